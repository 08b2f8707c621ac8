"""What a sweep prints: its ranking or its solution, its notes, and where the files went."""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import isfinite
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from smokecast.api.sweep_results import SweepResults
from smokecast.cli.printing import Printer
from smokecast.forecast.output.headline import currency_of
from smokecast.report import numbers
from smokecast.report.run_view import SEX_NAMES, has_intervals, interval_limits
from smokecast.sweeps import measures

_MOST_PLACES = 4
_BEST, _WORST = 12, 3


def print_sweep(results: SweepResults, folder: Path) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if results.solution:
        console.print(f"\n{results.solution['text']}\n", soft_wrap=True)
    else:
        _print_rankings(console, results)
    Printer().notes(results, interval_limits(results.table, results.info["draws"]))
    console.print(f"\nResults are in {folder}", soft_wrap=True)
    for figure in sorted(folder.glob("figures/sweep*.png")):
        console.print(f"Figure: {figure}", soft_wrap=True)


def _print_rankings(console: Console, results: SweepResults) -> None:
    ranking, info = results.ranking, results.info
    places = info["sweep"]["places"]
    bounded = has_intervals(results.table)
    for place in places[:_MOST_PLACES]:
        console.print(_table(results, ranking[ranking["location"] == place], bounded))
    if len(places) > _MOST_PLACES:
        console.print(f"The other {len(places) - _MOST_PLACES} locations are in sweep.csv.")
    if bounded:
        console.print(f"Means and 95% intervals over {info['draws']} draws, shared by all rows.")
    measure = info["sweep"]["rank_by"]
    if gain := measures.gain_in(measure):
        console.print(
            f"'{measure}' counts all causes, in one year. To rank by what each scenario saves, "
            f"write 'rank_by: {gain}'."
        )
    if measures.measure_named(measure).rougher:
        console.print(measures.ROUGHER)


def _table(results: SweepResults, ranking: pd.DataFrame, bounded: bool) -> Table:
    info, rows = results.info, results.table
    place, sex = ranking["location"].iloc[0], ranking["sex"].iloc[0]
    rows = rows[(rows["location"] == place) & (rows["sex"] == sex)]
    prevalence = rows[rows["measure"] == "crude_prevalence"].set_index("scenario")["mean"]
    name = results.locations.set_index("location")["location_name"][place]
    heading, show = _measure_column(info, ranking["mean"].abs().max())
    table = _headings(f"{name}, {SEX_NAMES[sex]}", heading, info, bounded)
    # The scenarios are in the order of the grid, and its values are as they were written.
    names = [scenario["name"] for scenario in info["scenarios"]]
    labels = dict(zip(names, product(*info["sweep"]["values"].values()), strict=True))
    is_long = len(ranking) > _BEST + _WORST + 1
    for part in (ranking[:_BEST], ranking[-_WORST:]) if is_long else (ranking,):
        if table.row_count:
            table.add_row("...")
        for row in part.itertuples():
            interval = f"{show(row.lower)} to {show(row.upper)}" if isfinite(row.lower) else ""
            table.add_row(
                str(row.rank),
                *map(Text, labels[row.scenario]),
                show(row.mean),
                *([interval] if bounded else []),
                numbers.percent(prevalence[row.scenario]),
            )
    return table


def _measure_column(info: dict[str, Any], largest: float) -> tuple[str, Callable[[float], str]]:
    """Return the heading of the measure ranked by, and what writes its values."""
    measure, year = info["sweep"]["rank_by"], info["last_year"]
    if measure != measures.GAIN:
        words = measures.in_words(measure, currency_of(info).label)
        return fill(f"{words[0].upper()}{words[1:]} in {year}", 16), partial(measures.show, measure)
    heading = f"Years of\nlife saved\nby {year}"
    return (f"{heading},\nmillions", _millions) if largest >= 1e6 else (heading, numbers.count)


def _millions(count: float) -> str:
    """Return a count in millions, to three figures but no finer than a thousand."""
    millions = float(f"{count / 1e6:.3g}")
    places = sum(abs(millions) < limit for limit in (1, 10, 100))
    return f"{round(millions, places) + 0.0:,.{places}f}"


def _headings(title: str, measure: str, info: dict[str, Any], bounded: bool) -> Table:
    table = Table(
        title=Text(f"\n{title}", style="bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    table.add_column("Rank", justify="right")
    for key in info["sweep"]["values"]:
        parent, dot, last = key.rpartition(".")
        table.add_column(Text(f"{parent}{dot}\n{last}".strip()), justify="right", overflow="fold")
    table.add_column(Text(measure), justify="right", overflow="fold")
    if bounded:
        table.add_column("95% interval", justify="right", style="dim", overflow="fold")
    table.add_column(f"Smoking\nin {info['last_year']}", justify="right", overflow="fold")
    return table
