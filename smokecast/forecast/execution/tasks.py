"""A task: a few neighbouring locations, which is the unit of work for a thread or a process.

Its locations are added up where they are forecast, so that their draws need not all travel.
"""

from dataclasses import dataclass

from smokecast.datasets.model import Stratum
from smokecast.forecast.execution.location import BatchResult, forecast_location
from smokecast.forecast.execution.warm import Nearby
from smokecast.forecast.measures.intervals import Tallies, add_tallies
from smokecast.forecast.model import Model
from smokecast.scenarios.schema import Scenario

#: Sums of tallies, by the ids of the locations in them.
Sums = dict[frozenset[str], Tallies]


@dataclass(frozen=True)
class Task:
    """All that its forecast needs."""

    model: Model
    #: By location id, in the order of adding.
    strata: dict[str, list[Stratum]]
    #: Resolved.
    scenarios: tuple[Scenario, ...]
    #: The sets of its locations that some total needs the sum of.
    wanted: set[frozenset[str]]


def forecast_task(task: Task, nearby: Nearby | None = None) -> tuple[BatchResult, Sums]:
    result, sums = BatchResult(), Sums()
    for location, strata in task.strata.items():
        own, tallies = forecast_location(task.model, strata, task.scenarios, nearby or Nearby())
        result.extend(own)
        for members in task.wanted:
            if location in members:
                sums[members] = add_tallies(sums.get(members), tallies)
    return result, sums
