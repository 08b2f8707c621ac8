"""How a change in death rates changes the population."""

from typing import NamedTuple

import numpy as np

from smokecast.ages import AGES, GROUP_OF_AGE, WIDTHS
from smokecast.arrays import Floats
from smokecast.cohorts.jit import inline
from smokecast.cohorts.lanes import Lanes
from smokecast.cohorts.tiles import Draws, clear, scratch

OPEN_AGE = int(AGES[-1])
#: Each single age's part in its group. The open group is one pool.
_WEIGHTS = 1 / WIDTHS[GROUP_OF_AGE[: OPEN_AGE + 1]]
_WEIGHTS[OPEN_AGE] = 1


class Ageing(NamedTuple):
    #: The share of the open age group that is new each year, `[year]`.
    renewal: Floats
    #: Room for each cohort's survivors, youngest first.
    cohorts: Draws


def new_ageing(open_rate: Floats) -> Ageing:
    """Return what `fill_survivors` needs, from the death rate at 95+ in each year."""
    return Ageing(-np.expm1(-open_rate), scratch(len(open_rate) + OPEN_AGE + 1))


@inline
def fill_survivors(change: Draws, spread: Draws, ageing: Ageing, extra: Draws) -> None:
    """Fill `extra[year, age]` with the share by which a `change` raises the mid-year population.

    `spread[year, single age]` multiplies the change of each age's group.
    """
    carried = ageing.cohorts
    clear(carried)
    clear(extra)
    for y in range(len(extra)):
        # Each year's ages are a window that slides towards the unborn.
        newborn = len(extra) - 1 - y
        pool, entering = newborn + OPEN_AGE, ageing.renewal[y]
        carried[pool] = carried[pool + 1] * (1 - entering) + carried[pool] * entering
        for age in range(OPEN_AGE + 1):
            k, a = newborn + age, GROUP_OF_AGE[age]
            gain = _half_year_gain(change[y, a] * spread[y, age])
            mid_year = carried[k] + (1 + carried[k]) * gain
            extra[y, a] += _WEIGHTS[age] * mid_year
            carried[k] = mid_year + (1 + mid_year) * gain


@inline
def _half_year_gain(change: Lanes) -> Lanes:
    """Return `exp(-change / 2) - 1` by its Padé approximant, which keeps a small one exact."""
    h = 0.5 * change
    return -h / (1 + h * (0.5 + h * (1 / 12)))
