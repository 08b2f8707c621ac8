"""What becomes of smoking under a scenario, whichever kind it is."""

from collections.abc import Callable
from dataclasses import dataclass

from smokecast.cohorts.burden.mean_risks import MeanRisks
from smokecast.cohorts.groups import Shares
from smokecast.cohorts.simd import Draws, constant
from smokecast.forecast.reference.blocks import Reference
from smokecast.support.arrays import Floats


@dataclass(frozen=True)
class CohortShares:
    """The four groups in each cohort."""

    #: Each cohort's age group in the base year; negative for those not yet born.
    ages: list[int]
    #: `[cohort, year, group, draw]` from the base year; NaN where a cohort is not followed.
    shares: Floats


@dataclass(frozen=True)
class Trajectory:
    """Smoking and its risks in one location and sex, for a block of draws."""

    shares: Shares
    risks: MeanRisks
    #: Shares that start and quit, and that could have, `[age, year, flow]`.
    flows: Draws | None = None
    #: How a change in an age group's death rate falls on its single ages, `[year, single age]`
    #: with a mean of 1 in each group. Evenly, if None.
    spread: Draws | None = None
    #: For the detailed tables, which few runs ask for.
    cohorts: Callable[[], CohortShares] | None = None


def unchanged(reference: Reference, flows: Draws | None = None) -> Trajectory:
    """Return the reference, in which nobody quits "after" anything."""
    period = reference.period
    nobody = constant(0, *period.current.shape[1:])
    return Trajectory(Shares(period.current, period.former, nobody), MeanRisks(period), flows)
