"""A measure's mean in every year and age group, by ST-GPR in logs, and its sd from that.

log sd = slope * log mean + sex + age group + location
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.regroup import Bands
from smokecast.datasets.model import Dataset
from smokecast.domain.age_and_sex import AGES, SEXES, age_index
from smokecast.errors import InputError
from smokecast.estimation.exposure.inputs import age_pattern, exposed
from smokecast.estimation.prevalence.mixed_model import fit_mixed_model
from smokecast.estimation.prevalence.points import ADULT_AGE
from smokecast.estimation.prevalence.splitting import FILLED, SPLIT, SURVEYED
from smokecast.estimation.prevalence.stgpr import Grid, fit_stgpr
from smokecast.estimation.survey.respondents import ANSWERS
from smokecast.support.arrays import Floats, Ints

#: The error in logs that the built-in age pattern adds, by basis (an assumption).
_PATTERN_SD = np.array([0.0, 0.1, 0.2])
_SMALLEST_VARIANCE = 1e-6
#: With a wider error than this, or fewer spare cells, the data do not show the slope.
_WIDEST_SLOPE_SE, _FEWEST_SPARE = 0.25, 10


@dataclass(frozen=True)
class Means:
    """One measure in one location and sex. Ages under the first tabulated repeat it."""

    years: Ints
    #: `[age, year]`
    mean: Floats
    #: The standard error of the log of `mean`.
    log_sd: Floats
    #: Indexes into `BASES`, `[age]`.
    basis: Ints

    def at(self, years: Ints | int) -> Ints:
        """Return the columns of `years`, or of the nearest years that were fitted."""
        return np.clip(years, self.years[0], self.years[-1]) - self.years[0]


def fit_means(cells: pd.DataFrame, dataset: Dataset) -> dict[str, Means]:
    """Fit the survey cells of one measure and sex. Return the fits by location.

    As in GBD, the first stage has no trend: changes over time come from the smoothing alone.
    """
    measure, sex = cells.iloc[0][["measure", "sex"]]
    first, what = age_index(ANSWERS[measure]), f"{measure} ({sex})"
    span = [*cells["year"], dataset.base_year]
    years = np.arange(min(span), max(span) + 1)
    by_location = {id_: _points(own, dataset, first) for id_, own in cells.groupby("location")}
    points = pd.concat(own.assign(location=rank) for rank, own in enumerate(by_location.values()))
    grid = Grid([dataset.locations[id_] for id_ in by_location], years, len(AGES) - first)
    fit = fit_stgpr(points.assign(age=points["age"] - first), grid, what=what)
    rows = np.maximum(np.arange(len(AGES)) - first, 0)
    bases = [own.groupby("age")["basis"].min().to_numpy() for own in by_location.values()]
    return {
        id_: Means(
            years,
            np.exp(fit.mean[rank, rows]),
            np.hypot(fit.sd[rank], _PATTERN_SD[basis, None])[rows],
            np.append([FILLED] * first, basis),
        )
        for rank, (id_, basis) in enumerate(zip(by_location, bases, strict=True))
    }


def _points(cells: pd.DataFrame, dataset: Dataset, first: int) -> pd.DataFrame:
    """Put one location's cells on the model's age groups."""
    location, sex, measure = cells.iloc[0][["location", "sex", "measure"]]
    if cells["age_end"].max() <= ADULT_AGE:
        raise InputError(
            f"Too little data: {measure} in {location} ({sex}) stops before age {ADULT_AGE}. "
            "Add a survey of adults."
        )
    people = exposed(dataset, location, sex, measure)
    pattern = age_pattern(dataset, location, sex, measure)
    surveys = cells.sort_values("age").groupby(["source", "year"])
    points = pd.concat(_split(survey, people, pattern) for _, survey in surveys)
    # An age is filled only if no survey has it.
    is_seen = points["age"].isin(points.loc[points["basis"] != FILLED, "age"])
    return points[(points["age"] >= first) & ((points["basis"] != FILLED) | ~is_seen)]


def _split(survey: pd.DataFrame, people: Floats, pattern: Floats) -> pd.DataFrame:
    start, end, mean, se, sd, size = (
        survey[name].to_numpy()
        for name in ("age", "age_end", "mean", "mean_se", "sd", "sample_size")
    )
    bands = Bands(start, end)
    band = np.maximum(np.searchsorted(start, AGES + 2.5, "right") - 1, 0)
    is_whole = (start[band] == AGES) & (bands.end[band] == np.append(AGES[1:], np.inf))
    basis = np.where(is_whole, SURVEYED, np.where(bands.covered, SPLIT, FILLED))
    # A design-based error from a handful of smokers can be far too small.
    variance = np.maximum(np.maximum(se**2, sd**2 / size) / mean**2, _SMALLEST_VARIANCE)
    split = np.where(is_whole, mean[band], bands.spread(mean, people, _positive(pattern)))
    return pd.DataFrame(
        {
            "age": np.arange(len(AGES)),
            "year": survey["year"].iloc[0],
            "source": f"{survey['source'].iloc[0]} {survey['year'].iloc[0]}",
            "parent": survey.index[band],
            "basis": basis,
            "value": np.log(split),
            "variance": variance[band],
            "added_variance": _PATTERN_SD[basis] ** 2,
        }
    )


def _positive(pattern: Floats) -> Floats:
    """Return a pattern whose youngest ages, where nobody is exposed, repeat the first that is."""
    return np.where(pattern > 0, pattern, pattern[pattern > 0][0])


@dataclass(frozen=True)
class Spread:
    slope: float
    #: False where the data could not show the slope, which is then 1.
    is_slope_fitted: bool
    #: `[sex, age]`
    intercepts: Floats
    by_location: dict[str, float]

    def sd(self, location: str, sex: str, mean: Floats) -> Floats:
        """Return the sd that goes with `mean[age]`."""
        intercept = self.intercepts[SEXES.index(sex)] + self.by_location.get(location, 0.0)
        return np.exp(intercept) * mean**self.slope


def fit_spread(cells: pd.DataFrame, dataset: Dataset) -> Spread:
    """Fit the survey cells of one measure. A wide band stands for its first age group."""
    what = f"the spread of {cells['measure'].iloc[0]}"
    cells = cells[cells["sd"] > 1e-9 * cells["mean"]]
    if cells.empty:
        raise InputError(
            f"Too little data on {what}: all the answers are alike. Check the mapping."
        )
    ages, age = np.unique(np.searchsorted(AGES, cells["age"], "right") - 1, return_inverse=True)
    location, ids = pd.factorize(cells["location"])
    levels = Grid([dataset.locations[id_] for id_ in ids], np.zeros(1, int)).levels()
    groups = [level[location] for level in levels]
    log_mean, log_sd = np.log(cells[["mean", "sd"]].to_numpy()).T
    # Precision, levelled off so that no survey counts for more than twice the median one.
    size = cells["sample_size"].to_numpy(float)
    weights = 2 * size / (size + np.median(size))
    design = np.eye(len(ages))[age]
    is_female = (cells["sex"] == SEXES[1]).to_numpy(float)
    if has_sex := _adds_to(design, is_female):
        design = np.column_stack([design, is_female])
    fitted = _with_slope(log_sd, design, log_mean, weights, groups, what)
    if fitted is None:
        slope = 1.0
        effects = fit_mixed_model(log_sd - log_mean, design, weights, groups, what).coefficients
    else:
        slope, effects = float(fitted[-1]), fitted[:-1]
    misses = log_sd - slope * log_mean - design @ effects
    # Every location here has a survey's worth of cells, so its intercept needs no shrinking.
    left = np.bincount(location, weights * misses) / np.bincount(location, weights)
    nearest = np.abs(np.subtract.outer(np.arange(len(AGES)), ages)).argmin(axis=1)
    intercepts = effects[nearest] + np.array([[0.0], [effects[-1] * has_sex]])
    by_location = dict(zip(ids, left.tolist(), strict=True))
    return Spread(slope, fitted is not None, intercepts, by_location)


def _adds_to(design: Floats, column: Floats) -> bool:
    return bool(np.linalg.matrix_rank(np.column_stack([design, column])) > design.shape[1])


def _with_slope(
    log_sd: Floats, design: Floats, log_mean: Floats, weights: Floats, groups: list[Ints], what: str
) -> Floats | None:
    """Return the effects and then the slope, or None if the data do not show the slope."""
    if len(log_sd) - design.shape[1] <= _FEWEST_SPARE or not _adds_to(design, log_mean):
        return None
    fit = fit_mixed_model(log_sd, np.column_stack([design, log_mean]), weights, groups, what)
    error = np.sqrt(fit.unit_covariance[-1, -1] * fit.residual_variance)
    return fit.coefficients if error <= _WIDEST_SLOPE_SE else None
