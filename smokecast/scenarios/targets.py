"""Targets: a prevalence to reach, whatever it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, model_validator

from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import key
from smokecast.scenarios.values import (
    AnyCase,
    Limited,
    Select,
    Share,
    Year,
    percent_hint,
    require_future,
)


@dataclass(frozen=True)
class Goal:
    """A target: each cohort falls in a straight line from the year before `start` to `year`."""

    start: int
    year: int
    #: A cohort's prevalence in `year` is `prevalence + (1 - reduction) * its excess over that`.
    #: A prevalence target has `reduction` 1; a relative cut has `prevalence` 0.
    prevalence: float
    reduction: float
    #: Whether quitting stops after `year`.
    hold: bool


class Target(Limited):
    """Nobody starts smoking, and each cohort falls in a straight line to the target."""

    model_config = ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["prevalence"]}, {"required": ["reduction"]}]}
    )

    prevalence: Share | None = key(
        None, "Prevalence", "The share of each cohort that smokes in the target's year.", "share",
        (0, 0.3, 0.005), example=0.05, main=True,
    )  # fmt: skip
    reduction: Share | None = key(
        None, "Cut in smoking", "The relative cut in each cohort's prevalence by that year.",
        "share", example=0.3, main=True,
    )  # fmt: skip
    year: Year = key(
        ..., "Met in", "The year in which the target is met.", "year", example=2040, main=True
    )
    after: Annotated[Literal["hold", "continue"], AnyCase] = key(
        "hold", "Afterwards", "Whether quitting stops after that year, or goes on at the same pace."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.prevalence is None) == (self.reduction is None):
            raise ValueError("give exactly one of 'prevalence' (as in 5%) and 'reduction' (60%).")
        if self.prevalence == 1:
            raise KeyProblemError(f"must be under 100%. {percent_hint(1)}", "prevalence")
        if self.start is not None and self.start > self.year:
            raise KeyProblemError(
                f"{self.start} is after the target's year, {self.year}. Start earlier.", "start"
            )
        return self

    def resolve(self, base_year: int, select: Select) -> Self:
        require_future(self, base_year, "year", "start")
        return super().resolve(base_year, select)

    def goal(self) -> Goal:
        """Return what the engine needs of this target."""
        return Goal(
            start=self.first_year,
            year=self.year,
            prevalence=self.prevalence or 0.0,
            reduction=1.0 if self.reduction is None else self.reduction,
            hold=self.after == "hold",
        )

    def lies_within(self, other: "Target") -> bool:
        """Return whether `other` applies wherever this target does."""
        if other.sex not in (self.sex, "both"):
            return False
        if other.locations is None:
            return True
        return self.locations is not None and set(self.locations) <= set(other.locations)


def narrowest(targets: Sequence[Target], location: str, sex: str) -> Target | None:
    """Return the target for a location and sex: of those that apply, the one inside the rest."""
    applying = {n: target for n, target in enumerate(targets) if target.applies(location, sex)}
    unlike = {(target.sex, target.locations): target for target in applying.values()}.values()
    inside = [n for n, one in applying.items() if all(map(one.lies_within, unlike))]
    if applying and len(inside) != 1:
        *others, last = inside or applying
        place = f" in {location}" if location else ""
        raise KeyProblemError(
            f"this and target.{others[-1]} both apply to {sex}s{place}, and neither is the "
            "narrower. Limit them by 'sex' or 'locations' so that they do not overlap.",
            "target",
            last,
        )
    return applying[inside[0]] if inside else None


def refuse_ambiguity(targets: Sequence[Target]) -> None:
    """Refuse resolved targets if some location and sex has no narrowest one."""
    named = dict.fromkeys(place for target in targets for place in target.locations or ())
    for location in ("", *named):  # "" stands for any location that no target names
        for sex in ("male", "female"):
            narrowest(targets, location, sex)
