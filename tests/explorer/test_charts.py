"""What the server sends for each chart, against the tables of a run made without it."""

import re

import pandas as pd
import pytest
from pytest import approx

import smokecast
from smokecast.explorer.app import create_app
from smokecast.report import numbers

SCENARIO = {
    "name": "Tax",
    "locations": ["GBR"],
    "end_year": 2032,
    "policies": [{"type": "tax", "start": 2027, "excise": "50%"}],
}
RISKS = ["default", "cohort_studies"]
BOUNDS = ["mean", "lower", "upper"]
SEXES = ["both", "male", "female"]


@pytest.fixture(scope="module")
def ask(bench):
    client = create_app(bench).test_client()
    return lambda address, **keys: (
        client.post(f"/api/{address}", json={"scenarios": [SCENARIO], **keys}).json
    )


@pytest.fixture(scope="module")
def both(ask):
    """By risks: the answer, and the run. One server gives both, so a stale answer would show."""
    return {
        risks: (ask("forecast", risks=risks), smokecast.run(SCENARIO, risks=risks))
        for risks in RISKS
    }


def rows_of(results, measure, scenario, sex="both"):
    rows = pd.concat([results.summary, results.money])
    return rows.query("measure == @measure and scenario == @scenario and sex == @sex")


@pytest.mark.parametrize("risks", RISKS)
def test_every_line_is_its_own_measure_scenario_and_sex(both, risks):
    answer, results = both[risks]
    charts = {(measure, "both"): chart for measure, chart in answer["charts"].items()}
    by_sex = charts.pop(("prevalence", "both"))
    charts |= {("crude_prevalence", sex): by_sex[sex] for sex in SEXES}
    checked = 0
    for (measure, sex), chart in charts.items():
        for line, scenario in (("reference", "Reference"), ("scenario", "Tax")):
            if line in chart:
                drawn = pd.DataFrame(chart[line])[["year", *BOUNDS]]
                expected = rows_of(results, measure, scenario, sex)[["year", *BOUNDS]]
                assert drawn.to_numpy() == approx(expected.to_numpy(), 1e-5), (measure, sex, line)
                checked += 1
    assert checked >= 12


def test_a_points_words_are_its_values(both):
    answer, _ = both["default"]
    for point in answer["charts"]["prevalence"]["male"]["scenario"]:
        assert point["text"] == f"{point['mean']:.1%}"
        assert point["interval"] == f"{point['lower']:.1%} to {point['upper']:.1%}"


@pytest.mark.parametrize("sex", SEXES)
def test_the_past_and_the_surveys_are_the_sexs_own(both, sex):
    answer, results = both["default"]
    past, history = answer["past"][sex], results.history.query("sex == @sex")
    assert [point["mean"] for point in past["past"]] == approx(list(history["crude_prevalence"]))
    surveys = results.surveys.query("sex == @sex")
    drawn = sorted((point["year"], point["mean"]) for point in past["surveys"])
    assert drawn == sorted(zip(surveys["year"], surveys["prevalence"], strict=True))


def test_a_survey_of_daily_smoking_is_not_drawn_as_comparable(ask):
    scenario = SCENARIO | {"locations": ["NZL"]}
    points = ask("forecast", scenarios=[scenario])["past"]["both"]["surveys"]
    surveys = smokecast.run(scenario, draws=0).surveys.query("sex == 'both'")
    is_daily = surveys.set_index(["year", "prevalence"])["definition"].str.contains("daily")
    assert is_daily.any() and not is_daily.all()
    for point in points:
        assert point["is_comparable"] != is_daily[point["year"], point["mean"]]


def test_todays_deaths_follow_the_risks(both):
    shown = set()
    for answer, results in both.values():
        key_figures = answer["status_quo"]["key_figures"]
        key_figure = next(each for each in key_figures if each["measure"] == "attributable_deaths")
        deaths = rows_of(results, "attributable_deaths", "Reference").set_index("year")["mean"]
        assert key_figure["text"] == numbers.count(
            deaths[int(re.search(r"\d{4}", key_figure["label"])[0])]
        )
        shown.add(key_figure["text"])
    assert len(shown) == len(RISKS)


def test_a_search_follows_the_risks(ask, both):
    """Asked for nearly what a rise of 50% saves under those risks, it finds that rise."""
    saved = rows_of(both["cohort_studies"][1], "cumulative_ylls_averted", "Tax")["mean"].iloc[-1]
    goal = {"measure": "cumulative_ylls_averted", "at_least": 0.999 * saved, "year": 2032}
    solve = {"key": "policies.0.excise", "from": "40%", "to": "60%", "step": "2%", "goal": goal}
    found = ask("solve", risks="cohort_studies", search={"label": "Excise", "solve": solve})
    assert found["value"] == approx(0.5)
