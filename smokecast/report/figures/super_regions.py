"""The paper's view of the world: three age-standardised measures, by sex and super-region."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.figures import bars, frame, style
from smokecast.report.figures.frame import Caption, Frame, Key, scenario_key
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import SEX_NAMES
from smokecast.support.arrays import Floats

#: Told apart by being filled or hollow, as well as by colour.
_MOST_SCENARIOS = 2
#: Inches.
_ROW = 0.36


class _Measure(NamedTuple):
    heading: str
    #: Writes a difference from the reference.
    change: Callable[[float], str]


_MEASURES = {
    "prevalence": _Measure("Smoking prevalence", lambda share: f"{100 * share:+z.1f}"),
    "yll_rate": _Measure("YLLs per 100,000", lambda rate: f"{rate:+z,.0f}"),
    "life_expectancy": _Measure("Life expectancy, years", lambda years: f"{years:+z.2f}"),
}


def by_super_region(view: PlaceView, places: Sequence[str], what: str) -> Frame:
    """Each measure in the base year, and in the last with and without the scenarios."""
    run, scenarios = view.run, view.strongest(_MOST_SCENARIOS)
    first, last = run.base_year, run.last_year
    keys = [
        Key(str(first), style.REFERENCE_COLOUR, marker="o", is_hollow=True),
        Key(f"{last}, with no new policy", style.REFERENCE_COLOUR, marker="o"),
        *(
            Key(f"{last}, {name}", scenario_key(run, name).colour, marker="D", is_hollow=bool(n))
            for n, name in enumerate(scenarios)
        ),
    ]
    panels = [(measure, sex) for measure in _MEASURES for sex in view.sexes]
    caption = Caption(
        f"Smoking, years of life lost and life expectancy by sex and {what}",
        "Prevalence, at ages 15 and over, and rates of years of life lost (YLLs) are "
        "age-standardised",
        keys,
        [
            f"Figures at the right are the change in {last} against no new policy, under "
            f"{' and then '.join(scenarios)}; for prevalence, in percentage points.",
            "The life expectancy axes do not start at zero.",
            frame.intervals(run, "No intervals are drawn."),
            frame.left_out(view, scenarios),
        ],
        [f"{_MEASURES[measure].heading}: {SEX_NAMES[sex]}" for measure, sex in panels],
        names=[run.names[place] for place in places],
    )
    sheet = Frame(view, caption, len(places) * _ROW + 0.5)
    states = [(REFERENCE, first), *((name, last) for name in (REFERENCE, *scenarios))]
    means = _means(view, places)
    drawn = {
        panel: np.array([[means[*panel, *state, place] for place in places] for state in states])
        for panel in panels
    }
    for axes, ((measure, _), values) in zip(sheet.panels, drawn.items(), strict=True):
        _dots(axes, values, keys, _limits(measure, [drawn[measure, sex] for sex in view.sexes]))
        (style.percent_ticks if measure == "prevalence" else style.count_ticks)(axes.xaxis, 5)
        sheet.fit(axes, right=0.45)
        changes = [map(_MEASURES[measure].change, row) for row in (values[2:] - values[1]).T]
        texts = [numbers.minus(" | ".join(row)) for row in changes]
        heights = _heights(len(places)) - 0.1
        bars.label_rows(sheet, axes, heights, caption.names, texts, size=8.5)
    return sheet


def _means(view: PlaceView, places: Sequence[str]) -> dict[tuple[str | int, ...], float]:
    """Return the base year's and the last year's, by measure, sex, scenario, year and place."""
    run, rows = view.run, view.run.forecast.tables["summary"]
    rows = rows[rows["location"].isin(places)]
    rows = rows[rows["measure"].isin(_MEASURES) & rows["year"].isin([run.base_year, run.last_year])]
    keys = (rows[key].tolist() for key in ("measure", "sex", "scenario", "year", "location"))
    return dict(zip(zip(*keys, strict=True), rows["mean"], strict=True))


def _heights(n_rows: int) -> Floats:
    return (np.arange(n_rows) + 0.72) * _ROW


def _limits(measure: str, sexes: list[Floats]) -> tuple[float, float]:
    """Return the ends of the axis that both sexes share."""
    low = 5 * (np.min(sexes) // 5) if measure == "life_expectancy" else 0
    return low, max(low + 1.04 * (np.max(sexes) - low), 0.01)


def _dots(axes: Axes, values: Floats, keys: Sequence[Key], limits: tuple[float, float]) -> None:
    """Draw `[key, row]` as dots, joined along each row."""
    heights = _heights(values.shape[1])
    axes.hlines(heights, *limits, style.RULE, lw=0.8)
    axes.hlines(heights, values.min(axis=0), values.max(axis=0), style.MUTED, lw=1)
    for key, row in zip(keys, values, strict=True):
        # A larger circle still shows behind a diamond in the same place.
        pen: dict[str, Any] = key.pen | {"markersize": 7 if key.marker == "o" else 4.5}
        axes.plot(row, heights, clip_on=False, zorder=3, **pen)
    axes.set(xlim=limits, ylim=(values.shape[1] * _ROW + 0.03, 0), yticks=[])
