"""The reference's smoking by single year of age."""

from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import N_AGES, WIDTH
from smokecast.cohorts.prevalence import leave_room
from smokecast.cohorts.simd import Draws, Lanes, clip, empty, inline, maximum, minimum, over_tiles
from smokecast.domain.age_and_sex import SINGLE_AGES

# How a cubic through a group's cumulative total shares it among five single ages: rows are the
# group's mean, and the values at its lower and upper edge.
_T = np.linspace(0, 1, WIDTH + 1)
_HERMITE = WIDTH * np.diff([3 * _T**2 - 2 * _T**3, _T * (1 - _T) ** 2, _T**2 * (_T - 1)])


class Track(NamedTuple):
    """The reference's shares, `[year, single age]`."""

    current: Draws
    former: Draws


def single_ages(current: Draws, former: Draws, n_years: int) -> Track:
    """Spread `[age, year]` shares over single ages: smoothly, and keeping each group's mean.

    This is the piecewise parabolic method, with edges limited so that no share is negative.
    """
    track = Track(*(empty(current, n_years, SINGLE_AGES) for _ in Track._fields))
    _fill_track(current, former, track)
    leave_room(*track)
    return track


@over_tiles
def _fill_track(current: Draws, former: Draws, track: Track) -> None:
    for y in range(len(track.current)):
        _spread(current, y, track.current[y])
        _spread(former, y, track.former[y])


@inline
def _spread(means: Draws, y: int, single: Draws) -> None:
    # With no smokers among them, ages 1-4 can stand for 0-4.
    lower = _edge_below(means, y, 1)
    for a in range(1, N_AGES):
        upper = _edge_below(means, y, a + 1)
        for k in range(WIDTH):
            share = means[a, y] * _HERMITE[0, k] + lower * _HERMITE[1, k] + upper * _HERMITE[2, k]
            single[WIDTH * (a - 1) + k] = clip(share, 0, 1)
        lower = upper


@inline
def _edge_below(means: Draws, y: int, a: int) -> Lanes:
    last = N_AGES - 1
    younger, older = means[max(a - 1, 1), y], means[min(a, last), y]
    outer = means[max(a - 2, 1), y] + means[min(a + 1, last), y]
    edge = (7 * (younger + older) - outer) * (1 / 12)
    low, high = minimum(younger, older), maximum(younger, older)
    return clip(edge, low, minimum(high, 3 * low))
