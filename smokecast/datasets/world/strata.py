"""One sex in one location, from the stored coefficients."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from smokecast.datasets.model import (
    MEASURES,
    Economy,
    Estimate,
    Exposure,
    LazyStrata,
    Mortality,
    Prevalence,
    Stratum,
    Turnover,
)
from smokecast.datasets.world import demography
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
from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_FORMER_AGE,
    FIRST_SMOKING_AGE,
    SEXES,
    SINGLE_AGES,
    WIDTHS,
)
from smokecast.domain.causes import CAUSE_NAMES, CAUSES, DIABETES
from smokecast.support.arrays import Floats

# When people start and stop smoking, from the stored coefficients.

#: Ages at which uptake is over, and smokers' deaths do not yet distort the share who have quit.
_SETTLED = (AGES >= 30) & (AGES < 70)


def turnover(arrays: Arrays, place: Place, given: Prevalence) -> Turnover:
    """Quit rates are American ones, in proportion to how much quitting the place has seen."""
    year = min(BASE_YEAR, given.last_year) - given.first_year
    quitting = lifetime_quitting(given.current[:, year], given.former[:, year])
    return Turnover(
        _starting_ages(arrays, place), quitting * take(arrays, "quit_pattern", place[1])
    )


def lifetime_quitting(current: Floats, former: Floats) -> float:
    """Return the cumulative rate of quitting that leaves these shares `[age]` in middle age."""
    return float(np.log1p(former[_SETTLED].sum() / current[_SETTLED].sum()))


def _starting_ages(arrays: Arrays, place: Place) -> Floats:
    """Return a gamma distribution. Those who start before the model's first age count at it."""
    earliest, shape = take(arrays, "starting_gamma")
    waits = np.maximum(np.arange(SINGLE_AGES) - earliest, 0) / take(arrays, "starting_wait", place)
    started = np.cumsum(waits ** (shape - 1) * np.exp(-shape * waits))
    started[:FIRST_SMOKING_AGE] = 0
    return np.diff(started, prepend=0) / started[-1]


# Health spending, output and who works, from the stored coefficients.

_FIRST_WORKING_AGE = 15
#: The years over which a cohort's entry into work is spread (an assumption).
_ENTRY_YEARS = 2.5
_MID_AGES = AGES + WIDTHS / 2


def economy(arrays: Arrays, place: Place) -> Economy:
    """Return one sex's `Economy` in one location."""
    if "health_spending" not in arrays:  # while the parts before this one are being fitted
        return Economy()
    row = place[0]
    return Economy(
        health_spending=Estimate(*take(arrays, "health_spending", row).tolist()),
        smoking_share=Estimate(*take(arrays, "smoking_share").tolist()),
        share_power=float(arrays["smoking_share_power"]),
        output_per_worker=Estimate(*take(arrays, "output_per_worker", row).tolist()),
        participation=participation(working_lives(arrays, row)[place[1]]),
    )


def working_lives(arrays: Arrays, row: int | tuple[()] = ()) -> Floats:
    """Return what `participation` takes, by sex, for one row or all."""
    scores = take(arrays, "working_life_scores", row)
    return np.tensordot(scores, take(arrays, "working_life_factors"), axes=1)


def participation(working_life: Floats) -> Floats:
    """Return the share in the labour force, `[..., age]`: it rises with age, and then falls.

    `working_life` is `[..., (logit of the peak, age of entry, age of exit, log years of exit)]`.
    """
    peak, entry, exit_, log_years = np.moveaxis(working_life, -1, 0)[..., None]
    entered = _logistic((_MID_AGES - entry) / _ENTRY_YEARS) * (AGES >= _FIRST_WORKING_AGE)
    return _logistic(peak) * entered * _logistic((exit_ - _MID_AGES) / np.exp(log_years))


def _logistic(values: Floats) -> Floats:
    return 1 / (1 + np.exp(-values))


# One sex in one location, from the stored coefficients.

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
    """Builds strata when asked. It keeps the last two, which a slider asks for at every move."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self.places = places()
        self._populations: dict[tuple[str, str], Floats] = {}
        self._latest: dict[tuple[str, str], Stratum] = {}

    def __getitem__(self, key: tuple[str, str]) -> Stratum:
        latest = self._latest  # which is replaced and never changed, so that threads can share it
        if key in latest:
            return latest[key]
        stratum = _stratum(self._arrays, *key, self.places[key], self.population(key))
        self._latest = dict([*latest.items(), (key, stratum)][-len(SEXES) :])
        return stratum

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
    former_sd = arrays["former_sd"]  # one number, in the first two editions
    return Prevalence(
        FIRST_YEAR,
        current,
        former,
        current_sd=(current > 0) * widening * np.exp(current_sd),
        former_sd=(former > 0)
        * widening
        * float(former_sd[place] if former_sd.ndim else former_sd),
        passing=_passing(arrays, place),
    )


def _passing(arrays: Arrays, place: Place) -> Floats | None:
    if "current_passing" not in arrays:
        return None
    passing = take(arrays, "history_basis") @ take(arrays, "current_passing", place)
    if "current_ageing" not in arrays:
        return passing
    # More old smokers are a cohort going by. If that rise were extended, the lighter-smoking
    # cohorts behind it would have to take up smoking in middle age.
    rises = np.maximum(take(arrays, "current_ageing", place), 0)
    return passing + np.outer(rises, take(arrays, "ageing_decades"))


def current_smoking(arrays: Arrays, place: Place) -> Floats:
    """Return the share who smoke, `[age, year]` from 1990."""
    shape = take(arrays, "shape_basis") @ take(arrays, "current_shape", place)
    drift = take(arrays, "drift_basis") @ take(arrays, "current_drift", place)
    level = take(arrays, "history_basis") @ take(arrays, "current_level", place)
    logit = shape[:, None] + np.outer(drift, take(arrays, "drift_decades")) + level
    if "current_ageing" in arrays:
        logit += np.outer(take(arrays, "current_ageing", place), take(arrays, "ageing_decades"))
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
