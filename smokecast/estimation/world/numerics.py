"""Bases, solvers and summaries that several fits share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.support.arrays import Floats, Ints

MID_AGES = AGES + WIDTHS / 2


@dataclass
class Fit:
    """One step's results."""

    #: To be stored, already at their stored precision.
    arrays: dict[str, Floats]
    #: Measures of fit, by name.
    quality: dict[str, Any] = field(default_factory=dict)
    #: `[location]` masks of where an input had to be estimated, by the input's name.
    estimated: dict[str, Any] = field(default_factory=dict)

    def __or__(self, other: "Fit") -> "Fit":
        return Fit(
            self.arrays | other.arrays,
            self.quality | other.quality,
            self.estimated | other.estimated,
        )


def spline_basis(at: Floats | Ints, knots: Sequence[float], degree: int = 1) -> Floats:
    """Return a `[point, coefficient]` B-spline basis that is flat outside its knots."""
    padded = np.pad(np.asarray(knots, dtype=float), degree, mode="edge")
    return BSpline.design_matrix(np.clip(at, knots[0], knots[-1]), padded, degree).toarray()


def project(values: Floats, basis: Floats, weights: Floats | None = None) -> Floats:
    """Return the least-squares coefficients of `basis` for the last axis of `values`."""
    weighted = basis * (1 if weights is None else weights[..., None])
    normal = np.einsum("...pi,pj->...ij", weighted, basis)
    return np.linalg.solve(normal, np.einsum("...pi,...p->...i", weighted, values)[..., None])[
        ..., 0
    ]


def solve(rising: Callable[[Floats], Floats], target: Floats, low: float, high: float) -> Floats:
    """Return where an elementwise rising function meets `target`, or else the nearer bound."""
    lows, highs = np.full(np.shape(target), float(low)), np.full(np.shape(target), float(high))
    for _ in range(22):
        middle = (lows + highs) / 2
        is_short = rising(middle) < target
        lows, highs = np.where(is_short, middle, lows), np.where(is_short, highs, middle)
    return (lows + highs) / 2


def group_means(values: Floats, groups: Ints) -> Floats:
    """Return each row's group mean, leaving out NaN. A group with no value gets the whole mean."""
    means = np.empty_like(values)
    for group in np.unique(groups):
        members = values[groups == group]
        is_known = ~np.isnan(members).all(axis=0)
        own = np.nanmean(np.where(is_known, members, 0), axis=0)
        means[groups == group] = np.where(is_known, own, np.nanmean(values, axis=0))
    return means


def low_rank(values: Floats, groups: Ints, rank: int, weights: Floats) -> tuple[Floats, Floats]:
    """Return scores `[row, factor]` and factors `[factor, ...]` whose product is near `values`.

    Each group's mean is a factor. The other `rank` are the main ways in which rows depart from
    their groups, with the columns multiplied by `weights`.
    """
    members = np.eye(groups.max() + 1)[groups]
    means = np.tensordot(members.T / members.sum(axis=0)[:, None], values, axes=1)
    departures = (values - means[groups]) * weights
    left, sizes, right = np.linalg.svd(departures.reshape(len(values), -1), full_matrices=False)
    factors = right[:rank].reshape(rank, *values.shape[1:]) / weights
    scores = np.hstack([members, (left * sizes)[:, :rank]])
    return half(scores), single(np.concatenate([means, factors]))


def in_steps(values: Floats, step: Floats | float) -> Floats:
    """Round to multiples of `step`, so that a figure is stored no more finely than it is known."""
    return np.round(values / step) * step


def errors(differences: Floats) -> dict[str, float]:
    """Return the median, 95th percentile and largest of the absolute differences."""
    sizes = np.nanpercentile(np.abs(differences), [50, 95, 100])
    return dict(zip(("median", "p95", "max"), map(figure, sizes), strict=True))


def figure(value: Any) -> float:
    """Return a number to three significant figures, for the record of the fit."""
    return float(f"{float(value):.3g}")


def half(values: Floats) -> Floats:
    """Return `values` in half precision: about three significant figures."""
    return np.asarray(values, dtype=np.float16)


def single(values: Floats) -> Floats:
    return np.asarray(values, dtype=np.float32)
