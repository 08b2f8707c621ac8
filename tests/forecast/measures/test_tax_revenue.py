"""Taxed sales: their own elasticity, their drift, and the spreads of both."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.datasets.world.status_quo import sales_spreads
from smokecast.estimation.world.policy.spreads import fit_spreads


def run(*, draws=0, today=None, end_year=2032, locations="GBR", **keys):
    policy = {"type": "price", "start": 2027, "increase": 0.5, **keys}
    scenario = {"name": "Rise", "end_year": end_year, "today": today, "policies": [policy]}
    return smokecast.run(scenario, locations=locations, draws=draws, keep_draws=True)


def draws_of(results, measure, year, scenario="Rise", location="GBR"):
    rows = results.draws_of("money").set_index(["scenario", "location", "year", "measure"])
    return rows.filter(like="draw_").loc[scenario, location, year, measure].to_numpy(float)


def sales_ratio(results, **place):
    ours, usual = (draws_of(results, "packs_sold", 2027, s, **place) for s in ("Rise", "Reference"))
    return ours / usual


def test_the_legal_elasticity_moves_sales_and_leaves_health_alone():
    usual, steep = run(draws=10), run(draws=10, legal_elasticity=-1.5)
    pd.testing.assert_frame_equal(usual.summary, steep.summary)
    # The arc of a rise by half is 0.4.
    assert sales_ratio(run()) == approx(0.92 / 1.08, rel=0.01)
    assert sales_ratio(run(legal_elasticity=-1.5)) == approx(0.7 / 1.3, rel=0.01)


def test_sales_fall_by_no_less_than_the_smokers_and_never_below_nothing():
    assert sales_ratio(run(legal_elasticity=0)) == approx(1 - 0.4 * 0.4 * 0.4, rel=0.01)
    assert 0 < sales_ratio(run(legal_elasticity=-10, increase=2)) < 0.001
    assert sales_ratio(run(legal_elasticity=-1, increase=-1 / 3)) == approx(1.2 / 0.8, rel=0.01)


def test_the_elasticity_is_skewed_about_its_centre_and_is_each_places_own():
    results = run(draws=200, locations="GBR,IRL")
    ratios = [sales_ratio(results, location=place) for place in ("GBR", "IRL")]
    here, there = (np.log(2 * (1 - ratio) / (1 + ratio) / 0.4) for ratio in ratios)
    assert np.exp(np.median(here)) == approx(0.4, rel=0.1)
    assert np.quantile(here, 0.84) - np.median(here) == approx(sales_spreads().elasticity, rel=0.15)
    assert abs(np.corrcoef(here, there)[0, 1]) < 0.3
    assert sales_ratio(run(draws=20, uncertainty=0)) == approx(0.92 / 1.08, rel=0.01)


def test_sales_drift_from_the_known_year_in_reference_and_scenario_alike():
    today = {"year": 2024, "packs": 1e9}
    results, point = run(draws=500, today=today), run(today=today)
    assert draws_of(results, "packs_sold", 2024) == approx(1e9, rel=1e-5)
    before, later = (draws_of(results, "packs_sold", y, "Reference") for y in (2026, 2028))
    assert np.log(later).std() == approx(2 * sales_spreads().drift, rel=0.15)
    assert later.mean() == approx(draws_of(point, "packs_sold", 2028, "Reference")[0], rel=0.01)
    assert np.array_equal(draws_of(results, "packs_sold", 2026), before)


def test_a_trend_moves_packs_for_each_smoker_from_the_known_year():
    today = {"year": 2024, "packs": 1e9}
    flat, falling = run(today=today), run(today=today | {"sales_trend": "-2%"})
    for scenario in ("Reference", "Rise"):
        usual, fewer = (draws_of(one, "excise_revenue", 2030, scenario) for one in (flat, falling))
        assert fewer / usual == approx(0.98**6)
    pd.testing.assert_frame_equal(flat.summary, falling.summary)


def test_a_dataset_that_borrows_nothing_has_the_spreads_and_may_have_a_trend(
    reference_case, tmp_path
):
    folder = shutil.copytree(reference_case / "dataset", tmp_path / "data")
    (place,) = load_dataset(folder).locations
    (folder / "today.csv").write_text(
        "location,year,price,excise_share,vat_rate,revenue,sales_trend\n"
        f"{place},2024,5,50%,20%,1000000,-2%\n"
    )
    own = load_dataset(folder).status_quo(place)
    assert (own.spreads, own.market.packs, own.market.sales_trend) == (sales_spreads(), 4e5, -0.02)


def test_the_drift_does_not_depend_on_the_last_year():
    short, long = (run(draws=10, end_year=year) for year in (2030, 2040))
    assert draws_of(short, "packs_sold", 2029) == approx(draws_of(long, "packs_sold", 2029))


def test_revenue_that_is_given_has_no_error_though_the_price_has():
    results = run(draws=20, today={"year": 2024, "currency": "GBP", "revenue": 8e9})
    assert draws_of(results, "excise_revenue", 2024) == approx(8e9, rel=1e-5)
    assert draws_of(results, "price", 2024).std() > 0.1


@pytest.mark.parametrize(("elasticity", "drift"), [(0.4, 0.08), (0.8, 0.04)])
def test_the_fit_recovers_the_spreads_of_made_up_changes(elasticity, drift):
    random, n = np.random.default_rng(0), 1500
    price, span = random.uniform(1, 1.4, n), random.integers(1, 6, n)
    half = -0.4 * np.exp(random.normal(0, elasticity, n)) * (price - 1) / (price + 1)
    noise = random.laplace(0, drift * np.sqrt(span / 2))
    changes = pd.DataFrame({"price": price, "span": span, "place": range(n), "year": 2000})
    changes["sales"] = np.maximum(1 + half, 0.001) / (1 - half) * np.exp(noise)
    found = fit_spreads(changes.assign(country="GBR", smokers=1, is_state=np.arange(n) < 100))
    assert (found.elasticity, found.drift) == approx((elasticity, drift), rel=0.2)
