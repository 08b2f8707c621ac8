"""Twelve ways to carry a history of logit prevalence forward.

Six are annualised rates of change, and six are two-stage splines: a curve shared by all
locations, plus each location's own trend in the residuals. All work on yearly changes, so
locations need not share their years or their levels, and every forecast meets the last value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from smokecast.support.arrays import Floats, Ints

RECENCY_POWERS = np.array([0, 0.5, 1, 1.5, 2, 2.5])
#: The rates of change come first on every `sub-model` axis, then as many splines.
RATE_MODELS = len(RECENCY_POWERS)
SUB_MODELS = 2 * RATE_MODELS
CLIP_QUANTILES = np.array([0.025, 0.975])
#: The shared curve has a piece for every ten years of history, up to three.
YEARS_PER_PIECE = 10
MOST_PIECES = 3
#: A shorter history gets the rates of change alone, and the years it lacks count as no change:
#: two surveys a year apart are mostly noise.
FULL_HISTORY = 10


@dataclass(frozen=True)
class Damping:
    """Each year's logit change is this share of the year before's, by its direction."""

    rise: float
    fall: float

    def years(self, ahead: Ints | int) -> Floats:
        """Return the years' worth of a falling trend that has built up, so many years ahead."""
        return np.append(0, np.cumsum(self.fall ** np.arange(1, np.max(ahead) + 1)))[ahead]


def logit(shares: Floats) -> Floats:
    """Return the log odds, which are infinite at 0 and 1."""
    with np.errstate(divide="ignore"):
        return np.log(shares / (1 - shares))


def expit(logits: Floats) -> Floats:
    """Return the shares that have these log odds."""
    return 1 / (1 + np.exp(-logits))


@dataclass(frozen=True)
class Panel:
    """Histories of one measure that cover the same years."""

    first_year: int
    #: `[location, age, year]`. Single precision is ample, and the fit is part of every run.
    shares: Floats
    #: `[location, year]` from `first_year`, for as far as it is known.
    covariate: Floats | None = None

    @property
    def years(self) -> int:
        return self.shares.shape[2]

    def without_last(self, years: int) -> "Panel":
        return Panel(self.first_year, self.shares[..., :-years], self.covariate)

    def driver(self, years: int, use_covariate: bool) -> Floats:
        """Return what the shared curve runs on, `[location, year]`, for the first `years`."""
        steps = np.arange(years)
        if use_covariate and self.covariate is not None:
            return self.covariate.take(steps, axis=1, mode="clip")
        return (self.first_year + steps)[None].astype(float)

    def changes(self) -> Floats:
        """Return yearly logit changes `[location, age, year - 1]`; NaN beside a share of 0 or 1.

        Each is averaged 1:2:1 with the neighbouring ages, or noise in one age group's trend
        would grow into a jagged age pattern.
        """
        with np.errstate(invalid="ignore"):
            raw = np.diff(logit(self.shares))
        known = np.isfinite(raw)
        total = _with_neighbours(np.where(known, raw, 0))
        return total / np.where(known, _with_neighbours(known.astype(raw.dtype)), np.nan)


def _with_neighbours(values: Floats) -> Floats:
    total = 2 * values
    total[:, 1:] += values[:, :-1]
    total[:, :-1] += values[:, 1:]
    return total


@dataclass(frozen=True)
class AgeSplines:
    """A natural cubic spline for each age: straight beyond its outer knots."""

    knots: Floats
    #: `[age, term]`
    coefficients: Floats

    def changes(self, driver: Floats) -> Floats:
        """Return the curve's steps `[location, age, year - 1]` along `[location, year]`."""
        steps = _basis_steps(driver, self.knots)
        return np.einsum("lyt,at->lay", steps, self.coefficients).astype(np.float32)


def _basis_steps(driver: Floats, knots: Floats) -> Floats:
    """Return yearly differences of the natural spline basis, `[location, year - 1, term]`."""
    span = knots[-1] - knots[0]
    x, at = (driver[..., None] - knots[0]) / span, (knots - knots[0]) / span
    cubes = np.maximum(x - at, 0) ** 3
    tails = (cubes[..., :-1] - cubes[..., -1:]) / (1 - at[:-1])
    return np.diff(np.concatenate([x, tails[..., :-1] - tails[..., -1:]], axis=-1), axis=1)


@dataclass(frozen=True)
class Shared:
    """What all locations have in common, for one sex and measure."""

    #: The limits of a yearly change, `[age, 1]`; infinite at an age with no history.
    lowest: Floats
    highest: Floats
    by_time: AgeSplines | None
    by_covariate: AgeSplines | None

    def clip(self, changes: Floats) -> Floats:
        return np.minimum(np.maximum(changes, self.lowest), self.highest)

    def curve_changes(self, panel: Panel, years: int) -> Floats:
        """Return the shared curve's steps over a panel's first `years`."""
        use_covariate = self.by_covariate is not None and panel.covariate is not None
        curve = self.by_covariate if use_covariate else self.by_time
        if curve is None:
            return np.zeros((1, 1, years - 1))
        return curve.changes(panel.driver(years, use_covariate))


def fit_shared(panels: Sequence[Panel], ages: int) -> Shared:
    """Fit the clipping limits and the shared curves to all histories of one sex and measure."""
    panels = [panel for panel in panels if panel.years > 1]
    changes = [panel.changes() for panel in panels]
    limits = np.tile(np.array([-np.inf, np.inf], np.float32), (ages, 1))
    for age, pooled in enumerate(_by_age(changes) if panels else ()):
        if (known := pooled[~np.isnan(pooled)]).size:
            limits[age] = _quantiles(known, CLIP_QUANTILES)
    lowest, highest = limits[:, :1], limits[:, 1:]
    clipped = [(p, np.clip(c, lowest, highest)) for p, c in zip(panels, changes, strict=True)]
    with_covariate = [pair for pair in clipped if pair[0].covariate is not None]
    return Shared(lowest, highest, _fit_curve(clipped, False), _fit_curve(with_covariate, True))


def _quantiles(values: Floats, levels: Floats) -> Floats:
    """Return what `np.quantile` does, several times faster on arrays of this size."""
    return np.interp(levels * (len(values) - 1), np.arange(len(values)), np.sort(values))


def _by_age(changes: Sequence[Floats]) -> Floats:
    """Pool `[location, age, year]` arrays into `[age, location and year]`."""
    return np.hstack([part.swapaxes(0, 1).reshape(part.shape[1], -1) for part in changes])


def _fit_curve(histories: Sequence[tuple[Panel, Floats]], use_covariate: bool) -> AgeSplines | None:
    """Regress each panel's yearly changes on those of the spline basis."""
    if not histories:
        return None
    drivers = [
        np.broadcast_to(panel.driver(panel.years, use_covariate), (len(panel.shares), panel.years))
        for panel, _ in histories
    ]
    longest = max(panel.years for panel, _ in histories)
    pieces = min(max(longest // YEARS_PER_PIECE, 1), MOST_PIECES)
    pooled = np.concatenate([driver.ravel() for driver in drivers])
    knots = np.array(sorted(set(_quantiles(pooled, np.linspace(0, 1, pieces + 1)))))
    if len(knots) < 2:
        return None
    terms = len(knots) - 1
    design = np.vstack([_basis_steps(driver, knots).reshape(-1, terms) for driver in drivers])
    changes = _by_age([changes for _, changes in histories])
    known = ~np.isnan(changes)
    products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    gram = (known @ products).reshape(-1, terms, terms)
    moments = np.where(known, changes, 0) @ design
    return AgeSplines(knots, (np.linalg.pinv(gram) @ moments[..., None])[..., 0])


def project(shared: Shared, panel: Panel, horizon: int, damping: Damping) -> Floats:
    """Return each sub-model's logit change since the last year, `[model, location, age, year]`."""
    if panel.years == 1:
        return np.zeros((SUB_MODELS, *panel.shares.shape[:2], horizon))
    changes = shared.clip(panel.changes())
    curve = shared.curve_changes(panel, panel.years + horizon)
    past, future = curve[..., : panel.years - 1], curve[..., panel.years - 1 :]
    for_rates, for_trends = _recency_weights(panel.years)
    rates = _weighted_means(changes, for_rates)
    splines = shared.clip(future + _weighted_means(changes - past, for_trends))
    yearly = np.concatenate([np.broadcast_to(rates, splines.shape), splines])
    # An age with no usable change stays where it is.
    yearly[np.isnan(yearly)] = 0
    seen = min((panel.years - 1) / (FULL_HISTORY - 1), 1)
    ahead = np.arange(1, horizon + 1)
    rise, fall = (seen * np.array([[damping.rise], [damping.fall]]) ** ahead).astype(np.float32)
    yearly *= np.where(yearly > 0, rise, fall)
    return np.cumsum(yearly, axis=-1)


def _weighted_means(changes: Floats, weights: Floats) -> Floats:
    """Return `[power, location, age, 1]` means of the known changes; NaN where there are none."""
    known = ~np.isnan(changes)
    with np.errstate(invalid="ignore"):
        means = (np.where(known, changes, 0) @ weights) / (known @ weights)
    return means.transpose(2, 0, 1)[..., None]


@cache
def _recency_weights(years: int) -> tuple[Floats, Floats]:
    """Return the weights `[year - 1, power]` of yearly changes in a rate, and in a fitted trend.

    The slope of a weighted least-squares line through the levels is itself a weighted mean of
    the yearly changes, in which the middle years count most.
    """
    rank = np.arange(1.0, years + 1)[:, None]
    recency = rank**RECENCY_POWERS
    centre = (recency * rank).sum(axis=0) / recency.sum(axis=0)
    trend = np.cumsum(recency * (centre - rank), axis=0)
    return recency[:-1].astype(np.float32), trend[:-1].astype(np.float32)
