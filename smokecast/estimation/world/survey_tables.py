"""Reading each source of national surveys into a table of figures.

A table has a row for each figure: `id`, `year`, `sex` (or both), `first_age`, `last_age`,
`measure`, `product` and `share`; the `series` whose rounds share a method; and its `kind`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.editions import WORLD_2026
from smokecast.datasets.world.stored import survey_files
from smokecast.domain.age_and_sex import BOTH, FIRST_ADULT_AGE, SEXES, SINGLE_AGES
from smokecast.domain.places.countries import country_code
from smokecast.estimation.world import surveys
from smokecast.estimation.world.alignment import IDS, LOCATIONS

SMOKED = "smoked_tobacco"
OLDEST = SINGLE_AGES - 1
#: Kinds of series, each with its own size of error. A headline one is what a country itself
#: quotes, and an official one is what it reports to Eurostat, the OECD or WHO.
KINDS = ("headline", "official", "other", "unweighted", "school")
HEADLINE, OFFICIAL, OTHER, UNWEIGHTED, SCHOOL = KINDS
WHOS_LATEST = "WHO's latest"
ESS, EHIS, SCHOOLS_AT_16 = "European Social Survey, 2023", "EHIS", "School survey, at 15-16"
#: What holds for a figure unless its source says otherwise. `respondents` is known for microdata.
_USUAL = {
    "first_age": FIRST_ADULT_AGE,
    "last_age": OLDEST,
    "measure": "current",
    "product": SMOKED,
    "kind": OFFICIAL,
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
    "EST": "Health Behaviour among Estonian Adult Population",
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
#: Where the OECD's series is not the European Health Interview Survey (EHIS).
_EHIS_APART = (
    "CYP", "CZE", "DEU", "DNK", "EST", "FIN", "FRA", "GBR", "ISL", "ITA", "LUX", "MLT", "NOR",
    "SRB", "SWE",
)  # fmt: skip
#: WHO's indicators for adults, best first.
_WHO_ADULTS = {"Adult_curr_tob_smoking": SMOKED, "Adult_curr_cig_smoking": "cigarettes"}
_RICH = ("High-income", "Central Europe, Eastern Europe, and Central Asia")
#: The first ages of the bands that respondents are counted in.
_BANDS = np.array([20, 25, 35, 45, 55, 65, 75, SINGLE_AGES])


def as_usual(table: pd.DataFrame) -> pd.DataFrame:
    """Fill in the columns that a source does not give."""
    return table.assign(**{name: value for name, value in _USUAL.items() if name not in table})


def adults_by_place() -> pd.DataFrame:
    """Return a table with a row for each location and sex, in the order of the arrays."""
    places = pd.MultiIndex.from_product([IDS, SEXES], names=["id", "sex"])
    return as_usual(places.to_frame(index=False))


def _with_ages(table: pd.DataFrame, ages: pd.Series) -> pd.DataFrame:
    """Read labels such as 15+, 15-24 and Y_GE75."""
    ends = ages.str.extract(r"(\d+)[-T]?(\d+)?").astype(float)
    return table.assign(
        first_age=ends[0].fillna(FIRST_ADULT_AGE).astype(int),
        last_age=ends[1].fillna(OLDEST).astype(int),
    )


def cited() -> pd.DataFrame:
    """Return the package's own table. Ages not shown are those of another round, or else 15+."""
    table = pd.concat(map(pd.read_csv, survey_files(WORLD_2026)), ignore_index=True)
    table = table.rename(columns={"iso3": "id"}).query("use != 'no'").astype({"year": int})
    ages = table["ages"].fillna(table.groupby(["id", "series"])["ages"].transform("first"))
    return _with_ages(table[["id", "year", "sex", "measure", "series", "value"]], ages).assign(
        product=table["product"].fillna(SMOKED),
        share=table["value"] / 100,
        kind=np.where(table["use"] == "secondary", OTHER, HEADLINE),
        is_partial=table["use"] == "partial",
        is_second_hand=table["seen_in"] == "news or copy",
        respondents=np.inf,
    )


def tabulated(data: Path) -> pd.DataFrame:
    """Return current and former smoking by age in five countries, from their surveys' files."""
    table = pd.read_csv(data / "by-age" / "tabulated_from_files.csv")
    # Indonesia's question counts chewing, which is most of its women's use.
    table = table.query("measure in ['current', 'former'] and (iso3 != 'IDN' or sex == 'male')")
    return _with_ages(
        table.rename(columns={"iso3": "id", "survey": "series"}), table["ages"]
    ).assign(
        share=table["value"] / 100,
        kind=np.where(table["note"].str.contains("UNWEIGHTED"), UNWEIGHTED, OTHER),
        respondents=table["note"].str.extract(r"n=(\d+)")[0].astype(float).fillna(np.inf),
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
    """Return the OECD's surveyed `value`s in one unit, for all adults and for ages 15-24."""
    names = {"REF_AREA": "id", "TIME_PERIOD": "year", "OBS_VALUE": "value", "OBS_STATUS": "status"}
    table = pd.read_csv(data / "smoking" / "oecd_tobacco_2024.csv").rename(columns=names)
    table["sex"] = table["SEX"].map(dict(zip(("M", "F", "_T"), (*SEXES, BOTH), strict=True)))
    table = table.query("UNIT_MEASURE == @unit and status != 'E' and id not in @_NOT_OECD_SURVEYS")
    return _with_ages(table[[*names.values(), "sex"]], table["AGE"])


def oecd(data: Path) -> pd.DataFrame:
    table = oecd_table(data, "PT_POP")
    # The rounds before a break are a series of their own.
    broken = table["year"].where(table["status"] == "B").groupby(table["id"]).transform("max")
    series = table["id"].map(_OECD_SERIES).fillna("OECD").mask(table["year"] < broken, "OECD, old")
    return table.assign(series=series, measure="daily", share=table["value"] / 100)


def _european_code(code: str) -> str | None:
    return country_code({"EL": "GR", "UK": "GB"}.get(code, code))


def _ehis_table(data: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(data / "by-age" / name).query("age != 'TOTAL'")
    table = table.filter(regex="^(?!EU)").melt(["year", "sex", "age"], var_name="id").dropna()
    table = _with_ages(table, table["age"]).assign(
        id=table["id"].map(_european_code),
        sex=table["sex"].map(dict(zip("MF", SEXES, strict=True))),
        share=table["value"] / 100,
    )
    in_oecd = table["id"].map(_OECD_SERIES).fillna("OECD")
    return table.assign(series=in_oecd.mask(table["id"].isin(_EHIS_APART), EHIS))


def ehis(data: Path) -> pd.DataFrame:
    """Return Europe's current smoking by age. Belgium's of 2014 is flagged as unreliable."""
    return _ehis_table(data, "ehis_current_by_age.csv").query("id != 'BEL' or year != 2014")


def ehis_former(data: Path) -> pd.DataFrame:
    """Return former daily smokers among those who do not smoke daily, beside `current` smoking."""
    table = _ehis_table(data, "ehis_former_daily_by_age.csv").query("id not in ['FIN', 'DEU']")
    keys = ["id", "year", "sex", "age"]
    current = ehis(data)[[*keys, "share"]].rename(columns={"share": "current"})
    return table.merge(current, on=keys).assign(measure="former_daily")


def _counted(people: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return the shares of `current` and `former` smokers in each group of respondents."""
    rows = people.melt([*by, "weight"], ["current", "former"], "measure")
    sums = rows.assign(smokers=rows["value"] * rows["weight"], squares=rows["weight"] ** 2)
    sums = sums.groupby([*by, "measure"])[["smokers", "weight", "squares"]].sum().astype(float)
    table = sums.assign(
        share=sums["smokers"] / sums["weight"], respondents=sums["weight"] ** 2 / sums["squares"]
    ).reset_index()
    return table.assign(sex=table["sex"].map(dict(enumerate(SEXES))), product="cigarettes")


def microdata(data: Path) -> pd.DataFrame:
    people = surveys.respondents(data)
    band = np.searchsorted(_BANDS, people["age"], side="right")
    people = people.assign(first_age=_BANDS[band - 1], last_age=_BANDS[band] - 1)
    return _counted(people, ["id", "series", "year", "sex", "first_age", "last_age"]).assign(
        kind=OTHER
    )


def social_survey(data: Path) -> pd.DataFrame:
    """Return the European Social Survey of 2023-24, whose copy has no weights or ages."""
    raw = pd.read_csv(data / "by-age" / "ess11_smoking.csv.gz").query("cgtsmok <= 6 and gndr <= 2")
    people = pd.DataFrame(
        {
            "id": raw["cntry"].map({code: country_code(code) for code in raw["cntry"].unique()}),
            "sex": raw["gndr"] - 1,
            "weight": 1.0,
            "current": raw["cgtsmok"] <= 3,
            "former": raw["cgtsmok"] == 4,
        }
    )
    return _counted(people, ["id", "sex"]).assign(year=2023, series=ESS, kind=UNWEIGHTED)


def _who_table(data: Path) -> pd.DataFrame:
    table = pd.read_csv(data / "by-age" / "who_latest_surveys_by_sex.csv.gz")
    table = table.dropna(subset="estimate").rename(columns={"iso3": "id", "date": "year"})
    table = table.assign(sex=table["subgroup"].str.lower(), share=table["estimate"] / 100)
    return table.merge(LOCATIONS[["id", "region", "super_region"]])


def who_adults(data: Path) -> pd.DataFrame:
    """Return each country's latest survey. Its ages are not given.

    Outside rich countries, one with no total is taken for a demographic survey, of ages 15-49.
    """
    table = _who_table(data)
    rank = table["indicator_abbr"].map({name: rank for rank, name in enumerate(_WHO_ADULTS)})
    table = table[rank == rank.groupby(table["id"]).transform("min")]
    is_demographic = table["setting_average"].isna() & ~table["super_region"].isin(_RICH)
    return table.assign(
        last_age=np.where(is_demographic, 49, OLDEST),
        product=table["indicator_abbr"].map(_WHO_ADULTS),
        series=WHOS_LATEST,
    )


def who_adolescents(data: Path) -> pd.DataFrame:
    """Return each country's latest survey of cigarette smoking at school. Its ages are not given.

    They are taken as 13-15, except in Europe's round of 2019, which is in whole percents.
    """
    table = _who_table(data).query("indicator_abbr == 'Yth_curr_cig_smoking'")
    is_whole = (table["estimate"] % 1 == 0).groupby(table["id"]).transform("all")
    is_older = is_whole & (table["year"] == 2019) & table["super_region"].isin(_RICH)
    is_older &= table["id"] != "CAN"
    return table.assign(
        first_age=np.where(is_older, 15, 13),
        last_age=np.where(is_older, 16, 15),
        series=np.where(is_older, SCHOOLS_AT_16, "School survey"),
        kind=SCHOOL,
    )
