"""Equations 3 to 11 of the appendix: smokers die sooner, so their share of a cohort shrinks."""

from typing import NamedTuple

from smokecast.cohorts.groups import Groups, never_smokers
from smokecast.cohorts.simd import TINY, Draws, Lanes, exp, inline, lanes, maximum, sum_of_logs
from smokecast.support.arrays import Floats


class Hazards(NamedTuple):
    """Mortality in the year that a projection starts from."""

    #: The all-cause rate, at most 1, `[risk age]`.
    rate: Draws
    #: Each cause's share of it, `[risk age, cause]`.
    shares: Draws


@inline
def all_cause_risk(excess: Draws, death_shares: Draws, room: Draws) -> Lanes:
    """Equation 3: log RR = the sum over causes of log RR(c) * that cause's share of deaths.

    `excess[cause]` is `RR(c) - 1`. It writes over `room[cause]`.
    """
    return exp(sum_of_logs(excess, lanes(1), death_shares, room))


@inline
def scaled_risk(excess: Draws, factors: Floats, death_shares: Draws, room: Draws) -> Lanes:
    """Return the all-cause risk with a factor on each cause's excess."""
    for c in range(len(death_shares)):
        room[c] = excess[c] * factors[c]
    return all_cause_risk(room, death_shares, room)


@inline
def mean_risk(shares: Groups, rr: Groups) -> Lanes:
    """Return a cohort's mean all-cause relative risk: the sum of share * RR."""
    smokers = shares.current * rr.current + shares.before * rr.before + shares.after * rr.after
    return never_smokers(shares) + smokers


@inline
def survive(shares: Groups, rr: Groups, death_rate: Lanes) -> Groups:
    """Return the shares after a year of differential mortality.

    Equation 4: x = death rate / the sum of share * RR, where x is the never-smokers' rate.
    Equations 5 to 7: each share is multiplied by 1 - x * RR.
    """
    never_rate = death_rate / mean_risk(shares, rr)
    # The floor leaves the shares as they are if a rate of 1 would kill every group.
    never = never_smokers(shares) * maximum(1 - never_rate, TINY)
    current = shares.current * maximum(1 - never_rate * rr.current, TINY)
    before = shares.before * maximum(1 - never_rate * rr.before, TINY)
    after = shares.after * maximum(1 - never_rate * rr.after, TINY)
    return rescale(never, Groups(current, before, after))


@inline
def rescale(never: Lanes, others: Groups) -> Groups:
    """Equations 8 to 11: divide each group's survivors by the sum of all four."""
    factor = 1 / (never + others.current + others.before + others.after)
    return Groups(others.current * factor, others.before * factor, others.after * factor)
