"""Streams locations through the workers, and adds them into totals draw by draw."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from smokecast.cohorts.axes import N_AGES
from smokecast.cohorts.burden.counts import N_COUNTS
from smokecast.domain.age_and_sex import SEXES
from smokecast.forecast.execution.location import BatchResult, Sums, Task, forecast_task
from smokecast.forecast.execution.regions import in_tasks, totals
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.measures.intervals import Tallies, add_tallies, estimate
from smokecast.forecast.model import Model
from smokecast.forecast.plan import Plan
from smokecast.scenarios.schema import Scenario

#: Told how many tasks are done, and how many there are.
Progress = Callable[[int, int], None]
Batch = tuple[Scenario, ...]

#: Bytes of tallies for one location, and for all the tasks under way.
_LOCATION_BYTES = 100e6
_WORKING_BYTES = 500e6


def batch_size(model: Model) -> int:
    """Return how many scenarios fit in one task. Each batch works out the reference again."""
    return max(int(_LOCATION_BYTES // _tally_bytes(model)), 2)


def stream_batches(
    plan: Plan, batches: Sequence[Batch], workers: Workers, progress: Progress | None = None
) -> Iterator[BatchResult]:
    """Yield each batch's results in turn. They do not depend on how scenarios are batched."""
    members = {place: frozenset(total.members) for place, total in totals(plan).items()}
    places, progress = in_tasks(plan), progress or (lambda done, total: None)
    tasks = (_task(plan, batch, ids, members) for batch in batches for ids in places)
    task_bytes = (max(map(len, batches), default=0) + 1) * _tally_bytes(plan.model)
    most, alone = max(int(_WORKING_BYTES // task_bytes), 2), len(batches) * len(places) == 1
    workers.pool.expect(len(plan.locations) * sum(map(len, batches)))
    outcomes = workers.map(forecast_task, tasks, most, alone)
    done, n_forecasts = 0, len(batches) * len(plan.locations)
    progress(done, n_forecasts)
    for _ in batches:
        result, running = BatchResult(), _RunningTotals(members)
        for ids, (own, sums) in zip(places, outcomes, strict=False):
            result.extend(own)
            for place, tallies in running.add(ids, sums):
                result.estimates += estimate(plan.model, place, tallies)
            progress(done := done + len(ids), n_forecasts)
        yield result


class _RunningTotals:
    """Each total holds one sum, from its first task to its last."""

    def __init__(self, members: dict[str, frozenset[str]]) -> None:
        self._missing = dict(members)
        self._sums: dict[str, Tallies] = {}

    def add(self, ids: Sequence[str], sums: Sums) -> Iterator[tuple[str, Tallies]]:
        """Add a task's sums, and yield the totals that it completes."""
        for place, missing in self._missing.items():
            if found := missing.intersection(ids):
                self._sums[place] = add_tallies(self._sums.get(place), sums[found])
                self._missing[place] = missing - found
                if found == missing:
                    yield place, self._sums.pop(place)


def _tally_bytes(model: Model) -> int:
    """Return about what one location's scenario takes. Its smaller arrays add up to one count."""
    cells = len(SEXES) * (N_COUNTS + 1) * N_AGES * model.n_years * model.sampler.size
    return cells * np.float32().nbytes


def _task(plan: Plan, batch: Batch, ids: Sequence[str], members: dict[str, frozenset[str]]) -> Task:
    dataset = plan.dataset
    strata = {
        id_: [dataset.strata[id_, sex] for sex in dataset.locations[id_].sexes] for id_ in ids
    }
    return Task(plan.model, strata, batch, {each.intersection(ids) for each in members.values()})
