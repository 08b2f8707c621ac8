"""The report's tables: a place's scenarios, and every place's gains."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.caveats import latest_evidence
from smokecast.report.run_view import PER_HEAD, RunView

_KINDS = {
    "global": "All locations",
    "group": "Group",
    "super_region": "Super-region",
    "region": "Region",
}


class Cell(NamedTuple):
    """A number as it is read, its interval, and what it sorts by."""

    text: str
    interval: str = ""
    value: float | None = None


class Row(NamedTuple):
    """One place under one scenario."""

    place: str
    name: str
    #: A location's region, or an aggregate's kind.
    region: str
    is_total: bool
    is_estimated: bool
    scenario: str
    cells: list[Cell]


def headings(run: RunView) -> list[str]:
    """Return the headings of a row's cells."""
    last = run.last_year
    return [
        f"Years of life saved by {last}",
        f"Years saved per {PER_HEAD:,} people",
        f"Net deaths averted by {last}",
        f"Life expectancy gain in {last}, years",
        f"Prevalence in {last}",
        "First year under 5%, age-standardised",
    ]


def rows(run: RunView, places: Sequence[str], scenario: str) -> list[Row]:
    """Return a row for each place. The reference's have prevalence but no gains."""
    measures = (
        (run.across("cumulative_ylls_averted", scenario), numbers.count),
        (run.per_head(scenario), numbers.count),
        (run.across("cumulative_deaths_averted", scenario), numbers.count),
        (run.across("life_expectancy_gain", scenario), numbers.years),
        (run.across(run.prevalence, scenario), numbers.percent),
    )
    columns = [_cells(table, show) for table, show in measures]
    columns.append(_milestones(run, scenario))
    return [
        Row(
            place,
            run.label(place),
            _KINDS.get(kind, region),
            kind in _KINDS,
            bool(estimated),
            scenario,
            [column.get(place, Cell("")) for column in columns],
        )
        for place, kind, region, estimated in run.places.loc[
            list(places), ["kind", "region", "estimated"]
        ].itertuples()
    ]


def scenario_rows(run: RunView, place: str) -> list[Row]:
    """Return a place's row for the reference and for each scenario."""
    return [rows(run, [place], scenario)[0] for scenario in (REFERENCE, *run.scenarios)]


def estimated_inputs(run: RunView, places: Sequence[str]) -> dict[str, list[str]]:
    """Return the names of the places for which each input was estimated or borrowed."""
    found: dict[str, list[str]] = {}
    for place in places:
        for what in filter(None, run.places.at[place, "estimated"].split("; ")):
            found.setdefault(what, []).append(run.names[place])
    return {what: sorted(names) for what, names in found.items()}


def evidence(run: RunView, place: str | None) -> dict[int, list[str]]:
    """Return the names of the locations whose latest evidence on smoking is of each year."""
    found: dict[int, list[str]] = {}
    for location, year in latest_evidence(run, place).items():
        found.setdefault(year, []).append(run.names[location])
    return {year: sorted(found[year]) for year in sorted(found, reverse=True)}


def _cells(table: pd.DataFrame, show: Callable[[float], str]) -> dict[str, Cell]:
    return {
        place: Cell(
            numbers.minus(show(mean)),
            numbers.minus(numbers.span(show(lower), show(upper))) if lower != upper else "",
            mean,
        )
        for place, mean, lower, upper in table.itertuples()
    }


def _milestones(run: RunView, scenario: str) -> dict[str, Cell]:
    table = run.forecast.tables["milestones"]
    table = run.of_own_sex(table[table["scenario"] == scenario])
    first, last = run.base_year, run.last_year
    words = {first: f"{first} or before", last + 1: f"after {last}"}
    years = table[["year_under_5_percent", "earliest", "latest"]].fillna(last + 1).to_numpy(int)
    cells = {}
    for place, (year, *bounds) in zip(table["location"], years.tolist(), strict=True):
        earliest, latest = (words.get(bound, str(bound)) for bound in bounds)
        text = f"not by {last}" if year > last else words.get(year, str(year))
        cells[place] = Cell(text, "" if earliest == latest else f"{earliest} to {latest}", year)
    return cells
