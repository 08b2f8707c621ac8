"""Putting a user's own figures in place of a location's estimated price, taxes and measures.

Figures come by the names of the columns of today.csv, which are also a scenario's keys.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isclose, isfinite

from smokecast.datasets.own_currency import Figures, currency_of
from smokecast.datasets.own_excise import LAW_KEYS, law_figures, with_law
from smokecast.datasets.world.currencies import exchange_rate
from smokecast.domain.money import MONEY_YEAR, USD, Currency, dollars_in
from smokecast.domain.plausibility import RULES, Figure, doubts, rule_for
from smokecast.domain.status_quo import MEASURES, RETAIL, Market, StatusQuo
from smokecast.domain.uprating import INDEXED, Uprating
from smokecast.files.key_problems import KeyProblemError
from smokecast.support.notes import Note, note

_TAXES = ("excise_share", "other_tax_share", "vat_rate")
MARKET_KEYS = ("price", *_TAXES, "packs", "taxed_share")
_SALES_KEYS = "revenue", "sales_trend"
#: A rate of inflation is set beside the built-in mean over this many years.
_INFLATION_YEARS = 8


def restate(status_quo: StatusQuo, figures: Figures, currency: Currency) -> StatusQuo:
    """Return `status_quo` with `figures`, whose price is in `currency`. Raises KeyProblemError.

    A figure that repeats the estimate, as in an exported table, keeps its date and its interval.
    """
    old = status_quo.market and status_quo.market.converted(currency)
    in_force = {name: figures[name] for name in MEASURES if name in figures}
    given = {name for name, share in in_force.items() if share != status_quo.in_force.get(name)}
    market = old
    if any(name in figures for name in (*MARKET_KEYS, *LAW_KEYS, "tax_share", *_SALES_KEYS)):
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
    given |= {*LAW_KEYS, "inflation", "revenue"} & set(figures)
    years = {name: year for name, year in status_quo.years.items() if name not in given}
    if "year" in figures:
        years |= dict.fromkeys(given, int(figures["year"]))
    return replace(
        status_quo,
        market=market,
        in_force={**status_quo.in_force, **in_force},
        years=years,
        given=status_quo.given - ({"revenue"} if "packs" in figures else set()) | given,
    )


def beside_estimates(
    estimated: StatusQuo, figures: Figures, currency: Currency, place: str, whose: str
) -> list[Figure]:
    """Return a place's figures for the check. Raises KeyProblemError for a price out of scale."""
    found = {
        each.key: each for each in _beside(estimated, figures, currency, f"for {place}", whose)
    }
    if (price := found.get("price")) and price.is_refused:
        rate = found.get("exchange_rate")
        at_fault = rate if rate and rate.is_far else price
        raise KeyProblemError(at_fault.said().text, at_fault.key)
    if estimated.market and {"specific", "ad_valorem"}.intersection(figures):
        given = _market(estimated.market.converted(currency), figures, currency).excise_share
        known, of = estimated.market.excise_share, f"for {place}"
        found["parts"] = Figure("excise-parts-far", given, known, of=of, whose=whose)
    return list(found.values())


def _beside(
    estimated: StatusQuo, figures: Figures, currency: Currency, of: str, whose: str
) -> Iterator[Figure]:
    market = estimated.market and estimated.market.converted(currency)
    for key, value in figures.items():
        given = Uprating.read(value).rise if key == "uprating" else value
        if not (isinstance(given, int | float) and (code := rule_for("today", key))):
            continue
        figure = Figure(code, given, of=of, key=key)
        if key == "exchange_rate":
            yield _beside_rate(figure, currency, estimated)
            continue
        if RULES[code].unit == "US$":
            figure = replace(figure, scale=currency.per_dollar, money=currency.label)
        if RULES[code].unit == "times the price":
            price = figures.get("price", market.price if market else given)
            figure = replace(figure, scale=price, money=currency.label)
        if key == "price" and "currency" not in figures:
            figure = replace(figure, code="dollar-price-far")
        if market and isfinite(RULES[code].times[0]):
            figure = replace(figure, known=_known(market, key), whose=whose)
        yield figure


def _known(market: Market, key: str) -> float:
    if key == "revenue":  # the excise alone
        return float(market.price * market.excise_share * market.packs)
    if key == "inflation":
        return float(market.inflation.mean(MONEY_YEAR, MONEY_YEAR + _INFLATION_YEARS))
    return float(getattr(market, key))


def _beside_rate(figure: Figure, currency: Currency, place: StatusQuo) -> Figure:
    """A currency that is not known by its name, such as RMB, is most likely the place's own."""
    known = exchange_rate(currency.code, currency.year)
    if not known and place.money and place.money.code != USD:
        known = place.money.rate(currency.year)
    return replace(
        figure, known=known, money=f"{currency.code} to the US dollar in {currency.year}"
    )


def said_of(figures: Sequence[Figure]) -> list[Note]:
    """Return the warnings on these figures. An exchange rate is said back even if it passes."""
    rates = [
        note("one-rate", "{rate:,.10g} {unit}", rate=each.given, unit=each.money)
        for each in figures
        if each.key == "exchange_rate" and not each.money.startswith(USD)
    ]
    said = note(
        "rate-said-back", "The exchange rate is read as {rates:commas}.", rates=dict.fromkeys(rates)
    )
    return [*doubts(figures), *[said] * bool(rates)]


def figures_of(status_quo: StatusQuo) -> Figures:
    """Return the figures from which `restate` gives this status quo again."""
    market = status_quo.market
    if market is None:
        return status_quo.in_force
    # A row has one year, which must be that of the packs, so the price is restated in it. An
    # excise that erodes needs its own year more than the packs do.
    year = market.year if market.uprating == INDEXED else market.tax_year
    code, per_dollar = market.currency.code, market.currency.per_dollar
    rate = 1 if code == USD else per_dollar / dollars_in(year)
    money = {"year": year, "currency": code, "exchange_rate": rate}
    market = market.converted(currency_of(money, StatusQuo()))
    if "inflation" in status_quo.given:
        money["inflation"] = market.inflation.rates[0]
    if market.sales_trend:
        money["sales_trend"] = market.sales_trend
    money |= law_figures(market, status_quo.given)
    return {**money, **{name: getattr(market, name) for name in MARKET_KEYS}, **status_quo.in_force}


def _same(old: Market, new: Market, name: str) -> bool:
    return isclose(getattr(old, name), getattr(new, name), rel_tol=1e-6)


def _market(old: Market | None, figures: Figures, currency: Currency) -> Market:
    own = {name: figures[name] for name in (*MARKET_KEYS, "sales_trend") if name in figures}
    if "revenue" in figures:
        if "packs" in own:
            raise KeyProblemError("give this or 'packs', not both.", "revenue")
        own["packs"] = 0  # until the excise on a pack is known
    if "packs" in own:
        own["year"] = int(figures["year"])
    if old is None:
        excise = "tax_share" if "tax_share" in figures else "excise_share"
        if {"specific", "ad_valorem"} <= set(figures):
            excise = "specific"
        if lacking := [
            n for n in ("price", excise, "vat_rate", "packs") if n not in {*figures, *own}
        ]:
            raise KeyProblemError(
                f"there is no estimate for this location, so give {' and '.join(lacking)} too."
            )
        market = Market(**{"excise_share": 0, "other_tax_share": 0, **own}, currency=currency)
    else:
        market = replace(old, **own)
    if "tax_share" in figures:
        market = _with_total(market, figures)
    market = with_law(market, figures)
    if market.tax_share >= 1:
        raise _over_the_price(market, figures)
    return _with_revenue(market, figures["revenue"]) if "revenue" in figures else market


def _over_the_price(market: Market, figures: Figures) -> KeyProblemError:
    taxes = f"taxes would be {market.tax_share:.0%} of the price, with VAT at {market.vat_rate:.0%}"
    if figures.get("ad_valorem") and market.ad_valorem_base == RETAIL:
        remedy = "If this is a rate on the price before taxes, give 'ad_valorem_base: producer'."
        return KeyProblemError(f"{taxes}. {remedy} Or check 'specific' and 'price'.", "ad_valorem")
    if figures.get("specific"):
        remedy = "Give this and 'price' for one pack of 20, in the same money."
        return KeyProblemError(f"{taxes}. {remedy}", "specific")
    return KeyProblemError(f"{taxes}. Give excise and other taxes as shares of the retail price.")


def _with_revenue(market: Market, revenue: float) -> Market:
    if not market.excise_share:
        raise KeyProblemError(
            "is the excise that was collected, but there is no excise on a pack. Give "
            "'excise_share' too, or give 'packs' in place of this.",
            "revenue",
        )
    return replace(market, packs=revenue / (market.price * market.excise_share))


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
