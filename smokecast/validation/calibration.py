"""Find the prevalence forecast's damping and model error, from years up to 2009 alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import SEXES
from smokecast.forecast.reference.ensemble.submodels import (
    Damping,
    Panel,
    fit_shared,
    logit,
    project,
)
from smokecast.support.arrays import Floats
from smokecast.validation.backtest import LAST_TRAINING_YEAR, read_gbd, read_ng

#: The last years of the trial histories: every fifth year that leaves ten before and five after.
GBD_ORIGINS = (1999, 2004)
NG_ORIGINS = (1989, 1994, 1999, 2004)
DAMPINGS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 1.0)


@dataclass(frozen=True)
class Calibration:
    """The constants that the forecast of current smoking uses, before rounding."""

    damping: Damping
    trend_error: float
    sex_correlation: float


class _Trial:
    """A forecast of one series from one year to 2009. It is too short to choose weights."""

    def __init__(self, series: pd.DataFrame, origin: int) -> None:
        shares = np.array(
            [series.xs(sex, level="sex").loc[:, :LAST_TRAINING_YEAR] for sex in SEXES]
        )
        self.horizon = LAST_TRAINING_YEAR - origin
        self.panels = [Panel(series.columns[0], each[:, None, : -self.horizon]) for each in shares]
        self.shared = [fit_shared([panel], ages=1) for panel in self.panels]
        logits = logit(shares[..., -self.horizon - 1 :])
        self.happened = logits[..., 1:] - logits[..., :1]

    def errors(self, damping: Damping) -> Floats:
        """Return errors in the logit, `[sex, location, year]`."""
        forecasts = [
            project(shared, panel, self.horizon, damping).mean(axis=0)[:, 0]
            for shared, panel in zip(self.shared, self.panels, strict=True)
        ]
        return self.happened - np.array(forecasts)


def calibrate(folder: Path) -> Calibration:
    """Choose the constants on trial forecasts of the two published series in `folder`."""
    gbd, ng = read_gbd(folder), read_ng(folder)
    trials = [_Trial(gbd, year) for year in GBD_ORIGINS] + [_Trial(ng, year) for year in NG_ORIGINS]
    candidates = [Damping(rise, fall) for rise, fall in product(DAMPINGS, repeat=2)]
    damping = min(candidates, key=lambda candidate: _loss(trials, candidate))
    # Each trial's last year is the nearest to the horizons in use, and the least hurt by rounding.
    yearly = [trial.errors(damping)[..., -1] / damping.years(trial.horizon) for trial in trials]
    pooled = np.hstack(yearly)
    squares = np.mean(pooled**2)
    # About zero, not about the mean: an error common to all is still an error.
    return Calibration(
        damping, float(np.sqrt(squares)), float(pooled.prod(axis=0).mean() / squares)
    )


def _loss(trials: Sequence[_Trial], damping: Damping) -> float:
    """Return the squared error as a share of no change's, so that each trial counts equally."""
    return sum(float(np.mean(t.errors(damping) ** 2) / np.mean(t.happened**2)) for t in trials)
