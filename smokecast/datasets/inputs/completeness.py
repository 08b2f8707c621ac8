"""Whether the tables, with what can be borrowed, are enough for a forecast."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.schema import MAIN_TABLES
from smokecast.datasets.model import YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import FIRST_FORMER_AGE, FIRST_RISK_AGE, SEXES
from smokecast.domain.causes import ALL_CAUSES, CAUSES
from smokecast.files.tables import Problems, band_label
from smokecast.files.tables.bands import describe
from smokecast.support.notes import some

Key = tuple[str, str]
#: The age from which each table must run, where nothing is borrowed.
_FIRST_AGES = {"population": 0, "prevalence": FIRST_FORMER_AGE, "exposure": FIRST_FORMER_AGE}
_OR_BORROW = "or borrow them with 'extends: world' (and a parent, for a province)"


def has_sex(cause: str, sex: str) -> bool:
    """Return whether a cause's curve applies to this sex."""
    return sex in next((known.sexes for known in CAUSES if known.name == cause), SEXES)


def strata_in(given: Given) -> list[Key]:
    """Return the (location, sex) pairs that a table has rows for."""
    if not {"location", "sex"} <= set(given.frame):
        return []
    return list(given.frame[["location", "sex"]].dropna().drop_duplicates().itertuples(False, None))


@dataclass(frozen=True)
class Completeness:
    """Checks the strata that have nothing to borrow from, and provinces' populations."""

    folder: str
    tables: Mapping[str, Given]
    #: Tables that are there but could not be read in full.
    unread: Collection[str]
    base_year: int
    problems: Problems

    def check_provinces(self, keys: Sequence[Key]) -> None:
        rows = self._rows("population", keys, "A province's population cannot be borrowed.")
        if rows is not None:
            self.check_ages("population", rows, 0, "")

    def check_own(self, keys: Sequence[Key], causes: Sequence[str], doses: set[str]) -> None:
        for name in MAIN_TABLES:
            rows = self._rows(name, keys, f"Add them, {_OR_BORROW}.")
            if rows is None:
                continue
            if name == "mortality":
                self._check_mortality(rows, causes)
                continue
            self.check_ages(name, rows, _FIRST_AGES[name])
            if name == "exposure":
                self._check_each(name, rows, "measure", [*sorted(doses), YEARS_SINCE_QUIT])
                self._check_filled(name, rows, "sd")
            else:
                self._check_years(name, rows, must_reach=name == "population")
            if name == "prevalence":
                self._check_filled(name, rows[rows["age_end"] > FIRST_FORMER_AGE], "former")

    def check_ages(
        self, name: str, rows: pd.DataFrame, first: int, other: str = _OR_BORROW
    ) -> None:
        """Report series that start after the age `first`, or do not end in an open group."""
        given = self.tables[name]
        groups = rows.groupby(given.keys, observed=True, sort=False)
        late = (rows["age"] == groups["age"].transform("min")) & (rows["age"] > first)
        short = (rows["age_end"] == groups["age_end"].transform("max")) & (rows["age_end"] < 100)
        for found in (late, short):
            if found.any():
                row = rows[found].iloc[0]
                ages = (first, row["age"]) if found is late else (row["age_end"], np.inf)
                which = describe(row, given.keys)
                remedy = ", ".join(filter(None, ["Add them", other]))
                words = f"ages {band_label(*ages)} are missing ({which}). {remedy}."
                self.problems.add(given.name, words, rows.index[found])

    def _rows(self, name: str, keys: Sequence[Key], remedy: str) -> pd.DataFrame | None:
        if not keys or name in self.unread:
            return None
        given = self.tables.get(name)
        present = set(strata_in(given)) if given else set()
        if missing := [f"{place} ({sex})" for place, sex in keys if (place, sex) not in present]:
            lack = "there are no rows" if given else f"there is no {name}.csv, and so no rows"
            where = given.name if given else self.folder
            self.problems.add(where, f"{lack} for {some(missing)}. {remedy}")
        if not given:
            return None
        return given.frame[pd.MultiIndex.from_frame(given.frame[["location", "sex"]]).isin(keys)]

    def _check_mortality(self, rows: pd.DataFrame, causes: Sequence[str]) -> None:
        self._check_each("mortality", rows, "cause", [ALL_CAUSES, *causes])
        totals = rows[rows["cause"] == ALL_CAUSES]
        self.check_ages("mortality", totals, 0)
        self.check_ages("mortality", rows[rows["cause"].isin(causes)], FIRST_RISK_AGE)
        self._check_years("mortality", totals, must_reach=True)

    def _check_each(self, name: str, rows: pd.DataFrame, key: str, needed: list[str]) -> None:
        present = rows.groupby(["location", "sex"], observed=True)[key].unique()
        for value in needed:
            lacking = [
                f"{place} ({sex})"
                for (place, sex), values in present.items()
                if value not in values and has_sex(value, sex)
            ]
            if lacking:
                words = f"there are no '{value}' rows for {some(lacking)}. Add them, {_OR_BORROW}."
                self.problems.add(self.tables[name].name, words)

    def _check_filled(self, name: str, rows: pd.DataFrame, column: str) -> None:
        blank = rows[column].isna() if column in rows else pd.Series(True, rows.index)
        words = f"there are no values of '{column}'. Add them, {_OR_BORROW}."
        self.tables[name].blame(blank, words)

    def _check_years(self, name: str, rows: pd.DataFrame, must_reach: bool) -> None:
        years = rows.groupby(["location", "sex"], observed=True)["year"].agg(["min", "max"])
        wrong = years[
            (years["min"] > self.base_year) | must_reach & (years["max"] < self.base_year)
        ]
        if len(wrong):
            (place, sex), (first, last) = wrong.index[0], wrong.iloc[0]
            span = f"starts in {first:.0f}" if first > self.base_year else f"ends in {last:.0f}"
            self.problems.add(
                self.tables[name].name,
                f"{place} ({sex}) {span}, but base_year is {self.base_year}. Change base_year in "
                f"dataset.yaml, add rows for that year, {_OR_BORROW}.",
            )
