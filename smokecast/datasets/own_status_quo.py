"""Putting a user's own figures in place of a location's estimated price, taxes and measures.

Figures come by the names of the columns of today.csv, which are also a scenario's keys.
"""

from dataclasses import replace
from math import isclose

from smokecast.datasets.own_currency import Figures, currency_of
from smokecast.domain.money import USD, Currency, dollars_in
from smokecast.domain.status_quo import MEASURES, Market, StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.support.notes import READER, Note, Notes

_TAXES = ("excise_share", "other_tax_share", "vat_rate")
MARKET_KEYS = ("price", *_TAXES, "packs", "taxed_share")
#: A price this many times off the estimate is taken for a slip: with no currency named, and
#: with one. Some countries have several exchange rates.
_OFF_SCALE = (5, 50)
#: A price, and sales, this many times off the estimate get a warning.
_ODD_PRICE, _ODD_SALES = 3, 8


def restate(status_quo: StatusQuo, figures: Figures, currency: Currency) -> StatusQuo:
    """Return `status_quo` with `figures`, whose price is in `currency`. Raises KeyProblemError.

    A figure that repeats the estimate, as in an exported table, keeps its date and its interval.
    """
    old = status_quo.market and status_quo.market.converted(currency)
    in_force = {name: figures[name] for name in MEASURES if name in figures}
    given = {name for name, share in in_force.items() if share != status_quo.in_force.get(name)}
    market = old
    if any(name in figures for name in (*MARKET_KEYS, "tax_share", "revenue")):
        market = _market(old, figures, currency)
        changed = {name for name in MARKET_KEYS if not (old and _same(old, market, name))}
        given |= {"tax" if name in _TAXES else name for name in changed}
        market = replace(
            market,
            price_error=0 if "price" in changed else market.price_error,
            packs_error=0 if "packs" in changed else market.packs_error,
        )
    if market and "inflation" in figures:
        market = replace(market, inflation=currency.inflation)
    elif market and not old:
        market = replace(market, inflation=(status_quo.money or currency).inflation)
    given |= {"inflation", "revenue"} & set(figures)
    years = {name: year for name, year in status_quo.years.items() if name not in given}
    if "year" in figures:
        years |= dict.fromkeys(given, int(figures["year"]))
    return replace(
        status_quo,
        market=market,
        in_force={**status_quo.in_force, **in_force},
        years=years,
        given=status_quo.given | given,
    )


def doubts(estimated: StatusQuo, restated: StatusQuo, place: str) -> list[Note]:
    """Return warnings of figures that look like slips. Estimates are too rough to refuse them."""
    if not (estimated.market and (new := restated.market)):
        return []
    old, warnings = estimated.market.converted(new.currency), Notes()
    if _times_apart(new.price, old.price) > _ODD_PRICE:
        warnings.warn(
            "price-far",
            "a price of {price:,.10g} for {place} is far from our estimate of about "
            "{estimate:,.2f}, in {currency}. Give the price of 20 cigarettes, and not of one or of "
            "a carton, and check the exchange rate.",
            audience=READER,
            price=new.price,
            place=place,
            estimate=old.price,
            currency=new.currency.label,
        )
    if _times_apart(new.packs, max(old.packs, 1)) > _ODD_SALES:
        warnings.warn(
            "sales-far",
            "{packs:,.0f} packs a year for {place} is far from our estimate of {estimate:,.0f}. "
            "Give packs of 20, and not sticks, thousands or millions.",
            audience=READER,
            packs=new.packs,
            place=place,
            estimate=old.packs,
        )
    return warnings


def _times_apart(one: float, other: float) -> float:
    return max(one / other, other / one)


def figures_of(status_quo: StatusQuo) -> Figures:
    """Return the figures from which `restate` gives this status quo again."""
    market = status_quo.market
    if market is None:
        return status_quo.in_force
    # A row has one year, which must be that of the packs, so the price is restated in it.
    code, per_dollar = market.currency.code, market.currency.per_dollar
    rate = 1 if code == USD else per_dollar / dollars_in(market.year)
    money = {"year": market.year, "currency": code, "exchange_rate": rate}
    market = market.converted(currency_of(money, StatusQuo()))
    if "inflation" in status_quo.given:
        money["inflation"] = market.inflation.rates[0]
    return {**money, **{name: getattr(market, name) for name in MARKET_KEYS}, **status_quo.in_force}


def _same(old: Market, new: Market, name: str) -> bool:
    return isclose(getattr(old, name), getattr(new, name), rel_tol=1e-6)


def _market(old: Market | None, figures: Figures, currency: Currency) -> Market:
    own = {name: figures[name] for name in MARKET_KEYS if name in figures}
    if "revenue" in figures:
        if "packs" in own:
            raise KeyProblemError("give this or 'packs', not both.", "revenue")
        own["packs"] = 0  # until the excise on a pack is known
    if "packs" in own:
        own["year"] = int(figures["year"])
    if old is None:
        excise = "tax_share" if "tax_share" in figures else "excise_share"
        if lacking := [
            n for n in ("price", excise, "vat_rate", "packs") if n not in {*figures, *own}
        ]:
            raise KeyProblemError(
                f"there is no estimate for this location, so give {' and '.join(lacking)} too."
            )
        market = Market(**{"excise_share": 0, "other_tax_share": 0, **own}, currency=currency)
    else:
        market = replace(old, **own)
        _check_scale(market, old, named="currency" in figures)
    if "tax_share" in figures:
        market = _with_total(market, figures)
    if market.tax_share >= 1:
        raise KeyProblemError(
            f"taxes would be {market.tax_share:.0%} of the price, with VAT at "
            f"{market.vat_rate:.0%}. Give excise and other taxes as shares of the retail price."
        )
    return _with_revenue(market, figures["revenue"]) if "revenue" in figures else market


def _with_revenue(market: Market, revenue: float) -> Market:
    if not market.excise_share:
        raise KeyProblemError(
            "is the excise that was collected, but there is no excise on a pack. Give "
            "'excise_share' too, or give 'packs' in place of this.",
            "revenue",
        )
    return replace(market, packs=revenue / (market.price * market.excise_share))


def _check_scale(market: Market, old: Market, named: bool) -> None:
    if _times_apart(market.price, old.price) > _OFF_SCALE[named]:
        raise KeyProblemError(
            f"{market.price:,.10g} is far from our estimate of about {old.price:,.2f}, in "
            f"{market.currency.label}. Give the price of 20 cigarettes, with its 'currency' and, "
            "as 'exchange_rate', what one US dollar costs in that currency.",
            "price",
        )


def _with_total(market: Market, figures: Figures) -> Market:
    """Let the excise make up the total. Estimated taxes that leave it no room are scaled down."""
    if "excise_share" in figures:
        raise KeyProblemError("give this or 'excise_share', not both.", "tax_share")
    total, rest = figures["tax_share"], market.tax_share - market.excise_share
    if total >= rest:
        return replace(market, excise_share=total - rest)
    if any(name in figures for name in _TAXES):
        raise KeyProblemError(
            f"is less than VAT and other taxes alone, which are {rest:.0%} of the price. It must "
            "count every tax.",
            "tax_share",
        )
    other = market.other_tax_share * total / rest
    vat = total - other
    return replace(market, excise_share=0, other_tax_share=other, vat_rate=vat / (1 - vat))
