"""Policies act on the starting ages and quit rates that people report."""

import pytest

import smokecast
from smokecast.datasets.load import load_dataset

EDITION = "world-2025"


@pytest.fixture(scope="module")
def men():
    def fewer(name, **ages):
        policy = {"type": "initiation_rate", "multiplier": 0.99, **ages}
        return {"name": name, "end_year": 2060, "policies": [policy]}

    scenarios = fewer("young", ages="10-20"), fewer("all")
    results = smokecast.run(scenarios, locations="USA, IND", draws=0, data=EDITION)
    chosen = {"sex": "male", "statistic": "mean"}
    return results.to_xarray().sel(chosen), results.to_xarray("by_age").sel(chosen)


@pytest.mark.parametrize("location", ["USA", "IND"])
def test_the_young_have_their_reported_part_among_starters_and_among_adult_smokers(men, location):
    yearly, by_age = (table.sel(location=location) for table in men)
    starting = load_dataset(EDITION).strata[location, "male"].turnover.starting_ages
    reported = starting[:21].sum() / starting[:30].sum()

    def part(values):
        usual, young, everyone = values.to_numpy()
        return (usual - young) / (usual - everyone)

    assert part(yearly["initiations"].sel(year=2023)) == pytest.approx(reported, abs=0.02)
    # Those who start young have had longer to quit, and some whom a policy spares start later.
    assert 0.85 * reported < part(by_age["prevalence"].sel(age=30)) < reported


def test_smokers_quit_at_least_as_often_as_they_report(men):
    stratum = load_dataset(EDITION).strata["IND", "male"]
    rate = men[0]["quit_rate"].sel(location="IND", scenario="Reference", year=2023)
    assert rate > stratum.turnover.quit_rates[15:80].min() > 0.01
