"""Notes on a run's policies, illness and money: what is left out or taken for granted."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from smokecast.datasets.model import Dataset
from smokecast.domain.status_quo import StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.forecast.output.price_notes import price_notes
from smokecast.scenarios.policies.base import Policy, Scene
from smokecast.scenarios.policies.price_and_demand import Demand
from smokecast.scenarios.schema import Scenario
from smokecast.support.notes import READER, Note, Notes, note, routine, warning
from smokecast.support.sampling import Sampler

_ON_ILLNESS = routine(
    "illness-is-rough",
    "Figures on illness are rougher than those on deaths, and leave out fractures. Illness is "
    "taken to fall as soon as risk does, which is early for diseases that last.",
    audience=READER,
)
_ON_MONEY = routine(
    "money-is-rough",
    "Figures on health spending and output are rough. They leave out the later costs of longer "
    "lives, sick leave, and any growth in the economy.",
    audience=READER,
)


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
        status_quo, name = dataset.status_quo(ids[0]), dataset.locations[ids[0]].name
        stuck = [(use, found) for use in uses if (found := use.policy.obstacle(status_quo))]
        if stuck and (not sweep or len({use.scenario.name for use, _ in stuck}) == len(scenarios)):
            use, obstacle = stuck[0]
            words = f"in {name}, {obstacle.reason}. {obstacle.remedy}"
            with use.scenario.blaming("policies", use.position):
                raise KeyProblemError(words, obstacle.key)
    notes = [*_on_places(uses, dataset, ids), *price_notes(scenarios, dataset, ids)]
    notes += [*_on_repeals(scenarios), *_on_overlaps(scenarios)]
    return [*notes, *_on_past_starts(uses), *_on_future(scenarios)]


def _on_places(uses: Sequence[_Use], dataset: Dataset, ids: Sequence[str]) -> list[Note]:
    """Return each note once, however many scenarios and places it holds for."""
    notes = Notes()
    status_quos = {id_: dataset.status_quo(id_) for id_ in ids}
    stuck: dict[tuple[str, str], dict[str, None]] = {}
    # A sweep repeats most of its policies many times.
    distinct = {repr((use.scenario.end_year, use.policy, use.places)): use for use in uses}
    for scenario, _, policy, places in distinct.values():
        years = np.arange(policy.first_year, scenario.end_year + 1)
        notes += policy.remarks()
        for id_ in places:
            place, status_quo = dataset.locations[id_], status_quos[id_]
            if obstacle := policy.obstacle(status_quo):
                stuck.setdefault((policy.type, obstacle.reason), {})[place.name] = None
                continue
            for caveat in policy.caveats(status_quo, years):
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


def _on_repeals(scenarios: Sequence[Scenario]) -> list[Note]:
    """`end` is easily taken for the year of the last rise, which it is only with `yearly`."""
    years = set()
    for scenario in scenarios:
        rises = [policy for policy in scenario.policies or () if isinstance(policy, Demand)]
        starts = {policy.first_year for policy in rises}
        ends = {policy.end for policy in rises if policy.end and policy.is_repealed}
        years |= {end for end in ends if end < scenario.end_year and end + 1 not in starts}
    said = note(
        "tax-repealed",
        "A change in tax or price ends in {years}, so it is repealed, and the price goes back in "
        "the next year. To keep it, remove 'end'. To repeat it each year until then, add "
        "'yearly: true'.",
        audience=READER,
        years=sorted(years),
    )
    return [said] if years else []


def _on_overlaps(scenarios: Sequence[Scenario]) -> list[Note]:
    """Say so where a user may expect two entries to add up."""
    types = dict.fromkeys(kind for scenario in scenarios for kind in _overlapping(scenario))
    said = note(
        "strongest-entry-counts",
        "Where entries of {policies:quoted} cover the same people in the same year, the strongest "
        "counts. To widen a measure in steps, give each entry the whole level that it reaches.",
        policies=types,
    )
    return [said] if types else []


def _overlapping(scenario: Scenario) -> Iterator[str]:
    """Yield the type of each entry that starts while another moves its measure, in its limits."""
    levels = [policy for policy in scenario.policies or () if not policy.multiplies]
    if len({policy.type for policy in levels}) == len(levels):
        return
    anywhere = Scene(np.array([scenario.end_year]), Sampler(0, 0), StatusQuo(), levels)
    ends: dict[object, int] = {}
    for policy in sorted(levels, key=lambda policy: policy.first_year):
        for moved in {(change.measure, change.part) for change in policy.changes(anywhere)}:
            same = moved, policy.type, policy.locations, policy.sex, policy.ages
            if policy.first_year <= ends.get(same, 0):
                yield policy.type
            ends[same] = max(ends.get(same, 0), policy.end or scenario.end_year)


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


def economy_notes(
    scenarios: Sequence[Scenario], dataset: Dataset, ids: Sequence[str]
) -> list[Note]:
    """Return the notes for a run. A dataset's own notes say which inputs it lacks."""
    # Built-in strata are slow to make, and all have both.
    keys = [(id_, dataset.locations[id_].sexes[0]) for id_ in (ids[:1] if dataset.edition else ids)]
    strata = [dataset.strata[key] for key in keys]
    notes = Notes([_ON_ILLNESS] if any(stratum.illness for stratum in strata) else [])
    if any(one.economy.health_spending or one.economy.output_per_worker for one in strata):
        notes.append(_ON_MONEY)
    if typical := [dataset.locations[id_].name for id_ in ids if id_ in dataset.typical_economies]:
        notes.note(
            "typical-economy",
            "No figure for health spending or output was at hand for {places}, so what is usual at "
            "that income stands in. A dataset's economy.csv can give your own.",
            audience=READER,
            places=typical,
        )
    return [*notes, *dict.fromkeys(_on_costs(scenarios, ids))]


def _on_costs(scenarios: Sequence[Scenario], ids: Sequence[str]) -> Iterator[Note]:
    for scenario in scenarios:
        costed = [policy for policy in scenario.policies or () if policy.has_cost]
        if 0 < len(costed) < len(scenario.policies or ()):
            yield note(
                "uncosted-policies-free",
                "Policies with no 'cost' count as free in the cost per DALY averted.",
                audience=READER,
            )
        for policy in costed:
            places = set(scenario.locations or ids).intersection(policy.locations or ids)
            if policy.cost and len(places) > 1:
                yield note(
                    "cost-in-each-location",
                    "A policy's 'cost' is counted in full in each of its {count} locations. "
                    "For a cost that follows their size, use 'cost_per_head'.",
                    count=len(places),
                )
