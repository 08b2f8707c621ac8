"""Years of life lost by one death, in an age group of any width."""

from functools import cache

import numpy as np

from smokecast.ages import (
    AGES,
    GROUP_OF_AGE,
    REFERENCE_LIFE_EXPECTANCY,
    SINGLE_AGES,
    STANDARD_POPULATION,
    WIDTHS,
    YLLS_PER_DEATH,
)

#: An assumption, for the ages of those who die in a wide group: death rates double this often.
DOUBLING_YEARS = 8

_AGE = np.arange(SINGLE_AGES)
# The table is linear within a group, so five single years average to the forecast's figure.
_YLLS = np.where(
    AGES[-1] <= _AGE, YLLS_PER_DEATH[-1], np.interp(_AGE + 0.5, AGES, REFERENCE_LIFE_EXPECTANCY)
)
_DEATHS = (STANDARD_POPULATION / WIDTHS * 2 ** (AGES / DOUBLING_YEARS))[GROUP_OF_AGE]


@cache
def ylls_per_death(start: float, end: float) -> float:
    """Return the reference life table's years left, over deaths from `start` to before `end`."""
    inside = (min(start, AGES[-1]) <= _AGE) & (end > _AGE)
    return float(np.average(_YLLS[inside], weights=_DEATHS[inside]))
