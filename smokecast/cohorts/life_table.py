"""The abridged life table."""

from typing import Any

import numpy as np

from smokecast.ages import WIDTHS, YEARS_BEFORE_DEATH
from smokecast.arrays import Floats
from smokecast.cohorts.axes import N_AGES
from smokecast.cohorts.jit import inline, kernel

#: Nobody is expected to live more than 20 years past 95, even where no death was recorded.
_LOWEST_OPEN_RATE = 0.05


def life_expectancy(rates: Floats) -> Floats:
    """Return life expectancy at birth from death rates `[age, ...]`."""
    left = np.empty(rates.shape[1:])
    fill_life_expectancy(np.ascontiguousarray(rates, float).reshape(N_AGES, -1), left.reshape(-1))
    return left


@kernel
def fill_life_expectancy(rates: Floats, left: Floats) -> None:
    """Fill `left[draw]` from `rates[age, draw]`, working down from the oldest."""
    n_draws = len(left)
    for d in range(n_draws):
        left[d] = 1 / max(rates[N_AGES - 1, d], _LOWEST_OPEN_RATE)
    for a in range(N_AGES - 2, 1, -1):
        for d in range(n_draws):
            left[d] = _through_five_years(rates[a, d], left[d])
    for a in range(1, -1, -1):
        width, before_death = WIDTHS[a], YEARS_BEFORE_DEATH[a]
        for d in range(n_draws):
            rate = rates[a, d]
            dying = min(width * rate / (1 + (width - before_death) * rate), 1.0)
            left[d] = dying * before_death + (1 - dying) * (width + left[d])


@inline
def _through_five_years(rate: Any, left_after: Any) -> Any:
    """Return the years left on entering a five-year group, by Reed and Merrell's formula.

    Survival is `exp(-h)` with `h = 5m + m**2`, so it stays in 0..1 at any rate. The series for
    `(exp(h) - 1) / h` vectorises, and gives the years lived without dividing by a rate of 0.
    """
    h = rate * (5 + rate)
    square = h * h
    tail = (1 / 120 + h * (1 / 720)) + square * (1 / 5040 + h * (1 / 40320))
    series = (1 + h * (1 / 2)) + square * (1 / 6 + h * (1 / 24)) + square * square * tail
    return ((5 + rate) * series + left_after) / (1 + h * series)
