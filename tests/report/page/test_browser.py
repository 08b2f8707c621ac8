"""report.html in headless Chromium."""

import pytest
import yaml

import smokecast
from smokecast.report import numbers
from smokecast.report.language import find_language, languages
from smokecast.report.page.brief import brief_page
from smokecast.report.place_view import subjects


@pytest.fixture
def visit(browser):
    """Open a page. Any message, error, dialog or request for another file fails the test."""
    page, problems, opened = browser.new_page(), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda problem: problems.append(problem))
    page.on("request", lambda request: request.url in opened or problems.append(request))

    def go(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield go
    page.close()
    assert not problems


def listed(page):
    return page.locator("#table tbody tr:visible th bdi").all_inner_texts()


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    return page.evaluate("document.documentElement.scrollWidth") <= 360


def test_search_and_sort(visit, saved, region, value):
    page = visit(saved / "report.html")
    countries = ["Bangladesh", "Bhutan", "India", "Nepal", "Pakistan"]
    assert listed(page) == ["South Asia", *countries]
    for text, found in (("nep", ["Nepal"]), ("BTN", ["Bhutan"]), ("(", [])):
        page.fill("#search", text)
        assert listed(page) == found
    assert page.inner_text("#count") == "No location matches"
    page.fill("#search", "")

    gains = {
        row.location_name: value(region, "cumulative_ylls_averted", "Less help", row.location)[0]
        for row in region.locations.itertuples()
    }
    page.select_option("#scenario", label="Less help")
    heading = page.locator("#table").get_by_role("button", name="Years of life saved")
    heading.click()
    assert listed(page) == sorted(gains, key=gains.get, reverse=True)
    heading.press("Enter")
    assert listed(page) == sorted(gains, key=gains.get)
    first_cell = page.locator("#table tbody tr:visible td").first.inner_text()
    assert first_cell.startswith(f"−{numbers.count(-gains['South Asia'])}")
    page.locator("#table").get_by_role("button", name="Location").click()
    assert listed(page) == [*countries, "South Asia"]


def test_pictures_load_and_stack_on_a_phone_and_the_table_prints_whole(visit, saved):
    page = visit(saved / "report.html")
    widths = page.evaluate(
        """() => Promise.all([...document.querySelectorAll("image")].map(async (image) => {
            const picture = Object.assign(new Image(), {src: image.href.baseVal});
            await picture.decode();
            return picture.naturalWidth;
        }))"""
    )
    assert widths == [1500] * 8
    _, males, females = page.locator(".panels").first.locator("svg").all()
    assert males.bounding_box()["y"] == females.bounding_box()["y"]
    assert fits_a_phone(page)
    assert males.bounding_box()["y"] < females.bounding_box()["y"]
    assert males.bounding_box()["width"] > 320
    page.emulate_media(media="print")
    assert not page.is_visible("#search")
    assert page.locator(".long").evaluate("box => box.scrollHeight - box.clientHeight") <= 1


def test_the_fullest_briefs_print_on_one_page(visit, tmp_path, unpainted):
    policies = [
        {"type": "mpower", "start": 2027, "cost": 1e6},
        {"type": "low_nicotine", "start": 2030},
    ]
    results = smokecast.run(
        {"name": "Long name " * 19, "policies": policies}, locations="TUV", draws=3
    )
    results.info["notes"] += ["Warning: " + "many words " * 40] * 3
    profile = smokecast.profile("Tuvalu", draws=3, out=tmp_path / "profile")
    assert len(profile.measures) > 5
    for path in (results.save_report(tmp_path), tmp_path / "profile/profile.html"):
        page = visit(path)
        page.evaluate("document.querySelector('main')?.remove()")
        for paper in ("A4", "Letter"):
            assert b"/Count 1\n" in page.pdf(format=paper), (path.name, paper)
        assert fits_a_phone(page)


@pytest.mark.parametrize("language", languages())
def test_a_brief_is_one_small_page_that_keeps_names_as_text(
    visit, tmp_path, region, crowded, names, language
):
    for number, results in enumerate((region, crowded)):
        path = tmp_path / f"{number}.html"
        views = subjects(results._run_view, None)
        path.write_text(brief_page(views, find_language(language)), "utf-8")
        page = visit(path)
        assert path.stat().st_size < 1e6 and page.locator("script").count() == 0
        assert page.locator(".charts text").count() > 8
        for paper in ("A4", "Letter"):
            assert b"/Count 1\n" in page.pdf(format=paper), (number, paper)
    assert names[0] in page.locator(".proposal").first.inner_text()


def test_the_scenarios_on_the_page_can_be_run_again(visit, saved, region):
    page = visit(saved / "report.html")
    scenarios = [yaml.safe_load(text) for text in page.locator("pre").all_inner_texts()]
    again = smokecast.run(scenarios, draws=8, seed=0)
    assert again.summary.equals(region.summary)
    assert "World Population Prospects" in page.inner_text("#sources")
    assert "Parkinson" in page.inner_text("#limits") and "e729" in page.inner_text("#cite")


def test_scenarios_names_stay_text(visit, crowded, names, tmp_path):
    page = visit(crowded.save_report(tmp_path))
    assert page.locator("script, #table").count() == 0  # one place needs no searching
    assert set(names) <= set(page.locator(".key").first.locator("li").all_inner_texts())
    assert f"{names[0]} would save" in page.inner_text(".lead")
    assert fits_a_phone(page)


def test_places_names_stay_text_and_one_sex_is_labelled(visit, provinces, tmp_path):
    page = visit(provinces.save_report(tmp_path, location="北京"))
    assert page.title().startswith("北京: what would “Elimination-2050”")
    assert set(listed(page)) == {"北京 (males)", "$a^$ <b> (males)", "$A^$ b (females)"}
    assert "No ranges were worked out" in page.inner_text(".caveats")


def test_a_brief_says_what_was_estimated(visit, unrelated, tmp_path, unpainted):
    page = visit(unrelated.save_report(tmp_path, location="Tuvalu"))
    assert "Cause shares\nTuvalu" in page.inner_text("#sources")
    page.fill("#search", "cote divoire")
    assert len(listed(page)) == 1
