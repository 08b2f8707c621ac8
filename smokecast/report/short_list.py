"""The few results that a reader is given first: on the terminal, on the page and in the brief."""

from smokecast.report import key_figures
from smokecast.report.key_figures import KeyFigure
from smokecast.report.place_view import BUDGET_CHANGE, PlaceView

_MOST = 5
#: In the order of their claim to a place. Those that a run lacks make room for the next.
_WANTED = (
    "cumulative_attributable_deaths_averted",
    "cumulative_ylls_averted",
    "prevalence",
    BUDGET_CHANGE,
    "tax_revenue_change",
    "cost_per_daly_averted",
    "cumulative_health_spending_averted",
    "life_expectancy_gain",
)


def measures(view: PlaceView) -> list[str]:
    """Return the measures of the short list, which are the same for all of a place's scenarios."""
    run = view.run
    wanted = [run.prevalence if name == "prevalence" else name for name in _WANTED]
    if len(view.budgets) == len(run.scenarios):  # one figure on revenue then serves for all
        wanted.remove("tax_revenue_change")
    return [name for name in wanted if any(view.end(name, s) for s in run.scenarios)][:_MOST]


def today(view: PlaceView) -> list[KeyFigure]:
    """Return how many smoke today, and how many die of it."""
    return [figure for figure in key_figures.today(view) if not figure.rougher]


def gains(view: PlaceView, scenario: str) -> list[KeyFigure]:
    """Return what a scenario changes. Of a measure that has several years, the last is kept."""
    found = *key_figures.gains(view, scenario), key_figures.smoking_in_the_end(view, scenario)
    by_measure = {figure.measure: figure for figure in found}
    return [by_measure[name] for name in measures(view) if name in by_measure]
