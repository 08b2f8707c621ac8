"""The abridged life table."""

from typing import Any

import numpy as np

from smokecast.ages import WIDTHS, YEARS_BEFORE_DEATH
from smokecast.arrays import Floats
from smokecast.cohorts.axes import N_AGES
from smokecast.cohorts.jit import inline, kernel

#: Nobody is expected to live more than 20 years past 95, even where no death was recorded.
_LOWEST_OPEN_RATE = 0.05


@kernel
def life_expectancy(rates: Floats) -> Floats:
    """Return life expectancy at birth `[year, draw]` from death rates `[age, year, draw]`."""
    _, n_years, n_draws = rates.shape
    left = np.empty((n_years, n_draws))
    for y in range(n_years):
        for d in range(n_draws):
            left[y, d] = 1 / max(rates[N_AGES - 1, y, d], _LOWEST_OPEN_RATE)
        for a in range(N_AGES - 2, 1, -1):
            for d in range(n_draws):
                left[y, d] = _through_five_years(rates[a, y, d], left[y, d])
        for a in range(1, -1, -1):
            width, before_death = WIDTHS[a], YEARS_BEFORE_DEATH[a]
            for d in range(n_draws):
                rate = rates[a, y, d]
                dying = min(width * rate / (1 + (width - before_death) * rate), 1.0)
                left[y, d] = dying * before_death + (1 - dying) * (width + left[y, d])
    return left


@inline
def _through_five_years(rate: Any, left_after: Any) -> Any:
    """Return the years left on entering a five-year group, by Reed and Merrell's formula.

    Survival is `exp(-h)` with `h = 5m + m**2`, so it stays in 0..1 at any rate. The series for
    `(exp(h) - 1) / h` vectorises, and gives the years lived without dividing by a rate of 0.
    """
    h = rate * (5 + rate)
    tail = 1 / 120 + h * (1 / 720 + h * (1 / 5040 + h * (1 / 40320)))
    series = 1 + h * (1 / 2 + h * (1 / 6 + h * (1 / 24 + h * tail)))
    return ((5 + rate) * series + left_after) / (1 + h * series)
