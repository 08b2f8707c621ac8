"""Results in Python: labelled arrays, single figures and the notebook's display."""

import numpy as np
import pytest

import smokecast

SCENARIO = "Elimination-2050"


def test_labelled_arrays_hold_the_tables_numbers(region, value):
    arrays = region.to_xarray()
    gain = arrays["life_expectancy_gain"].sel(location="IND", sex="female", year=2040)
    expected = value(region, "life_expectancy_gain", SCENARIO, "IND", 2040, "female")
    np.testing.assert_array_equal(gain.sel(scenario=SCENARIO), expected)
    assert gain["location_name"] == "India" and gain.attrs["units"] == "years"
    assert gain.sel(scenario="Reference").isnull().all()
    assert arrays.count().to_dataarray().sum() == 3 * len(region.summary)
    assert arrays["year"].to_numpy().tolist() == list(range(2022, 2051))


@pytest.mark.parametrize("key", ["cause", "age"])
def test_breakdowns_sum_to_the_summary(region, key):
    parts = region.to_xarray(f"by_{key}")["deaths"].sel(statistic="mean")
    whole = region.to_xarray()["deaths"].sel(statistic="mean", year=2050)
    np.testing.assert_allclose(parts.sum(key), whole, rtol=1e-5)


def test_draws_average_to_the_mean(region):
    draws = region.to_xarray("draws")["ylls"]
    assert draws.sizes["draw"] == 8
    mean = region.to_xarray()["ylls"].sel(statistic="mean")
    np.testing.assert_allclose(draws.mean("draw"), mean, rtol=1e-5)


def test_the_notebook_display_escapes_names(crowded):
    html = crowded._repr_html_()
    assert "&lt;script&gt;" in html and "<script" not in html
    assert "New Zealand, both sexes" in html and "禁煙 2050" in html


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda results: results.plot("prevalance"), "Did you mean 'prevalence'"),
        (lambda results: results.plot(), "location='CHN'"),
        (lambda results: results.plot("by_region"), "two or more"),
        (lambda results: results.to_xarray("cause"), "Did you mean 'by_cause'"),
        (lambda results: results.to_xarray("draws"), "keep_draws=True"),
    ],
)
def test_a_mistake_says_what_to_do(unrelated, call, words):
    with pytest.raises(smokecast.InputError, match=words):
        call(unrelated)
