"""The measures of money.csv. Each returns `[year, draw]`.

A place that lacks a measure's inputs has no rows for it, and nor has a total that includes it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from smokecast.forecast.measures.illness import dalys_averted
from smokecast.forecast.measures.measure import ResultsTable
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import Counts

MONEY = ResultsTable("money", "year", by_sex=False)
#: The names of the amounts that `economy.py` gives a tally.
HEALTH_SPENDING, OUTPUT_GAINED, COST = "health_spending", "output_gained", "cost"
#: Stands for a gain at no cost, and is still finite in float32.
_FREE = 1e30


@MONEY.measure("money a pack")
def price(counts: Counts) -> Floats:
    """The retail price of 20 of the most sold cigarettes. A total's is weighted by sales."""
    return counts.amount("retail_value") / counts.amount("packs")


@MONEY.measure("packs", less_is_better=True)
def packs_sold(counts: Counts) -> Floats:
    """Packs of 20 that are sold legally, and so pay tax."""
    return counts.amount("packs")


@MONEY.measure("money", rougher=True)
def tax_revenue(counts: Counts) -> Floats:
    """All taxes on those packs in that year: excise, VAT, duties and levies."""
    return counts.amount("tax")


@MONEY.measure("money", rougher=True)
def excise_revenue(counts: Counts) -> Floats:
    """The part of the tax revenue that is excise."""
    return counts.amount("excise")


@MONEY.measure("money", rougher=True)
def tax_revenue_change(counts: Counts) -> Floats:
    """The scenario's tax revenue less the reference's: all taxes on legal packs, in that year
    alone and not discounted.
    """
    return tax_revenue(counts) - tax_revenue(counts.reference)


@MONEY.measure("money", rougher=True)
def excise_revenue_change(counts: Counts) -> Floats:
    """The part of that change that is excise. The rest is mostly VAT, much of which is taken from
    other purchases.
    """
    return excise_revenue(counts) - excise_revenue(counts.reference)


@MONEY.measure("money", rougher=True, less_is_better=True)
def attributable_health_spending(counts: Counts) -> Floats:
    """Health spending in that year that is due to smoking."""
    return counts.amount(HEALTH_SPENDING)


@MONEY.measure("money", rougher=True)
def cumulative_health_spending_averted(counts: Counts) -> Floats:
    """Health spending saved since the base year: the cost of treating smoking's diseases,
    discounted to the base year. The later costs of longer lives are left out.
    """
    averted = attributable_health_spending(counts.reference) - attributable_health_spending(counts)
    return _present_value(counts, averted)


@MONEY.measure("money", rougher=True)
def cumulative_output_gained(counts: Counts) -> Floats:
    """Output gained since the base year: what people produce in the working years that smoking
    would take from them, discounted to the base year.
    """
    return _present_value(counts, counts.amount(OUTPUT_GAINED))


@MONEY.measure("money", less_is_better=True)
def cumulative_cost(counts: Counts) -> Floats:
    """The costs that the scenario gives for its policies, discounted to the base year."""
    return _present_value(counts, counts.amount(COST))


@MONEY.measure("money", rougher=True, less_is_better=True, has_gaps=True, reciprocal=True)
def cost_per_daly_averted(counts: Counts) -> Floats:
    """The cost per DALY averted, which is infinite if none are: the policies' cost so far, over
    the healthy years saved. Both are discounted, and no savings are taken off.
    """
    cost, gain = cumulative_cost(counts), _present_value(counts, dalys_averted(counts))
    without_cost = np.where(gain.mean(axis=1, keepdims=True) > 0, _FREE, np.nan)
    return np.where(cost > 0, gain / np.maximum(cost, 1 / _FREE), without_cost)


def _present_value(counts: Counts, yearly: Floats) -> Floats:
    """Return the running total, in which each year counts for less by the scenario's discount."""
    weights = (1 + counts.discount) ** -np.arange(len(yearly), dtype=float)
    return (yearly * weights[:, None]).cumsum(axis=0)
