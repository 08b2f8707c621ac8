"""What `solve:` may say, and finding where along a row of values its goal is reached."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import model_validator

from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.values import (
    AnyCase,
    Share,
    Strict,
    Year,
    is_percentage,
    number,
    percent_hint,
)
from smokecast.sweeps.measures import MeasureName, is_share
from smokecast.sweeps.values import Span, Written

#: For each position tried, whether each of several curves reaches the goal there.
Trials = Mapping[int, Sequence[bool]]
#: Evenly spaced positions that are tried first, so that a curve which turns back is noticed.
SCAN = 9


class SweepGoal(Strict):
    """A level that one measure should reach in one year."""

    prevalence: Share | None = None
    #: A relative cut in prevalence from the base year's.
    reduction: Share | None = None
    measure: MeasureName | None = None
    at_least: Written = None
    at_most: Written = None
    year: Year | None = None
    sex: Annotated[Literal["male", "female", "both"], AnyCase] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.prevalence, self.reduction, self.measure].count(None) != 2:
            raise ValueError(
                "give exactly one of 'prevalence' (as in 5%), 'reduction' (30%) and 'measure'."
            )
        levels = [key for key in ("at_least", "at_most") if getattr(self, key) is not None]
        if self.measure and len(levels) != 1:
            raise ValueError("give a 'measure' exactly one of 'at_least' and 'at_most'.")
        if levels and not self.measure:
            raise KeyProblemError("goes only with 'measure'. Remove it.", levels[0])
        if is_share(self.source) and self.level >= 1 and self.reduction is None:
            key = levels[0] if levels else "prevalence"
            raise KeyProblemError(f"must be under 100%. {percent_hint(self.level)}", key)
        if not is_share(self.source) and is_percentage(getattr(self, levels[0])):
            raise KeyProblemError(f"{self.measure} is no share. Give a plain number.", levels[0])
        return self

    @property
    def source(self) -> str:
        """The measure that the goal rests on."""
        return self.measure or "prevalence"

    @property
    def level(self) -> float:
        given = (self.prevalence, self.reduction, self.at_least, self.at_most)
        return number(next(value for value in given if value is not None))

    @property
    def is_floor(self) -> bool:
        """Whether values above the level reach the goal, and not those below it."""
        return self.reduction is not None or self.at_least is not None


class Solve(Span):
    """A key, the range in which to search, and a goal."""

    key: str
    goal: SweepGoal

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if number(self.first) >= number(self.last):
            raise KeyProblemError(f"must be more than 'from', {self.first}.", "to")
        return self


def scan(count: int) -> list[int]:
    """Return the first positions to try, out of `count`, with both ends."""
    return sorted({(count - 1) * index // (SCAN - 1) for index in range(SCAN)})


def crossings(trials: Trials, curve: int) -> list[tuple[int, int]]:
    """Return the neighbouring trials of which one reaches the goal and the other does not."""
    return [(a, b) for a, b in pairwise(sorted(trials)) if trials[a][curve] != trials[b][curve]]


def next_positions(trials: Trials) -> list[int]:
    """Return the middle of each curve's first crossing, or nothing once all are pinned down."""
    n_curves = len(next(iter(trials.values())))
    first = [found[0] for curve in range(n_curves) if (found := crossings(trials, curve))]
    return sorted({(a + b) // 2 for a, b in first if b - a > 1})


def threshold(trials: Trials, curve: int) -> int | None:
    """Return the position at a curve's first crossing that reaches the goal, if it crosses."""
    found = crossings(trials, curve)
    return next(end for end in found[0] if trials[end][curve]) if found else None
