"""A place's measures, reduced from draws to means and 95% intervals."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from math import ceil, floor
from operator import add
from typing import Any, NamedTuple

import numpy as np

from smokecast.domain.age_and_sex import BOTH, SEXES
from smokecast.forecast.measures import budget
from smokecast.forecast.measures.catalogue import HEADLINE_MEASURES, RESULTS_TABLES
from smokecast.forecast.measures.counts import Counts, Tally
from smokecast.forecast.measures.measure import ResultsTable
from smokecast.forecast.model import Model
from smokecast.support.arrays import Floats

#: By sex, `[scenario]`. Scenario 0 is the reference.
Tallies = Mapping[str, Sequence[Tally]]
#: By measure, `[year, cause or age, draw]`.
Measures = dict[str, Floats]
#: Stands for a table in `Estimates` whose values are draws, from which differences.csv is made.
COMPARED = "compared"
_BOUNDS = 0.025, 0.975
_NONE = np.empty(0)
#: What `Model.main_only` keeps beside a whole place's yearly measures, by table.
_MAIN_BY_SEX = {"summary": ("prevalence", "crude_prevalence")}
_MAIN_BREAKDOWNS = {"by_cause": ("attributable_deaths",)}


class Estimates(NamedTuple):
    """The rows of one table for one place, sex and scenario."""

    table: str
    scenario: int
    location: str
    sex: str
    measures: tuple[str, ...]
    #: `[measure, year or cause or age, (mean, lower, upper)]`
    values: Floats
    #: The same with draws on the last axis, if they are kept.
    draws: Floats | None = None
    #: For a budget, the first and last year of each row.
    periods: Sequence[tuple[int, int]] = ()


def add_tallies(total: Tallies | None, other: Tallies) -> Tallies:
    """Return the sum so far, if there is one, plus `other`, for the sexes that both have."""
    if total is None:
        return other
    return {sex: list(map(add, total[sex], other[sex])) for sex in total if sex in other}


def estimate(
    model: Model, location: str, tallies: Tallies, for_each: Callable[..., Iterator[Any]] = map
) -> list[Estimates]:
    """Return every table's estimates for one place. `for_each` may take the sexes side by side."""
    by_sex: dict[str, Iterable[Tally]] = dict(tallies)
    if len(tallies) == len(SEXES):
        by_sex[BOTH] = map(add, *tallies.values())

    def of_sex(sex: str) -> list[Estimates]:
        estimates, is_whole = list[Estimates](), sex == BOTH or len(tallies) == 1
        reference = None
        for scenario, tally in enumerate(by_sex[sex]):
            counts, own = (
                Counts(tally, reference),
                Estimates("", scenario, location, sex, (), _NONE),
            )
            reference = reference or counts
            estimates += _measures(model, counts, own, is_whole)
            if is_whole and model.budgets:
                estimates += _budgets(model, counts, own, tally.budget)
        return estimates

    return list(chain.from_iterable(for_each(of_sex, by_sex)))


def _measures(model: Model, counts: Counts, own: Estimates, is_whole: bool) -> Iterator[Estimates]:
    """Yield one scenario's part of each of `RESULTS_TABLES`. `own` has its labels."""
    for name, table in RESULTS_TABLES.items():
        wanted = _wanted(model, table, is_whole)
        if wanted and (found := table.evaluate(counts, wanted)):
            values, draws = _summarise(model, table, found)
            yield own._replace(table=name, measures=(*found,), values=values, draws=draws)
            if model.compares and own.scenario and is_whole and (ends := _ends(name, found)):
                yield _compared(own, ends)


def _wanted(model: Model, table: ResultsTable, is_whole: bool) -> Collection[str]:
    """Return the measures of a table that a run reports, for a whole place or for one sex."""
    if (table.key != "year" and model.last_year_only) or not (table.by_sex or is_whole):
        return ()
    if not model.main_only or (is_whole and table.key == "year"):
        return table.measures
    return (_MAIN_BREAKDOWNS if is_whole else _MAIN_BY_SEX).get(table.name, ())


def _budgets(
    model: Model, counts: Counts, own: Estimates, period: tuple[int, int] | None
) -> Iterator[Estimates]:
    """Yield a scenario's budget and its risk of a loss. The reference has every budget's rows."""
    for each in filter(None, [period] if own.scenario else model.budgets):
        if not (found := budget.budget_draws(model, counts, each)):
            return
        values, rows = mean_and_bounds(np.array([*found.values()])), budget.rows_of(each)
        yield own._replace(table=budget.BUDGET, measures=(*found,), values=values, periods=rows)
        if own.scenario:
            risk = budget.revenue_risk(model, counts, each, found["excise_revenue_change"][-1])
            values = np.array([*risk.values()])
            yield own._replace(table=budget.RISK, measures=(*risk,), values=values, periods=[each])
    # Scenarios are compared over the same years, which are those of the first budget.
    if model.compares and own.scenario:
        found = budget.budget_draws(model, counts, model.budgets[0])
        if totals := {f"budget_{n}": rows[-1:] for n, rows in found.items() if "change" in n}:
            yield _compared(own, totals)


def _compared(own: Estimates, draws: Measures) -> Estimates:
    return own._replace(
        table=COMPARED, measures=(*draws,), values=np.array([*draws.values()], float)
    )


def _ends(table: str, found: Measures) -> Measures:
    """Return the last year's draws of a table's main results. Ratios cannot be subtracted."""
    own = RESULTS_TABLES[table]
    names = [name for name in HEADLINE_MEASURES if name in found and own.key == "year"]
    return {name: found[name][-1:] for name in names if not own.measures[name].reciprocal}


def _summarise(model: Model, table: ResultsTable, found: Measures) -> tuple[Floats, Floats | None]:
    """Return `Estimates.values` and `Estimates.draws`."""
    draws = _stack(model, found)
    kept = draws.astype(np.float32) if model.keep_draws and table.key == "year" else None
    values = mean_and_bounds(draws)
    for row, name in enumerate(found):
        if table.measures[name].reciprocal:
            values[row] = _one_over(values[row])[:, [0, 2, 1]]  # the bounds change places
            if kept is not None:
                kept[row] = _one_over(kept[row])
    return values, kept


def _one_over(values: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(values <= 0, np.inf, 1 / values)


def _stack(model: Model, found: Measures) -> Floats:
    """Return `[measure, year or cause or age, draw]`."""
    rows = slice(-1, None) if model.last_year_only else slice(None)
    # Percentiles are most of the cost of a table, and twice as quick in float32.
    kind = np.float32 if model.sampler.draws else np.float64
    return np.array([values[rows] for values in found.values()], kind)


def mean_and_bounds(draws: Floats) -> Floats:
    """Return the mean and the bounds on the last axis, as `np.percentile` would, but quicker.

    It sorts `draws` in place.
    """
    n_draws = draws.shape[-1]
    mean = draws.sum(axis=-1) / np.float64(n_draws)
    draws.sort(axis=-1)
    values = np.empty((*mean.shape, 3))
    # The mean of equal values can round to just outside them.
    values[..., 0] = np.minimum(np.maximum(mean, draws[..., 0]), draws[..., -1])
    for column, share in enumerate(_BOUNDS, 1):
        rank = share * (n_draws - 1)
        below, above = draws[..., floor(rank)], draws[..., ceil(rank)]
        values[..., column] = below + (above - below) * np.float64(rank % 1)
    return values
