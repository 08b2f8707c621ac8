"""A sweep's figure: the gain against the varied keys, or a goal's measure against its key."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from smokecast.files.folders import safe_name
from smokecast.forecast.output.headline import currency_of
from smokecast.forecast.output.saved import Forecast
from smokecast.report.figures import style
from smokecast.sweeps.goals import SweepGoal
from smokecast.sweeps.measures import GAIN, ROUGHER, in_words, is_share, measure_named, show
from smokecast.sweeps.ranking import ranked_by, rows_for

#: Each key's values, as they were written.
Labels = Mapping[str, Sequence[str]]

MOST_FIGURES = 8
_MOST_TICKS = 12
_MOST_BARS = 30
_MOST_WRITTEN = (8, 16)  # columns and rows of a heat map whose cells show their numbers
_GAIN = "Years of life saved"


def write_figures(sweep: Forecast, folder: Path) -> None:
    """Write sweep.png or, for places that add up to no region, a figure for each."""
    places = sweep.info["sweep"]["places"]
    for number, place in enumerate(places[:MOST_FIGURES], 1):
        name = "sweep" if len(places) == 1 else f"sweep-{number}-{safe_name(place)}"
        style.save(draw(sweep, place), folder / name)


@style.styled()
def draw(sweep: Forecast, place: str) -> Figure:
    """Return the figure that suits the sweep's shape."""
    info, figure = sweep.info, style.new_figure()
    measure = ranked_by(sweep)
    rows = _finite(rows_for(sweep.tables["sweep"], place, measure))
    sex, draws = rows["sex"].iloc[0], info["draws"]
    about = f"{_GAIN} (YLLs averted), {info['base_year'] + 1}-{info['last_year']}"
    if measure != GAIN:
        about = f"{in_words(measure, currency_of(info).label)} in {info['last_year']}"
    if solution := info.get("solution"):
        sex, about = solution["goal"]["sex"], solution["quantity"]
        measure = solution["goal"].get("measure", "prevalence")
        _solution(figure.subplots(), sweep)
        has_intervals = True
    else:
        has_intervals = _gains(figure, rows, info["sweep"]["values"])
    name = sweep.tables["locations"].set_index("location")["location_name"][place]
    who = "both sexes" if sex == "both" else f"{sex}s"
    where = style.legible(name, style.legible(place, "The place run"))
    title = style.shortened(style.legible(info["sweep"]["name"], "Sweep"), 70)
    heading = f"{title}\n{about[0].upper()}{about[1:]}: {style.shortened(where, 40)}, {who}"
    figure.suptitle(heading, x=0.01, ha="left", fontsize=11.5)
    intervals = "with 95% intervals" if has_intervals else "whose intervals are in sweep.csv"
    note = f"Means of {draws:,} draws, {intervals}." if draws else "Point estimates."
    note += f" {ROUGHER}" * measure_named(measure).rougher
    figure.supxlabel(note, x=0.01, ha="left", fontsize=8.5, color=style.MUTED)
    return figure


def _finite(rows: pd.DataFrame) -> pd.DataFrame:
    """An infinite cost per DALY cannot be drawn, and leaves a gap."""
    return rows.replace(dict.fromkeys(["mean", "lower", "upper"], np.inf), np.nan)


def _value_ticks(axis: Axis, measure: str, *most: int) -> None:
    (style.percent_ticks if is_share(measure) else style.count_ticks)(axis, *most)


def _measure(rows: pd.DataFrame) -> str:
    return str(rows["measure"].iloc[0])


def _gains(figure: Figure, rows: pd.DataFrame, values: Labels) -> bool:
    """Draw rows that are in the order of the grid. Return whether their intervals are shown."""
    varied = {key: labels for key, labels in values.items() if len(labels) > 1}
    if len(varied) > 2:
        _spread(figure, rows, varied)
    elif len(varied) == 2:
        _heat_map(figure, rows, varied)
    else:
        key, labels = next(iter((varied or values).items()))
        if varied and pd.api.types.is_numeric_dtype(rows[key]):
            axes = figure.subplots()
            _line(axes, rows, key, labels)
            axes.axhline(0, color=style.MUTED, linewidth=0.8)
            _value_ticks(axes.yaxis, _measure(rows))
        else:
            _bars(figure, rows, key, labels)
    return len(varied) < 2


def _line(axes: Axes, rows: pd.DataFrame, key: str, labels: Sequence[str]) -> None:
    rows = rows.sort_values(key)
    x, colour = rows[key].to_numpy(float), style.colour(0)
    axes.fill_between(x, rows["lower"], rows["upper"], color=colour, alpha=0.18, linewidth=0)
    axes.plot(x, rows["mean"], color=colour, marker="o" * (len(x) <= 50), markersize=4)
    axes.update_datalim(np.column_stack([x, x]), updatey=False)  # values in a gap count too
    axes.set_xlabel(key)
    if labels[0].endswith("%"):
        style.percent_ticks(axes.xaxis, 10)
    elif pd.api.types.is_integer_dtype(rows[key]):
        style.year_ticks(axes.xaxis, 10)


def _bars(figure: Figure, rows: pd.DataFrame, key: str, labels: Sequence[str]) -> None:
    """Values that have no order get no line between them."""
    rising = measure_named(_measure(rows)).less_is_better
    rows = rows.assign(label=labels).sort_values("mean", ascending=rising, kind="stable")
    shown = rows[:_MOST_BARS]
    figure.set_figheight(2.2 + 0.36 * len(shown))
    axes, y = figure.subplots(), np.arange(len(shown))
    axes.hlines(y, shown["lower"], shown["upper"], color=style.colour(0), alpha=0.4, linewidth=3)
    axes.plot(shown["mean"], y, "o", color=style.colour(0))
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    axes.set_yticks(y, [_label(label, 48) for label in shown["label"]])
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.set_title(key if len(shown) == len(rows) else f"{key}: the best {len(shown)}")
    _value_ticks(axes.xaxis, _measure(rows), 6)


def _heat_map(figure: Figure, rows: pd.DataFrame, varied: Labels) -> None:
    (across, columns), (down, lines) = varied.items()
    means = rows["mean"].to_numpy().reshape(len(columns), len(lines)).T
    axes, has_harm = figure.subplots(), bool((means < 0).any())
    image = axes.imshow(
        means,
        cmap=style.DIVERGING if has_harm else style.SEQUENTIAL,
        norm=CenteredNorm() if has_harm else Normalize(0, np.nan_to_num(means).max() or 1),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    axes.set(xlabel=across, ylabel=down)
    axes.grid(False)
    _ticks(axes.xaxis, columns, 70)
    _ticks(axes.yaxis, lines, 28 * min(len(lines), _MOST_TICKS))
    _value_ticks(figure.colorbar(image).ax.yaxis, _measure(rows))
    if len(columns) <= _MOST_WRITTEN[0] and len(lines) <= _MOST_WRITTEN[1]:
        for (y, x), mean in np.ndenumerate(means):
            is_light = (
                np.isnan(mean) or np.dot(image.cmap(image.norm(mean))[:3], (0.3, 0.6, 0.1)) > 0.5
            )
            look: dict[str, Any] = {"color": "black" if is_light else "white", "fontsize": 8.5}
            axes.text(x, y, show(_measure(rows), float(mean)), ha="center", va="center", **look)


def _spread(figure: Figure, rows: pd.DataFrame, varied: Labels) -> None:
    """With three keys or more: a panel for each, in which every scenario is a dot."""
    means = rows["mean"].to_numpy().reshape([len(labels) for labels in varied.values()])
    n_columns = 2 if len(varied) == 4 else 3
    n_rows = -(-len(varied) // n_columns)
    figure.set_figheight(1.8 + 2.8 * n_rows)
    panels = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False).ravel()
    for index, (axes, (key, labels)) in enumerate(zip(panels, varied.items(), strict=False)):
        groups = np.moveaxis(means, index, 0).reshape(len(labels), -1)
        x = np.arange(len(labels))[:, None] + np.linspace(-0.25, 0.25, groups.shape[1])
        dots = {"alpha": max(min(30 / means.size**0.7, 0.8), 0.03), "markeredgewidth": 0}
        axes.plot(x.ravel(), groups.ravel(), "o", markersize=4, label="A scenario", **dots)
        middle = pd.DataFrame(groups).median(axis=1)
        ends = x[:, 0] - 0.1, x[:, -1] + 0.1
        axes.hlines(middle, *ends, color=style.colour(1), label="Median", zorder=3)
        axes.set_xlabel(key)
        _ticks(axes.xaxis, labels, 90 // n_columns, most=5)
    for axes in panels[len(varied) :]:
        axes.remove()
    panels[0].axhline(0, color=style.MUTED, linewidth=0)
    _value_ticks(panels[0].yaxis, _measure(rows))
    legend = figure.legend(*panels[0].get_legend_handles_labels(), loc="upper right", ncols=2)
    for handle in filter(None, legend.legend_handles):
        handle.set_alpha(1)


def _solution(axes: Axes, sweep: Forecast) -> None:
    solution = sweep.info["solution"]
    key, goal = solution["key"], SweepGoal.model_validate(solution["goal"])
    tried, labels = sweep.tables["solve"], sweep.info["sweep"]["values"][key]
    _line(axes, _finite(tried), key, labels)
    axes.axhline(goal.level, color=style.INK, linewidth=1, linestyle="--", label="Goal")
    if (value := solution["value"]) is not None:
        label = f"Reached at {labels[tried[key].tolist().index(value)]}"
        axes.axvline(value, color=style.colour(1), linewidth=1.5, label=label)
    axes.legend()
    _value_ticks(axes.yaxis, goal.source)


def _ticks(axis: Axis, labels: Sequence[str], letters: int, most: int = _MOST_TICKS) -> None:
    """Label evenly spaced values, of which `letters` fit along the axis in all."""
    positions = range(0, len(labels), -(-len(labels) // most))
    width = max(letters // len(positions), 7)
    wrapped = [textwrap.fill(_label(labels[at], 3 * width), width) for at in positions]
    axis.set_ticks(positions, wrapped)


def _label(text: str, width: int) -> str:
    return style.shortened(style.legible(text, "(see sweep.csv)"), width)
