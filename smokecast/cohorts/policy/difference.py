"""A policy's results: the reference, plus the difference between its run and the run with none."""

from smokecast.cohorts.axes import AFTER, BEFORE, CURRENT, N_AGES, WIDTH
from smokecast.cohorts.groups import Shares
from smokecast.cohorts.simd import (
    TINY,
    Draws,
    clip,
    empty,
    inline,
    lanes,
    maximum,
    minimum,
    over_tiles,
    where,
)
from smokecast.domain.age_and_sex import FIRST_RISK_AGE, SINGLE_AGES


def shift_shares(current: Draws, former: Draws, baseline: Draws, policy: Draws) -> Shares:
    """Add the difference between two runs' `[age, year, group]` to the reference's shares."""
    shares = Shares(*(empty(policy, *policy.shape[1:3]) for _ in Shares._fields))
    _shift_shares(current, former, baseline, policy, shares)
    return shares


@over_tiles
def _shift_shares(current: Draws, former: Draws, base: Draws, policy: Draws, out: Shares) -> None:
    for a in range(N_AGES):
        for y in range(policy.shape[1]):
            old, new = base[a, y], policy[a, y]
            smokers = clip(current[a, y] + (new[CURRENT] - old[CURRENT]), 0, 1)
            quitters = former[a, y] + (new[BEFORE] - old[BEFORE]) + (new[AFTER] - old[AFTER])
            out.current[a, y], out.former[a, y] = smokers, clip(quitters, 0, 1 - smokers)
            out.former_after[a, y] = minimum(new[AFTER], out.former[a, y])


@inline
def rescale_reference(reference: Draws, baseline: Draws, policy: Draws, differs: bool) -> None:
    """Replace `policy[cause]` by the reference's mean risk times the ratio of the runs'.

    All are excess risks. The result stops at 0: ending all smoking removes the reference's burden
    and no more. Unless the policy `differs`, it need not be set.
    """
    for c in range(len(policy)):
        new = usual = reference[c]
        if differs:
            new += (1 + usual) * (policy[c] - baseline[c]) / (1 + baseline[c])
        policy[c] = where(new * usual >= 0, new, 0)


def spread_change(baseline: Draws, policy: Draws) -> Draws:
    """Return each single age's part in its group's change, from mean risks `[year, single age]`.

    So a change that only the younger cohorts of a group feel leaves the older untouched.
    """
    spread = empty(policy, *policy.shape[1:])
    _spread_change(baseline, policy, spread)
    return spread


@over_tiles
def _spread_change(baseline: Draws, policy: Draws, spread: Draws) -> None:
    for y in range(len(policy)):
        for first in range(0, SINGLE_AGES, WIDTH):
            varies = FIRST_RISK_AGE <= first < SINGLE_AGES - WIDTH  # the open group is one pool
            mean = lanes(0)
            for age in range(first, first + WIDTH):
                change = policy[y, age] - baseline[y, age] if varies else lanes(0)
                spread[y, age] = maximum(change, -change)
                mean += spread[y, age] * (1 / WIDTH)
            for age in range(first, first + WIDTH):
                spread[y, age] = where(mean > 0, spread[y, age] / maximum(mean, TINY), 1)
