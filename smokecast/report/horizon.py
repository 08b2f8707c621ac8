"""Whether a run ends too soon to show what a policy for the young is worth."""

from collections.abc import Mapping
from typing import Any

from smokecast.domain.age_and_sex import FIRST_RISK_AGE
from smokecast.report.language import ENGLISH, Language
from smokecast.report.place_view import PlaceView

#: Today's teenagers reach the ages at which smoking kills most from about the first of these.
LONG_ENOUGH, FULL_HORIZON = 2080, 2100
_ON_STARTING = "smoke_free_generation", "minimum_age", "initiation_rate"


def acts_only_on_young(policy: Mapping[str, Any]) -> bool:
    """Return whether a policy, as run.json holds it, spares all whom smoking could soon kill."""
    ages = policy.get("ages")
    return policy["type"] in _ON_STARTING or bool(ages and ages[1] < FIRST_RISK_AGE)


def too_early(view: PlaceView, language: Language = ENGLISH) -> str:
    """Return what a reader must be told of the horizon, if anything."""
    policies = [part for name in view.run.scenarios for part in view.parts(name) if "type" in part]
    young = [policy for policy in policies if acts_only_on_young(policy)]
    years = {"year": view.run.last_year, "later": FULL_HORIZON}
    if not young or view.run.last_year >= LONG_ENOUGH:
        return ""
    if len(young) == len(policies) == len(view.run.scenarios) == 1:
        return language.say(
            "This policy acts only on the young, and smoking kills late in life, so nearly all of "
            "its gain comes after {year}. Run the forecast to {later} before judging it.",
            **years,
        )
    return language.say(
        "A policy here acts only on the young, and smoking kills late in life, so nearly all of "
        "that policy’s gain comes after {year}. Run the forecast to {later} before judging it.",
        **years,
    )


def how_to_run_on(language: Language = ENGLISH) -> str:
    """Return the remedy, for whoever has the scenario's file."""
    setting = f"end_year: {FULL_HORIZON}"
    return language.say(
        "To run to {later}, put “{setting}” in the scenario.", later=FULL_HORIZON, setting=setting
    )
