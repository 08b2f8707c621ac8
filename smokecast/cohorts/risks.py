"""The relative risks of smokers, of former smokers, and of each later wave of quitters.

`A(c, q, a)`, the anchor, is the risk curve for age `a` averaged over the doses of smokers aged `q`.
`g(c, s)` is the share of excess risk left `s` years after quitting.

    a smoker's risk = A(c, a, a)
    a former smoker's risk = 1 + (A(c, q, a) - 1) * g(c, s)

    excess(c) = the sum over waves of share * (A(c, q, a) - 1) * g(c, years since that wave quit)

This is the engine's hottest loop. The waves that quit in one age group share an anchor, so up to
five of them are held in registers for one pass over the causes.
"""

from typing import NamedTuple

from smokecast.cohorts.axes import FORMER, N_RISK_AGES, RISK
from smokecast.cohorts.simd import Draws, Lanes, inline, lanes, over_tiles, where
from smokecast.support.arrays import Floats, Ints


class Risks(NamedTuple):
    """What smoking does to one location and sex."""

    #: `A - 1`, `[risk age, quit age, cause]`. Not set where `quit age` is the older.
    anchors: Draws
    #: The mean of `g` among those who had quit by the base year, as years pass,
    #: `[quit age (in the base year), years, cause]`.
    left_before: Floats
    #: The mean of `g` over each whole year since quitting, `[years, cause]`.
    left_after: Floats


class DoseWeights(NamedTuple):
    """How much one location and sex smokes, set against the risk curves."""

    #: How many points each cause's curve has.
    points: Ints
    #: The weights that average a curve over an age group's doses, `[quit age, cause, point]`.
    weights: Floats
    #: The relative change in excess risk at each end of the dose's interval, `[quit age, cause]`.
    low: Floats
    high: Floats
    #: `[risk age, cause]`
    affected: Floats


@inline
def as_quit_age(r: int) -> int:
    """Return where a risk age stands among the quit ages."""
    return r + RISK - FORMER


@inline
def smokers_excess(risks: Risks, r: int) -> Draws:
    """Return `A(c, a, a) - 1`, the excess risk of current smokers, `[cause]`."""
    return risks.anchors[r, as_quit_age(r)]


@over_tiles
def fill_anchors(curves: Draws, doses: DoseWeights, error: Lanes, anchors: Draws) -> None:
    """Average the excess risk `[risk age, cause, point]` over each age group's doses.

    `error` is -1 and 1 at the ends of the dose's interval.
    """
    for r in range(N_RISK_AGES):
        for q in range(as_quit_age(r) + 1):
            for c in range(anchors.shape[2]):
                mean = lanes(0)
                for p in range(doses.points[c]):
                    mean += doses.weights[q, c, p] * curves[r, c, p]
                effect = 1 + where(error < 0, -doses.low[q, c], doses.high[q, c]) * error
                anchors[r, q, c] = mean * effect * doses.affected[r, c]


class Waves(NamedTuple):
    """Those who quit in one age group, in up to five years running."""

    #: Each year's share of the cohort, latest first.
    shares: tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
    #: `g`, `[wave, cause]`.
    left: Floats
    #: `A - 1`, `[cause]`.
    anchors: Draws


@inline
def five_from(values: Draws, first: int) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    return values[first], values[first + 1], values[first + 2], values[first + 3], values[first + 4]


@inline
def sum_waves(waves: Waves, count: int, excess: Draws, add: bool) -> None:
    """Put the excess risk of the first `count` waves in `excess[cause]`, or `add` it to that."""
    # Each count gets a loop of its own, with no test inside it.
    if count == 1:
        _sum_waves(waves, 1, excess, add)
    elif count == 2:
        _sum_waves(waves, 2, excess, add)
    elif count == 3:
        _sum_waves(waves, 3, excess, add)
    elif count == 4:
        _sum_waves(waves, 4, excess, add)
    else:
        _sum_waves(waves, 5, excess, add)


@inline
def add_five_waves(waves: Waves, excess: Draws) -> None:
    """Add the excess risk of all five waves to `excess[cause]`."""
    _sum_waves(waves, 5, excess, True)


@inline
def _sum_waves(waves: Waves, count: int, excess: Draws, add: bool) -> None:
    shares, left, anchors = waves
    for c in range(len(anchors)):
        total = left[0, c] * shares[0]
        if count > 1:
            total += left[1, c] * shares[1]
        if count > 2:
            total += left[2, c] * shares[2]
        if count > 3:
            total += left[3, c] * shares[3]
        if count > 4:
            total += left[4, c] * shares[4]
        excess[c] = excess[c] + anchors[c] * total if add else anchors[c] * total
