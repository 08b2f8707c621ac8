"""The types of policy. To add one, write its class and name it in `AnyPolicy`.

CISNET stands for that network's Tobacco Control Policy model (Tam et al., BMJ Open 2018), and
SimSmoke for Abridged SimSmoke (Levy et al. 2016, PMC5024508, Table 1).
"""

from itertools import groupby
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from smokecast.ages import SINGLE_AGES
from smokecast.arrays import Floats, Ints
from smokecast.key_problems import KeyProblemError
from smokecast.scenarios.policy import Changes, Policy, Uncertain, fading
from smokecast.scenarios.price import Price
from smokecast.scenarios.values import (
    AnyCase,
    Fall,
    FallByAge,
    OneOrMore,
    RiseByAge,
    Share,
    Whole,
    Year,
    is_percentage,
    number,
    on_ages,
)

_ADULT = 18
#: CISNET: the change in initiation, by age, when the age of sale rises from 18.
_MINIMUM_AGE_EFFECTS: dict[int, dict[str, float]] = {
    18: {},
    19: {"10-14": -0.05, "15-18": -0.10},
    21: {"10-14": -0.15, "15-17": -0.25, "18-20": -0.15},
    25: {"10-14": -0.15, "15-17": -0.30, "18-20": -0.20, "21-25": -0.05},
}
#: CISNET: each venue's part of the effect of smoke-free air, in ninths.
_VENUE_NINTHS = {"workplaces": 6, "restaurants": 2, "bars": 1}
#: SimSmoke: the short-term change in prevalence.
_CAMPAIGN_EFFECTS = {"high": -0.065, "medium": -0.035, "low": -0.01}
_BAN_EFFECTS = {"comprehensive": -0.05, "moderate": -0.03, "minimal": -0.01}

_Venue = Annotated[Literal["workplaces", "restaurants", "bars"], AnyCase]
_FADE = "The share of the effect on quitting lost each year."
_CHANGE = "The relative change in the rate: one number, or one by ages."
_OVERRIDE = "The relative change in prevalence, as in -5%, in place of the published one."


class SmokeFreeGeneration(Uncertain):
    """No sales, ever, to people born in or after a year. Those who already smoke carry on."""

    type: Literal["smoke_free_generation"] = "smoke_free_generation"
    born_from: Year | None = Field(None, description="Default: those who turn 18 at the start.")
    compliance: Share = Field(1.0, description="The share of their initiation that is prevented.")

    def defaults(self) -> dict[str, Any]:
        return {"born_from": self.first_year - _ADULT}

    def changes(self, years: Ints) -> Changes:
        assert self.born_from is not None
        covered = years - np.arange(SINGLE_AGES)[:, None] >= self.born_from
        return Changes(initiation=-self.compliance * self.strength(years) * covered)


class MinimumAge(Uncertain):
    """A higher age of sale, which lowers initiation at and below it. Effects: CISNET."""

    type: Literal["minimum_age"] = "minimum_age"
    age: Whole = Field(21, ge=_ADULT, le=25, description="The new minimum age of sale.")
    current_age: Whole = Field(_ADULT, ge=_ADULT, le=25, description="Today's minimum age.")
    initiation_effect: FallByAge | None = Field(None, description=_CHANGE)

    @model_validator(mode="after")
    def _check_rise(self) -> Self:
        if self.age < self.current_age:
            raise KeyProblemError(f"must be at least current_age, {self.current_age}.", "age")
        return self

    def defaults(self) -> dict[str, Any]:
        change = _initiation_left(self.age) / _initiation_left(self.current_age) - 1
        bands = {}
        for effect, run in groupby(range(SINGLE_AGES), key=change.round(6).tolist().__getitem__):
            ages = list(run)
            if effect:
                bands[f"{ages[0]}-{ages[-1]}"] = effect
        return {"initiation_effect": bands}

    def changes(self, years: Ints) -> Changes:
        return Changes(initiation=on_ages(self.initiation_effect or 0) * self.strength(years))


def _initiation_left(limit: int) -> Floats:
    """Return `[age]` multipliers against a limit of 18, linear between the published limits."""
    published = list(_MINIMUM_AGE_EFFECTS)
    weights = [np.interp(limit, published, row) for row in np.eye(len(published))]
    return 1 + np.hstack([on_ages(table) for table in _MINIMUM_AGE_EFFECTS.values()]) @ weights


class SmokeFreeAir(Uncertain):
    """A ban on smoking indoors. Effects: CISNET."""

    type: Literal["smoke_free_air"] = "smoke_free_air"
    venues: Annotated[tuple[_Venue, ...], OneOrMore] = Field(
        ("workplaces", "restaurants", "bars"), description="Where smoking is newly banned."
    )
    coverage: Share = Field(1.0, description="The share of people who are newly covered.")
    initiation_effect: FallByAge = Field(-0.10, description=_CHANGE)
    quit_effect: RiseByAge = Field(0.50, description=_CHANGE)
    fade: Share = Field(0.2, description=_FADE)

    def changes(self, years: Ints) -> Changes:
        venues = sum(_VENUE_NINTHS[venue] for venue in set(self.venues)) / 9
        level = venues * self.coverage * self.strength(years)
        return Changes(
            initiation=on_ages(self.initiation_effect) * level,
            quitting=on_ages(self.quit_effect) * fading(level, self.fade),
        )


class ProgrammeFunding(Uncertain):
    """Spending on a tobacco control programme. Effects at full funding: CISNET."""

    type: Literal["programme_funding"] = "programme_funding"
    funding: Share = Field(1.0, description="New spending, as a share of full funding.")
    initiation_effect: FallByAge = Field(-0.10, description=_CHANGE)
    quit_effect: RiseByAge = Field(0.125, description=_CHANGE)
    fade: Share = Field(0.0, description=_FADE)

    def changes(self, years: Ints) -> Changes:
        level = self.funding * self.strength(years)
        return Changes(
            initiation=on_ages(self.initiation_effect) * level,
            quitting=on_ages(self.quit_effect) * fading(level, self.fade),
        )


class _PrevalenceFall(Uncertain):
    prevalence_effect: Fall | None = Field(None, description=_OVERRIDE)

    def changes(self, years: Ints) -> Changes:
        return Changes(prevalence=(self.prevalence_effect or 0) * self.strength(years))


class MediaCampaign(_PrevalenceFall):
    """A mass media campaign, kept up each year. Effects and range: SimSmoke."""

    type: Literal["media_campaign"] = "media_campaign"
    intensity: Annotated[Literal["high", "medium", "low"], AnyCase] = "high"

    def defaults(self) -> dict[str, Any]:
        return {"prevalence_effect": _CAMPAIGN_EFFECTS[self.intensity]}


class MarketingBan(_PrevalenceFall):
    """A ban on advertising, promotion and sponsorship. Effects and range: SimSmoke."""

    type: Literal["marketing_ban"] = "marketing_ban"
    level: Annotated[Literal["comprehensive", "moderate", "minimal"], AnyCase] = "comprehensive"

    def defaults(self) -> dict[str, Any]:
        return {"prevalence_effect": _BAN_EFFECTS[self.level]}


def _multiplier(value: Any) -> float:
    multiplier = number(value)
    remedy = "Write 1.2 for a rise of 20%, or 0.8 for a fall of 20%."
    if multiplier < 0:
        raise ValueError(f"{value} would make a rate negative. {remedy}")
    if is_percentage(value):
        raise ValueError(f"{value} could be the new level or the change. {remedy}")
    return multiplier


_Multiplier = BeforeValidator(_multiplier)
_EXACT = "The 95% range of the change: plus or minus this. Default: none."


class QuitRate(Uncertain):
    """Any change in quitting, such as from help to quit. 100 or more ends smoking at once."""

    type: Literal["quit_rate"] = "quit_rate"
    multiplier: Annotated[float, Field(ge=0, le=10**12), _Multiplier]
    uncertainty: Share = Field(0.0, description=_EXACT)

    def changes(self, years: Ints) -> Changes:
        return Changes(quitting=(self.multiplier - 1) * self.strength(years))


class InitiationRate(Uncertain):
    """Any change in the rate at which young people start."""

    type: Literal["initiation_rate"] = "initiation_rate"
    multiplier: Annotated[float, Field(ge=0, le=10**12), _Multiplier]
    uncertainty: Share = Field(0.0, description=_EXACT)

    def changes(self, years: Ints) -> Changes:
        return Changes(initiation=(self.multiplier - 1) * self.strength(years))


class CigarettesPerDay(Policy):
    """Any change in how much smokers smoke."""

    type: Literal["cigarettes_per_day"] = "cigarettes_per_day"
    multiplier: Annotated[float, Field(ge=0, le=5), _Multiplier]

    def changes(self, years: Ints) -> Changes:
        return Changes(dose=(self.multiplier - 1) * self.strength(years))


def _explain_tax(policy: Any) -> Any:
    if isinstance(policy, dict) and policy.get("type") in ("tax", "excise"):
        raise KeyProblemError(
            f"'{policy['type']}' is not known. Use 'price', with the rise in the retail price "
            "that the tax brings as its 'increase'.",
            "type",
        )
    return policy


AnyPolicy = Annotated[
    Price
    | SmokeFreeGeneration
    | MinimumAge
    | SmokeFreeAir
    | MediaCampaign
    | MarketingBan
    | ProgrammeFunding
    | QuitRate
    | InitiationRate
    | CigarettesPerDay,
    Field(discriminator="type"),
    BeforeValidator(_explain_tax),
]
