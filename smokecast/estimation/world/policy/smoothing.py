"""Smoothing over years, and borrowing from similar countries."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokecast.estimation.world.alignment import REGION
from smokecast.support.arrays import Floats

#: WHO reports every second year. Each report counts this share of the next (an assumption).
_KEPT = 1 / 3
#: The variance of what a region's countries share, against that of each one's own (an assumption).
_REGIONAL_VARIANCE = 0.25
_FLAT_PRIOR = 100.0


def recent_mean(series: pd.DataFrame) -> Floats:
    """Return `[location]`: the mean over years, with most weight on the latest. NaN with none."""
    weights = series.notna() * _KEPT ** ((series.columns.max() - series.columns.to_numpy()) / 2)
    return ((series * weights).sum(axis=1) / weights.sum(axis=1)).to_numpy()


def last_years(series: pd.DataFrame) -> Floats:
    """Return `[location]`: the last year with a figure, or 0."""
    return (series.notna() * series.columns.to_numpy()).max(axis=1).to_numpy(np.int16)


def latest(series: pd.DataFrame) -> Floats:
    return series.ffill(axis=1).iloc[:, -1].to_numpy()


@dataclass(frozen=True)
class Prediction:
    """What the other countries say of each one."""

    #: `[location]`. A country's own figure has no part in its prediction.
    values: Floats
    #: The root mean square of the errors, where there is a figure to compare with.
    error: float


def from_others(values: Floats, predictors: Sequence[Floats]) -> Prediction:
    """Regress `values`, which may have gaps, on `predictors` and a random effect of region."""
    known = ~np.isnan(values)
    # No country is taken to lie beyond those that were seen.
    inside = [np.clip(x, x[known].min(), x[known].max()) - x[known].mean() for x in predictors]
    design = np.column_stack([np.ones(len(values)), *inside])
    covariance = _FLAT_PRIOR * design @ design.T + _REGIONAL_VARIANCE * (REGION[:, None] == REGION)
    precision = np.linalg.inv(covariance[known][:, known] + np.eye(known.sum()))
    weights = precision @ values[known]
    predicted = covariance[:, known] @ weights
    # Leaving each country out in turn has a closed form (Rasmussen and Williams 2006, 5.12).
    errors = weights / np.diag(precision)
    predicted[known] = values[known] - errors
    return Prediction(predicted, float(np.sqrt(np.mean(errors**2))))


def filled(values: Floats, predictors: Sequence[Floats]) -> Floats:
    """Return `values`, with similar countries standing in for the gaps."""
    return np.where(np.isnan(values), from_others(values, predictors).values, values)


def two_figures(values: Floats) -> Floats:
    return np.reshape([float(f"{value:.2g}") for value in np.ravel(values)], np.shape(values))
