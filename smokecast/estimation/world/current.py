"""Current smoking as GBD 2019 has it: its level and trend, on the age pattern of daily smoking.

For each country, logit(share) = shape(sex, age) + drift(sex, age) * time + level(sex, year).
No one source has age, sex and time together, so the pattern is fitted to three at once: the 2015
table by age and sex, Ng's series by age, and Ng's series by sex.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, logit

from smokecast.datasets.world import strata
from smokecast.datasets.world.stored import HISTORY, Arrays, take
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, FIRST_SMOKING_AGE, standard_weights
from smokecast.estimation.world import smoking_files, surveys
from smokecast.estimation.world.alignment import REGION, by_place
from smokecast.estimation.world.numerics import (
    MID_AGES,
    Fit,
    errors,
    group_means,
    half,
    project,
    single,
    solve,
    spline_basis,
)
from smokecast.support.arrays import Floats, Ints

SHAPE_BASIS = spline_basis(MID_AGES, (12.5, 17.5, 22.5, 32, 45, 55, 70, 97.5))
DRIFT_BASIS = spline_basis(MID_AGES, (17.5, 30, 50, 75))
#: The drift is 0 in the year of the table by age and sex.
TABLE_YEAR = 2015
#: Ng's series are smooth, so every fourth year says all that they do.
_YEARS = smoking_files.NG_YEARS[::4]
#: The last column is the level of the 2015 table, which is another round of estimates.
_LEVEL_BASIS = spline_basis(np.append(_YEARS, TABLE_YEAR), (1980, 1990, 2000, 2012, TABLE_YEAR))
_DECADES = (np.append(_YEARS, TABLE_YEAR) - TABLE_YEAR) / 10
_SIZES = (SHAPE_BASIS.shape[1], DRIFT_BASIS.shape[1], _LEVEL_BASIS.shape[1])

# Assumed standard errors, in logits. They set how the sources and the region are weighed.
_TABLE_SD, _BY_AGE_SD, _BY_SEX_SD = 0.05, 0.2, 0.05
_SHAPE_SD, _DRIFT_SD, _DRIFT_BETWEEN_SEXES_SD = 0.3, 0.1, 0.1
#: Ng's shares are printed to 0.1%, so the smallest are mostly rounding.
_ROUNDING = 0.002

#: The years that cohorts are followed through: long enough for the oldest alive in 1990.
LIFETIMES = np.arange(1900, 2026)
HISTORY_BASIS = spline_basis(HISTORY, np.linspace(HISTORY[0], HISTORY[-1], 6).tolist(), degree=3)
#: Before 1980 the trend of the 1980s is run backwards, fading over this many years.
_FADING_YEARS = 10


@dataclass(frozen=True)
class AgePattern:
    #: Coefficients `[location, sex, coefficient]`.
    shape: Floats
    drift: Floats
    #: The logit level of the 2015 table, `[location, sex]`; NaN where it lacks the country.
    table_level: Floats
    #: The change in the logit level from 1980 to 1990, `[location, sex]`.
    change_in_1980s: Floats
    quality: dict[str, object]
    estimated: dict[str, object]


@dataclass(frozen=True)
class _Country:
    """One country's data, with NaN where a source lacks it."""

    table: Floats
    by_age: Floats
    by_sex: Floats
    #: Persons `[sex, age, year]`.
    population: Floats


def fit_age_pattern(data: Path, population: Floats) -> AgePattern:
    """Fit each country alone, then again drawn towards its region's mean.

    `population` is `[location, sex, age, year]` from 1990.
    """
    years = np.maximum(np.append(_YEARS, TABLE_YEAR) - 1990, 0)
    table, by_age = smoking_files.daily_in_2015(data), smoking_files.daily_by_age(data)[..., ::4]
    by_sex = smoking_files.daily_by_sex(data)[..., ::4]
    countries = [
        _Country(*one) for one in zip(table, by_age, by_sex, population[..., years], strict=True)
    ]
    has_table, has_series = ~np.isnan(table[:, 0, 0]), ~np.isnan(by_sex[:, 0, 0])
    flat = np.zeros((2, sum(_SIZES)))
    alone = np.array([_fit(country, flat, looseness=10) for country in countries])
    alone[~(has_table & has_series)] = np.nan
    regional = group_means(alone, REGION)
    fitted = np.array([_fit(*pair) for pair in zip(countries, regional, strict=True)])
    fitted[~has_series, :, -_SIZES[2] :] = regional[~has_series, :, -_SIZES[2] :]
    shape, drift, level = _split(fitted)
    predicted = [_predict(*pair) for pair in zip(countries, fitted, strict=True)]
    names = ("2015 by age and sex", "1980-2012 by age", "1980-2012 by sex")
    return AgePattern(
        shape,
        drift,
        np.where(has_table[:, None], level[..., -1], np.nan),
        level[..., 1] - level[..., 0],
        {
            f"daily smoking, {name}, points": errors(100 * (np.array(ours) - theirs))
            for name, ours, theirs in zip(
                names, zip(*predicted, strict=True), (table, by_age, by_sex), strict=True
            )
        },
        {"age pattern of smoking": ~has_table, "smoking before 1990": ~has_series},
    )


def _split(coefficients: Floats) -> list[Floats]:
    return np.split(coefficients, np.cumsum(_SIZES)[:-1], axis=-1)


def _fit(country: _Country, prior: Floats, looseness: float = 1.0) -> Floats:
    """Return `[sex, coefficient]` for shape, drift and level."""
    observed = [_soft_logit(one) for one in (country.table, country.by_age, country.by_sex)]

    def residuals(flat: Floats) -> Floats:
        coefficients = flat.reshape(prior.shape)
        misses = [
            np.nan_to_num(_soft_logit(ours) - theirs) / sd
            for ours, theirs, sd in zip(
                _predict(country, coefficients),
                observed,
                (_TABLE_SD, _BY_AGE_SD, _BY_SEX_SD),
                strict=True,
            )
        ]
        shape, drift, level = _split(coefficients - prior)
        pulls = [
            shape / (_SHAPE_SD * looseness),
            drift / _DRIFT_SD,
            (drift[0] - drift[1]) / _DRIFT_BETWEEN_SEXES_SD,
            # Too weak to matter, unless no data bear on a level.
            level / 100,
        ]
        return np.concatenate([part.ravel() for part in (*misses, *pulls)])

    return least_squares(residuals, prior.ravel(), method="lm", ftol=1e-6).x.reshape(prior.shape)


def _predict(country: _Country, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
    """Return what the three sources should show."""
    shape, drift, level = _split(coefficients)
    shares = expit(
        (shape @ SHAPE_BASIS.T)[..., None]
        + (drift @ DRIFT_BASIS.T)[..., None] * _DECADES
        + (level @ _LEVEL_BASIS.T)[:, None]
    )
    counts = np.array([shares * country.population, country.population])
    table = np.add.reduceat(counts[..., -1], np.searchsorted(AGES, smoking_files.BANDS), axis=2)
    by_age = np.add.reduceat(
        counts[..., :-1].sum(axis=1), np.searchsorted(AGES, smoking_files.NG_AGES), axis=1
    )
    by_sex = counts[:, :, AGES >= FIRST_ADULT_AGE, :-1].sum(axis=2)
    return table[0] / table[1], by_age[0] / by_age[1], by_sex[0] / by_sex[1]


def _soft_logit(shares: Floats) -> Floats:
    return logit(shares * (1 - 2 * _ROUNDING) + _ROUNDING)


def fit_current(data: Path, pattern: AgePattern) -> Fit:
    arrays = {
        "current_shape": half(pattern.shape + _occasional_smoking(data, pattern)),
        "current_drift": half(pattern.drift),
        "shape_basis": single(SHAPE_BASIS),
        "drift_basis": single(DRIFT_BASIS),
        "drift_decades": single((HISTORY - TABLE_YEAR) / 10),
        "history_basis": single(HISTORY_BASIS),
    }
    by_age = logits_by_age(arrays, HISTORY)
    weights = standard_weights(FIRST_ADULT_AGE)
    target = smoking_files.current_smoking(data)
    level = solve(lambda level: weights @ expit(by_age + level[:, :, None]), target, -12, 12)
    lower, upper = (logit(smoking_files.current_smoking(data, end)) for end in ("lower", "upper"))
    arrays["current_level"] = single(project(level, HISTORY_BASIS).round(4))
    arrays["current_log_sd"] = half(project(np.log((upper - lower) / 3.92), HISTORY_BASIS))
    fitted = weights @ by_place(lambda place: strata.current_smoking(arrays, place))
    return Fit(
        arrays,
        {"age-standardised current smoking, points": errors(100 * (fitted - target))}
        | pattern.quality,
        pattern.estimated,
    )


def lifetime_smoking(arrays: Arrays, pattern: AgePattern, basis: Floats) -> Floats:
    """Return current smoking `[location, sex, age, year]` for all of `LIFETIMES`.

    Years outside the stored history serve only to follow cohorts.
    """
    faded = 1980 + _FADING_YEARS * np.expm1((LIFETIMES - 1980) / _FADING_YEARS)
    years = np.where(LIFETIMES < 1980, faded, LIFETIMES)
    level = take(arrays, "current_level") @ basis.T
    last_year = HISTORY[0] + len(basis) - 1
    recent_slope = (level[..., [-1]] - level[..., [-6]]) / 5
    level = (
        level[..., np.clip(LIFETIMES - HISTORY[0], 0, len(basis) - 1)]
        + pattern.change_in_1980s[..., None] * np.minimum(years - HISTORY[0], 0) / 10
        + recent_slope * np.maximum(years - last_year, 0)
    )
    return (
        expit(logits_by_age(arrays, years) + level[:, :, None])
        * (AGES >= FIRST_SMOKING_AGE)[:, None]
    )


def _occasional_smoking(data: Path, pattern: AgePattern) -> Floats:
    """Return what occasional smokers add to the shape of daily smoking, as its coefficients.

    They make up the gap between GBD's current and daily smoking in 2015. They are younger than
    daily smokers, so spreading them evenly would overstate smoking at the ages when people die.
    """
    people = surveys.nhanes(data)
    every, daily = surveys.moments(people, "current"), surveys.moments(people, "daily")
    basis = spline_basis(MID_AGES, (22.5, 50, 82.5))
    gaps = (logit(every["mean"]) - logit(daily["mean"])).to_numpy()
    by_age = basis @ project(gaps, basis[every["group"]], (every["n"] * every["mean"]).to_numpy())
    daily_logit = pattern.shape @ SHAPE_BASIS.T + pattern.table_level[..., None]
    weights = standard_weights(FIRST_ADULT_AGE)
    target = smoking_files.current_smoking(data)[..., TABLE_YEAR - HISTORY[0]]
    # Beyond twice the US gap, the two rounds of GBD differ for other reasons.
    size = solve(lambda size: expit(daily_logit + size[..., None] * by_age) @ weights, target, 0, 2)
    is_known = ~np.isnan(pattern.table_level)
    size = np.where(is_known, size, group_means(np.where(is_known, size, np.nan), REGION))
    return size[..., None] * project(by_age, SHAPE_BASIS)


def logits_by_age(arrays: Arrays, years: Floats | Ints) -> Floats:
    """Return the logit of current smoking less its level, `[location, sex, age, year]`."""
    shape = take(arrays, "current_shape") @ take(arrays, "shape_basis").T
    drift = take(arrays, "current_drift") @ DRIFT_BASIS.T
    logits = shape[..., None] + drift[..., None] * (years - TABLE_YEAR) / 10
    if "current_ageing" in arrays:
        decades = take(arrays, "ageing_decades")
        decades = np.interp(years, HISTORY[0] + np.arange(len(decades)), decades)
        logits += take(arrays, "current_ageing")[..., None] * decades
    return logits
