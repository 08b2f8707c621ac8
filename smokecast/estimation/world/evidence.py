"""What is known of smoking besides GBD 2019: every survey, counted once, and WHO's trends.

`survey_tables` describes the columns of a table of figures.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets import crosswalks
from smokecast.domain.age_and_sex import BOTH, SEXES, SINGLE_AGES
from smokecast.estimation.world import survey_tables as tables
from smokecast.estimation.world import surveys
from smokecast.estimation.world.alignment import IDS, REGION, REGIONS
from smokecast.estimation.world.survey_tables import KINDS, SCHOOL, SMOKED, UNWEIGHTED, as_usual

#: GBD's names for what is not current smoking of any tobacco.
_DEFINITIONS = {
    ("current", "cigarettes"): crosswalks.CIGARETTES,
    ("daily", "cigarettes"): crosswalks.DAILY_CIGARETTES,
    ("daily", SMOKED): crosswalks.DAILY,
}
#: The first year of a new method, which makes a new series.
_REDESIGNED = {"Mikrozensus": 2020, "Barometre de Sante publique France": 2024}
#: A printed 0.0% is anything under 0.05%.
_LEAST_SHARE = 0.00025
#: What the figures of one round have in common, if they differ only in sex and age.
ROUND = ["id", "series", "year", "measure", "product"]


@cache
def _all_figures(data: Path) -> pd.DataFrame:
    readers = (
        tables.vigitel, tables.tabulated, tables.microdata, tables.ehis, tables.oecd,
        tables.social_survey, tables.who_adolescents, _ehis_former, _smoothed_former,
    )  # fmt: skip
    table = _joined(tables.cited(), *(read(data) for read in readers))
    # WHO's table repeats many of those surveys.
    known = table[(table["measure"] == "current") & ~table["kind"].isin([SCHOOL, UNWEIGHTED])]
    whos = tables.who_adults(data).merge(known[["id", "year"]], "left", indicator=True)
    table = _joined(table, whos[whos["_merge"] == "left_only"])
    best = table["kind"].map(KINDS.index).groupby([table["id"], table["series"]]).transform("min")
    table["kind"] = np.array(KINDS)[best]
    table.loc[table["year"] >= table["series"].map(_REDESIGNED), "series"] += ", redesigned"
    table["share"] = table["share"].clip(lower=_LEAST_SHARE)
    return each_once(table.astype({"year": int, "first_age": int, "last_age": int}))


def _joined(*sources: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([as_usual(source) for source in sources], join="inner", ignore_index=True)


def _ehis_former(data: Path) -> pd.DataFrame:
    table = tables.ehis_former(data)
    daily = table["current"] / daily_ratios(table)
    return table.assign(share=table["share"] * (1 - daily))


def _smoothed_former(data: Path) -> pd.DataFrame:
    """Return the tables of former smoking that are not counted from respondents."""
    table = pd.concat([surveys.former_smoking(data).query("id != 'USA'"), surveys.japan(data)])
    return table.assign(
        sex=table["sex"].map(dict(enumerate(SEXES))),
        series="Table by age",
        measure="former",
        share=table["former"],
        first_age=table["age"] - 2,
        last_age=table["age"] + 2,
    )


def current_smoking(data: Path) -> pd.DataFrame:
    """Return figures of current or daily smoking. Times its `factor`, each is all smoking."""
    table = _all_figures(data).query("measure in ['current', 'daily']").reset_index(drop=True)
    return table.assign(factor=_factors(table, who_trends(data)))


def former_smoking(data: Path) -> pd.DataFrame:
    """Return figures of former smoking from age 20, and of its ratio to ever smoking.

    Former daily smokers are converted as daily ones are, so that `share` is of all former smokers.
    """
    table = _all_figures(data).query("measure.str.contains('former|quit') and last_age >= 25")
    factor = daily_ratios(table).where(table["measure"] == "former_daily", 1)
    return table.assign(share=table["share"] * factor, factor=factor).reset_index(drop=True)


def daily_ratios(table: pd.DataFrame) -> pd.Series:
    """Return all current smokers for each daily one, in each row's country."""
    return table["id"].map({id_: crosswalk(id_, "daily", SMOKED) for id_ in set(table["id"])})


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


def each_once(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a figure from the first source that has it, and drop a total beside all its parts."""
    table = table.drop_duplicates([*ROUND, "sex", "first_age", "last_age"]).reset_index(drop=True)
    ages = np.arange(SINGLE_AGES)
    in_ages = (table[["first_age"]].to_numpy() <= ages) & (ages <= table[["last_age"]].to_numpy())
    in_sex = np.array([table["sex"].isin([sex, BOTH]) for sex in SEXES]).T
    people = in_sex[:, :, None] & in_ages[:, None]
    totals = [
        whole
        for whole, parts in nested(table).groupby("whole")["part"]
        if (people[parts].any(axis=0) == people[whole]).all()
    ]
    return table.drop(totals).reset_index(drop=True)


def nested(table: pd.DataFrame) -> pd.DataFrame:
    """Return each pair of labels of rows, `whole` and `part`, where one's people hold another's."""
    rows = table[[*ROUND, "sex", "first_age", "last_age"]].reset_index()
    pairs = rows.merge(rows, on=ROUND).query(
        "index_x != index_y and first_age_x <= first_age_y and last_age_y <= last_age_x "
        "and (sex_x == sex_y or sex_x == @BOTH)"
    )
    return pairs.rename(columns={"index_x": "whole", "index_y": "part"})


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
    shares = percents.reindex(columns=range(2000, 2031)).interpolate(axis=1) / 100
    shares = shares.clip(lower=_LEAST_SHARE)
    smoking, use = (shares.loc[f"M_Est_{kind}_curr_std"] for kind in ("smk", "tob"))
    # Fieldwork in 2016-17 counts as 2016.
    years = table["FactComments"].str.extract(r"conducted in (\d{4})")[0].astype(float)
    last = years.groupby(table["id"]).max().astype(int)[smoking.index.get_level_values("id")]
    at = np.arange(len(last)), last.to_numpy() - 2000
    share = smoking.to_numpy()[at]
    columns = {"year": last.to_numpy(), "share": share, "smoked": share / use.to_numpy()[at]}
    return smoking.assign(**columns).reset_index()
