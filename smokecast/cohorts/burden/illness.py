"""Years lived with disability (YLDs).

As with deaths, a cause's rate is its smoking-free rate times `1 + excess`. Smoking-free rates stay
as they are in the base year. The `illness` axis is that of risks, and then all other causes.
"""

from smokecast.cohorts.axes import N_AGES, RISK
from smokecast.cohorts.burden.counts import (
    ATTRIBUTABLE_AT_END,
    CHANGE_AT_END,
    CHANGE_IN_ALL,
    POPULATION,
    YLDS,
    TiledCounts,
)
from smokecast.cohorts.burden.mean_risks import Period, fill_reference_year
from smokecast.cohorts.simd import Draws, clear, empty, inline, lanes, over_tiles
from smokecast.support.arrays import Floats


def smoking_free_ylds(central: Floats, factors: Draws, period: Period) -> Draws:
    """Return rates `[age, illness]` from the base year's `central` ones and each one's error."""
    free = empty(factors, *central.shape)
    _remove_smoking(central, factors, period, free)
    return free


@over_tiles
def _remove_smoking(central: Floats, factors: Draws, period: Period, free: Draws) -> None:
    clear(free)
    for a in range(N_AGES):
        rates = free[a]  # which first holds the excess risk
        if a >= RISK:
            fill_reference_year(period, a - RISK, 0, rates)
        for c in range(len(rates)):
            rates[c] = central[a, c] * factors[c] / (1 + rates[c])


@inline
def count_ylds(
    free: Draws, usual: Draws, excess: Draws, a: int, people: Draws, counts: TiledCounts
) -> None:
    """Add one age group's YLDs, once its population has been counted.

    `free[illness]` are its smoking-free rates, and `usual` is the reference's excess risk. People
    who are saved bring the illness of their age with them.
    """
    saved, by_cause = counts.by_age_and_year[POPULATION, a], counts.ylds_by_cause
    n_at_risk, last = excess.shape[1] if a >= RISK else 0, len(people) - 1
    free_rate, all_saved = lanes(0), lanes(0)
    for c in range(len(free)):
        free_rate += free[c]
    for y in range(len(people)):
        alive, extra = people[y], saved[y]
        change, attributable = free_rate * extra, lanes(0)
        for c in range(n_at_risk):
            more = alive * (excess[y, c] - usual[y, c]) + extra * usual[y, c]
            change += free[c] * more
            attributable += free[c] * excess[y, c]
            by_cause[CHANGE_IN_ALL, c] += free[c] * more
        counts.by_age_and_year[YLDS, a, y] = change
        counts.attributable_ylds[y] += alive * attributable
        all_saved += extra
    alive, extra = people[last], saved[last]
    for c in range(len(free)):
        new, old = (excess[last, c], usual[last, c]) if c < n_at_risk else (lanes(0), lanes(0))
        by_cause[CHANGE_IN_ALL, c] += free[c] * all_saved
        by_cause[CHANGE_AT_END, c] += free[c] * (alive * (new - old) + extra * (1 + old))
        by_cause[ATTRIBUTABLE_AT_END, c] += free[c] * alive * new
