"""Reading surveys: NHANES for how people smoke, and four countries' former smoking."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.ages import AGES, GROUP_OF_AGE
from smokecast.datasets.model import SEXES

_CYCLES = dict(zip("CDEFGHIJ", range(2004, 2019, 2), strict=True))
#: NHANES records everyone older as this age.
TOP_AGE = 80
_YEARS_PER_UNIT = {1: 1 / 365.25, 2: 7 / 365.25, 3: 1 / 12, 4: 1.0}
#: From 2013, "50 or more years" since quitting has a code. It is taken as 55.
_FIFTY_OR_MORE = {66666: 55}


@cache
def nhanes(data: Path) -> pd.DataFrame:
    """Return a row for each adult of known smoking status, 2003-2018."""
    raw = pd.concat(
        _xpt(data, f"SMQ_{cycle}").merge(_xpt(data, f"DEMO_{cycle}"), on="SEQN").assign(year=year)
        for cycle, year in _CYCLES.items()
    ).reset_index()
    raw = raw[(raw["RIDAGEYR"] >= 20) & ((raw["SMQ020"] == 2) | (raw["SMQ040"] <= 3))]
    current, former = raw["SMQ040"] <= 2, raw["SMQ040"] == 3
    age = raw["RIDAGEYR"].clip(upper=TOP_AGE).astype(int)
    # Codes for refused and unknown lie above these limits; an age of 0 is "never regularly".
    days = raw["SMD641"].where(raw["SMD641"] <= 30)
    amount = raw["SMD650"].where(raw["SMD650"] <= 95)
    since = raw["SMQ050Q"].replace(_FIFTY_OR_MORE) * raw["SMQ050U"].map(_YEARS_PER_UNIT)
    return pd.DataFrame(
        {
            "year": raw["year"],
            "sex": raw["RIAGENDR"].astype(int) - 1,
            "age": age,
            "group": GROUP_OF_AGE[age],
            "weight": raw["WTINT2YR"],
            "current": current,
            "former": former,
            "daily": raw["SMQ040"] == 1,
            "cigarettes": (amount * days / 30).where(current),
            "started": raw["SMD030"].where(raw["SMD030"].between(1, age)),
            "since": since.where(former & (since < age)),
        }
    )


def moments(people: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the weighted `mean`, `sd` and count `n` of a column, by sex and age group."""

    def of(cell: pd.DataFrame) -> pd.Series:
        values = cell[column].astype(float)
        mean = np.average(values, weights=cell["weight"])
        variance = np.average((values - mean) ** 2, weights=cell["weight"])
        return pd.Series({"mean": mean, "sd": np.sqrt(variance), "n": len(cell)})

    known = people.dropna(subset=column)
    return known.groupby(["sex", "group"])[[column, "weight"]].apply(of).reset_index()


def former_smoking(data: Path) -> pd.DataFrame:
    """Return surveyed `current` and `former` shares by `id`, `year`, `sex` and `age`.

    The Dutch and New Zealand files carry no year, so theirs are assumptions.
    """
    people = nhanes(data)
    usa = moments(people, "former").assign(current=moments(people, "current")["mean"])
    usa = usa.assign(id="USA", year=2011, age=AGES[usa["group"]] + 2, former=usa["mean"])
    table = pd.concat([usa, _england(data), _netherlands(data), _new_zealand(data)])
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


def _xpt(data: Path, name: str) -> pd.DataFrame:
    return pd.read_sas(data / "surveys" / f"{name}.xpt.gz", format="xport", encoding="latin-1")
