"""A place's budget table, and its risk of a loss, for the report and the terminal."""

from math import isnan
from typing import NamedTuple

from smokecast.forecast.measures.budget import BREAK_EVEN, BUDGET, CHANCE, RISK
from smokecast.report import numbers
from smokecast.report.language import ENGLISH, Language
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import BOUNDS

#: Excise leads, since much of the VAT on cigarettes is taken from other purchases.
HEADINGS = {
    "excise_revenue_change": "Change in excise",
    "excise_revenue": "Excise with the policy",
    "tax_revenue_change": "Change in all taxes",
}


class Amount(NamedTuple):
    text: str
    interval: str


class Budget(NamedTuple):
    """One scenario's."""

    scenario: str
    #: By each year and then the whole, an amount for each of `HEADINGS`.
    rows: dict[str, list[Amount]]
    risk: str


def budgets(view: PlaceView) -> list[Budget]:
    """Return the budget of each scenario that has one here."""
    tables = view.run.forecast.tables
    if BUDGET not in tables or RISK not in tables:
        return []
    return [
        Budget(scenario, _rows(view, scenario), _risk(chance, break_even, view.run.draws))
        for scenario, chance, break_even in view.cells(RISK, "scenario", CHANCE, BREAK_EVEN)
        if view.parts(scenario)
    ]


def unit(view: PlaceView) -> str:
    return f"in {view.run.currency.name} of each year, undiscounted"


def _rows(view: PlaceView, scenario: str) -> dict[str, list[Amount]]:
    found: dict[str, dict[str, Amount]] = {}
    rows = view.cells(BUDGET, "scenario", "first_year", "last_year", "measure", *BOUNDS)
    for _, first, last, measure, *values in (row for row in rows if row[0] == scenario):
        mean, lower, upper = (numbers.minus(numbers.rough(value)) for value in values)
        interval = "" if lower == upper else numbers.span(lower, upper)
        years = f"{first}" if first == last else f"{first}-{last}"
        found.setdefault(years, {})[measure] = Amount(mean, interval)
    missing = Amount("", "")
    return {years: [own.get(name, missing) for name in HEADINGS] for years, own in found.items()}


def in_words(chance: float, draws: int, language: Language = ENGLISH) -> str:
    """Return a share of the draws, no more finely than their number allows, or "" if unknown."""
    if isnan(chance) or draws <= 1:
        return ""
    finest = max(1 / draws, 0.01)
    if chance < finest:
        return language.say("under {share}", share=language.percent(round(finest, 2)))
    if chance > 1 - finest:
        return language.say("over {share}", share=language.percent(round(1 - finest, 2)))
    return language.say("about {figure}", figure=language.percent(round(chance, 2)))


def _risk(chance: float, break_even: float, draws: int) -> str:
    words = []
    if shown := in_words(chance, draws):
        words.append(
            f"The chance of less excise over the budget than with no new policy is {shown}."
        )
    if not isnan(break_even):
        words.append(
            "The excise breaks even if each 1% on or off the price moves taxed sales by "
            f"{-break_even:.2f}% (a legal_elasticity of {break_even:.2f})."
        )
    return " ".join(words)
