"""From mean risks to death rates, survivors and deaths by cause.

A cause's rate is its smoking-free rate times `1 + excess`, in the reference and in any scenario.
The `cause` axis of smoking-free rates has one more entry than that of risks: all other causes.
"""

from typing import Any, NamedTuple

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


class FreeRates(NamedTuple):
    """The rates that the reference would have without smoking, as three factors.

    Their product would be the largest array of a run, and slower to fetch than to work out.
    """

    #: Given rates, then the last of them times its trend, `[age, cause, year]`.
    carried: Floats
    #: The last year that is given, `[age, cause]`.
    last_given: Ints
    #: `1 / (1 + excess)` in each given year, `[age, cause, year, draw]`. Later years use the last.
    unexposed: Floats
    #: The multiplier on given rates (0) and on carried ones (1), `[age, 2, year, draw]`.
    level: Floats


@kernel
def smoking_free_rates(
    carried: Floats, last_given: Ints, all_causes: Floats, error: Floats, excess: Floats
) -> FreeRates:
    """Take smoking out of the cause rates, and scale those that are not given to all causes.

    `all_causes` is `[age, year]`, and `error[age, year, draw]` each draw's multiplier on it.
    """
    _, n_causes, n_years = carried.shape
    n_draws = error.shape[2]
    unexposed = np.empty((N_AGES, n_causes, last_given.max() + 1, n_draws), f32)
    level = np.empty((N_AGES, 2, n_years, n_draws), f32)
    no_risk = np.zeros((n_years, n_draws), f32)
    for a in range(N_AGES):
        room, unscaled = all_causes[a].copy(), np.full((n_years, n_draws), TINY, f32)
        for c in range(n_causes):
            risk = excess[a - RISK, c] if a >= RISK and c < n_causes - 1 else no_risk
            _remove_smoking(carried[a, c], last_given[a, c], risk, unexposed[a, c], room, unscaled)
        for y in range(n_years):
            for d in range(n_draws):
                level[a, 0, y, d] = error[a, y, d]
                level[a, 1, y, d] = error[a, y, d] * max(room[y], ZERO) / unscaled[y, d]
    return FreeRates(carried, last_given, unexposed, level)


@kernel
def _remove_smoking(
    rates: Floats, last: int, risk: Floats, unexposed: Floats, room: Floats, unscaled: Floats
) -> None:
    """Fill in one cause. Given years use up `room`; later ones add to `unscaled`."""
    n_years, n_draws = unscaled.shape
    for y in range(last + 1):
        room[y] -= rates[y]
        for d in range(n_draws):
            unexposed[y, d] = ONE / (ONE + risk[y, d])
    for y in range(last + 1, n_years):
        rate = rates[y]
        for d in range(n_draws):
            unscaled[y, d] += rate * unexposed[last, d] * (ONE + risk[y, d])


def rates_in_years(free: FreeRates, years: Ints) -> Floats:
    """Return smoking-free rates `[age, cause, draw]`, in one year for each age."""
    year, last = years[:, None], free.last_given
    age, cause = np.arange(N_AGES)[:, None], np.arange(last.shape[1])
    level = free.level[age, (year > last).astype(int), year]
    unexposed = free.unexposed[age, cause, np.minimum(year, last)]
    return free.carried[age, cause, year][..., None] * unexposed * level


@kernel
def attributable_and_sev(free: FreeRates, excess: Floats, per_top_excess: Floats) -> Floats:
    """Return the attributable death rate and the sum of SEVs over causes, `[2, age, year, draw]`.

    `per_top_excess[risk age, cause, draw]` is `1 / (RRmax - 1)`, or 0 where there is no SEV.
    """
    carried, last_given, unexposed, level = free
    _, _, n_years, n_draws = level.shape
    sums = np.zeros((2, N_AGES, n_years, n_draws), f32)
    for r in range(N_RISK_AGES):
        a = r + RISK
        for c in range(excess.shape[1]):
            for y in range(n_years):
                rate, (given, is_carried) = carried[a, c, y], _factors_of(y, last_given[a, c])
                for d in range(n_draws):
                    free_rate = rate * unexposed[a, c, given, d] * level[a, is_carried, y, d]
                    risk = excess[r, c, y, d]
                    sums[0, a, y, d] += free_rate * risk
                    sums[1, a, y, d] += min(max(risk * per_top_excess[r, c, d], ZERO), ONE)
    return sums


@scalar
def _factors_of(year: int, last_given: int) -> tuple[Any, Any]:
    """Return where a year's factors stand in `FreeRates.unexposed` and `FreeRates.level`."""
    return np.uint32(min(year, last_given)), np.uint32(year > last_given)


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
    free: FreeRates, reference: Floats, excess: Floats, people: Floats, extra: Floats, first: int
) -> Floats:
    """Return `[(change in deaths, attributable deaths), (deaths, YLLs), period, cause, draw]`.

    `people` is the scenario's population, and `extra` the part of it that the reference lacks.
    Ages under `first` are skipped. If everyone is `extra`, the change is the number of deaths.
    """
    _, n_causes, n_years = free.carried.shape
    n_draws = people.shape[2]
    totals = np.zeros((2, 2, 2, n_causes, n_draws), f32)
    no_risk = np.zeros((n_years, n_draws), f32)
    sums = np.empty((2, 2, n_draws), f32)
    for a in range(first, N_AGES):
        ylls = f32(YLLS_PER_DEATH[a])
        alive, saved = _times_level(free.level[a], people[a]), _times_level(free.level[a], extra[a])
        for c in range(n_causes):
            at_risk = a >= RISK and c < n_causes - 1
            old = reference[a - RISK, c] if at_risk else no_risk
            new = excess[a - RISK, c] if at_risk else no_risk
            rates, last_given = free.carried[a, c], free.last_given[a, c]
            _sum_years(rates, last_given, free.unexposed[a, c], old, new, alive, saved, sums)
            for kind in range(2):
                for period in range(2):
                    for d in range(n_draws):
                        totals[kind, 0, period, c, d] += sums[kind, period, d]
                        totals[kind, 1, period, c, d] += sums[kind, period, d] * ylls
    return totals


@kernel
def _times_level(level: Floats, people: Floats) -> Floats:
    product = np.empty_like(level)
    for kind in range(2):
        for y in range(people.shape[0]):
            for d in range(people.shape[1]):
                product[kind, y, d] = level[kind, y, d] * people[y, d]
    return product


@kernel
def _sum_years(
    rates: Floats,
    last_given: int,
    unexposed: Floats,
    old: Floats,
    new: Floats,
    people: Floats,
    extra: Floats,
    sums: Floats,
) -> None:
    """Fill `sums[(change in deaths, attributable deaths), period, draw]` for one age and cause."""
    _, n_years, n_draws = people.shape
    sums[:] = ZERO
    for y in range(n_years):
        rate, (given, is_carried) = rates[y], _factors_of(y, last_given)
        period = np.uint32(LAST_YEAR if y == n_years - 1 else ALL_YEARS)
        for d in range(n_draws):
            free_rate, before, after = rate * unexposed[given, d], old[y, d], new[y, d]
            alive, saved = people[is_carried, y, d], extra[is_carried, y, d]
            sums[0, period, d] += free_rate * (alive * (after - before) + (ONE + before) * saved)
            sums[1, period, d] += free_rate * alive * after
    for kind in range(2):
        for d in range(n_draws):
            sums[kind, ALL_YEARS, d] += sums[kind, LAST_YEAR, d]
