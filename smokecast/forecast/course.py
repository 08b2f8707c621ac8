"""What becomes of smoking under a scenario, whichever kind it is."""

from collections.abc import Callable
from dataclasses import dataclass

from smokecast.arrays import Floats


@dataclass(frozen=True)
class Cohorts:
    """The four groups in each cohort."""

    #: Each cohort's age group in the base year; negative for those not yet born.
    ages: list[int]
    #: `[cohort, year, group, draw]` from the base year; NaN where a cohort is not followed.
    shares: Floats


@dataclass(frozen=True)
class Course:
    """Smoking and its risks in one location and sex, for a block of draws."""

    #: Shares `[age, year, draw]`. `former` includes `former_after`.
    current: Floats
    former: Floats
    former_after: Floats | None
    #: `[risk age, cause, year, draw]`
    excess: Floats
    #: Shares that start and quit, and that could have, `[flow, age, year, draw]`.
    flows: Floats | None = None
    #: How a change in an age group's death rate falls on its single ages, `[single age, year,
    #: draw]` with a mean of 1 in each group. Evenly, if None.
    spread: Floats | None = None
    #: For the detailed tables, which few runs ask for.
    uncapped: Callable[[], Floats] | None = None
    cohorts: Callable[[], Cohorts] | None = None
