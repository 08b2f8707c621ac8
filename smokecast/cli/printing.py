"""Results on a terminal, in 80 columns, with users' text as it is."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import Any

import pandas as pd
from rich.console import Console
from rich.table import Table
from rich.text import Text

from smokecast.notes import sorted_notes
from smokecast.report.readings import Reading
from smokecast.report.view import View

_WIDTH, _WIDEST_INTERVAL = 80, 27
_MOST_FLAGGED = 3


class Printer:
    """Prints blocks, each after a blank line."""

    def __init__(self) -> None:
        self._console = Console(highlight=False, markup=False, emoji=False)
        self._console.width = min(self._console.width, _WIDTH)

    def table(self, table: Table) -> None:
        self._console.print()
        self._console.print(table)

    def paragraph(self, text: str, style: str = "") -> None:
        """Print a text, unless it is empty."""
        if text:
            self.line(f"\n{fill(text, self._console.width, break_on_hyphens=False)}", style)

    def line(self, text: str, style: str = "") -> None:
        """Print a text unbroken, as a path must be."""
        self._console.print(text, style=style, soft_wrap=True)

    def notes(self, info: Mapping[str, Any], first: Sequence[str]) -> None:
        """Print a run's notes, with its warnings last, where they are seen."""
        notes = sorted_notes(info)
        self.line("")
        for note in (*first, *notes.others):
            self._note(f"Note: {note}")
        if notes.routine:
            self._note("Routine notes on the data and the method are in run.json.", "dim")
        for warning in notes.warnings:
            self.line("")
            self._note(str(warning), "bold red")

    def _note(self, text: str, style: str = "") -> None:
        """Wrap a note on a screen. In a file it keeps to one line, so that a search finds it."""
        if self._console.is_terminal:
            text = fill(text, self._console.width, subsequent_indent="  ", break_on_hyphens=False)
        self.line(text, style)


def new_table(*headings: str) -> Table:
    """Return a table with no rules."""
    table = Table(box=None, pad_edge=False, padding=(0, 0, 0, 2), header_style="bold")
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    return table


def readings_table(view: View, groups: Iterable[tuple[str, Sequence[Reading]]]) -> Table:
    """Return a place's readings, in groups that may have a title."""
    atlas = view.atlas
    table = new_table(
        f"{view.name}, {view.who}",
        "Mean" if atlas.draws else "Point estimate",
        "95% interval" * atlas.has_intervals,
    )
    table.columns[1].justify, table.columns[1].no_wrap = "right", True
    table.columns[2].style, table.columns[2].max_width = "dim", _WIDEST_INTERVAL
    for title, group in groups:
        if title:
            table.add_row()
            table.add_row(Text(title, style="bold"))
        for reading in group:
            table.add_row(f"  {reading.label}", reading.text, reading.interval)
    return table


def flagged_notes(locations: pd.DataFrame) -> list[str]:
    """Return notes on the locations whose inputs are not all their own."""
    flagged = locations[locations["estimated"] != ""]
    if len(flagged) > _MOST_FLAGGED:
        return [f"{len(flagged)} locations have estimated or borrowed inputs: see locations.csv."]
    return [
        f"For {row.location_name}, these inputs are estimated or borrowed: {row.estimated}."
        for row in flagged.itertuples()
    ]
