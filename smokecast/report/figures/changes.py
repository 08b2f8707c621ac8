"""The brief's small charts of what scenarios change. Their text is left for the browser to draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from smokecast.forecast.output.headline import first_tax_year
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report.figures import frame, lettering, style
from smokecast.report.language import Language, marked
from smokecast.report.place_view import PlaceView
from smokecast.support.arrays import Floats

_WIDTH, _HEIGHT, _TYPE = 3.6, 1.55, 8
#: For a gain, and for a harm in every scenario, which is drawn upwards too.
_TITLES = {
    "cumulative_attributable_deaths_averted": (
        marked("Deaths from smoking avoided, running total"),
        marked("Deaths from smoking added, running total"),
    ),
    "cumulative_ylls_averted": (
        marked("Years of life saved, running total"),
        marked("Years of life lost, running total"),
    ),
    "excise_revenue_change": (
        marked("Change in excise each year ({currency}, at {year} prices)"),
        "",
    ),
    "tax_revenue_change": (
        marked("Change in cigarette tax revenue each year ({currency}, at {year} prices)"),
        "",
    ),
    "smokers": (
        marked("Fewer smokers than with no new policy"),
        marked("More smokers than with no new policy"),
    ),
}


class Chart(NamedTuple):
    title: str
    svg: str


def charts(view: PlaceView, scenarios: Sequence[str], language: Language) -> list[Chart]:
    """Return deaths avoided, and then revenue if a tax moves, or else the fall in smokers."""
    run, deaths = view.run, "cumulative_attributable_deaths_averted"
    moves_tax = any(first_tax_year(run.keys(scenario)) for scenario in scenarios)
    # Earlier releases saved no change in excise, and the first no deaths from smoking avoided.
    revenue = ["excise_revenue_change", "tax_revenue_change"] if moves_tax else []
    choices = [deaths, "cumulative_ylls_averted"], [*revenue, "smokers"]
    measures = [next(filter(view.has, each)) for each in choices]
    found = []
    for measure in measures:
        series = {scenario: _change(view, measure, scenario) for scenario in scenarios}
        title, harm = _TITLES[measure]
        if harm and max(values[-1, 0] for values in series.values()) < 0:
            title, series = harm, {scenario: -values for scenario, values in series.items()}
        title = language.say(title, currency=run.currency.name, year=run.currency.year)
        found.append(Chart(title, _drawn(view, series, language)))
    return found


def _change(view: PlaceView, measure: str, scenario: str) -> Floats:
    if measure != "smokers":
        return view.yearly(measure, scenario)
    # Means can be subtracted, but bounds cannot.
    return (view.yearly(measure, REFERENCE) - view.yearly(measure, scenario))[:, :1]


@style.styled()
def _drawn(view: PlaceView, series: dict[str, Floats], language: Language) -> str:
    """Draw each scenario's `[year, (mean, lower, upper)]`, or its mean alone."""
    low, high = frame.limits(np.concatenate([*series.values()]))
    ticks = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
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
