"""The figures with years along the bottom."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from smokecast.datasets.model import OWN_SURVEY
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.figures import frame, lettering, style
from smokecast.report.figures.frame import Caption, Frame, Key, scenario_key
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import SEX_NAMES
from smokecast.support.arrays import Floats

#: With more scenarios, bands would hide each other: the last year's intervals stand in the margin.
_MOST_BANDS = 3
_PAST = Key("Past estimates", "#000000")
_SMOKE_FREE = Key("5% threshold", "#9aa3ad", (0, (1, 1)))
_SURVEY = Key("Survey", "#b3261e", marker="o")
_UNLIKE = Key("Survey, other definition", "#b3261e", marker="o", is_hollow=True)
_OWN = Key(OWN_SURVEY, "#6a1b9a", marker="D")
#: Dark to light, and unlike any scenario's colour.
_GROUPS = (
    Key("Current smokers", "#4a2c17", None),
    Key("Former smokers who quit during the scenario", "#a9713a", None),
    Key("Other former smokers", "#dfc08d", None),
    Key("Never smokers", "#e4e8ec", None),
)

#: By scenario, `[year, (mean, lower, upper)]`.
Series = dict[str, Floats]


def prevalence(view: PlaceView) -> Frame:
    """Prevalence in all and by sex: the past, the reference, each scenario, and the surveys."""
    run, history, measure = view.run, view.rows("history"), view.run.prevalence
    scenarios, sexes = [REFERENCE, *run.scenarios], list(dict.fromkeys([view.sex, *view.sexes]))
    has_past, dots = history["year"].nunique() > 1, _dots(view)
    keys = [*[_PAST][:has_past], *(scenario_key(run, s) for s in scenarios), _SMOKE_FREE, *dots]
    caption = Caption(
        f"Smoking prevalence: {view.name}",
        "Current smokers, as a share of people aged 15 and over "
        f"({'crude' if run.is_crude else 'age-standardised'})",
        keys,
        [_intervals(view), "Surveys are as published, at their own ages." * bool(dots)],
        [SEX_NAMES[sex].capitalize() for sex in sexes],
    )
    sheet = Frame(view, caption, 2.2, columns=3)
    series = [{s: view.yearly(measure, s, sex) for s in scenarios} for sex in sexes]
    heights = [values.max() for panel in series for values in panel.values()]
    heights += [history[measure].max(), *(rows["prevalence"].max() for rows in dots.values())]
    first_year = min(rows["year"].min() for rows in (history, *dots.values()))
    for axes, sex, panel in zip(sheet.panels, sexes, series, strict=True):
        past = history[history["sex"] == sex]
        axes.plot(past["year"].to_numpy(), past[measure].to_numpy(), **_PAST.pen)
        axes.axhline(0.05, linewidth=1.2, **_SMOKE_FREE.pen)
        axes.set_ylim(0, min(1.06 * max(*heights, 0.06), 1.01))
        style.percent_ticks(axes.yaxis, 5)
        _lines(sheet, axes, view, panel, numbers.percent, first_year=first_year)
        for key, rows in dots.items():
            points = rows.loc[rows["sex"] == sex, ["year", "prevalence"]].to_numpy().T
            axes.plot(*points, zorder=5, clip_on=False, **key.pen)
    return sheet


def _dots(view: PlaceView) -> dict[Key, pd.DataFrame]:
    """Return the surveys of each kind that a place has, in the order in which they are drawn."""
    rows = view.surveys[view.surveys["year"] <= view.run.last_year]
    is_own, is_alike = rows["survey"] == OWN_SURVEY, rows["is_comparable"].astype(bool)
    kinds = {_UNLIKE: ~is_own & ~is_alike, _SURVEY: ~is_own & is_alike, _OWN: is_own}
    return {key: rows[chosen] for key, chosen in kinds.items() if chosen.any()}


def smoking_groups(view: PlaceView) -> Frame:
    """The shares of the four smoking groups, in the reference and each scenario."""
    shown = view.strongest(frame.MOST_SCENARIOS)
    caption = Caption(
        f"Current, former and never smokers: {view.name}",
        f"Share of people aged 15 and over, {view.who}",
        _GROUPS,
        [
            "These shares are not age-standardised.",
            "Those who quit during a scenario include many who would have quit anyway; the "
            "reference does not split its former smokers. No intervals are drawn.",
            frame.left_out(view, shown),
        ],
        [scenario_key(view.run, scenario).label for scenario in (REFERENCE, *shown)],
    )
    sheet = Frame(view, caption, 2.7 if len(shown) == 1 else 2.0)
    for axes, scenario in zip(sheet.panels, (REFERENCE, *shown), strict=True):
        shares = _group_shares(view, scenario)
        axes.stackplot(view.years, shares, colors=[key.colour for key in _GROUPS], linewidth=0)
        axes.set_ylim(0, 1)
        axes.grid(False)
        style.percent_ticks(axes.yaxis, 2 if len(shown) > 1 else 5)
        frame.year_axis(axes, view.years[0], view.years[-1])
        sheet.fit(axes, right=0.9)
        ends = shares[:, -1]
        labels = [
            (middle, numbers.percent(share), key.colour)
            for middle, share, key in zip(ends.cumsum() - ends / 2, ends, _GROUPS, strict=True)
            if share >= 0.0005
        ]
        frame.label_ends(axes, labels, swatches=True)
    return sheet


def _group_shares(view: PlaceView, scenario: str) -> Floats:
    """Return `[group, year]`, in the order of `_GROUPS`."""
    measures = "smokers", "former_smokers", "never_smokers"
    current, former, never = (view.yearly(measure, scenario)[:, 0] for measure in measures)
    after = np.zeros_like(former)
    if scenario != REFERENCE:
        after = view.yearly("former_smokers_after", scenario)[:, 0]
    return np.array([current, after, former - after, never]) / (current + former + never)


def ylls_averted(view: PlaceView) -> Frame:
    """YLLs averted, each year and in total."""
    run = view.run
    caption = Caption(
        f"Years of life {frame.saved(view)}: {view.name}",
        f"Years of life lost (YLLs) averted, against the reference, {view.who}",
        [scenario_key(run, scenario) for scenario in run.scenarios],
        [frame.harm(view, "more years of life are lost"), _intervals(view)],
        ["In each year", f"In total since {run.base_year}"],
    )
    sheet = Frame(view, caption)
    for axes, prefix in zip(sheet.panels, ("", "cumulative_"), strict=True):
        _gains(sheet, axes, view, f"{prefix}ylls_averted", numbers.count)
    return sheet


def life_expectancy(view: PlaceView) -> Frame:
    """Life expectancy, and its gap from the reference."""
    run = view.run
    scenarios = [REFERENCE, *run.scenarios]
    caption = Caption(
        f"Life expectancy: {view.name}",
        f"At birth, {view.who}",
        [scenario_key(run, scenario) for scenario in scenarios],
        [
            frame.harm(view, "lives are shorter"),
            _intervals(view),
            "Only the gap has its interval drawn." if run.has_intervals else "",
            "The life expectancy axis does not start at zero.",
        ],
        ["Life expectancy, years", "Gap from the reference, years"],
    )
    sheet = Frame(view, caption)
    level, gap = sheet.panels
    style.count_ticks(level.yaxis, 7)
    means = {scenario: view.yearly("life_expectancy", scenario)[:, :1] for scenario in scenarios}
    _lines(sheet, level, view, means, lambda years: f"{years:.2f}")
    _gains(sheet, gap, view, "life_expectancy_gain", numbers.years)
    return sheet


def tax_revenue(view: PlaceView) -> Frame:
    """The price of a pack, and the change in revenue."""
    run, money = view.run, view.run.currency.label
    scenarios = [REFERENCE, *run.scenarios]
    caption = Caption(
        f"Price and tax revenue: {view.name}",
        f"Legal sales of cigarettes, in {money}",
        [scenario_key(run, scenario) for scenario in scenarios],
        [
            "These figures are rougher than those on deaths. Below zero, revenue is lost. Tax is a "
            "transfer, so never add it to savings.",
            _intervals(view),
            "Only revenue has its interval drawn." if run.has_intervals else "",
        ],
        ["Price of a pack of 20", "Revenue in each year, against the reference"],
    )
    sheet = Frame(view, caption, 2.7)
    price, revenue = sheet.panels
    prices = {scenario: view.yearly("price", scenario)[:, :1] for scenario in scenarios}
    price.set_ylim(frame.limits(np.concatenate([*prices.values()])))
    style.count_ticks(price.yaxis)
    _lines(sheet, price, view, prices, lambda value: numbers.tick(float(f"{value:.2g}")))
    _gains(sheet, revenue, view, "tax_revenue_change", numbers.rough)
    return sheet


def _intervals(view: PlaceView) -> str:
    if len(view.run.scenarios) > _MOST_BANDS:
        marks = f"Bars at the right are 95% uncertainty intervals in {view.run.last_year}."
        return frame.intervals(view.run, marks)
    return frame.intervals(view.run, "Bands are 95% uncertainty intervals.")


def _gains(
    sheet: Frame, axes: Axes, view: PlaceView, measure: str, show: Callable[[float], str]
) -> None:
    series = {scenario: view.yearly(measure, scenario) for scenario in view.run.scenarios}
    crowded = len(series) > _MOST_BANDS
    drawn = [np.append(v[:, 0], v[-1]) if crowded else v.ravel() for v in series.values()]
    axes.set_ylim(frame.limits(np.concatenate(drawn)))
    axes.axhline(0, color=style.MUTED, linewidth=0.8)
    style.count_ticks(axes.yaxis, 6)
    _lines(sheet, axes, view, series, show)


def _lines(
    sheet: Frame,
    axes: Axes,
    view: PlaceView,
    series: Series,
    show: Callable[[float], str],
    first_year: int | None = None,
) -> None:
    """Draw each scenario's mean, with its interval if `series` has one, and fit the panel."""
    keys = {scenario: scenario_key(view.run, scenario) for scenario in series}
    crowded = len(view.run.scenarios) > _MOST_BANDS
    bounded = view.run.has_intervals and next(iter(series.values())).shape[1] > 1
    for scenario, values in series.items():
        # The reference is dashed and on top, so that a scenario shows through where they agree.
        layer = 4 if scenario == REFERENCE else 3
        axes.plot(view.years, values[:, 0], zorder=layer, clip_on=False, **keys[scenario].pen)
        if bounded and not crowded:
            band: dict[str, Any] = {"color": keys[scenario].colour, "alpha": 0.16, "linewidth": 0}
            axes.fill_between(view.years, values[:, 1], values[:, 2], **band)
    frame.year_axis(axes, first_year or view.years[0], view.years[-1], most=7 - sheet.columns)
    if not crowded:
        ends = [
            (v[-1, 0], numbers.minus(show(v[-1, 0])), keys[s].colour) for s, v in series.items()
        ]
        sheet.fit(axes, right=0.22 + max(lettering.width(text, 9.5, True) for _, text, _ in ends))
        frame.label_ends(axes, ends)
    elif bounded:
        step = min(0.08, 2 / max(sheet.columns, 2) / len(series))
        sheet.fit(axes, right=0.25 + step * len(series))
        _mark_ends(axes, series, keys, step / frame.inches(axes)[0])
    else:
        sheet.fit(axes)


def _mark_ends(axes: Axes, series: Series, keys: dict[str, Key], step: float) -> None:
    """Draw the last year's intervals side by side in the margin."""
    margin: dict[str, Any] = {
        "transform": axes.get_yaxis_transform(),
        "clip_on": False,
        "scalex": False,
    }
    for n, (scenario, values) in enumerate(series.items(), 1):
        mean, lower, upper = values[-1]
        x = [1 + step * (n + 0.3)] * 3
        look: dict[str, Any] = {
            "linewidth": 1.5,
            "marker": "o",
            "markersize": 3.5,
            "markevery": [1],
        }
        axes.plot(x, [lower, mean, upper], **look, **keys[scenario].pen, **margin)
