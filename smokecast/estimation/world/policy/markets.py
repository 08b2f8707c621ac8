"""The price of a pack, the taxes on it, and the number of packs that pay them."""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.estimation.world.alignment import LOCATIONS
from smokecast.estimation.world.numerics import Fit, figure, in_steps
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.smoothing import (
    Prediction,
    filled,
    from_others,
    last_years,
    latest,
    recent_mean,
    two_figures,
)
from smokecast.support.arrays import Flags, Floats
from smokecast.support.sampling import Z95

#: The standard error of the log of a reported revenue (an assumption). Reports differ in their
#: year, and in the products and taxes that they cover.
_REPORT_ERROR = 0.2
#: Shrinking a reported revenue can be undone, so packs that rest on one are rounded, in logs.
PACKS_STEP = 0.1
_VAT_STEP = _SPLIT_STEP = 0.05
_PACK = 20


def fit_prices(data: Path, income: Floats) -> Fit:
    """Fit prices in built-in dollars. `income` is the log of GDP a head."""
    inflation = files.us_prices(data)
    dollars, international = (files.prices(data, unit) for unit in ("USD", "PPP"))
    # International dollars follow a country's own inflation, and ignore its changes of currency.
    local = international.mul(latest(dollars / international), axis=0).fillna(dollars)
    # Hyperinflation can part the two by any amount.
    local = local.clip(dollars / 2, dollars * 2)
    real = np.log(local / inflation[local.columns])
    smoothed, others, known = smoothed_prices(real, income)
    price = two_figures(smoothed)
    misses = np.log(price / latest(dollars))[known]
    error = np.quantile(abs(misses), 0.95) / Z95
    decade = inflation.iloc[-11:]
    return Fit(
        {
            "price": price,
            "price_error": np.where(known, error, others.error).round(2),
            "price_year": last_years(real),
            "us_inflation": np.round((decade.iloc[-1] / decade.iloc[0]) ** (1 / 10) - 1, 3),
        },
        {"Price within 15% of WHO's latest": figure(np.mean(abs(np.expm1(misses)) <= 0.15))},
    )


def smoothed_prices(real: pd.DataFrame, income: Floats) -> tuple[Floats, Prediction, Flags]:
    """Return the latest prices, what other countries say of them, and which were reported.

    `real` is the logs of WHO's prices, in built-in dollars.
    """
    trend = np.nanmedian(real.diff(axis=1)) / 2
    own = recent_mean(real + trend * (real.columns.max() - real.columns.to_numpy()))
    others, known = from_others(own, [income]), ~np.isnan(own)
    return np.exp(np.where(known, own, others.values)), others, known


def supply_of(data: Path, adults: Floats) -> tuple[Floats, list[Floats]]:
    """Return the supply of tobacco in packs, and what smoking says of how much of it is taxed."""
    per_adult = files.gbd_2019(data, "SMOKING_TOB_1990_2019_CIG_PC.CSV").to_numpy()
    smokers = files.gbd_2019(data, "SMOKING_TOB_1990_2019_NUM_SMOKERS.CSV").to_numpy()
    supply = per_adult * adults / _PACK
    return supply, [*np.log([supply / smokers, smokers / adults])]


def fit_taxes(data: Path, income: Floats) -> Fit:
    """Fit the total share first, since it has the newest evidence, and then its parts."""
    shares = files.tax_shares(data)
    total, vat = (filled(recent_mean(shares[name]), [income]) for name in ("total", "vat"))
    vat_rate = _vat_class(vat, total)
    vat = vat_rate / (1 + vat_rate)
    excise_part = recent_mean(shares["excise"] / (shares["excise"] + shares["other"]))
    excise = (total - vat) * np.clip(filled(excise_part, [income]), 0, 1)
    arrays = {
        "excise_share": excise.round(2),
        "other_tax_share": (total - vat - excise).round(2),
        "vat_rate": vat_rate.round(2),
        "tax_year": last_years(shares["total"]),
    }
    misses = (tax_share(arrays) - latest(shares["total"]))[arrays["tax_year"] > 0]
    return Fit(
        arrays, {"Tax share within 5 points of the latest": figure(np.mean(abs(misses) <= 0.05))}
    )


def fit_excise_split(data: Path) -> Fit:
    """Return `ad_valorem_part`, the share of the excise that is a rate on some price.

    No other country stands in for one that reports nothing: a law cannot be guessed. It gets -1.
    """
    shares = files.tax_shares(data)
    parts = (shares["ad_valorem"] / shares["excise"]).mask(shares["excise"] == 0, 0)
    # An excise that has come to be of one kind has nothing left of the other.
    last = latest(parts)
    part = np.where(np.isin(last, (0, 1)), last, in_steps(recent_mean(parts), _SPLIT_STEP))
    return Fit({"ad_valorem_part": np.nan_to_num(part, nan=-1).round(2)})


def _vat_class(vat: Floats, total: Floats) -> Floats:
    """Return the nearest round rate of VAT that fits in the total. Both are shares of the price.

    Rates seldom change, so a mean over the years would only repeat WHO's latest table.
    """
    steps, most = (share / (1 - share) / _VAT_STEP for share in (vat, total))
    return _VAT_STEP * np.clip(steps.round(), 0, np.floor(most))


def tax_share(arrays: dict[str, Floats]) -> Floats:
    vat = arrays["vat_rate"] / (1 + arrays["vat_rate"])
    return arrays["excise_share"] + arrays["other_tax_share"] + vat


def fit_sales(data: Path, arrays: dict[str, Floats], income: Floats, adults: Floats) -> Fit:
    """Fit taxed packs as a share of the supply of tobacco, to the Tobacco Atlas's revenue.

    That is a volume of sales times the tax on the most sold brand, and not what was collected.
    """
    atlas = files.by_country(data, "tobacco_atlas_corre_2022_baseline.csv")
    supply, smoking = supply_of(data, adults)
    if_all_taxed = supply * arrays["price"] * tax_share(arrays)
    reported = np.log(atlas["tax_revenue_million_usd"].to_numpy() * 1e6 / if_all_taxed)
    predictors = [*smoking, np.log(arrays["price"]), income]
    others, known = from_others(reported, predictors), ~np.isnan(reported)
    trust = known * (1 - (_REPORT_ERROR / others.error) ** 2)
    misses = np.where(known, reported - others.values, 0)
    taxed = np.exp(others.values + trust * misses)
    packs = np.where(known, np.exp(in_steps(np.log(taxed * supply), PACKS_STEP)), taxed * supply)
    held_out = abs(misses[known])
    # Draws have their mean on the estimate, so their middle is a little lower.
    inside = abs(misses[known] + others.error**2 / 2) <= Z95 * others.error
    return Fit(
        {
            "packs": two_figures(packs),
            "packs_error": np.where(known, _REPORT_ERROR, others.error).round(2),
            "packs_year": (known * files.ATLAS_YEAR).astype(np.int16),
            "taxed_share": _taxed_share(taxed),
        },
        {
            "Revenue within a factor of 1.5, held out": figure(np.mean(held_out <= np.log(1.5))),
            "Revenue within a factor of 2, held out": figure(np.mean(held_out <= np.log(2))),
            "Revenue inside its interval, held out": figure(np.mean(inside)),
        },
    )


def _taxed_share(taxed: Floats) -> Floats:
    """Return the share of smoking that a tax reaches, from taxed packs over supply.

    Even rich countries, which tax nearly all tobacco, show a ratio of about a half: supply runs
    high, and loose tobacco and cheap brands pay less. So theirs is taken to mean all smoking.
    """
    rich = LOCATIONS["super_region"] == "High-income"
    return np.where(rich, 1, np.minimum(taxed / np.median(taxed[rich]), 1)).round(1)
