"""One curve from its studies: a monotone spline with a linear tail, over ranges of dose.

The shape is fitted first, with trimming. A mixed model of the kept results on that shape then
gives its size, the bias covariates and the heterogeneity between studies.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from smokecast.datasets.model import DOSES, YEARS_SINCE_QUIT
from smokecast.errors import InputError
from smokecast.estimation.curves.mrbrt import Regression, mixed_model, regress, select_bias
from smokecast.estimation.curves.studies import BIAS, BINARY
from smokecast.estimation.optional_libraries import require
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

DOSE, REFERENCE = ["dose_lower", "dose_upper"], ["ref_lower", "ref_upper"]
#: The prior on the tail's slope has mean 0 and this sd, in relative risk per unit of dose.
_TAIL_SD = 0.001
_FEWEST_DOSES, _FEWEST_ROWS = 4, 6
#: The first two knots, as quantiles of the categories' middles. The tail starts at the highest.
_KNOT_QUANTILES = (0.3, 0.75)
#: The least gap between knots, as a part of the range of doses.
_KNOT_GAP = 0.05
FEWEST_STUDIES = 3
#: Egger's test has next to no power with fewer.
FEWEST_FOR_EGGER = 10
#: Quitting studies are rescaled to this relative risk at the moment of quitting.
COMMON_START = 10.0
#: Few studies often show no heterogeneity at all, so intervals use this quantile of its estimate.
_GAMMA_QUANTILE = NormalDist().inv_cdf(0.95)
_POINTS = 101
#: A result is not freed of a bias that takes away nearly all of its effect.
_LEAST_MULTIPLE = 0.2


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


def _fit_shape(rows: pd.DataFrame, trim: float, what: str, most_fall: float | None = None) -> Shape:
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


@dataclass(frozen=True)
class Curve:
    """Log relative risk or, for quitting, the change in relative risk from `COMMON_START`."""

    cause: str
    measure: str
    #: The results, with `y`, `se`, `fitted` and `is_kept`.
    rows: pd.DataFrame
    #: `[point]`. A binary exposure has one.
    doses: Floats
    mean: Floats
    #: The standard error of `mean`, and its sd once heterogeneity is added.
    se: Floats
    sd: Floats
    gamma: float
    #: The coefficient of each bias covariate that was selected.
    bias: dict[str, float]
    #: One-sided; NaN with too few studies, and for quitting.
    egger_p: float

    def natural(self, values: Floats) -> Floats:
        """Return relative risks or, for quitting, shares of excess risk left."""
        if self.measure == YEARS_SINCE_QUIT:
            return 1 + values / (COMMON_START - 1)
        return np.exp(values)

    def summary(self, heterogeneity: bool = True) -> Floats:
        """Return the estimate and its 95% bounds, `[3, point]`, on the natural scale."""
        margins = np.outer([0, -Z95, Z95], self.sd if heterogeneity else self.se)
        values = self.natural(self.mean + margins)
        return np.clip(values, 0, 1) if self.measure == YEARS_SINCE_QUIT else values


@dataclass(frozen=True)
class _Signal:
    """A shape, at the curve's points and for each result."""

    doses: Floats
    values: Floats
    errors: Floats
    of_rows: Floats
    is_kept: np.ndarray


def fit_curve(rows: pd.DataFrame, trim: float) -> Curve:
    """Fit the results of one cause and measure."""
    cause, measure = rows["cause"].iloc[0], rows["measure"].iloc[0]
    what = f"{cause} ({measure})"
    check_studies(rows, what)
    rows = _on_model_scale(rows, measure, what)
    signal = _signal(rows, measure, trim, what)
    fit, chosen = _size(rows, signal, what)
    multiples = _multiples(rows, fit, chosen) / (fit.coefficients[0] or 1)
    if chosen and measure != BINARY and (multiples > _LEAST_MULTIPLE).all():
        # Biased studies have bent the shape and misled the trimming, so both are done again.
        unbiased = rows.assign(y=rows["y"] / multiples, se=rows["se"] / multiples)
        signal = _signal(unbiased, measure, trim, what)
        fit, chosen = _size(rows, signal, what)
    size, *effects = fit.coefficients.tolist()
    fitted = signal.of_rows * _multiples(rows, fit, chosen)
    rows = rows.assign(signal=signal.of_rows, fitted=fitted, is_kept=signal.is_kept)
    variance = fit.covariance[0, 0] * signal.values**2 + (size * signal.errors) ** 2
    heterogeneity = (fit.gamma + _GAMMA_QUANTILE * fit.gamma_se) * signal.values**2
    return Curve(
        cause,
        measure,
        rows,
        signal.doses,
        size * signal.values,
        np.sqrt(variance),
        np.sqrt(variance + heterogeneity),
        fit.gamma,
        {name.removeprefix(BIAS): effect for name, effect in zip(chosen, effects, strict=True)},
        # Rescaled errors follow the curve itself, which would pass for asymmetry.
        np.nan if measure == YEARS_SINCE_QUIT else _egger(rows[signal.is_kept], fit.gamma),
    )


def _signal(rows: pd.DataFrame, measure: str, trim: float, what: str) -> _Signal:
    if measure == BINARY:
        ones = np.ones(len(rows))
        is_kept = mixed_model(rows, {"signal": ones}, what, trim).is_kept
        return _Signal(np.ones(1), np.ones(1), np.zeros(1), ones, is_kept)
    shape = _fit_shape(rows, trim, what, COMMON_START - 1 if measure == YEARS_SINCE_QUIT else None)
    doses = np.linspace(shape.lowest, shape.highest, _POINTS)
    return _Signal(doses, *shape.at(doses), shape.of_rows(rows), shape.regression.is_kept)


def _size(rows: pd.DataFrame, signal: _Signal, what: str) -> tuple[Regression, list[str]]:
    kept, values = rows[signal.is_kept], signal.of_rows[signal.is_kept]
    check_studies(kept, f"{what} after trimming")
    if np.abs(values).max() < 1e-3:
        raise InputError(
            f"The studies of {what} show no steady change with dose, so there is no curve to fit. "
            "Check the doses or, to pool the risks, remove them."
        )
    return select_bias(kept, {"signal": values}, bias_covariates(rows), what)


def _multiples(rows: pd.DataFrame, fit: Regression, chosen: list[str]) -> Floats:
    """Return the multiple of the shape that each result should show, given its biases."""
    return fit.coefficients[0] + rows[chosen].to_numpy(float) @ fit.coefficients[1:]


def check_studies(rows: pd.DataFrame, what: str) -> None:
    if (count := rows["study"].nunique()) < FEWEST_STUDIES:
        raise InputError(
            f"Too little data for {what}: {count} stud{'y' if count == 1 else 'ies'} in "
            f"{' and '.join(rows['file'].unique()) or 'all'}. It takes {FEWEST_STUDIES} or more "
            "to tell how far studies differ."
        )


def bias_covariates(rows: pd.DataFrame) -> list[str]:
    """Return those that these results have."""
    names = [name for name in rows if name.startswith(BIAS) and rows[name].notna().any()]
    for name in names:
        for row in rows[rows[name].isna()].itertuples():
            raise InputError(
                f"{row.file}, row {row.row}: {name.removeprefix(BIAS)} has no value, though other "
                "results of this curve have. Fill it in: 0 for a study free of that bias."
            )
    return names


def _on_model_scale(rows: pd.DataFrame, measure: str, what: str) -> pd.DataFrame:
    """Add `y` and its standard error, `se`."""
    if measure in DOSES and rows["ref_lower"].min() > 0:
        raise InputError(
            f"No study of {what} compares with non-smokers, so the curve has no start. "
            "Add some whose reference range is 0 to 0."
        )
    if measure != YEARS_SINCE_QUIT:
        return rows.assign(y=rows["ln_rr"], se=rows["ln_rr_se"])
    # Each study keeps its share of excess risk left, and starts from the same risk.
    stretch = (COMMON_START - 1) / (rows["rr_current"] - 1)
    risks = np.exp(rows["ln_rr"])
    rows = rows.assign(y=(risks - rows["rr_current"]) * stretch)
    rows = rows.assign(se=rows["ln_rr_se"] * np.sqrt(rows["rr_current"]) * stretch.abs())
    # An error taken at the observed risk would favour low results, so a rough fit supplies it.
    first = _fit_shape(rows, 0, what, COMMON_START - 1)
    expected = rows["rr_current"] + first.of_rows(rows) / stretch
    return rows.assign(se=rows["ln_rr_se"] * expected * stretch.abs())


def _egger(rows: pd.DataFrame, gamma: float) -> float:
    """Return the p-value that less precise results lie further from no effect than the curve."""
    if rows["study"].nunique() < FEWEST_FOR_EGGER or np.ptp(rows["se"]) < 1e-9:
        return np.nan
    excess = ((rows["y"] - rows["fitted"]) * np.sign(rows["fitted"])).to_numpy()
    design = np.column_stack([np.ones(len(rows)), rows["se"]])
    weights = 1 / (rows["se"] ** 2 + gamma * rows["signal"] ** 2).to_numpy()
    model = require("statsmodels.regression.linear_model").WLS(excess, design, weights)
    fit = model.fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(rows["study"])[0]}, use_t=True
    )
    return float(fit.pvalues[1] / 2 if fit.params[1] > 0 else 1 - fit.pvalues[1] / 2)
