"""A task, which is one thread's unit of work: a location, a sex and a block of draws at a time."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from hashlib import sha256
from itertools import chain
from operator import add, call
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smokecast.cohorts.simd import Draws
from smokecast.datasets.model import Stratum
from smokecast.forecast import secondhand
from smokecast.forecast.execution.workers import Nearby, WarmBlocks
from smokecast.forecast.interventions.policy import Baseline, Levers
from smokecast.forecast.interventions.target import target_trajectory
from smokecast.forecast.interventions.trajectory import Trajectory, unchanged
from smokecast.forecast.measures.counts import BlockCounter, Tally, join_blocks
from smokecast.forecast.measures.detail import Detail
from smokecast.forecast.measures.economy import add_economy
from smokecast.forecast.measures.intervals import Estimates, Tallies, add_tallies, estimate
from smokecast.forecast.measures.tax_revenue import count_sales, scale_sales
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import Reference, blocks_of, reference_maker
from smokecast.forecast.reference.ensemble import history
from smokecast.scenarios.schema import Scenario
from smokecast.scenarios.targets import Goal
from smokecast.support.arrays import Floats

if TYPE_CHECKING:  # a helper process has no other use for it
    import pandas as pd

#: What a scenario does to one location and sex.
Change = Goal | Levers | None
#: A detailed table's name, the scenario, location and sex, and the rows.
DetailRows = tuple[str, int, str, str, "pd.DataFrame"]
#: By location and sex: current smoking `[age, year]` to the base year, and its people `[age, 1]`.
Past = dict[tuple[str, str], tuple[Floats, Floats]]
#: Sums of tallies, by the ids of the locations in them.
Sums = dict[frozenset[str], Tallies]
#: What a block holds for each draw, for all years and for each. Measured, with a policy.
_BYTES, _BYTES_A_YEAR = 70_000, 9_600


class BlockResults(NamedTuple):
    """The reference's results, then each scenario's."""

    tallies: list[Tally]
    #: Empty unless the model asks for detail.
    details: list[Detail]
    #: For second-hand smoke: current smoking, and the reference's deaths at risk if it is counted.
    current: list[Draws]
    at_risk: Floats
    #: The base year's deaths from smoking, by set of risks. Only the first block has them.
    by_risks: dict[str, float]


class CountedBlock:
    """Nothing in it changes once it is made, so it can be kept, and threads can share it."""

    def __init__(self, model: Model, reference: Reference) -> None:
        self._model, self._reference = model, reference
        self._baseline = Baseline(model, reference) if model.flows else None
        self._usual = self._baseline.trajectory() if self._baseline else unchanged(reference)
        self._counter = BlockCounter(model, reference, self._usual)
        is_counted = reference.stratum.location in model.households
        self._at_risk = secondhand.deaths_at_risk(model, reference) if is_counted else np.zeros(0)
        self._by_risks: dict[str, float] = {}
        if model.curves_by_set and reference.draws.start == 0:
            self._by_risks = model.risk_sets.in_base_year(
                reference.smokers, reference.stratum, model.base_year
            )

    @property
    def n_bytes(self) -> int:
        return max(self._reference.n_draws, 32) * (_BYTES + _BYTES_A_YEAR * self._model.n_years)

    def count(self, changes: Sequence[Change]) -> BlockResults:
        details, current = self._detail(self._usual), self._usual.shares.current
        counted = BlockResults(
            [self._counter.reference], details, [current], self._at_risk, self._by_risks
        )
        for trajectory in self._trajectories(changes):
            counted.tallies.append(self._counter.count(trajectory))
            counted.details.extend(self._detail(trajectory))
            counted.current.append(trajectory.shares.current)
        return counted

    def _trajectories(self, changes: Sequence[Change]) -> Iterator[Trajectory]:
        for change in changes:
            if isinstance(change, Goal):
                yield target_trajectory(self._model, self._reference, change, self._usual.flows)
            elif change and self._baseline:
                yield self._baseline.with_policy(change)
            else:
                yield unchanged(self._reference, self._usual.flows)

    def _detail(self, trajectory: Trajectory) -> list[Detail]:
        return [Detail(self._model, self._reference, trajectory)] if self._model.detail else []


@dataclass
class BatchResult:
    """Some places' results for a batch. Scenario 0 is the reference, and 1 the batch's first."""

    estimates: list[Estimates] = field(default_factory=list)
    detail: list[DetailRows] = field(default_factory=list)
    past: Past = field(default_factory=dict)
    #: The base year's deaths from smoking, by location and set of risks.
    by_risks: dict[str, dict[str, float]] = field(default_factory=dict)

    def extend(self, other: "BatchResult") -> None:
        self.estimates += other.estimates
        self.detail += other.detail
        self.past |= other.past
        self.by_risks |= other.by_risks


@dataclass(frozen=True)
class Task:
    """A few neighbouring locations, and all that their forecast needs."""

    model: Model
    #: By location id, in the order of adding.
    strata: dict[str, list[Stratum]]
    #: Resolved.
    scenarios: tuple[Scenario, ...]
    #: The sets of its locations that some total needs the sum of.
    wanted: set[frozenset[str]]


def forecast_task(task: Task, nearby: Nearby | None = None) -> tuple[BatchResult, Sums]:
    """Add the locations up where they are forecast, so that their draws need not all travel."""
    result, sums = BatchResult(), Sums()
    for location, strata in task.strata.items():
        own, tallies = forecast_location(task.model, strata, task.scenarios, nearby or Nearby())
        result.extend(own)
        for members in task.wanted:
            if location in members:
                sums[members] = add_tallies(sums.get(members), tallies)
    return result, sums


def forecast_location(
    model: Model, strata: Sequence[Stratum], scenarios: Sequence[Scenario], nearby: Nearby
) -> tuple[BatchResult, Tallies]:
    """Run each resolved scenario against the reference."""
    location, result = strata[0].location, BatchResult(past=_past(model, strata))
    sexes = [_OneSex(model, stratum, scenarios, nearby.warm) for stratum in strata]
    parts = [partial(sex.count, draws) for draws in blocks_of(model) for sex in sexes]
    counted = list(nearby.map(call, parts))
    blocks = [counted[first :: len(sexes)] for first in range(len(sexes))]
    # The rest is short NumPy calls, which threads slow down unless there are many draws.
    for_each = nearby.map if len(parts) > len(sexes) else map
    joined = for_each(_OneSex.tallies, sexes, blocks)
    tallies = dict(zip((stratum.sex for stratum in strata), joined, strict=True))
    result.detail += chain.from_iterable(map(_OneSex.detail, sexes, blocks))
    if sets := model.curves_by_set:
        result.by_risks[location] = {s: sum(own[0].by_risks[s] for own in blocks) for s in sets}
    if location in model.households:
        _count_secondhand(model, location, sexes, blocks, tallies, nearby.warm)
    del counted, blocks  # the tallies are copies, which with many draws are large
    scale_sales(model, location, tallies)
    add_economy(model, strata, scenarios, tallies)
    result.estimates = estimate(model, location, tallies, for_each)
    return result, tallies


class _OneSex:
    """What the blocks of one location and sex share."""

    def __init__(
        self, model: Model, stratum: Stratum, scenarios: Sequence[Scenario], warm: WarmBlocks | None
    ) -> None:
        self._model, self._stratum, self._warm = model, stratum, warm
        self._changes = [change_in(model, scenario, stratum) for scenario in scenarios]
        self._maker = cache(partial(reference_maker, model, stratum))
        # By content, so that a survey or anything else that changes a stratum is never missed.
        self.key = warm and (model.settings, sha256(pickle.dumps(stratum)).digest())

    def count(self, draws: slice) -> BlockResults:
        def make() -> CountedBlock:
            return CountedBlock(self._model, self._maker()(draws))

        block = self._warm.get((self.key, draws.start), make) if self._warm else make()
        return block.count(self._changes)

    def tallies(self, blocks: Sequence[BlockResults]) -> list[Tally]:
        """Return the reference's tally of all draws, then each scenario's."""
        tallies = list(map(join_blocks, zip(*(block.tallies for block in blocks), strict=True)))
        effects = [each.effects if isinstance(each, Levers) else None for each in self._changes]
        count_sales(self._model, self._stratum.location, tallies, effects)
        return tallies

    def in_homes(self, blocks: Sequence[BlockResults]) -> secondhand.OneSex:
        current = list(zip(*(block.current for block in blocks), strict=True))
        return secondhand.OneSex(np.sum([b.at_risk for b in blocks], 0), current, self._changes)

    def detail(self, blocks: Sequence[BlockResults]) -> list[DetailRows]:
        by_scenario = zip(*(block.details for block in blocks), strict=True)
        return [
            (name, scenario, self._stratum.location, self._stratum.sex, rows)
            for scenario, details in enumerate(by_scenario)
            for name, rows in reduce(add, details).tables()
        ]


def _count_secondhand(
    model: Model,
    location: str,
    sexes: Sequence[_OneSex],
    blocks: Sequence[Sequence[BlockResults]],
    tallies: Tallies,
    warm: WarmBlocks | None,
) -> None:
    in_homes = list(map(_OneSex.in_homes, sexes, blocks))
    make = partial(secondhand.Exposure, model, location, in_homes)
    exposure = warm.get(tuple(sex.key for sex in sexes), make) if warm else make()
    exposure.count(in_homes, tallies)


def _past(model: Model, strata: Sequence[Stratum]) -> Past:
    return {
        (s.location, s.sex): (history(model.ensemble, s, model.base_year)[1], s.population[:, :1])
        for s in strata
        if not model.last_year_only
    }


def change_in(model: Model, scenario: Scenario, stratum: Stratum) -> Change:
    location, sex = stratum.location, stratum.sex
    if scenario.locations and location not in scenario.locations:
        return None
    if goal := scenario.goal(location, sex):
        return goal if goal.start <= model.last_year else None
    effects = scenario.effects(
        location, sex, model.base_year, model.last_year, model.sampler, model.status_quos[location]
    )
    return Levers(effects) if effects else None
