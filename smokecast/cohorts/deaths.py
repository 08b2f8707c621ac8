"""The reference's death rates and population, and the rates that it would have without smoking.

A cause's rate is its smoking-free rate times `1 + excess`, in the reference and in any scenario.
The `cause` axis of smoking-free rates has one more entry than that of risks: all other causes.
"""

from typing import NamedTuple

from smokecast.ages import SINGLE_AGES
from smokecast.arrays import Floats, Ints
from smokecast.cohorts.axes import N_AGES, N_RISK_AGES, RISK
from smokecast.cohorts.jit import inline
from smokecast.cohorts.lanes import TINY, Lanes, lanes, maximum, minimum
from smokecast.cohorts.logarithms import exp
from smokecast.cohorts.risk import Hazards
from smokecast.cohorts.survivors import Ageing, fill_survivors, new_ageing
from smokecast.cohorts.tiles import Draws, constant, empty, over_tiles, scratch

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


def reference_deaths(central: Central, error: Draws, excess: Draws) -> Deaths:
    """Return mortality in the draws of a standard normal `error`."""
    _, n_years, n_causes = central.causes.shape
    deaths = Deaths(
        central=central,
        population=empty(error, N_AGES, n_years),
        rates=empty(error, N_AGES, n_years),
        unexposed=empty(error, N_AGES, central.last_given.max() + 2, n_causes),
        level=empty(error, N_AGES, n_years),
    )
    evenly, ageing = constant(1, n_years, SINGLE_AGES), new_ageing(central.all_causes[-1])
    _fill_deaths(error, excess, evenly, ageing, scratch(N_AGES, n_years), deaths)
    return deaths


@over_tiles
def _fill_deaths(
    error: Lanes, excess: Draws, evenly: Draws, ageing: Ageing, change: Draws, deaths: Deaths
) -> None:
    central, people = deaths.central, deaths.population
    for a in range(N_AGES):
        for y in range(people.shape[1]):
            factor = exp(central.log_sd[a, y] * error)
            deaths.rates[a, y] = central.all_causes[a, y] * factor
            change[a, y] = central.all_causes[a, y] * (factor - 1)
            deaths.level[a, y] = factor * _remove_smoking(deaths, excess, y, a)
    # Where a draw has higher death rates it has fewer survivors, or it would count them twice.
    fill_survivors(change, evenly, ageing, people)
    for a in range(N_AGES):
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
        return room / _sum_carried(rates, latest, excess, y, a)
    unscaled = lanes(TINY)
    for c in range(len(rates)):
        risk = 1 + _excess_at(excess, y, a, c)
        if y <= last_given[c]:
            room -= rates[c]
            latest[c] = 1 / risk
        else:
            unscaled += rates[c] * latest[c] * risk
    scale = max(room, 0) / unscaled
    for c in range(len(rates)):
        deaths.unexposed[a, y, c] = latest[c] if y <= last_given[c] else latest[c] * scale
    return lanes(1)


@inline
def _sum_carried(rates: Floats, unexposed: Draws, excess: Draws, y: int, a: int) -> Lanes:
    free, attributable = lanes(TINY), lanes(0)
    for c in range(len(rates)):
        free += rates[c] * unexposed[c]
        attributable += rates[c] * unexposed[c] * _excess_at(excess, y, a, c)
    return free + attributable


@inline
def _excess_at(excess: Draws, y: int, a: int, c: int) -> Lanes:
    return excess[a - RISK, y, c] if a >= RISK and c < excess.shape[2] else lanes(0)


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
    deaths: Deaths, excess: Draws, years: Ints, highest: float, hazards: Hazards
) -> None:
    """Fill in mortality, taking each age from its own year and no rate over `highest`."""
    for r in range(N_RISK_AGES):
        a, y = r + RISK, years[r + RISK]
        hazards.rate[r] = minimum(deaths.rates[a, y], highest)
        central, unexposed, level = free_rates(deaths, y, a)
        per_death = level / maximum(deaths.rates[a, y], LOWEST_RATE)
        for c in range(excess.shape[2]):
            hazards.shares[r, c] = central[c] * unexposed[c] * (1 + excess[r, y, c]) * per_death
