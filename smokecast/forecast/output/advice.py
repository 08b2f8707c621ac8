"""What a run says of its policies: where they cannot act, and what they take for granted."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from smokecast.datasets.model import Dataset
from smokecast.files.key_problems import KeyProblemError
from smokecast.notes import READER, Note, Notes, note, warning
from smokecast.scenarios.policies.base import Policy
from smokecast.scenarios.schema import Scenario


class _Use(NamedTuple):
    """One policy, and the places of the run where it applies."""

    scenario: Scenario
    position: int
    policy: Policy
    places: list[str]


def advice(
    scenarios: Sequence[Scenario], dataset: Dataset, ids: Sequence[str], sweep: bool
) -> list[Note]:
    """Return the notes on policies. In one location, refuse a policy that cannot act there.

    A sweep may pass through values that cannot, so it is refused only if all its scenarios do.
    """
    uses = list(_uses(scenarios, ids))
    if len(ids) == 1:
        standing, name = dataset.standing(ids[0]), dataset.locations[ids[0]].name
        stuck = [(use, found) for use in uses if (found := use.policy.obstacle(standing))]
        if stuck and (not sweep or len({use.scenario.name for use, _ in stuck}) == len(scenarios)):
            use, obstacle = stuck[0]
            words = f"in {name}, {obstacle.reason}. {obstacle.remedy}"
            with use.scenario.blaming("policies", use.position):
                raise KeyProblemError(words, obstacle.key)
    return [*_on_places(uses, dataset, ids), *_on_past_starts(uses), *_on_future(scenarios)]


def _on_places(uses: Sequence[_Use], dataset: Dataset, ids: Sequence[str]) -> list[Note]:
    """Return each note once, however many scenarios and places it holds for."""
    notes = Notes()
    standings = {id_: dataset.standing(id_) for id_ in ids}
    stuck: dict[tuple[str, str], dict[str, None]] = {}
    # A sweep repeats most of its policies many times.
    distinct = {repr((use.scenario.end_year, use.policy, use.places)): use for use in uses}
    for scenario, _, policy, places in distinct.values():
        years = np.arange(policy.first_year, scenario.end_year + 1)
        notes += policy.remarks()
        for id_ in places:
            place, standing = dataset.locations[id_], standings[id_]
            if obstacle := policy.obstacle(standing):
                stuck.setdefault((policy.type, obstacle.reason), {})[place.name] = None
                continue
            for caveat in policy.caveats(standing, years):
                for sex in place.sexes:
                    notes.add(caveat, (id_, sex))
    if stuck:
        parts = (
            note(
                "policy-obstacle",
                "'{policy}' where {reason} ({places})",
                audience=READER,
                policy=policy,
                reason=reason,
                places=names,
            )
            for (policy, reason), names in stuck.items()
        )
        notes.insert(
            0,
            warning(
                "nothing-changed",
                "nothing was changed by {policies:semicolons}.",
                audience=READER,
                policies=parts,
            ),
        )
    return list(notes.placed(dataset.locations))


def _uses(scenarios: Sequence[Scenario], ids: Sequence[str]) -> Iterator[_Use]:
    for scenario in scenarios:
        for position, policy in enumerate(scenario.policies or ()):
            limits = [set(part.locations or ids) for part in (scenario, policy)]
            if places := [id_ for id_ in ids if all(id_ in limit for limit in limits)]:
                yield _Use(scenario, position, policy, places)


def _on_past_starts(uses: Sequence[_Use]) -> list[Note]:
    """Only this note and the next depend on the date. No result does."""
    year = date.today().year
    past = sorted({use.policy.first_year for use in uses if use.policy.first_year < year})
    said = note(
        "start-is-past",
        "A policy starts in {years}, which is now past, so the results count gains that can no "
        "longer be had. For a decision made today, use 'start: {next_year}'.",
        audience=READER,
        years=past,
        next_year=year + 1,
    )
    return [said] if past else []


def _on_future(scenarios: Sequence[Scenario]) -> list[Note]:
    dated = {("the survey", each.survey.year) for each in scenarios if each.survey}
    dated |= {("'today'", each.today.year) for each in scenarios if each.today and each.today.year}
    return [
        warning(
            "dated-in-future",
            "{what} is dated {year}, which is still to come. Check its year.",
            what=what,
            year=year,
        )
        for what, year in sorted(dated)
        if year > date.today().year
    ]
