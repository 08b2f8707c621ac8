"""Weighted means, and their standard errors under a stratified cluster design."""

import numpy as np
import pandas as pd

from smokecast.arrays import Floats
from smokecast.estimation.prevalence.points import DESIGN_EFFECT


def weighted_moments(values: Floats, weights: Floats) -> tuple[float, float]:
    """Return the mean and the standard deviation."""
    mean = np.average(values, weights=weights)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


class Design:
    """The sampling units of a whole survey. Those with nobody in a cell still count."""

    def __init__(self, people: pd.DataFrame) -> None:
        self.has_units = "psu" in people
        if not self.has_units:
            return
        strata = [key for key in ("year", "stratum") if key in people]
        #: Each respondent's unit. Surveys number their units afresh in each stratum.
        self._units = people.groupby([*strata, "psu"]).ngroup()
        self._strata = people.groupby(strata).ngroup().groupby(self._units).first().to_numpy()
        self._sizes = np.bincount(self._strata)[self._strata]

    @property
    def units(self) -> int:
        return len(self._strata)

    @property
    def lone_units(self) -> int:
        """The number of strata that have a single unit."""
        return int((self._sizes == 1).sum()) if self.has_units else 0

    def standard_error(self, values: pd.Series, weights: pd.Series) -> float:
        """Return the error of the weighted mean of some of the survey's respondents.

        It is by Taylor linearisation, with units taken as drawn with replacement.
        """
        mean, sd = weighted_moments(values.to_numpy(), weights.to_numpy())
        if not self.has_units:
            return float(sd * np.sqrt(DESIGN_EFFECT / len(values)))
        scores = weights * (values - mean) / weights.sum()
        totals = np.bincount(self._units[values.index], scores, self.units)
        centres = np.bincount(self._strata, totals)[self._strata] / self._sizes
        # A lone unit is set against the whole sample's mean score, 0, which errs on the wide side.
        is_lone = self._sizes == 1
        factors = self._sizes / np.maximum(self._sizes - 1, 1)
        return float(np.sqrt((factors * (totals - centres * ~is_lone) ** 2).sum()))
