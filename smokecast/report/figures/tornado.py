"""The sensitivity analysis: a bar for each input and choice, longest first."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from smokecast.report import numbers, sensitivity
from smokecast.report.figures import frame, lettering, style
from smokecast.report.figures.frame import Caption, Frame, Key
from smokecast.report.place_view import PlaceView

_MOST_SCENARIOS = 3
#: Inches.
_ROW = 0.26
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
    sheet = Frame(view, caption, n_rows * _ROW + 0.5, columns=1)
    for axes, rows, middle in zip(sheet.panels, tables.values(), middles, strict=True):
        _panel(axes, rows, middle, n_rows)
        sheet.fit(axes, right=0.4 + max(lettering.width(text, 10, True) for text in rows["text"]))
    return sheet


def _panel(axes: Axes, rows: pd.DataFrame, middle: float, n_rows: int) -> None:
    colours = np.where(rows["is_choice"], _CHOICE.colour, _INPUT.colour).tolist()
    axes.barh(range(len(rows)), rows["high"] - rows["low"], 0.6, rows["low"], color=colours)
    axes.axvline(middle, color=style.INK, linewidth=1.2)
    axes.set(xlim=frame.limits(rows[["low", "high"]].to_numpy()), ylim=(n_rows - 0.4, -0.6))
    axes.set_yticks(range(len(rows)), rows["input"], color=style.INK)
    style.count_ticks(axes.xaxis, 4)
    for n, text in enumerate(rows["text"]):
        axes.text(1.02, n, text, va="center", weight="bold", transform=axes.get_yaxis_transform())
