"""What both methods start from, and reading one year of each of the user's tables."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokecast.datasets.deaths.table import COLUMNS, read_deaths
from smokecast.datasets.model import Source
from smokecast.errors import InputError
from smokecast.files.kinds import file_digest
from smokecast.files.tables import (
    AGE,
    BOTH,
    SEX,
    Column,
    ReadOptions,
    Table,
    choose_sheet,
    read_tidied,
)
from smokecast.files.tables.columns import OPTIONAL_LOCATION, OPTIONAL_YEAR
from smokecast.files.tables.reader import plain_keys
from smokecast.support.notes import Notes

FIRST_AGE = 35
#: The label of a sum over locations, and the name of a table's one unnamed location.
ALL_LOCATIONS = "All locations"
STRATUM = ["location", "sex"]
AGE_BAND = ["age", "age_end"]

UNDER_AGE = f"under {FIRST_AGE}"
OTHER_CAUSE = "outside the nine causes"
MIXED_CAUSES = "in a range that mixes causes"
NO_AGE = "of unknown age"
NO_SEX = "of unknown sex"


@dataclass(frozen=True)
class BandTable:
    """A table by age band: `age` is the first age, and `age_end` the first past it, or inf."""

    #: How messages name it.
    name: str
    #: Indexed by the file's row numbers.
    frame: pd.DataFrame


@dataclass
class Inputs:
    """One year's tables. Their locations are spelled as in `deaths`."""

    #: location, sex, age, age_end, cause (one of the nine) and deaths, from age 35.
    deaths: BandTable
    #: location, reason, cause and deaths.
    left_out: pd.DataFrame
    year: int | None
    #: False if one location may hold others, so that a sum would count deaths twice.
    has_total: bool = True
    #: location, sex, age, age_end, current and former.
    prevalence: BandTable | None = None
    #: location, sex, age, age_end and population.
    population: BandTable | None = None
    #: All the locations in the file of deaths, counted or not.
    labels: Sequence[str] = ()
    #: The first age that it has any row for, and the first age past its rows.
    age_span: tuple[float, float] = (0, math.inf)
    sources: tuple[Source, ...] = ()
    #: What run.json says of each input.
    described: dict[str, Any] = field(default_factory=dict)


#: What the prevalence and population tables have besides their values.
KEYS = (OPTIONAL_LOCATION, SEX, AGE, OPTIONAL_YEAR)
TABLES = ("deaths", "prevalence", "population", "risks", "reference_rates")
#: A last age group that reaches this age is, in effect, open.
_OLDEST = 100


@dataclass(frozen=True)
class Files:
    """The user's files by table, and how to read them."""

    paths: Mapping[str, Path]
    #: `decimal=comma` holds for every table, and `population.counts_in=1000` for one.
    flags: Sequence[str]
    notes: Notes

    def __post_init__(self) -> None:
        for table, flag in map(_split, self.flags):
            if table and table not in self.paths:
                raise InputError(f"--read {table}.{flag}: no {table} file was given.")
            counts_in = ReadOptions.from_flags([flag]).counts_in or 1
            if counts_in != 1 and not table and {"deaths", "population"} <= set(self.paths):
                raise InputError(
                    f"--read {flag} would scale both deaths and population. Say which it is for, "
                    f"as in --read population.{flag}."
                )

    def read(self, table: str, columns: Sequence[Column], **defaults: Any) -> Table:
        """Return a table, with text for labels. `defaults` are options that flags override."""
        options = self._options(table, columns)
        unset = {key: value for key, value in defaults.items() if getattr(options, key) is None}
        found = read_tidied(self.paths[table], columns, replace(options, **unset))
        return self._plain(plain_keys(found))

    def read_deaths(self) -> Table:
        options = self._options("deaths", COLUMNS)
        return self._plain(
            read_deaths(choose_sheet(self.paths["deaths"], COLUMNS, options), options)
        )

    def _plain(self, table: Table) -> Table:
        self.notes.extend(table.notes)
        frame = table.frame
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("category"), object))
        if frame["age_end"].max() >= _OLDEST:
            frame.loc[frame["age_end"] == frame["age_end"].max(), "age_end"] = np.inf
        return replace(table, frame=frame)

    def one_year(
        self, name: str, table: Table, year: int | None
    ) -> tuple[pd.DataFrame, int | None]:
        """Return a table's only year, or else its rows for `year`; and which year that is."""
        if "year" not in table.frame:
            return table.frame, None
        years = sorted(map(int, table.frame["year"].unique()))
        if len(years) == 1:
            return table.frame, years[0]
        if year in years:
            return table.frame[table.frame["year"] == year], year
        nearest = min(years, key=lambda other: abs(other - (year or years[-1])))
        option = "--year " if name == "deaths" else f"--read {name}.where.year="
        raise InputError(
            f"{table.name} holds {len(years)} years, from {years[0]} to {years[-1]}"
            f"{f', but not {year}' if year else ''}. Choose one, as in {option}{nearest}."
        )

    def describe(self) -> dict[str, Any]:
        """Return each file's name and digest, for run.json."""
        return {
            table: {"file": str(path), "sha256": file_digest(path)}
            for table, path in self.paths.items()
        }

    def _options(self, table: str, columns: Sequence[Column]) -> ReadOptions:
        flags = list(map(_split, self.flags))
        # A header renamed for all tables is no mistake in those that have no such column.
        foreign = _ONE_TABLE - {column.name for column in columns}
        shared = [
            flag
            for its, flag in flags
            if not its and re.sub(r"^(columns|fill)\.| *=.*", "", flag.strip()) not in foreign
        ]
        options = ReadOptions.from_flags([*shared, *(flag for its, flag in flags if its == table)])
        # What mends one file could spoil another, so each remedy names its own.
        return replace(options, prefix=f"{table}.")


_ONE_TABLE = {
    "location", "year", "cause", "icd10", "deaths", "measure", "metric", "current", "former",
    "smokers", "daily", "occasional", "former_daily", "former_occasional", "never", "ever",
    "definition", "population", "rr_current", "rr_former", "never_smokers",
}  # fmt: skip


def _split(flag: str) -> tuple[str, str]:
    """Return the table that a flag is for, or "", and the rest of it."""
    table, dot, rest = flag.partition(".")
    table = table.strip().replace("-", "_")
    return (table, rest) if dot and table in TABLES else ("", flag)


def require_sexes(frame: pd.DataFrame, where: str) -> None:
    """Refuse a location that is given for both sexes together, and not for each."""
    together = (frame["sex"] == BOTH).groupby(frame["location"]).transform("all")
    if together.any():
        raise InputError(
            f"{where}, row {together.idxmax()}: '{frame['location'][together].iloc[0]}' is given "
            "only for both sexes together. Risks differ by sex, so give males and females."
        )
