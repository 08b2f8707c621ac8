"""The figure of a survey's tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from smokecast.datasets.model import CIGARETTES_PER_DAY, YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.places.locations import Location
from smokecast.estimation.survey.respondents import AGE_STARTED
from smokecast.estimation.survey.tabulate import Tabulation
from smokecast.files.tables import parse_age
from smokecast.report.figures import style
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

TITLES = {
    "current": "Current smoking",
    "former": "Former smoking",
    CIGARETTES_PER_DAY: "Cigarettes a day",
    AGE_STARTED: "Age at starting",
    YEARS_SINCE_QUIT: "Years since quitting",
}
_STATUSES = ("current", "former")
_ROW_HEIGHT = 2.4


@style.styled()
def plot_survey(tables: Tabulation, places: Sequence[Location]) -> Figure:
    """Draw each survey by age: a row for each location and sex, a column for each measure."""
    points = _points(tables)
    rows = [
        (place, sex, own)
        for place in places
        for sex in SEXES
        if len(own := points[(points["location"] == place.id) & (points["sex"] == sex)])
    ]
    measures = [measure for measure in TITLES if (points["measure"] == measure).any()]
    years = sorted(points["year"].unique())
    shades = colormaps[style.SEQUENTIAL](np.linspace(0.1, 0.85, len(years))[::-1])
    colours = dict(zip(years, shades, strict=True))
    figure = style.new_figure(max(2.6 * len(measures), 7), 1.1 + _ROW_HEIGHT * len(rows))
    panels = figure.subplots(len(rows), len(measures), sharex=True, sharey="col", squeeze=False)
    for rank, (place, sex, own) in enumerate(rows):
        for axes, measure in zip(panels[rank], measures, strict=True):
            for year, part in own[own["measure"] == measure].groupby("year"):
                _draw(axes, part, colours[year], is_latest=year == own["year"].max())
        name = style.legible(place.name, f"Location {places.index(place) + 1}")
        panels[rank, 0].set_ylabel(f"{name[:30]}\n{sex}")
    for top, bottom, measure in zip(panels[0], panels[-1], measures, strict=True):
        top.set_title(TITLES[measure])
        top.set_ylim(bottom=0)
        bottom.set_xlabel("Age")
        if measure in _STATUSES:
            style.percent_ticks(top.yaxis)
    figure.suptitle("Survey estimates by age, with 95% intervals for the latest year")
    handles = [Line2D([], [], color=colour, label=str(year)) for year, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 10))
    return figure


def middle_ages(start: Floats, end: Floats) -> Floats:
    """Return where to draw age bands. An open one is drawn five years in."""
    return np.where(np.isinf(end), start + 5, (start + np.fmax(end, start + 1)) / 2)


def _points(tables: Tabulation) -> pd.DataFrame:
    shares = (
        tables.prevalence.rename(columns={status: "mean", f"{status}_se": "mean_se"})
        for status in _STATUSES
    )
    parts = [part.assign(measure=status) for status, part in zip(_STATUSES, shares, strict=True)]
    points = pd.concat([*parts, tables.means], ignore_index=True).dropna(subset="mean")
    start, end = np.array([parse_age(label) for label in points["age"]]).T
    return points.assign(x=middle_ages(start, end)).astype({"mean": float, "mean_se": float})


def _draw(axes: Axes, points: pd.DataFrame, colour: np.ndarray, is_latest: bool) -> None:
    x, mean, margin = points["x"], points["mean"], Z95 * points["mean_se"]
    if is_latest:
        axes.vlines(x, mean - margin, mean + margin, color=colour, linewidth=0.8)
    axes.plot(x, mean, color=colour, linewidth=1.6 if is_latest else 0.9, marker="o", ms=2.5)
