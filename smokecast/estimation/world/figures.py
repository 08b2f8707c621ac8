"""Setting published figures of smoking against the model, at their own ages and for their sex."""

from collections.abc import Mapping
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import (
    AGES,
    BOTH,
    FIRST_ADULT_AGE,
    FIRST_SMOKING_AGE,
    GROUP_OF_AGE,
    SEXES,
    SINGLE_AGES,
    WIDTHS,
)
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.components import Posterior, by_group
from smokecast.estimation.world.numerics import solve
from smokecast.support.arrays import Floats, Ints

_TO_GROUPS = np.eye(len(AGES))[GROUP_OF_AGE] / WIDTHS
_SINCE_10 = np.maximum(np.arange(SINGLE_AGES) + 0.5 - FIRST_SMOKING_AGE, 1e-9)
#: Smoking at each single age over its group's, for surveys of adolescents. Those aged 13 smoke more
#: than all aged 10-14, and we assume that it is in proportion to the years since 10.
_RISE = _SINCE_10 / (_SINCE_10 @ _TO_GROUPS)[GROUP_OF_AGE]


class Term(NamedTuple):
    """A part of a correction to logits: curves over age and time, with an effect for each group."""

    #: The column of `locations.csv` whose values share the effects. None is the whole world.
    shared_by: str | None
    #: `[age, year, curve]`, or what broadcasts to it.
    curves: Floats
    by_sex: bool = False
    #: Multiplies the effects, `[location, sex]`.
    scale: Floats = np.ones((len(IDS), len(SEXES)))

    def loadings(self, rows: Ints, years: Ints, slopes: Floats) -> sparse.csr_array:
        """Return `[figure, effect]`. `slopes` is each figure's weight on `[sex, age]`."""
        values = (slopes @ self.in_years(years)) * self.scale[rows][..., None]
        values = (values if self.by_sex else values.sum(axis=1)).reshape(len(rows), -1)
        return by_group(self._groups[rows], values, self._groups.max() + 1)

    def in_years(self, years: Ints) -> Floats:
        """Return the curves `[year, age, curve]`, for years counted from 1990."""
        curves = self.curves.take(years, axis=1, mode="clip").swapaxes(0, 1)
        return np.broadcast_to(curves, (len(years), len(AGES), curves.shape[-1]))

    def by_place(self, effects: Floats) -> Floats:
        """Return each place's multiples of the curves, `[location, sex, curve]`."""
        of_groups = effects.reshape(self._groups.max() + 1, -1, self.curves.shape[-1])
        return of_groups[self._groups] * self.scale[..., None]

    @property
    def _groups(self) -> Ints:
        return _groups(self.shared_by)


@cache
def _groups(shared_by: str | None) -> Ints:
    return pd.factorize(LOCATIONS[shared_by])[0] if shared_by else np.zeros(len(IDS), int)


Terms = Mapping[str, Term]


def correction(terms: Terms, posterior: Posterior) -> Floats:
    """Return the terms' expected sum, `[location, sex, age, year]` or what broadcasts to it."""
    parts = (
        np.tensordot(term.by_place(posterior.effects(name)), term.curves, axes=(2, 2))
        for name, term in terms.items()
    )
    return reduce(np.add, parts)


class Figures:
    """A table of figures, each with the people whom it describes.

    Methods take arrays `[location, sex, ..., year]` whose years start in 1990.
    """

    def __init__(self, table: pd.DataFrame, population: Floats) -> None:
        self._rows = table["id"].map(IDS.index).to_numpy()
        self._years = table["year"].to_numpy() - FIRST_YEAR
        ages = np.arange(SINGLE_AGES)
        first, last = (table[[end]].to_numpy() for end in ("first_age", "last_age"))
        is_in = (first <= ages) & (ages <= last)
        in_ages = is_in @ _TO_GROUPS
        in_sex = np.array([table["sex"].isin([sex, BOTH]) for sex in SEXES]).T
        people = self.of(population) * in_ages[:, None] * in_sex[..., None]
        self.people = people.sum(axis=(1, 2))
        adults = (self.of(population) * (AGES >= FIRST_ADULT_AGE)).sum(axis=(1, 2))
        #: Each figure's people, against all adults of both sexes.
        self.part = self.people / adults
        #: `[figure, sex, age]`
        self._weights = people / self.people[:, None, None]
        rise = (is_in * _RISE) @ _TO_GROUPS / np.maximum(in_ages, 1e-9)
        self._weights *= np.where(last < 20, rise, 1)[:, None]

    def of(self, values: np.ndarray) -> np.ndarray:
        """Return the values of each figure's location and year, `[figure, sex, ...]`."""
        return values[self._rows, ..., self._years]

    def crude(self, shares: Floats) -> Floats:
        """Return what the figures would be, if `shares` by age were true."""
        return self.mean(self.of(shares))

    def shifts(self, logits: Floats, shares: Floats, so_far: Floats | None = None) -> Floats:
        """Return the mean shift of `logits` that makes each figure its share.

        It is the same at every age, or else has the pattern of a correction `so_far`.
        """
        pattern = np.zeros_like(self._weights) if so_far is None else self.of(so_far)
        ours = self.of(logits) + pattern
        rest = solve(lambda shift: self.mean(expit(ours + shift[:, None, None])), shares, -6, 6)
        return rest + (self._slopes(ours) * pattern).sum(axis=(1, 2))

    def _slopes(self, logits: Floats) -> Floats:
        """Return how much each `[figure, sex, age]` counts in its figure's mean shift."""
        slopes = self._weights * expit(logits) * expit(-logits)
        return slopes / slopes.sum(axis=(1, 2), keepdims=True)

    def mean(self, values: Floats) -> Floats:
        """Return the mean of `[figure, sex, age]` over each figure's people."""
        return (self._weights * values).sum(axis=(1, 2))

    def loadings(self, terms: Terms, logits: Floats) -> dict[str, sparse.csr_array]:
        """Return how far each effect of each term would shift each figure from `logits`."""
        slopes = self._slopes(self.of(logits))
        return {
            name: term.loadings(self._rows, self._years, slopes) for name, term in terms.items()
        }

    def correction(self, terms: Terms, posterior: Posterior) -> Floats:
        """Return the terms' expected sum in each figure's place and year, `[figure, sex, age]`."""
        parts = (
            term.by_place(posterior.effects(name))[self._rows] @ term.in_years(self._years).mT
            for name, term in terms.items()
        )
        return reduce(np.add, parts)
