"""One sex in one location, from the stored coefficients."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from smokecast.ages import AGES, FIRST_FORMER_AGE, FIRST_SMOKING_AGE
from smokecast.arrays import Floats
from smokecast.causes import CAUSE_NAMES, CAUSES, DIABETES
from smokecast.datasets.model import MEASURES, Exposure, LazyStrata, Mortality, Prevalence, Stratum
from smokecast.datasets.world import demography
from smokecast.datasets.world.economy import economy
from smokecast.datasets.world.illness import illness
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import (
    BASE_YEAR,
    FIRST_YEAR,
    Arrays,
    Place,
    read_estimates,
    take,
)
from smokecast.datasets.world.turnover import turnover
from smokecast.sexes import SEXES

#: Stored cause curves run over the 32 causes, then these two.
REMAINDER = len(CAUSES)
TYPE_2 = REMAINDER + 1
_DIABETES = CAUSE_NAMES.index(DIABETES)
_FROM_BASE_YEAR = slice(BASE_YEAR - FIRST_YEAR, None)


@cache
def places() -> Mapping[tuple[str, str], Place]:
    """Return where each location and sex stands in the stored arrays."""
    return {
        (location, sex): (row, column)
        for row, location in enumerate(world_locations())
        for column, sex in enumerate(SEXES)
    }


def _stratum(arrays: Arrays, location: str, sex: str, place: Place, people: Floats) -> Stratum:
    curves = cause_curves(arrays, place, take(arrays, "cause_effects", place))
    given = prevalence(arrays, place)
    return Stratum(
        location,
        sex,
        population=people[:, _FROM_BASE_YEAR].copy(),
        mortality=_mortality(arrays, place, cause_shares(curves)),
        prevalence=given,
        exposure=_exposure(arrays, place),
        affected=affected(curves, sex),
        turnover=turnover(arrays, place, given),
        illness=illness(arrays, place),
        economy=economy(arrays, place),
    )


class Strata(LazyStrata):
    """Builds each stratum afresh when asked, so threads can share it. Only populations are kept."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self.places = places()
        self._populations: dict[tuple[str, str], Floats] = {}

    def __getitem__(self, key: tuple[str, str]) -> Stratum:
        return _stratum(self._arrays, *key, self.places[key], self.population(key))

    def population(self, key: tuple[str, str]) -> Floats:
        """Return persons `[age, year]` from 1990. They are kept, since a run asks twice."""
        if key not in self._populations:
            self._populations[key] = demography.population(self._arrays, self.places[key])
        return self._populations[key]

    def history(self, key: tuple[str, str]) -> Prevalence:
        return prevalence(self._arrays, self.places[key])

    def __contains__(self, key: object) -> bool:
        return key in self.places

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


@cache
def world_strata(edition: str) -> Strata:
    return Strata(read_estimates(edition).arrays)


def prevalence(arrays: Arrays, place: Place) -> Prevalence:
    current = current_smoking(arrays, place)
    # Former smoking is a share of those who do not smoke, so the two never pass 1.
    logit = take(arrays, "former", place) @ take(arrays, "history_basis").T
    former = (1 - current) * _shares(logit, FIRST_FORMER_AGE)
    widening = take(arrays, "smoking_widening", place[0])
    current_sd = take(arrays, "history_basis") @ take(arrays, "current_log_sd", place)
    return Prevalence(
        FIRST_YEAR,
        current,
        former,
        current_sd=(current > 0) * widening * np.exp(current_sd),
        former_sd=(former > 0) * widening * take(arrays, "former_sd"),
        passing=_passing(arrays, place),
    )


def _passing(arrays: Arrays, place: Place) -> Floats | None:
    if "current_passing" not in arrays:
        return None
    return take(arrays, "history_basis") @ take(arrays, "current_passing", place)


def current_smoking(arrays: Arrays, place: Place) -> Floats:
    """Return the share who smoke, `[age, year]` from 1990."""
    shape = take(arrays, "shape_basis") @ take(arrays, "current_shape", place)
    drift = take(arrays, "drift_basis") @ take(arrays, "current_drift", place)
    level = take(arrays, "history_basis") @ take(arrays, "current_level", place)
    logit = shape[:, None] + np.outer(drift, take(arrays, "drift_decades")) + level
    return _shares(logit, FIRST_SMOKING_AGE)


def _exposure(arrays: Arrays, place: Place) -> dict[str, Exposure]:
    moments = take(arrays, "exposure", place)
    log_sds = take(arrays, "exposure_log_sd", place[0]) * take(arrays, "smoking_widening", place[0])
    return {
        measure: Exposure(mean, sd, float(log_sd))
        for measure, (mean, sd), log_sd in zip(MEASURES, moments, log_sds, strict=True)
    }


def cause_curves(arrays: Arrays, place: Place, effects: Floats) -> Floats:
    """Return `[cause + 2, age]` curves in proportion to deaths, from a country's `effects`."""
    region = int(arrays["region"][place[0]])
    regional = take(arrays, "cause_regions", (region, place[1]))
    if "cause_revision" in arrays:
        effects = effects + take(arrays, "cause_revision", place)
    return np.exp(
        regional @ take(arrays, "cause_region_basis").T
        + effects @ take(arrays, "cause_effect_basis").T
    )


def cause_shares(curves: Floats) -> Floats:
    """Return each cause's share of all deaths, `[cause, age]`."""
    return curves[:REMAINDER] / curves[:TYPE_2].sum(axis=0)


def affected(curves: Floats, sex: str) -> Floats:
    share = np.outer([sex in cause.sexes for cause in CAUSES], np.ones(len(AGES)))
    share[_DIABETES] = np.minimum(curves[TYPE_2] / curves[_DIABETES], 1)
    return share


def _mortality(arrays: Arrays, place: Place, shares: Floats) -> Mortality:
    rates = demography.death_rates(arrays, place)[:, _FROM_BASE_YEAR].copy()
    log_sd = take(arrays, "mortality_sd_basis") @ take(arrays, "mortality_sd", place)
    log_sd *= take(arrays, "mortality_widening", place[0])
    region = int(arrays["region"][place[0]])
    # Deaths from a pandemic or a war belong to none of the 32 causes. So cause rates are given up
    # to the first ordinary year, which is the one that a run carries forward.
    crisis = take(arrays, "crisis", place)[_FROM_BASE_YEAR]
    given = slice(int(np.flatnonzero(np.append(1, crisis))[-1]) + 1)
    return Mortality(
        all_causes=rates,
        log_sd=np.tile(log_sd[_FROM_BASE_YEAR], (len(AGES), 1)),
        causes=shares[:, :, None] * rates[:, given] * np.exp(-crisis[given]),
        trends=take(arrays, "cause_trends", (region, place[1])),
        damping=float(arrays["cause_damping"]),
    )


def _shares(logit: Floats, first_age: int) -> Floats:
    return (first_age <= AGES)[:, None] / (1 + np.exp(-logit))
