"""The brief's small charts of what scenarios change. Their text is left for the browser to draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from smokecast.forecast.output.headline import first_tax_year
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report.figures import frame, lettering, style
from smokecast.report.language import Language
from smokecast.report.place_view import PlaceView
from smokecast.support.arrays import Floats

_WIDTH, _HEIGHT, _TYPE = 3.6, 1.55, 8


class Chart(NamedTuple):
    title: str
    svg: str


def charts(view: PlaceView, scenarios: Sequence[str], language: Language) -> list[Chart]:
    """Return deaths avoided, and then revenue if a tax moves, or else the fall in smokers."""
    deaths = "cumulative_attributable_deaths_averted"
    if view.has(deaths):
        title = language.say("Deaths from smoking avoided, running total")
    else:  # the first release did not count them
        title, deaths = (
            language.say("Years of life saved, running total"),
            "cumulative_ylls_averted",
        )
    series = {title: [view.yearly(deaths, scenario) for scenario in scenarios]}
    run = view.run
    if any(map(first_tax_year, run.forecast.info["scenarios"])) and view.has("tax_revenue_change"):
        title = language.say(
            "Change in cigarette tax revenue each year ({currency}, at {year} prices)",
            currency=run.currency.code,
            year=run.currency.year,
        )
        series[title] = [view.yearly("tax_revenue_change", scenario) for scenario in scenarios]
    else:
        usual = view.yearly("smokers", REFERENCE)[:, :1]
        title = language.say("Fewer smokers than with no new policy")
        series[title] = [usual - view.yearly("smokers", scenario)[:, :1] for scenario in scenarios]
    return [
        Chart(title, _drawn(view, dict(zip(scenarios, lines, strict=True)), language))
        for title, lines in series.items()
    ]


@style.styled()
def _drawn(view: PlaceView, series: dict[str, Floats], language: Language) -> str:
    """Draw each scenario's `[year, (mean, lower, upper)]`, or its mean alone."""
    low, high = frame.limits(np.concatenate([*series.values()]))
    ticks = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    labels = {tick: language.number(tick) for tick in ticks if low <= tick <= high}
    left = (0.12 + max(lettering.width(label, _TYPE) for label in labels.values())) / _WIDTH
    figure = style.new_figure(_WIDTH, _HEIGHT, layout="none")
    axes = figure.add_axes((left, 0.15, 0.9 - left, 0.8))
    ends = []
    for scenario, values in series.items():
        key = frame.scenario_key(view.run, scenario)
        axes.plot(view.years, values[:, 0], clip_on=False, zorder=3, **key.pen)
        if values.shape[1] > 1 and view.run.has_intervals:
            axes.fill_between(view.years, *values[:, 1:].T, color=key.colour, alpha=0.16, lw=0)
        ends.append((values[-1, 0], letter(view, scenario), key.colour))
    axes.axhline(0, color=style.MUTED, linewidth=0.8)
    axes.set_ylim(low, high)
    axes.set_yticks(list(labels), labels.values())
    frame.year_axis(axes, view.years[0], view.years[-1])
    axes.tick_params(labelsize=_TYPE)
    if len(series) > 1:  # so that the lines can be told apart in black and white
        frame.label_ends(axes, ends)
    return style.inline_svg(figure)


def letter(view: PlaceView, scenario: str) -> str:
    """Return what a brief calls an option: A for the run's first scenario, and so on."""
    index = view.run.scenarios.index(scenario)
    return chr(ord("A") + index) if index < 26 else str(index + 1)
