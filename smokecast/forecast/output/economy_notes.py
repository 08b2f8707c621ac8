"""What a run says of illness and money: what it leaves out, and what it takes for granted."""

from collections.abc import Iterator, Sequence

from smokecast.datasets.model import Dataset
from smokecast.notes import READER, Note, Notes, note, routine
from smokecast.scenarios.schema import Scenario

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
                yield (
                    note(
                        "cost-in-each-location",
                        "A policy's 'cost' is counted in full in each of its {count} locations. "
                        "For a cost that follows their size, use 'cost_per_head'.",
                        count=len(places),
                    )
                )
