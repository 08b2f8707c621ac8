"""Current smoking: GBD 2019's level and trend, on the age pattern of daily smoking."""

from pathlib import Path

import numpy as np
from scipy.special import expit, logit

from smokecast.datasets.world import strata
from smokecast.datasets.world.stored import HISTORY, Arrays, take
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, FIRST_SMOKING_AGE, standard_weights
from smokecast.estimation.world import smoking_files, surveys
from smokecast.estimation.world.age_pattern import DRIFT_BASIS, SHAPE_BASIS, TABLE_YEAR, AgePattern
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

#: The years that cohorts are followed through: long enough for the oldest alive in 1990.
LIFETIMES = np.arange(1900, 2026)
HISTORY_BASIS = spline_basis(HISTORY, np.linspace(HISTORY[0], HISTORY[-1], 6).tolist(), degree=3)
#: Before 1980 the trend of the 1980s is run backwards, fading over this many years.
_FADING_YEARS = 10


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
    shape = take(arrays, "current_shape") @ SHAPE_BASIS.T
    drift = take(arrays, "current_drift") @ DRIFT_BASIS.T
    return shape[..., None] + drift[..., None] * (years - TABLE_YEAR) / 10
