"""Trends in smoking-free death rates by cause, region, sex and age, and their damping."""

import numpy as np

from smokecast.datasets.world.stored import BASE_YEAR, FIRST_YEAR, Arrays
from smokecast.datasets.world.strata import REMAINDER, TYPE_2
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE
from smokecast.domain.causes import CAUSE_NAMES, DIABETES
from smokecast.estimation.world.alignment import REGION, REGIONS
from smokecast.estimation.world.cause_shares import DEATH_YEARS
from smokecast.estimation.world.numerics import MID_AGES, Fit, figure, half, project, spline_basis
from smokecast.support.arrays import Floats

_AGE_BASIS = spline_basis(np.maximum(MID_AGES, 3), (3, 20, 40, 60, 75, 90))
#: The damping is chosen by fitting trends to this year and predicting the later ones.
_LAST_TRAINING_YEAR = 2005
_DAMPINGS = np.round(np.arange(0.80, 0.99, 0.01), 2)
#: Added to deaths before taking logs. GBD's are rounded to 0.01.
_FEW_DEATHS = 0.05


def fit_cause_trends(arrays: Arrays, deaths: Floats, population: Floats, pafs: Floats) -> Fit:
    """Fit trends, and carry 2017's shares to the base year on them.

    `pafs` is `[year, location, sex, cause, age]`, for `DEATH_YEARS` and then the base year.
    """
    not_smoking = np.pad(1 - pafs, [(0, 0)] * 3 + [(0, 1), (0, 0)], constant_values=1)
    free = deaths[..., :TYPE_2, :] * not_smoking[:-1]
    persons = np.moveaxis(population[..., DEATH_YEARS - FIRST_YEAR], -1, 0)[..., None, :]
    rates = (_by_region(free) + _FEW_DEATHS) / _by_region(np.where(np.isnan(free), np.nan, persons))
    misses = {one: _held_out_miss(rates, _by_region(free), one) for one in (0, *_DAMPINGS, 1)}
    damping = min(_DAMPINGS, key=lambda one: misses[one])
    slopes = _slopes(np.log(rates), DEATH_YEARS)
    gap = BASE_YEAR - DEATH_YEARS[-1]
    change = np.exp(slopes[REGION] * _damped(damping, gap)) * not_smoking[-2] / not_smoking[-1]
    return Fit(
        {
            "cause_effects": half(_moved_effects(arrays, change)),
            "cause_trends": half(slopes * damping**gap),
            "cause_damping": np.array(damping),
        },
        {
            "damping": float(damping),
            "held-out deaths at 30+ put in the wrong cause, share": {
                "frozen": figure(misses[0]),
                "damped": figure(misses[damping]),
                "undamped": figure(misses[1]),
            },
        },
    )


def _by_region(values: Floats) -> Floats:
    """Sum `[year, location, ...]` over each region's countries with data."""
    sums = [np.nansum(values[:, row == REGION], axis=1) for row in range(len(REGIONS))]
    return np.stack(sums, axis=1)


def _slopes(log_rates: Floats, years: Floats) -> Floats:
    """Return yearly changes `[region, sex, cause + 1, age]`, smooth in age.

    A region's slope is drawn towards the median region's as far as its series strays from a
    line. So AIDS, a war or a few deaths from a rare cause do not set a trend for decades.
    """
    time = (years - years.mean())[:, None, None, None, None]
    own = (log_rates * time).sum(axis=0) / (time**2).sum()
    residuals = log_rates - log_rates.mean(axis=0) - own * time
    # Departures from a line last for years, so the points count as one, not as seven.
    variance = (residuals**2).sum(axis=0) / (time**2).sum()
    typical = np.median(own, axis=0)
    between = (1.4826 * np.median(np.abs(own - typical), axis=0)) ** 2
    shrunk = typical + (own - typical) * between / (between + variance + 1e-12)
    return project(shrunk, _AGE_BASIS) @ _AGE_BASIS.T


def _damped(damping: float, years: int) -> float:
    """Return how many years' worth of trend pass in `years`."""
    return float((float(damping) ** np.arange(1, years + 1)).sum())


def _held_out_miss(rates: Floats, deaths: Floats, damping: float) -> float:
    """Return the share of later deaths misplaced by trends from the early years."""
    is_early = DEATH_YEARS <= _LAST_TRAINING_YEAR
    slopes = _slopes(np.log(rates[is_early]), DEATH_YEARS[is_early])
    steps = [_damped(damping, year - _LAST_TRAINING_YEAR) for year in DEATH_YEARS[~is_early]]
    ours = rates[is_early][-1] * np.exp(np.multiply.outer(steps, slopes))
    theirs = deaths[~is_early]
    ours *= theirs.sum(axis=-2, keepdims=True) / ours.sum(axis=-2, keepdims=True)
    at_risk = AGES >= FIRST_RISK_AGE
    return np.abs(ours - theirs)[..., at_risk].sum() / 2 / theirs[..., at_risk].sum()


def _moved_effects(arrays: Arrays, change: Floats) -> Floats:
    """Return 2017's country effects with the log of `change` added, as smooth as they are."""
    log_change = np.log(change) - np.log(change[..., [REMAINDER], :])
    # Type 2 diabetes moves with all diabetes.
    with_type_2 = np.concatenate(
        [log_change, log_change[..., [CAUSE_NAMES.index(DIABETES)], :]], axis=-2
    )
    basis = arrays["cause_effect_basis"].astype(float)
    return arrays["past_cause_effects"][-1] + project(with_type_2, basis)
