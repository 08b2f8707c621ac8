"""Population and death rates in the years before the base year."""

from dataclasses import dataclass

import numpy as np

from smokecast.datasets.world import demography, strata
from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.stored import (
    BASE_YEAR,
    FIRST_YEAR,
    PAST_CAUSE_YEARS,
    Arrays,
    Place,
    read_estimates,
    take,
)
from smokecast.errors import InputError
from smokecast.support.arrays import Floats


@dataclass(frozen=True)
class PastYear:
    """One sex in one location and year."""

    #: Mid-year persons and their death rate, `[age]`.
    population: Floats
    all_causes: Floats
    #: Death rates `[cause, age]`. The excess deaths of 2020 and 2021 are in none of them.
    causes: Floats


def past_year(location: str, sex: str, year: int, edition: str = NEWEST) -> PastYear:
    """Return the built-in world's figures for a year from 1990 to the one before the base year."""
    if not FIRST_YEAR <= year < BASE_YEAR:
        raise InputError(
            f"The built-in world's past runs from {FIRST_YEAR} to {BASE_YEAR - 1}, not to {year}."
        )
    return year_of(read_estimates(edition).arrays, strata.places()[location, sex], year)


def year_of(arrays: Arrays, place: Place, year: int) -> PastYear:
    """Return a place's figures for a year. Later years than the base year have its cause shares."""
    column = year - FIRST_YEAR
    effects = [*arrays["past_cause_effects"][:, *place], arrays["cause_effects"][place]]
    weights = [np.interp(year, [*PAST_CAUSE_YEARS, BASE_YEAR], one) for one in np.eye(len(effects))]
    curves = strata.cause_curves(arrays, place, np.tensordot(weights, effects, axes=1))
    rates = demography.death_rates(arrays, place)[:, column]
    ordinary = rates * np.exp(-take(arrays, "crisis", place)[column])
    population = demography.population(arrays, place)[:, column]
    return PastYear(population, rates, strata.cause_shares(curves) * ordinary)
