"""Pack-years, from what each birth cohort smoked at every age since it started.

As in GBD, today's smokers never paused, and a person's doses in different five-year periods are
independent.
"""

import numpy as np

from smokecast.datasets.exposure import cdf
from smokecast.datasets.model import Exposure
from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE, GROUP_OF_AGE, SINGLE_AGES, WIDTHS
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler

#: Nobody starts before this age (an assumption).
EARLIEST_START = 5
_PACK = 20
#: The completed age of the cohort in the middle of each group.
_COHORT_AGES = AGES + WIDTHS // 2
_SMOKING_GROUPS = np.flatnonzero(AGES >= FIRST_SMOKING_AGE).tolist()
#: The simulation sets only the spread and shape, so one fixed set of draws serves.
_SMOKERS = Sampler(seed=0, draws=2000)
_DOSES = np.append(0.0, np.geomspace(0.02, 300, 150))


def mean_pack_years(cigarettes: Floats, started: Floats) -> Floats:
    """Return the exact mean of all possible histories, `[..., age]`.

    Args:
        cigarettes: mean cigarettes a day, `[..., age, year]`, up to the year wanted. Earlier
            years are taken to be like the first.
        started: the share of each cohort's eventual smokers who have started by each age,
            `[..., age, single age]`.
    """
    totals = np.zeros(cigarettes.shape[:-1])
    for group in _SMOKING_GROUPS:
        past = np.arange(_COHORT_AGES[group] + 1)
        smoking = started[..., group, past] / started[..., group, past[-1:]]
        totals[..., group] = np.trapezoid(_lived(cigarettes, group) * smoking) / _PACK
    return totals


def share_started(age_started: Exposure) -> Floats:
    """Return `started` for `mean_pack_years`. The floor keeps the youngest groups defined."""
    ages = np.arange(SINGLE_AGES, dtype=float)
    started = cdf(age_started, ages) + 1e-12 * ages
    return started * (ages > EARLIEST_START)


def simulate_pack_years(cigarettes: Floats, started: Floats, today: Exposure) -> Floats:
    """Return the pack-years of simulated smokers, `[age, smoker]`, with the exact mean.

    In each past age group, doses have the shape of `today`'s and the cohort's own mean.
    """
    shares = cdf(today, _DOSES)
    relative = np.array([
        np.interp(_SMOKERS.uniform("dose", str(age)), shares[rank], _DOSES) / today.mean[rank]
        for rank, age in enumerate(AGES)
    ])  # fmt: skip
    quantiles = _SMOKERS.uniform("age started")
    totals = np.zeros((len(AGES), _SMOKERS.size))
    for group in _SMOKING_GROUPS:
        age = _COHORT_AGES[group]
        past = np.arange(age + 1)
        start = np.interp(quantiles * started[group, age], started[group, past], past)
        smoked = np.clip(past[1:, None] - start, 0, 1)
        totals[group] = _lived(cigarettes, group)[:-1] @ (smoked * relative[GROUP_OF_AGE[:age]])
    scale = mean_pack_years(cigarettes, started) / np.maximum(totals.mean(axis=1), 1e-12)
    return totals * scale[:, None]


def _lived(cigarettes: Floats, group: int) -> Floats:
    """Return one cohort's mean dose at each age it has been, `[..., single age]`."""
    past = np.arange(_COHORT_AGES[group] + 1)
    years = np.maximum(cigarettes.shape[-1] - 1 - past[::-1], 0)
    return cigarettes[..., GROUP_OF_AGE[past], years]
