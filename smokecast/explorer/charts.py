"""The lines of the page's charts, with each value as it is written on hover."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import key_figures, numbers
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import SEX_NAMES

Chart = dict[str, Any]


def charts(view: PlaceView, scenario: str) -> dict[str, Any]:
    """Return every chart that the results allow. The page chooses among them."""
    run = view.run
    both = {"reference": REFERENCE, "scenario": scenario}
    levels, gains = {"reference": REFERENCE}, {"scenario": scenario}
    money = f"{numbers.money('', run.currency).strip()} a year, at {run.currency.year} prices"
    wanted = {
        "attributable_deaths": ("Deaths from smoking", "Deaths a year", levels),
        "life_expectancy": ("Life expectancy", "Years at birth", levels),
        "cumulative_ylls_averted": ("Years of life saved", "Total so far", gains),
        "life_expectancy_gain": ("Life expectancy gained", "Years at birth", gains),
        "tax_revenue": (f"Tax revenue{key_figures.MARK}", money, both),
    }
    found: dict[str, Any] = {
        measure: {"title": title, "unit": unit, **_lines(view, measure, lines, view.sex)}
        for measure, (title, unit, lines) in wanted.items()
        if view.has(measure)
    }
    found["prevalence"] = {
        sex: {
            "title": "Adults who smoke",
            "unit": f"Per cent of those aged 15 and over, {SEX_NAMES[sex]}",
            "is_share": True,
            **_lines(view, run.prevalence, both, sex),
        }
        for sex in dict.fromkeys((view.sex, *view.sexes))
    }
    return found


def past_prevalence(view: PlaceView) -> dict[str, Chart]:
    """Return, by sex, what the chart of prevalence has beside the forecast."""
    found: dict[str, Chart] = {sex: {"past": [], "surveys": []} for sex in SEX_NAMES}
    for row in view.rows("history").itertuples():
        share = getattr(row, view.run.prevalence)
        found[row.sex]["past"].append(_point(numbers.percent, row.year, share, share, share))
    for row in view.surveys.itertuples():
        point = _point(numbers.percent, row.year, *[row.prevalence] * 3)
        labels = {"name": row.survey, "is_comparable": bool(row.is_comparable)}
        found[row.sex]["surveys"].append(point | labels)
    return found


def _lines(view: PlaceView, measure: str, lines: dict[str, str], sex: str) -> Chart:
    show = key_figures.format_of(measure)
    return {
        line: [
            _point(show, *row)
            for row in np.column_stack([view.years, view.yearly(measure, scenario, sex)]).tolist()
        ]
        for line, scenario in lines.items()
    }


@lru_cache(2048)  # Half of them are the reference's, which a slider does not move.
def _point(
    show: Callable[[float], str], year: float, mean: float, lower: float, upper: float
) -> dict[str, Any]:
    low, high = show(lower), show(upper)
    return {
        "year": int(year),
        "mean": mean,
        "lower": lower,
        "upper": upper,
        "text": numbers.minus(show(mean)),
        "interval": "" if low == high else numbers.minus(numbers.span(low, high)),
    }
