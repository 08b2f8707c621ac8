"""A linear model whose effects are all random, and whose variances are fitted to the data.

Each component has many independent effects of one size. A sparse matrix `[row, effect]` says how
much of each effect a row takes. This is a Gaussian process, with one kernel for each component.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from smokecast.support.arrays import Flags, Floats, Ints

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
    return by_group(groups, values, groups.max() + 1)


def by_group(groups: Ints, values: Floats, count: int) -> sparse.csr_array:
    """Return `[row, effect]`, with each row of `values` on the effects of its own group."""
    row, column = np.nonzero(values)
    at = row, groups[row] * values.shape[1] + column
    return sparse.csr_array((values[row, column], at), shape=(len(groups), count * values.shape[1]))


@dataclass(frozen=True)
class Precision:
    """The inverse of a covariance, as `within - between @ between.T` (Woodbury's identity).

    Most effects belong to one country, so this costs a small part of what a full inverse would.
    """

    #: The inverse if no effects were shared between countries.
    within: sparse.csr_array
    between: Floats

    def __matmul__(self, values: Floats) -> Floats:
        return self.within @ values - self.between @ (self.between.T @ values)

    def trace(self, loadings: sparse.csr_array) -> float:
        """Return that of `loadings.T @ self @ loadings`."""
        within = (self.within @ loadings).multiply(loadings).sum()
        return within - ((loadings.T @ self.between) ** 2).sum()

    def without(self, rows: Ints) -> "Precision":
        """Return what this would be if `rows` had not been observed."""
        columns = self.within[:, rows].toarray() - self.between @ self.between[rows].T
        return replace(self, between=np.hstack([self.between, _whitened(columns, columns[rows])]))


def _whitened(columns: Floats, inner: Floats) -> Floats:
    """Return the `root` for which `root @ root.T` is `columns @ inverse(inner) @ columns.T`."""
    return linalg.solve_triangular(np.linalg.cholesky(inner), columns.T, lower=True).T


@dataclass(frozen=True)
class Observations:
    """Values that are each a sum of effects, plus an error of known variance."""

    values: Floats
    known_variance: Floats
    loadings: Loadings
    #: Each row's country.
    countries: np.ndarray

    def fit(self, guess: float = 0.05, start: Sizes | None = None) -> "Posterior":
        """Find each component's likeliest standard deviation, by average-information steps.

        All are drawn slightly towards `guess`. A good `start` only saves steps.
        """
        parts, centre = list(self._in_use.values()), 2 * np.log(guess)
        logs = 2 * np.log([start[name] if start else guess for name in self.loadings])
        for _ in range(_MOST_STEPS):
            variances = np.exp(logs)
            sizes = dict(zip(self.loadings, np.sqrt(variances), strict=True))
            precision = self._precision(sizes)
            weights = precision @ self.values
            pulls = np.array([part @ (part.T @ weights) for part in parts]) * variances[:, None]
            gains = (pulls @ weights - [precision.trace(part) for part in parts] * variances) / 2
            slope = gains - (logs - centre) / _LOG_VARIANCE_SD**2
            # Without the gains, steps overshoot for a component that has only one effect.
            damping = np.diag(abs(gains) + _LOG_VARIANCE_SD**-2)
            step = np.linalg.solve(pulls @ (precision @ pulls.T) / 2 + damping, slope)
            if step @ slope < _CLOSE_ENOUGH:
                return Posterior(self, sizes, precision)
            logs += step / max(1, np.abs(step).max())
        raise ArithmeticError("The variances of the components did not settle.")

    def given(self, sizes: Sizes) -> "Posterior":
        return Posterior(self, sizes, self._precision(sizes))

    @cached_property
    def _in_use(self) -> Loadings:
        """The loadings without the effects that no row has."""
        return {name: part[:, np.unique(part.indices)] for name, part in self.loadings.items()}

    @cached_property
    def _blocks(self) -> list[Ints]:
        return [np.flatnonzero(self.countries == one) for one in np.unique(self.countries)]

    @cached_property
    def _shared(self) -> Flags:
        """For every effect in use, whether several countries have it."""
        members = sparse.csr_array(pd.get_dummies(self.countries).to_numpy(float).T)
        return ((members @ abs(sparse.hstack(list(self._in_use.values())))) > 0).sum(axis=0) > 1

    def _precision(self, sizes: Sizes) -> Precision:
        scaled = sparse.hstack([sizes[name] * part for name, part in self._in_use.items()], "csr")
        own, shared = scaled[:, ~self._shared], scaled[:, self._shared]
        covariance = own @ own.T + sparse.diags_array(self.known_variance)
        inverses = [np.linalg.inv(covariance[rows][:, rows].toarray()) for rows in self._blocks]
        order = np.argsort(np.concatenate(self._blocks))
        within = sparse.csr_array(sparse.block_diag(inverses))[order][:, order]
        columns = (within @ shared).toarray()
        return Precision(within, _whitened(columns, np.eye(shared.shape[1]) + shared.T @ columns))


@dataclass(frozen=True)
class Posterior:
    """What the observations say of the effects."""

    observations: Observations
    #: Each component's standard deviation.
    sizes: Sizes
    #: Of the observations.
    precision: Precision

    def without(self, is_held_out: np.ndarray) -> "Posterior":
        """Return what the other observations say, with the same `sizes`."""
        return replace(self, precision=self.precision.without(np.flatnonzero(is_held_out)))

    @cached_property
    def _weights(self) -> Floats:
        return self.precision @ self.observations.values

    def effects(self, name: str) -> Floats:
        """Return the expected effects of one component."""
        return self.sizes[name] ** 2 * (self.observations.loadings[name].T @ self._weights)

    def mean(self, loadings: Loadings) -> Floats:
        """Return the expected sum for each row of `loadings`, which may leave components out."""
        return np.sum([part @ self.effects(name) for name, part in loadings.items()], axis=0)

    def covariance(self, loadings: Loadings) -> Floats:
        """Return the covariance of the errors in `mean`."""
        ours, theirs = (
            sparse.hstack([self.sizes[name] * parts[name] for name in loadings], format="csr")
            for parts in (loadings, self.observations.loadings)
        )
        shared = (theirs @ ours.T).toarray()
        return (ours @ ours.T).toarray() - shared.T @ (self.precision @ shared)
