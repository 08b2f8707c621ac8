"""Each country's currency, and its exchange rate and inflation, smoothed over years."""

from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pycountry

from smokecast.domain.money import MONEY_YEAR, USD
from smokecast.estimation.world.alignment import IDS
from smokecast.estimation.world.numerics import Fit, errors, project, spline_basis
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.smoothing import two_figures

YEARS = np.arange(2008, 2031)
_KNOTS = YEARS[::2]
#: The weight of a year between two knots, so that a devaluation does not bend the years around it.
_BETWEEN = 0.25
#: The date of the IMF's tables, whose figures are in the currencies of that day.
_AS_OF = date(2025, 10, 1)
#: Somalia's accounts are kept in dollars, and Zimbabwe changed its currency twice in five years.
_USE_DOLLARS = ("SOM", "ZWE")
#: A price this many times off its value in dollars is from before a currency lost its zeros.
_REDENOMINATED = 100


def fit_currencies(data: Path) -> Fit:
    """Return `exchange_rate` in each of `currency_years`, and the mean `inflation` between them."""
    codes = currency_codes()
    levels, rates = np.log(price_levels(data)), np.log(exchange_rates(data))
    basis, weights = (
        spline_basis(YEARS, list(_KNOTS)),
        np.where(np.isin(YEARS, _KNOTS), 1, _BETWEEN),
    )
    stored = two_figures(np.exp(project(rates.to_numpy(), basis, weights)))
    inflation = np.expm1(np.diff(levels[_KNOTS], axis=1) / np.diff(_KNOTS))
    misses = np.log(stored) @ basis.T - rates.to_numpy()
    projected = files.imf(data, "inflation_pct")[YEARS[-1]].notna()
    return Fit(
        {
            "currency": codes.to_numpy(str),
            "currency_years": np.array(_KNOTS.tolist(), np.int16),
            "exchange_rate": stored,
            "inflation": two_figures(inflation).round(3),
        },
        {"Log of the exchange rate": errors(misses)},
        {"inflation": (~projected.groupby(codes).transform("any")).to_numpy()},
    )


@cache
def currency_codes() -> "pd.Series[str]":
    """Return each country's currency in Unicode's CLDR. Of several, its own is taken."""
    from babel.numbers import get_territory_currencies

    def code(country: str) -> str:
        territory = pycountry.countries.lookup(country).alpha_2
        legal = get_territory_currencies(territory, _AS_OF)
        return next((code for code in legal if code.startswith(territory)), legal[0])

    return pd.Series([USD if country in _USE_DOLLARS else code(country) for country in IDS], IDS)


@cache
def price_levels(data: Path) -> pd.DataFrame:
    """Return consumer prices `[location, year]`, at 1 in the year of built-in money.

    A gap takes the median of the countries with the same currency, or else of all.
    """
    rises = files.imf(data, "inflation_pct").fillna(files.world_bank(data, "FP.CPI.TOTL.ZG"))[YEARS]
    rises.loc[list(_USE_DOLLARS)] = rises.loc["USA"].to_numpy()
    rises = rises.fillna(rises.groupby(currency_codes()).transform("median")).fillna(rises.median())
    levels = (1 + rises / 100).cumprod(axis=1)
    return levels.div(levels[MONEY_YEAR], axis=0)


@cache
def exchange_rates(data: Path) -> pd.DataFrame:
    """Return what a US dollar costs, `[location, year]`. A gap keeps the nearest real rate."""
    codes, rates = currency_codes(), files.imf(data, "implied_local_per_usd")[YEARS]
    # The IMF has Sierra Leone in its old leones, and Liberia in US dollars.
    rates.loc["SLE"] /= 1000
    rates.loc["LBR"] = np.nan
    rates.loc[codes == USD] = 1
    # Official rates can be far from those that people pay, so they only stand in.
    official = files.world_bank(data, "PA.NUS.FCRF").reindex(columns=YEARS)
    by_who = (files.prices(data, "CURRENCY") / files.prices(data, "USD"))[[MONEY_YEAR]]
    for others in (
        rates.groupby(codes).transform("median"),
        official,
        by_who.reindex(columns=YEARS),
    ):
        rates = rates.mask(rates[MONEY_YEAR].isna(), others, axis=0)
    levels = price_levels(data)
    relative = levels / levels.loc["USA"]
    rates = (rates / relative).ffill(axis=1).bfill(axis=1) * relative
    return rates.groupby(codes).transform("median")


def real_prices(data: Path) -> pd.DataFrame:
    """Return WHO's prices `[location, year]` in today's currency, at the prices of built-in money.

    They go by way of the dollar only to find what a former currency is worth in today's.
    """
    local, named = files.prices(data, "CURRENCY"), files.price_currencies(data)
    worth = (files.prices(data, "USD") * exchange_rates(data) / local)[local.columns]
    is_own = named.eq(currency_codes(), axis=0) & (worth > 1 / _REDENOMINATED)
    former = worth.mask(is_own).stack().dropna()
    former = former.groupby([former.index.get_level_values(0), named.stack()[former.index]])
    factors = former.transform("median").unstack().reindex_like(local).mask(is_own, 1)
    return (local * factors / price_levels(data))[local.columns]
