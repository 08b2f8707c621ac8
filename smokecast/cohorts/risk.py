"""Mean risks of smokers, the period-space reference, and differential mortality."""

from typing import NamedTuple

import numpy as np

from smokecast.arrays import Floats, Ints
from smokecast.cohorts.jit import (
    AFTER,
    BEFORE,
    CURRENT,
    FORMER,
    N_RISK_AGES,
    ONE,
    RISK,
    TINY,
    ZERO,
    f32,
    kernel,
    log,
)


class Risks(NamedTuple):
    """What smoking does to one location and sex."""

    #: The excess risk at each age of those who smoke as today's smokers of `quit age` do,
    #: `[risk age, quit age, cause, draw]`. Not set where `quit age` is the older.
    anchors: Floats
    #: The share of it left among those who had quit by the base year, as years pass,
    #: `[quit age (in the base year), years, cause]`.
    left_before: Floats
    #: The share left, averaged over each whole year since quitting, `[years, cause]`.
    left_after: Floats


class Hazards(NamedTuple):
    """Mortality in the year that a projection starts from."""

    #: The all-cause rate, at most 1, `[risk age, draw]`.
    rate: Floats
    #: Each cause's share of it, `[risk age, cause, draw]`.
    shares: Floats


@kernel
def anchor_risks(
    curves: Floats, points: Ints, weights: Floats, dose_effect: Floats, affected: Floats
) -> Floats:
    """Average the curves over each age group's doses, and return `Risks.anchors`.

    Args:
        curves: excess risk `[risk age, cause, point, draw]`.
        points: how many of those points each cause uses.
        weights: `[quit age, cause, point]`.
        dose_effect: the factor for each draw's error in dose, `[quit age, cause, draw]`.
        affected: `[risk age, cause]`.
    """
    n_quit_ages, n_causes, n_draws = dose_effect.shape
    anchors = np.empty((N_RISK_AGES, n_quit_ages, n_causes, n_draws), f32)
    mean = np.empty(n_draws, f32)
    for r in range(N_RISK_AGES):
        for c in range(n_causes):
            for q in range(r + RISK - FORMER + 1):
                for d in range(n_draws):
                    mean[d] = ZERO
                for p in range(points[c]):
                    weight = weights[q, c, p] * affected[r, c]
                    for d in range(n_draws):
                        mean[d] += weight * curves[r, c, p, d]
                for d in range(n_draws):
                    anchors[r, q, c, d] = mean[d] * dose_effect[q, c, d]
    return anchors


def reference_excess(risks: Risks, current: Floats, former: Floats) -> Floats:
    """Return the mean excess risk `[risk age, cause, year, draw]` from `[age, year, draw]`."""
    excess = np.empty((N_RISK_AGES, risks.anchors.shape[2], *current.shape[1:]), f32)
    _fill_reference(risks, current, former, excess)
    return excess


@kernel
def _fill_reference(risks: Risks, current: Floats, former: Floats, excess: Floats) -> None:
    anchors = risks.anchors
    _, n_causes, n_years, n_draws = excess.shape
    for r in range(N_RISK_AGES):
        a, q = r + RISK, r + RISK - FORMER
        for c in range(n_causes):
            left = risks.left_before[q, 0, c]
            for y in range(n_years):
                for d in range(n_draws):
                    exposed = current[a, y, d] + former[a, y, d] * left
                    excess[r, c, y, d] = anchors[r, q, c, d] * exposed


@kernel
def all_cause_risk(excess: Floats, factors: Floats, shares: Floats, out: Floats) -> None:
    """Fill `out[draw]` with the geometric mean of `1 + excess * factor`, weighted by deaths.

    `excess` and `shares` are `[cause, draw]`; `factors` is `[cause]`.
    """
    n_causes, n_draws = excess.shape
    for d in range(n_draws):
        out[d] = ZERO
    for c in range(n_causes):
        factor = factors[c]
        for d in range(n_draws):
            out[d] += shares[c, d] * log(max(ONE + excess[c, d] * factor, TINY))
    for d in range(n_draws):
        out[d] = np.exp(out[d])


@kernel
def survive(shares: Floats, rr: Floats, rate: Floats, mean_rr: Floats) -> None:
    """Apply a year of differential mortality to `shares`, and rescale them.

    `shares` and `rr` are `[group, draw]`. `mean_rr[draw]` receives the mean risk before deaths.
    """
    for d in range(len(rate)):
        never = max(ONE - shares[CURRENT, d] - shares[BEFORE, d] - shares[AFTER, d], ZERO)
        mean_rr[d] = never + (
            shares[CURRENT, d] * rr[CURRENT, d]
            + shares[BEFORE, d] * rr[BEFORE, d]
            + shares[AFTER, d] * rr[AFTER, d]
        )
    for d in range(len(rate)):
        never_rate = rate[d] / mean_rr[d]
        never = max(ONE - shares[CURRENT, d] - shares[BEFORE, d] - shares[AFTER, d], ZERO)
        # The floor leaves the shares as they are if a rate of 1 would kill every group.
        current = shares[CURRENT, d] * max(ONE - never_rate * rr[CURRENT, d], TINY)
        before = shares[BEFORE, d] * max(ONE - never_rate * rr[BEFORE, d], TINY)
        after = shares[AFTER, d] * max(ONE - never_rate * rr[AFTER, d], TINY)
        rescale = ONE / (never * max(ONE - never_rate, TINY) + current + before + after)
        shares[CURRENT, d] = current * rescale
        shares[BEFORE, d] = before * rescale
        shares[AFTER, d] = after * rescale
