"""A brief's figures: their labels, and rounding to what their intervals support."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.measures.measure import Measure
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.key_figures import MARK
from smokecast.report.language import Language, marked
from smokecast.report.place_view import BUDGET_CHANGE, PlaceView


class Shown(NamedTuple):
    """A figure and its interval, as they are read."""

    text: str = ""
    interval: str = ""


class Row(NamedTuple):
    """One result, for each scenario."""

    label: str
    meaning: str
    cells: list[Shown]
    #: Each scenario after the first, less the first. Empty for results that did not save them.
    differences: list[Shown]
    is_harm: bool


class _Label(NamedTuple):
    gain: str
    #: For a result that is below zero in every scenario, and is then shown without its sign.
    harm: str = ""
    meaning: str = ""


_LABELS = {
    "cumulative_attributable_deaths_averted": _Label(
        marked("Deaths from smoking avoided by {year}"),
        marked("Deaths from smoking added by {year}"),
        marked("The total over all years."),
    ),
    "cumulative_ylls_averted": _Label(
        marked("Years of life saved by {year}"),
        marked("Years of life lost by {year}"),
        marked("Each early death counts the years that the person could have expected."),
    ),
    "crude_prevalence": _Label(
        marked("Adults who smoke in {year}"), meaning=marked("With no new policy: {usual}.")
    ),
    "prevalence": _Label(
        marked("Age-standardised smoking in {year}"), meaning=marked("With no new policy: {usual}.")
    ),
    "life_expectancy_gain": _Label(
        marked("Years added to life expectancy in {year}"),
        marked("Years taken off life expectancy in {year}"),
        marked("At birth, for the whole population."),
    ),
    "cumulative_dalys_averted": _Label(
        marked("Healthy years saved by {year}"), marked("Healthy years lost by {year}")
    ),
    "cumulative_health_spending_averted": _Label(
        marked("Health spending saved by {year}"),
        marked("Health spending added by {year}"),
        marked("The total over all years. It leaves out the later costs of longer lives."),
    ),
    "cost_per_daly_averted": _Label(
        marked("Cost per healthy year saved by {year}"),
        meaning=marked("The stated costs alone, with no savings taken off."),
    ),
    "tax_revenue_change": _Label(
        marked("Tax revenue gained in {year}"),
        marked("Tax revenue lost in {year}"),
        marked("All taxes on cigarettes, in that year alone."),
    ),
    BUDGET_CHANGE: _Label(
        marked("Excise revenue gained in {year}"),
        marked("Excise revenue lost in {year}"),
        marked("The total over the budget period, in the money of each year."),
    ),
    "smokers": _Label(marked("Smokers in {year}")),
    "attributable_deaths": _Label(marked("Deaths from smoking in {year}")),
    "attributable_health_spending": _Label(marked("Smoking’s health costs in {year}")),
    "tax_revenue": _Label(marked("Cigarette tax revenue in {year}")),
}


def today(view: PlaceView, measures: Sequence[str], language: Language) -> dict[str, Shown]:
    """Return where a place stands, by label."""
    found = {name: view.at(name, REFERENCE, view.today) for name in measures}
    return {
        language.say(_LABELS[name].gain, year=view.today) + _mark(name): shown(
            view, name, values, language
        )
        for name, values in found.items()
        if values
    }


def row(view: PlaceView, measure: str, scenarios: Sequence[str], language: Language) -> Row:
    """Return what the scenarios make of a measure by the end."""
    words, found = _LABELS[measure], [view.end(measure, scenario) for scenario in scenarios]
    means = [values[0] for values in found if values]
    is_harm = bool(words.harm and means) and max(means) <= 0 and min(means) < 0
    compared = scenarios[1:] if "differences" in view.run.forecast.tables else ()
    differences = [view.difference(measure, scenario) for scenario in compared]
    if is_harm:
        found, differences = ([v and _negated(v) for v in each] for each in (found, differences))
    cells = [shown(view, measure, values, language) for values in found]
    when = str(view.run.last_year)
    if measure == BUDGET_CHANGE:
        when, cells = _dated(view, scenarios, cells)
    label = language.say(words.harm if is_harm else words.gain, year=when)
    usual = shown(view, measure, view.end(measure, REFERENCE), language).text
    return Row(
        label + _mark(measure),
        language.say(words.meaning, usual=usual),
        cells,
        [difference(view, measure, values, language) for values in differences],
        is_harm,
    )


def _dated(
    view: PlaceView, scenarios: Sequence[str], cells: list[Shown]
) -> tuple[str, list[Shown]]:
    """Return the years of the first budget, which differences cover. A cell names any others."""
    first = next(iter(view.budgets.values())).years
    years = [view.budgets[name].years if name in view.budgets else first for name in scenarios]
    return first, [
        cell if own == first else cell._replace(text=f"{cell.text} ({own})")
        for cell, own in zip(cells, years, strict=True)
    ]


def shown(view: PlaceView, name: str, values: Sequence[float] | None, language: Language) -> Shown:
    """Return a measure's mean and bounds in words, if there are any. Bounds have no currency."""
    if values is None:
        return Shown()
    measure = _measure(name)
    mean, *bounds = _rounded(name, values)
    write = language.percent if measure.unit == "share" else language.number
    text, low, high = (language.say("no gain") if v == inf else write(v) for v in (mean, *bounds))
    if measure.unit.startswith("money") and mean != inf:
        text = language.money(mean, view.run.currency)
    return Shown(text, _span(low, high, language))


def difference(
    view: PlaceView, name: str, values: Sequence[float] | None, language: Language
) -> Shown:
    """Return a difference in a measure, with a word for its direction in place of a sign."""
    if values is None:
        return Shown()
    is_lower = values[0] < 0
    size = _negated(values) if is_lower else values
    if not any(rounded := _rounded(name, size)):
        return Shown(language.say("the same"))
    amount, interval = shown(view, name, size, language)
    if _measure(name).unit == "share":
        points, low, high = (language.number(100 * share) for share in rounded)
        amount, interval = (
            language.say("{points} points", points=points),
            _span(low, high, language),
        )
    message = marked("{amount} lower") if is_lower else marked("{amount} higher")
    return Shown(language.say(message, amount=amount), interval)


def _rounded(name: str, values: Sequence[float]) -> list[float]:
    measure = _measure(name)
    is_fine = measure.unit == "share" or "life_expectancy" in name
    finest = 0.001 if is_fine else 0.01 if measure.reciprocal else 1
    return numbers.supported(values, 2 if measure.rougher else 3, finest)


def _span(low: str, high: str, language: Language) -> str:
    return "" if low == high else language.say("{low} to {high}", low=low, high=high)


def _negated(values: Sequence[float]) -> list[float]:
    mean, lower, upper = values
    return [-mean, -upper, -lower]


def small_print(view: PlaceView, rows: Sequence[Row], language: Language) -> list[str]:
    """Return how to read a table of these rows."""
    said = [language.say("Changes are against a future with no new policy.")]
    if any(
        "−" in cell.text + cell.interval for row in rows for cell in row.cells + row.differences
    ):
        said.append(language.say("A minus sign means a change the other way."))
    if any(row.differences for row in rows):
        said.append(
            language.say("Each figure is rounded by itself, so they may not subtract exactly.")
        )
    if any(row.label.endswith(MARK) for row in rows):
        said.append(
            MARK + language.say("Rougher than the figures on deaths, as the data are thinner.")
        )
    return said + on_money(view, language)


def on_money(view: PlaceView, language: Language) -> list[str]:
    """Return how money is counted, if a place's results have any."""
    run = view.run
    if not view.has("attributable_health_spending") and not view.has("tax_revenue"):
        return []
    said = [language.say("Unless stated, money is at {year} prices.", year=run.currency.year)]
    rates = {scenario.get("discount") for scenario in run.forecast.info["scenarios"]}
    if len(rates) == 1 and (rate := rates.pop()):
        share = language.percent(rate)
        said.append(
            language.say(
                "Savings are discounted to {year} at {share} a year.",
                year=run.base_year,
                share=share,
            )
        )
    return [*said, language.say("Tax moves money from smokers to the state: it is not a saving.")]


def _mark(name: str) -> str:
    return MARK * _measure(name).rougher


def _measure(name: str) -> Measure:
    yearly = name.removeprefix("budget_")
    return YEARLY_MEASURES[yearly].measures[yearly]
