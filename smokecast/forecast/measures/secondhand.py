"""The measures of secondhand.csv and secondhand_children.csv. Each returns `[year, draw]`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from smokecast.forecast.measures.measure import ResultsTable
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import Counts

#: What `forecast.secondhand` gives a tally for each table, as an amount named after both.
DEATHS, DEATHS_AVERTED, YLLS_AVERTED = "deaths", "deaths averted", "YLLs averted"
EVERYONE, CHILDREN = "secondhand", "secondhand_children"
Amounts = Callable[[str], Floats]


def amount_name(table: str, what: str) -> str:
    return f"{table} {what}"


def _amounts(table: str, counts: Counts) -> Amounts:
    return lambda what: counts.amount(amount_name(table, what))


SECONDHAND = ResultsTable(EVERYONE, "year", partial(_amounts, EVERYONE))
#: The part of it that falls on those under 5.
SECONDHAND_CHILDREN = ResultsTable(
    CHILDREN, "year", partial(_amounts, CHILDREN), by_sex=False, measures=SECONDHAND.measures
)


@SECONDHAND.measure("people", rougher=True, less_is_better=True)
def secondhand_deaths(amount: Amounts) -> Floats:
    """Deaths that are due to living with a smoker. No other measure includes them."""
    return amount(DEATHS)


@SECONDHAND.measure("people", rougher=True)
def cumulative_secondhand_deaths_averted(amount: Amounts) -> Floats:
    """Deaths from second-hand smoke avoided since the base year, whatever people die of later."""
    return amount(DEATHS_AVERTED).cumsum(axis=0)


@SECONDHAND.measure("years", rougher=True)
def cumulative_secondhand_ylls_averted(amount: Amounts) -> Floats:
    """The years of life that those deaths would have taken."""
    return amount(YLLS_AVERTED).cumsum(axis=0)
