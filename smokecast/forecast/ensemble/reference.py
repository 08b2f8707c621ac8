"""One stratum's prevalence: given years as given, later years forecast, and draws around both."""

from dataclasses import dataclass

import numpy as np

from smokecast.arrays import Floats, Ints
from smokecast.datasets.model import Prevalence, Stratum
from smokecast.forecast.ensemble.fit import Ensemble
from smokecast.forecast.ensemble.submodels import expit, logit
from smokecast.sampling import Sampler

TREND_ERROR = 0.015


@dataclass(frozen=True)
class _Forecast:
    """The given years of current or former smoking, and the years after them."""

    #: `[age, year]` from the first given year.
    point: Floats
    #: Each sub-model's logit change since the last given year, `[model, age, year]`.
    changes: Floats
    weights: Floats


@dataclass(frozen=True)
class _Draws:
    """Draws of one status, in parts. Logits are negated, which saves a pass over each block."""

    #: `[age, year, model]`, and the sub-model of each draw.
    paths: Floats
    models: Ints
    #: The error of the trend, `[year, draw]`.
    trend: Floats
    #: The error of the level: `[age, year, 1]` times `[draw]`.
    level_sd: Floats
    level: Floats
    #: The dataset's own draws `[age, given year, draw]`, and the given year of each year.
    own: Floats | None
    given_years: Ints

    def block(self, draws: slice) -> Floats:
        values = self.paths.take(self.models[draws], axis=2)
        values += self.trend[:, draws]
        if self.own is None:
            values += self.level_sd * self.level[draws]
        else:
            values += self.own[..., draws].take(self.given_years, axis=1)
        with np.errstate(over="ignore"):
            np.exp(values, out=values)
        values += 1
        return np.reciprocal(values, out=values)


@dataclass(frozen=True)
class _Point:
    """The point estimate `[age, year]`, as the only draw."""

    shares: Floats

    def block(self, draws: slice) -> Floats:
        return self.shares[..., None][..., draws].astype(np.float32, order="C")


@dataclass(frozen=True)
class ReferencePrevalence:
    """A stratum's current and former smoking, made a block of draws at a time."""

    _current: _Draws | _Point
    _former: _Draws | _Point

    def block(self, draws: slice) -> tuple[Floats, Floats]:
        """Return current and former shares, each C-contiguous float32 `[age, year, draw]`."""
        current, former = self._current.block(draws), self._former.block(draws)
        return current, np.minimum(former, 1 - current, out=former)


def reference_prevalence(
    ensemble: Ensemble, stratum: Stratum, base_year: int, last_year: int, sampler: Sampler
) -> ReferencePrevalence:
    """Return a stratum's prevalence for each year from `base_year` to `last_year`."""
    years = range(base_year, last_year + 1)
    return forecast(ensemble, (stratum.location, stratum.sex), stratum.prevalence, years, sampler)


def history(ensemble: Ensemble, stratum: Stratum, base_year: int) -> tuple[int, Floats]:
    """Return the first given year, and current smoking `[age, year]` from then to `base_year`."""
    given = stratum.prevalence
    first_year = min(given.first_year, base_year)
    point = _extend(ensemble, stratum.sex, "current", given, base_year).point
    return first_year, point[:, _columns(given, range(first_year, base_year + 1))]


def forecast(
    ensemble: Ensemble, key: tuple[str, str], given: Prevalence, years: range, sampler: Sampler
) -> ReferencePrevalence:
    """Return prevalence in `years` from the history of one (location id, sex)."""
    current = _extend(ensemble, key[1], "current", given, years[-1])
    former = _extend(ensemble, key[1], "former", given, years[-1])
    columns = _columns(given, years)
    if sampler.draws == 0:
        return ReferencePrevalence(*(_Point(each.point[:, columns]) for each in (current, former)))
    return ReferencePrevalence(
        _draw(current, given.current_sd, given.current_draws, columns, sampler, ("current", *key)),
        _draw(former, given.former_sd, given.former_draws, columns, sampler, ("former", *key)),
    )


def _columns(given: Prevalence, years: range) -> Ints:
    return np.maximum(np.array(years) - given.first_year, 0)


def _extend(
    ensemble: Ensemble, sex: str, status: str, given: Prevalence, last_year: int
) -> _Forecast:
    shares = getattr(given, status)
    weights, changes = ensemble.sub_models(sex, status, given, max(last_year - given.last_year, 0))
    later = expit(logit(shares[:, -1:]) + (weights[:, None, None] * changes).sum(axis=0))
    return _Forecast(np.hstack([shares, later]), changes, weights)


def _draw(
    forecast: _Forecast,
    standard_errors: Floats,
    own: Floats | None,
    columns: Ints,
    sampler: Sampler,
    name: tuple[str, ...],
) -> _Draws:
    last = standard_errors.shape[1] - 1
    given_years, ahead = np.minimum(columns, last), np.maximum(columns - last, 0)
    point = forecast.point[:, columns]
    changes = np.pad(forecast.changes, ((0, 0), (0, 0), (1, 0)))[..., ahead]
    level_sd = standard_errors[:, given_years] * (own is None)
    trend_sd = TREND_ERROR * ahead
    paths = changes + (point - 0.5) * (level_sd**2 + trend_sd**2)
    if own is None:
        paths += logit(forecast.point[:, given_years])
    else:
        own = -logit(own[..., np.arange(sampler.size) % own.shape[2]]).astype(np.float32)
    shares = np.cumsum(forecast.weights)[:-1]
    return _Draws(
        paths=(-paths).transpose(1, 2, 0).astype(np.float32, order="C"),
        models=np.searchsorted(shares, sampler.uniform("sub-model", *name)),
        trend=np.outer(trend_sd, sampler.normal("trend", *name)).astype(np.float32),
        level_sd=level_sd[..., None].astype(np.float32),
        level=sampler.normal("level", *name).astype(np.float32),
        own=own,
        given_years=given_years,
    )
