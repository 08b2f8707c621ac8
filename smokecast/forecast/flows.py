"""The yearly initiation and quit rates that the reference implies."""

from typing import NamedTuple

import numpy as np

from smokecast.ages import (
    FIRST_FORMER_AGE,
    FIRST_RISK_AGE,
    FIRST_SMOKING_AGE,
    SINGLE_AGES,
    age_index,
)
from smokecast.arrays import Floats
from smokecast.cohorts.jit import BEFORE, CURRENT, SMOKING
from smokecast.cohorts.risk import Hazards

#: Policies act on initiation under this age. Later uptake is part of the residual flow.
INITIATION_ENDS = 30
INITIATION_GROUPS = slice(SMOKING, age_index(INITIATION_ENDS))
#: At least this share of smokers quit each year (an assumption), so that help to quit has
#: something to multiply where prevalence does not fall with age.
LOWEST_QUIT_RATE = 0.01
#: Nor does the reference imply more than this share, whatever the noise in a rare habit.
HIGHEST_QUIT_RATE = 0.5
_WIDTH = 5
_FEW = 1e-9

# How a cubic through a group's cumulative total shares it among five single ages: rows are the
# group's mean, and the values at its lower and upper edge.
_T = np.linspace(0, 1, _WIDTH + 1)
_HERMITE = (_WIDTH * np.diff([3 * _T**2 - 2 * _T**3, _T * (1 - _T) ** 2, _T**2 * (_T - 1)])).astype(
    np.float32
)[..., None, None]


class ImpliedRates(NamedTuple):
    """Probabilities `[single age, year, draw]` for the step into that age and year."""

    initiation: Floats
    quitting: Floats


def single_ages(shares: Floats) -> Floats:
    """Spread `[age, year, draw]` shares over single ages: smoothly, and keeping each group's mean.

    This is the piecewise parabolic method, with edges limited so that no share is negative.
    """
    means = shares[1:]  # with no smokers among them, ages 1-4 can stand for 0-4
    padded = np.concatenate([means[:1], means[:1], means, means[-1:], means[-1:]])
    younger, older = padded[1:-2], padded[2:-1]
    low, high = np.minimum(younger, older), np.maximum(younger, older)
    edges = (7 * (younger + older) - padded[:-3] - padded[3:]) / 12
    edges = np.clip(edges, low, np.minimum(high, 3 * low))
    parts = means, edges[:-1], edges[1:]
    smooth = sum(part[:, None] * weights for part, weights in zip(parts, _HERMITE, strict=True))
    return np.clip(smooth, 0, 1).reshape(SINGLE_AGES, *shares.shape[1:])


def by_group(values: Floats) -> Floats:
    """Average `[single age, ...]` over the age groups. Nobody smokes under 5."""
    means = values.reshape(-1, _WIDTH, *values.shape[1:]).mean(axis=1)
    return np.concatenate([means[:1], means])


def implied_rates(current: Floats, former: Floats, rr: Floats, hazards: Hazards) -> ImpliedRates:
    """Read the rates off `[single age, year, draw]` shares, along birth cohorts.

    `rr[single age, group, draw]` holds the base year's all-cause risks.
    """
    smokers, quit_already = current[:-1, :-1], former[:-1, :-1]
    next_current, next_former = (s[1:, 1:] for s in _before_deaths(current, former, rr, hazards))
    young = slice(FIRST_FORMER_AGE - 1, INITIATION_ENDS - 1)
    # The fall in smoking is the best guide to quitting, except where uptake hides it.
    quitters = smokers - next_current
    quitters[young] = np.maximum(quitters[young], next_former[young] - quit_already[young])

    rates = ImpliedRates(np.zeros_like(current), np.zeros_like(current))
    quitting = np.clip(_over_five_ages(quitters) / (_over_five_ages(smokers) + _FEW), 0, None)
    rates.quitting[1:, 1:] = np.clip(quitting, LOWEST_QUIT_RATE, HIGHEST_QUIT_RATE)
    step = slice(FIRST_SMOKING_AGE - 1, INITIATION_ENDS - 1)
    into = slice(FIRST_SMOKING_AGE, INITIATION_ENDS)
    starters = next_current[step] - smokers[step] * (1 - rates.quitting[into, 1:])
    never = np.maximum(1 - smokers[step] - quit_already[step], _FEW)
    rates.initiation[into, 1:] = np.clip(starters / never, 0, 1)
    return rates


def _before_deaths(
    current: Floats, former: Floats, rr: Floats, hazards: Hazards
) -> tuple[Floats, Floats]:
    """Undo one year of differential mortality."""
    adults = slice(FIRST_RISK_AGE, None)
    rr_current, rr_former = rr[adults, CURRENT, None], rr[adults, BEFORE, None]
    smokers, quitters = current[adults], former[adults]
    never = 1 - smokers - quitters
    rate = np.repeat(hazards.rate, _WIDTH, axis=0)[:, None]
    never_rate = rate / (never + smokers * rr_current + quitters * rr_former)
    never, smokers, quitters = (
        share / np.maximum(1 - never_rate * risk, 0.05)
        for share, risk in ((never, 1), (smokers, rr_current), (quitters, rr_former))
    )
    total = never + smokers + quitters
    return (
        np.concatenate([current[:FIRST_RISK_AGE], smokers / total]),
        np.concatenate([former[:FIRST_RISK_AGE], quitters / total]),
    )


def _over_five_ages(values: Floats) -> Floats:
    total = values.copy()
    for shift in (1, 2):
        total[shift:] += values[:-shift]
        total[:-shift] += values[shift:]
    return total
