"""Series of taxed sales and prices: every one in the publishers' files, with none left out.

Each has a row for a `place` and `year`, with its `country`, its `sales` and the real `price` of a
pack. Where receipts are known, it also has the real `excise` on a pack and the real `revenue`.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.domain.places.countries import country_code
from smokecast.estimation.world.alignment import GBD_IDS, IDS
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.currencies import real_prices

MEASURES = ["sales", "price", "excise", "revenue"]
#: Smokers are taken to go on as in this many years before, as a forecast would have had them.
_TREND_YEARS = 5
_CDC = {
    "Average Cost per pack": "price",
    "Cigarette Consumption (Pack Sales Per Capita)": "per_head",
    "Federal and State Tax per pack": "both_taxes",
    "State Tax per pack": "excise",
    "Gross Cigarette Tax Revenue": "revenue",
}


def us_states(data: Path) -> pd.DataFrame:
    """Return the fiscal years in which no tax changed, since only those have one price."""
    table = pd.read_csv(data / "tax/cdc_tax_burden_1970_2019.csv.gz")
    wide = table.pivot_table("Data_Value", ["LocationAbbr", "Year"], "SubMeasureDesc")
    wide = wide.rename(columns=_CDC).rename_axis(["place", "year"])
    # Sales are for the year to June, so their price is that of the November before.
    before, taxes = wide.groupby("place").shift(), ["excise", "both_taxes"]
    rows = wide.assign(price=before["price"])[(wide[taxes] == before[taxes]).all(axis=1)]
    rows = rows.reset_index()
    # The table has no population, but its receipts imply one.
    people = rows["revenue"] / rows["excise"] / rows["per_head"]
    smooth = people.groupby(rows["place"]).transform(
        lambda own: own.rolling(3, center=True).median().fillna(own)
    )
    return _real(data, rows.assign(sales=rows["per_head"] * smooth), "USA")


def nations(data: Path, adults: pd.DataFrame) -> pd.DataFrame:
    """Return Britain's own series, and the others of International Smoking Statistics."""
    return pd.concat([_britain(data), _international(data, adults).query("place != 'GBR'")])


def _britain(data: Path) -> pd.DataFrame:
    def by_year(file: str, sheet: str) -> "pd.Series[float]":
        cells = pd.read_excel(data / "tax" / file, sheet, header=None, engine="calamine")
        years = cells[0].astype(str).str.extract(r"^(\d{4})(?: \[\w+\])?$")[0]
        values = pd.to_numeric(cells[1].set_axis(years), errors="coerce")
        return values[values.index.notna()].dropna().rename(int)

    sales = by_year("hmrc_tobacco_bulletin_2024_04.xlsx", "Table_2_clearances")
    rows = pd.DataFrame({"sales": sales, "price": by_year("ons_price_20_king_size.xls", "data")})
    return _real(data, rows.dropna().reset_index(names="year").assign(place="GBR"), "GBR")


def _international(data: Path, adults: pd.DataFrame) -> pd.DataFrame:
    """Return the years for which WHO has a price."""
    table = pd.read_csv(data / "smoking/owid_iss_cigarette_sales.csv")
    table["id"] = table["Entity"].map(country_code)
    sales = table.pivot_table(table.columns[2], "id", "Year") * adults
    columns = {"sales": sales.stack(), "price": real_prices(data).stack()}
    rows = pd.DataFrame(columns).dropna().rename_axis(["place", "year"]).reset_index()
    return rows.assign(country=rows["place"])


def _real(data: Path, rows: pd.DataFrame, country: str) -> pd.DataFrame:
    rises = files.world_bank(data, "FP.CPI.TOTL.ZG").loc[country]
    levels = rows["year"].map((1 + rises / 100).cumprod())
    money = {name: rows[name] / levels for name in MEASURES[1:] if name in rows}
    return rows.assign(country=country, **money).dropna(subset="price")


def changes(data: Path, series: pd.DataFrame, spans: Iterable[int]) -> pd.DataFrame:
    """Return every pair of a place's years that are one of `spans` apart.

    Each measure is the later year's over the earlier's. So is `smokers`, as their trend until then
    would have had it: their true number holds the effect of the price. `tax_rise` is the excise
    that was added, over the earlier price.
    """
    table = pd.read_csv(data / "smoking/SMOKING_TOB_1990_2019_NUM_SMOKERS.CSV").query("sex_id == 3")
    smokers = table.pivot_table("val", "location_id", "year_id").reindex(GBD_IDS).set_axis(IDS)
    trend = (np.log(smokers).diff(_TREND_YEARS, axis=1) / _TREND_YEARS).stack()
    pairs = series.merge(series, on=["place", "country"], suffixes=("", "_after"))
    pairs["span"] = pairs["year_after"] - pairs["year"]
    pairs = pairs[pairs["span"].isin(list(spans))]
    if "excise" in pairs:
        pairs["tax_rise"] = (pairs["excise_after"] - pairs["excise"]) / pairs["price"]
    then = zip(pairs["country"], pairs["year"].clip(upper=smokers.columns.max()), strict=True)
    ratios = {name: pairs[f"{name}_after"] / pairs[name] for name in MEASURES if name in pairs}
    ratios["smokers"] = np.exp(trend.reindex(list(then)).to_numpy() * pairs["span"])
    found = pairs.filter(["place", "country", "year", "span", "tax_rise"]).assign(**ratios)
    return found.dropna(subset="smokers").reset_index(drop=True)
