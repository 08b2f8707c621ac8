"""Integrals over the distribution of an exposure."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from smokecast.ages import AGES
from smokecast.arrays import Floats
from smokecast.datasets.distributions import integrals
from smokecast.datasets.model import DOSES, Exposure, Stratum

#: RRmax is the risk at this quantile of exposure.
TOP_QUANTILE = 0.95
_SMALLEST_MEAN = 1e-9
_SMALLEST_SPREAD = 1e-4


def cdf(exposure: Exposure, doses: Floats) -> Floats:
    """Return the share at or under each of `doses`, `[age, dose]`."""
    if exposure.ensemble:
        return _mixture(exposure, exposure.ensemble, doses)[0]
    shape, scale = _gamma(exposure)
    return gammainc(shape, doses / scale)


def limited_mean(exposure: Exposure, doses: Floats) -> Floats:
    """Return the mean of `min(exposure, dose)` for each of `doses`, `[age, dose]`.

    Its differences give the exact mean of any curve that is linear between those doses.
    """
    if exposure.ensemble:
        return _mixture(exposure, exposure.ensemble, doses)[1]
    shape, scale = _gamma(exposure)
    x = doses / scale
    share = gammainc(shape, x)
    # This is gammainc(shape + 1, x), by its recurrence, which is far quicker than a second call.
    share_of_mean = share - np.exp(xlogy(shape, x) - x - gammaln(shape + 1))
    return shape * scale * share_of_mean + doses * (1 - share)


def point_weights(limited_means: Floats, doses: Floats) -> Floats:
    """Return `[..., dose]` weights that average a curve given at `doses` and flat past the last.

    `limited_means` is `[..., dose]`, and `doses` rise from 0. Repeats of the last get no weight.
    """
    steps = np.diff(doses)
    above = np.diff(limited_means) / np.where(steps > 0, steps, np.inf)
    weights = np.ones(limited_means.shape)
    weights[..., 1:] = above
    weights[..., :-1] -= above
    return weights


def top_doses(strata: Iterable[Stratum], base_year: int) -> dict[tuple[str, str], Floats]:
    """Return the 95th percentile of each dose over all smokers, `[age]` by (sex, measure)."""
    grid = np.append(0.0, np.geomspace(0.05, 400, 400))
    pooled: dict[tuple[str, str], Floats] = {}
    for stratum in strata:
        prevalence = stratum.prevalence
        year = min(base_year, prevalence.last_year) - prevalence.first_year
        # The floor keeps the percentile defined at ages where nobody smokes.
        smokers = stratum.population[:, 0] * prevalence.current[:, year] + 1e-12
        for measure in set(DOSES) & set(stratum.exposure):
            key = stratum.sex, measure
            below = smokers[:, None] * cdf(stratum.exposure[measure], grid)
            pooled[key] = pooled.get(key, 0.0) + below
    return {
        key: np.array(
            [np.interp(TOP_QUANTILE * below[age, -1], below[age], grid) for age in range(len(AGES))]
        )
        for key, below in pooled.items()
    }


def _mixture(exposure: Exposure, ensemble: Mapping[str, Floats], doses: Floats) -> Floats:
    """Return `cdf` and `limited_mean` together, `[2, age, dose]`."""
    total = np.zeros((2, len(exposure.mean), len(doses)))
    for name, weights in ensemble.items():
        # Most weights are 0, and the special functions are the cost.
        used = weights > 0
        parts = integrals(name, exposure.mean[used, None], exposure.sd[used, None], doses)
        total[:, used] += weights[used, None] * np.array(parts)
    return total


def _gamma(exposure: Exposure) -> tuple[Floats, Floats]:
    """Return shape and scale, `[age, 1]`. The floors let a mean or sd of 0 act as a point."""
    mean = np.maximum(exposure.mean, _SMALLEST_MEAN)[:, None]
    sd = np.maximum(exposure.sd[:, None], _SMALLEST_SPREAD * mean)
    return (mean / sd) ** 2, sd**2 / mean
