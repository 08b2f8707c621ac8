"""A warm forecaster gives what `run` does, whatever it ran before and on any thread."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import smokecast
from smokecast.forecast.execution import location

SURVEY = {"year": 2024, "ages": "15+", "both": "40%"}
TODAY = {"year": 2024, "price": 9, "tax_share": "60%"}


def tax(excise=0.5, **keys):
    return {"name": "Tax", "policies": [{"type": "tax", "start": 2028, "excise": excise}], **keys}


REQUESTS = [
    (tax(), "ESP"),
    (tax(1), "ESP"),
    (tax(survey=SURVEY), "ESP"),
    (tax(today=TODAY, discount="5%"), "ESP"),
    (tax(end_year=2040), "ESP"),
    ("elimination2050", "ESP"),
    (tax(), "Australasia"),
    (tax(), "AUS"),
]


def assert_same(one, other):
    assert one.info == other.info
    for name, table in one._forecast.tables.items():
        assert table.equals(other._forecast.tables[name]), name


def test_warm_results_are_those_of_run_on_several_threads():
    cold = [smokecast.run(scenario, locations=place, draws=5) for scenario, place in REQUESTS]
    forecaster = smokecast.Forecaster(draws=5)
    with ThreadPoolExecutor(4) as threads:
        warm = threads.map(lambda r: forecaster.run(r[0], locations=r[1]), REQUESTS * 2)
        for one, other in zip(cold * 2, warm, strict=True):
            assert_same(one, other)


@pytest.mark.parametrize(("warm_bytes", "n_made"), [(10**9, 4), (30_000_000, 6), (1, 8)])
def test_references_are_kept_within_the_bound(monkeypatch, warm_bytes, n_made):
    made, make = [], location.CountedBlock
    monkeypatch.setattr(location, "CountedBlock", lambda *a: made.append(a) or make(*a))
    forecaster = smokecast.Forecaster(draws=0, warm_bytes=warm_bytes)
    for place in ("ESP", "ESP", "FRA", "ESP"):
        forecaster.run(tax(), locations=place)
    assert len(made) == n_made


def test_a_sweep_uses_the_same_references():
    grid = {"base": tax(locations=["ESP"]), "vary": {"policies.0.excise": [0.2, 0.4]}}
    forecaster, expected = smokecast.Forecaster(draws=5), smokecast.sweep(grid, draws=5).table
    assert all(forecaster.sweep(grid).table.equals(expected) for _ in range(2))


@pytest.mark.parametrize("edited", ["dataset.yaml", "prevalence.csv", "today.csv"])
def test_an_edited_dataset_is_not_passed_off_as_read(tmp_path, edited):
    files = {
        "dataset.yaml": "extends: world\n",
        "prevalence.csv": "location,sex,age,year,current\nESP,male,15+,2024,30%\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    forecaster = smokecast.Forecaster(data=tmp_path, draws=0)
    forecaster.run(tax()).headline.to_csv(tmp_path / "answers.csv")
    forecaster.run(tax())
    (tmp_path / edited).write_text(files.get(edited, "location,warnings\nESP,50%") + "\n")
    with pytest.raises(smokecast.InputError, match="make a new Forecaster"):
        forecaster.run(tax())
    with pytest.raises(smokecast.InputError, match="make a new Forecaster"):
        forecaster.sweep("price_ladder")
    assert smokecast.Forecaster(data=tmp_path, draws=0).run(tax()).info["locations"] == ["ESP"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"warm_bytes": "1GB"}, "not '1GB'"), ({"warm_bytes": -1}, "not -1"), ({"draws": "5"}, "'5'")],
)
def test_a_bad_argument_is_shown_as_given(arguments, words):
    with pytest.raises(smokecast.InputError, match=words):
        smokecast.Forecaster(**arguments)
