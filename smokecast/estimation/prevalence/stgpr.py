"""Spatiotemporal Gaussian process regression (ST-GPR), for any quantity on an unbounded scale.

    fit = fit_stgpr(points, Grid(places, years), what="cigarettes per adult")
    fit.mean[location, age, year], fit.draws(location, sampler)

Stage 1 is a mixed model, stage 2 smooths its residuals over place, age and time, and stage 3 is a
Gaussian process in time about stage 2. The caller moves values to logits or logs, and back.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import kv

from smokecast.domain.places.locations import Location
from smokecast.errors import InputError
from smokecast.estimation.prevalence.mixed_model import fit_mixed_model
from smokecast.support.arrays import Floats, Ints
from smokecast.support.sampling import Sampler

#: The Matérn kernel's scale, in years.
SCALE = 20.0
#: A series' likelihood costs a matrix factorisation, so at most about this many are used.
_MOST_SERIES = 1000
_NO_AGE_SMOOTHING = 10.0
_MAD_TO_SD = 1.4826
#: A location's own residuals are blended with everyone's, which count as this many of its years.
_POOLED_YEARS = 3


def matern(years: int) -> Floats:
    """Return the Matérn correlation of order 2 between consecutive years, `[year, year]`."""
    apart = 2 * np.abs(np.subtract.outer(np.arange(years), np.arange(years))) / SCALE
    safe = np.where(apart > 0, apart, 1)
    return np.where(apart > 0, safe**2 * kv(2, safe) / 2, 1.0)


@dataclass(frozen=True)
class GaussianProcess:
    """The third stage, on residuals about the second. A series is one location and age."""

    #: `[point]`
    series: Ints
    year: Ints
    residual: Floats
    variance: Floats
    #: The prior's standard deviation, `[series]`.
    amplitude: Floats
    years: int

    def posterior(self, non_sampling: float) -> tuple[Floats, Floats, Floats]:
        """Return the mean `[series, year]`, the covariance, and the gain on each year's data.

        The last two are `[series, year, year]`.
        """
        precision, pull = self._by_year(non_sampling)
        prior = self.amplitude[:, None, None] ** 2 * matern(self.years)
        covariance = np.linalg.solve(np.eye(self.years) + prior * precision[:, None], prior)
        return (covariance @ pull[..., None])[..., 0], covariance, covariance * precision[:, None]

    def non_sampling_variance(self) -> float:
        """Return the likeliest variance between surveys, beyond what their errors explain.

        Without it, two large surveys that disagree would bend the curve through both.
        """
        largest = float(np.abs(self.residual).max())
        if largest < 1e-6:
            return 0.0
        part = self._thinned()
        best = minimize_scalar(
            lambda sd: part._deviance(sd**2), bounds=(0, largest), options={"xatol": largest / 500}
        )
        return float(best.x**2)

    def _thinned(self) -> "GaussianProcess":
        kept = np.unique(self.series)
        kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), _MOST_SERIES)).astype(int)]
        rows = np.isin(self.series, kept)
        columns = (self.year[rows], self.residual[rows], self.variance[rows])
        series = np.searchsorted(kept, self.series[rows])
        return GaussianProcess(series, *columns, self.amplitude[kept], self.years)

    def _by_year(self, non_sampling: float) -> tuple[Floats, Floats]:
        """Return the sums of precisions and of weighted residuals, `[series, year]`."""
        precision, pull = np.zeros((2, len(self.amplitude), self.years))
        np.add.at(precision, (self.series, self.year), 1 / (self.variance + non_sampling))
        np.add.at(pull, (self.series, self.year), self.residual / (self.variance + non_sampling))
        return precision, pull

    def _deviance(self, non_sampling: float) -> float:
        precision, pull = self._by_year(non_sampling)
        prior = self.amplitude[:, None, None] ** 2 * matern(self.years)
        system = np.eye(self.years) + prior * precision[:, None]
        mean = np.linalg.solve(system, prior @ pull[..., None])[..., 0]
        noise = self.variance + non_sampling
        unexplained = (np.log(noise) + self.residual**2 / noise).sum() - (pull * mean).sum()
        return float(unexplained + np.linalg.slogdet(system)[1].sum())


def square_root(covariance: Floats) -> Floats:
    """Return the symmetric root of `[..., n, n]`: like deviates then give like paths."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.swapaxes(-1, -2)


@dataclass(frozen=True)
class Smoothing:
    """Weights fall by exp(-lambda) a year, exp(-omega) an age group and zeta a level of place."""

    lambda_: float
    omega: float
    zeta: float


#: By the fewest sources that a location must have (GBD 2019 Tobacco Collaborators, appendix).
BY_DENSITY = {
    0: Smoothing(0.04, 0.87, 0.01),
    5: Smoothing(0.04, 1.48, 0.01),
    10: Smoothing(0.04, 1.48, 0.005),
    20: Smoothing(0.04, 1.84, 0.005),
}


@dataclass(frozen=True)
class Grid:
    """The cells to estimate."""

    places: Sequence[Location]
    #: Consecutive calendar years, which include those of all the points.
    years: Ints
    ages: int = 1

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.places), self.ages, len(self.years)

    def levels(self) -> list[Ints]:
        """Return `[location]` codes of super-region, region and location."""
        return [
            pd.factorize(np.array([str(getattr(place, level)) for place in self.places]))[0]
            for level in ("super_region", "region", "id")
        ]


@dataclass(frozen=True)
class Stgpr:
    """A fit. Each stage is `[location, age, year]`."""

    grid: Grid
    what: str
    first_stage: Floats
    second_stage: Floats
    mean: Floats
    #: The root of the process's covariance, `[location, age, year, year]`.
    root: Floats
    #: The error that the covariates' coefficients leave, `[location, age, year, covariate]`.
    trend_error: Floats
    #: The correlation of errors between ages, `[location]`.
    age_correlation: Floats

    @cached_property
    def sd(self) -> Floats:
        return np.sqrt((self.root**2).sum(axis=-1) + (self.trend_error**2).sum(axis=-1))

    def draws(self, location: int, sampler: Sampler) -> Floats:
        """Return `[age, year, draw]`. Each draw is smooth in time, and they centre on the mean."""
        _, ages, years = self.grid.shape
        own = paired_normals(sampler, (ages + 1, years), self.what, self.grid.places[location].id)
        trend = paired_normals(sampler, self.trend_error.shape[-1:], self.what)
        shared = self.age_correlation[location]
        deviates = np.sqrt(shared) * own[-1] + np.sqrt(1 - shared) * own[:-1]
        errors = self.root[location] @ deviates + self.trend_error[location] @ trend
        return self.mean[location, ..., None] + errors


def paired_normals(sampler: Sampler, shape: tuple[int, ...], *name: str) -> Floats:
    """Return `[*shape, draw]` standard normal values, in pairs of opposite sign."""
    half = sampler.generator(*name).standard_normal((*shape, (sampler.size + 1) // 2))
    paired = np.stack([half, -half], axis=-1).reshape(*shape, 2 * half.shape[-1])
    return paired[..., : sampler.size] * (sampler.draws > 0)


def fit_stgpr(
    points: pd.DataFrame,
    grid: Grid,
    covariates: Mapping[str, Floats] | None = None,
    *,
    what: str,
    smooth_ages: bool = True,
) -> Stgpr:
    """Fit the three stages.

    Args:
        points: `location` and `age` (indexes into the grid; every age needs a point), `year`,
            `value` and its sampling `variance`. Optional: `added_variance`, from adjustments;
            `source`, which tells apart a location's sources (default: the year); and `parent`,
            equal among points that were split from one.
        covariates: by name; each broadcasts to `[location, age, year]`.
        what: names the quantity in errors, and seeds its draws.
        smooth_ages: False leaves each age to its own data.
    """
    points = _prepared(points, grid)
    cell = tuple(points[axis].to_numpy() for axis in ("location", "age", "time"))
    values = points["value"].to_numpy()
    first, slope_errors, residual_variance = _first_stage(points, grid, covariates or {}, what)
    smoothed, left_out = _second_stage(points, values - first[cell], grid, smooth_ages)
    second = first + smoothed
    # A point's own year is left out: a sparse series would otherwise seem to fit too well.
    points["miss"] = values - first[cell] - left_out[cell]
    amplitude, correlation = _amplitudes(points, grid), _age_correlations(points, grid)
    process = GaussianProcess(
        cell[0] * grid.ages + cell[1],
        cell[2],
        values - second[cell],
        points["noise"].to_numpy(),
        np.repeat(amplitude, grid.ages),
        len(grid.years),
    )
    mean, covariance, gain = (
        part.reshape(*grid.shape[:2], *part.shape[1:])
        for part in process.posterior(process.non_sampling_variance())
    )
    # The mixed model takes the ages of one survey as independent, and they are not.
    ages = len(points) / points.groupby(["location", "time"]).ngroups
    clustering = 1 + (ages - 1) * correlation[cell[0]].mean()
    slope_errors *= np.sqrt(clustering * max(residual_variance, points["variance"].median()))
    trend_error = slope_errors - gain @ slope_errors
    root = square_root(covariance).astype(np.float32)
    return Stgpr(grid, what, first, second, second + mean, root, trend_error, correlation)


def _prepared(points: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    points = points.reset_index(drop=True)
    noise = points["variance"] + points.get("added_variance", 0.0)
    # Precision, levelled off so that no survey counts for more than twice the median one.
    weight = 2 * noise.median() / (noise + noise.median())
    return points.assign(
        time=points["year"] - grid.years[0],
        noise=noise,
        weight=weight,
        source=points.get("source", points["year"]),
        parent=points.get("parent", points.index),
    )


def _first_stage(
    points: pd.DataFrame, grid: Grid, covariates: Mapping[str, Floats], what: str
) -> tuple[Floats, Floats, float]:
    """Return the fixed effects' prediction, its slopes' unit errors, and the residual variance."""
    location, age, time = (points[axis].to_numpy() for axis in ("location", "age", "time"))
    columns = np.zeros((*grid.shape, len(covariates)))
    for rank, covariate in enumerate(covariates.values()):
        seen = np.broadcast_to(covariate, grid.shape)[location, age, time]
        columns[..., rank] = (covariate - seen.mean()) / (seen.std() or 1)
    design = np.hstack([np.eye(grid.ages)[age], columns[location, age, time]])
    if np.linalg.matrix_rank(design.T @ design, rtol=1e-10) < design.shape[1]:
        raise InputError(
            f"There are too few data on {what} to tell apart the effects of "
            f"{' and '.join(['age', *covariates])}. Add surveys from other years."
        )
    groups = [level[location] for level in grid.levels()]
    fit = fit_mixed_model(
        points["value"].to_numpy(), design, points["weight"].to_numpy(), groups, what
    )
    by_age, slopes = np.split(fit.coefficients, [grid.ages])
    # A slope turns about the middle of a series' data, where the level is known best.
    sums, counts = np.zeros((*grid.shape[:2], len(covariates))), np.zeros((*grid.shape[:2], 1))
    np.add.at(sums, (location, age), columns[location, age, time])
    np.add.at(counts, (location, age), 1)
    centred = columns - (sums / np.maximum(counts, 1))[:, :, None]
    errors = centred @ square_root(fit.unit_covariance[grid.ages :, grid.ages :])
    return by_age[:, None] + columns @ slopes, errors, fit.residual_variance


def _second_stage(
    points: pd.DataFrame, residuals: Floats, grid: Grid, smooth_ages: bool
) -> tuple[Floats, Floats]:
    """Return weighted means of the residuals, with and without the cell's own place and year."""
    sums = np.zeros((2, *grid.shape))
    cell = tuple(points[axis].to_numpy() for axis in ("location", "age", "time"))
    np.add.at(sums[0], cell, points["weight"].to_numpy() * residuals)
    np.add.at(sums[1], cell, points["weight"].to_numpy())
    sources = points.drop_duplicates(["location", "source"])["location"]
    counts = np.bincount(sources, minlength=len(grid.places))
    density = np.searchsorted(list(BY_DENSITY), counts, "right") - 1
    same = [level[:, None] == level for level in grid.levels()]
    levels_apart = np.select(same[::-1], [0, 1, 2], 3)
    smoothed, left_out = np.zeros((2, *grid.shape))
    for rank, smoothing in enumerate(BY_DENSITY.values()):
        here = density == rank
        by_age = _decay(grid.ages, smoothing.omega if smooth_ages else _NO_AGE_SMOOTHING) @ sums
        by_time = by_age @ _decay(len(grid.years), smoothing.lambda_)
        total = np.tensordot(smoothing.zeta ** levels_apart[here], by_time, (1, 1)).swapaxes(0, 1)
        others = total - by_age[:, here]
        smoothed[here] = total[0] / total[1]
        left_out[here] = np.where(others[1] > 1e-9, others[0] / np.maximum(others[1], 1e-9), 0)
    return smoothed, left_out


def _decay(size: int, rate: float) -> Floats:
    return np.exp(-rate * np.abs(np.subtract.outer(np.arange(size), np.arange(size))))


def _amplitudes(points: pd.DataFrame, grid: Grid) -> Floats:
    """Return `[location]` robust standard deviations of the misses."""
    # Misses smaller than sampling error are luck, or a first stage with too few years to miss.
    own = np.maximum(
        (_MAD_TO_SD * points["miss"].abs().groupby(points["location"]).median()) ** 2,
        points.groupby("location")["variance"].median(),
    )
    return np.sqrt(_blended(own, points, grid))


def _age_correlations(points: pd.DataFrame, grid: Grid) -> Floats:
    """Return `[location]` correlations between the misses of two ages in one survey."""
    scaled = points["miss"] * np.sqrt(points["weight"])
    parts = pd.DataFrame({"miss": scaled, "square": scaled**2, "size": 1})
    parts["siblings"] = points.groupby("parent")["value"].transform("size") - 1
    surveys = parts.groupby([points["location"], points["time"]]).sum()
    totals = pd.DataFrame({
        "products": surveys["miss"] ** 2 - surveys["square"],
        "squares": surveys["square"] * (surveys["size"] - 1),
        "pairs": surveys["size"] * (surveys["size"] - 1),
        "siblings": surveys["siblings"],
    }).groupby(level=0).sum()  # fmt: skip
    seen = (totals["products"] / totals["squares"]).fillna(0)
    # Points that were split from one share its error, whatever the misses show.
    known = (totals["siblings"] / totals["pairs"]).fillna(0)
    return np.clip(_blended(np.maximum(seen, known), points, grid), 0, 1)


def _blended(own: pd.Series, points: pd.DataFrame, grid: Grid) -> Floats:
    """Draw each location's figure towards the mean of all, the more so the fewer its years."""
    years = points.groupby("location")["time"].nunique()
    pooled = np.average(own, weights=years)
    blend = (years * own + _POOLED_YEARS * pooled) / (years + _POOLED_YEARS)
    return blend.reindex(range(len(grid.places)), fill_value=pooled).to_numpy()
