"""Draws of one stratum's prevalence, around its given years and its point forecast."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from smokecast.cohorts.prevalence import ENDLESS, Logits, draw_shares, leave_room
from smokecast.cohorts.simd import Draws, constant, tiled, untiled
from smokecast.datasets.model import Prevalence, PrevalenceErrors, Stratum
from smokecast.forecast.reference.ensemble.fit import DAMPING, Ensemble
from smokecast.forecast.reference.ensemble.point import Extended, columns_of, extend_both
from smokecast.forecast.reference.ensemble.submodels import logit
from smokecast.support.arrays import Floats, Ints
from smokecast.support.sampling import Sampler

#: Former smoking has no series to test on. Its trend is assumed to stray half as far as current.
_TREND_ERROR_SHARE = {"current": 1.0, "former": 0.5}


@dataclass(frozen=True)
class ReferencePrevalence:
    """A stratum's current and former smoking, `[age, year]`."""

    n_draws: int
    current: Draws
    former: Draws

    def shares(self) -> tuple[Floats, Floats]:
        """Return current and former smoking as `[age, year, draw]`."""
        return untiled(self.current, self.n_draws), untiled(self.former, self.n_draws)


def reference_prevalence(
    ensemble: Ensemble, stratum: Stratum, base_year: int, last_year: int, sampler: Sampler
) -> ReferencePrevalence:
    """Return a stratum's prevalence for each year from `base_year` to `last_year`."""
    years = range(base_year, last_year + 1)
    return forecast(ensemble, (stratum.location, stratum.sex), stratum.prevalence, years, sampler)


def forecast(
    ensemble: Ensemble, key: tuple[str, str], given: Prevalence, years: range, sampler: Sampler
) -> ReferencePrevalence:
    """Return prevalence in `years` from the history of one (location id, sex)."""
    columns = columns_of(given, years)
    shares = [
        draw_shares(_logits(each, columns, sampler, key, ensemble.errors))
        if sampler.draws
        else tiled(each.point[:, columns, None])
        for each in extend_both(ensemble, key[1], given, years[-1])
    ]
    leave_room(*shares)
    return ReferencePrevalence(sampler.size, *shares)


def _logits(
    forecast: Extended,
    columns: Ints,
    sampler: Sampler,
    key: tuple[str, str],
    errors: PrevalenceErrors,
) -> Logits:
    """Prepare draws. Each has one sub-model, level error and trend error, so each is smooth."""
    status, last = forecast.status, forecast.standard_errors.shape[1] - 1
    given_years, ahead = np.minimum(columns, last), np.maximum(columns - last, 0)
    point = forecast.point[:, columns]
    # What is held still must not shift the centre either.
    level_varies = sampler.varies("prevalence", status, "level")
    ahead = ahead * sampler.varies("prevalence", status, "trend")
    level_sd = forecast.standard_errors[:, given_years] * (forecast.own_draws is None)
    level_sd *= level_varies
    trend_sd = errors.trend * _TREND_ERROR_SHARE[status] * DAMPING[status].years(ahead)
    departures = np.zeros((*point.shape, len(forecast.weights)))
    departures[:, ahead > 0] = forecast.departures[..., ahead[ahead > 0] - 1].transpose(1, 2, 0)
    variance = level_sd**2 + trend_sd**2 + (departures**2 * forecast.weights).sum(axis=-1)
    paths = -centre(point, variance)[..., None] - departures
    own, own_years = constant(0, len(point), 1), np.zeros_like(given_years)
    if forecast.own_draws is not None and level_varies:
        own = tiled(_own_offsets(forecast.point, forecast.own_draws, given_years, sampler.size))
        own_years = given_years - given_years[0]

    draw = partial(_correlated, sampler, status, key)
    shares = np.cumsum(forecast.weights)[:-1]
    return Logits(
        paths=np.ascontiguousarray(paths.clip(-ENDLESS, ENDLESS), np.float32),
        model=tiled(
            np.searchsorted(shares, sampler.uniform("prevalence", status, *key, "sub-model"))
        ),
        trend_sd=trend_sd.astype(np.float32),
        trend=tiled(draw("trend", errors.trend_between_sexes, errors.trend_between_locations)),
        level_sd=np.ascontiguousarray(level_sd, np.float32),
        level=tiled(draw("level", errors.level_between_sexes, errors.level_between_locations)),
        own=own,
        own_years=own_years,
    )


def centre(mean: Floats, variance: Floats) -> Floats:
    """Return the logit about which normal errors of this variance give this mean share.

    About the mean's own logit they would pull it towards a half: by a third, for a rare habit in
    2100. The approximation is good to 1% for a standard deviation of 1.
    """
    return logit(mean) + (mean - 0.5) * variance / (1 + variance * mean * (1 - mean))


def _correlated(
    sampler: Sampler, status: str, key: tuple[str, str], kind: str, sexes: float, locations: float
) -> Floats:
    """Return `[draw]` standard normal values with these correlations between sexes and locations.

    What locations share is drawn by a name that they all use, so none depends on another's run.
    """
    location, sex = key
    own = sampler.normal("prevalence", status, location, sex, kind)
    mixed = (
        np.sqrt(locations) * sampler.normal("prevalence", status, kind)
        + np.sqrt(sexes - locations) * sampler.normal("prevalence", status, location, kind)
        + np.sqrt(1 - sexes) * own
    )
    # Keep only the mixture's order, so that there is still one draw in each slice.
    own[np.argsort(mixed, kind="stable")] = np.sort(own)
    return own


def _own_offsets(point: Floats, own_draws: Floats, given_years: Ints, size: int) -> Floats:
    """Return the point's logit less each draw's, `[age, given year in use, draw]`.

    Draws keep their order, and with it any correlation between locations. Too few are reused.
    """
    years = slice(given_years[0], given_years[-1] + 1)
    draws = own_draws[:, years].take(np.arange(size), axis=2, mode="wrap")
    centre = logit(point[:, years, None])
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(centre), centre - logit(draws), 0).clip(-ENDLESS, ENDLESS)
