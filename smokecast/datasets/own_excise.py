"""A user's own figures for the excise as today's law states it: its two parts, and its uprating."""

from dataclasses import replace

from smokecast.datasets.own_currency import Figures
from smokecast.domain.status_quo import PRODUCER, Market
from smokecast.domain.uprating import INDEXED, Uprating
from smokecast.files.key_problems import KeyProblemError

LAW_KEYS = ("specific", "ad_valorem", "ad_valorem_base", "uprating")
_TOTALS = ("excise_share", "tax_share")
#: The parts may miss a total that is given by this share of the price, as rounded figures do.
_ROUNDED = 0.02


def with_law(market: Market, figures: Figures) -> Market:
    """Return the market with the parts of its excise and their uprating. Raises KeyProblemError."""
    market = replace(market, ad_valorem_base=figures.get("ad_valorem_base", market.ad_valorem_base))
    if figures.get("ad_valorem") and market.ad_valorem_base is None:
        raise KeyProblemError(
            "needs the price that it is a rate on. Add 'ad_valorem_base: retail', or "
            "'ad_valorem_base: producer' if it is charged on the price before taxes.",
            "ad_valorem",
        )
    if "specific" in figures or "ad_valorem" in figures:
        specific, on_price = _parts(market, figures)
        excise = specific + on_price
        part = on_price / excise if excise else 0
        market = replace(market, excise_share=excise / market.price, ad_valorem_part=part)
    if "year" in figures and {"price", *LAW_KEYS}.intersection(figures):
        market = replace(market, tax_year=int(figures["year"]))
    if "uprating" in figures:
        market = replace(market, uprating=Uprating.read(figures["uprating"]))
    if market.uprating != INDEXED and (lacking := market.lacks_for_split):
        raise KeyProblemError(f"needs today's split of the excise. Add {lacking}.", "uprating")
    return market


def _parts(market: Market, figures: Figures) -> tuple[float, float]:
    """Return the specific and the ad valorem excise, both as money on a pack."""
    specific, rate = figures.get("specific"), figures.get("ad_valorem")
    total = next((name for name in _TOTALS if name in figures), None)
    excise = market.excise_share * market.price
    if total is None and None in (specific, rate):
        specific, rate = _with_estimate(market, specific, rate)
    if specific is not None and specific >= market.price:
        raise KeyProblemError(
            f"{specific:,.10g} is more than the price of {market.price:,.10g}, in "
            f"{market.currency.label}. Give the excise on one pack of 20, with its 'price' and "
            "'currency'. Divide an amount for 1,000 cigarettes by 50.",
            "specific",
        )
    if specific is None:
        on_price = (rate or 0) * market.ad_valorem_price
        specific = max(excise - on_price, 0)
    elif rate is None:
        on_price = max(excise - specific, 0) if total else excise * (market.ad_valorem_part or 0)
    else:
        on_price = _levied(market, specific, rate)
    if total and abs(specific + on_price - excise) > _ROUNDED * market.price:
        raise KeyProblemError(
            f"this makes the excise {market.excise_share:.0%} of the price, but its parts make it "
            f"{(specific + on_price) / market.price:.0%}. Remove this, or check 'specific', "
            "'ad_valorem' and its base, the price and the other taxes.",
            total,
        )
    return specific, on_price


def _with_estimate(
    market: Market, specific: float | None, rate: float | None
) -> tuple[float, float | None]:
    """Return both parts, with the estimate for the one that was left out."""
    if market.ad_valorem_part is None:
        given, other = ("specific", "ad_valorem") if rate is None else ("ad_valorem", "specific")
        raise KeyProblemError(
            f"is one part of the excise, and the other is not known. Add '{other}', which may be "
            "0, or the whole as 'excise_share'.",
            given,
        )
    if specific is None:
        return market.specific, rate
    return specific, market.ad_valorem if market.ad_valorem_base else None


def _levied(market: Market, specific: float, rate: float) -> float:
    if market.ad_valorem_base != PRODUCER:
        return rate * market.price
    before_vat = market.price / (1 + market.vat_rate)
    return max(before_vat - market.price * market.other_tax_share - specific, 0) * rate / (1 + rate)


def law_figures(market: Market, given: frozenset[str]) -> dict[str, object]:
    """Return the figures from which `with_law` restates what a user gave, beside the total."""
    figures: dict[str, object] = {}
    if given.intersection(LAW_KEYS) and market.ad_valorem_part is not None:
        figures["specific"] = market.specific
    if given.intersection(LAW_KEYS) and market.ad_valorem_base:
        figures["ad_valorem_base"] = market.ad_valorem_base
    if "uprating" in given:
        figures["uprating"] = str(market.uprating)
    return figures
