"""Age and sex splitting: from any band to single sexes and five-year groups, along a pattern.

It is the built-in world's for that country and year, corrected by an ST-GPR (with no smoothing
over age) of the location's own points for single sexes and five-year groups, where it has any.

A band's smokers are shared out in proportion to those that the pattern expects in each group.
Ages that none of a location's surveys reaches are filled from the nearest age that one does.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import expit

from smokecast.datasets.inputs.regroup import Bands
from smokecast.datasets.inputs.rescaling import logit
from smokecast.datasets.world import demography, strata
from smokecast.datasets.world.stored import FIRST_YEAR, read_estimates
from smokecast.domain.age_and_sex import AGES, SEXES, WIDTHS
from smokecast.estimation.prevalence.points import FIRST_AGES, SurveyedPlaces
from smokecast.estimation.prevalence.stgpr import Grid, Stgpr, fit_stgpr, paired_normals
from smokecast.files.tables import BOTH
from smokecast.support.arrays import Floats, Ints
from smokecast.support.sampling import Sampler

#: The pattern's own draws. Their seed is fixed, so that a point estimate has no seed.
SAMPLER = Sampler(seed=0, draws=100)
#: Assumed errors of the built-in pattern, in logits. Those by age are about as large as the
#: differences between its countries: in the step up to each group, and in the slope over them all.
#: The step from 10-14 is less sure still, since surveys at school and at home disagree about it.
AGE_STEP_SD = np.select([AGES == 15, AGES <= 20], [0.8, 0.4], 0.15)
_AGE_SLOPE_SD, _SEX_SD = 0.08, 0.25
#: How a point came to stand for its group, the most direct first.
BASES = ("surveyed", "split", "filled")
SURVEYED, SPLIT, FILLED = range(len(BASES))
_HIGHEST_SHARE = 0.99
#: Past this, a group's share could pass 100%, so odds are kept in proportion and not shares.
_HIGHEST_IN_PROPORTION = 0.9


@dataclass(frozen=True)
class Pattern:
    """One location's. Ages where the status is impossible have a share of nearly 0."""

    #: `[sex, age, year]`
    people: Floats
    logits: Floats
    #: Draws of the error in `logits`, `[sex, age, year, draw]`.
    errors: Floats


@dataclass(frozen=True)
class _Departures:
    """One sex's fit to the differences between the points and the built-in world."""

    fit: Stgpr
    #: The index in `AGES` of each of the fit's ages.
    ages: Ints
    #: By location: which of the fit's ages it has points for.
    known: dict[int, Ints]


class Patterns:
    """The patterns of one status."""

    def __init__(
        self, training: pd.DataFrame, geography: SurveyedPlaces, years: Ints, status: str
    ) -> None:
        """`training` has the columns of `fit_stgpr`, with `sex` and with `age` indexing `AGES`."""
        self.geography, self.years, self.status = geography, years, status
        self._built_in = np.array([self._world(country) for country in geography.countries])
        self._departures = {sex: self._fit(part, sex) for sex, part in training.groupby("sex")}

    def of(self, location: int) -> Pattern:
        people, logits = self._built_in[location].swapaxes(0, 1).copy()
        errors = np.empty((*logits.shape, SAMPLER.draws))
        for sex in range(len(SEXES)):
            name = self.status, self.geography.places[location].id, SEXES[sex]
            deviates = paired_normals(SAMPLER, (len(AGES) + 2, 1), "pattern", *name)
            steps = AGE_STEP_SD[:, None, None] * deviates[2:] + _AGE_SLOPE_SD * deviates[1]
            walk = np.cumsum(steps, axis=0)
            own = self._departures.get(sex)
            if own is None or location not in own.known:
                errors[sex] = walk - walk[len(AGES) // 2] + _SEX_SD * deviates[0]
                continue
            known = own.known[location]
            nearest = known[np.abs(np.arange(len(AGES))[:, None] - own.ages[known]).argmin(axis=1)]
            mean = own.fit.mean[location]
            logits[sex] += mean[nearest]
            errors[sex] = (own.fit.draws(location, SAMPLER) - mean[..., None])[nearest]
            errors[sex] += walk - walk[own.ages[nearest]]
        logits[:, FIRST_AGES[self.status] > AGES] = logit(np.zeros(1))
        return Pattern(people, logits, errors)

    def _world(self, country: str) -> Floats:
        """Return `[sex, people or logit, age, year]`, flat outside the world's years."""
        arrays = read_estimates(self.geography.edition).arrays
        columns = np.maximum(self.years - FIRST_YEAR, 0)
        return np.array([
            [
                demography.population(arrays, place).take(columns, axis=1, mode="clip"),
                logit(getattr(strata.prevalence(arrays, place), self.status))
                .take(columns, axis=1, mode="clip"),
            ]
            for place in (strata.places()[country, sex] for sex in SEXES)
        ])  # fmt: skip

    def _fit(self, points: pd.DataFrame, sex: int) -> _Departures:
        cell = points["location"], sex, 1, points["age"], points["year"] - self.years[0]
        ages, ranks = np.unique(points["age"], return_inverse=True)
        points = points.assign(value=points["value"] - self._built_in[cell], age=ranks)
        grid = Grid(self.geography.places, self.years, len(ages))
        what = f"the age pattern of {self.status} smoking ({SEXES[sex]})"
        fit = fit_stgpr(points, grid, what=what, smooth_ages=False)
        known = {place: np.unique(part) for place, part in points.groupby("location")["age"]}
        return _Departures(fit, ages, known)


@dataclass(frozen=True)
class Split:
    """One status's points on the model's grid."""

    #: The columns of `fit_stgpr`, in logits, with `sex`, `basis`, and `age` indexing `AGES`.
    #: `parent` is the label of the point as it was given.
    points: pd.DataFrame
    #: Draws of the pattern's error, which is the same in every survey and so does not average
    #: out: `[location, sex, age, draw]`.
    lasting_errors: Floats


@dataclass(frozen=True)
class _Piece:
    """A point for one sex and age group."""

    parent: int
    sex: int
    age: int
    year: int
    basis: int
    value: float
    variance: float
    added_variance: float
    #: Draws of the part of `value`'s error that comes from the pattern.
    errors: Floats


def split_points(
    points: pd.DataFrame, geography: SurveyedPlaces, years: Ints, status: str
) -> Split:
    """Put one status's points on the model's grid."""
    group = np.searchsorted(AGES, points["age"], "right") - 1
    ends = np.minimum(points["age_end"], AGES[-1] + WIDTHS[-1])
    on_grid = (AGES[group] == points["age"]) & (ends == (AGES + WIDTHS)[group])
    points = points.assign(group=np.where(on_grid & (points["sex"] != BOTH), group, -1))
    points["added_variance"] *= _at_typical_share(points)
    patterns = Patterns(_training(points), geography, years, status)
    lasting = np.zeros((len(geography.places), len(SEXES), len(AGES), SAMPLER.draws))
    tables = []
    for location, own in points.groupby("location"):
        pattern = patterns.of(location)
        pieces = [piece for row in own.itertuples() for piece in _split(row, pattern, years[0])]
        pieces += _fill(pieces, pattern, years[0], status)
        table = pd.DataFrame(map(vars, pieces)).drop(columns="errors")
        errors = np.array([piece.errors for piece in pieces])
        table["added_variance"] += errors.var(axis=1)
        lasting[location] = _weighted_means(errors, table)
        tables.append(table.assign(location=location, source=own["source"][table["parent"]].array))
    return Split(pd.concat(tables, ignore_index=True), lasting)


def _at_typical_share(points: pd.DataFrame) -> pd.Series:
    """Return factors that take a crosswalk's variance to logits at its group's mean share.

    Taken at each point's own share, it would give the surveys that came out high far more weight.
    """
    share = points["share"]
    typical = points.groupby(["location", "sex", "age", "age_end"])["share"].transform("mean")
    return (share * (1 - share) / (typical * (1 - typical))) ** 2


def _training(points: pd.DataFrame) -> pd.DataFrame:
    points = points[points["group"] >= 0]
    slope = points["share"] * (1 - points["share"])
    return points[["location", "year", "source"]].assign(
        sex=points["sex"].map(SEXES.index),
        age=points["group"],
        value=logit(points["share"].to_numpy()),
        variance=points["variance"] / slope**2,
        added_variance=points["added_variance"] / slope**2,
    )


@cache
def _band(start: float, end: float) -> tuple[Bands, Floats]:
    """Return a band, and the part of each age group's years that lies in it."""
    years = np.minimum(end, AGES + WIDTHS) - np.maximum(min(start, AGES[-1]), AGES)
    return Bands(np.array([start]), np.array([end])), np.maximum(years, 0) / WIDTHS


def _split(point: "pd.Series", pattern: Pattern, first_year: int) -> list[_Piece]:
    sexes = [rank for rank, sex in enumerate(SEXES) if point.sex in (sex, BOTH)]
    if point.group >= 0:
        return [
            _piece(point, sexes[0], point.group, SURVEYED, point.share, np.zeros(SAMPLER.draws))
        ]
    band, inside = _band(point.age, point.age_end)
    time = point.year - first_year
    people, logits = pattern.people[sexes, :, time], pattern.logits[sexes, :, time]

    def expected(shift: float) -> float:
        smokers = (people * expit(logits + shift)).sum(axis=0)
        return (band.totals(smokers) / band.totals(people.sum(axis=0))).item()

    shares = point.share * expit(logits) / expected(0)
    if (shares * (inside > 0)).max() > _HIGHEST_IN_PROPORTION:
        best = minimize_scalar(lambda shift: abs(expected(shift) - point.share), bounds=(-15, 15))
        logits = logits + best.x
        shares = point.share * expit(logits) / expected(0)
    drawn = expit(logits[..., None] + pattern.errors[sexes, :, time])
    weights = people * inside
    drawn *= (weights * shares).sum() / np.tensordot(weights, drawn, 2)
    errors = logit(np.minimum(drawn, _HIGHEST_SHARE))
    errors -= errors.mean(axis=-1, keepdims=True)
    return [
        _piece(point, sex, age, SPLIT, shares[rank, age], errors[rank, age], inside[age])
        for rank, sex in enumerate(sexes)
        for age in np.flatnonzero(inside * (FIRST_AGES[point.status] <= AGES)).tolist()
    ]


def _piece(
    point: "pd.Series",
    sex: int,
    age: int,
    basis: int,
    share: float,
    errors: Floats,
    part: float = 1,
) -> _Piece:
    # The delta method: a piece is in proportion to its point, and then goes to logits.
    scale = (point.share * max(1 - share, 1e-9)) ** -2
    added = point.added_variance * scale + ((1 - part) * AGE_STEP_SD[age]) ** 2
    value = float(np.log(share / max(1 - share, 1e-9)))
    variance = point.variance * scale
    return _Piece(point.Index, sex, age, point.year, basis, value, variance, added, errors)


def _fill(pieces: list[_Piece], pattern: Pattern, first_year: int, status: str) -> list[_Piece]:
    filled = []
    for sex in sorted({piece.sex for piece in pieces}):
        own = [piece for piece in pieces if piece.sex == sex]
        known = np.unique([piece.age for piece in own])
        for age in np.setdiff1d(np.flatnonzero(FIRST_AGES[status] <= AGES), known).tolist():
            nearest = known[np.abs(known - age).argmin()]
            for piece in (piece for piece in own if piece.age == nearest):
                logits = pattern.logits[sex, :, piece.year - first_year]
                errors = pattern.errors[sex, :, piece.year - first_year]
                value = piece.value + logits[age] - logits[nearest]
                drawn = piece.errors + errors[age] - errors[nearest]
                filled.append(replace(piece, age=age, basis=FILLED, value=value, errors=drawn))
    return filled


def _weighted_means(errors: Floats, table: pd.DataFrame) -> Floats:
    """Return the precision-weighted mean of `errors[piece, draw]`, as `[sex, age, draw]`."""
    weights = 1 / (table["variance"] + table["added_variance"]).to_numpy()
    sums = np.zeros((len(SEXES), len(AGES), errors.shape[1] + 1))
    weighted = weights[:, None] * np.column_stack([errors, np.ones(len(errors))])
    np.add.at(sums, (table["sex"].to_numpy(), table["age"].to_numpy()), weighted)
    return sums[..., :-1] / np.maximum(sums[..., -1:], 1e-300)
