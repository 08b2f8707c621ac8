"""Revenue as a treasury counts it: in the money of each year, undiscounted, over a few years."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from smokecast.forecast.measures.money import MONEY
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import Counts
    from smokecast.forecast.model import Model
    from smokecast.scenarios.budget import Period

#: The names of the tables. The second holds what headline.csv says of the risk of a loss.
BUDGET, RISK = "budget", "revenue_risk"
CHANCE, BREAK_EVEN = "chance_of_revenue_loss", "break_even_elasticity"
#: The name of a tally's mean excise `[year, elasticity]`, at each of these legal elasticities.
#: Sums add up over places and a root does not, so a total's is found from its own curve.
EXCISE_BY_ELASTICITY = "excise_by_elasticity"
ELASTICITIES = -np.append(0, np.geomspace(0.05, 50, 140))
_MEASURES = "excise_revenue", "excise_revenue_change", "tax_revenue_change"


def rows_of(period: Period) -> list[Period]:
    """Return each year of a budget, and then the whole if that is longer."""
    first, last = period
    return list(dict.fromkeys([*((year, year) for year in range(first, last + 1)), period]))


def budget_draws(model: Model, counts: Counts, period: Period) -> dict[str, Floats]:
    """Return `[row, draw]` by measure, for `rows_of(period)`. It is empty without a price."""
    found = MONEY.evaluate(counts, _MEASURES)
    return {name: _in_rows(model, yearly, period) for name, yearly in found.items()}


def revenue_risk(model: Model, counts: Counts, period: Period, change: Floats) -> dict[str, float]:
    """Return the chance of a loss, and the break-even elasticity. Either may be NaN.

    `change[draw]` is that of the excise over the budget.
    """
    curves = counts.amount(EXCISE_BY_ELASTICITY) - counts.reference.amount(EXCISE_BY_ELASTICITY)
    return {
        CHANCE: float(np.mean(change < 0)) if model.sampler.draws else np.nan,
        BREAK_EVEN: _first_root(_in_rows(model, curves, period)[-1]),
    }


def _in_rows(model: Model, yearly: Floats, period: Period) -> Floats:
    years = np.arange(period[0], period[1] + 1)
    nominal = yearly[years - model.base_year] * model.currency.index(years)[:, None]
    return np.vstack([nominal, nominal.sum(axis=0)]) if len(years) > 1 else nominal


def _first_root(gains: Floats) -> float:
    """Return the weakest elasticity at which `gains[elasticity]` changes its sign."""
    crossings = np.flatnonzero(np.diff(gains > 0))
    if not crossings.size:
        return np.nan
    before, after = gains[crossings[0] :][:2]
    weaker, stronger = ELASTICITIES[crossings[0] :][:2]
    return round(float(weaker + (stronger - weaker) * before / (before - after)), 3) + 0.0
