"""Laws, money, the horizon and the downloads, on the page in headless Chromium."""

import json
import re
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image

from smokecast.datasets.world.currencies import home_money
from smokecast.report import budget, short_list
from smokecast.report.place_view import PlaceView
from smokecast.scenarios.loading import SHIPPED, load_all, load_scenario
from tests.explorer.driving import TAX, enter, gain, serious_faults

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

NAME = '=1+1 <b>&"é'


def state(page):
    return json.loads(parse_qs(urlsplit(page.evaluate("location.href")).fragment)["state"][0])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name):
    with page.expect_download() as found:
        press(page, name)
    return found.value.path()


def test_a_real_law_opens_as_on_the_terminal_and_is_saved_as_it_came(visit, bench):
    page, law = visit(), SHIPPED / "vietnam_2027.yaml"
    expect(page.locator("#welcome")).to_be_visible()
    page.set_input_files("#file", law)
    expect(page.get_by_role("textbox", name="Specific excise in 2029")).to_have_value("6000")
    expect(page.get_by_label("Every year")).to_have_count(0)

    view = PlaceView(bench.forecaster("default").run(law)._run_view, "VNM")
    short = [*short_list.today(view), *short_list.gains(view, view.run.scenarios[0])]
    expect(page.locator("#headline :is(.today, .tile) strong")).to_have_text(
        [f.text for f in short]
    )
    expect(page.locator(".reading")).to_contain_text("reaching 10,000 VND in 2031")
    (table,) = budget.budgets(view)
    changes = [row[0].text for row in table.rows.values()]
    expect(page.locator("#budget td:nth-child(2) strong")).to_have_text(changes)
    expect(page.locator("#budget")).to_contain_text(table.risk)
    assert load_all(download(page, "Save YAML")) == [load_scenario(law)]


def test_a_schedule_is_built_row_by_row(visit):
    page = visit("GBR", today={"currency": "GBP"})
    expect(page.get_by_role("button", name="GBP")).to_have_attribute("aria-pressed", "true")
    press(page, "Levels in a law")
    enter(page, "Specific excise", "9")
    press(page, "Specific excise year by year")
    press(page, "Add a year to Specific excise")
    enter(page, "Specific excise in 2029", "10,5")
    enter(page, "Specific excise: year of the step in 2029", "2028")
    expect(page.locator("#notice")).to_contain_text("a year of its own")
    enter(page, "Specific excise: year of the step in 2028", "2026")
    expect(page.get_by_role("textbox", name="Specific excise in 2026")).to_be_focused()
    enter(page, "Uprating", "inflation + 2%")
    law = {"type": "tax", "specific": {"2026": 9, "2029": 10.5}, "uprating": "inflation + 2%"}
    assert state(page)["scenario"]["policies"] == [law]
    expect(page.locator(".reading")).to_contain_text("9 GBP in 2026, reaching 10.5 GBP in 2029")
    page.get_by_text("Risks, last year and name").click()
    enter(page, "Budget", "2028-2030")
    expect(page.locator("#budget tbody th").last).to_have_text("2028-2030")
    page.set_viewport_size({"width": 360, "height": 740})
    assert serious_faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    enter(page, "Specific excise in 2029", "much")
    expect(page.locator('[data-path="policies.0.specific"] #problem')).to_be_visible()
    press(page, "Rise in excise")
    assert state(page)["scenario"]["policies"] == [TAX | {"start": 2026}]


def test_advice_names_the_controls_and_following_it_works(visit):
    page = visit("SEN")
    press(page, "Levels in a law")
    expect(page.locator("#problem")).to_contain_text(
        "“Specific excise” and “Ad valorem excise” under “Enter today’s price and taxes”. "
        "Or use “Rise in excise”, “Added to a pack” or “Tax share”"
    )
    page.get_by_text("Enter today’s price and taxes", exact=True).click()
    today = page.locator("#today")
    today.get_by_text("More settings").click()
    assert "Specific excise|Ad valorem excise|Charged on" in "|".join(
        today.locator("label").all_inner_texts()
    )
    enter(today, "Ad valorem excise", "65")
    expect(page.locator("#problem")).to_contain_text("“Charged on: producer”")
    today.get_by_label("Charged on").select_option("producer")
    expect(page.locator(".reading")).to_contain_text("a specific excise on a pack of")
    expect(page.locator("#cautions")).to_contain_text("“Taxed smoking”, under “Enter today’s")


def test_no_amount_is_silently_read_in_another_currency(visit):
    added = {"type": "tax", "start": 2028, "per_pack": 0.35}
    page = visit("VNM", policies=[added])
    press(page, "Pin to compare")
    years = gain(page).inner_text()
    press(page, "VND")
    expect(page.locator("#notice")).to_contain_text("converted from US$ to VND")
    expect(page.locator("#headline")).to_contain_text("VND")
    expect(gain(page)).to_have_text(years)
    dong = pytest.approx(0.35 * home_money("VNM").rate(2022), rel=1e-3)
    now = state(page)
    assert [each["policies"][0]["per_pack"] for each in (now["scenario"], *now["pins"])] == [
        dong
    ] * 2
    slider = page.get_by_role("slider", name="Added to a pack")
    assert 15_000 < float(slider.get_attribute("max")) < 50_000  # about the price of a pack

    page.fill("#place", "Spain")
    page.press("#place", "Enter")
    expect(page.locator("#notice")).to_contain_text("converted from VND to US$")
    assert state(page)["pins"] == [{"policies": [added]}]

    page.get_by_text("Enter today’s price and taxes", exact=True).click()
    enter(page, "Currency", "eur")
    expect(page.locator("#notice")).to_contain_text("not converted: they were in US$")
    expect(page.locator('[data-path="policies.0.per_pack"] .typed')).to_contain_text("EUR")
    page.set_input_files("#file", SHIPPED / "vietnam_2027.yaml")
    expect(page.locator("#notice")).to_contain_text("converted from EUR to VND")
    assert state(page)["scenario"]["policies"][0]["specific"]["2027"] == 2000
    assert state(page)["pins"][0]["policies"][0]["per_pack"] > 5000


def test_a_year_that_was_set_or_saved_is_kept_and_said_to_be_too_early(visit):
    page = visit("GBR", policies=[])
    press(page, "Smoke-free generation")
    expect(page.locator("#cautions")).to_contain_text("its gain comes after 2040")
    scenario = state(page)["scenario"]
    del scenario["end_year"]
    page.evaluate(
        "state => location.hash = new URLSearchParams({state})",
        json.dumps(state(page) | {"scenario": scenario}),
    )
    expect(page.locator("#cautions")).to_contain_text("its gain comes after 2050")
    press(page, "Run to 2100")
    expect(page.locator("#headline")).to_contain_text("by 2100")
    expect(page.locator("#cautions")).not_to_contain_text("Too early")


def test_the_pins_go_into_the_yaml_and_the_brief(visit, bench):
    page = visit("IDN")
    press(page, "Pin to compare")
    enter(page, "Rise in excise", "100")
    page.get_by_label("Language of the brief").select_option("es")
    before, file = state(page), download(page, "Save YAML")
    names = ["Tax rise (50%)", "Tax rise (100%)"]
    assert bench.forecaster("default").run(file).headline["scenario"].tolist() == names
    brief = download(page, "Download brief").read_text(encoding="utf-8")
    assert 'lang="es"' in brief and re.findall("|".join(map(re.escape, names)), brief)[:2] == names
    expect(page.locator("#notice")).to_contain_text("stay in English")

    page = visit()
    expect(page.locator("#welcome")).to_be_visible()
    page.set_input_files("#file", file)
    expect(page.locator("#compare tbody tr")).to_have_count(2)
    assert state(page)["pins"] == before["pins"]
    assert state(page)["scenario"] == before["scenario"] | {"format": 1}


@pytest.mark.parametrize("title", ["Years of life saved", "What moves the result"])
def test_a_chart_is_saved_with_its_words_and_its_numbers(visit, bench, title):
    page, is_tornado = visit("IDN", name=NAME), title.startswith("What")
    if is_tornado:
        press(page, "Rank the assumptions")
    svg, png, csv = (download(page, f"Download “{title}” as {f}") for f in ("SVG", "PNG", "CSV"))
    picture = ElementTree.parse(svg).getroot()
    words = " ".join(picture.itertext())
    assert all(each in words for each in (f"{title}: Indonesia", NAME, "Data: world-"))
    assert ("by 2040" if is_tornado else "Total so far") in words
    assert not any(each.get("style") or each.tag.endswith("}b") for each in picture.iter())
    with Image.open(png) as image:
        assert image.width == 3 * int(picture.get("width"))
        colours = {colour for _, colour in image.convert("RGB").getcolors(2**24)}
    assert ((0x1A, 0x5F, 0x99) if is_tornado else (0, 0x72, 0xB2)) in colours

    table = pd.read_csv(csv)
    assert set(table["scenario" if is_tornado else "series"]) == {f"'{NAME}"}
    if not is_tornado:
        scenario = {"name": "x", "locations": "IDN", "end_year": 2040, "policies": [TAX]}
        rows = bench.forecaster("default").run(scenario).summary
        rows = rows.query("measure == 'cumulative_ylls_averted' and sex == 'both'")
        columns = ["year", "mean", "lower", "upper"]
        assert table[columns].to_numpy() == pytest.approx(rows[columns].to_numpy(), rel=1e-6)
