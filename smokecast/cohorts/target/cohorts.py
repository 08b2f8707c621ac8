"""Where a target's five-year cohorts stand, and how they quit.

Years count from the year before the scenario starts, and a node is every fifth of them. Cohort 0 is
the youngest that smokes in year 0, and each cohort is one age group older at each node.
"""

from typing import NamedTuple

from smokecast.cohorts.axes import N_AGES, SMOKING
from smokecast.cohorts.simd import Draws, Lanes, inline, maximum, where

#: The years from one node to the next.
STEP = 5
N_COHORTS = N_AGES - SMOKING


@inline
def age_of(k: int, node: int) -> int:
    """Return a cohort's age group at a node."""
    return SMOKING + k + node


@inline
def cohort_in(a: int, node: int) -> int:
    """Return the cohort in an age group at a node. It is negative for those who never smoke."""
    return a - SMOKING - node


@inline
def years_followed(k: int, n_years: int) -> int:
    """Return how many of the years a cohort is followed for, until it passes the oldest group."""
    return min(n_years, STEP * (N_COHORTS - k))


#: Smokers left by rounding alone quit with the rest, so that a target of 0 is met on time.
_LAST_FEW = 1.0002


class Quitting(NamedTuple):
    """Where the cohorts start, and how they quit."""

    #: The reference's shares `[age, year]`, and the year of them that is year 0 here.
    current: Draws
    former: Draws
    first: int
    #: Each year up to the last, `fraction` of a cohort's first excess over `floor` quits.
    floor: float
    fraction: float
    last_year: int


@inline
def pace_of(quitting: Quitting, k: int) -> Lanes:
    """Return the share of a cohort that is due to quit each year.

    For a prevalence `p` in `T` years: max(current(0) - p, 0) / T.
    For a relative cut `x`: current(0) * x / T.
    """
    smokers = quitting.current[age_of(k, 0), quitting.first]
    return maximum(smokers - quitting.floor, 0) * quitting.fraction


@inline
def quitters(current: Lanes, pace: Lanes) -> Lanes:
    """Return the share of a cohort that quits in a year: min(current, pace)."""
    return where(current <= pace * _LAST_FEW, current, pace)
