"""The sums over age from which every yearly measure is read."""

import numpy as np

from smokecast.ages import FIRST_ADULT_AGE, FIRST_RISK_AGE, YLLS_PER_DEATH, standard_weights
from smokecast.arrays import Floats
from smokecast.cohorts.axes import N_AGES, SMOKING
from smokecast.cohorts.counts import ATTRIBUTABLE, DEATHS, POPULATION, SEV, SMOKERS
from smokecast.cohorts.jit import kernel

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
_ADULTS = standard_weights(FIRST_ADULT_AGE).astype(np.float32)
_AT_RISK = standard_weights(FIRST_RISK_AGE).astype(np.float32)
_PER = 100_000


@kernel
def sum_over_ages(counts: Floats, base: Floats) -> tuple[Floats, Floats]:
    """Return `TOTALS` as `[tile, total, draw]`, and death rates `[age, tile, draw]`.

    `counts` is `[tile, count, age, draw]`, and a draw here is a lane in one year. Its population
    and deaths are on top of `base`'s.
    """
    n_tiles, _, _, n_draws = counts.shape
    totals = np.zeros((n_tiles, len(TOTALS), n_draws))
    rates = np.empty((N_AGES, n_tiles, n_draws))
    # Only totals that gains are taken from need float64.
    rest, per_head = np.empty((4, n_draws), np.float32), np.empty(n_draws, np.float32)
    for t in range(n_tiles):
        rest[:] = 0
        for a in range(N_AGES):
            ylls = YLLS_PER_DEATH[a]
            for d in range(n_draws):
                people = np.float64(base[t, POPULATION, a, d]) + counts[t, POPULATION, a, d]
                deaths = np.float64(base[t, DEATHS, a, d]) + counts[t, DEATHS, a, d]
                inverse = 1 / people
                per_head[d], rates[a, t, d] = inverse, deaths * inverse
                totals[t, 0, d] += people
                totals[t, 1, d] += deaths
                totals[t, 2, d] += deaths * ylls
                totals[t, 3, d] += deaths * inverse * (ylls * _ALL_AGES[a] * _PER)
            for d in range(n_draws if a >= SMOKING else 0):
                rest[0, d] += counts[t, ATTRIBUTABLE, a, d]
                rest[1, d] += counts[t, ATTRIBUTABLE, a, d] * np.float32(ylls)
                rest[2, d] += counts[t, SMOKERS, a, d] * per_head[d] * _ADULTS[a]
                rest[3, d] += counts[t, SEV, a, d] * per_head[d] * _AT_RISK[a]
        for total in range(4):
            for d in range(n_draws):
                totals[t, 4 + total, d] = rest[total, d]
    return totals, rates
