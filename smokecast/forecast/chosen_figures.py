"""The figures that scenarios choose, such as a policy's size and cost, for the check.

`survey` and `today` describe a place, and are checked where they replace its figures.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from statistics import median
from typing import Any

from pydantic import BaseModel

from smokecast.datasets.model import Dataset
from smokecast.domain.plausibility import RULES, Figure, doubts, rule_for
from smokecast.domain.uprating import Uprating
from smokecast.scenarios.policies.tax_levels import AMOUNTS
from smokecast.scenarios.schema import Scenario
from smokecast.support.notes import Note

_OF_A_PLACE = ("survey", "today")


def doubts_of_choices(
    scenarios: Sequence[Scenario], dataset: Dataset, ids: Sequence[str], sweep: bool
) -> list[Note]:
    """Return warnings for scenarios as they were written, before their defaults are filled in.

    A sweep may pass through odd values, so a key of one is doubted only if all its values are.
    """
    by_key: dict[tuple[str, str], list[Figure]] = {}
    in_money = cache(partial(_money, dataset, ids))
    for scenario in scenarios:
        of = "" if sweep else f"in '{scenario.name}'"
        for part, key, year, value in _numbers(scenario, "scenario", "", dataset.base_year + 1):
            if value and (code := rule_for(part, key)):
                scale, money = in_money(RULES[code].unit, key, year if key in AMOUNTS else None)
                figure = Figure(code, value, of=of, key=key, scale=scale, money=money)
                by_key.setdefault((part, key), []).extend([figure] if scale else [])
    alike = (each for each in by_key.values() if not sweep or all(one.is_far for one in each))
    return doubts(figure for figures in alike for figure in figures)


def _numbers(value: Any, part: str, key: str, year: int) -> Iterator[tuple[str, str, int, float]]:
    """Give each number that was written, with the name of its part, its key and its first year."""
    if isinstance(value, int | float):
        yield part, key, year, value
    elif key == "uprating" and value:
        yield part, key, year, Uprating.read(value).rise
    elif isinstance(value, BaseModel):
        part, year = getattr(value, "type", key or part), getattr(value, "start", None) or year
        for name in sorted(value.model_fields_set.difference(_OF_A_PLACE)):
            yield from _numbers(getattr(value, name), part, name, year)
    elif key in AMOUNTS and isinstance(value, Mapping):
        yield from ((part, key, *step) for step in value.items())
    elif isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _numbers(item, part, key, year)


def _money(
    dataset: Dataset, ids: Sequence[str], unit: str, key: str, year: int | None
) -> tuple[float, str]:
    """Return what one of a rule's units is in the run's money, or 0 if that is not known.

    A law's amount has a `year`, and is in the money of that year.
    """
    currency, year = dataset.currency, year or dataset.currency.year
    label = f"{year} {currency.name}"
    if unit == "times the price":
        markets = (dataset.status_quo(id_).market for id_ in ids)
        price = median([market.price for market in markets if market] or [0])
        return price * float(currency.inflation.index(year, currency.year)), label
    if unit != "US$ a head":
        return 1, ""
    people = 1.0
    if key == "cost":  # it is counted in full in each place, so any one of them will do
        sexes = dataset.locations[ids[0]].sexes
        people = sum(float(dataset.strata[ids[0], sex].population[:, 0].sum()) for sex in sexes)
    return currency.per_dollar * people, label
