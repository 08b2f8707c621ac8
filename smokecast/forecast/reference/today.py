"""A scenario's own figures for today's price, taxes and measures, which change the reference."""

from collections.abc import Sequence
from dataclasses import replace

from smokecast.datasets.model import Dataset
from smokecast.datasets.restating import currency_of, doubts, restate
from smokecast.errors import InputError
from smokecast.files.key_problems import KeyProblemError
from smokecast.notes import note
from smokecast.scenarios.schema import Scenario


def with_today(dataset: Dataset, scenarios: Sequence[Scenario], ids: Sequence[str]) -> Dataset:
    """Return the dataset with the figures that the run's resolved scenarios share."""
    giving = [scenario for scenario in scenarios if scenario.today]
    if not giving:
        return dataset
    first, places = giving[0], giving[0].locations or ids
    for other in giving[1:]:
        if (other.today, other.locations or ids) != (first.today, places):
            raise InputError(
                f"'{first.name}' and '{other.name}' differ in 'today', but the scenarios of a run "
                "share one reference. Give them the same figures, or run them apart."
            )
    assert first.today is not None
    figures = first.today.model_dump(exclude_none=True)
    with first.blaming("today"):
        if len(places) != 1:
            raise KeyProblemError(
                f"describes one location, but the scenario covers {len(places)}. Name one under "
                "'locations', or put the figures for several in a dataset's today.csv."
            )
        currency = currency_of(figures, dataset.currency)
        standing = restate(dataset.standing(places[0]), figures, currency)
    odd = doubts(dataset.standing(places[0]), standing, dataset.locations[places[0]].name)
    without = [
        note(
            "today-shared",
            "'{scenario}' has no 'today', but shares the figures and currency of '{first}'.",
            scenario=scenario.name,
            first=first.name,
        )
        for scenario in scenarios
        if not scenario.today
    ]
    return replace(
        dataset,
        standings={**dataset.standings, places[0]: standing},
        currency=currency,
        notes=(*odd, *without, *dataset.notes),
    )
