"""Money, and its spread over the draws, against sums done here from the dataset's inputs."""

import numpy as np
import pytest
from pytest import approx

import smokecast
from smokecast.datasets.world import load_world

EDITION = "world-2025"
#: Their prices and their sales are both uncertain.
PLACES = ["CUB", "IDN"]
MORE_PLACES = [*PLACES, "ESP", "GBR", "JPN"]
SEXES = ("male", "female")


def tax(cost=1e6, **keys):
    policy = {"type": "tax", "start": 2023, "excise": "50%", "cost": cost}
    return {"name": "Tax", "end_year": 2026, "policies": [policy], **keys}


@pytest.fixture(scope="module")
def inputs():
    return load_world(EDITION)


@pytest.fixture(scope="module")
def draws():
    """Return `[draw]` of a measure, for both sexes together."""
    results = smokecast.run(tax(), data=EDITION, locations=MORE_PLACES, draws=256, keep_draws=True)
    keys = ["measure", "location", "year", "scenario"]
    money, summary = (
        table.query("sex == 'both'").set_index(keys).filter(like="draw_").sort_index()
        for table in (results.draws_of("money"), results.draws)
    )

    def of(measure, place, year=2022, scenario="Reference"):
        table = money if measure in money.index else summary
        return table.loc[measure, place, year, scenario].to_numpy(float)

    return of


def test_every_sum_of_money_and_nothing_else_follows_the_exchange_rate():
    today = {"year": 2022, "currency": "BRL", "exchange_rate": 5}
    dollars, own = (
        smokecast.run(scenario, data=EDITION, locations="BRA", draws=0).money
        for scenario in (tax(), tax(cost=5e6, today=today))
    )
    assert own["measure"].nunique() >= 10
    for measure, rows in dollars.groupby("measure", observed=True):
        expected = rows["mean"] * (1 if measure == "packs_sold" else 5)
        assert expected.any(), measure
        np.testing.assert_allclose(own["mean"][rows.index], expected, rtol=1e-3, err_msg=measure)


@pytest.mark.parametrize("place", PLACES)
def test_revenue_has_the_errors_of_both_price_and_sales(inputs, draws, place):
    market = inputs.status_quos[place].market
    assert min(market.price_error, market.packs_error) > 0
    for measure, mean, spread in [
        ("price", market.price, market.price_error),
        ("packs_sold", market.packs, market.packs_error),
        ("tax_revenue", market.revenue, np.hypot(market.price_error, market.packs_error)),
    ]:
        found = draws(measure, place, max(market.year, 2022))
        assert found.mean() == approx(mean, rel=0.03), measure
        assert np.log(found).std() == approx(spread, rel=0.1), measure


@pytest.mark.parametrize("measure", ["price", "packs_sold"])
def test_one_places_error_is_not_anothers(draws, measure):
    assert abs(np.corrcoef([np.log(draws(measure, place)) for place in PLACES])[0, 1]) < 0.25


def test_a_rise_in_excise_brings_in_its_vat_too(inputs, draws):
    market = inputs.status_quos["IDN"].market
    assert market.vat_rate > 0
    price, packs = (draws(measure, "IDN", 2026) for measure in ("price", "packs_sold"))
    before = price * market.tax_share
    after = before + 0.5 * price * market.excise_share * (1 + market.vat_rate)
    expected = after * draws("packs_sold", "IDN", 2026, "Tax") - before * packs
    rounding = 1e-6 * (before * packs).mean()  # in a draw whose change is next to nothing
    assert draws("tax_revenue_change", "IDN", 2026, "Tax") == approx(expected, 1e-4, rounding)


def test_health_spending_follows_deaths_and_has_its_shared_and_its_own_errors(inputs, draws):
    errors, shared, own = [], [], []
    for place in MORE_PLACES:
        economy = inputs.strata[place, "male"].economy
        parts = economy.health_spending, economy.smoking_share
        people = sum(inputs.strata[place, sex].population[:, 0].sum() for sex in SEXES)
        per_1000 = 1000 * draws("attributable_deaths", place) / people
        expected = people * parts[0].value * parts[1].value * per_1000**economy.share_power
        ratio = draws("attributable_health_spending", place) / expected
        assert ratio.mean() == approx(1, abs=0.03)
        errors.append(np.log(ratio))
        shared.append([part.shared_log_sd for part in parts])
        own.append(sum(part.location_log_sd**2 for part in parts))
    expected = np.array(shared) @ np.array(shared).T + np.diag(own)
    found, pairs = np.cov(errors), np.triu_indices(len(errors), 1)
    assert np.diag(found) == approx(np.diag(expected), rel=0.2)
    assert found[pairs].mean() == approx(expected[pairs].mean(), rel=0.4)
