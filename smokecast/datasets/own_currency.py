"""The money that a user's figures are in, and what a built-in dollar is worth in it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from smokecast.datasets.world.currencies import exchange_rate, money_named
from smokecast.domain.money import (
    DOLLARS,
    MONEY_YEAR,
    US_INFLATION,
    USD,
    Currency,
    Inflation,
    dollars_in,
)
from smokecast.domain.status_quo import StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.support.notes import READER, Note, Notes, note, warning

#: By the names of the columns of today.csv, which are also a scenario's keys.
Figures = Mapping[str, Any]

#: The figures that are sums of money.
_SUMS = ("price", "revenue")
#: The two ways of carrying built-in money may part by this factor without a word.
_PARTED = 1.3
#: Inflation above this is more likely a country's own than that of the dollar or the euro.
_HIGH_INFLATION = 0.05


def currency_of(figures: Figures, place: StatusQuo, usual: Currency = DOLLARS) -> Currency:
    """Return the money that a place's `figures` are in. `usual` stands in if they name none."""
    code, rate = figures.get("currency", usual.code), figures.get("exchange_rate")
    _check_dated(figures)
    if code == USD and rate not in (None, 1):
        raise KeyProblemError("needs its currency. Add 'currency', such as EUR.", "exchange_rate")
    if rate is not None or code != usual.code:
        currency = _named(code, int(figures.get("year", MONEY_YEAR)), rate, place)
    elif "inflation" in figures or any(figures.get(name) for name in (*_SUMS, "specific")):
        year = int(figures.get("year", usual.year))
        per_dollar = usual.per_dollar * float(usual.inflation.index(year, usual.year))
        currency = replace(usual, year=year, per_dollar=per_dollar)
    else:
        currency = usual
    if "inflation" in figures:
        return replace(currency, inflation=Inflation((figures["inflation"],)))
    return currency


def _check_dated(figures: Figures) -> None:
    if figures.get("specific") and "year" not in figures:
        raise KeyProblemError("needs its year. Add 'year'.", "specific")
    for name in (*_SUMS, "packs", "exchange_rate"):
        if name in figures and "year" not in figures:
            raise KeyProblemError("needs its year. Add 'year'.", name)
        if figures.get(name, 1) <= 0:
            raise KeyProblemError("must be more than 0.", name)


def _named(code: str, year: int, rate: float | None, place: StatusQuo) -> Currency:
    if code == USD:
        return Currency(code, year, dollars_in(year))
    if (home := place.money) and home.code == code:
        is_local = rate is None or (place.in_local_money and year > MONEY_YEAR)
        per_dollar = home.per_dollar(year) if is_local else (rate or 0) * dollars_in(year)
        return Currency(code, year, per_dollar, (place.market or home).inflation)
    money = money_named(code)
    if (rate := rate or exchange_rate(code, year)) is None:
        own = f" The country's own is {home.code}." if home else ""
        raise KeyProblemError(
            f"no exchange rate is built in for '{code}'.{own} Give a three-letter code, or add "
            f"'exchange_rate': what one US dollar costs in {code}.",
            "currency",
        )
    return Currency(code, year, rate * dollars_in(year), money.inflation if money else US_INFLATION)


def currency_notes(figures: Figures, place: StatusQuo, currency: Currency) -> list[Note]:
    """Return what to say of how built-in money became `currency`, and of its inflation."""
    return [*_on_rate(figures, place, currency), *_on_inflation(figures, place, currency)]


def _on_inflation(figures: Figures, place: StatusQuo, currency: Currency) -> list[Note]:
    given, home, notes = figures.get("inflation"), place.money, Notes()
    if home and home.code == currency.code and given is None and not home.is_projected:
        notes.warn(
            "inflation-stood-in",
            "no projection of inflation in {code} is built in, so the world's usual {rate:.1%} a "
            "year stands in. Give your own 'inflation' under 'today'.",
            audience=READER,
            code=home.code,
            rate=home.inflation.rates[-1],
        )
    if home and home.code != currency.code and (given or 0) > _HIGH_INFLATION:
        notes.warn(
            "inflation-of-other-money",
            "'inflation' of {rate:.0%} is applied to the results' {name}, which makes the budget "
            "too large if it is the inflation of {code}. For that, give 'currency: {code}'.",
            audience=READER,
            rate=given,
            name=currency.name,
            code=home.code,
        )
    return notes


def _on_rate(figures: Figures, place: StatusQuo, currency: Currency) -> list[Note]:
    code, rate, year = currency.code, figures.get("exchange_rate"), currency.year
    home = place.money if place.money and place.money.code == code else None
    if code == USD or not ("currency" in figures or rate):
        return []
    if home is None:
        return [] if rate else [_built_in_rate(currency, currency.per_dollar / dollars_in(year))]
    if rate is None and year == MONEY_YEAR:
        return [_built_in_rate(currency, currency.per_dollar)]
    local = home.per_dollar(year)
    if currency.per_dollar == local:
        carried = note(
            "carried-locally",
            "Built-in money is turned into {code} at {rate:,.10g} to the US dollar in {then}, and "
            "carried to {year} by the country's own inflation of about {inflation:.1%} a year. "
            "Later exchange rates play no part, since local prices do not follow them.",
            code=code,
            rate=_rounded(home.rate(MONEY_YEAR)),
            then=MONEY_YEAR,
            year=year,
            inflation=home.inflation.mean(MONEY_YEAR, year) if year != MONEY_YEAR else 0,
        )
        return [carried]
    if 1 / _PARTED <= currency.per_dollar / local <= _PARTED:
        return []
    parted = warning(
        "carried-in-dollars",
        "at that 'exchange_rate', built-in prices and costs are {times:.2g} times what the "
        "country's own inflation makes them, as happens after a devaluation. Remove "
        "'exchange_rate' to carry them in {code}.",
        audience=READER,
        times=currency.per_dollar / local,
        code=code,
    )
    return [parted]


def _built_in_rate(currency: Currency, rate: float) -> Note:
    return note(
        "built-in-rate",
        "Money is in {currency}, at a rough built-in rate of {rate:,.10g} to the US dollar. To use "
        "your own, give 'exchange_rate' and its 'year'.",
        currency=currency.label,
        rate=_rounded(rate),
    )


def _rounded(rate: float) -> float:
    return float(f"{rate:.2g}")
