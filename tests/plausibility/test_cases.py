"""Figures that cannot be right, and once passed without a word."""

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.load import check_dataset, load_dataset
from smokecast.datasets.world.editions import EDITIONS
from smokecast.domain.places.names import Selector
from smokecast.errors import InputError
from smokecast.estimation.curves.studies import read_studies
from smokecast.estimation.prevalence.estimate import _doubts
from smokecast.estimation.prevalence.points import read_points
from smokecast.estimation.survey.estimate import estimate_survey
from smokecast.files.tables import ReadOptions
from smokecast.forecast.plan import make_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.support.notes import WARNING, Notes
from smokecast.support.sampling import Sampler

NO_DRAWS = Sampler(0, 0)
TAX = {"name": "Tax", "policies": [{"type": "tax", "start": 2030, "excise": "50%"}]}


def said(*scenarios, locations=None, sweep=False):
    """Return what a run on these scenarios says before it starts, by code."""
    loaded, world = list(map(load_scenario, scenarios)), load_dataset("world-2025")
    plan = make_plan(loaded, world, locations, NO_DRAWS, sweep=sweep)
    return {note.code: str(note) for note in plan.notes}


def warnings(folder):
    return " ".join(note.text for note in load_dataset(folder).notes if note.level is WARNING)


def dataset(folder, **tables):
    (folder / "dataset.yaml").write_text("format: 1\nextends: world-2025\n")
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize(
    ("name", "slip"),
    [
        ("dots", "in thousands, and stand for 15,850"),
        ("rupiah", "inverted, and stand for 16,670"),
        ("inverted", "inverted, and stand for 0.78"),
        ("pound", "inverted, and stand for 0.75"),
    ],
)
def test_an_exchange_rate_is_said_back_with_its_slip(case, name, slip):
    notes = said(case("exchange-rate") / f"{name}.yaml")
    assert slip in notes["exchange-rate-far"] and "to the US dollar" in notes["rate-said-back"]


def test_a_sound_exchange_rate_is_said_back_too(case):
    notes = said(case("today-moved") / "spain.yaml")
    assert "read as 0.9 EUR to the US dollar in 2025" in notes["rate-said-back"]
    assert not [code for code in notes if code.endswith("-far")]


def test_a_currency_that_is_not_known_is_set_beside_the_places_own():
    today = {"year": 2024, "currency": "RMB", "exchange_rate": 0.14}
    assert "inverted" in said({**TAX, "locations": "CHN", "today": today})["exchange-rate-far"]


def test_a_price_that_has_lost_its_thousands_is_refused():
    today = {"year": 2024, "currency": "VND", "exchange_rate": 25_000, "price": 26.000}
    with pytest.raises(InputError, match=r"today.price: .* in thousands, and stand for 26,000"):
        said({**TAX, "locations": "VNM", "today": today})


@pytest.mark.parametrize("edition", EDITIONS)
def test_dots_for_thousands_in_a_scenario_stop_or_warn(edition):
    today = {"year": 2026, "currency": "IDR", "exchange_rate": 16.500, "price": 40.000}
    scenario = load_scenario({**TAX, "locations": "IDN", "today": today})
    try:
        text = " ".join(
            map(str, make_plan([scenario], load_dataset(edition), None, NO_DRAWS).notes)
        )
    except InputError as error:
        text = str(error)
    assert "It may be in thousands, and stand for 16,500" in text


def test_shares_and_counts_in_the_wrong_scale_get_a_warning(case):
    folder = case("scale-unchecked")
    assert "is 90%, outside the usual" in warnings(folder / "share")
    assert "it may be 0.9%" in warnings(folder / "share")
    assert "YLDs" in warnings(folder / "ylds") and "in thousands" in warnings(folder / "ylds")
    assert "is 0.61%, far from the built-in" in said(folder / "excise.yaml")["tax-far"]


def test_unlikely_exposure_gets_a_warning(case, tmp_path):
    assert "since quitting" in (text := warnings(case("quit-years-low"))) and " is 4, far" in text
    heavy = "location,sex,age,measure,mean\nCanada,male,20+,cigarettes_per_day,90\n"
    assert "cigarettes a day for males in Canada is 90" in warnings(
        dataset(tmp_path, exposure=heavy)
    )


def test_one_slipped_row_of_a_survey_gets_a_warning(tmp_path):
    rows = {"15-24": 0.21, "25-44": 0.33, "45-64": 0.3, "65+": 0.0012}
    table = "".join(f"ESP,male,2022,{ages},{share}\n" for ages, share in rows.items())
    found = warnings(dataset(tmp_path, prevalence=f"location,sex,year,age,current\n{table}"))
    assert "(ages 65-69)" in found and "Per cent" in found


def test_a_country_that_borrows_nothing_is_still_set_beside_the_built_in_one(
    tmp_path, reference_case
):
    for path in (reference_case / "dataset").iterdir():
        (tmp_path / path.name).write_text(path.read_text().replace("Testland", "China"))
    assert "the population for" in warnings(tmp_path)


def test_a_province_in_thousands_gets_a_warning(tmp_path):
    people = "location,sex,age,year,population\nNorth,male,0+,2022,1160\n"
    folder = dataset(tmp_path, locations="location,parent\nNorth,Spain\n", population=people)
    assert "share of its country's people in North" in warnings(folder)


def test_a_question_that_was_skipped_is_a_gap_in_the_mapping(case, tmp_path):
    folder = case("skipped-question")
    mended = tmp_path / "mended.yaml"
    never = 'never: [{SmokeNow: "No"}, {Smoke100: "No"}]'
    mended.write_text(
        (folder / "mapping.yaml").read_text().replace('never: {SmokeNow: "No"}', never)
    )
    gap, whole = (
        estimate_survey(folder / "people.csv", tmp_path / path.stem, mapping=path)
        for path in (folder / "mapping.yaml", mended)
    )
    (text,) = (note for note in gap.notes if "SmokeNow" in note)
    assert text.startswith("Warning") and "blank (318)" in text and "53% of the adults" in text
    assert any("current smoking for" in note for note in gap.notes)
    share = np.average(whole.prevalence["current"], weights=whole.prevalence["sample_size"])
    assert share == pytest.approx(0.233, abs=0.01)
    assert not [note for note in whole.notes if "SmokeNow" in note]


def test_one_survey_in_the_wrong_scale_is_found_before_it_is_smoothed_away(tmp_path):
    rows = {"year": [2010, 2015, 2020], "current": [0.33, 0.003, 0.27], "sample_size": 5000}
    pd.DataFrame(rows).assign(location="ESP", sex="male", age="15+").to_csv(
        file := tmp_path / "surveys.csv", index=False
    )
    (found,) = _doubts(*read_points([file], ReadOptions(), Notes()))
    assert "males in Spain in 2015 is 0.3%" in found.text


def test_a_study_in_the_wrong_scale_gets_a_warning(tmp_path):
    (file := tmp_path / "s.csv").write_text("study,rr,lower,upper,dose\nA,250,200,300,7300\n")
    read_studies([file], "Stroke", "cigarettes_per_day", ReadOptions(), notes := Notes())
    assert {"risk-far", "dose-far"} <= {note.code for note in notes}


@pytest.mark.parametrize("key", ["today", "survey"])
def test_own_figures_are_not_moved_to_another_place(key):
    figures = {"today": {"vat_rate": "21%"}, "survey": {"year": 2023, "both": "22%"}}[key]
    scenario = {**TAX, "locations": ["Spain"], key: figures}
    with pytest.raises(InputError, match=f"{key}: these figures are for Spain, .* wrong in France"):
        said(scenario, locations="FRA")
    assert said(scenario, locations="ESP").keys() == said(scenario).keys()


def test_a_province_takes_its_parents_row_of_today(case):
    own = load_dataset(case("province-today") / "d")
    north, spain = (own.status_quo(id_).market for id_ in ("North", "ESP"))
    assert (north.price, north.excise_share) == pytest.approx((9, 0.4))
    assert north.packs / spain.packs == pytest.approx(2.32 / 47.8, rel=0.15)
    assert not check_dataset(case("province-today") / "d").problems


def test_every_region_says_whose_it_is(world):
    for name in world.aggregates.keys() - {"Global", "High-income"}:
        choose = Selector(world)
        choose([name])
        assert [note.code for note in choose.notes()] == ["region-is-gbds"]
    text = said(TAX, locations="Southeast Asia")["region-is-gbds"]
    assert "Mauritius" in text and "Singapore" not in text


def test_a_sweep_is_doubted_only_if_all_its_values_are_odd():
    def sweep(*rises):
        policies = ([{"type": "price", "increase": rise}] for rise in rises)
        scenarios = ({"name": str(n), "policies": each} for n, each in enumerate(policies))
        return said(*scenarios, locations="ESP", sweep=True)

    assert "change-far" in sweep("0.1%", "0.2%") and "change-far" not in sweep("0.5%", "5%")
