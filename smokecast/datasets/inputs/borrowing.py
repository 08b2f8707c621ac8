"""What the built-in world lends: whole strata, past demography, and age patterns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from smokecast.datasets.inputs.completeness import has_sex
from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.model import MEASURES, Dataset, Stratum
from smokecast.datasets.world import demography
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import GBD_2019
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import YEARS, read_part, take
from smokecast.domain.age_and_sex import SEXES
from smokecast.support.arrays import Floats


@dataclass(frozen=True)
class Demography:
    """People and deaths, including years before the base year."""

    years: np.ndarray
    #: `[age, year]`
    population: Floats
    rates: Floats
    #: The share of each year's deaths that are not a pandemic's or a war's, `[year]`.
    ordinary: Floats

    def at(self, year: int) -> int:
        """Return the index of `year`, or of the nearest year held."""
        return min(max(int(year) - int(self.years[0]), 0), len(self.years) - 1)


@dataclass(frozen=True)
class Lender:
    """A stratum that another may borrow from."""

    stratum: Stratum
    demography: Demography


@dataclass(frozen=True)
class TypicalValues:
    """Typical values by age, `[age]`, along which wide bands are split."""

    population: Floats
    rates: Floats
    #: By "current", "former" or the name of a measure of exposure.
    smoking: Mapping[str, Floats]


def world_lender(
    world: Dataset, key: tuple[str, str], base_year: int, causes: tuple[str, ...]
) -> Lender:
    """Return a built-in stratum, with its demography from 1990."""
    arrays = read_part("demography").arrays
    place = list(world_locations()).index(key[0]), SEXES.index(key[1])
    past = Demography(
        YEARS,
        demography.population(arrays, place),
        demography.death_rates(arrays, place),
        np.exp(-take(arrays, "crisis", place)),
    )
    return Lender(world_stratum(world, key, base_year, causes), past)


def world_stratum(
    world: Dataset, key: tuple[str, str], base_year: int, causes: tuple[str, ...]
) -> Stratum:
    """Return a built-in stratum from `base_year` on. `causes` start with the built-in ones."""
    stratum, skip = world.strata[key], base_year - world.base_year
    mortality, added = stratum.mortality, causes[len(world.causes) :]
    if not (skip or added):
        return stratum
    rates = mortality.causes[..., skip:]
    if not rates.size:
        last = mortality.causes.shape[2] - 1
        growth = mortality.all_causes[:, skip] / mortality.all_causes[:, last]
        rates = mortality.causes[..., last:] * growth[:, None]
    ages = rates.shape[1]
    affected = np.outer([has_sex(cause, key[1]) for cause in added], np.ones(ages))
    return replace(
        stratum,
        population=stratum.population[:, skip:],
        mortality=replace(
            mortality,
            all_causes=mortality.all_causes[:, skip:],
            log_sd=mortality.log_sd[:, skip:],
            causes=np.concatenate([rates, np.zeros((len(added), *rates.shape[1:]))]),
            # A new cause comes out of the remainder, and starts with its trend.
            trends=np.concatenate([mortality.trends, mortality.trends[[-1] * len(added)]]),
        ),
        affected=np.concatenate([stratum.affected, affected]),
    )


@cache
def world_pattern(sex: str) -> TypicalValues:
    """Return the whole built-in world's age patterns, for a location with nothing to borrow.

    They are the first edition's, so that a new edition leaves a dataset that extends none as it is.
    """
    strata = [load_world(GBD_2019).strata[location, sex] for location in world_locations()]
    people = np.array([stratum.population[:, 0] for stratum in strata])

    def mean(values: list[Floats]) -> Floats:
        return ratio((people * values).sum(axis=0), people.sum(axis=0))

    smoking = {
        status: mean([getattr(stratum.prevalence, status)[:, -1] for stratum in strata])
        for status in ("current", "former")
    } | {name: mean([stratum.exposure[name].mean for stratum in strata]) for name in MEASURES}
    rates = mean([stratum.mortality.all_causes[:, 0] for stratum in strata])
    return TypicalValues(people.sum(axis=0), rates, smoking)
