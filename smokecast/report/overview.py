"""The workbook's first sheet: the headline for people, with plain headings and rounded figures."""

from collections.abc import Iterator
from math import isfinite
from typing import NamedTuple

import pandas as pd

from smokecast.files.workbook import Cells, Overview
from smokecast.report import budget, caveats, horizon, key_figures, numbers
from smokecast.report.place_view import BUDGET_CHANGE, subjects
from smokecast.report.run_view import RunView
from smokecast.support.notes import sorted_notes

_HOW_TO_READ = (
    "Figures are rounded. Gains are against a future with no new policy, and a minus sign marks a "
    "loss. The other sheets have the unrounded figures."
)


class _Column(NamedTuple):
    #: Its name in headline.csv.
    name: str
    heading: str
    #: The significant figures that it keeps, as on the terminal. None keeps one decimal of a share.
    figures: int | None


_COLUMNS = (
    _Column("smokers_today", "Smokers today", 3),
    _Column("crude_prevalence_today", "Adults who smoke today (%)", None),
    _Column("attributable_deaths_today", "Deaths from smoking a year, today", 3),
    _Column("cumulative_attributable_deaths_averted", "Smoking deaths avoided by {year}", 3),
    _Column("cumulative_ylls_averted", "Years of life saved by {year}", 3),
    _Column("reference_crude_prevalence", "Adults who smoke in {year}, no new policy (%)", None),
    _Column("crude_prevalence", "Adults who smoke in {year}, in this scenario (%)", None),
    _Column(BUDGET_CHANGE, "Change in excise over the budget ({money} of each year)*", 2),
    _Column("tax_revenue_change", "Change in tax revenue in {year} ({real})*", 2),
    _Column("cost_per_daly_averted", "Cost per healthy year ({real})*", 2),
    _Column("cumulative_health_spending_averted", "Health spending saved by {year} ({real})*", 2),
)


def overview(run: RunView, headline: pd.DataFrame) -> Overview:
    """Return a row for each place and scenario, and what a reader must know of them."""
    ranks = {place: rank for rank, place in enumerate(run.names)}  # totals first
    rows = headline.sort_values("location", key=lambda places: places.map(ranks), kind="stable")
    columns: list[Cells] = [
        ("Place", [run.label(place) for place in rows["location"]]),
        ("Scenario", rows["scenario"].tolist()),
        ("Year taken as today", [str(year) for year in rows["today"]]),
    ]
    for column in (each for each in _COLUMNS if each.name in rows):
        columns += _shown(run, rows, column)
    warnings = sorted_notes(run.forecast.info).warnings
    too_early = next(filter(None, map(horizon.too_early, subjects(run, None))), "")
    remarks = [
        *map(str, warnings),
        too_early,
        _HOW_TO_READ,
        *run.interval_limits,
        key_figures.footnote(run),
        caveats.provenance(run),
    ]
    return Overview(f"Main results, to {run.last_year}", list(filter(None, remarks)), columns)


def _shown(run: RunView, rows: pd.DataFrame, column: _Column) -> Iterator[Cells]:
    """Yield a result's own column, and those that go with it."""
    name, currency = column.name, run.currency
    if name == BUDGET_CHANGE:
        years = rows[["budget_first_year", "budget_last_year"]].itertuples(index=False)
        yield "Budget years", ["" if pd.isna(a) else f"{a} to {b}" for a, b in years]
    means, lowers, uppers = (
        [_rounded(value, column.figures) for value in rows[name + bound].tolist()]
        for bound in ("", "_lower", "_upper")
    )
    yield column.heading.format(year=run.last_year, money=currency.name, real=currency.label), means
    if run.has_intervals and not name.endswith("_today"):
        yield "95% interval", list(map(_interval, lowers, uppers))
    if name == BUDGET_CHANGE and run.has_intervals and "chance_of_revenue_loss" in rows:
        chances = rows["chance_of_revenue_loss"].astype(float)
        yield "Chance of less excise", [budget.in_words(chance, run.draws) for chance in chances]


def _rounded(value: float | None, figures: int | None) -> float | str:
    if value is None or not isfinite(value):
        return "no gain" if value and value > 0 else ""  # an endless cost per healthy year
    if figures is None:
        return round(100 * value, 1) + 0.0
    return round(float(f"{value:.{figures}g}"), 0 if abs(value) >= 10 else 1) + 0.0


def _interval(lower: float | str, upper: float | str) -> str:
    low, high = (end if isinstance(end, str) else numbers.tick(end) for end in (lower, upper))
    return "" if low == high else numbers.span(low, high)
