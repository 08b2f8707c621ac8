"""Fit a curve to made-up studies, for the tests and benchmarks that compare it with the truth."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from smokecast.estimation.curves.fitting import Curve, fit_curve
from smokecast.estimation.curves.studies import read_studies
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import Notes

DOSES = np.array([5, 10, 20, 30, 40])


def fit(table: pd.DataFrame, trim: float = 0.1) -> Curve:
    with TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "studies.csv"), index=False)
        return fit_curve(read_studies([file], None, None, ReadOptions(), Notes()), trim)


def at_doses(curve: Curve, heterogeneity: bool = True) -> np.ndarray:
    """Return the estimate and its bounds, `[3, dose]`."""
    return np.array(
        [np.interp(DOSES, curve.doses, values) for values in curve.summary(heterogeneity)]
    )
