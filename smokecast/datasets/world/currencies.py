"""Each country's currency, with a rough exchange rate and inflation. All editions share them."""

from dataclasses import replace
from functools import cache
from statistics import median

import numpy as np

from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import read_part
from smokecast.domain.money import US_INFLATION, USD, Inflation, Money


def home_money(country: str) -> Money | None:
    """Return the money of a country, by its ISO3 code."""
    return _by_country().get(country)


@cache
def money_named(code: str) -> Money | None:
    """Return a currency by its code. One that countries share has their median inflation."""
    users = [money for money in _by_country().values() if money.code == code]
    if not users:
        return None
    rates = map(median, zip(*(money.inflation.rates for money in users), strict=True))
    inflation = Inflation(tuple(rates), users[0].inflation.first_year)
    return replace(users[0], inflation=inflation)


def exchange_rate(code: str, year: int) -> float | None:
    """Return roughly what one US dollar costs in a currency, if it is known."""
    money = money_named(code)
    return money.rate(year) if money else None


@cache
def _by_country() -> dict[str, Money]:
    part = read_part("currencies")
    arrays, stood_in = part.arrays, part.estimated["inflation"]
    years = tuple(arrays["currency_years"].tolist())
    codes, rates = arrays["currency"].tolist(), arrays["exchange_rate"].tolist()
    yearly = np.repeat(arrays["inflation"], np.diff(years), axis=1).tolist()
    return {
        country: Money(
            code,
            US_INFLATION if code == USD else Inflation(tuple(rises), years[0] + 1),
            years,
            tuple(rate),
            is_projected=country not in stood_in,
        )
        for country, code, rate, rises in zip(world_locations(), codes, rates, yearly, strict=True)
    }
