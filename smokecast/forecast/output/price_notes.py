"""Notes on the whole path that a scenario gives the price of a pack."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, product

import numpy as np

from smokecast.datasets.model import Dataset
from smokecast.domain.age_and_sex import BOTH
from smokecast.domain.money import MONEY_YEAR, USD, Currency
from smokecast.domain.status_quo import Market, StatusQuo
from smokecast.domain.uprating import INDEXED
from smokecast.scenarios.policies.base import Policy
from smokecast.scenarios.policies.mpower import Mpower
from smokecast.scenarios.policies.pack import Pack
from smokecast.scenarios.policies.price_and_demand import Demand
from smokecast.scenarios.policies.price_path import PricePath, by_age, moving_the_price
from smokecast.scenarios.policies.tax import Tax
from smokecast.scenarios.policies.tax_levels import AMOUNTS, rounded, rule_in_words
from smokecast.scenarios.schema import Scenario
from smokecast.support.arrays import Ints
from smokecast.support.notes import NOTE, READER, WARNING, Note, Notes, note, warning

#: About the largest multiple of a real price that we have checked against: South Africa's.
_FAR = 3
#: A sweep may have thousands of taxes.
_MOST_SAID_BACK = 8
#: A law that leaves less of the price than this is a cut, and not rounding.
_CUT = 0.995
#: Once prices have risen by this factor, it matters which year's money an amount is in.
_DEARER = 1.1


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
                    for said, sex in product([*_on_path(path, met), *_on_laws(path)], sexes):
                        notes.add(said, (id_, sex))
    return [*_said_back(scenarios, dataset, ids, years), *notes.placed(dataset.locations)]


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


def _on_laws(path: PricePath) -> Iterator[Note]:
    """A level is easily taken for an addition."""
    for policy, rises, ratio in path.steps:
        if not (isinstance(policy, Tax) and policy.levels and rises.any()):
            continue
        if policy.levels.steps and ratio[rises.argmax()] < _CUT:
            yield warning(
                "law-lowers-price",
                "the tax of {year} lowers the price in {here}. 'specific', 'ad_valorem' and "
                "'minimum' are new levels, in the money of their year, and replace those before. "
                "To add to the excise, give the sum, or use 'per_pack'. Check too that an amount "
                "is for 20 cigarettes, and that a rate is on today's 'ad_valorem_base'.",
                audience=READER,
                year=policy.first_year,
            )
        elif np.allclose(ratio, 1) and policy.pass_through:
            yield warning(
                "law-changes-nothing",
                "the tax of {year} changes nothing in {here}, where the excise would be as high "
                "without it. If today's is not kept up with inflation, say so under 'today', as "
                "in 'uprating: none'.",
                audience=READER,
                year=policy.first_year,
            )


def _said_back(
    scenarios: Sequence[Scenario], dataset: Dataset, ids: Sequence[str], years: Ints
) -> Iterator[Note]:
    """Say how each scenario's tax was read, in the first place where it acts."""
    if len(ids) == 1 and (market := dataset.status_quo(ids[0]).market):
        yield from _on_reference(market, years)
        yield from _on_money(scenarios, dataset.status_quo(ids[0]), market.currency)
    for scenario in scenarios[: 1 if len(scenarios) > _MOST_SAID_BACK else None]:
        if any(isinstance(policy, Tax | Mpower) for policy in scenario.policies or ()):
            places = filter(set(scenario.locations or ids).__contains__, ids)
            readings = (_reading(scenario, dataset, id_, years) for id_ in places)
            yield from islice(filter(None, readings), 1)


def _reading(scenario: Scenario, dataset: Dataset, id_: str, years: Ints) -> Note | None:
    place, status_quo = dataset.locations[id_], dataset.status_quo(id_)
    applying = [p for p in scenario.policies or () if p.applies(id_, place.sexes[0]) and not p.ages]
    policies = moving_the_price(applying, status_quo)
    taxes = [p for p in policies if isinstance(p, Tax) and p.first_year <= years[-1]]
    if not (taxes and (market := status_quo.market)):
        return None
    taxes.sort(key=lambda tax: tax.first_year)
    path = PricePath(policies, status_quo, years)
    now = min(max(tax.last_step for tax in taxes), years[-1]) - years[0]
    price, excise = path.pack.price[now], path.pack.excise[now]
    return note(
        "tax-read-as",
        "'{scenario}' is read as {changes:semicolons}; so in {year} a pack in {place} costs "
        "{price} in place of {usual_price}, with an excise of {excise} in place of {usual_excise} "
        "({currency}).{on_the_shelf}",
        scenario=scenario.name,
        changes=_first_few([tax.reading(market) for tax in taxes]),
        year=years[now],
        place=place.name,
        price=rounded(price),
        usual_price=rounded(path.reference.price[now]),
        excise=rounded(excise),
        usual_excise=rounded(path.reference.excise[now]),
        currency=market.currency.label,
        on_the_shelf=_in_money_of(int(years[now]), market.currency, price, excise),
    )


def _in_money_of(year: int, currency: Currency, price: float, excise: float) -> Note | str:
    """A law and a shop show the money of their year, so only that can be checked against them."""
    if year == currency.year:
        return ""
    index = float(currency.inflation.index(year, currency.year))
    return note(
        "in-money-of-year",
        " In the money of {year}, it costs {price}, with an excise of {excise}.",
        year=year,
        price=rounded(price * index),
        excise=rounded(excise * index),
    )


def _on_money(scenarios: Sequence[Scenario], place: StatusQuo, money: Currency) -> Iterator[Note]:
    """Say where an amount is read in other money than its writer is likely to have meant."""
    taxes = [p for scenario in scenarios for p in scenario.policies or () if isinstance(p, Tax)]
    has_amounts = any(getattr(tax, name) for tax in taxes for name in AMOUNTS)
    if has_amounts and place.money and place.money.code != money.code:
        yield note(
            "law-in-other-money",
            "'specific' and 'minimum' are read as {name}. If the law's amounts are in {code}, give "
            "'currency: {code}' under 'today'.",
            level=WARNING if money.code == USD else NOTE,  # dollars are what nobody need choose
            name=money.name,
            code=place.money.code,
        )
    early = [tax.first_year for tax in taxes if tax.levels and tax.first_year < money.year]
    if early:
        yield warning(
            "law-before-today",
            "a law starts in {year}, before the figures for today ({today}), so it is read in the "
            "money of {year}. Give it the 'start' that you mean.",
            year=min(early),
            today=money.year,
        )
    added = next((tax for tax in taxes if tax.per_pack), None)
    if added and added.per_pack and money.code != USD and money.year == MONEY_YEAR:
        index = float(money.inflation.index(added.first_year, money.year))
        if index > _DEARER:
            yield warning(
                "added-in-old-money",
                "'per_pack' is in {label}, so {amount:,.10g} adds {nominal} {code} to a pack in "
                "{year}. If you mean today's money, give the present 'year' under 'today'.",
                label=money.label,
                code=money.code,
                year=added.first_year,
                amount=added.per_pack,
                nominal=rounded(added.per_pack * index),
            )


def _first_few(readings: list[str]) -> list[str]:
    rest = len(readings) - _MOST_SAID_BACK
    return readings[:_MOST_SAID_BACK] + [f"{rest} more"] * (rest > 0)


def _on_reference(market: Market, years: Ints) -> Iterator[Note]:
    if market.uprating != INDEXED:
        yield note(
            "reference-uprated",
            "With no new policy, the specific excise is {rule} after {year}, and inflation is "
            "about {inflation:.1%} a year, so a pack goes from {price} to {later} by {last_year} "
            "({currency}). Smoking and packs sold stay as forecast.",
            rule=rule_in_words(market.uprating),
            year=market.tax_year,
            inflation=market.inflation.mean(market.tax_year, max(years[-1], market.tax_year + 1)),
            price=rounded(market.price),
            later=rounded(Pack.today(market, years).price[-1]),
            last_year=years[-1],
            currency=market.currency.label,
        )
