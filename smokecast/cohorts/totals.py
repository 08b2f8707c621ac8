"""Sums over age, from which every yearly measure is read."""

import numpy as np

from smokecast.ages import FIRST_ADULT_AGE, FIRST_RISK_AGE, YLLS_PER_DEATH, standard_weights
from smokecast.arrays import Floats
from smokecast.cohorts.jit import N_AGES, kernel

#: The `count` axis. `SEV` is the all-cause SEV times the population, so that it can be summed.
POPULATION, DEATHS, ATTRIBUTABLE, SMOKERS, SEV = range(5)

#: What `sum_over_ages` returns, in order.
TOTALS = (
    "population",
    "deaths",
    "ylls",
    "yll_rate",
    "attributable_deaths",
    "attributable_ylls",
    "prevalence",
    "sev",
)
_ALL_AGES = standard_weights()
_ADULTS = standard_weights(FIRST_ADULT_AGE)
_AT_RISK = standard_weights(FIRST_RISK_AGE)
_PER = 100_000


@kernel
def sum_over_ages(counts: Floats, base: Floats) -> tuple[Floats, Floats]:
    """Return `TOTALS` as `[total, year, draw]`, and death rates `[age, year, draw]`, in float64.

    `counts` is `[count, age, year, draw]`. Its population and deaths are on top of `base`'s.
    """
    _, _, n_years, n_draws = counts.shape
    totals = np.zeros((len(TOTALS), n_years, n_draws))
    rates = np.empty((N_AGES, n_years, n_draws))
    per_head = np.empty(n_draws)
    for y in range(n_years):
        for a in range(N_AGES):
            ylls = YLLS_PER_DEATH[a]
            for d in range(n_draws):
                people = np.float64(base[POPULATION, a, y, d]) + counts[POPULATION, a, y, d]
                totals[0, y, d] += people
                per_head[d] = 1 / people
            for d in range(n_draws):
                deaths = np.float64(base[DEATHS, a, y, d]) + counts[DEATHS, a, y, d]
                totals[1, y, d] += deaths
                totals[2, y, d] += deaths * ylls
                rates[a, y, d] = deaths * per_head[d]
            for d in range(n_draws):
                totals[3, y, d] += rates[a, y, d] * (ylls * _ALL_AGES[a] * _PER)
            for d in range(n_draws):
                totals[4, y, d] += counts[ATTRIBUTABLE, a, y, d]
                totals[5, y, d] += counts[ATTRIBUTABLE, a, y, d] * ylls
            for d in range(n_draws):
                totals[6, y, d] += counts[SMOKERS, a, y, d] * per_head[d] * _ADULTS[a]
                totals[7, y, d] += counts[SEV, a, y, d] * per_head[d] * _AT_RISK[a]
    return totals, rates
