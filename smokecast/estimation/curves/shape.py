"""The shape of a curve: a monotone quadratic spline with a linear tail, over ranges of dose."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokecast.arrays import Floats
from smokecast.errors import InputError
from smokecast.estimation.curves.mrbrt import Regression, regress
from smokecast.estimation.extra import require

DOSE, REFERENCE = ["dose_lower", "dose_upper"], ["ref_lower", "ref_upper"]
#: The prior on the tail's slope has mean 0 and this sd, in relative risk per unit of dose.
_TAIL_SD = 0.001
_FEWEST_DOSES, _FEWEST_ROWS = 4, 6
#: The first two knots, as quantiles of the categories' middles. The tail starts at the highest.
_KNOT_QUANTILES = (0.3, 0.75)
#: The least gap between knots, as a part of the range of doses.
_KNOT_GAP = 0.05


@dataclass(frozen=True)
class Shape:
    """A fit without study effects. mrtool sees doses on a scale from 0 to 1."""

    regression: Regression
    lowest: float
    highest: float
    is_rising: bool

    def of_rows(self, rows: pd.DataFrame) -> Floats:
        """Return the value of each row's range of doses against its reference range."""
        return self.regression.predict(_scaled(rows, self.lowest, self.highest))[0]

    def at(self, doses: Floats) -> tuple[Floats, Floats]:
        """Return the value at rising `doses` against the lowest dose, and its standard error."""
        ends = dict.fromkeys(DOSE, doses) | dict.fromkeys(REFERENCE, self.lowest)
        columns = _scaled(pd.DataFrame(ends), self.lowest, self.highest)
        values, gradient = self.regression.predict(columns)
        # The constraint holds at a grid of doses, and the spline may dip by a hair between them.
        values = (np.maximum if self.is_rising else np.minimum).accumulate(values)
        return values, self.regression.errors(gradient)


def fit_shape(rows: pd.DataFrame, trim: float, what: str, most_fall: float | None = None) -> Shape:
    """Fit log relative risks `y`, which rise or fall as the studies show.

    With `most_fall`, `y` is instead a fall in relative risk, which can go no further than that.
    """
    middles = rows[DOSE].mean(axis=1)
    if middles.nunique() < _FEWEST_DOSES or len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"Too little data for {what}: {len(rows)} results at {middles.nunique()} doses. "
            f"A spline needs {_FEWEST_ROWS} results, at {_FEWEST_DOSES} different doses or more."
        )
    lowest, highest = rows[DOSE + REFERENCE].min(axis=None), rows[DOSE + REFERENCE].max(axis=None)
    # Capped, so that one wild result cannot turn the curve over.
    votes = np.clip(rows["y"] / rows["se"], -3, 3) * np.sign(middles - rows[REFERENCE].mean(axis=1))
    is_rising = most_fall is None and bool(votes.sum() > 0)
    knots = _knots((middles.to_numpy() - lowest) / (highest - lowest))
    tail = np.array([[0.0] * 4, [np.inf] * 3 + [_TAIL_SD * (highest - lowest)]])
    mrtool = require("mrtool")
    term = (mrtool.LinearCovModel if most_fall else mrtool.LogCovModel)(
        DOSE,
        ref_cov=REFERENCE,
        use_spline=True,
        spline_knots_type="domain",
        spline_knots=knots,
        spline_degree=2,
        spline_r_linear=True,
        prior_spline_monotonicity="increasing" if is_rising else "decreasing",
        prior_spline_maxder_gaussian=tail,
        prior_spline_funval_uniform=np.array([-most_fall, np.inf]) if most_fall else None,
    )
    regression = regress(rows, _scaled(rows, lowest, highest), [term], trim, what)
    return Shape(regression, lowest, highest, is_rising)


def _scaled(rows: pd.DataFrame, lowest: float, highest: float) -> dict[str, Floats]:
    return {
        end: (rows[end].to_numpy(float) - lowest) / (highest - lowest) for end in DOSE + REFERENCE
    }


def _knots(middles: Floats) -> Floats:
    last = np.clip(middles.max(), 3 * _KNOT_GAP, 1 - _KNOT_GAP)
    first, second = np.quantile(middles, _KNOT_QUANTILES)
    first = np.clip(first, _KNOT_GAP, last - 2 * _KNOT_GAP)
    return np.array([0, first, np.clip(second, first + _KNOT_GAP, last - _KNOT_GAP), last, 1])
