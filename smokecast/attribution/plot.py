"""The change between the two methods, by location and sex."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smokecast.attribution.comparison import ALL_AGES, ALL_NINE
from smokecast.attribution.inputs import ALL_LOCATIONS
from smokecast.report.figures import style

MOST_LOCATIONS = 60
_PANELS = {"both": "Both sexes", "male": "Males", "female": "Females"}
#: Intervals are cut off at this change, unless an estimate lies beyond it.
_WIDEST = 2.0


@style.styled()
def plot_change(comparison: pd.DataFrame, year: int | None) -> Figure:
    """Return a forest plot with a panel for each sex, and the total on top."""
    rows = comparison[(comparison["age"] == ALL_AGES) & (comparison["cause"] == ALL_NINE)]
    sexes = list(rows["sex"].unique())
    overall = rows[rows["sex"] == sexes[0]].set_index("location")
    parts = overall.drop(ALL_LOCATIONS, errors="ignore")
    shown = parts.nlargest(MOST_LOCATIONS, "deaths").sort_values("change_percent", ascending=False)
    places = [*overall.index.difference(parts.index), *shown.index]
    figure = style.new_figure(10, 2.1 + 0.25 * len(places))
    panels = figure.subplots(1, len(sexes), sharex=True, sharey=True, squeeze=False)[0]
    drawn = rows[rows["location"].isin(places)]
    for axes, sex in zip(panels, sexes, strict=True):
        _draw(axes, drawn[drawn["sex"] == sex].set_index("location").reindex(places))
        axes.set_title(_PANELS[sex])
    numbers = {place: rank + 1 for rank, place in enumerate(parts.index)}
    labels = [style.legible(place, f"Location {numbers.get(place)}") for place in places]
    panels[0].set_yticks(range(len(places)), [style.shortened(label, 36) for label in labels])
    panels[0].set_ylim(len(places) - 0.4, -0.6)
    right = max(_WIDEST, 1.1 * np.nan_to_num(drawn["change_percent"].max()) / 100)
    panels[0].set_xlim(right=min(panels[0].get_xlim()[1], right))
    panels[0].set_xlim(left=max(panels[0].get_xlim()[0], -1.05))
    title = "Deaths attributable to smoking: lung-cancer method against prevalence method"
    figure.suptitle(f"{title}, {year}" if year else title, x=0.01, ha="left", fontsize=12)
    caption = (
        "Percentage change from the prevalence method, ages 35+, with 95% Wald intervals. Right of "
        "the line, the lung-cancer method gives more deaths."
    )
    if len(shown) < len(parts):
        caption += f" Shown are the {len(shown)} of {len(parts):,} locations with most deaths."
    figure.supxlabel(textwrap.fill(caption, 145), x=0.01, ha="left", size=9, color=style.MUTED)
    return figure


def _draw(axes: Axes, rows: pd.DataFrame) -> None:
    change, lower, upper = rows[["change_percent", "lower", "upper"]].to_numpy().T / 100
    colours = [style.INK if place == ALL_LOCATIONS else style.colour(0) for place in rows.index]
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    axes.hlines(range(len(rows)), lower, upper, colors=colours, linewidth=1.5)
    axes.scatter(change, range(len(rows)), c=colours, s=22, zorder=3)
    style.percent_ticks(axes.xaxis, 5)
