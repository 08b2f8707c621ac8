"""The figures that divide a gain: by cause, by age and by place."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patheffects import withStroke

from smokecast.domain.age_and_sex import FIRST_RISK_AGE
from smokecast.domain.causes import OTHER_CAUSES
from smokecast.report import numbers
from smokecast.report.figures import frame, lettering, style
from smokecast.report.figures.frame import Caption, Frame, Key, scenario_key
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import PER_HEAD
from smokecast.support.arrays import Floats

_MEASURES = "cumulative_ylls_averted", "cumulative_deaths_averted"
_HEADINGS = "Years of life saved (+) or lost (−)", "Deaths averted (+) or added (−)"
WHISKERS = "Thin lines are 95% uncertainty intervals."
_UNRELATED = "Causes with no modelled link to smoking"
_PARKINSONS = "Targets leave out the rise in Parkinson's disease that less smoking would bring."
_PROTECTED = "Smokers have less Parkinson's disease, so less smoking brings more of it."
#: The inches that a row's label takes, above its bars.
_LABEL = 0.28
#: GBD has this many.
_MOST_REGIONS = 21


def by_cause(view: PlaceView) -> Frame:
    """YLLs and deaths averted by cause, largest first."""
    keys = _keys(view)
    tables = [[view.breakdown("cause", m, key.label) for key in keys] for m in _MEASURES]
    sizes = reduce(add, (table["mean"].abs() for table in tables[0])).drop(OTHER_CAUSES)
    causes = sizes.sort_values(ascending=False, kind="stable").index.tolist()
    most = _most_rows(keys) - 1
    top, rest = (causes, []) if len(causes) <= most + 1 else (causes[:most], causes[most:])
    labels = [*top, *[f"{len(rest)} other smoking-related causes"][: len(rest)], _UNRELATED]
    caption = Caption(
        f"Gains {_and_losses(view)}by cause of death: {view.name}",
        _period(view),
        keys,
        [
            _later(view, "from some causes"),
            _PARKINSONS * (view.run.has_target and "Parkinson's disease" in causes),
            _PROTECTED * ("Parkinson's disease" in top and view.run.has_policies),
            frame.intervals(view.run, WHISKERS),
            "The sum of the smaller causes has none." if rest and view.run.has_intervals else "",
            frame.left_out(view, [key.label for key in keys]),
        ],
        _HEADINGS,
    )
    sheet = Frame(view, caption, _height(len(labels), keys))
    for axes, panel in zip(sheet.panels, tables, strict=True):
        values = np.array([_cause_rows(table, top, rest) for table in panel])
        _rows(sheet, axes, labels, values, view.run.has_intervals)
    return sheet


def _cause_rows(table: pd.DataFrame, top: list[str], rest: list[str]) -> Floats:
    rows = table.loc[[*top, OTHER_CAUSES]].to_numpy()
    # Means add up, but bounds do not.
    others = [table.loc[rest, "mean"].sum(), np.nan, np.nan]
    return np.insert(rows, len(top), others, axis=0) if rest else rows


def by_age(view: PlaceView) -> Frame:
    """YLLs and deaths averted by age at death."""
    keys = _keys(view)
    as_bars = len(keys) <= 3
    caption = Caption(
        f"Gains {_and_losses(view)}by age: {view.name}",
        _period(view),
        keys if as_bars else [scenario_key(view.run, key.label) for key in keys],
        [
            _later(view, "at the oldest ages"),
            frame.intervals(view.run, WHISKERS if as_bars else "No intervals are drawn."),
            frame.left_out(view, [key.label for key in keys]),
        ],
        _HEADINGS,
    )
    sheet = Frame(view, caption)
    for axes, measure in zip(sheet.panels, _MEASURES, strict=True):
        tables = [view.breakdown("age", measure, key.label).loc[FIRST_RISK_AGE:] for key in keys]
        ages, values = tables[0].index.to_numpy(), np.array(tables)
        if as_bars:
            grouped_bars(axes, ages + 0.4, 4.2, values, keys, view.run.has_intervals, upright=True)
        else:
            for key, means in zip(caption.keys, values[..., 0], strict=True):
                axes.plot(ages + 2.5, means, marker="o", markersize=3, **key.pen)
        axes.axhline(0, color=style.MUTED, linewidth=0.8)
        axes.set_xlim(FIRST_RISK_AGE - 1, 101)
        axes.set_ylim(frame.limits(values if as_bars else values[..., 0]))
        axes.set_xticks(range(FIRST_RISK_AGE, 100, 10))
        axes.set_xlabel("Age at death (the last group is 95 and over)")
        style.count_ticks(axes.yaxis)
        sheet.fit(axes, bottom=0.58)
    return sheet


def ranking(
    view: PlaceView, places: Sequence[str], what: str, is_about_one: bool, are_regions: bool = False
) -> Frame:
    """Places ranked by YLLs averted, in total and per head. A view's own can be picked out."""
    run, keys = view.run, _keys(view)
    first, about = view.strongest(1)[0], view.place if is_about_one else ""
    readers: list[Callable[[str], pd.DataFrame]] = [
        lambda scenario: run.across("cumulative_ylls_averted", scenario),
        run.per_head,
    ]
    most = _MOST_REGIONS if are_regions else _most_rows(keys)
    ranks = [_ranks(read(first).loc[places], most, about) for read in readers]
    shown = {place for rank in ranks for place in rank}
    marks = {place: " †" if run.places.at[place, "estimated"] else "" for place in shown}
    caption = Caption(
        f"Years of life {frame.saved(view)}: {what}",
        f"Years of life lost (YLLs) averted by {run.last_year}, against the reference",
        keys,
        [
            f"Of {len(places)} places, those with the largest effects are shown."
            * (len(places) > len(ranks[0])),
            f"Ranked by {first}." * (len(keys) > 1),
            frame.harm(view, "more years of life are lost"),
            f"Gains per head divide the total by the population of all ages in {run.base_year}.",
            frame.intervals(run, WHISKERS),
            frame.left_out(view, [key.label for key in keys]),
            "† Some inputs are estimated or borrowed." * any(marks.values()),
        ],
        ["In total", f"Per {PER_HEAD:,} people"],
        names=[run.names[place] for place in shown],
    )
    if set(run.sexes.values()) == {view.sex}:
        caption.subtitle += f", {view.who}"
    sheet = Frame(view, caption, _height(len(ranks[0]), keys))
    for axes, read, rank in zip(sheet.panels, readers, ranks, strict=True):
        labels = [f"{n}. {run.label(place)}{marks[place]}" for place, n in rank.items()]
        values = np.array([read(key.label).loc[list(rank)] for key in keys])
        own = list(rank).index(view.place) if is_about_one else None
        _rows(sheet, axes, labels, values, run.has_intervals, bold=own)
    return sheet


def _ranks(table: pd.DataFrame, most: int, own: str) -> dict[str, int]:
    """Return the ranks of the places with the largest effects, and of `own`."""
    order = table["mean"].abs().sort_values(ascending=False, kind="stable").index.tolist()
    shown = [*order[: most - 1], own] if own in order[most:] else order[:most]
    return {place: order.index(place) + 1 for place in shown}


def _keys(view: PlaceView) -> list[Key]:
    """Return the scenarios to draw. Bars have no dashes, so no two may share a colour."""
    keys: dict[str, Key] = {}
    for scenario in sorted(view.gains, key=lambda scenario: -abs(view.gains[scenario])):
        key = scenario_key(view.run, scenario, patch=True)
        keys.setdefault(key.colour, key)
    return sorted(keys.values(), key=lambda key: view.run.scenarios.index(key.label))


def _and_losses(view: PlaceView) -> str:
    return "and losses " if min(view.gains.values()) < 0 else ""


def _period(view: PlaceView) -> str:
    return f"Totals to {view.run.last_year}, against the reference, {view.who}"


def _later(view: PlaceView, where: str) -> str:
    sentences = ""
    if max(view.gains.values()) > 0:
        sentences += f" People who are saved die later, so even a good policy adds deaths {where}."
    if min(view.gains.values()) < 0:
        sentences += f" Under a harm people die sooner, which leaves fewer deaths {where}."
    return sentences.strip()


def _most_rows(keys: Sequence[Key]) -> int:
    return 10 if len(keys) <= 2 else 7


def _thickness(keys: Sequence[Key]) -> float:
    """Return the inches that one row's bars take together."""
    return 0.06 + 0.07 * len(keys)


def _height(n_rows: int, keys: Sequence[Key]) -> float:
    return n_rows * (_LABEL + _thickness(keys)) + 0.55


def _rows(
    sheet: Frame,
    axes: Axes,
    labels: list[str],
    values: Floats,
    bounded: bool,
    bold: int | None = None,
) -> None:
    """Draw `[scenario, row, (mean, lower, upper)]` as bars, each row under its label."""
    keys = sheet.caption.keys
    thickness = _thickness(keys)
    tops = np.arange(len(labels)) * (_LABEL + thickness) + _LABEL - 0.05
    grouped_bars(axes, tops, thickness, values, keys, bounded, upright=False)
    axes.vlines(np.zeros(len(tops)), tops - 0.01, tops + thickness + 0.01, style.MUTED, lw=0.8)
    axes.set(xlim=frame.limits(np.nan_to_num(values)), ylim=(tops[-1] + thickness + 0.1, 0))
    axes.set_yticks([])
    style.count_ticks(axes.xaxis, 4)
    sheet.fit(axes, right=0.45)
    texts = [_value(mean) * (len(keys) == 1) for mean in values[0, :, 0]]
    label_rows(sheet, axes, tops - 0.05, labels, texts, bold=bold)


def label_rows(
    sheet: Frame,
    axes: Axes,
    heights: Floats,
    labels: Sequence[str],
    values: Sequence[str],
    size: float = 9.5,
    bold: int | None = None,
) -> None:
    """Write each row's label at the left of a fitted panel, and its value at the right."""
    room = frame.inches(axes)[0]
    _drop_crowded_ticks(axes, room)
    at: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "size": size}
    for n, (y, value) in enumerate(zip(heights, values, strict=True)):
        left = room - 0.1 - lettering.width(value, size, True)
        label = lettering.shorten(sheet.drawable(labels[n]), left, size, n == bold)
        axes.text(
            0, y, label, weight="bold" if n == bold else "normal", family=style.family(label), **at
        )
        axes.text(1, y, value, ha="right", weight="bold", family=style.family(), **at)


def _value(mean: float) -> str:
    """Return a bar's label. In a tiny place, a long bar may be a fraction of one death."""
    return (
        numbers.tick(float(f"{mean:.2g}"))
        if 1e-4 < abs(mean) < 1
        else numbers.minus(numbers.count(mean))
    )


def _drop_crowded_ticks(axes: Axes, room: float) -> None:
    """Keep the ticks whose labels stay in the panel's cell and clear of each other."""
    low, high = axes.get_xlim()
    ticks = axes.get_xticks()
    widths = np.array([lettering.width(numbers.tick(tick), 10) for tick in ticks])
    step = ticks[1] - ticks[0]
    every = 2 if step / (high - low) * room < widths.max() + 0.08 else 1
    inside = ((ticks - low) / (high - low) * room + 0.15 > widths / 2) & (ticks <= high)
    axes.set_xticks(ticks[inside & (ticks >= low) & (np.round(ticks / step) % every == 0)])


def grouped_bars(
    axes: Axes,
    starts: Floats,
    span: float,
    values: Floats,
    keys: Sequence[Key],
    bounded: bool,
    upright: bool,
) -> None:
    """Draw groups of bars, each `span` across. One collection is far quicker than `axes.bar`."""
    each = span / len(keys)
    near = starts + each * np.arange(len(keys))[:, None]
    mean, lower, upper = np.moveaxis(values, -1, 0)
    across = np.stack([near, near + each, near + each, near], axis=-1)
    along = mean[..., None] * [0, 0, 1, 1]
    corners = np.stack([across, along] if upright else [along, across], axis=-1)
    colours = [key.colour for key in keys for _ in starts]
    axes.add_collection(PolyCollection(list(corners.reshape(-1, 4, 2)), fc=colours, lw=0))
    if bounded:
        whiskers = axes.vlines if upright else axes.hlines
        ends = (near + each / 2).ravel(), lower.ravel(), upper.ravel()
        # Without a pale edge, the half inside a dark bar is lost in grey print.
        whiskers(*ends, style.INK, lw=0.8, path_effects=[withStroke(linewidth=2, foreground="w")])
