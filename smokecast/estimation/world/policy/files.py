"""Reading the publishers' tables on price, tax and policy, as `[location, year]` frames."""

from pathlib import Path

import pandas as pd

from smokecast.domain.money import MONEY_YEAR
from smokecast.estimation.world.alignment import GBD_IDS, IDS

#: The year that the Tobacco Atlas's tables describe.
ATLAS_YEAR = 2022
_OTHER_NAMES = {"Turkey": "TUR", "Turkiye": "TUR", "Netherlands": "NLD", "Côte d'Ivoire": "CIV"}


def _by_year(table: pd.DataFrame, location: str, year: str, value: str) -> pd.DataFrame:
    wide = table.pivot_table(value, location, year)
    return wide.reindex(IDS).rename(columns=int)


def _with_ids(data: Path, file: str) -> pd.DataFrame:
    """Read a table whose first column holds WHO's names of countries."""
    names = pd.read_csv(data / "policy/who_names_and_regions.csv").set_index("who_name")["iso3"]
    table = pd.read_csv(data / "policy" / file)
    return table.assign(id=table.iloc[:, 0].map(names.to_dict() | _OTHER_NAMES))


def by_country(data: Path, file: str) -> pd.DataFrame:
    """Read a table whose first column holds ISO3 codes."""
    return pd.read_csv(data / "policy" / file, index_col=0).reindex(IDS)


def world_bank(data: Path, indicator: str) -> pd.DataFrame:
    table = pd.read_csv(data / "economy/wb_wdi.csv.gz")
    return _by_year(table[table["indicator"] == indicator], "iso3", "year", "value")


def imf(data: Path, column: str) -> pd.DataFrame:
    """Return a series of the World Economic Outlook, with its projections."""
    table = pd.read_csv(data / "tax/imf_weo_2025_10.csv.gz").replace({"iso3": {"WBG": "PSE"}})
    return _by_year(table, "iso3", "year", column)


def us_prices(data: Path) -> "pd.Series[float]":
    """Return the US consumer price index by year, at 1 in the year of built-in money."""
    index = (1 + world_bank(data, "FP.CPI.TOTL.ZG").loc["USA"].dropna() / 100).cumprod()
    return index / index[MONEY_YEAR]


def prices(data: Path, unit: str) -> pd.DataFrame:
    """Return the nominal price of the most sold brand, in "USD", "PPP" or its "CURRENCY"."""
    table = pd.read_csv(data / "policy/who_price_2008_2022.csv.gz")
    rows = table[(table["Dim2ValueCode"] == f"PRICE_PRICE_IN_{unit}")]
    wide = _by_year(rows, "SpatialDimValueCode", "Period", "FactValueNumeric")
    return wide.where(wide > 0)


def price_currencies(data: Path) -> pd.DataFrame:
    """Return the code of the currency that each price was reported in."""
    table = pd.read_csv(data / "policy/who_price_2008_2022.csv.gz")
    rows = table[table["Dim2ValueCode"] == "PRICE_CURRENCY"]
    codes = rows.set_index(["SpatialDimValueCode", "Period"])["Value"].str.upper()
    return codes.unstack().reindex(IDS)


def observatory(data: Path, *indicators: str) -> pd.DataFrame:
    """Return the sum of some of WHO's indicators, which end in 2014."""
    table = pd.read_csv(data / "policy/who_gho_2018_tax_revenue_compliance.csv")
    first, *others = (
        _by_year(table[table["GHO"] == name], "COUNTRY", "YEAR", "Numeric") for name in indicators
    )
    return sum(others, first)


def observatory_receipts(data: Path) -> pd.DataFrame:
    """Return the excise receipts of about 2013, with the columns of WHO's table of 2025."""
    table = pd.read_csv(data / "policy/who_gho_2018_tax_revenue_compliance.csv")
    names = {"Rev_year": "year", "Rev_curr": "currency", "Rev_type": "products"}
    rows = table[table["GHO"].str.startswith("Rev_")]
    wide = rows.set_index(["COUNTRY", "GHO"])["Display Value"].unstack().rename(columns=names)
    wide["excise"] = pd.to_numeric(wide["Rev_excise"], errors="coerce")
    return wide.reset_index(names="iso3")


def tax_shares(data: Path) -> dict[str, pd.DataFrame]:
    """Return the "total", "excise", "ad_valorem", "vat" and "other" taxes, over the price."""
    latest = by_country(data, "who_tax_structure_2020.csv")
    parts = {
        "excise": (
            ["R_Sp_excise_estimate", "R_Ad_val_estimate"],
            ["specific_excise", "ad_valorem_excise"],
        ),
        "ad_valorem": (["R_Ad_val_estimate"], ["ad_valorem_excise"]),
        "vat": (["R_VAT_estimate"], ["vat"]),
        "other": (["R_imp_duty_estimate", "R_Other_estimate"], ["import_duties", "other_taxes"]),
    }
    shares = {}
    for name, (indicators, columns) in parts.items():
        shares[name] = observatory(data, *indicators) / 100
        shares[name][2020] = latest[columns].sum(axis=1, min_count=1)
    totals = _with_ids(data, "who_total_tax_share_2008_2018.csv")
    total = _by_year(totals, "id", "Year", totals.columns[2])
    atlas = by_country(data, "tobacco_atlas_corre_2022_baseline.csv")
    total[2020] = latest["total_tax"]
    total[ATLAS_YEAR] = atlas["tax_per_pack_usd"] / atlas["price_usd"]
    return shares | {"total": total}


def mpower_levels(data: Path, column: str) -> pd.DataFrame:
    """Return WHO's levels from 2, the weakest, to 5. Its 1 means no data."""
    table = _with_ids(data, "who_mpower_2007_2022.csv")
    levels = pd.to_numeric(table[column], errors="coerce")
    return _by_year(table.assign(level=levels.where(levels > 1)), "id", "Year", "level")


def gbd_2019(data: Path, file: str) -> "pd.Series[float]":
    """Return a figure for both sexes in 2019."""
    table = pd.read_csv(data / "smoking" / file).query("year_id == 2019 and sex_id == 3")
    return table.set_index("location_id")["val"].reindex(GBD_IDS).set_axis(IDS)
