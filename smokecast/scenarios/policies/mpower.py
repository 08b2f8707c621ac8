"""What is left of WHO's MPOWER measures."""

from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, model_validator

from smokecast.domain.status_quo import BEST_TAX_SHARE, MEASURES, StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import (
    SIMSMOKE,
    Change,
    Obstacle,
    Scene,
    Uncertain,
    drawn,
    uncertainty_key,
)
from smokecast.scenarios.policies.programmes import ExposureEffect, exposure_key
from smokecast.scenarios.policies.tax import NO_PRICE, ROUNDING, Tax
from smokecast.scenarios.values import AnyCase, OneOrMore, Share
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import READER, Note, Notes


class BestPractice(NamedTuple):
    """The fall in prevalence from going all the way, and how many times that it becomes."""

    short_term: float
    long_term_multiplier: float


#: Abridged SimSmoke: Levy et al. 2016, and for help to quit and warnings, their table in
#: Tobacco Control.
BEST_PRACTICE = {
    "smoke_free": BestPractice(0.06 + 0.02 + 0.01, 1.25),
    "help_to_quit": BestPractice(0.01 + 0.0225 + 0.005, 2.5),
    "warnings": BestPractice(0.01, 3),
    "campaigns": BestPractice(0.065, 1.2),
    "advertising_bans": BestPractice(0.05, 1.3),
}
LONG_TERM_YEARS = 40
TAX = "tax"
_Measure = Annotated[
    Literal["smoke_free", "help_to_quit", "warnings", "campaigns", "advertising_bans", "tax"],
    AnyCase,
]


class Mpower(Uncertain):
    """WHO's MPOWER measures, each brought from where the country stands to best practice."""

    model_config = ConfigDict(title="What is left of MPOWER")

    type: Literal["mpower"] = "mpower"
    measures: Annotated[tuple[_Measure, ...], OneOrMore] = key(
        (*MEASURES, TAX), "Measures", "The measures to complete. Tax means 75% of the price.",
        main=True,
    )  # fmt: skip
    uncertainty: Share = uncertainty_key(0.5, f"{SIMSMOKE}. The tax gets half of it")
    exposure_effect: ExposureEffect | None = exposure_key()

    @model_validator(mode="after")
    def _check_exposure(self) -> Self:
        if self.exposure_effect and "smoke_free" not in self.measures:
            raise KeyProblemError(
                "is a smoke-free law's. Add smoke_free to 'measures', or remove this key.",
                "exposure_effect",
            )
        return self

    def tax(self) -> Tax | None:
        """Return its tax, which joins the place's one price path."""
        if TAX not in self.measures:
            return None
        shared = self.model_dump(include={"start", "end", "phase_in", "ages"})
        return Tax.model_construct(
            tax_share=BEST_TAX_SHARE, uncertainty=self.uncertainty / 2, **shared
        )

    def changes(self, scene: Scene) -> list[Change]:
        """Set each cohort's smokers outright, so that the long-term effect is SimSmoke's.

        Multiplying the rates would give whatever a country's rates happen to make of it.
        """
        progress = np.minimum(np.arange(len(scene.years)) / (LONG_TERM_YEARS - 1), 1)
        is_new = scene.status_quo.in_force.get("smoke_free", 1) < 1
        return [Change("exposure", (self.exposure_effect or 0) * is_new, "smoke_free")] + [
            Change(
                "outright",
                -short_term * (1 - scene.status_quo.in_force.get(name, 1)),
                name,
                with_time=1 + (multiplier - 1) * progress,
            )
            for name, (short_term, multiplier) in BEST_PRACTICE.items()
            if name in self.measures
        ]

    def drawn(self, change: Change, strength: Floats, scene: Scene) -> Floats:
        return drawn(change.size * strength, self.errors(scene.sampler, change.measure))

    def _unknown(self, status_quo: StatusQuo) -> list[str]:
        """Return the chosen measures that a place has no figures for."""
        known = {*status_quo.in_force, *([TAX] if status_quo.market else [])}
        return [name for name in dict.fromkeys(self.measures) if name not in known]

    def caveats(self, status_quo: StatusQuo, years: Ints) -> list[Note]:
        tax, caveats = self.tax(), Notes()
        if unknown := self._unknown(status_quo):
            caveats.note(
                "measures-without-figures",
                "'mpower' leaves out {measures:commas} in {here}, for lack of figures.",
                audience=READER,
                measures=unknown,
            )
        elif not set(self.measures) & set(measures_left(status_quo)):
            caveats.note(
                "at-best-practice",
                "Nothing is left to gain from {measures:commas} in {here}: it is at best practice.",
                audience=READER,
                measures=dict.fromkeys(self.measures),
            )
        if self.exposure_effect and status_quo.in_force.get("smoke_free", 0) >= 1:
            caveats.note(
                "exposure-effect-unused",
                "'exposure_effect' does nothing in {here}, where smoke-free places are complete. "
                "If they are not, give their share under 'today', as in 'smoke_free: 50%'.",
                audience=READER,
            )
        if set(self.measures) & set(status_quo.stood_in):
            caveats.note(
                "measures-stood-in",
                "Some measures are not reported for {here}, so similar countries stand in.",
                audience=READER,
            )
        if tax and not tax.obstacle(status_quo):
            caveats += tax.caveats(status_quo, years)
        return caveats

    def obstacle(self, status_quo: StatusQuo) -> Obstacle | None:
        if set(self._unknown(status_quo)) != set(self.measures):
            return None
        if set(self.measures) == {TAX}:
            return NO_PRICE
        return Obstacle(
            "type",
            "it is not known which measures are in force",
            "Give them under 'today' in the scenario, as in 'smoke_free: 50%', or in the "
            "dataset's today.csv.",
        )


def measures_left(status_quo: StatusQuo) -> list[str]:
    """Return the names of the measures in which a place is known to fall short of best practice."""
    left = [name for name, share in status_quo.in_force.items() if share < 1]
    if status_quo.market and status_quo.market.tax_share < BEST_TAX_SHARE - ROUNDING:
        left.append(TAX)
    return left
