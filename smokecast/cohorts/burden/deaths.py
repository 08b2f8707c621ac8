"""Death rates with and without smoking, and how a change in them changes the population.

A cause's rate is its smoking-free rate times `1 + excess`, in the reference and in any scenario.
The `cause` axis of smoking-free rates has the causes that kill, and then all other causes. That of
risks has the same first part, and then the causes that do not kill.
"""

from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import N_AGES, N_RISK_AGES, RISK
from smokecast.cohorts.burden.mean_risks import Period, fill_reference_year
from smokecast.cohorts.differential_mortality import Hazards
from smokecast.cohorts.simd import (
    TINY,
    Draws,
    Lanes,
    clear,
    constant,
    empty,
    exp,
    inline,
    lanes,
    maximum,
    minimum,
    over_tiles,
    scratch,
)
from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.support.arrays import Floats, Ints

# How a change in death rates changes the population.

OPEN_AGE = int(AGES[-1])
#: The `spread` of a change that falls alike on all the single ages of a group.
EVENLY = constant(1, 0, 0)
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
def fill_survivors(a: int, change: Draws, spread: Draws, ageing: Ageing, extra: Draws) -> None:
    """Fill `extra[year]` with the share by which changes in death rates raise a group's numbers.

    Call it for each age in turn, with that age's `change[year]`. `spread[year, single age]`
    multiplies it. The numbers are those at mid-year.
    """
    carried, n_years = ageing.cohorts, len(extra)
    if a == 0:
        clear(carried)
    for y in range(n_years):
        # Each year's ages are a window on the cohorts, which slides towards the unborn.
        newborn = n_years - 1 - y
        if AGES[a] == OPEN_AGE:
            pool, entering = newborn + OPEN_AGE, ageing.renewal[y]
            carried[pool] = carried[pool + 1] * (1 - entering) + carried[pool] * entering
        total, gain = lanes(0), _half_year_gain(change[y])
        for age in range(AGES[a], AGES[a] + _WIDTHS[a]):
            if len(spread):
                gain = _half_year_gain(change[y] * spread[y, age])
            start = carried[newborn + age]
            mid_year = start + (1 + start) * gain
            carried[newborn + age] = mid_year + (1 + mid_year) * gain
            total += mid_year
        extra[y] = total * (1 / _WIDTHS[a])


@inline
def _half_year_gain(change: Lanes) -> Lanes:
    """Return `exp(-change / 2) - 1` by its Padé approximant, which keeps a small one exact."""
    h = 0.5 * change
    return -h / (1 + h * (0.5 + h * (1 / 12)))


# The reference's death rates and population, and the rates that it would have without smoking.

#: An empty age group keeps its death rate in the life table by holding this many people.
FEWEST_PEOPLE = 1e-6
LOWEST_RATE = 1e-12


class Central(NamedTuple):
    """A dataset's mortality, which the draws are made around."""

    #: `[age, year]`
    population: Floats
    all_causes: Floats
    log_sd: Floats
    #: Given rates, then the last of them times its trend, `[age, year, cause]`.
    causes: Floats
    #: The last year that is given, `[age, cause]`.
    last_given: Ints


class Deaths(NamedTuple):
    """The reference's mortality.

    Smoking-free rates are held as three factors: `central.causes`, `unexposed` and `level`. Their
    product would be the largest array of a run, and slower to fetch than to work out.
    """

    central: Central
    #: `[age, year]`
    population: Draws
    rates: Draws
    #: `[age, year, cause]`. The last year stands for all that follow the given ones.
    unexposed: Draws
    #: `[age, year]`
    level: Draws


class _Work(NamedTuple):
    #: The excess risk in one age and year, `[cause]`.
    excess: Draws
    #: One age's error in the death rate, `[year]`.
    change: Draws
    evenly: Draws
    ageing: Ageing


def reference_deaths(central: Central, error: Draws, period: Period) -> Deaths:
    """Return mortality in the draws of a standard normal `error`."""
    _, n_years, n_causes = central.causes.shape
    deaths = Deaths(
        central=central,
        population=empty(error, N_AGES, n_years),
        rates=empty(error, N_AGES, n_years),
        unexposed=empty(error, N_AGES, central.last_given.max() + 2, n_causes),
        level=empty(error, N_AGES, n_years),
    )
    ageing = new_ageing(central.all_causes[-1])
    _fill_deaths(error, period, _Work(scratch(n_causes), scratch(n_years), EVENLY, ageing), deaths)
    return deaths


@over_tiles
def _fill_deaths(error: Lanes, period: Period, work: _Work, deaths: Deaths) -> None:
    central, people = deaths.central, deaths.population
    clear(work.excess)
    for a in range(N_AGES):
        for y in range(people.shape[1]):
            if a >= RISK:
                fill_reference_year(period, a - RISK, y, work.excess)
                work.excess[len(work.excess) - 1] = 0  # all other causes
            factor = exp(central.log_sd[a, y] * error)
            deaths.rates[a, y] = central.all_causes[a, y] * factor
            work.change[y] = central.all_causes[a, y] * (factor - 1)
            deaths.level[a, y] = factor * _remove_smoking(deaths, work.excess, y, a)
        # Where a draw has higher death rates it has fewer survivors, or it would count them twice.
        fill_survivors(a, work.change, work.evenly, work.ageing, people[a])
        for y in range(people.shape[1]):
            people[a, y] = maximum(central.population[a, y] * (1 + people[a, y]), FEWEST_PEOPLE)


@inline
def _remove_smoking(deaths: Deaths, excess: Draws, y: int, a: int) -> Lanes:
    """Fill in `unexposed`, and return what else scales the causes so that they sum to all causes.

    Given rates stay as they are. The others follow smoking from their last given year, and share
    the room that the given ones leave.
    """
    rates, last_given = deaths.central.causes[a, y], deaths.central.last_given[a]
    later = deaths.unexposed.shape[1] - 1
    room, latest = deaths.central.all_causes[a, y], deaths.unexposed[a, later]
    if y >= later:
        return room / _sum_carried(rates, latest, excess)
    unscaled = lanes(TINY)
    for c in range(len(rates)):
        if y <= last_given[c]:
            room -= rates[c]
            latest[c] = 1 / (1 + excess[c])
        else:
            unscaled += rates[c] * latest[c] * (1 + excess[c])
    scale = max(room, 0) / unscaled
    for c in range(len(rates)):
        deaths.unexposed[a, y, c] = latest[c] if y <= last_given[c] else latest[c] * scale
    return lanes(1)


@inline
def _sum_carried(rates: Floats, unexposed: Draws, excess: Draws) -> Lanes:
    free, attributable = lanes(TINY), lanes(0)
    for c in range(len(rates)):
        free += rates[c] * unexposed[c]
        attributable += rates[c] * unexposed[c] * excess[c]
    return free + attributable


@inline
def free_rates(deaths: Deaths, y: int, a: int) -> tuple[Floats, Draws, Lanes]:
    """Return the three factors of the rates without smoking, of which two are by cause."""
    unexposed = deaths.unexposed[a, min(y, deaths.unexposed.shape[1] - 1)]
    return deaths.central.causes[a, y], unexposed, deaths.level[a, y]


@over_tiles
def fill_free_rates(deaths: Deaths, y: int, rates: Draws) -> None:
    """Fill `rates[age, cause]` with one year's smoking-free rates."""
    for a in range(N_AGES):
        central, unexposed, level = free_rates(deaths, y, a)
        for c in range(len(central)):
            rates[a, c] = central[c] * unexposed[c] * level


@over_tiles
def fill_hazards(
    deaths: Deaths, period: Period, years: Ints, highest: float, hazards: Hazards
) -> None:
    """Fill in mortality, taking each age from its own year and no rate over `highest`."""
    for r in range(N_RISK_AGES):
        a, y = r + RISK, years[r + RISK]
        hazards.rate[r] = minimum(deaths.rates[a, y], highest)
        central, unexposed, level = free_rates(deaths, y, a)
        per_death = level / maximum(deaths.rates[a, y], LOWEST_RATE)
        shares = hazards.shares[r]
        fill_reference_year(period, r, y, shares)
        for c in range(len(shares)):
            shares[c] = central[c] * unexposed[c] * (1 + shares[c]) * per_death
