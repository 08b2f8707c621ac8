"""A saved sensitivity analysis, in the words that the terminal, the figure and the page share."""

import pandas as pd

from smokecast.report import numbers
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView
from smokecast.support.notes import sorted_notes

INPUT, CHOICE = "An uncertain input: its 95% range", "Another choice, which no interval holds"
NO_BARS = "No input or choice moves the years of life saved here."
HOW_TO_READ = (
    "An input's range is the 95% interval that the result would have if nothing else were "
    "uncertain. A policy's effects go to their bounds together. The ranges do not add up."
)


def has_bars(view: PlaceView) -> bool:
    """Return whether the run analysed this place, and anything moved its results."""
    table = view.run.forecast.tables.get("sensitivity")
    return table is not None and bool((table["location"] == view.place).any())


def point_estimate(view: PlaceView, scenario: str) -> float:
    """Return the years of life saved with every input at its central value."""
    return view.run.forecast.info["sensitivity"]["point_estimates"][scenario][view.place]


def bars(view: PlaceView, scenario: str) -> pd.DataFrame:
    """Return a scenario's rows of a place that `has_bars`, with `is_choice` and their `text`."""
    rows = view.run.forecast.tables["sensitivity"]
    rows = rows[(rows["location"] == view.place) & (rows["scenario"] == scenario)]
    is_choice = rows["input"].isin(view.run.forecast.info["sensitivity"]["choices"])
    middle = point_estimate(view, scenario)

    def text(low: float, high: float, is_choice: bool) -> str:
        ends = numbers.count(low), numbers.count(high)
        if is_choice:  # whose other end is the point estimate
            return ends[high - middle > middle - low]
        return ends[0] if ends[0] == ends[1] else numbers.span(*ends)

    texts = map(text, rows["low"], rows["high"], is_choice)
    return rows.assign(is_choice=is_choice, text=[*map(numbers.minus, texts)])


def left_out(run: RunView) -> list[str]:
    """Return the run's notes on what the analysis leaves out."""
    notes = sorted_notes(run.forecast.info).others
    return [note.text for note in notes if note.code.startswith("sensitivity-")]
