"""Counts of people, and the sums over age from which every yearly measure is read."""

import numpy as np

from smokecast.ages import FIRST_ADULT_AGE, FIRST_RISK_AGE, YLLS_PER_DEATH, standard_weights
from smokecast.arrays import Floats
from smokecast.cohorts.jit import N_AGES, SMOKING, f32, kernel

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
def count_changes(
    population: Floats, rates: Floats, extra: Floats, change: Floats, counts: Floats
) -> Floats:
    """Fill in the changes in population and deaths, and return the scenario's population.

    All inputs are `[age, year, draw]`: the reference's population and death rates, the share by
    which survivors rise, and the change in death rates.
    """
    _, n_years, n_draws = population.shape
    people = np.empty_like(population)
    for a in range(N_AGES):
        for y in range(n_years):
            for d in range(n_draws):
                saved = population[a, y, d] * extra[a, y, d]
                alive = population[a, y, d] + saved
                deaths = change[a, y, d] * alive + rates[a, y, d] * saved
                people[a, y, d] = alive
                counts[POPULATION, a, y, d], counts[DEATHS, a, y, d] = saved, deaths
    return people


@kernel
def count_smoking(
    people: Floats, current: Floats, burden: Floats, per_cause: Floats, counts: Floats
) -> None:
    """Fill in the other counts. `burden` is the attributable rate and the sum of SEVs."""
    _, n_years, n_draws = people.shape
    for a in range(N_AGES):
        weight = per_cause[a]
        for y in range(n_years):
            for d in range(n_draws):
                alive = people[a, y, d]
                counts[ATTRIBUTABLE, a, y, d] = alive * burden[0, a, y, d]
                counts[SMOKERS, a, y, d] = alive * current[a, y, d]
                counts[SEV, a, y, d] = alive * burden[1, a, y, d] * weight


@kernel
def count_people(people: Floats, shares: Floats, first_age: int) -> Floats:
    """Return the sum of `people * shares` from one age group up, `[year, draw]`."""
    _, n_years, n_draws = people.shape
    total = np.zeros((n_years, n_draws), f32)
    for a in range(first_age, N_AGES):
        for y in range(n_years):
            for d in range(n_draws):
                total[y, d] += people[a, y, d] * shares[a, y, d]
    return total


@kernel
def sum_over_ages(counts: Floats, base: Floats) -> tuple[Floats, Floats]:
    """Return `TOTALS` as `[total, year, draw]`, and death rates `[age, year, draw]`.

    `counts` is `[count, age, year, draw]`. Its population and deaths are on top of `base`'s.
    """
    _, _, n_years, n_draws = counts.shape
    totals = np.zeros((len(TOTALS), n_years, n_draws))
    rates = np.empty((N_AGES, n_years, n_draws))
    # Only totals that gains are taken from need float64.
    rest, per_head = np.zeros((4, n_years, n_draws), f32), np.empty(n_draws, f32)
    for a in range(N_AGES):
        ylls, adult, at_risk = YLLS_PER_DEATH[a], f32(_ADULTS[a]), f32(_AT_RISK[a])
        for y in range(n_years):
            for d in range(n_draws):
                people = np.float64(base[POPULATION, a, y, d]) + counts[POPULATION, a, y, d]
                deaths = np.float64(base[DEATHS, a, y, d]) + counts[DEATHS, a, y, d]
                inverse = 1 / people
                per_head[d], rates[a, y, d] = inverse, deaths * inverse
                totals[0, y, d] += people
                totals[1, y, d] += deaths
                totals[2, y, d] += deaths * ylls
                totals[3, y, d] += deaths * inverse * (ylls * _ALL_AGES[a] * _PER)
            for d in range(n_draws if a >= SMOKING else 0):
                rest[0, y, d] += counts[ATTRIBUTABLE, a, y, d]
                rest[1, y, d] += counts[ATTRIBUTABLE, a, y, d] * f32(ylls)
                rest[2, y, d] += counts[SMOKERS, a, y, d] * per_head[d] * adult
                rest[3, y, d] += counts[SEV, a, y, d] * per_head[d] * at_risk
    for total in range(4):
        for y in range(n_years):
            for d in range(n_draws):
                totals[4 + total, y, d] = rest[total, y, d]
    return totals, rates
