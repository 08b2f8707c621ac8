"""A dataset's prices, taxes and measures: its own, over those that it borrows."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.model import Dataset
from smokecast.datasets.own_currency import currency_notes, currency_of
from smokecast.datasets.own_status_quo import beside_estimates, restate, said_of
from smokecast.datasets.world.currencies import home_money
from smokecast.datasets.world.status_quo import is_high_income, sales_spreads
from smokecast.domain.money import DOLLARS
from smokecast.domain.plausibility import Figure
from smokecast.domain.status_quo import StatusQuo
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
    frame = given.frame if given else pd.DataFrame(columns=["location"])
    rows = dict(zip(frame["location"], frame.to_dict("index").items(), strict=True))
    # Countries that share a currency must agree on what a dollar is in it.
    moneys = {home_money(parents.get(id_, id_)) for id_ in rows}
    users = Counter(money.code for money in moneys if money)
    status_quos: dict[str, StatusQuo] = {}
    currencies, compared = set(), list[Figure]()
    # Countries first: a province borrows from its parent as this table has changed it.
    for id_ in sorted(dataset.locations, key=parents.__contains__):
        lent = status_quos[id_] = _borrowed(dataset, id_, parents.get(id_), status_quos)
        if not (given and id_ in rows):
            continue
        row, cells = rows[id_]
        figures = {str(name): cell for name, cell in cells.items() if pd.notna(cell)}
        place = StatusQuo() if users[figures.get("currency", "")] > 1 else lent
        name, whose = (
            dataset.locations[id_].name,
            "the parent's" if id_ in parents else "the built-in",
        )
        try:
            currency = currency_of(figures, place)
            compared += beside_estimates(lent, figures, currency, name, whose)
            status_quos[id_] = restate(lent, figures, currency)
        except KeyProblemError as error:
            problems.add(given.name, ": ".join(map(str, (*error.path, error))), [row])
            continue
        notes += [said for said in currency_notes(figures, place, currency) if said not in notes]
        if {"price", "revenue", "specific", "currency"} & set(figures):
            currencies.add(currency)
    notes += said_of(compared)
    if len(currencies) > 1:
        notes.note(
            "currencies-differ",
            "The rows of today.csv differ in currency, year, exchange rate or inflation, so money "
            "is shown in {currency}.",
            currency=DOLLARS.label,
        )
    currency = currencies.pop() if len(currencies) == 1 else DOLLARS
    return replace(dataset, status_quos=status_quos, currency=currency)


def _borrowed(
    dataset: Dataset, id_: str, parent: str | None, countries: Mapping[str, StatusQuo]
) -> StatusQuo:
    """Return a country's built-in status quo, or a province's part of its parent's."""
    world = dataset.extends
    if world is None or (parent or id_) not in world.status_quos:
        money = home_money(parent or id_)
        return StatusQuo(high_income=is_high_income(id_), money=money, spreads=sales_spreads())
    status_quo = countries[parent] if parent else world.status_quos[id_]
    if not (parent and status_quo.market):
        return status_quo
    part = _smokers(dataset, id_) / _smokers(dataset, parent)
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
