"""Equations 1 and 2: a cause's population attributable fraction and summary exposure value.

    R = never + before * RR(before) + after * RR(after) + current * RR(current)
    PAF = (R - 1) / R

`R` is a population's mean relative risk. The engine carries `R - 1`, the mean excess risk, from
which deaths follow directly. `paf` takes NumPy arrays as well as lanes.
"""

from typing import TypeVar

from smokecast.cohorts.axes import N_RISK_AGES
from smokecast.cohorts.groups import Groups
from smokecast.cohorts.simd import (
    TINY,
    Draws,
    Lanes,
    clip,
    empty,
    inline,
    maximum,
    over_tiles,
    where,
)
from smokecast.support.arrays import Floats

Value = TypeVar("Value", Lanes, Floats)


@inline
def mean_excess_risk(shares: Groups, excess: Groups) -> Lanes:
    """Return `R - 1`, the numerator of Equation 1, from each group's `RR - 1`.

    The shares sum to 1 and never-smokers have no excess, so their term drops out.
    """
    return (
        shares.current * excess.current
        + shares.before * excess.before
        + shares.after * excess.after
    )


@inline
def paf(mean_excess: Value) -> Value:
    """Equation 1: PAF = (R - 1) / R."""
    return mean_excess / (1 + mean_excess)


@inline
def mean_excess_of(fraction: Lanes) -> Lanes:
    """Equation 1 the other way round: R - 1 = PAF / (1 - PAF)."""
    return fraction / (1 - fraction)


@inline
def sev(mean_excess: Lanes, per_top_excess: Lanes) -> Lanes:
    """Equation 2: SEV = (PAF / (1 - PAF)) / (RRmax - 1), kept between 0 and 1.

    `PAF / (1 - PAF)` is the mean excess risk, and `per_top_excess` is `1 / (RRmax - 1)`.
    """
    return clip(mean_excess * per_top_excess, 0, 1)


def per_top_excess(top_excess: Draws, affected: Floats) -> Draws:
    """Return `1 / (RRmax - 1)`, or 0 where a cause has no SEV. Axes are `[risk age, cause]`."""
    per_top = empty(top_excess, *top_excess.shape[1:])
    _fill_per_top_excess(top_excess, affected, per_top)
    return per_top


@over_tiles
def _fill_per_top_excess(top_excess: Draws, affected: Floats, per_top: Draws) -> None:
    for r in range(N_RISK_AGES):
        for c in range(top_excess.shape[1]):
            excess = top_excess[r, c] * affected[r, c]
            per_top[r, c] = where(excess > 0, 1 / maximum(excess, TINY), 0)


def sevs(mean_excess: Draws, per_top: Draws) -> Draws:
    """Return the SEV of every `[risk age, year, cause]`."""
    values = empty(mean_excess, *mean_excess.shape[1:])
    _fill_sevs(mean_excess, per_top, values)
    return values


@over_tiles
def _fill_sevs(mean_excess: Draws, per_top: Draws, values: Draws) -> None:
    for r in range(N_RISK_AGES):
        for y in range(values.shape[1]):
            for c in range(values.shape[2]):
                values[r, y, c] = sev(mean_excess[r, y, c], per_top[r, c])
