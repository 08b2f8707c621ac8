"""From a target's PAFs at the nodes to its yearly risks, capped by the reference's."""

from typing import NamedTuple

from smokecast.cohorts.paf_and_sev import mean_excess_of
from smokecast.cohorts.simd import Draws, clear, inline, maximum, minimum, prefetch, where
from smokecast.cohorts.target.cohorts import STEP


class Nodes(NamedTuple):
    """A target's PAFs."""

    #: `[risk age, node, cause]`. The first node is year `first`.
    pafs: Draws
    first: int
    #: The last year that the cap searches.
    search_to: int
    capped: bool = True


@inline
def fill_yearly_excess(nodes: Nodes, r: int, reference: Draws, worst: Draws, excess: Draws) -> None:
    """Fill one risk age's mean `excess[year, cause]`. It writes over `worst[cause]`."""
    clear(worst)
    for y in range(len(excess) - 1, nodes.first, -1):
        _interpolate(nodes, r, y, excess[y])
        if nodes.capped:
            cap(excess[y], reference[y], worst, searching=y <= nodes.search_to)
    for y in range(nodes.first + 1):
        for c in range(len(worst)):
            excess[y, c] = reference[y, c]


@inline
def _interpolate(nodes: Nodes, r: int, y: int, excess: Draws) -> None:
    """Fill `excess[cause]` from the PAF on a straight line between two nodes of one age group."""
    node = (y - nodes.first - 1) // STEP
    start, end = nodes.pafs[r, node], nodes.pafs[r, node + 1]
    weight = (y - nodes.first) / STEP - node
    for c in range(y % STEP, len(excess), STEP):
        prefetch(nodes.pafs, (r + 1, node, c))
    for c in range(len(excess)):
        excess[c] = mean_excess_of(start[c] + weight * (end[c] - start[c]))


@inline
def cap(excess: Draws, reference: Draws, worst: Draws, searching: bool) -> None:
    """Cap one year's `excess[cause]`. Years come latest first, and `worst[cause]` starts at 0.

    Let L be the last year, up to the end of the search, in which the scenario's PAF is above the
    reference's.

    Up to L: PAF = the reference's.
    From L to the end of the search: PAF = the scenario's.
    Later: PAF = the lower of the two.

    Excess risks stand in for PAFs here, since the two rise together.
    """
    for c in range(len(excess)):
        if searching:
            worst[c] = maximum(worst[c], excess[c] - reference[c])
            excess[c] = where(worst[c] > 0, reference[c], excess[c])
        else:
            excess[c] = minimum(excess[c], reference[c])
