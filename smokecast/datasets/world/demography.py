"""Yearly death rates and population, from the stored coefficients."""

import numpy as np

from smokecast.datasets.world.stored import FIRST_YEAR, YEARS, Arrays, Place, take
from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.support.arrays import Floats

#: The years at which the population is stored by age.
DECADES = YEARS[::10]
#: The UN's groups are five years wide. The last, 100+, is followed as 100-104.
_UN_GROUPS = 21
_SINGLE_AGES = np.arange(5 * _UN_GROUPS)
#: The age whose death rate is that of 95+ as a whole. It best predicts held-out counts at 95+.
_OPEN_GROUP_AGE = 99
_STEPS = np.arange(10)[:, None]


def _interpolation(points: Floats, at: Floats) -> Floats:
    """Return the `[at, point]` matrix of linear interpolation."""
    return np.stack([np.interp(at, points, unit) for unit in np.eye(len(points))], axis=1)


def _single_age_rates() -> Floats:
    """Return the `[single age, age]` matrix that interpolates log rates, rising to the end."""
    ages = np.append((AGES + WIDTHS / 2)[:-1], _OPEN_GROUP_AGE)
    matrix = _interpolation(ages, _SINGLE_AGES + 0.5)
    beyond = np.maximum(_SINGLE_AGES + 0.5 - ages[-1], 0) / (ages[-1] - ages[-2])
    matrix[:, -2:] += np.outer(beyond, [-1, 1])
    return matrix


_FROM_GROUPS = _single_age_rates()
_FROM_UN_GROUPS = _interpolation(5 * np.arange(_UN_GROUPS) + 2.5, _SINGLE_AGES + 0.5)
# For `[years into a decade, age]`: the cohort's age at each end, and the weight of the later end.
# The newborn have no earlier count, and the oldest have no later one.
_AGE_BEFORE = np.maximum(_SINGLE_AGES - _STEPS, 0)
_AGE_AFTER = np.minimum(_SINGLE_AGES + 10 - _STEPS, _SINGLE_AGES[-1])
_LATER = np.select(
    [_SINGLE_AGES < _STEPS, _SINGLE_AGES[-1] < _SINGLE_AGES + 10 - _STEPS], [1.0, 0.0], _STEPS / 10
)


def smooth_log_rates(arrays: Arrays, place: Place) -> Floats:
    """Return the trend in log death rates, `[age, year]` from 1990, before each year's level."""
    return take(arrays, "mortality", place) @ take(arrays, "mortality_basis").T


def death_rates(arrays: Arrays, place: Place) -> Floats:
    """Return all-cause death rates `[age, year]` from 1990."""
    level = take(arrays, "mortality_level_basis") @ take(arrays, "mortality_level", place)
    unusual = take(arrays, "crisis", place) + take(arrays, "unusual_years", place)
    return np.exp(smooth_log_rates(arrays, place) + level + unusual)


def population(arrays: Arrays, place: Place) -> Floats:
    """Return mid-year persons `[age, year]` from 1990."""
    scale = take(arrays, "population_scale_basis") @ take(arrays, "population_scale", place[0])
    return unscaled_population(arrays, place) * np.exp(scale)


def unscaled_population(arrays: Arrays, place: Place) -> Floats:
    """Return persons `[age, year]` as they would be if migration were even within each decade."""
    log_rates = smooth_log_rates(arrays, place)[:, DECADES[:-1] + 5 - FIRST_YEAR]
    return along_cohorts(take(arrays, "population", place), log_rates.T)


def along_cohorts(counts: Floats, log_rates: Floats) -> Floats:
    """Return persons `[age, year]` for every year, from counts ten years apart.

    `counts` is `[point, UN age group]`, and `log_rates` is `[decade, age]`. Each cohort is aged
    forward from one count and back from the next. What deaths do not explain is migration,
    which is spread evenly over the decade.
    """
    hazard = np.exp(log_rates @ _FROM_GROUPS.T)
    log_survival = hazard / 2 - np.cumsum(hazard, axis=1)
    before = _log_births(counts[:-1], log_survival)
    after = _log_births(counts[1:], log_survival)
    between = (1 - _LATER) * before[:, _AGE_BEFORE] + _LATER * after[:, _AGE_AFTER]
    log_persons = (between + log_survival[:, None]).reshape(-1, len(_SINGLE_AGES))
    persons = np.exp(np.vstack([log_persons, after[-1] + log_survival[-1]]))
    return np.add.reduceat(persons.T, AGES)


def _log_births(counts: Floats, log_survival: Floats) -> Floats:
    """Return `[decade, single age]` log births that would leave `counts` as their survivors."""
    survival = np.exp(log_survival)
    smooth = np.log(counts / _in_fives(survival)) @ _FROM_UN_GROUPS.T
    shortfall = np.log(counts / _in_fives(np.exp(smooth) * survival))
    return smooth + np.repeat(shortfall, 5, axis=1)


def _in_fives(by_single_age: Floats) -> Floats:
    return by_single_age.reshape(-1, _UN_GROUPS, 5).sum(axis=2)
