"""Notes on the whole path that a scenario gives the price of a pack."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from smokecast.datasets.model import Dataset
from smokecast.domain.age_and_sex import BOTH
from smokecast.scenarios.policies.base import Policy
from smokecast.scenarios.policies.mpower import Mpower
from smokecast.scenarios.policies.price_and_demand import Demand
from smokecast.scenarios.policies.price_path import PricePath, by_age, moving_the_price
from smokecast.scenarios.schema import Scenario
from smokecast.support.notes import READER, Note, Notes, warning

#: About the largest multiple of a real price that we have checked against: South Africa's.
_FAR = 3


def price_notes(scenarios: Sequence[Scenario], dataset: Dataset, ids: Sequence[str]) -> list[Note]:
    """Return each note once. Refuse a price that is beyond arithmetic."""
    notes, status_quo = Notes(), cache(dataset.status_quo)
    years = np.arange(dataset.base_year, max(scenario.end_year for scenario in scenarios) + 1)
    for scenario in _distinct(scenarios):
        for id_ in filter(set(scenario.locations or ids).__contains__, ids):
            for sexes, policies in _by_sex(scenario, id_, dataset.locations[id_].sexes):
                for _, met in by_age(moving_the_price(policies, status_quo(id_))):
                    with scenario.blaming("policies"):
                        path = PricePath(met, status_quo(id_), years)
                    for said, sex in product(_on_path(path, met), sexes):
                        notes.add(said, (id_, sex))
    return list(notes.placed(dataset.locations))


def _distinct(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """Return one scenario for each way of moving the price. A sweep repeats most many times."""
    found: dict[str, Scenario] = {}
    for scenario in scenarios:
        if moving := [p for p in scenario.policies or () if isinstance(p, Demand | Mpower)]:
            found.setdefault(repr((scenario.locations, moving)), scenario)
    return list(found.values())


def _by_sex(
    scenario: Scenario, location: str, sexes: Sequence[str]
) -> Iterator[tuple[Sequence[str], list[Policy]]]:
    """Yield the sexes that meet the same policies in a place, with those policies."""
    policies = scenario.policies or ()
    is_shared = all(policy.sex == BOTH for policy in policies)
    for alike in [sexes] if is_shared else [[sex] for sex in sexes]:
        yield alike, [policy for policy in policies if policy.applies(location, alike[0])]


def _on_path(path: PricePath, policies: Sequence[Demand]) -> Iterator[Note]:
    types = "' with '".join(sorted({policy.type for policy in policies}))
    if (path.pack.price > _FAR * path.reference.price).any():
        yield warning(
            "price-tripled",
            "'{policy}' more than triples the price in {here}. Elasticities come from smaller "
            "changes, so the results are a guess, and revenue may be far too high.",
            audience=READER,
            policy=types,
        )
    if not path.pack.net.all():
        yield warning(
            "nothing-for-sellers",
            "'{policy}' leaves makers and sellers nothing of the price in {here}, which cannot "
            "last. Check its size, and a tax's 'pass_through'.",
            audience=READER,
            policy=types,
        )
