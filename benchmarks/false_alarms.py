"""How often real figures are taken for slips: `python -m benchmarks.false_alarms SHARED [--write]`.

SHARED holds the publishers' files in `data` and the tables of surveys in `figures`. The newest
edition was fitted to most of them, so the oldest, which saw no recent survey or receipt, is also
tried.
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks.tables import DOCS, markdown, publish
from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import Dataset
from smokecast.datasets.world import load_world
from smokecast.datasets.world.currencies import home_money
from smokecast.datasets.world.editions import GBD_2019, NEWEST
from smokecast.domain.places.countries import country_code
from smokecast.domain.plausibility import RULES
from smokecast.errors import InputError
from smokecast.forecast.reference.own_figures import share_survey, with_today
from smokecast.scenarios.loading import load_scenario
from smokecast.support.notes import Note

#: A country, and the keys that a user would put in a scenario for it.
Trial = tuple[str, dict[str, Any]]
FIRST_YEAR = 2015


def surveys(shared: Path) -> Iterator[Trial]:
    files = [*(shared / "figures").glob("*national_surveys.csv")]
    files.append(shared / "data/by-age/tabulated_from_files.csv")
    rows = pd.concat(map(pd.read_csv, files)).query("measure == 'current'").fillna({"ages": "15+"})
    for row in rows[rows["product"] != "any_tobacco"].itertuples():
        yield row.iso3, {"survey": {"year": row.year, "ages": row.ages, row.sex: row.value / 100}}
    rows = pd.read_csv(shared / "data/by-age/who_latest_surveys_by_sex.csv.gz")
    for row in rows.query("indicator_abbr == 'Adult_curr_tob_smoking'").itertuples():
        yield row.iso3, {"survey": {"year": row.date, row.subgroup.lower(): row.estimate / 100}}


def _rates(shared: Path) -> "pd.Series[float]":
    rows = pd.read_csv(shared / "data/economy/wb_wdi.csv.gz")
    rows = rows[(rows["indicator"] == "PA.NUS.FCRF") & (rows["year"] >= FIRST_YEAR)]
    return rows.set_index(["iso3", "year"])["value"]


def exchange_rates(shared: Path) -> Iterator[Trial]:
    for (country, year), rate in _rates(shared).items():
        if (money := home_money(country)) and money.code != "USD":
            yield country, {"today": {"year": year, "currency": money.code, "exchange_rate": rate}}


def prices(shared: Path) -> Iterator[Trial]:
    rows = pd.read_csv(shared / "data/policy/who_price_2008_2022.csv.gz")
    rows = rows[rows["Period"] >= FIRST_YEAR].set_index(["SpatialDimValueCode", "Period"])
    dollars = rows[rows["Dim2ValueCode"] == "PRICE_PRICE_IN_USD"]["FactValueNumeric"]
    for (country, year), price in dollars[dollars > 0].items():
        yield country, {"today": {"year": year, "currency": "USD", "price": price}}
    for row in _tax_table(shared).itertuples():
        rate = row.price_local / row.price_usd
        money = {"year": 2020, "currency": row.currency, "exchange_rate": rate}
        yield row.iso3, {"today": {**money, "price": row.price_local}}


def _tax_table(shared: Path) -> pd.DataFrame:
    return pd.read_csv(shared / "data/policy/who_tax_structure_2020.csv").dropna()


def taxes(shared: Path) -> Iterator[Trial]:
    for row in _tax_table(shared).itertuples():
        shares = {
            "excise_share": row.specific_excise + row.ad_valorem_excise,
            "other_tax_share": row.import_duties + row.other_taxes,
            "vat_rate": row.vat / (1 - row.vat),
        }
        yield row.iso3, {"today": shares}


def receipts(shared: Path) -> Iterator[Trial]:
    """The rows that our copy marks as looking wrong are left out."""
    rows = pd.read_csv(shared / "data/tax/who_2025_tax_revenue.csv")
    rows["year"] = rows["year"].str.extract(r"(\d{4})").astype(float)
    for row in rows[rows["our_note"].isna() & (rows["excise"] > 0)].itertuples():
        money = {"year": int(row.year), "currency": row.currency}
        yield row.iso3, {"today": {**money, "revenue": row.excise}}


def inflation(shared: Path) -> Iterator[Trial]:
    rows = pd.read_csv(shared / "data/tax/imf_weo_2025_10.csv.gz").query("2024 <= year <= 2026")
    for row in rows.dropna(subset="inflation_pct").itertuples():
        yield row.iso3, {"today": {"inflation": f"{row.inflation_pct}%"}}


def _alarm(world: Dataset, country: str, keys: dict[str, Any]) -> str | None:
    """Return the warning or refusal, "" if there is none, and None if it is of another kind."""
    try:
        scenario = load_scenario({"name": "Real", "locations": country, "policies": [], **keys})
        _, surveyed = share_survey([scenario], world, [country])
        notes = with_today(surveyed, [scenario], [country]).notes
    except InputError as error:
        return str(error) if ", far from " in str(error) else None
    return " ".join(said.text for said in notes if said.code in RULES)


def in_scenarios(trials: Iterator[Trial], edition: str) -> tuple[list[str], int]:
    world = load_world(edition)
    found = [_alarm(world, *trial) for trial in trials if trial[0] in world.locations]
    return list(filter(None, found)), sum(each is not None for each in found)


def health_spending(shared: Path) -> pd.DataFrame:
    file = shared / "data/economy/wb_health_expenditure_per_capita_usd.csv"
    rows = pd.read_csv(file, skiprows=4)[["Country Code", "2023"]]
    return rows.set_axis(["location", "health_spending_usd"], axis=1)


def doses(shared: Path) -> pd.DataFrame:
    """The figure is for both sexes, and is given for men, who are most of the smokers."""
    rows = pd.read_csv(shared / "data/smoking/oecd_tobacco_2024.csv")
    rows = rows.query("UNIT_MEASURE == 'CG_SM_D'").sort_values("TIME_PERIOD")
    rows = rows.drop_duplicates("REF_AREA", keep="last")[["REF_AREA", "OBS_VALUE"]]
    rows = rows.set_axis(["location", "mean"], axis=1)
    return rows.assign(sex="male", age="15+", measure="cigarettes_per_day")


def participation(shared: Path) -> pd.DataFrame:
    rows = pd.read_csv(shared / "data/economy/ilo_labour_force_participation.csv")
    rows = rows.query("year == 2025 and ages == '15plus'")
    rows = rows.assign(location=rows["geo"].str.upper(), share=rows["percent"] / 100, age="15+")
    return rows[["location", "sex", "age", "share"]]


def deaths(shared: Path) -> pd.DataFrame:
    """Lung cancer and heart disease, as a year's mean."""
    rows = pd.read_csv(shared / "data/deaths/gbd2019_deaths_17_groups_2015_2019.csv.gz")
    rows = rows[rows["cause_name"].isin(["Lung cancer", "Ischemic heart disease"])]
    rows = rows[rows["sex"].isin(["male", "female"])]
    rows = rows.groupby(["region", "sex", "cause_name"], as_index=False)["deaths"].sum()
    rows = rows.assign(location=rows["region"].map(country_code), cause=rows["cause_name"])
    rows = rows.assign(deaths=rows["deaths"] / 5, age="0+", year=2017)
    return rows[["location", "sex", "age", "year", "cause", "deaths"]]


def illness(shared: Path) -> pd.DataFrame:
    rows = pd.read_csv(shared / "data/illness/gbd2016_yld_yll_by_cause_country_sex.csv.gz")
    rows = rows.query("year == 2016 and age_id == 22 and sex_id < 3")
    codes = pd.read_csv(shared / "data/deaths/gbd2021_2023_deaths_yll_yld_25plus.csv")
    country = rows["location_id"].map(dict(zip(codes["location_id"], codes["iso3"], strict=True)))
    sex = rows["sex_id"].map({1: "male", 2: "female"})
    rows = rows.assign(location=country, sex=sex, cause=rows["cause_name"], age="0+")
    rows = rows[rows["cause"] == "All causes"].assign(rate=rows["ylds_rate"] / 1e5)
    return rows[["location", "sex", "age", "year", "cause", "rate"]]


def in_a_dataset(table: str, rows: pd.DataFrame, edition: str) -> tuple[list[str], int]:
    rows = rows[rows["location"].isin(list(load_world().locations))].dropna()
    with TemporaryDirectory() as name:
        (Path(name) / "dataset.yaml").write_text(f"format: 1\nextends: {edition}\n")
        rows.to_csv(Path(name) / f"{table}.csv", index=False)
        notes = [said for said in load_dataset(Path(name)).notes if said.code in RULES]
    series = rows.filter(["location", "sex"]).drop_duplicates()
    return [place for said in notes for place in _places(said)], len(series)


def _places(said: Note) -> list[str]:
    also = said.values["also"]
    return [said.text, *(also.values["places"] if also else ())]


SCENARIOS: dict[str, Callable[[Path], Iterator[Trial]]] = {
    "Current smoking in national surveys, by sex or age": surveys,
    "The World Bank's exchange rates, 2015-24": exchange_rates,
    "WHO's prices, 2016-22": prices,
    "WHO's tax shares, 2020": taxes,
    "WHO's excise receipts": receipts,
    "The IMF's inflation, 2024-26": inflation,
}
TABLES = {
    "The World Bank's health spending, 2023": ("economy", health_spending),
    "The OECD's cigarettes a day": ("exposure", doses),
    "The ILO's labour force, 2025": ("participation", participation),
    "GBD 2019's deaths from two causes": ("mortality", deaths),
    "GBD 2016's YLDs": ("ylds", illness),
}


def main(shared: Path, write: bool) -> None:
    rows, sums = [], {edition: [0, 0] for edition in (NEWEST, GBD_2019)}
    for title in [*SCENARIOS, *TABLES]:
        rows.append([title])
        for edition, total in sums.items():
            if title in SCENARIOS:
                alarms, tried = in_scenarios(SCENARIOS[title](shared), edition)
            else:
                alarms, tried = in_a_dataset(TABLES[title][0], TABLES[title][1](shared), edition)
            print(f"{title}, {edition}:", *(text[:150] for text in alarms), sep="\n  ")
            total[:] = total[0] + len(alarms), total[1] + tried
            rows[-1].append(_rate(len(alarms), tried))
    rows.append(["All", *(_rate(*total) for total in sums.values())])
    table = markdown(["Real figures", *(f"Doubted in `{edition}`" for edition in sums)], rows)
    publish({"false alarms": table}, DOCS / "reference/plausibility.md" if write else None)


def _rate(alarms: int, tried: int) -> str:
    return f"{alarms} of {tried:,} ({alarms / tried:.1%})"


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--write" in sys.argv)
