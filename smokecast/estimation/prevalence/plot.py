"""The figure of fitted prevalence against its data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import expit

from smokecast.domain.age_and_sex import AGES, SEXES, age_index, age_label
from smokecast.estimation.prevalence.points import FIRST_AGES
from smokecast.estimation.prevalence.series import Fits, Series
from smokecast.estimation.prevalence.splitting import BASES
from smokecast.report.figures import style
from smokecast.support.arrays import Floats, Ints
from smokecast.support.sampling import Z95

_AGES_SHOWN = (20, 35, 50, 65)
_COLOURS = {status: style.colour(rank) for rank, status in enumerate(FIRST_AGES)}
_MARKS: tuple[dict[str, Any], ...] = (
    {"marker": "o"},
    {"marker": "o", "markerfacecolor": "white"},
    {"marker": "x"},
)
_ROW_HEIGHT = 2.3


@style.styled()
def plot_fit(fits: Fits, locations: Sequence[int]) -> Figure:
    """Draw a row for each location and sex: four ages over time, then all ages in one year."""
    rows = [
        (location, sex)
        for location in locations
        for sex in SEXES
        if ("current", sex) in fits and location in fits["current", sex].locations
    ]
    figure = style.new_figure(13, 1 + _ROW_HEIGHT * len(rows))
    panels = figure.subplots(len(rows), len(_AGES_SHOWN) + 1, sharey="row", squeeze=False)
    for (location, sex), row in zip(rows, panels, strict=True):
        place = fits["current", sex].fit.grid.places[location]
        own = {
            status: series
            for (status, of_sex), series in fits.items()
            if of_sex == sex and location in series.locations
        }
        _draw_row(row, own, location)
        row[0].set_ylabel(f"{style.legible(place.name, f'Location {location + 1}')[:30]}\n{sex}")
    figure.suptitle("Smoking prevalence: the fit and its surveys, with 95% intervals")
    statuses = dict.fromkeys(status for status, _ in fits)
    handles = [Line2D([], [], color=_COLOURS[s], label=f"{s} smoking") for s in statuses]
    handles += [
        Line2D([], [], color=style.MUTED, linestyle="", label=basis, **mark)
        for basis, mark in zip(BASES, _MARKS, strict=True)
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def _draw_row(row: Sequence[Axes], own: dict[str, Series], location: int) -> None:
    years = own["current"].fit.grid.years
    last = own["current"].points.query("location == @location")["year"].max()
    highest = 0.0
    for status, series in own.items():
        shares, points = series.shares(location), series.points.query("location == @location")
        for axes, age in zip(row, _AGES_SHOWN, strict=False):
            index = age_index(age) - series.first_age
            here = points[points["age"] == index]
            _draw(axes, status, years, shares[:, index], here.assign(x=here["year"]))
            axes.set_title(f"Ages {age_label(age)}")
            style.year_ticks(axes.xaxis, 4)
        middles = AGES[series.first_age :] + 2.5
        here = points[points["year"] == last]
        _draw(
            row[-1],
            status,
            middles,
            shares[..., last - years[0]],
            here.assign(x=middles[here["age"]]),
        )
        highest = max(highest, shares[0].max(), expit(points["value"].quantile(0.99)))
    row[-1].set_title(f"By age in {last}")
    row[0].set_ylim(0, min(1.25 * highest, 1))
    style.percent_ticks(row[0].yaxis)


def _draw(axes: Axes, status: str, x: Floats | Ints, shares: Floats, points: pd.DataFrame) -> None:
    colour = _COLOURS[status]
    axes.fill_between(x, shares[1], shares[2], color=colour, alpha=0.18, linewidth=0)
    axes.plot(x, shares[0], color=colour)
    for basis, part in points.groupby("basis"):
        margin = Z95 * np.sqrt(part["variance"] + part["added_variance"])
        ends = expit(part["value"] - margin), expit(part["value"] + margin)
        axes.vlines(part["x"], *ends, color=colour, linewidth=0.7, alpha=0.5)
        axes.plot(
            part["x"], expit(part["value"]), color=colour, linestyle="", ms=4, **_MARKS[basis]
        )
