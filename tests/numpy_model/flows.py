"""The initiation and quit rates that the reference implies, by single year of age."""

import numpy as np

from smokecast.domain.age_and_sex import GROUP_OF_AGE
from tests.numpy_model.inputs import OLD
from tests.numpy_model.risks import all_cause_risk

#: The index on a risk array's age axis of each single age from 30.
RISK_GROUP = GROUP_OF_AGE[30:] - OLD


def single_ages(groups):
    """Spread `[age, year, draw]` over ages 0-99 by the piecewise parabolic method."""
    means = groups[1:]
    padded = np.pad(means, ((2, 2), (0, 0), (0, 0)), mode="edge")
    below, above = padded[1:-2], padded[2:-1]
    edges = (7 * (below + above) - padded[:-3] - padded[3:]) / 12
    lower = np.minimum(below, above)
    edges = np.clip(edges, lower, np.minimum(np.maximum(below, above), 3 * lower))
    x = np.linspace(0, 1, 6)
    integrals = [x - 2 * x**2 + x**3, 3 * x**2 - 2 * x**3, x**3 - x**2]
    weights = 5 * np.diff(integrals).astype(groups.dtype)
    parts = np.stack([edges[:-1], means, edges[1:]], axis=1)
    return (weights.T @ parts.reshape(20, 3, -1)).reshape(100, *groups.shape[1:])


def year_before(values):
    """Return each cohort's value a year earlier, for the years after the base year."""
    return np.concatenate([np.zeros_like(values[:1, 1:]), values[:-1, :-1]])


def implied_rates(risks, current, former, rate, death_shares, turnover):
    """Return initiation and quit rates `[single age, year after the base year, draw]`.

    The last is the share of starters whom the reference counts as smokers.
    """
    excess = np.stack([0 * risks.smoker, risks.left_before[0, OLD:, :, None] * risks.smoker])
    excess = np.concatenate([excess, risks.smoker[None]])
    group_risks = all_cause_risk(excess, death_shares)[:, RISK_GROUP, None]
    shares = np.stack([1 - current - former, former, current])[:, :, 1:]
    old = shares[:, 30:]
    never_rate = rate[RISK_GROUP, None] / (old * group_risks).sum(axis=0)
    old /= np.maximum(1 - never_rate * group_risks, 0.05)
    old /= old.sum(axis=0)

    smokers, formers = year_before(current), year_before(former)
    quitters = smokers - shares[2]
    quitters[20:30] = np.maximum(quitters, shares[1] - formers)[20:30]
    reported = np.maximum(turnover.quit_rates if turnover else np.zeros(100), 0.01)
    lowest = reported[:, None, None].astype(current.dtype)
    quitting = np.clip(_five_ages(quitters) / np.maximum(_five_ages(smokers), 1e-12), lowest, 0.5)
    starters = shares[2] - smokers * (1 - quitting)
    initiation, counted = np.zeros_like(quitting), np.ones_like(quitting)
    if turnover:
        starting = turnover.starting_ages[:30]
        left = np.cumprod(1 - reported[:30])
        smoking = np.maximum(left * np.cumsum(starting / left), 1e-9)[:, None, None]
        ever = np.minimum((current[25:30, 1:] / smoking[25:]).mean(axis=0) + 1e-9, 1)
        starters[:30] = ever * starting[:, None, None]
        counted[:30] = current[:30, 1:] / (ever * smoking)
    initiation[10:30] = np.clip(starters / np.maximum(1 - smokers - formers, 1e-12), 0, 1)[10:30]
    return initiation, quitting, counted


def _five_ages(values):
    padded = np.pad(values, ((2, 2), (0, 0), (0, 0)))
    return sum(padded[shift : shift + 100] for shift in range(5))
