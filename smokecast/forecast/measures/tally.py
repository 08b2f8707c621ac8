"""Counts of people and deaths in each draw. They add up over sexes and locations."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from smokecast.cohorts.axes import N_FLOWS
from smokecast.cohorts.burden.counting import Basis, Counter, Smoking
from smokecast.cohorts.burden.counts import TiledCounts, new_counts
from smokecast.cohorts.burden.deaths import EVENLY
from smokecast.cohorts.simd import constant
from smokecast.forecast.interventions.trajectory import Trajectory
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import Reference
from smokecast.support.arrays import Floats


@dataclass
class Tally:
    """One scenario in one place.

    A scenario's population and deaths are held as changes from the reference's, because in
    float32 a small gain would be lost in the total.
    """

    n_draws: int
    counts: TiledCounts
    is_reference: bool = False
    #: Whatever else adds up over sexes and places, such as money: `[year, draw]` by name.
    amounts: dict[str, Floats] = field(default_factory=dict)
    #: Whether YLDs are known for every part of the place.
    has_illness: bool = False
    #: The scenario's yearly discount on money.
    discount: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        counts = TiledCounts._make(map(np.empty_like, self.counts))
        for total, one, two in zip(counts, self.counts, other.counts, strict=True):
            np.add(one["lanes"], two["lanes"], out=total["lanes"])
        # A total that left out one of its parts would look right and be wrong.
        shared = (name for name in self.amounts if name in other.amounts)
        amounts: dict[str, Floats] = {
            name: self.amounts[name] + other.amounts[name] for name in shared
        }
        has_illness = self.has_illness and other.has_illness
        return replace(self, counts=counts, amounts=amounts, has_illness=has_illness)


def join_blocks(blocks: Sequence[Tally]) -> Tally:
    """Return a new tally of all the blocks' draws. Counts never change, so it may share them."""
    parts = zip(*(block.counts for block in blocks), strict=True)
    counts = TiledCounts._make(map(np.concatenate, parts)) if blocks[1:] else blocks[0].counts
    n_draws = sum(block.n_draws for block in blocks)
    return replace(blocks[0], n_draws=n_draws, counts=counts, amounts={})


class BlockCounter:
    """Counts one block of draws. It is made by counting the reference's trajectory."""

    def __init__(self, model: Model, reference: Reference, trajectory: Trajectory) -> None:
        n_causes = np.maximum((reference.stratum.affected > 0).sum(axis=0), 1)
        by_cause = not model.last_year_only
        basis = Basis(
            reference.deaths, reference.ylds, reference.per_top_excess, 1 / n_causes, by_cause
        )
        sizes = len(model.risk_curves), len(model.all_curves), N_FLOWS * model.flows
        self._room = partial(new_counts, reference.n_draws, model.n_years, *sizes)
        counts, has_illness = self._room(), bool(reference.stratum.illness)
        self._counter = Counter(basis, _smoking(trajectory), counts)
        self.reference = Tally(
            reference.n_draws, counts, is_reference=True, has_illness=has_illness
        )

    def count(self, trajectory: Trajectory) -> Tally:
        """Count a scenario's trajectory."""
        counts = self._room()
        self._counter.count(_smoking(trajectory), counts)
        return replace(self.reference, counts=counts, is_reference=False, amounts={})


def _smoking(trajectory: Trajectory) -> Smoking:
    flows = constant(0, 0, 0, 0) if trajectory.flows is None else trajectory.flows
    spread = EVENLY if trajectory.spread is None else trajectory.spread
    return Smoking(trajectory.shares, trajectory.risks, flows, spread)
