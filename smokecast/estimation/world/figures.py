"""Setting published figures of smoking against the model, at their own ages and for their sex."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, BOTH, GROUP_OF_AGE, SEXES, SINGLE_AGES, WIDTHS
from smokecast.estimation.world.alignment import IDS
from smokecast.estimation.world.numerics import solve
from smokecast.support.arrays import Floats, Ints


class Figures:
    """A table of figures, each with the people whom it describes.

    Methods take arrays `[location, sex, ..., year]` whose years start in 1990.
    """

    def __init__(self, table: pd.DataFrame, population: Floats) -> None:
        self._rows = table["id"].map(IDS.index).to_numpy()
        self._years = table["year"].to_numpy() - FIRST_YEAR
        ages = np.arange(SINGLE_AGES)
        first, last = (table[[end]].to_numpy() for end in ("first_age", "last_age"))
        in_ages = ((first <= ages) & (ages <= last)) @ np.eye(len(AGES))[GROUP_OF_AGE] / WIDTHS
        in_sex = np.array([table["sex"].isin([sex, BOTH]) for sex in SEXES]).T
        people = self.of(population) * in_ages[:, None] * in_sex[..., None]
        self.people = people.sum(axis=(1, 2))
        #: `[figure, sex, age]`
        self._weights = people / self.people[:, None, None]

    def of(self, values: np.ndarray) -> np.ndarray:
        """Return the values of each figure's location and year, `[figure, sex, ...]`."""
        return values[self._rows, ..., self._years]

    def crude(self, shares: Floats) -> Floats:
        """Return what the figures would be, if `shares` by age were true."""
        return self.mean(self.of(shares))

    def shifts(self, logits: Floats, shares: Floats) -> Floats:
        """Return what, added to `logits` at every age, makes each figure its share."""
        ours = self.of(logits)
        return solve(lambda shift: self.mean(expit(ours + shift[:, None, None])), shares, -6, 6)

    def on_grid(self, logits: Floats) -> sparse.csr_array:
        """Return how a figure's shift averages the sexes', `[figure, (location, sex, year)]`."""
        cells = np.arange(logits[:, :, 0].size).reshape(logits[:, :, 0].shape)
        return self._over_sexes(logits, self.of(cells), cells.size)

    def on_places(self, logits: Floats) -> sparse.csr_array:
        """Return the same for shifts that are alike in all years, `[figure, (location, sex)]`."""
        places = np.arange(len(IDS) * len(SEXES)).reshape(len(IDS), len(SEXES))
        return self._over_sexes(logits, places[self._rows], places.size)

    def mean(self, values: Floats) -> Floats:
        """Return the mean of `[figure, sex, age]` over each figure's people."""
        return (self._weights * values).sum(axis=(1, 2))

    def _over_sexes(self, logits: Floats, columns: Ints, width: int) -> sparse.csr_array:
        shares = expit(self.of(logits))
        slopes = (self._weights * shares * (1 - shares)).sum(axis=2)
        parts = (slopes / slopes.sum(axis=1, keepdims=True)).ravel()
        at = np.repeat(np.arange(len(slopes)), len(SEXES)), columns.ravel()
        return sparse.csr_array((parts, at), shape=(len(slopes), width))
