"""Reading what is known of current smoking besides GBD 2019: national surveys and WHO's trends.

A table of surveys has a row for each figure: `id`, `year`, `sex` (or both), `first_age`,
`last_age`, `measure`, `product` and `share`, and the `series` whose rounds share a method.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets import crosswalks
from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.stored import survey_files
from smokecast.domain.age_and_sex import BOTH, FIRST_ADULT_AGE, SEXES, SINGLE_AGES
from smokecast.domain.places.countries import country_code
from smokecast.estimation.world import surveys
from smokecast.estimation.world.alignment import IDS, REGION, REGIONS

SMOKED = "smoked_tobacco"
OLDEST = SINGLE_AGES - 1
#: What holds for a figure unless its source says otherwise. `respondents` is known for microdata.
_USUAL = {
    "first_age": FIRST_ADULT_AGE,
    "last_age": OLDEST,
    "product": SMOKED,
    "is_partial": False,
    "is_second_hand": False,
    "respondents": np.inf,
}
#: The OECD's figures for these countries are WHO's model, Vigitel, or filled in between surveys.
_NOT_OECD_SURVEYS = ("ARG", "BRA", "CHN", "CRI", "IDN", "IND", "PER", "ZAF")
#: The cited series that the OECD's figures are taken to continue.
_OECD_SERIES = {
    "AUS": "National Drug Strategy Household Survey",
    "BEL": "Sciensano health survey",
    "CAN": "Survey not named",
    "DEU": "Mikrozensus",
    "ESP": "European Health Survey in Spain",
    "FIN": "THL Tobacco Statistics",
    "FRA": "Barometre de Sante publique France",
    "ITA": "Istat",
    "JPN": "National Health and Nutrition Survey",
    "KOR": "KNHANES",
    "NOR": "FHI report Tobakk i Norge",
    "NZL": "New Zealand Health Survey",
    "TUR": "Turkiye Health Survey",
    "USA": "NHIS",
}
#: GBD's names for what is not current smoking of any tobacco.
_DEFINITIONS = {
    ("current", "cigarettes"): crosswalks.CIGARETTES,
    ("daily", "cigarettes"): crosswalks.DAILY_CIGARETTES,
    ("daily", SMOKED): crosswalks.DAILY,
}
#: The first year of a new method, which makes a new series.
_REDESIGNED = {"Mikrozensus": 2020, "Barometre de Sante publique France": 2024}
#: Where the European Health Interview Survey is not already in the OECD's table, or GEDA.
_ONLY_AT_EUROSTAT = (
    "CYP", "CZE", "DNK", "EST", "FIN", "FRA", "ISL", "ITA", "LUX", "MLT", "NOR", "SRB", "SWE",
)  # fmt: skip


@cache
def current_smoking(data: Path) -> pd.DataFrame:
    """Return every survey of current or daily smoking, each once.

    A figure times its `factor` is current smoking of any tobacco. A series `is_headline` if it is
    cited: those are the ones that countries themselves report.
    """
    sources = cited(), vigitel(data), _geda(data), _microdata(data), _oecd(data), _eurostat(data)
    table = pd.concat([as_usual(source) for source in sources], ignore_index=True)
    table["is_headline"] = _series(table).isin(_series(sources[0]))
    is_redesigned = table["year"] >= table["series"].map(_REDESIGNED)
    table.loc[is_redesigned, "series"] += ", redesigned"
    table = each_once(table[table["measure"].isin(["current", "daily"])])
    return table.assign(factor=_factors(table, who_trends(data)))


def crosswalk(location: str, measure: str, product: str) -> float:
    """Return GBD's ratio of all current smoking to this kind, for the location's region."""
    definition, region = (
        _DEFINITIONS.get((measure, product), ""),
        REGIONS[REGION[IDS.index(location)]],
    )
    found = crosswalks.published_crosswalk(definition, "20+", region)
    return found.beta if found else 1.0


def _factors(table: pd.DataFrame, who: pd.DataFrame) -> list[float]:
    smoked, ratio = who.set_index(["id", "sex"])["smoked"], cache(crosswalk)
    return [
        smoked[id_, sex] if product == "any_tobacco" else ratio(id_, measure, product)
        for id_, sex, measure, product in table[["id", "sex", "measure", "product"]].to_numpy()
    ]


def _series(table: pd.DataFrame) -> pd.Series:
    return table["id"] + table["series"]


def each_once(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a figure from the first source that has it, and drop a total beside both its sexes."""
    figure = ["id", "series", "year", "measure", "product"]
    table = table.drop_duplicates([*figure, "sex"])
    has_all = table.groupby(figure)["sex"].transform("size") > len(SEXES)
    return table[~(has_all & (table["sex"] == BOTH))].reset_index(drop=True)


def as_usual(table: pd.DataFrame) -> pd.DataFrame:
    """Fill in the columns that a source does not give."""
    return table.assign(**{name: value for name, value in _USUAL.items() if name not in table})


def cited() -> pd.DataFrame:
    """Return the package's own table. Ages not shown are those of another round, or else 15+."""
    table = pd.concat(map(pd.read_csv, survey_files(NEWEST)), ignore_index=True)
    table = table.rename(columns={"iso3": "id"}).query("use != 'no'")
    ages = table["ages"].fillna(table.groupby(["id", "series"])["ages"].transform("first"))
    ends = ages.str.extract(r"(\d+)-?(\d+)?").astype(float)
    return table[["id", "year", "sex", "measure", "series", "value"]].assign(
        first_age=ends[0].fillna(FIRST_ADULT_AGE).astype(int),
        last_age=ends[1].fillna(OLDEST).astype(int),
        product=table["product"].fillna(SMOKED),
        share=table["value"] / 100,
        is_partial=table["use"] == "partial",
        is_second_hand=table["seen_in"] == "news or copy",
        respondents=np.inf,
    )


def vigitel(data: Path) -> pd.DataFrame:
    """Return current and former smoking in Brazil's state capitals, from 2011."""
    table = pd.read_csv(data / "more-surveys" / "brazil_vigitel_by_sex_region.csv")
    table["sex"] = table["sexo"].map(dict(zip(("Masculino", "Feminino"), SEXES, strict=True)))
    sums = (
        table[table["ano"] >= 2011].groupby(["indicador_id", "ano", "sex"]).sum(numeric_only=True)
    )
    shares = sums["numerador"] / sums["denominador"]
    both = {"current": shares["TAB01"], "former": shares["TAB05"] * (1 - shares["TAB01"])}
    rows = pd.concat(both, names=["measure", "year", "sex"]).reset_index(name="share")
    return rows.assign(
        id="BRA", series="Vigitel", first_age=18, product="cigarettes", is_partial=True
    )


def oecd_table(data: Path, unit: str) -> pd.DataFrame:
    """Return the OECD's surveyed `value`s in one unit, for all adults."""
    names = {"REF_AREA": "id", "TIME_PERIOD": "year", "OBS_VALUE": "value", "OBS_STATUS": "status"}
    table = pd.read_csv(data / "smoking" / "oecd_tobacco_2024.csv").rename(columns=names)
    table["sex"] = table["SEX"].map(dict(zip(("M", "F", "_T"), (*SEXES, BOTH), strict=True)))
    table = table.query("UNIT_MEASURE == @unit and AGE != 'Y15T24' and status != 'E'")
    return table.loc[~table["id"].isin(_NOT_OECD_SURVEYS), [*names.values(), "sex"]]


def _oecd(data: Path) -> pd.DataFrame:
    table = oecd_table(data, "PT_POP")
    # The rounds before a break are a series of their own.
    broken = table["year"].where(table["status"] == "B").groupby(table["id"]).transform("max")
    series = table["id"].map(_OECD_SERIES).fillna("OECD").mask(table["year"] < broken, "OECD, old")
    return table.assign(series=series, measure="daily", share=table["value"] / 100)


def _eurostat(data: Path) -> pd.DataFrame:
    path = data / "more-surveys" / "eurostat_ehis2019_sk3u.xlsx"
    sheet = pd.read_excel(path, header=3, index_col=0, engine="calamine")[["Males", "Females"]]
    sheet = sheet.set_axis(SEXES, axis=1).assign(id=sheet.index.astype(str).map(country_code))
    rows = sheet[sheet["id"].isin(_ONLY_AT_EUROSTAT)].melt("id", var_name="sex")
    shares = rows["value"].astype(float) / 100
    return rows.assign(share=shares, year=2019, series="EHIS", measure="daily")


def _geda(data: Path) -> pd.DataFrame:
    table = pd.read_csv(data / "more-surveys" / "germany_geda2019_current_and_shs.csv")
    table = table.query("Variable == 'RCstatE_k3' and Altersgruppe == 'Gesamt'")
    sex = table["Gender"].map(
        dict(zip(("Männer", "Frauen", "Gesamt"), (*SEXES, BOTH), strict=True))
    )
    rows = pd.DataFrame({"sex": sex, "share": table["Percent"] / 100})
    return rows.assign(id="DEU", year=2019, series="GEDA", measure="current", first_age=18)


def _microdata(data: Path) -> pd.DataFrame:
    def crude(people: pd.DataFrame) -> pd.Series:
        weights = people["weight"]
        return pd.Series(
            {
                "share": np.average(people["current"], weights=weights),
                "respondents": weights.sum() ** 2 / (weights**2).sum(),
            }
        )

    rounds = surveys.respondents(data).groupby(["id", "series", "year", "sex"])
    rows = rounds[["current", "weight"]].apply(crude).reset_index()
    sex = rows["sex"].map(dict(enumerate(SEXES)))
    return rows.assign(sex=sex, measure="current", product="cigarettes", first_age=20)


@cache
def who_trends(data: Path) -> pd.DataFrame:
    """Return WHO's age-standardised smoking by `id` and `sex`.

    Columns: the `year` of its last survey, the `share` then, the part of all tobacco use that is
    `smoked`, and the share in each year from 2000 to 2030, which is a projection after `year`.
    """
    names = {"SpatialDimValueCode": "id", "IndicatorCode": "kind", "FactValueNumeric": "percent"}
    table = pd.read_csv(data / "smoking" / "who_gho_2024_5th_edition.csv.gz").rename(columns=names)
    table["sex"] = table["Dim1"].str.lower().str.removesuffix(" sexes")
    table = table[table["id"].isin(IDS)]
    percents = table.pivot(index=["kind", "id", "sex"], columns="Period", values="percent")
    # A printed 0.0% is anything under 0.05%.
    shares = percents.reindex(columns=range(2000, 2031)).interpolate(axis=1).clip(lower=0.025) / 100
    smoking, use = (shares.loc[f"M_Est_{kind}_curr_std"] for kind in ("smk", "tob"))
    # Fieldwork in 2016-17 counts as 2016.
    years = table["FactComments"].str.extract(r"conducted in (\d{4})")[0].astype(float)
    last = years.groupby(table["id"]).max().astype(int)[smoking.index.get_level_values("id")]
    at = np.arange(len(last)), last.to_numpy() - 2000
    share = smoking.to_numpy()[at]
    columns = {"year": last.to_numpy(), "share": share, "smoked": share / use.to_numpy()[at]}
    return smoking.assign(**columns).reset_index()
