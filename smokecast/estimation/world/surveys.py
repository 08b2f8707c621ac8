"""Reading surveys: NHANES for how people smoke, and several countries' former smoking."""

from functools import cache
from pathlib import Path

import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import AGES, GROUP_OF_AGE, SEXES
from smokecast.estimation.survey.nhanes import read_nhanes
from smokecast.estimation.survey.respondents import AGE_STARTED
from smokecast.estimation.survey.tabulate import weighted_moments

#: The latest cycles record everyone older as this age.
TOP_AGE = 80
#: The European Social Survey's codes, which the Danish file spells out.
_DANISH_ANSWERS = {
    "I smoke daily": 1,
    "I smoke but not every day": 2,
    "I don't smoke now but I used to": 3,
    "I have only smoked a few times": 4,
    "I have never smoked": 5,
}


@cache
def nhanes(data: Path) -> pd.DataFrame:
    """Return a row for each adult of known smoking status, 2003-2018."""
    names = (f"{kind}_{cycle}.xpt.gz" for cycle in "CDEFGHIJ" for kind in ("DEMO", "SMQ"))
    people = read_nhanes([data / "surveys" / name for name in names]).people
    people = people[(people["age"] >= 20) & people["current"].notna()]
    age = people["age"].clip(upper=TOP_AGE).astype(int)
    cigarettes = people[CIGARETTES_PER_DAY]
    return pd.DataFrame(
        {
            "sex": people["sex"].map(SEXES.index).astype(int),
            "year": people["year"],
            "age": age,
            "group": GROUP_OF_AGE[age],
            "weight": people["weight"],
            **{status: people[status] == 1 for status in ("current", "former", "daily")},
            # The pattern shares out cigarettes that were sold, among those who smoked any.
            "cigarettes": cigarettes.where(cigarettes > 0),
            "started": people[AGE_STARTED],
            "since": people[YEARS_SINCE_QUIT],
        }
    )


@cache
def respondents(data: Path) -> pd.DataFrame:
    """Return whether each person aged 20+ is a `current` or `former` smoker, in all microdata."""
    american = pd.concat([nhanes(data), _latest_nhanes(data)]).assign(id="USA", series="NHANES")
    people = pd.concat([american, _european_social_survey(data)], ignore_index=True)
    columns = ["id", "series", "year", "sex", "age", "weight", "current", "former"]
    return people.loc[people["age"] >= 20, columns].astype({"sex": int, "age": int})


def _latest_nhanes(data: Path) -> pd.DataFrame:
    """Return NHANES 2021-2023, which no longer asks when people started or quit."""
    design, answers = (
        pd.read_sas(data / "more-surveys" / f"{kind}_L.xpt.gz", format="xport", index="SEQN")
        for kind in ("DEMO", "SMQ")
    )
    raw = design.join(answers).query("SMQ020 == 2 or SMQ040 <= 3")
    return pd.DataFrame(
        {
            "year": 2022,
            "sex": raw["RIAGENDR"] - 1,
            "age": raw["RIDAGEYR"],
            "weight": raw["WTINT2YR"],
            "current": raw["SMQ040"] <= 2,
            "former": raw["SMQ040"] == 3,
        }
    )


def _european_social_survey(data: Path) -> pd.DataFrame:
    three = pd.read_csv(data / "more-surveys" / "ess7_2014_DE_FR_GB.csv")
    danes = pd.read_csv(data / "more-surveys" / "ess7_2014_DK.csv")
    danes = danes.assign(
        cntry="DK",
        gndr=danes["gndr"].map({"Male": 1, "Female": 2}),
        agea=2014 - danes["yrbrn"],
        pspwght=1.0,
        cgtsmke=danes["cgtsmke"].map(_DANISH_ANSWERS),
    )
    raw = pd.concat([three, danes]).query("cgtsmke <= 5 and gndr <= 2 and agea < 120")
    return pd.DataFrame(
        {
            "id": raw["cntry"].map({"DE": "DEU", "FR": "FRA", "GB": "GBR", "DK": "DNK"}),
            "series": "European Social Survey",
            "year": 2014,
            "sex": raw["gndr"] - 1,
            "age": raw["agea"].clip(upper=TOP_AGE),
            "weight": raw["pspwght"],
            "current": raw["cgtsmke"] <= 2,
            "former": raw["cgtsmke"] == 3,
        }
    )


def moments(people: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the weighted `mean`, `sd` and count `n` of a column, by sex and age group."""

    def of(cell: pd.DataFrame) -> pd.Series:
        mean, sd = weighted_moments(cell[column].to_numpy(float), cell["weight"].to_numpy())
        return pd.Series({"mean": mean, "sd": sd, "n": len(cell)})

    known = people.dropna(subset=column)
    return known.groupby(["sex", "group"])[[column, "weight"]].apply(of).reset_index()


def former_smoking(data: Path) -> pd.DataFrame:
    """Return surveyed `current` and `former` shares by `id`, `year`, `sex` and `age`.

    The Dutch and New Zealand files carry no year, so theirs are assumptions.
    """
    usa = _by_age(nhanes(data)).assign(id="USA", year=2011)
    return _mid_ages(usa, _england(data), _netherlands(data), _new_zealand(data))


def _by_age(people: pd.DataFrame) -> pd.DataFrame:
    people = people.assign(group=GROUP_OF_AGE[people["age"]])
    cells = moments(people, "former").assign(current=moments(people, "current")["mean"])
    return cells.assign(age=AGES[cells["group"]] + 2, former=cells["mean"])


def _mid_ages(*tables: pd.DataFrame) -> pd.DataFrame:
    table = pd.concat(tables)
    table = table[table["age"].between(30, 85) & (table["age"] % 5 == 2)]
    return table[["id", "year", "sex", "age", "current", "former"]].reset_index(drop=True)


def _england(data: Path) -> pd.DataFrame:
    sheet = pd.read_excel(
        data / "smoking" / "stat-smok-eng-2018-tab.xlsx", "B1", index_col=0, engine="calamine"
    )
    bands = {"35-54": (37, 42, 47, 52), "55-64": (57, 62), "65-74": (67, 72), "75 & Over": (77, 82)}
    return pd.DataFrame(
        [
            ("GBR", 2016, sex, age, *sheet.loc[band].iloc[2 * sex : 2 * sex + 2].astype(float))
            for band, ages in bands.items()
            for age in ages
            for sex in range(len(SEXES))
        ],
        columns=["id", "year", "sex", "age", "current", "former"],
    )


def _netherlands(data: Path) -> pd.DataFrame:
    table = pd.read_xml(data / "smoking" / "NL_RF_smoking_cat3_Prev_V1.xml", parser="etree")
    shares = table.pivot(index=["sex", "age"], columns="cat", values="percent") / 100
    named = shares.rename(columns={2: "former", 3: "current"})
    return named.reset_index().assign(id="NLD", year=2001)


def _new_zealand(data: Path) -> pd.DataFrame:
    table = pd.read_csv(data / "smoking" / "non-maori_tobacco_prevalence.csv")
    table = table.rename(columns=str.strip)
    return table.assign(id="NZL", year=2011, sex=table["sex"].map(SEXES.index))


def japan(data: Path) -> pd.DataFrame:
    """The file is a model of the national survey, whose former smoking holds for about 2008."""
    table = pd.read_csv(data / "more-surveys" / "japan_nhns_fitted_status.csv")
    table = table.rename(columns=str.lower).query("year == 2008")
    table = table.assign(
        id="JPN",
        sex=table["sex"].map(SEXES.index),
        current=table["p_current"],
        former=(1 - table["p_current"]) * table["p_former_given_not_current"],
    )
    return _mid_ages(table)
