"""Current smoking to 2025: the history that `pooling` corrects, and the sizes of its errors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from smokecast.datasets.model import Prevalence
from smokecast.datasets.world import strata
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY, Arrays, take
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, SEXES, standard_weights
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
    AGEING,
    LASTING_BY_AGE,
    LEVEL,
    PASSING,
    STEADY,
    YEARS,
    Pooled,
    Prior,
    excess_at_10,
    known_variance,
    survey_errors,
)
from smokecast.estimation.world.survey_tables import (
    HEADLINE,
    OFFICIAL,
    SCHOOL,
    adults_by_place,
)
from smokecast.forecast.reference.ensemble.fit import DAMPING, fit_histories
from smokecast.support.arrays import Floats

POOLED_BASIS = spline_basis(YEARS, YEARS[::5].tolist(), degree=3)
#: The trial forecast that sizes the error of trend starts where the OECD's series do.
_TRIAL_FROM = 2009
#: The year whose errors of level give their correlations.
_RECENT_YEAR = 2023
#: The standard error is smooth, and is worked out for these years alone.
_ERROR_YEARS = np.append(YEARS[::3], YEARS[-1])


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


def gbd2019_prior(gbd2019: Arrays, population: Floats, last_given: int = int(HISTORY[-1])) -> Prior:
    """Return world-gbd2019 and its forecast, put on the history's own age pattern."""
    pattern, weights = logits_by_age(gbd2019, YEARS), standard_weights(FIRST_ADULT_AGE)
    target = weights @ gbd2019_forecast(gbd2019, last_given)
    level = solve(lambda level: weights @ expit(pattern + level[:, :, None]), target, -12, 12)
    sd = np.exp(take(gbd2019, "current_log_sd") @ take(gbd2019, "history_basis")[-1])
    return Prior(pattern + level[:, :, None], population[..., : len(YEARS)], sd)


def corrected_history(
    gbd2019: Arrays, pooled: Pooled, surveys: pd.DataFrame, who: pd.DataFrame
) -> Fit:
    """Return the arrays that replace those of `gbd2019`, and the forecast's errors."""
    prior, places = pooled.prior, _places(surveys)
    level = prior.logits - logits_by_age(gbd2019, YEARS) + pooled.shifts(LEVEL)
    log_sd = [np.log(np.diag(pooled.covariance(places.assign(year=y)))) / 2 for y in _ERROR_YEARS]
    log_sd_basis = POOLED_BASIS[_ERROR_YEARS - FIRST_YEAR]
    errors = _trend_errors(surveys, prior, gbd2019) | _level_correlations(places, pooled)
    return Fit(
        {
            "history_basis": single(POOLED_BASIS),
            "drift_decades": single((YEARS - TABLE_YEAR) / 10),
            **_age_pattern(gbd2019, pooled),
            "current_level": single(project(level[:, :, 0], POOLED_BASIS).round(4)),
            "current_passing": half(project(pooled.shifts(PASSING)[:, :, 0], POOLED_BASIS)),
            "current_log_sd": half(
                project(np.transpose(log_sd).reshape(len(IDS), len(SEXES), -1), log_sd_basis)
            ),
            "latest_evidence": _latest_evidence(surveys, who),
            **{f"error_{name}": half(np.array(value)) for name, value in errors.items()},
        },
        {
            "figures and countries surveyed": {
                str(kind): [len(rows), rows["id"].nunique()]
                for kind, rows in [*surveys.groupby("kind"), ("all", surveys)]
            },
            "standard deviations, logits": _figures(pooled.posterior.sizes),
            "errors of the forecast": _figures(errors),
        },
    )


def _age_pattern(gbd2019: Arrays, pooled: Pooled) -> dict[str, Floats]:
    shape = take(gbd2019, "current_shape") @ take(gbd2019, "shape_basis").T
    since_2000 = (pooled.prior.logits + pooled.shifts())[..., YEARS >= 2000]
    excess = excess_at_10(since_2000.swapaxes(2, 3)).max(axis=2)
    return {
        "shape_basis": single(np.eye(len(AGES))),
        "current_shape": half(shape + pooled.shifts(LASTING_BY_AGE)[..., 0] - excess),
        "current_ageing": half(pooled.shifts(AGEING)[..., -1] / STEADY[-1]),
        "ageing_decades": single(STEADY),
    }


def _places(surveys: pd.DataFrame) -> pd.DataFrame:
    """Return a figure of all adults for each location and sex, as its own survey would give it."""
    places = adults_by_place()
    has_headline = places["id"].isin(surveys.loc[surveys["kind"] == HEADLINE, "id"])
    return places.assign(kind=np.where(has_headline, HEADLINE, OFFICIAL))


def _latest_evidence(surveys: pd.DataFrame, who: pd.DataFrame) -> Floats:
    of_adults = pd.concat([surveys[surveys["kind"] != SCHOOL], who])
    years = of_adults.groupby("id")["year"].max().reindex(IDS, fill_value=0)
    return np.maximum(years.to_numpy(), HISTORY[-1]).astype(np.int16)


def _level_correlations(places: pd.DataFrame, pooled: Pooled) -> dict[str, float]:
    """Return the usual correlation of the sexes, and the one that gives the world's its error."""
    places = places.assign(year=_RECENT_YEAR)
    covariance, (shares, sd) = pooled.covariance(places), pooled.predict(places).T
    weights = Figures(places, pooled.prior.population).people * shares * (1 - shares)
    ids = places["id"].to_numpy()
    pairs = np.outer(weights, weights) * (ids[:, None] != ids)
    return {
        "level_between_sexes": np.median((np.diag(covariance, 1) / sd[1:] / sd[:-1])[::2]),
        "level_between_locations": (pairs * covariance).sum() / (sd @ pairs @ sd),
    }


def _trend_errors(surveys: pd.DataFrame, prior: Prior, gbd2019: Arrays) -> dict[str, float]:
    """Size the error of trend on how series of surveys strayed from a forecast made in 2009."""
    surveys = surveys.query("year > @_TRIAL_FROM and first_age <= 20 and last_age >= 64")
    surveys = surveys.reset_index(drop=True)
    forecast = logit(np.maximum(gbd2019_forecast(gbd2019, _TRIAL_FROM), 1e-12))
    misses = Figures(surveys, prior.population).shifts(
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
    starts = {"start": 10 * effects(surveys, ["id", "series", "measure", "product", "sex"])}
    loadings, countries = trends | starts | survey_errors(surveys, prior), surveys["id"].to_numpy()
    sizes = Observations(misses, known_variance(surveys), loadings, countries).fit().sizes
    world, country, sex = ((sizes[name] / 10) ** 2 for name in trends)
    total = world + country + sex
    return {
        "trend": np.sqrt(total),
        "trend_between_sexes": (world + country) / total,
        "trend_between_locations": world / total,
    }


def _figures(values: Mapping[str, float]) -> dict[str, float]:
    return {name: figure(value) for name, value in values.items()}
