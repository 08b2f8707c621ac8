"""ST-GPR's third stage: a Gaussian process in time, for each location and age."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import kv

from smokecast.arrays import Floats, Ints

#: The Matérn kernel's scale, in years.
SCALE = 20.0
#: A series' likelihood costs a matrix factorisation, so at most about this many are used.
_MOST_SERIES = 1000


def matern(years: int) -> Floats:
    """Return the Matérn correlation of order 2 between consecutive years, `[year, year]`."""
    apart = 2 * np.abs(np.subtract.outer(np.arange(years), np.arange(years))) / SCALE
    safe = np.where(apart > 0, apart, 1)
    return np.where(apart > 0, safe**2 * kv(2, safe) / 2, 1.0)


@dataclass(frozen=True)
class Process:
    """Residuals about the prior mean. A series is one location and age."""

    #: `[point]`
    series: Ints
    year: Ints
    residual: Floats
    variance: Floats
    #: The prior's standard deviation, `[series]`.
    amplitude: Floats
    years: int

    def posterior(self, non_sampling: float) -> tuple[Floats, Floats, Floats]:
        """Return the mean `[series, year]`, the covariance, and the gain on each year's data.

        The last two are `[series, year, year]`.
        """
        precision, pull = self._by_year(non_sampling)
        prior = self.amplitude[:, None, None] ** 2 * matern(self.years)
        covariance = np.linalg.solve(np.eye(self.years) + prior * precision[:, None], prior)
        return (covariance @ pull[..., None])[..., 0], covariance, covariance * precision[:, None]

    def non_sampling_variance(self) -> float:
        """Return the likeliest variance between surveys, beyond what their errors explain.

        Without it, two large surveys that disagree would bend the curve through both.
        """
        largest = float(np.abs(self.residual).max())
        if largest < 1e-6:
            return 0.0
        part = self._thinned()
        best = minimize_scalar(
            lambda sd: part._deviance(sd**2), bounds=(0, largest), options={"xatol": largest / 500}
        )
        return float(best.x**2)

    def _thinned(self) -> "Process":
        kept = np.unique(self.series)
        kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), _MOST_SERIES)).astype(int)]
        rows = np.isin(self.series, kept)
        columns = (self.year[rows], self.residual[rows], self.variance[rows])
        series = np.searchsorted(kept, self.series[rows])
        return Process(series, *columns, self.amplitude[kept], self.years)

    def _by_year(self, non_sampling: float) -> tuple[Floats, Floats]:
        """Return the sums of precisions and of weighted residuals, `[series, year]`."""
        precision, pull = np.zeros((2, len(self.amplitude), self.years))
        np.add.at(precision, (self.series, self.year), 1 / (self.variance + non_sampling))
        np.add.at(pull, (self.series, self.year), self.residual / (self.variance + non_sampling))
        return precision, pull

    def _deviance(self, non_sampling: float) -> float:
        precision, pull = self._by_year(non_sampling)
        prior = self.amplitude[:, None, None] ** 2 * matern(self.years)
        system = np.eye(self.years) + prior * precision[:, None]
        mean = np.linalg.solve(system, prior @ pull[..., None])[..., 0]
        noise = self.variance + non_sampling
        unexplained = (np.log(noise) + self.residual**2 / noise).sum() - (pull * mean).sum()
        return float(unexplained + np.linalg.slogdet(system)[1].sum())


def square_root(covariance: Floats) -> Floats:
    """Return the symmetric root of `[..., n, n]`: like deviates then give like paths."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.swapaxes(-1, -2)
