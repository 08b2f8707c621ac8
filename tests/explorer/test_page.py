"""The page, in headless Chromium. The tests share one browser and one server."""

import json
import re
import time
from threading import Event
from typing import Annotated, Literal
from urllib.parse import parse_qs
from uuid import uuid4

import pytest
from pydantic import ConfigDict, Field

import smokecast
from smokecast.explorer import controls
from smokecast.explorer.workbench import AbandonedError
from smokecast.report import numbers
from smokecast.scenarios import schema
from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import Change, Policy
from smokecast.scenarios.policies.tax import Tax
from smokecast.scenarios.values import Share
from tests.explorer.driving import TAX, enter, gain, serious_faults, serving, tab_to
from tests.promises.conftest import RELEASES

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=alert(1)>"


def test_from_indonesia_to_the_brief_by_keyboard_alone(visit, saved):
    page = visit()
    keyboard = page.keyboard
    expect(page.locator("#place")).to_be_focused()
    keyboard.type("indo")
    keyboard.press("Enter")
    expect(page.locator("#title")).to_have_text("Indonesia")
    for words in ("Adults who smoke", "Susenas", "Price of a pack", "% left"):
        expect(page.locator("#status_quo")).to_contain_text(words)

    tab_to(page, "Tax rise")
    keyboard.press("Enter")
    keyboard.press("ArrowRight")
    start = int(page.get_by_role("textbox", name="Start").input_value())
    tab_to(page, "Add a policy or a target")
    keyboard.press("Enter")
    tab_to(page, "Smoke-free generation")
    keyboard.press("Enter")
    policies = [
        {"type": "tax", "start": start, "excise": "55%"},
        {"type": "smoke_free_generation", "start": start},
    ]
    years = saved(*policies, end_year=2100)
    expect(gain(page)).to_have_text(years)

    tab_to(page, "Years of life saved: a chart. The arrow keys read its values.")
    expect(page.locator(".tip").nth(1)).to_contain_text(re.compile(f"2100.*{years}"))
    keyboard.press("ArrowLeft")
    expect(page.locator(".tip").nth(1)).to_contain_text("2099")

    tab_to(page, "Download brief")
    with page.expect_download() as download:
        keyboard.press("Enter")
    assert download.value.suggested_filename == "indonesia-brief.html"
    brief = download.value.path().read_text(encoding="utf-8")
    assert "a forecast to 2100" in brief
    assert "55%" in brief


def test_reload_back_and_a_file_that_goes_out_and_comes_in(visit, saved):
    page = visit("IDN")
    enter(page, "Rise in excise", "120")
    higher = saved(TAX | {"excise": "120%"})
    expect(gain(page)).to_have_text(higher)
    page.reload()
    expect(gain(page)).to_have_text(higher)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save YAML").click()

    page.go_back()
    expect(gain(page)).to_have_text(saved(TAX))
    expect(page.get_by_role("textbox", name="Rise in excise")).to_have_value("50")
    page.set_input_files("#file", download.value.path())
    expect(gain(page)).to_have_text(higher)


def test_a_mistake_is_shown_beside_its_field_and_the_results_stay(visit, saved):
    page = visit("IDN")
    expect(gain(page)).to_have_text(saved(TAX))
    enter(page, "Rise in excise", "much")
    field = page.locator('[data-path="policies.0.excise"]')
    expect(field.get_by_role("alert")).to_contain_text("much")
    expect(page.locator("#trouble")).to_contain_text("last good results")
    expect(gain(page)).to_have_text(saved(TAX))
    enter(page, "Rise in excise", "15")
    expect(page.locator("#trouble")).to_be_hidden()
    expect(field.get_by_role("alert")).to_have_count(0)


def test_numbers_are_read_as_people_type_them(visit):
    page = visit("VNM", today={"year": 2024, "currency": "VND"})
    enter(page, "Rise in excise", "35,3")
    expect(page.get_by_role("textbox", name="Rise in excise", exact=True)).to_have_value("35.3")
    page.wait_for_url(re.compile(r"35\.3%25"))
    enter(page, "Price", "26.000")
    expect(page.get_by_text("26.000 could be 26000 or 26").first).to_be_visible()
    typed = ["26 000", "1.250.000", "1,380.5", "1.380,5", "0,850", "1.385", "26,000", "-0,5"]
    script = """async (typed) => {
        const main = document.querySelector("[type=module]").src;
        const { read } = await import(new URL("values.js", main));
        return typed.map((text) => read({ kind: "number", unit: "money" }, text));
    }"""
    assert page.evaluate(script, typed) == [
        26e3,
        125e4,
        1380.5,
        1380.5,
        0.85,
        1.385,
        "26,000",
        -0.5,
    ]
    page.locator("#place").fill("England")
    expect(page.locator("#places")).to_contain_text("England is part of the United Kingdom")


def test_a_late_reply_does_not_overwrite_a_newer_one_nor_another_tab(visit, saved, monkeypatch):
    newest, spain = saved(TAX | {"excise": "200%"}), saved(TAX, place="ESP")
    page = visit("IDN")
    expect(gain(page)).to_be_visible()
    run, started, release, finished = smokecast.Forecaster.run, Event(), Event(), Event()

    def slow(self, scenario, **options):
        if scenario.policies[0].excise != 1:
            return run(self, scenario, **options)
        started.set()
        release.wait(30)
        results = run(self, scenario)
        finished.set()
        return results

    monkeypatch.setattr(smokecast.Forecaster, "run", slow)
    enter(page, "Rise in excise", "100")
    assert started.wait(30)
    other = visit("ESP", page=page.context.new_page())
    expect(gain(other)).to_have_text(spain)
    enter(page, "Rise in excise", "200")
    expect(gain(page)).to_have_text(newest)
    release.set()
    assert finished.wait(30)
    page.wait_for_timeout(200)
    assert (gain(page).inner_text(), gain(other).inner_text()) == (newest, spain)
    other.close()


def test_compiling_and_a_large_group_show_progress_and_can_be_cancelled(visit, bench, monkeypatch):
    stopped = Event()

    def endless(self, scenario, progress):
        try:
            for _ in range(3000):
                progress(9, 27)
                time.sleep(0.02)
        except AbandonedError:
            stopped.set()
            raise

    monkeypatch.setattr(smokecast.Forecaster, "run", endless)
    monkeypatch.setattr(bench, "engine", "compiling")
    bench.ready.clear()
    try:
        page = visit("EU")
        expect(page.locator(".job")).to_contain_text("Compiling the engine")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#trouble")).to_contain_text("Cancelled")
    finally:
        bench.engine = "ready"
        bench.ready.set()

    page.get_by_role("button", name="Try again").click()
    expect(page.locator(".job progress")).to_have_attribute("value", re.compile(r"^0\.33"))
    stopped.clear()
    page.get_by_role("button", name="Cancel").click()
    assert stopped.wait(30)


def test_a_stopped_server_loses_nothing(visit, bench, saved):
    with serving(bench) as url:
        page = visit("IDN", at=url)
        expect(gain(page)).to_have_text(saved(TAX))
    enter(page, "Rise in excise", "80")
    expect(page.locator("#trouble")).to_contain_text("Start it again")
    expect(gain(page)).to_have_text(saved(TAX))
    with serving(bench, int(url.split(":")[-1].strip("/"))):
        page.get_by_role("button", name="Try again").click()
        expect(gain(page)).to_have_text(saved(TAX | {"excise": "80%"}))


def test_pins_follow_the_place_and_a_survey_does_not(visit, saved):
    page = visit("IDN", survey={"year": 2024, "both": "29%"}, name=MARKUP)
    page.get_by_role("button", name="Pin to compare").click()
    enter(page, "Rise in excise", "100")
    page.fill("#place", "Spain")
    page.press("#place", "Enter")
    expect(page.locator("#notice")).to_contain_text("Your own figures were for the last place")
    rows = page.locator("#compare tbody tr")
    expect(rows.nth(0)).to_contain_text(saved(TAX | {"excise": "100%"}, place="ESP"))
    expect(rows.nth(1)).to_contain_text(saved(TAX, place="ESP"))
    expect(rows.nth(1)).to_contain_text(f"A: {MARKUP}")
    expect(rows.nth(1)).not_to_contain_text("The policy:")

    # Colour is never the only difference between lines.
    dashes = page.locator("#legend .line").evaluate_all(
        "lines => lines.map(line => getComputedStyle(line).strokeDasharray)"
    )
    assert len(set(dashes)) == len(dashes) == 3
    page.locator("#builder details").evaluate_all("all => all.forEach(each => each.open = true)")
    page.set_viewport_size({"width": 360, "height": 740})
    assert serious_faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    # A pin keeps its cautions once the page's own are about something else.
    page.get_by_role("button", name="Target", exact=True).click()
    expect(rows.nth(1)).to_contain_text("The policy: Effects are assumed")


def read_chart(page, title):
    """Return the words that a chart gives for its last year."""
    chart = page.get_by_label(f"{title}: a chart.")
    chart.blur()
    chart.focus()
    return page.locator("#plots > *", has=chart).locator(".tip")


def test_the_chart_of_smoking_shows_the_chosen_sex(visit, bench):
    scenario = {"name": "x", "locations": "IDN", "end_year": 2040, "policies": [TAX]}
    rows = bench.forecaster("default").run(scenario).summary
    rows = rows.query("measure == 'crude_prevalence' and year == 2040")
    page = visit("IDN")
    for button, sex in (("Females", "female"), ("Males", "male"), ("All", "both")):
        page.get_by_role("button", name=button, exact=True).click()
        reference, tax = (f"{share:.1%}" for share in rows.loc[rows["sex"] == sex, "mean"])
        expect(page.locator("#plots .end.reference").first).to_have_text(reference)
        expect(page.locator("#plots .end.scenario").first).to_have_text(tax)


@pytest.mark.parametrize(
    "file",
    [file for each in RELEASES for file in each.glob("address.txt")],
    ids=lambda f: f.parts[-2],
)
def test_a_released_address_opens_with_its_pins(visit, home, bench, file):
    written = file.read_text(encoding="utf-8").strip()
    state = json.loads(parse_qs(written.removeprefix("#"))["state"][0])
    shared = {key: state["scenario"][key] for key in ("locations", "end_year", "survey")}
    page = visit()
    page.goto(f"{home}?{uuid4()}{written}")
    rows = page.locator("#compare tbody tr")
    expect(rows).to_have_count(1 + len(state["pins"]))
    for place, scenario in enumerate([state["scenario"], *state["pins"]]):
        summary = bench.forecaster(state["risks"]).run(shared | scenario).summary
        saved = summary.query("measure == 'cumulative_ylls_averted' and sex == 'both'")["mean"]
        years = numbers.count(saved.iloc[-1])
        expect(rows.nth(place)).to_contain_text(scenario["name"])
        expect(rows.nth(place)).to_contain_text(years)
        expect(read_chart(page, "Years of life saved")).to_contain_text(years)


def test_what_would_it_take(visit):
    page = visit("IDN", end_year=2035)
    form = page.locator("#solve")
    form.get_by_label("Goal").select_option(label="Years of life saved, at least")
    form.get_by_label("Level").fill("1000000")
    form.get_by_role("button", name="Find out").click()
    expect(form).to_contain_text("runs from 2023 to 2035")
    form.locator("[name=year]").fill("2035")
    form.get_by_role("button", name="Find out").click()
    form.get_by_role("button", name=re.compile(r"Use \d+%")).click()
    expect(gain(page)).to_have_text(re.compile(r"1\.0[0-2] million"))


def test_a_new_type_of_policy_needs_no_work_here(visit, saved, monkeypatch):
    class Posters(Policy):
        """Posters at every bus stop."""

        model_config = ConfigDict(title="Posters")
        type: Literal["posters"] = "posters"
        reach: Share = key(0.4, "Reach", "Who sees them.", "share", source="A guess", main=True)

        def changes(self, scene):
            return [Change("quitting", self.reach, self.type)]

    class Extended(schema.Scenario):
        policies: tuple[Annotated[Tax | Posters, Field(discriminator="type")], ...] | None = None

    for module in (schema, controls):
        monkeypatch.setattr(module, "Scenario", Extended)
    page = visit("IDN", policies=[])
    page.get_by_role("button", name="Posters").click()
    expect(page.locator(".part")).to_contain_text("Who sees them. Default: A guess.")
    page.get_by_role("slider", name="Reach").fill("0.7")
    start = int(page.get_by_role("textbox", name="Start").input_value())
    expect(gain(page)).to_have_text(saved({"type": "posters", "start": start, "reach": 0.7}))


def test_the_sensitivity_waits_to_be_asked_and_goes_when_the_scenario_changes(visit, bench):
    page = visit("IDN")
    rows = page.locator("#tornado li")
    expect(gain(page)).to_be_visible()
    expect(rows).to_have_count(0)
    page.get_by_role("button", name="Rank the assumptions").click()
    scenario = {"name": "x", "locations": "IDN", "end_year": 2040, "policies": [TAX]}
    table = bench.forecaster("default").run(scenario, sensitivity=True).sensitivity
    expect(rows.locator("span:first-child")).to_have_text(table["input"].tolist())
    expect(rows.first).to_contain_text(numbers.count(table["high"].iloc[0]))
    track, bar = (rows.first.locator(part).bounding_box() for part in (".track", ".bar"))
    length = (table["high"] - table["low"]).iloc[0] / table["high"].max()
    assert bar["width"] / track["width"] == pytest.approx(length, abs=0.01)
    assert not serious_faults(page)
    enter(page, "Rise in excise", "80")
    expect(rows).to_have_count(0)


def test_second_hand_smoke_has_a_line_and_income_groups_a_switch(visit):
    page = visit("IDN")
    expect(page.locator("#secondhand")).to_contain_text("fewer such deaths by 2040")
    card, switch = page.locator("#by_income"), page.get_by_label("Show results by income")
    expect(card).to_be_hidden()
    switch.check()
    expect(card).to_contain_text("The poorest respond twice as much")
    expect(card).to_contain_text("a survey of 2012")
    assert not serious_faults(page)
    page.reload()
    expect(switch).to_be_checked()
    switch.uncheck()
    expect(card).to_be_hidden()
    assert "by_income" not in page.url
