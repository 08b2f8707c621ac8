"""The abridged life table, and the other sums over age, crude and age-standardised.

They are float64, since gains are differences between them. These are plain loops, which numba
vectorises. They run forwards: under a backward outer loop the vector code is never taken.
"""

from typing import Any, NamedTuple

import numpy as np

from smokecast.cohorts.axes import N_AGES, SMOKING, WIDTH
from smokecast.cohorts.burden.counts import DEATHS, POPULATION, SEV, SMOKERS, YLDS
from smokecast.cohorts.simd import LANES, Draws, inline, kernel, untiled
from smokecast.domain.age_and_sex import (
    FIRST_ADULT_AGE,
    FIRST_RISK_AGE,
    WIDTHS,
    YEARS_BEFORE_DEATH,
    YLLS_PER_DEATH,
    standard_weights,
)
from smokecast.support.arrays import Floats

#: Nobody is expected to live more than 20 years past 95, even where no death was recorded.
_LOWEST_OPEN_RATE = 0.05


def life_expectancy(rates: Floats) -> Floats:
    """Return life expectancy at birth from death rates `[age, ...]`."""
    by_draw = np.ascontiguousarray(rates, float).reshape(N_AGES, -1)
    alive, years = np.ones(by_draw.shape[1]), np.zeros(by_draw.shape[1])
    _live_through_all(by_draw, alive, years)
    return years.reshape(rates.shape[1:])


@kernel
def _live_through_all(rates: Floats, alive: Floats, years: Floats) -> None:
    for a in range(N_AGES):
        live_through(a, rates[a], alive, years)


@inline
def live_through(a: int, rates: Floats, alive: Floats, years: Floats) -> None:
    """Take the share still `alive[draw]` through an age group, and add the `years` lived in it."""
    width = WIDTHS[a]
    if a == N_AGES - 1:
        for d in range(len(rates)):
            years[d] += alive[d] / max(rates[d], _LOWEST_OPEN_RATE)
    elif width == WIDTH:
        for d in range(len(rates)):
            survival, lived = _five_years(rates[d])
            years[d], alive[d] = years[d] + alive[d] * lived, alive[d] * survival
    else:
        lost = width - YEARS_BEFORE_DEATH[a]
        for d in range(len(rates)):
            dying = min(width * rates[d] / (1 + lost * rates[d]), 1.0)
            years[d] += alive[d] * (width - dying * lost)
            alive[d] *= 1 - dying


@inline
def _five_years(rate: Any) -> tuple[Any, Any]:
    """Return survival and the years lived in a five-year group, by Reed and Merrell's formula.

    Survival is `exp(-h)` with `h = 5m + m**2`, so it stays in 0..1 at any rate. The series for
    `(exp(h) - 1) / h` vectorises, and gives the years lived without dividing by a rate of 0.
    """
    h = rate * (5 + rate)
    square = h * h
    tail = (1 / 120 + h * (1 / 720)) + square * (1 / 5040 + h * (1 / 40320))
    series = (1 + h * (1 / 2)) + square * (1 / 6 + h * (1 / 24)) + square * square * tail
    survival = 1 / (1 + h * series)
    return survival, (5 + rate) * series * survival


_ALL_AGES = standard_weights()
_ADULTS = standard_weights(FIRST_ADULT_AGE).astype(np.float32)
_AT_RISK = standard_weights(FIRST_RISK_AGE).astype(np.float32)


class AgeSums(NamedTuple):
    """Each is `[year, draw]`."""

    population: Floats
    deaths: Floats
    ylls: Floats
    #: Age-standardised: over all ages, from 15, and from 30.
    ylls_per_person: Floats
    smokers_per_adult: Floats
    sev: Floats
    #: Person-years lived by each newborn of the life table.
    years_per_newborn: Floats
    ylds: Floats
    #: A newborn's person-years less their YLDs.
    healthy_years_per_newborn: Floats


_N_SUMS = len(AgeSums._fields)


def sum_over_ages(counts: Draws, reference: Draws | None, n_draws: int) -> AgeSums:
    """Sum `[count, age, year]`, whose people, deaths and YLDs are on top of any `reference`'s."""
    own = counts.view(np.float32)
    by_tile = _sum_tiles(
        own, own if reference is None else reference.view(np.float32), float(reference is not None)
    )
    return AgeSums._make(untiled(by_tile.reshape(len(own), _N_SUMS, -1, LANES), n_draws))


@kernel
def _sum_tiles(counts: Floats, base: Floats, base_weight: float) -> Floats:
    """Return `[tile, sum, cell]` from `[tile, count, age, cell]`. A cell is a lane in one year."""
    n_tiles, _, _, n_cells = counts.shape
    by_tile = np.zeros((n_tiles, _N_SUMS, n_cells))
    rates, alive, lived = np.empty(n_cells), np.empty(n_cells), np.empty(n_cells)
    per_head = np.empty(n_cells, np.float32)
    smoking, sev = np.empty_like(per_head), np.empty_like(per_head)
    for t in range(n_tiles):
        sums = _named(by_tile[t])
        smoking[:], sev[:], alive[:], lived[:] = 0, 0, 1, 0
        for a in range(N_AGES):
            _add_deaths(counts[t], base[t], base_weight, a, sums, rates, per_head)
            live_through(a, rates, alive, sums.years_per_newborn)
            _add_ylds(counts[t, YLDS, a], base[t, YLDS, a], base_weight, sums, per_head, lived)
            for i in range(n_cells if a >= SMOKING else 0):
                smoking[i] += counts[t, SMOKERS, a, i] * per_head[i] * _ADULTS[a]
                sev[i] += counts[t, SEV, a, i] * per_head[i] * _AT_RISK[a]
        for i in range(n_cells):
            # Rounding can put a share that is 1 everywhere a hair over it.
            sums.smokers_per_adult[i], sums.sev[i] = min(smoking[i], 1), min(sev[i], 1)
    return by_tile


@inline
def _add_deaths(
    counts: Floats,
    base: Floats,
    base_weight: float,
    a: int,
    sums: AgeSums,
    rates: Floats,
    per_head: Floats,
) -> None:
    """Add one age's people and deaths, and fill in its death rates and 1 / population."""
    ylls, standardised = YLLS_PER_DEATH[a], YLLS_PER_DEATH[a] * _ALL_AGES[a]
    for i in range(len(rates)):
        people = base_weight * base[POPULATION, a, i] + counts[POPULATION, a, i]
        deaths = base_weight * base[DEATHS, a, i] + counts[DEATHS, a, i]
        inverse = 1 / people
        per_head[i], rates[i] = inverse, deaths * inverse
        sums.population[i] += people
        sums.deaths[i] += deaths
        sums.ylls[i] += deaths * ylls
        sums.ylls_per_person[i] += deaths * inverse * standardised


@inline
def _add_ylds(
    own: Floats, base: Floats, base_weight: float, sums: AgeSums, per_head: Floats, lived: Floats
) -> None:
    """Add one age's YLDs, and by Sullivan's method its years lived * (1 - YLDs per person).

    `lived` are a newborn's years before this age, and are brought up to date.
    """
    for i in range(len(own)):
        ylds = base_weight * base[i] + own[i]
        in_group, lived[i] = sums.years_per_newborn[i] - lived[i], sums.years_per_newborn[i]
        sums.ylds[i] += ylds
        sums.healthy_years_per_newborn[i] += in_group * max(1 - ylds * per_head[i], 0)


@inline
def _named(rows: Floats) -> AgeSums:
    return AgeSums(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8])
