"""Provinces' populations, which the built-in world cannot lend whole."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from smokecast.ages import FIRST_ADULT_AGE
from smokecast.datasets.inputs.borrowing import world_lender
from smokecast.datasets.inputs.regroup import Bands
from smokecast.datasets.world import load_world
from smokecast.importers.accounts import Ledger
from smokecast.importers.tidy import POPULATION, SERIES, numbered

#: A last age group that reaches this age is, in effect, open.
_OLDEST = 100
_NO_PEOPLE = (
    "provinces with no population at every adult age, which cannot be borrowed (GBD: download "
    "Number and Rate; WONDER: use ten-year age groups; others: add a population column)"
)


def with_provinces_people(
    figures: pd.DataFrame, ledger: Ledger, provinces: Sequence[str]
) -> pd.DataFrame:
    """Give `provinces` the population behind their deaths, and leave out those with none."""
    strata = numbered(figures, ["location", "sex"])
    lacks = figures["location"].isin(provinces).to_numpy()
    lacks = lacks & ~np.isin(strata, strata[figures["subject"] == POPULATION])
    rows = figures.assign(stratum=strata)[lacks & figures["value"].notna()]
    # Few children die, and a count of 0 does not show how many there are.
    is_gap = rows["people"].isna()
    last_gap = rows["age_end"].where(is_gap).groupby(numbered(rows, SERIES)).transform("max")
    rows = rows[~(rows["age"] < last_gap)]
    series = rows.groupby(SERIES, observed=True)
    is_whole = (series["age"].transform("min") <= FIRST_ADULT_AGE) & (
        series["age_end"].transform("max") >= _OLDEST
    )
    rows = rows[is_whole].sort_values("subject")
    first = rows.groupby(["stratum", "year"])["subject"].transform("first")
    rows = rows[rows["subject"] == first]
    people = rows.assign(value=rows["people"], lower=np.nan, upper=np.nan, rows=0.0, counted=0.0)
    people.loc[:, "subject"] = POPULATION
    figures = ledger.drop(figures, lacks & ~np.isin(strata, rows["stratum"]), _NO_PEOPLE)
    return pd.concat([figures, people.drop(columns="stratum")], ignore_index=True)


def with_parents_children(
    figures: pd.DataFrame, ledger: Ledger, parents: Mapping[str, str]
) -> pd.DataFrame:
    """Add the children that a province's population lacks.

    They stand to its youngest group as they do in the parent country.
    """
    is_people = (figures["subject"] == POPULATION) & figures["value"].notna()
    people = figures[is_people & figures["location"].isin(parents)].sort_values("age")
    youngest = people.drop_duplicates(SERIES)
    youngest = youngest[youngest["age"].between(1, FIRST_ADULT_AGE)]
    if youngest.empty:
        return figures
    world, ratios = load_world(), []
    for row in youngest.itertuples():
        key = parents[row.location], row.sex
        lent = world_lender(world, key, world.base_year, world.causes).demography
        bands = Bands(np.array([0, row.age]), np.array([row.age, row.age_end]))
        children, others = bands.totals(lent.population[:, lent.at(row.year)])
        ratios.append(children / others)
    for (file, age), rows in youngest.groupby(["file", "age"]):
        ledger[file].caveats.note(
            "children-borrowed",
            "{children} in {places} were not given. They are borrowed from the parent country, in "
            "proportion to the youngest age group that was.",
            children="Infants" if age == 1 else f"Children under {age:g}",
            places=rows["location"].unique(),
        )
    added = youngest.assign(age=0.0, age_end=youngest["age"], value=youngest["value"] * ratios)
    return pd.concat([figures, added.assign(rows=0.0, counted=0.0)], ignore_index=True)
