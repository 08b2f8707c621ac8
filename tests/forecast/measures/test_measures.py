"""Measures: one function gives a row, a unit and a line of the docs."""

import numpy as np
import pytest

import smokecast
from smokecast.domain.age_and_sex import AGES
from smokecast.forecast.measures.catalogue import RESULTS_TABLES, find_measure
from smokecast.forecast.measures.summary import SUMMARY

POLICY = {"name": "P", "policies": [{"type": "initiation_rate", "multiplier": 0.5, "start": 2030}]}


@pytest.fixture(scope="module")
def results():
    def old_age_deaths_averted(counts):
        """Deaths averted at 70 and over."""
        gain = counts.reference.by_age_and_year.deaths - counts.by_age_and_year.deaths
        return gain[AGES >= 70].sum(axis=0)

    def young_never_smokers(counts):
        """The denominator of the initiation rate."""
        return counts.flows.could_start

    with pytest.MonkeyPatch.context() as patch:
        for formula in (old_age_deaths_averted, young_never_smokers):
            patch.setitem(SUMMARY.measures, formula.__name__, None)
            SUMMARY.measure("people", has_gaps=True)(formula)
        found = smokecast.run(POLICY, "elimination2050.yaml", locations="ESP", draws=0, detail=True)
        yield found


def test_a_new_measure_is_one_function(results):
    gain = results.to_xarray()["old_age_deaths_averted"].sel(year=2050, statistic="mean")
    by_age = results.to_xarray("by_age")["deaths_averted"].sel(statistic="mean")
    assert gain.attrs == {"units": "people", "description": "Deaths averted at 70 and over."}
    assert gain.sel(scenario="Reference").isnull().all()
    expected = by_age.sel(age=slice(70, None)).sum("age", skipna=False)
    np.testing.assert_allclose(gain, expected, rtol=1e-4, atol=1e-3)


def test_rates_are_of_the_people_that_their_descriptions_name(results):
    found = results.to_xarray().sel(scenario="Reference", sex="male", statistic="mean").squeeze()
    by_age = results.to_xarray("by_age").sel(scenario="Reference", sex="male", statistic="mean")
    people, last = by_age["population"].squeeze(), found.sel(year=2050)
    young = people.sel(age=slice(10, 25))
    # The last year's shares stand in for those of the year before, and leave out former smokers.
    not_smoking = (young * (1 - by_age["prevalence"].squeeze())).sum()
    assert 0.85 < last["initiations"] / last["initiation_rate"] / not_smoking < 1.02
    np.testing.assert_allclose(
        found["initiation_rate"], found["initiations"] / found["young_never_smokers"], rtol=1e-6
    )
    smokers = (people * by_age["prevalence"].squeeze()).sum()
    assert float(last["quits"] / last["quit_rate"]) == pytest.approx(float(smokers), rel=0.03)


def test_crude_prevalence_and_the_gains_that_other_models_report(results):
    found = results.to_xarray().sel(statistic="mean")
    by_age = results.to_xarray("by_age").sel(statistic="mean", age=slice(15, None))
    crude = by_age["prevalence"].weighted(by_age["population"]).mean("age")
    np.testing.assert_allclose(found["crude_prevalence"].sel(year=2050), crude, rtol=1e-5)

    usual, target = (found.sel(scenario=name) for name in ("Reference", "Elimination-2050"))
    gain = (target - usual).sum("year")
    last = target.sel(year=2050)
    np.testing.assert_allclose(last["cumulative_life_years_gained"], gain["population"], rtol=1e-4)
    avoided = last["cumulative_attributable_deaths_averted"]
    np.testing.assert_allclose(avoided, -gain["attributable_deaths"], rtol=1e-4)
    assert (avoided > last["cumulative_deaths_averted"]).all()
    assert (last["cumulative_life_years_gained"] < last["cumulative_ylls_averted"]).all()


def test_every_measure_is_described_and_has_one_unit():
    for table in RESULTS_TABLES.values():
        for name, measure in table.measures.items():
            assert measure.description.endswith("."), name
            assert measure.unit == find_measure(name).unit, name
