"""How near ST-GPR comes to a known truth, for the tests and the benchmarks."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from smokecast.datasets.world.locations import world_locations
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE, SEXES, standard_weights
from smokecast.estimation.prevalence.crosswalk import apply_crosswalks
from smokecast.estimation.prevalence.points import read_points
from smokecast.estimation.prevalence.series import fit_series
from smokecast.estimation.prevalence.stgpr import Grid, fit_stgpr
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import Notes
from smokecast.support.sampling import Z95, Sampler
from tests.estimation.prevalence.simulated_surveys import YEARS, simulate

IDS = list(world_locations())
KEPT_YEARS, HELD_OUT_YEARS = 4, 5


def coverage(locations: list[str], seed: int, **design: object) -> pd.Series:
    """Return the part of the truth inside the 95% intervals: by age, and age-standardised."""
    table, truth = simulate(locations, seed, **design)
    with TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "surveys.csv"), index=False)
        points, geography = read_points([file], ReadOptions(), Notes())
    years = np.arange(table["year"].min(), table["year"].max() + 1)
    fits = fit_series(apply_crosswalks(points, geography.places, Notes())[0], geography, years)
    rows = []
    for (status, sex), series in fits.items():
        weights = standard_weights(FIRST_ADULT_AGE)[series.first_age :]
        for location in series.locations:
            true = truth[status][location, SEXES.index(sex), series.first_age :][
                :, years - YEARS[0]
            ]
            _, lower, upper = series.shares(location)
            draws = np.tensordot(weights, series.draws(location, Sampler(0, 400)), 1)
            low, high = np.percentile(draws, [2.5, 97.5], axis=1)
            overall = weights @ true
            rows.append({
                status: ((lower <= true) & (true <= upper)).mean(),
                f"{status}, all adults": ((low <= overall) & (overall <= high)).mean(),
            })  # fmt: skip
    return pd.DataFrame(rows).mean()


def held_out(series: np.ndarray, seed: int = 0) -> dict[str, float]:
    """Keep a few years of each `series[location, age, year]`, and predict its last five.

    Return root mean square errors in percentage points, and ST-GPR's coverage.
    """
    rng = np.random.default_rng(seed)
    known = ~np.isnan(series).any(axis=(1, 2))
    series = np.clip(series[known], 0.001, 0.999)
    places = [place for place, has in zip(world_locations().values(), known, strict=True) if has]
    grid = Grid(places, np.arange(series.shape[2]), series.shape[1])
    kept = np.zeros(series.shape, bool)
    for one in kept:
        one[:, rng.choice(len(grid.years) - HELD_OUT_YEARS, KEPT_YEARS, replace=False)] = True
    location, age, year = np.nonzero(kept)
    share = series[kept]
    # The series have no sampling error. They are given that of 5,000 people across the ages.
    variance = grid.ages / (5000 * share * (1 - share))
    points = pd.DataFrame(
        {
            "location": location,
            "age": age,
            "year": year,
            "value": logit(share),
            "variance": variance,
        }
    )
    fit = fit_stgpr(points, grid, {"year": grid.years}, what="smoking")
    region = grid.levels()[1]
    means = pd.Series(share).groupby([region[location], age]).mean().unstack().to_numpy()
    predictions = {
        "regional mean": means[region][..., None],
        "stage 1": expit(fit.first_stage),
        "stage 2": expit(fit.second_stage),
        "ST-GPR": expit(fit.mean),
    }
    last = np.s_[..., -HELD_OUT_YEARS:]
    errors = {
        name: 100 * np.sqrt(((values - series)[last] ** 2).mean())
        for name, values in predictions.items()
    }
    return errors | {"coverage": (abs(fit.mean - logit(series)) < Z95 * fit.sd)[last].mean()}
