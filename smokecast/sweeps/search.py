"""Finding where, along a row of values, a goal starts or stops being reached."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

#: For each position tried, whether each of several curves reaches the goal there.
Trials = Mapping[int, Sequence[bool]]

#: Evenly spaced positions that are tried first, so that a curve which turns back is noticed.
SCAN = 9


def scan(count: int) -> list[int]:
    """Return the first positions to try, out of `count`, with both ends."""
    return sorted({(count - 1) * index // (SCAN - 1) for index in range(SCAN)})


def crossings(trials: Trials, curve: int) -> list[tuple[int, int]]:
    """Return the neighbouring trials of which one reaches the goal and the other does not."""
    return [(a, b) for a, b in pairwise(sorted(trials)) if trials[a][curve] != trials[b][curve]]


def next_positions(trials: Trials) -> list[int]:
    """Return the middle of each curve's first crossing, or nothing once all are pinned down."""
    n_curves = len(next(iter(trials.values())))
    first = [found[0] for curve in range(n_curves) if (found := crossings(trials, curve))]
    return sorted({(a + b) // 2 for a, b in first if b - a > 1})


def threshold(trials: Trials, curve: int) -> int | None:
    """Return the position at a curve's first crossing that reaches the goal, if it crosses."""
    found = crossings(trials, curve)
    return next(end for end in found[0] if trials[end][curve]) if found else None
