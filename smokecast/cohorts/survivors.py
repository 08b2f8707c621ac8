"""How a change in death rates changes the population."""

from typing import NamedTuple

import numpy as np

from smokecast.ages import AGES, WIDTHS
from smokecast.arrays import Floats
from smokecast.cohorts.jit import inline
from smokecast.cohorts.lanes import Lanes, lanes
from smokecast.cohorts.tiles import Draws, clear, scratch

OPEN_AGE = int(AGES[-1])
#: The open group is one pool.
_WIDTHS = np.append(WIDTHS[:-1], 1)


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
    """Fill `extra[age, year]` with the share by which a `change` raises the mid-year population.

    `spread[year, single age]` multiplies the change in the death rate of each age's group.
    """
    carried, n_years = ageing.cohorts, extra.shape[1]
    clear(carried)
    for y in range(n_years):
        # Each year's ages are a window on the cohorts, which slides towards the unborn.
        newborn = n_years - 1 - y
        pool, entering = newborn + OPEN_AGE, ageing.renewal[y]
        carried[pool] = carried[pool + 1] * (1 - entering) + carried[pool] * entering
        for a in range(len(extra)):
            total = lanes(0)
            for age in range(AGES[a], AGES[a] + _WIDTHS[a]):
                start, gain = carried[newborn + age], _half_year_gain(change[a, y] * spread[y, age])
                mid_year = start + (1 + start) * gain
                carried[newborn + age] = mid_year + (1 + mid_year) * gain
                total += mid_year
            extra[a, y] = total * (1 / _WIDTHS[a])


@inline
def _half_year_gain(change: Lanes) -> Lanes:
    """Return `exp(-change / 2) - 1` by its Padé approximant, which keeps a small one exact."""
    h = 0.5 * change
    return -h / (1 + h * (0.5 + h * (1 / 12)))
