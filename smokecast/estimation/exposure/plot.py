"""Figures of fitted exposure and supply against their data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smokecast.datasets.exposure import cdf
from smokecast.datasets.model import CIGARETTES_PER_DAY, PACK_YEARS, YEARS_SINCE_QUIT, Exposure
from smokecast.domain.age_and_sex import AGES, SEXES, age_index, age_label
from smokecast.domain.places.locations import Location
from smokecast.estimation.exposure.distributions import FittedExposure, Key
from smokecast.estimation.exposure.mean_and_sd import Means
from smokecast.estimation.exposure.supply import USED, Supply
from smokecast.estimation.survey.plot import TITLES, middle_ages
from smokecast.estimation.survey.respondents import AGE_STARTED, ANSWERS
from smokecast.report.figures import style
from smokecast.support.sampling import Z95

_MEASURES = (CIGARETTES_PER_DAY, AGE_STARTED, YEARS_SINCE_QUIT, PACK_YEARS)
#: The age group whose whole distribution is drawn.
_AGE_SHOWN = 50
_ROW_HEIGHT = 2.4
_FIT, _DATA = style.colour(0), style.colour(1)


@style.styled()
def plot_exposure(
    estimates: Mapping[Key, FittedExposure],
    reported: Mapping[Key, Means],
    cells: pd.DataFrame,
    places: Sequence[Location],
    base_year: int,
) -> Figure:
    """Draw a row for each location and sex: four means by age, then one ensemble."""
    present = {key[:2] for key in estimates}
    rows = [(place, sex) for place in places for sex in SEXES if (place.id, sex) in present]
    figure = style.new_figure(13, 1.1 + _ROW_HEIGHT * len(rows))
    panels = figure.subplots(len(rows), len(_MEASURES) + 1, sharex="col", squeeze=False)
    for (place, sex), row in zip(rows, panels, strict=True):
        own = cells[(cells["location"] == place.id) & (cells["sex"] == sex)]
        for axes, measure in zip(row, _MEASURES, strict=False):
            key, points = (place.id, sex, measure), own[own["measure"] == measure]
            if key in estimates:
                _draw_means(axes, estimates[key], ANSWERS.get(measure, 10), base_year)
            if key in reported:
                _draw_surveys(axes, points, reported[key])
            if key in estimates and measure == CIGARETTES_PER_DAY:
                _draw_ensemble(row[-1], points, estimates[key].exposure)
            axes.set_ylim(bottom=0)
        row[0].set_ylabel(f"{_name(place, places)}\n{sex}")
    titles = [TITLES.get(measure, "Pack-years (simulated)") for measure in _MEASURES]
    for top, bottom, title in zip(panels[0], panels[-1], titles, strict=False):
        top.set_title(title)
        bottom.set_xlabel("Age")
    panels[0, -1].set_title(f"Distribution at {age_label(_AGE_SHOWN)}")
    panels[-1, -1].set_xlabel("Cigarettes a day")
    figure.suptitle("Exposure: the fit and its surveys")
    _legend(figure)
    return figure


@style.styled()
def plot_supply(
    supplies: Mapping[str, Supply], figures: pd.DataFrame, places: Sequence[Location]
) -> Figure:
    """Draw each location's supply figures, their fit, and what smokers report."""
    figure = style.new_figure(9, 1.3 + 2.8 * len(places))
    sources = list(figures["source"].unique())
    for place, axes in zip(places, figure.subplots(len(places), squeeze=False)[:, 0], strict=True):
        supply, own = supplies[place.id], figures[figures["location"] == place.id]
        ends = supply.fitted * np.exp(np.outer([-Z95, Z95], supply.log_sd))
        axes.fill_between(supply.years, *ends, color=_FIT, alpha=0.18, linewidth=0)
        axes.plot(supply.years, supply.fitted, color=_FIT, label="fit")
        axes.plot(supply.years, supply.reported, "--", color=style.MUTED, label="from the surveys")
        for source, part in own[own["status"] == USED].groupby("source"):
            rank = sources.index(source) + 1
            label = style.legible(source, f"source {rank}")[:30].lstrip("_")
            axes.plot(
                part["year"], part["consumption"], "o", ms=3, c=style.colour(rank), label=label
            )
        if len(lost := own[own["status"] != USED]):
            axes.plot(lost["year"], lost["consumption"], "x", ms=4, c=style.INK, label="left out")
        axes.set_title(_name(place, places))
        axes.set_ylim(bottom=0)
        style.count_ticks(axes.yaxis)
        style.year_ticks(axes.xaxis, 8)
    figure.suptitle("Supply: cigarettes per adult a year")
    _legend(figure)
    return figure


def _draw_means(axes: Axes, estimate: FittedExposure, first_age: int, base_year: int) -> None:
    shown = first_age <= AGES
    ages, mean = AGES[shown] + 2.5, estimate.exposure.mean[shown]
    ends = mean * np.exp(np.outer([-Z95, Z95], estimate.log_sd[shown]))
    axes.fill_between(ages, *ends, color=_FIT, alpha=0.18, linewidth=0)
    axes.plot(ages, mean, color=_FIT, label=f"estimate for {base_year}, with 95% interval")


def _draw_surveys(axes: Axes, cells: pd.DataFrame, fit: Means) -> None:
    is_latest = cells["year"] == cells["year"].max()
    ages = middle_ages(cells["age"].to_numpy(), cells["age_end"].to_numpy())
    for rows, label, look in (
        (~is_latest, "earlier surveys", {"color": style.MUTED, "alpha": 0.35, "ms": 2.5}),
        (is_latest, "latest survey", {"color": _DATA, "ms": 3.5}),
    ):
        if rows.any():
            axes.plot(ages[rows], cells["mean"][rows], "o", label=label, **look)  # type: ignore[arg-type]
    shown = ANSWERS[cells["measure"].iloc[0]] <= AGES
    mean = fit.mean[shown, fit.at(cells["year"].max())]
    axes.plot(AGES[shown] + 2.5, mean, color=_DATA, linewidth=1, label="fit in that survey's year")


def _draw_ensemble(axes: Axes, cells: pd.DataFrame, exposure: Exposure) -> None:
    """Set the latest answers against the ensemble, given their own mean and sd."""
    here = cells[(cells["age"] <= _AGE_SHOWN) & (cells["age_end"] > _AGE_SHOWN)].dropna()
    if here.empty:
        return
    sample, doses = here.sort_values("year")["sample"].iloc[-1], np.linspace(0, 50, 101)
    like = replace(exposure, mean=np.full(len(AGES), sample.mean), sd=np.full(len(AGES), sample.sd))
    axes.step([0, *sample.values], [0, *sample.at_or_under], where="post", c=_DATA, linewidth=1)
    axes.plot(doses, cdf(like, doses)[age_index(_AGE_SHOWN)], color=style.INK, label="ensemble")
    axes.set_xlim(0, doses[-1])
    style.percent_ticks(axes.yaxis)


def _name(place: Location, places: Sequence[Location]) -> str:
    return style.legible(place.name, f"Location {places.index(place) + 1}")[:30]


def _legend(figure: Figure) -> None:
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label: handle for pair in pairs for handle, label in pair}
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=min(len(handles), 5))
