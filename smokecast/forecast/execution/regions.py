"""A run's totals, and the order in which their locations are added up."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from smokecast.datasets.model import Dataset
from smokecast.domain.places.groups import Group
from smokecast.forecast.plan import Plan

#: Larger tasks send less between processes, and share out less evenly.
_TASK_LOCATIONS = 6


class Total(NamedTuple):
    """An aggregate or a group."""

    name: str
    members: tuple[str, ...]


def totals(plan: Plan) -> dict[str, Total]:
    """Return every total of a run by its id: the groups, then the aggregates, largest first."""
    aggregates = covered_aggregates(plan.dataset, plan.locations)
    return {group.id: Total(group.name, group.members) for group in plan.groups} | {
        name: Total(name, plan.dataset.aggregates[name]) for name in aggregates
    }


def outermost(dataset: Dataset, locations: Sequence[str], groups: Sequence[Group]) -> list[str]:
    """Return the ids of the largest places that together make up `locations`."""
    regions = [(name, dataset.aggregates[name]) for name in covered_aggregates(dataset, locations)]
    holders = {id_: place for place in reversed(regions) for id_ in place[1]}
    largest = list(dict.fromkeys(holders.get(id_, (id_, (id_,))) for id_ in locations))
    places = [*((group.id, group.members) for group in groups), *largest]
    if len(largest) == 1 and len(places[0][1]) < len(locations):
        return [largest[0][0]]
    found, covered = [], set[str]()
    for place, members in places:
        if not covered.issuperset(members):
            found.append(place)
            covered.update(members)
    return found


def in_tasks(plan: Plan) -> list[tuple[str, ...]]:
    """Return a run's locations in tasks, in the order of adding.

    Rounding depends on the order of a sum, and a total must not depend on what else is run. So
    tasks are cut from the whole dataset, region by region. A location in no total goes alone.
    """
    summed = {id_ for total in totals(plan).values() for id_ in total.members}
    tasks: list[tuple[str, ...]] = [(id_,) for id_ in plan.locations if id_ not in summed]
    for region in _by_region(plan.dataset) if summed else ():
        for start in range(0, len(region), _TASK_LOCATIONS):
            tasks.append(
                tuple(id_ for id_ in region[start : start + _TASK_LOCATIONS] if id_ in summed)
            )
    return [task for task in tasks if task]


def _by_region(dataset: Dataset) -> list[list[str]]:
    """Return all the locations by their smallest aggregate, with each larger one kept together."""
    holders: dict[str, list[str]] = {id_: [] for id_ in dataset.locations}
    for name in covered_aggregates(dataset, list(dataset.locations)):
        for id_ in dataset.aggregates[name]:
            holders[id_].append(name)
    ordered = sorted(holders, key=holders.__getitem__)
    return [list(region) for _, region in groupby(ordered, holders.__getitem__)]


def covered_aggregates(dataset: Dataset, locations: Sequence[str]) -> list[str]:
    """Return the aggregates that `locations` cover whole, largest first."""
    covered = set(locations)
    names = [name for name, members in dataset.aggregates.items() if covered.issuperset(members)]
    return sorted(names, key=lambda name: -len(dataset.aggregates[name]))
