"""Distributions of exposure: the eleven of GBD's ensembles, and integrals over them.

Each is written for a mean of 1 and a coefficient of variation `cv`, and gives two closed forms at
`x >= 0`: the share at or under `x`, and the part of the mean that lies there.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np
from scipy.special import betainc, exp1, expit, gammainc, gammaincc, gammaln, ndtr, xlogy

from smokecast.datasets.model import DOSES, Exposure, Stratum
from smokecast.domain.age_and_sex import AGES
from smokecast.errors import InputError, suggest
from smokecast.support.arrays import Floats

Parts = tuple[Floats, Floats]

#: Beta and mirror gamma end this many standard deviations above the mean (an assumption).
_REACH = 4
_CV_LIMITS = (1e-3, 10.0)
_SMALLEST_MEAN = 1e-9
_TINY = 1e-300
#: RRmax is the risk at this quantile of exposure.
TOP_QUANTILE = 0.95
_SMALLEST_SPREAD = 1e-4


def integrals(name: str, mean: Floats, sd: Floats, doses: Floats) -> Parts:
    """Return the share at or under `doses`, and the mean of `min(exposure, dose)`.

    The arguments broadcast. Where a distribution reaches below 0, that part counts as a dose of 0,
    and the rest is shrunk so as to keep the mean.
    """
    if name not in DISTRIBUTIONS:
        hint = suggest(name, DISTRIBUTIONS) or f" Use {', '.join(DISTRIBUTIONS)}."
        raise InputError(f"ensemble_weights: '{name}' is not a distribution.{hint}")
    mean = np.maximum(mean, _SMALLEST_MEAN)
    cv = np.clip(sd / mean, *_CV_LIMITS)
    distribution = DISTRIBUTIONS[name]
    # Far tails overflow on their way to a share of 0 or 1.
    with np.errstate(over="ignore"):
        _, negative = distribution(np.zeros_like(cv), cv)
        scale = mean / (1 - negative)
        share, part = distribution(doses / scale, cv)
    return share, scale * (part - negative) + doses * (1 - share)


def _gamma(x: Floats, cv: Floats) -> Parts:
    shape = cv**-2
    return gammainc(shape, x * shape), gammainc(shape + 1, x * shape)


def _exponential(x: Floats, cv: Floats) -> Parts:
    """It has one parameter, so its sd is its mean whatever `cv` is."""
    return _gamma(x, np.ones_like(cv))


def _inverse_gamma(x: Floats, cv: Floats) -> Parts:
    shape = 2 + cv**-2
    inverse = (shape - 1) / np.maximum(x, _TINY)
    return gammaincc(shape, inverse), gammaincc(shape - 1, inverse)


def _mirror_gamma(x: Floats, cv: Floats) -> Parts:
    reach = _REACH * cv
    share, part = _gamma(np.maximum(1 + reach - x, 0) / reach, np.array(1 / _REACH))
    return 1 - share, (1 + reach) * (1 - share) - reach * (1 - part)


def _beta(x: Floats, cv: Floats) -> Parts:
    # A very wide one needs more room, for its variance to be possible at all.
    top = 1 + _REACH * cv * np.maximum(cv, 1)
    total = (top - 1) / cv**2 - 1
    a, b, inside = total / top, total * (1 - 1 / top), np.minimum(x / top, 1)
    return betainc(a, b, inside), betainc(a + 1, b, inside)


def _gumbel(x: Floats, cv: Floats) -> Parts:
    scale = cv * np.sqrt(6) / np.pi
    mode = 1 - np.euler_gamma * scale
    z = np.clip((x - mode) / scale, -6, 40)
    share = np.exp(-np.exp(-z))
    return share, (mode + z * scale) * share - scale * exp1(np.exp(-z))


def _mirror_gumbel(x: Floats, cv: Floats) -> Parts:
    share, part = _gumbel(2 - x, cv)
    return 1 - share, 2 * (1 - share) - (1 - part)


def _normal(x: Floats, cv: Floats) -> Parts:
    z = (x - 1) / cv
    return ndtr(z), ndtr(z) - cv * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def _lognormal(x: Floats, cv: Floats) -> Parts:
    sigma = np.sqrt(np.log1p(cv**2))
    z = np.log(np.maximum(x, _TINY)) / sigma + sigma / 2
    return ndtr(z), ndtr(z - sigma)


def _log_logistic(x: Floats, cv: Floats) -> Parts:
    power = _power(_log_logistic_cv, cv)
    share = expit(np.log(np.maximum(x, _TINY) / np.sinc(power)) / power)
    return share, betainc(1 + power, 1 - power, share)


def _weibull(x: Floats, cv: Floats) -> Parts:
    power = _power(_weibull_cv, cv)
    hazard = (x * np.exp(gammaln(1 + power))) ** (1 / power)
    return -np.expm1(-hazard), gammainc(1 + power, hazard)


@cache
def _log_logistic_cv() -> Parts:
    powers = expit(np.linspace(-8, 8, 4000)) / 2
    return powers, np.sqrt(np.tan(np.pi * powers) / (np.pi * powers) - 1)


@cache
def _weibull_cv() -> Parts:
    powers = np.geomspace(1e-4, 6, 4000)
    return powers, np.sqrt(np.expm1(gammaln(1 + 2 * powers) - 2 * gammaln(1 + powers)))


def _power(table: Callable[[], Parts], cv: Floats) -> Floats:
    """Return one over the shape that gives `cv`, which has no closed form."""
    powers, cvs = table()
    return np.exp(np.interp(np.log(cv), np.log(cvs), np.log(powers)))


DISTRIBUTIONS: dict[str, Callable[[Floats, Floats], Parts]] = {
    "beta": _beta,
    "exponential": _exponential,
    "gamma": _gamma,
    "inverse_gamma": _inverse_gamma,
    "mirror_gamma": _mirror_gamma,
    "gumbel": _gumbel,
    "mirror_gumbel": _mirror_gumbel,
    "log_logistic": _log_logistic,
    "lognormal": _lognormal,
    "normal": _normal,
    "weibull": _weibull,
}


def cdf(exposure: Exposure, doses: Floats) -> Floats:
    """Return the share at or under each of `doses`, `[age, dose]`."""
    if exposure.ensemble:
        return _mixture(exposure, exposure.ensemble, doses)[0]
    shape, scale = _gamma_shape_and_scale(exposure)
    return gammainc(shape, doses / scale)


def limited_mean(exposure: Exposure, doses: Floats) -> Floats:
    """Return the mean of `min(exposure, dose)` for each of `doses`, `[age, dose]`.

    Its differences give the exact mean of any curve that is linear between those doses.
    """
    if exposure.ensemble:
        return _mixture(exposure, exposure.ensemble, doses)[1]
    shape, scale = _gamma_shape_and_scale(exposure)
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


def _gamma_shape_and_scale(exposure: Exposure) -> tuple[Floats, Floats]:
    """Return shape and scale, `[age, 1]`. The floors let a mean or sd of 0 act as a point."""
    mean = np.maximum(exposure.mean, _SMALLEST_MEAN)[:, None]
    sd = np.maximum(exposure.sd[:, None], _SMALLEST_SPREAD * mean)
    return (mean / sd) ** 2, sd**2 / mean
