"""The one line on second-hand smoke, which stands apart from every other figure."""

from collections.abc import Sequence

from smokecast.forecast.measures.secondhand import CHILDREN
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.horizon import acts_only_on_young
from smokecast.report.language import ENGLISH, Language, marked
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import BOUNDS

_TODAY = "secondhand_deaths"
_DEATHS, _YLLS = "cumulative_secondhand_deaths_averted", "cumulative_secondhand_ylls_averted"
_NOW = marked("Second-hand smoke (rough, and in no other figure): {deaths} deaths in {year}.")
_GAIN = marked("{option}: {deaths} fewer such deaths by {year}, and {years} years of life saved.")
_HARM = marked("{option}: {deaths} more such deaths by {year}, and {years} years of life lost.")
_SOONER = marked(
    "That is more than among smokers, because the young who never start gain decades later than "
    "the older people they live with."
)


def secondhand_line(
    view: PlaceView, scenarios: Sequence[str], language: Language = ENGLISH, children: bool = False
) -> str:
    """Return deaths today and what some scenarios do to them, or "" if the results have none.

    With `children`, their part follows each, in English.
    """
    if (today := view.at(_TODAY, REFERENCE, view.today)) is None:
        return ""
    said = [language.say(_NOW, deaths=_amount(today, language), year=view.today)]
    said += _in_children(view, _TODAY, REFERENCE, view.today) if children else []
    for scenario in scenarios:
        deaths, years = view.end(_DEATHS, scenario), view.end(_YLLS, scenario)
        if deaths and years and abs(deaths[0]) >= 0.5:
            change = language.say(
                _GAIN if deaths[0] > 0 else _HARM,
                option=language.term(scenario),
                year=view.run.last_year,
                deaths=_amount(deaths, language),
                years=_amount(years, language),
            )
            said.append(change)
            said += [language.say(_SOONER)] if _others_gain_first(view, scenario, deaths[0]) else []
            said += _in_children(view, _DEATHS, scenario, view.run.last_year) if children else []
    return " ".join(said)


def with_own_exposure(view: PlaceView) -> list[str]:
    """Return the scenarios that give an `exposure_effect`, which moves no other figure."""
    return [
        scenario
        for scenario in view.run.scenarios
        if any(part.get("exposure_effect") for part in view.parts(scenario))
    ]


def _others_gain_first(view: PlaceView, scenario: str, saved: float) -> bool:
    """Return whether a policy for the young has so far saved more non-smokers than smokers."""
    smokers = view.end("cumulative_attributable_deaths_averted", scenario)
    policies = (part for part in view.parts(scenario) if "type" in part)
    return bool(smokers and saved > smokers[0] >= 0 and any(map(acts_only_on_young, policies)))


def _in_children(view: PlaceView, measure: str, scenario: str, year: int) -> list[str]:
    if CHILDREN not in view.run.forecast.tables:
        return []
    rows = view.rows(CHILDREN)
    rows = rows[
        (rows["measure"] == measure) & (rows["scenario"] == scenario) & (rows["year"] == year)
    ]
    return [
        f"Children under 5 are {_amount(v, ENGLISH)} of those deaths."
        for v in rows[BOUNDS].to_numpy()
    ]


def _amount(values: Sequence[float], language: Language) -> str:
    """Return a mean with its interval. A harm's sentence has words in place of its sign."""
    mean, lower, upper = values
    size = (mean, lower, upper) if mean >= 0 else (-mean, -upper, -lower)
    text, low, high = map(language.number, numbers.supported(size, 2, 1))
    return (
        text if low == high else f"{text} ({language.say('{low} to {high}', low=low, high=high)})"
    )
