"""Laws on who may be sold tobacco."""

from itertools import groupby
from typing import Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, model_validator

from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import CISNET, Change, Scene, Uncertain, initiation_key
from smokecast.scenarios.values import FallByAge, Share, Whole, Year, on_ages
from smokecast.support.arrays import Floats

_ADULT = 18
_AGE: dict[str, Any] = {"unit": "age", "slider": (_ADULT, 25, 1), "ge": _ADULT, "le": 25}
#: CISNET: the change in initiation, by age, when the age of sale rises from 18.
_MINIMUM_AGE_EFFECTS: dict[int, dict[str, float]] = {
    18: {},
    19: {"10-14": -0.05, "15-18": -0.10},
    21: {"10-14": -0.15, "15-17": -0.25, "18-20": -0.15},
    25: {"10-14": -0.15, "15-17": -0.30, "18-20": -0.20, "21-25": -0.05},
}


class SmokeFreeGeneration(Uncertain):
    """No sales, ever, to people born in or after a year. Those who already smoke carry on."""

    model_config = ConfigDict(title="Smoke-free generation")

    type: Literal["smoke_free_generation"] = "smoke_free_generation"
    born_from: Year | None = key(
        None, "Born from",
        "The first birth year that may never be sold tobacco. The default is those who turn 18 "
        "in the law's first year.",
        "year", (2000, 2030, 1), example=2009, main=True,
    )  # fmt: skip
    compliance: Share = key(
        1.0, "Compliance", "The share of their starting that the law prevents.", "share",
        source="An upper bound, not an estimate", main=True,
    )  # fmt: skip

    def alone(self) -> Self:
        return self.model_copy(update={"born_from": self.born_from or self.first_year - _ADULT})

    def changes(self, scene: Scene) -> list[Change]:
        return [Change("initiation", -self.compliance, self.type)]

    def drawn(self, change: Change, strength: Floats, scene: Scene) -> Floats:
        first_year = min(entry.first_year for entry in scene.policies if entry.type == self.type)
        births = scene.years - np.arange(SINGLE_AGES)[:, None]
        covered = births >= (self.born_from or first_year - _ADULT)
        return super().drawn(change, strength * covered, scene)


class MinimumAge(Uncertain):
    """A higher age of sale, which lowers initiation at and below it. Effects: CISNET."""

    model_config = ConfigDict(title="Higher age of sale")

    type: Literal["minimum_age"] = "minimum_age"
    age: Whole = key(21, "New age", "The new minimum age of sale.", main=True, **_AGE)
    current_age: Whole = key(_ADULT, "Age today", "Today's minimum age of sale.", **_AGE)
    initiation_effect: FallByAge | None = initiation_key(None, CISNET)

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

    def changes(self, scene: Scene) -> list[Change]:
        # A rise from 19 to 21 adds to one from 18 to 19, while one from 18 to 21 replaces it.
        measure = f"age of sale above {self.current_age}"
        return [Change("initiation", on_ages(self.initiation_effect or 0), measure)]


def _initiation_left(limit: int) -> Floats:
    """Return `[age]` multipliers against a limit of 18, linear between the published limits."""
    published = list(_MINIMUM_AGE_EFFECTS)
    weights = [np.interp(limit, published, row) for row in np.eye(len(published))]
    return 1 + np.hstack([on_ages(table) for table in _MINIMUM_AGE_EFFECTS.values()]) @ weights
