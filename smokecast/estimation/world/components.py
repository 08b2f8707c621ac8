"""A linear model whose effects are all random, and whose variances are fitted to the data.

Each component has many independent effects of one size. A sparse matrix `[row, effect]` says how
much of each effect a row takes. This is a Gaussian process, with one kernel for each component.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import lapack

from smokecast.support.arrays import Floats, Ints

#: How far a component's log variance may stray from its first guess. The data overrule this,
#: unless they cannot tell two components apart.
_LOG_VARIANCE_SD = 2.0
_MOST_STEPS = 50
#: A step that would add less than half of this to the log likelihood is not taken.
_CLOSE_ENOUGH = 0.02

Sizes = Mapping[str, float]
#: `[row, effect]`, by component.
Loadings = Mapping[str, sparse.csr_array]


def effects(
    rows: pd.DataFrame, by: list[str], loadings: Floats | pd.Series | float = 1.0
) -> sparse.csr_array:
    """Return `[row, effect]`: an effect for each group of rows and each column of `loadings`."""
    groups = rows.groupby(by).ngroup().to_numpy() if by else np.zeros(len(rows), int)
    values = (np.asarray(loadings, float).T * np.ones(len(rows))).T.reshape(len(rows), -1)
    row, column = np.nonzero(values)
    shape = len(rows), (groups.max() + 1) * values.shape[1]
    at = row, groups[row] * values.shape[1] + column
    return sparse.csr_array((values[row, column], at), shape=shape)


@dataclass(frozen=True)
class Observations:
    """Values that are each a sum of effects, plus an error of known variance."""

    values: Floats
    known_variance: Floats
    loadings: Loadings

    def only(self, rows: Ints) -> "Observations":
        loadings = {name: part[rows] for name, part in self.loadings.items()}
        return Observations(self.values[rows], self.known_variance[rows], loadings)

    def fit(self, guess: float = 0.05, start: Sizes | None = None) -> "Posterior":
        """Find each component's likeliest standard deviation, by average-information steps.

        All are drawn slightly towards `guess`. A good `start` only saves steps.
        """
        names, centre = list(self.loadings), 2 * np.log(guess)
        logs = 2 * np.log([start[name] if start else guess for name in names])
        for _ in range(_MOST_STEPS):
            variances, inverse = np.exp(logs), self._inverse(np.exp(logs))
            weights = inverse @ self.values
            pulls = np.array([kernel @ weights for kernel in self._kernels]) * variances[:, None]
            traces = [kernel.data @ inverse[kernel.coords] for kernel in self._kernels] * variances
            gains = (pulls @ weights - traces) / 2
            slope = gains - (logs - centre) / _LOG_VARIANCE_SD**2
            # Without the gains, steps overshoot for a component that has only one effect.
            curvature = pulls @ inverse @ pulls.T / 2 + np.diag(abs(gains) + _LOG_VARIANCE_SD**-2)
            step = np.linalg.solve(curvature, slope)
            if step @ slope < _CLOSE_ENOUGH:
                return Posterior(self, dict(zip(names, np.sqrt(variances), strict=True)), inverse)
            logs += step / max(1, np.abs(step).max())
        raise ArithmeticError("The variances of the components did not settle.")

    @cached_property
    def _kernels(self) -> list[sparse.coo_array]:
        return [(part @ part.T).tocoo() for part in self.loadings.values()]

    def _inverse(self, variances: Floats) -> Floats:
        covariance = np.diag(self.known_variance)
        for variance, kernel in zip(variances, self._kernels, strict=True):
            covariance[kernel.coords] += variance * kernel.data
        # Three times as fast as a general inverse. It fills one triangle.
        upper, _ = lapack.dpotri(lapack.dpotrf(covariance)[0])
        return upper + np.triu(upper, 1).T


@dataclass(frozen=True)
class Posterior:
    """What the observations say of other sums of the same effects."""

    observations: Observations
    #: Each component's standard deviation.
    sizes: Sizes
    #: Of the observations' covariance.
    inverse: Floats

    def mean(self, loadings: Loadings) -> Floats:
        """Return the expected sum for each row of `loadings`, which may leave components out."""
        ours, theirs = self._scaled(loadings)
        return ours @ (theirs.T @ (self.inverse @ self.observations.values))

    def covariance(self, loadings: Loadings) -> Floats:
        """Return the covariance of the errors in `mean`."""
        ours, theirs = self._scaled(loadings)
        shared = (ours @ theirs.T).toarray()
        return (ours @ ours.T).toarray() - shared @ self.inverse @ shared.T

    def _scaled(self, loadings: Loadings) -> list[sparse.csr_array]:
        return [
            sparse.hstack([self.sizes[name] * parts[name] for name in loadings], format="csr")
            for parts in (loadings, self.observations.loadings)
        ]
