"""A dataset's prices, taxes and measures: its own, over those that it borrows."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.model import Dataset
from smokecast.datasets.own_currency import currency_notes, currency_of
from smokecast.datasets.own_status_quo import doubts, restate
from smokecast.datasets.world.currencies import home_money
from smokecast.datasets.world.status_quo import is_high_income
from smokecast.domain.status_quo import DOLLARS, StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.files.tables import Problems
from smokecast.support.notes import Notes


def with_status_quos(
    dataset: Dataset,
    given: Given | None,
    parents: Mapping[str, str],
    problems: Problems,
    notes: Notes,
) -> Dataset:
    """Return a dataset with a status quo for each location, and with its currency."""
    status_quos = {id_: _borrowed(dataset, id_, parents.get(id_)) for id_ in dataset.locations}
    currencies = set()
    # Countries that share a currency must agree on what a dollar is in it.
    moneys = {status_quos[id_].money for id_ in (given.frame["location"] if given else ())}
    users = Counter(money.code for money in moneys if money)
    for row, cells in given.frame.to_dict("index").items() if given else ():
        assert given is not None
        figures = {str(name): cell for name, cell in cells.items() if pd.notna(cell)}
        id_ = figures["location"]
        place = StatusQuo() if users[figures.get("currency", "")] > 1 else status_quos[id_]
        try:
            currency = currency_of(figures, place)
            own = restate(status_quos[id_], figures, currency)
        except KeyProblemError as error:
            problems.add(given.name, ": ".join(map(str, (*error.path, error))), [row])
            continue
        notes += doubts(status_quos[id_], own, dataset.locations[id_].name)
        notes += [said for said in currency_notes(figures, place, currency) if said not in notes]
        status_quos[id_] = own
        if {"price", "revenue", "currency"} & set(figures):
            currencies.add(currency)
    if len(currencies) > 1:
        notes.note(
            "currencies-differ",
            "The rows of today.csv differ in currency, year, exchange rate or inflation, so money "
            "is shown in {currency}.",
            currency=DOLLARS.label,
        )
    currency = currencies.pop() if len(currencies) == 1 else DOLLARS
    return replace(dataset, status_quos=status_quos, currency=currency)


def _borrowed(dataset: Dataset, id_: str, parent: str | None) -> StatusQuo:
    """Return a country's built-in status quo. A province gets its smokers' part of the sales."""
    world = dataset.extends
    if world is None or (parent or id_) not in world.status_quos:
        return StatusQuo(high_income=is_high_income(id_), money=home_money(parent or id_))
    status_quo = world.status_quos[parent or id_]
    if not (parent and status_quo.market):
        return status_quo
    part = _smokers(dataset, id_) / _smokers(world, parent)
    market = replace(status_quo.market, packs=status_quo.market.packs * part)
    years = {name: year for name, year in status_quo.years.items() if name != "packs"}
    return replace(status_quo, market=market, years=years)


def _smokers(dataset: Dataset, id_: str) -> float:
    """Return the number of smokers, at the latest prevalence up to the base year."""
    total = 0.0
    for sex in dataset.locations[id_].sexes:
        stratum = dataset.strata[id_, sex]
        known = stratum.prevalence
        year = max(min(dataset.base_year, known.last_year) - known.first_year, 0)
        total += float(stratum.population[:, 0] @ known.current[:, year])
    return total
