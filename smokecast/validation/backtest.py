"""Train the prevalence forecast to 2009, and score it on the publishers' series after that.

The test reads GBD's published series. The built-in world would flatter it: its history is one
smooth fit through all years, so its 2009 already knows about 2019.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.model import Prevalence
from smokecast.datasets.world.locations import gbd_location_ids
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, SEXES, age_index
from smokecast.errors import InputError
from smokecast.forecast.reference.ensemble.fit import fit_histories
from smokecast.forecast.reference.ensemble.prevalence import forecast
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler

GBD_FILE = "IHME_GBD_2019_SMOKING_TOB_1990_2019_PREV_Y2021M05D27.CSV"
NG_FILE = "owid_ng2014_by_sex.csv"
#: The last year that may choose a weight or a constant. Later years only score.
LAST_TRAINING_YEAR = 2009


def read_gbd(folder: Path) -> pd.DataFrame:
    """Return GBD 2019's age-standardised current smoking: (location, sex) by year, 1990-2019."""
    table = _read(folder / GBD_FILE, ["location_id", "sex_name", "year_id", "val"])
    table = table.assign(
        location=table["location_id"].map(dict(gbd_location_ids())),
        sex=table["sex_name"].str.lower(),
    )
    table = table[table["location"].notna() & table["sex"].isin(SEXES)]
    return table.pivot(index=["location", "sex"], columns="year_id", values="val")


def read_ng(folder: Path) -> pd.DataFrame:
    """Return daily smoking from Ng et al. 2014: (location, sex) by year, 1980-2012."""
    sexes = {f"Daily smoking prevalence - {sex} (IHME, GHDx (2012))": sex for sex in SEXES}
    table = _read(folder / NG_FILE, ["Entity", "Year", *sexes])
    table = table.rename(columns={"Entity": "location", **sexes})
    table = table.melt(["location", "Year"], var_name="sex")
    return table.pivot(index=["location", "sex"], columns="Year", values="value") / 100


def _read(path: Path, columns: list[str]) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"{path} is missing. Give the folder that holds the publisher's file.")
    try:
        return pd.read_csv(path, usecols=columns, encoding_errors="replace")
    except ValueError as error:
        raise InputError(f"{path}: {error}. Use the file as it was published.") from error


_DRAWS = 500
_RECENT_YEARS = 10
#: A national series stands in one age group, and the others are empty.
_AGE = age_index(FIRST_ADULT_AGE)


@dataclass(frozen=True)
class Backtest:
    """Scores over every location, sex and held-out year."""

    years: range
    series: int
    #: By method, the ensemble first. Errors are in percentage points.
    rmse: Mapping[str, float]
    mean_absolute_error: Mapping[str, float]
    #: The share of values inside the ensemble's 95% interval: in all years, and in the last.
    coverage: float
    last_year_coverage: float

    def __str__(self) -> str:
        rows = [
            f"{method:<30}{self.rmse[method]:>6.2f}{self.mean_absolute_error[method]:>6.2f}"
            for method in self.rmse
        ]
        return "\n".join([
            f"{self.series} series, {self.years[0]}-{self.years[-1]}, in percentage points",
            f"{'':<30}{'RMSE':>6}{'MAE':>6}",
            *rows,
            f"The 95% interval holds {self.coverage:.1%} of values "
            f"({self.last_year_coverage:.1%} in {self.years[-1]}).",
        ])  # fmt: skip


def backtest(folder: Path | str) -> Backtest:
    """Score the forecast on the GBD 2019 prevalence file in `folder`."""
    return score(read_gbd(Path(folder)))


def score(series: pd.DataFrame) -> Backtest:
    """Score the forecast on a table of shares: (location, sex) by year."""
    training = series.loc[:, :LAST_TRAINING_YEAR]
    happened = series.loc[:, LAST_TRAINING_YEAR + 1 :].to_numpy()
    years = range(LAST_TRAINING_YEAR + 1, series.columns[-1] + 1)
    point, lower, upper = _ensemble(training, years)
    past = training.to_numpy()
    forecasts = {
        "Ensemble": point,
        "No change": past[:, -1:],
        "Straight line, all years": _straight_line(past, len(years)),
        "Straight line, last ten years": _straight_line(past[:, -_RECENT_YEARS:], len(years)),
    }
    errors = {method: 100 * (values - happened) for method, values in forecasts.items()}
    covered = (lower <= happened) & (happened <= upper)
    return Backtest(
        years=years,
        series=len(series),
        rmse={method: float(np.sqrt(np.mean(each**2))) for method, each in errors.items()},
        mean_absolute_error={method: float(np.abs(each).mean()) for method, each in errors.items()},
        coverage=float(covered.mean()),
        last_year_coverage=float(covered[:, -1].mean()),
    )


def _ensemble(training: pd.DataFrame, years: range) -> Floats:
    """Return the point forecast and its interval's ends, `[3, series, year]`."""
    histories = {key: _history(row) for key, row in training.iterrows()}
    ensemble = fit_histories(histories)
    rows = []
    for key, given in histories.items():
        point, draws = (
            forecast(ensemble, key, given, years, Sampler(0, count)).shares()[0][_AGE]
            for count in (0, _DRAWS)
        )
        rows.append([point[:, 0], *np.quantile(draws, [0.025, 0.975], axis=1)])
    return np.array(rows).swapaxes(0, 1)


def _history(shares: pd.Series) -> Prevalence:
    """Wrap a series, without standard errors.

    The published 2009 and 2019 share their error of level, so counting it would pad the interval.
    """
    empty = np.zeros((len(AGES), len(shares)))
    current = empty.copy()
    current[_AGE] = shares
    return Prevalence(int(shares.index[0]), current, empty, empty, empty)


def _straight_line(past: Floats, horizon: int) -> Floats:
    """Carry the least-squares slope on from the last value, which beats the fitted line itself."""
    slopes = np.polyfit(np.arange(past.shape[1]), past.T, 1)[0]
    return np.clip(past[:, -1:] + np.outer(slopes, np.arange(1, horizon + 1)), 0, 1)
