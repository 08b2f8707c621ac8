"""Seeded property tests: the engine on made-up countries, with rough and extreme inputs."""

from dataclasses import replace

import numpy as np
import pytest

from smokecast.datasets.load import load_dataset
from smokecast.domain.age_and_sex import AGES
from smokecast.forecast.execution.workers import open_workers
from smokecast.forecast.plan import make_plan
from smokecast.forecast.run import run_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.support.sampling import Sampler

KEY = "Testland", "male"
GROUPS = ["never", "former_before", "former_after", "current"]


@pytest.fixture(scope="module")
def testland(reference_case):
    return load_dataset(reference_case / "dataset")


def forecast(dataset, stratum, scenarios, draws=0):
    dataset = replace(dataset, strata={KEY: stratum})
    loaded = [load_scenario(scenario) for scenario in scenarios]
    plan = make_plan(loaded, dataset, None, Sampler(0, draws), detail=True)
    with open_workers() as workers:
        return run_plan(plan, workers).tables


def with_smoking(stratum, current, former, sd=0.0):
    shape = stratum.prevalence.current.shape
    prevalence = replace(
        stratum.prevalence,
        current=np.broadcast_to(current, shape) * (AGES >= 10)[:, None],
        former=np.broadcast_to(former, shape) * (AGES >= 20)[:, None],
        current_sd=np.full(shape, sd),
    )
    return replace(stratum, prevalence=prevalence)


def random_scenarios(rng):
    start = int(rng.integers(2023, 2040))
    goal = (
        {"prevalence": rng.uniform(0, 0.2)} if rng.random() < 0.5 else {"reduction": rng.random()}
    )
    target = {"start": start, "year": int(rng.integers(start, 2060)), **goal}
    policies = [
        {"type": kind, "start": start, "multiplier": float(rng.choice([0, 0.3, 2, 5]))}
        for kind in ("quit_rate", "initiation_rate", "cigarettes_per_day")
    ]
    return [
        {"name": "Target", "target": target | {"after": str(rng.choice(["hold", "continue"]))}},
        {"name": "Policy", "policies": policies},
    ]


@pytest.mark.parametrize("seed", range(20))
def test_shares_stay_shares_and_counts_stay_counts(testland, seed):
    rng = np.random.default_rng(seed)
    stratum = testland.strata[KEY]
    shape = stratum.prevalence.current.shape if seed % 2 else (len(AGES), 1)
    shares = rng.dirichlet(np.full(3, rng.choice([0.05, 1, 10])), shape)
    stratum = with_smoking(stratum, shares[..., 0], shares[..., 1], sd=0.3)
    harsher, mortality = rng.choice([1, 8]), stratum.mortality
    rates = {"all_causes": mortality.all_causes * harsher, "causes": mortality.causes * harsher}
    stratum = replace(stratum, mortality=replace(mortality, **rates))
    tables = forecast(testland, stratum, random_scenarios(rng), draws=int(rng.choice([0, 5])))

    cohorts = tables["cohorts"][GROUPS]
    assert cohorts.min(axis=None) >= 0 and cohorts.max(axis=None) <= 1 + 1e-6
    np.testing.assert_allclose(cohorts.sum(axis=1), 1, atol=1e-6)
    for name in ("paf", "sev"):
        assert tables["pafs"][name].between(0, 1).all()
    summary = tables["summary"].set_index("measure")[["lower", "mean", "upper"]]
    assert np.isfinite(summary).all(axis=None)
    assert summary.loc[["population", "deaths", "life_expectancy"]].min(axis=None) > 0
    assert summary.loc["prevalence"].min(axis=None) >= 0
    assert summary.loc["prevalence"].max(axis=None) <= 1


@pytest.mark.parametrize("seed", range(3))
def test_with_no_smokers_there_is_no_burden(testland, seed):
    stratum = with_smoking(testland.strata[KEY], 0.0, 0.0, sd=0.3)
    tables = forecast(testland, stratum, random_scenarios(np.random.default_rng(seed)), draws=5)
    summary = tables["summary"]
    burden = summary[summary["measure"].str.contains("attributable|averted|gain|sev|prevalence")]
    assert burden["measure"].nunique() >= 12
    assert (burden[["mean", "lower", "upper"]] == 0).all(axis=None)
    assert (tables["pafs"]["paf"] == 0).all()


def test_an_empty_age_group_keeps_its_place_in_the_life_table(testland):
    stratum = testland.strata[KEY]
    empty = replace(stratum, population=stratum.population * (AGES < 90)[:, None])
    expected, found = (
        forecast(testland, s, ["elimination2023.yaml"])["summary"].query(
            "measure == 'life_expectancy'"
        )["mean"]
        for s in (stratum, empty)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_cause_rates_for_future_years_are_used_as_given(testland):
    stratum = testland.strata[KEY]
    causes = stratum.mortality.causes.copy()
    causes[1:, :, 1:] = np.nan
    causes[0] *= np.linspace(1, 0.5, causes.shape[2])
    stratum = replace(stratum, mortality=replace(stratum.mortality, causes=causes))
    by_cause = forecast(testland, stratum, ["elimination2023.yaml"])["by_cause"]
    deaths = by_cause.query("scenario == 'Reference' and measure == 'deaths'")["mean"].to_numpy()
    people = stratum.population[:, 28]
    assert deaths[0] == pytest.approx(causes[0, :, 28] @ people, rel=1e-5)
    assert deaths.sum() == pytest.approx(stratum.mortality.all_causes[:, 28] @ people, rel=1e-5)
    # The rest fill the gap, but smoking falls, so its causes grow less than the remainder.
    at_first = stratum.mortality.all_causes[:, 0] - causes[:, :, 0].sum(axis=0)
    growth = deaths[1:] / (np.vstack([causes[1:, :, 0], at_first]) @ people)
    assert growth[-1] > 1 and (growth[:-1] < growth[-1]).all()
