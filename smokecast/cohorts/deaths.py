"""From mean risks to death rates, survivors and deaths by cause.

A cause's rate is its smoking-free rate times `1 + excess`, in the reference and in any scenario.
The `cause` axis of smoking-free rates has one more entry than that of risks: all other causes.
"""

from typing import Any

import numpy as np

from smokecast.ages import AGES, GROUP_OF_AGE, WIDTHS, YLLS_PER_DEATH
from smokecast.arrays import Floats, Ints
from smokecast.cohorts.jit import (
    HALF,
    N_AGES,
    N_RISK_AGES,
    ONE,
    RISK,
    TINY,
    ZERO,
    f32,
    kernel,
    scalar,
)

OPEN_AGE = int(AGES[-1])
#: The `period` axis.
LAST_YEAR, ALL_YEARS = range(2)


@kernel
def smoking_free_rates(
    carried: Floats, last_given: Ints, all_causes: Floats, error: Floats, excess: Floats
) -> Floats:
    """Return the rates `[age, cause, year, draw]` that the reference would have without smoking.

    Args:
        carried: `[age, cause, year]`: given rates, then the last of them times its trend.
        last_given: the last year that is given, `[age, cause]`.
        all_causes: `[age, year]`. Causes that are not given are scaled to fill it.
        error: each draw's multiplier on every rate, `[age, year, draw]`.
        excess: the reference's.
    """
    _, n_causes, n_years = carried.shape
    n_draws = error.shape[2]
    free = np.empty((N_AGES, n_causes, n_years, n_draws), f32)
    no_risk = np.zeros((n_years, n_draws), f32)
    for a in range(N_AGES):
        room, scale = all_causes[a].copy(), np.full((n_years, n_draws), TINY, f32)
        for c in range(n_causes):
            risk = excess[a - RISK, c] if a >= RISK and c < n_causes - 1 else no_risk
            _remove_smoking(carried[a, c], last_given[a, c], risk, free[a, c], room, scale)
        for y in range(n_years):
            for d in range(n_draws):
                scale[y, d] = max(room[y], ZERO) / scale[y, d] * error[a, y, d]
        for c in range(n_causes):
            for y in range(last_given[a, c] + 1):
                for d in range(n_draws):
                    free[a, c, y, d] *= error[a, y, d]
            for y in range(last_given[a, c] + 1, n_years):
                for d in range(n_draws):
                    free[a, c, y, d] *= scale[y, d]
    return free


@kernel
def _remove_smoking(
    rates: Floats, last: int, risk: Floats, free: Floats, room: Floats, unscaled: Floats
) -> None:
    """Fill in one cause. Given years use up `room`; later ones add to `unscaled`."""
    n_years, n_draws = free.shape
    unexposed = np.ones(n_draws, f32)
    for y in range(n_years):
        rate = rates[y]
        if y <= last:
            room[y] -= rate
            for d in range(n_draws):
                unexposed[d] = ONE / (ONE + risk[y, d])
                free[y, d] = rate * unexposed[d]
        else:
            for d in range(n_draws):
                free[y, d] = rate * unexposed[d]
                unscaled[y, d] += free[y, d] * (ONE + risk[y, d])


@kernel
def attributable_and_sev(free: Floats, excess: Floats, per_top_excess: Floats) -> Floats:
    """Return the attributable death rate and the sum of SEVs over causes, `[2, age, year, draw]`.

    `per_top_excess[risk age, cause, draw]` is `1 / (RRmax - 1)`, or 0 where there is no SEV.
    """
    _, _, n_years, n_draws = free.shape
    sums = np.zeros((2, N_AGES, n_years, n_draws), f32)
    for r in range(N_RISK_AGES):
        rate, sev = sums[0, r + RISK], sums[1, r + RISK]
        for c in range(excess.shape[1]):
            for y in range(n_years):
                for d in range(n_draws):
                    risk = excess[r, c, y, d]
                    rate[y, d] += free[r + RISK, c, y, d] * risk
                    sev[y, d] += min(max(risk * per_top_excess[r, c, d], ZERO), ONE)
    return sums


@kernel
def extra_survivors(change: Floats, row_of_age: Ints, open_rate: Floats) -> Floats:
    """Return the share by which a change in death rates raises the mid-year population.

    Args:
        change: `[row, year, draw]`.
        row_of_age: the row for each single age up to the open group.
        open_rate: the death rate at 95+, `[year]`, which sets how fast that group is renewed.

    Returns:
        `[age, year, draw]`.
    """
    _, n_years, n_draws = change.shape
    extra = np.zeros((N_AGES, n_years, n_draws), f32)
    # By cohort, youngest first: each year's ages are a window that slides towards the unborn.
    carried = np.zeros((n_years + OPEN_AGE + 1, n_draws), f32)
    for y in range(n_years):
        newborn = n_years - 1 - y
        pool, entering = newborn + OPEN_AGE, f32(1 - np.exp(-open_rate[y]))
        for d in range(n_draws):
            carried[pool, d] = carried[pool + 1, d] * (ONE - entering) + carried[pool, d] * entering
        _age_a_year(carried[newborn:], change, row_of_age, y, extra)
    return extra


@kernel
def _age_a_year(carried: Floats, change: Floats, row_of_age: Ints, y: int, extra: Floats) -> None:
    for age in range(OPEN_AGE + 1):
        a, row = GROUP_OF_AGE[age], row_of_age[age]
        weight = ONE if age == OPEN_AGE else f32(1 / WIDTHS[a])
        for d in range(carried.shape[1]):
            gain = _half_year_gain(change[row, y, d])
            mid_year = carried[age, d] + (ONE + carried[age, d]) * gain
            extra[a, y, d] += weight * mid_year
            carried[age, d] = mid_year + (ONE + mid_year) * gain


@scalar
def _half_year_gain(change: Any) -> Any:
    """Return `exp(-change / 2) - 1` by its Padé approximant, which vectorises."""
    h = HALF * change
    return -h / (ONE + h * (HALF + h * f32(1 / 12)))


@kernel
def deaths_by_cause(
    free: Floats, reference: Floats, excess: Floats, population: Floats, extra: Floats, first: int
) -> Floats:
    """Return `[(change in deaths, attributable deaths), (deaths, YLLs), period, cause, draw]`.

    `population` is the scenario's, and `extra` the part of it that the reference lacks. Ages
    under `first` are skipped. If everyone is `extra`, the change is the number of deaths.
    """
    _, n_causes, n_years, n_draws = free.shape
    totals = np.zeros((2, 2, 2, n_causes, n_draws), f32)
    no_risk = np.zeros((n_years, n_draws), f32)
    sums = np.empty((2, n_draws), f32)
    for a in range(first, N_AGES):
        for c in range(n_causes):
            at_risk = a >= RISK and c < n_causes - 1
            old = reference[a - RISK, c] if at_risk else no_risk
            new = excess[a - RISK, c] if at_risk else no_risk
            for period in (LAST_YEAR, ALL_YEARS):
                first_year = n_years - 1 if period == LAST_YEAR else np.int64(0)
                _sum_years(free[a, c], old, new, population[a], extra[a], first_year, sums)
                for kind in range(2):
                    for d in range(n_draws):
                        totals[kind, 0, period, c, d] += sums[kind, d]
                        totals[kind, 1, period, c, d] += sums[kind, d] * f32(YLLS_PER_DEATH[a])
    return totals


@kernel
def _sum_years(
    free: Floats, old: Floats, new: Floats, people: Floats, extra: Floats, first: int, sums: Floats
) -> None:
    """Fill `sums` with the change in deaths and the attributable deaths, from year `first` on."""
    n_years, n_draws = free.shape
    for d in range(n_draws):
        sums[0, d] = sums[1, d] = ZERO
    for y in range(first, n_years):
        for d in range(n_draws):
            unexposed = free[y, d] * people[y, d]
            saved = free[y, d] * (ONE + old[y, d]) * extra[y, d]
            sums[0, d] += unexposed * (new[y, d] - old[y, d]) + saved
            sums[1, d] += unexposed * new[y, d]
