"""The sensitivity analysis: a bar for each input and choice, longest first."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from smokecast.report import numbers, sensitivity
from smokecast.report.figures import bars, frame, style
from smokecast.report.figures.frame import Caption, Frame, Key
from smokecast.report.place_view import PlaceView

_MOST_SCENARIOS = 4
#: Inches.
_ROW, _BAR = 0.4, 0.14
_INPUT, _CHOICE = Key(sensitivity.INPUT, "#1a5f99", None), Key(sensitivity.CHOICE, "#f0b77a", None)


def tornado(view: PlaceView) -> Frame:
    """The years of life saved, with each input at its bounds and under each other choice."""
    found = {name: sensitivity.bars(view, name) for name in view.strongest(_MOST_SCENARIOS)}
    tables = {name: rows for name, rows in found.items() if len(rows)}
    middles = [sensitivity.point_estimate(view, name) for name in tables]
    caption = Caption(
        f"What moves the years of life {frame.saved(view)}: {view.name}",
        f"Years of life lost (YLLs) averted by {view.run.last_year}, {view.who}, with one thing "
        "changed at a time",
        [_INPUT, _CHOICE],
        [
            "The upright line is the point estimate.",
            sensitivity.HOW_TO_READ,
            frame.harm(view, "more years of life are lost"),
            *sensitivity.left_out(view.run),
            frame.left_out(view, [*tables]),
        ],
        [
            f"{name}: {numbers.minus(numbers.count(middle))}"
            for name, middle in zip(tables, middles, strict=True)
        ],
    )
    n_rows = max(map(len, tables.values()))
    sheet = Frame(view, caption, n_rows * _ROW + 0.55)
    for axes, rows, middle in zip(sheet.panels, tables.values(), middles, strict=True):
        _panel(sheet, axes, rows, middle, n_rows)
    return sheet


def _panel(sheet: Frame, axes: Axes, rows: pd.DataFrame, middle: float, n_rows: int) -> None:
    tops = (np.arange(len(rows)) + 1) * _ROW - _BAR - 0.02
    colours = np.where(rows["is_choice"], _CHOICE.colour, _INPUT.colour).tolist()
    axes.barh(tops, rows["high"] - rows["low"], _BAR, rows["low"], align="edge", color=colours)
    axes.vlines(np.full(len(tops), middle), tops - 0.03, tops + _BAR + 0.03, style.INK, lw=1.2)
    limits = frame.limits(rows[["low", "high"]].to_numpy())
    axes.set(xlim=limits, ylim=(n_rows * _ROW + 0.08, 0), yticks=[])
    style.count_ticks(axes.xaxis, 4)
    sheet.fit(axes, right=0.45)
    bars.label_rows(sheet, axes, tops - 0.07, rows["input"].tolist(), rows["text"].tolist(), size=9)
