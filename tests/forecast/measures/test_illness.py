"""YLDs, DALYs and healthy life expectancy. The NumPy model checks their values."""

from dataclasses import replace

import numpy as np
import pytest

import smokecast
from smokecast.datasets.world import load_world
from smokecast.forecast.execution.workers import open_workers
from smokecast.forecast.plan import make_plan
from smokecast.forecast.run import run_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.support.sampling import Sampler
from tests.rounding import assert_same_to_rounding

SCENARIOS = [
    {"name": "target", "end_year": 2040, "target": {"prevalence": 0.02, "year": 2030}},
    {
        "name": "dose",
        "end_year": 2040,
        "policies": [{"type": "cigarettes_per_day", "multiplier": 0.5}],
    },
    {"name": "null", "end_year": 2040, "policies": [{"type": "quit_rate", "multiplier": 1}]},
]


def tables_of(dataset):
    scenarios = [load_scenario(scenario) for scenario in SCENARIOS]
    plan = make_plan(scenarios, dataset, "Australasia", Sampler(3, 5), detail=True, keep_draws=True)
    with open_workers() as workers:
        return run_plan(plan, workers).tables


@pytest.fixture(scope="module")
def tables():
    return tables_of(load_world())


def test_the_causes_that_do_not_kill_change_no_other_result(tables):
    without = tables_of(replace(load_world(), nonfatal_curves=()))
    for name in ("summary", "by_cause", "by_age", "pafs", "cohorts", "draws"):
        assert_same_to_rounding(tables[name], without[name])
    assert not np.allclose(tables["illness"]["mean"], without["illness"]["mean"], rtol=1e-2)


def test_causes_add_up(tables):
    keys = ["scenario", "location", "sex", "measure"]
    by_cause = tables["illness_by_cause"]
    assert by_cause["cause"].nunique() == 35 + 1
    sums = by_cause.groupby([by_cause[key].astype(str) for key in keys])["mean"].sum()
    whole = tables["illness"].query("year == 2040").set_index(keys)["mean"]
    np.testing.assert_allclose(sums, whole.loc[sums.index], rtol=1e-4, atol=1)


def test_places_and_sexes_add_up_in_each_draw(tables):
    rows = tables["illness_draws"].query("scenario == 'target' and not measure.str.contains('exp')")
    draws = rows.set_index(["location", "sex"]).sort_index().filter(like="draw_")
    parts = [
        draws.loc[place, sex].to_numpy() for place in ("AUS", "NZL") for sex in ("male", "female")
    ]
    np.testing.assert_allclose(sum(parts), draws.loc["Australasia", "both"], rtol=1e-4, atol=1)


def test_a_null_policy_gains_nothing(tables):
    for name in ("illness", "illness_by_cause"):
        gains = tables[name].query("scenario == 'null' and measure.str.contains('averted|gain')")
        assert len(gains)
        assert (gains[["mean", "lower", "upper"]] == 0).all(axis=None)


def test_a_dataset_without_ylds_runs_and_says_so(reference_case, tmp_path):
    results = smokecast.run(SCENARIOS[0], data=reference_case / "dataset", draws=0)
    assert results.illness.empty
    assert any("They need ylds.csv" in note for note in results.info["notes"])
    assert not (results.save(tmp_path / "out", report=False) / "illness.csv").exists()
