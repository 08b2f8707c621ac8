from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from smokecast.datasets.exposure import DISTRIBUTIONS, cdf, integrals, limited_mean, point_weights
from smokecast.datasets.model import Exposure
from smokecast.errors import InputError

MEAN, SD = 20.0, 1.2


def matched(family, low, high):
    """Return scipy's distribution with MEAN and SD, by a search for its shape."""
    shape = brentq(lambda shape: family.std(shape) / family.mean(shape) - SD / MEAN, low, high)
    return family(shape, scale=MEAN / family.mean(shape)).cdf


def shifted(family):
    scale = SD / family.std()
    return family(loc=MEAN - scale * family.mean(), scale=scale).cdf


def beta(x):
    top = MEAN + 4 * SD
    total = MEAN * (top - MEAN) / SD**2 - 1
    return stats.beta.cdf(x, total * MEAN / top, total * (1 - MEAN / top), scale=top)


SCIPY = {
    "beta": lambda: beta,
    "exponential": lambda: stats.expon(scale=MEAN).cdf,
    "gamma": lambda: matched(stats.gamma, 1, 999),
    "inverse_gamma": lambda: matched(stats.invgamma, 3, 999),
    "mirror_gamma": lambda: stats.pearson3(-0.5, MEAN, SD).cdf,
    "gumbel": lambda: shifted(stats.gumbel_r),
    "mirror_gumbel": lambda: shifted(stats.gumbel_l),
    "log_logistic": lambda: matched(stats.fisk, 3, 99),
    "lognormal": lambda: matched(stats.lognorm, 0.01, 2),
    "normal": lambda: shifted(stats.norm),
    "weibull": lambda: matched(stats.weibull_min, 1, 99),
}


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_each_is_scipys_distribution(name):
    doses = np.linspace(0, 40, 81)
    ours, _ = integrals(name, np.array(MEAN), np.array(SD), doses)
    assert ours == pytest.approx(SCIPY[name]()(doses), abs=1e-5)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("sd", [3.0, 10.0, 18.0])
def test_the_limited_mean_integrates_the_shares_and_keeps_the_mean(name, sd):
    doses = np.append(0, np.geomspace(1e-6, 1e7, 6000))
    share, limited = integrals(name, np.array(12.0), np.array(sd), doses)
    assert limited == pytest.approx(cumulative_trapezoid(1 - share, doses, initial=0), abs=2e-3)
    assert limited[-1] == pytest.approx(12, abs=1e-3)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_extreme_moments_still_give_weights(name):
    mean, sd = np.array([[0, 0, 15, 0.01, 90], [0, 3, 0, 50, 0.001]], float)
    doses = np.array([0, 1, 10, 14, 16, 60, 400.0])
    exposure = Exposure(mean, sd, ensemble={name: np.ones(5)})
    weights = point_weights(limited_mean(exposure, doses), doses)
    assert weights.min() > -1e-7
    assert weights.sum(axis=1) == pytest.approx(1)
    assert weights[0, 0] == pytest.approx(1)


def test_an_ensemble_mixes_its_distributions_at_each_age():
    plain = Exposure(np.array([10.0, 20.0]), np.array([8.0, 9.0]))
    mixed = replace(plain, ensemble={"gamma": np.array([1, 0.25]), "gumbel": np.array([0, 0.75])})
    doses = np.linspace(0, 60, 13)
    gumbel = integrals("gumbel", np.array(20.0), np.array(9.0), doses)
    for function, other in zip((cdf, limited_mean), gumbel, strict=True):
        young, old = function(plain, doses)
        assert function(mixed, doses) == pytest.approx(np.array([young, old / 4 + 0.75 * other]))


def test_an_unknown_distribution_is_refused():
    with pytest.raises(InputError, match="Did you mean 'weibull'"):
        cdf(Exposure(np.ones(1), np.ones(1), ensemble={"weibul": np.ones(1)}), np.ones(1))
