"""A measure's clocks, which belong to the measure however many entries move it.

Each slice of a measure's level counts the years for which it has been in force. So an entry that
takes over from another does not start its phase-in or its fade again, a lapse stops the clock, and
only what goes beyond the earlier level starts from nothing.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import TypeVar

import numpy as np

from smokecast.scenarios.policies.base import Policy
from smokecast.scenarios.values import LAST_YEAR
from smokecast.support.arrays import Floats, Ints

#: The keys in which two periods of one policy may differ.
_INCIDENTAL = frozenset({"start", "end", "cost", "cost_per_head", "sex", "locations"})
Entry = TypeVar("Entry", bound=Policy)


def clocked(
    levels: Sequence[Floats], curves: Sequence[Floats | None], stacked: bool = False
) -> list[Floats]:
    """Return each entry's level, with each slice scaled for the years that it has been in force.

    Args:
        levels: each entry's, 0 or more, with years on the last axis.
        curves: each entry's scale after 0, 1, 2... years, or None if time makes no difference.
        stacked: whether the entries add up. Otherwise the measure's level is the highest.
    """
    if all(curve is None for curve in curves):
        return list(levels)
    slices = list(_slices(reduce(np.add if stacked else np.maximum, levels)))
    found, bottom = [], np.zeros(1)
    for level, curve in zip(levels, curves, strict=True):
        top = bottom + level
        if curve is None:
            found.append(level)
        else:
            parts = (
                np.maximum(np.minimum(top, high) - np.maximum(bottom, low), 0) * curve[years]
                for low, high, years in slices
            )
            found.append(sum(parts, 0 * level))
        bottom = top if stacked else bottom
    return found


def _slices(level: Floats) -> Iterator[tuple[float, float, Ints]]:
    """Yield each slice's bounds, and in each year, the earlier years in which it was in force."""
    highs = sorted(set(level[level > 0].tolist()))
    for low, high in zip((0, *highs), highs, strict=False):
        yield low, high, np.maximum(np.cumsum(level >= high, axis=-1) - 1, 0)


def fading(fade: float, n_years: int) -> Floats | None:
    """Return the curve of an effect that loses `fade` a year."""
    return (1 - fade) ** np.arange(n_years) if fade else None


def joined(policies: Sequence[Entry]) -> list[Entry]:
    """Return them with adjoining periods as one entry, in an order that ignores the file's."""
    if len(policies) < 2:
        return list(policies)
    terms = [repr([v for k, v in policy if k not in _INCIDENTAL]) for policy in policies]
    pairs = zip(policies, terms, strict=True)
    found: list[Entry] = []
    ending: dict[tuple[str, int | None], list[int]] = defaultdict(list)
    for policy, same in sorted(pairs, key=lambda p: (p[0].first_year, p[1], p[0].end or LAST_YEAR)):
        if (earlier := ending[same, policy.first_year - 1]) and policy.is_timeless:
            place = earlier.pop(0)
            found[place] = found[place].model_copy(update={"end": policy.end})
        else:
            place = len(found)
            found.append(policy)
        ending[same, policy.end].append(place)
    return found
