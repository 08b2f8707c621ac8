"""Current smoking in world-2025: the corrected history, and the sizes of its errors."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from smokecast.datasets.model import Prevalence
from smokecast.datasets.world import strata
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY, Arrays, take
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, SEXES, standard_weights
from smokecast.estimation.world import evidence
from smokecast.estimation.world.alignment import IDS, by_place
from smokecast.estimation.world.components import Observations, effects
from smokecast.estimation.world.current import TABLE_YEAR, logits_by_age
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.numerics import (
    Fit,
    figure,
    half,
    project,
    single,
    solve,
    spline_basis,
)
from smokecast.estimation.world.pooling import (
    CELLS,
    YEARS,
    Pooled,
    Pooling,
    Prior,
    known_variance,
    survey_errors,
)
from smokecast.forecast.reference.ensemble.fit import DAMPING, fit_histories
from smokecast.support.arrays import Floats

POOLED_BASIS = spline_basis(YEARS, YEARS[::5].tolist(), degree=3)
#: The trial forecast that sizes the error of trend starts where the OECD's series do.
_TRIAL_FROM = 2009
#: The year whose errors of level give their correlations.
_RECENT_YEAR = 2023


def gbd2019_forecast(gbd2019: Arrays, last_given: int = int(HISTORY[-1])) -> Floats:
    """Return `[location, sex, age, year]` over `YEARS`, as forecast after `last_given`."""
    given = by_place(lambda place: strata.current_smoking(gbd2019, place))
    given = given[..., : last_given + 1 - FIRST_YEAR]
    none = np.zeros(given.shape[2:])
    histories = {
        (IDS[row], SEXES[sex]): Prevalence(FIRST_YEAR, given[row, sex], none, none, none)
        for row, sex in np.ndindex(given.shape[:2])
    }
    ensemble = fit_histories(histories)
    changes = [
        np.tensordot(*ensemble.sub_models(sex, "current", history, YEARS[-1] - last_given), axes=1)
        for (_, sex), history in histories.items()
    ]
    later = expit(logit(given[..., -1:]) + np.reshape(changes, (*given.shape[:3], -1)))
    return np.concatenate([given, later], axis=-1)


def pool_evidence(data: Path, gbd2019: Arrays, population: Floats) -> Pooling:
    """Set the evidence against world-gbd2019's forecast, put on the history's own age pattern."""
    pattern, weights = logits_by_age(gbd2019, YEARS), standard_weights(FIRST_ADULT_AGE)
    target = weights @ gbd2019_forecast(gbd2019)
    level = solve(lambda level: weights @ expit(pattern + level[:, :, None]), target, -12, 12)
    sd = np.exp(take(gbd2019, "current_log_sd") @ take(gbd2019, "history_basis")[-1])
    prior = Prior(pattern + level[:, :, None], population[..., : len(YEARS)], sd)
    return Pooling(prior, evidence.current_smoking(data), evidence.who_trends(data))


def fit_pooled_current(data: Path, gbd2019: Arrays, population: Floats) -> Fit:
    """Return the arrays that replace those of `gbd2019`, and the forecast's errors."""
    pool = pool_evidence(data, gbd2019, population)
    pooled = pool.fit()
    level = (pool.prior.logits - logits_by_age(gbd2019, YEARS))[:, :, 0] + pooled.shifts
    variances = [np.diag(pooled.covariance(cells.ravel())) for cells in np.array_split(CELLS, 30)]
    log_sd = np.log(np.concatenate(variances)).reshape(CELLS.shape) / 2
    errors = _trend_errors(pool, gbd2019) | _level_correlations(pool.prior, pooled)
    return Fit(
        {
            "history_basis": single(POOLED_BASIS),
            "drift_decades": single((YEARS - TABLE_YEAR) / 10),
            "current_level": single(project(level, POOLED_BASIS).round(4)),
            "current_passing": half(project(pooled.passing, POOLED_BASIS)),
            "current_log_sd": half(project(log_sd, POOLED_BASIS)),
            "latest_evidence": _latest_evidence(pool.surveys, evidence.who_trends(data)),
            **{f"error_{name}": half(np.array(value)) for name, value in errors.items()},
        },
        {
            "figures and countries surveyed": [len(pool.surveys), pool.surveys["id"].nunique()],
            "standard deviations, logits": _figures(pooled.posterior.sizes),
            "errors of the forecast": _figures(errors),
        },
    )


def _latest_evidence(surveys: pd.DataFrame, who: pd.DataFrame) -> Floats:
    years = pd.concat([surveys, who]).groupby("id")["year"].max().reindex(IDS, fill_value=0)
    return np.maximum(years.to_numpy(), HISTORY[-1]).astype(np.int16)


def _level_correlations(prior: Prior, pooled: Pooled) -> dict[str, float]:
    """Return the usual correlation of the sexes, and the one that gives the world's its error."""
    year = _RECENT_YEAR - FIRST_YEAR
    covariance = pooled.covariance(CELLS[..., year].ravel())
    sd = np.sqrt(np.diag(covariance))
    shares = expit(prior.logits[..., year] + pooled.shifts[..., year, None])
    slopes = (prior.population[..., year] * shares * (1 - shares))[..., AGES >= FIRST_ADULT_AGE]
    location = np.repeat(np.arange(len(IDS)), len(SEXES))
    weights = slopes.sum(axis=2).ravel()
    pairs = np.outer(weights, weights) * (location[:, None] != location)
    return {
        "level_between_sexes": np.median((np.diag(covariance, 1) / sd[1:] / sd[:-1])[::2]),
        "level_between_locations": (pairs * covariance).sum() / (sd @ pairs @ sd),
    }


def _trend_errors(pool: Pooling, gbd2019: Arrays) -> dict[str, float]:
    """Size the error of trend on how series of surveys strayed from a forecast made in 2009."""
    surveys = pool.surveys[pool.surveys["year"] > _TRIAL_FROM].reset_index(drop=True)
    forecast = logit(np.maximum(gbd2019_forecast(gbd2019, _TRIAL_FROM), 1e-12))
    misses = Figures(surveys, pool.prior.population).shifts(
        forecast, (surveys["share"] * surveys["factor"]).to_numpy()
    )
    # In decades, so that all components are of a like size.
    ahead = DAMPING["current"].years((surveys["year"] - _TRIAL_FROM).to_numpy()) / 10
    in_sex = np.array([surveys["sex"] != other for other in reversed(SEXES)]).T
    in_sex = in_sex / in_sex.sum(axis=1, keepdims=True)
    trends = {
        "world": effects(surveys, [], ahead),
        "country": effects(surveys, ["id"], ahead),
        "sex": effects(surveys, ["id"], ahead[:, None] * in_sex),
    }
    # Each series is free to start where it does, so that only its changes count.
    variance = known_variance(surveys)
    starts = {"start": 10 * effects(surveys, ["id", "series", "measure", "product", "sex"])}
    sizes = Observations(misses, variance, trends | starts | survey_errors(surveys)).fit().sizes
    world, country, sex = ((sizes[name] / 10) ** 2 for name in trends)
    total = world + country + sex
    return {
        "trend": np.sqrt(total),
        "trend_between_sexes": (world + country) / total,
        "trend_between_locations": world / total,
    }


def _figures(values: Mapping[str, float]) -> dict[str, float]:
    return {name: figure(value) for name, value in values.items()}
