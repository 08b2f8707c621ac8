"""The figures that a reader is given first, worded and rounded once for every display."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from smokecast.datasets.model import OWN_SURVEY
from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.output.headline import first_tax_year
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.language import ENGLISH, Language, marked
from smokecast.report.place_view import BUDGET_CHANGE, PlaceView
from smokecast.report.run_view import RunView

#: Follows the label of a figure that is rougher.
MARK = "*"


class KeyFigure(NamedTuple):
    """One figure, as it is read. A harm has a label of its own, and no minus sign."""

    measure: str
    #: "Smoking", "Lives", "Health", "Money" or "Tax".
    group: str
    #: What is counted, which way it goes, and when: "Years of life", "saved", "by 2050".
    noun: str
    verb: str
    when: str
    text: str
    #: Empty if there is none. If a bound goes the other way, each says which way it goes.
    interval: str
    #: The mean, as the tables have it.
    value: float
    #: A sentence from the catalogue of measures.
    meaning: str
    rougher: bool
    is_harm: bool = False

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.noun, self.verb, self.when))) + MARK * self.rougher


class _Gain(NamedTuple):
    measure: str
    group: str
    noun: str
    good: str
    bad: str


_GAINS = (
    _Gain("cumulative_ylls_averted", "Lives", "Years of life", "saved", "lost"),
    _Gain("cumulative_attributable_deaths_averted", "Lives", "Smoking deaths", "avoided", "added"),
    _Gain("cumulative_deaths_averted", "Lives", "Net deaths", "averted", "added"),
    _Gain("cumulative_life_years_gained", "Lives", "Life-years", "gained", "forgone"),
    _Gain("life_expectancy_gain", "Lives", "Life expectancy", "gained", "lost"),
    _Gain("cumulative_dalys_averted", "Health", "Healthy years", "saved", "lost"),
    _Gain("healthy_life_expectancy_gain", "Health", "Healthy life", "gained", "lost"),
    _Gain("cumulative_health_spending_averted", "Money", "Health spending", "saved", "added"),
    _Gain("cumulative_output_gained", "Money", "Output", "gained", "lost"),
)
_REVENUE = _Gain("tax_revenue_change", "Tax", "Tax revenue", "gained", "lost")
_EXCISE = _Gain("excise_revenue_change", "Tax", "Excise", "gained", "lost")
_OF_SEX = {
    "both": marked("{share} of both sexes"),
    "male": marked("{share} of males"),
    "female": marked("{share} of females"),
}
_COST = "cost_per_daly_averted"


def today(view: PlaceView) -> list[KeyFigure]:
    """Return where a place stands in the year of its latest evidence."""
    levels = (
        ("smokers", "Smoking", "Smokers"),
        (view.run.prevalence, "Smoking", _smoking(view.run)),
        ("attributable_deaths", "Lives", "Deaths from smoking"),
        ("attributable_health_spending", "Money", "Smoking's health costs"),
        ("tax_revenue", "Tax", "Cigarette tax revenue"),
    )
    return list(filter(None, (_level(view, *level, REFERENCE, view.today) for level in levels)))


def smoking_in_the_end(view: PlaceView, scenario: str) -> KeyFigure:
    """Return prevalence in the last year."""
    run = view.run
    found = _level(view, run.prevalence, "Smoking", _smoking(run), scenario, run.last_year)
    assert found is not None
    return found


def gains(view: PlaceView, scenario: str) -> list[KeyFigure]:
    """Return what a scenario changes, in each headline measure that the results have."""
    run, last = view.run, view.run.last_year
    found = [_gain(view, gain, scenario, last) for gain in _GAINS]
    found.append(_level(view, _COST, "Money", "Cost per healthy year", scenario, last))
    found.append(_over_budget(view, scenario))
    # A tax brings in most at first, and less as smokers quit.
    first = first_tax_year(run.keys(scenario))
    found += [_gain(view, _REVENUE, scenario, year) for year in sorted({first or last, last})]
    return list(filter(None, found))


def latest_survey(view: PlaceView, language: Language = ENGLISH) -> str:
    """Return a sentence on the survey that a reader would check today's prevalence against."""
    rows = view.surveys
    if rows.empty:
        return ""
    is_own, is_whole = rows["survey"] == OWN_SURVEY, rows["sex"] == view.sex
    ranks = zip(is_own, rows["year"], rows["is_comparable"], is_whole, strict=True)
    order = list(ranks)
    first = rows.iloc[order.index(max(order))]
    keys = ["survey", "year", "ages", "definition"]
    alike = rows[(rows[keys] == first[keys]).all(axis=1)]
    found = language.percent(round(first["prevalence"], 3))
    if first["sex"] != view.sex:
        found = language.listed(
            language.say(_OF_SEX[sex], share=language.percent(round(share, 3)))
            for share, sex in zip(alike["prevalence"], alike["sex"], strict=True)
        )
    what = language.term(first["definition"])
    if first["ages"]:
        what = language.say("{what}, ages {ages}", what=what, ages=first["ages"])
    values = {"year": first["year"], "found": found, "what": what}
    if first["survey"] == OWN_SURVEY:
        return language.say("Your own figure for {year} is {found} ({what}).", **values)
    return language.say(
        "The latest cited survey found {found} in {year} ({survey}: {what}).",
        survey=first["survey"],
        **values,
    )


def footnote(run: RunView) -> str:
    """Return what the mark on rougher figures means, if the results have any."""
    tables = run.forecast.tables
    if "illness" not in tables and "money" not in tables:
        return ""
    words = [f"{MARK} Rougher than the figures on deaths, because the data are thinner."]
    if "money" in tables:
        rates = {scenario.get("discount") for scenario in run.forecast.info["scenarios"]}
        rate = rates.pop() if len(rates) == 1 else None
        pace = "" if rate is None else f" at {100 * rate:g}% a year"
        but = "Outside the budget, money" if "budget" in tables else "Money"
        words += [
            f"{but} is at {run.currency.year} prices, and totals are discounted to "
            f"{run.base_year}{pace}.",
            "Savings leave out the later costs of longer lives.",
            "Tax is a transfer: never add it to them.",
        ]
    return " ".join(words)


def _smoking(run: RunView) -> str:
    return "Adults who smoke" if run.is_crude else "Age-standardised smoking"


def _level(
    view: PlaceView, measure: str, group: str, noun: str, scenario: str, year: int
) -> KeyFigure | None:
    values = view.at(measure, scenario, year)
    if values is None:
        return None
    when = f"{'by' if measure == _COST else 'in'} {year}"
    return _worded(view.run, measure, (group, noun, "", when), *values)


def _gain(view: PlaceView, gain: _Gain, scenario: str, year: int) -> KeyFigure | None:
    values = view.at(gain.measure, scenario, year)
    when = f"{'by' if gain.measure.startswith('cumulative') else 'in'} {year}"
    return None if values is None else _directed(view, gain, when, values)


def _over_budget(view: PlaceView, scenario: str) -> KeyFigure | None:
    if (total := view.budgets.get(scenario)) is None:
        return None
    found = _directed(view, _EXCISE, f"in {total.years}", total.change)
    meaning = "The total over the budget, in the money of each year and not discounted."
    return found._replace(measure=BUDGET_CHANGE, meaning=meaning)


def _directed(view: PlaceView, gain: _Gain, when: str, values: list[float]) -> KeyFigure:
    mean, lower, upper = values
    show = format_of(gain.measure)
    is_harm = bool(mean < 0 and show(-mean) != show(0))
    words = gain.group, gain.noun, gain.bad if is_harm else gain.good, when
    shown = (-mean, -upper, -lower) if is_harm else (mean, lower, upper)
    found = _worded(view.run, gain.measure, words, *shown)
    if found.interval and shown[1] < 0 and show(-shown[1]) != show(0):
        ends = (f"{show(abs(end))} {gain.bad if end < 0 else gain.good}" for end in (lower, upper))
        found = found._replace(interval=" to ".join(ends))
    return found._replace(value=mean, is_harm=is_harm)


def _worded(
    run: RunView, name: str, words: tuple[str, str, str, str], mean: float, low: float, high: float
) -> KeyFigure:
    measure, show = YEARLY_MEASURES[name].measures[name], format_of(name)
    text, lower, upper = ("no gain" if value == inf else show(value) for value in (mean, low, high))
    if measure.unit.startswith("money") and mean != inf:
        text = numbers.money(text, run.currency)
    if "life_expectancy" in name:
        text += " years"
    interval = "" if lower == upper else numbers.minus(numbers.span(lower, upper))
    meaning = measure.meaning.replace("the base year", str(run.base_year))
    return KeyFigure(name, *words, text, interval, mean, meaning, measure.rougher)


def format_of(name: str) -> Callable[[float], str]:
    """Return what writes a yearly measure's values, without their unit."""
    measure = YEARLY_MEASURES[name].measures[name]
    if measure.unit == "share":
        return numbers.percent
    if "life_expectancy" in name:
        return numbers.rough_years if measure.rougher else numbers.years
    return numbers.rough if measure.rougher else numbers.count
