"""Mistakes in a table's own rows, and whether the tables, with what can be borrowed, are enough."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.schema import MAIN_TABLES, SCHEMAS
from smokecast.datasets.model import YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE, FIRST_FORMER_AGE, FIRST_RISK_AGE, SEXES
from smokecast.domain.causes import ALL_CAUSES, CAUSES
from smokecast.domain.totals import ROUNDING, Band, best_run, is_tiled, uncovered
from smokecast.files.tables import BOTH, Problems, band_label, check_bands
from smokecast.files.tables.bands import describe
from smokecast.support.arrays import Floats
from smokecast.support.notes import some

_ALL_AGES = (0.0, np.inf)
#: Few people are older, so an open band is measured up to this age.
_OLD = 80
#: No real population dies faster than this, per person-year: under 80, and at any age.
_HIGHEST_UNDER_80, HIGHEST_RATE = 1.0, 5.0
Key = tuple[str, str]
#: The age from which each table must run, where nothing is borrowed.
_FIRST_AGES = {"population": 0, "prevalence": FIRST_FORMER_AGE, "exposure": FIRST_FORMER_AGE}
_OR_BORROW = "or borrow them with 'extends: world' (and a parent, for a province)"


def drop_totals(given: Given) -> None:
    """Leave such rows out of the table. Those for age bands are kept in `given.summaries`."""
    if "sex" in given.frame:
        _drop_both_sexes(given)
    if "age" not in given.frame or given.frame.empty:
        return
    frame = given.frame
    series = frame.groupby(given.keys, observed=True, dropna=False).ngroup().to_numpy()
    start, end = frame["age"].to_numpy(), frame["age_end"].to_numpy()
    order = np.lexsort((end, start, series))
    clash = (series[order[1:]] == series[order[:-1]]) & (start[order[1:]] < end[order[:-1]])
    crowded = np.flatnonzero(np.isin(series, series[order[1:]][clash]))
    spare, lost = np.zeros(len(frame), bool), dict[str, None]()
    for places in pd.Series(crowded).groupby(series[crowded]).indices.values():
        bands = list(zip(start[crowded[places]], end[crowded[places]], strict=True))
        unused = _unused(frozenset(bands), given.table == "prevalence", given.coded)
        spare[crowded[places]] = [band in unused for band in bands]
        if given.coded and (ages := _lost_ages(frozenset(bands), unused)):
            lost[f"{ages} in {describe(frame.iloc[crowded[places[0]]], given.keys[:1])}"] = None
    if lost:
        given.warn(
            "ages-past-a-gap",
            "in {file}, the age bands do not join up, so the rows for ages {lost} were left out.",
            lost=lost,
        )
    if spare.any():
        bands = sorted(set(zip(start[spare], end[spare], strict=True)))
        labels = ["all ages" if band == _ALL_AGES else band_label(*band) for band in bands]
        given.note(
            "overlapping-ages",
            "{file}: rows for {ages} overlap other rows, and were set aside.",
            ages=labels,
        )
        given.frame, given.summaries = frame[~spare], frame[spare]


def _drop_both_sexes(given: Given) -> None:
    frame = given.frame
    blank = frame["sex"].isna()
    both = blank | (frame["sex"] == BOTH)
    if not both.any():
        return

    def sexes_beside(keys: list[str]) -> pd.Series:
        groups = [frame[key] for key in keys if key != "sex"] or np.zeros(len(frame))
        return frame["sex"].mask(both).groupby(groups, observed=True).transform("nunique")

    words = "sex has no value. Fill it in, or remove the row."
    given.blame(blank & (sexes_beside([*given.keys, "age"]) < 2), words)
    alone = both & ~blank & (sexes_beside(given.keys) == 0)
    # A download has whatever was published, and some years were not published by sex.
    if given.coded and not both.all():
        if alone.any():
            places = frame["location"][alone].unique()
            given.warn(
                "years-not-by-sex",
                "{file} has years not given by sex, left out, for {places}.",
                places=places,
            )
    else:
        words = "this is for both sexes together. Give a row for males and a row for females"
        other = ", or put the figure in a scenario, as `survey: {year: 2024, ages: 15+, both: 29%}`"
        given.blame(alone, f"{words}{other * (given.table == 'prevalence')}.")
    given.note("both-sexes-left-out", "{file}: rows for both sexes together were left out.")
    given.frame = frame[~both]


@cache
def _unused(bands: frozenset[Band], is_survey: bool, is_download: bool) -> frozenset[Band]:
    """Return the bands to leave out of one series. Other overlaps are left to be reported."""
    kept = {band for band in bands if not is_tiled(band, bands)}
    kept = kept - {_ALL_AGES} or kept
    widest = max(kept, key=lambda band: (_width(band), band[1]))
    parts = kept - {widest}
    inside = (widest[0] <= max(start, FIRST_ADULT_AGE) and end <= widest[1] for start, end in parts)
    if is_survey and parts and all(inside) and any(end > widest[0] for _, end in parts):
        # Young adults beside all adults say less of a country than the total does.
        kept = parts if 2 * sum(map(_width, parts)) >= _width(widest) else {widest}
    return bands - set(best_run(kept, _merit) if is_download else kept)


@cache
def _lost_ages(bands: frozenset[Band], unused: frozenset[Band]) -> str:
    """Name the ages that only bands which were left out have, other than a total of them all."""
    parts = [band for band in unused if not all(band[0] <= a and b <= band[1] for a, b in bands)]
    return some(band_label(*band) for band in uncovered(parts, bands - unused))


def _merit(run: list[Band]) -> tuple[float, int]:
    """The best run covers most ages, in the most bands."""
    return sum(map(_width, run)), len(run)


def _width(band: Band) -> float:
    return max(min(band[1], _OLD) - band[0], 0)


def check_rows(given: Given) -> None:
    """Drop rows of totals, and report all that is wrong within one table."""
    if given.table == "locations":
        return
    drop_totals(given)
    frame = given.frame
    if SCHEMAS[given.table].age:
        check_bands(frame, given.keys, given.name, given.problems, gaps=not given.partial)
    else:
        twice = frame.duplicated(given.keys)
        given.blame(twice, "duplicate: an earlier row has the same keys. Keep one.")
    for column in SCHEMAS[given.table].uncertain:
        if column.required:
            given.blame(frame[column.name].isna(), f"{column.name} has no value.")
    if given.table == "mortality":
        _check_mortality(given)
    if given.table == "prevalence":
        _check_prevalence(given)


def _check_prevalence(given: Given) -> None:
    frame = given.frame
    as_given = frame["current"] / frame.get("beta", 1.0)
    given.blame(as_given > 1 + ROUNDING, "daily and occasional sum to more than 1.")
    given.blame(
        as_given + frame["former"] > 1 + ROUNDING,
        "current and former sum to more than 1. Is 'former' a share of ever-smokers, or 'ever'?",
    )
    blank = frame["former"].isna() & (frame["age_end"] > FIRST_FORMER_AGE)
    some = frame["former"].notna().groupby([frame["location"], frame["sex"]], observed=True)
    words = "former has no value, though other rows have. Give it in all of them or in none."
    given.blame(blank & some.transform("any"), words)


def highest_rates(ages: "Floats | pd.Series") -> Floats:
    return np.where(ages < 80, _HIGHEST_UNDER_80, HIGHEST_RATE)


def _check_mortality(given: Given) -> None:
    frame = given.frame
    is_total = frame["cause"] == ALL_CAUSES
    counted = frame["rate"].notna() | frame["deaths"].notna()
    given.blame(~counted & frame["share"].isna(), "there is no rate, deaths or share.")
    given.blame(
        is_total & ~counted & (frame["share"] < 1),
        f"{ALL_CAUSES} needs a rate or deaths, not a share.",
    )
    given.frame = frame = frame[~is_total | counted | (frame["share"] < 1)]
    too_high = frame["rate"] > highest_rates(frame["age"])
    if too_high.any():
        # Each unit is offered only if it would make every rate possible.
        most = (frame["rate"] / highest_rates(frame["age"])).max()
        units = [str(per) for per in (100_000, 1000) if most <= per]
        remedy = "Give deaths per person-year"
        if units:
            per = " or ".join(f"{int(unit):,}" for unit in units)
            remedy = f"If rates are per {per}, {given.options.remedy('rate_per', *units)}"
        rate = frame["rate"][too_high].iloc[0]
        given.blame(too_high, f"a rate of {rate:g} is too high per person-year. {remedy}.")
    for name in ("rate", "deaths", "share"):
        _check_causes(given, frame[frame[name].notna()], name)


def _check_causes(given: Given, frame: pd.DataFrame, name: str) -> None:
    """Compare causes with all causes where they share a band and a unit."""
    keys = ["location", "sex", "year", "age", "age_end"]
    frame = frame[~frame.index.isin(given.faulty)].drop_duplicates([*keys, "cause"])
    is_total = frame["cause"] == ALL_CAUSES
    cells = frame.groupby(keys, observed=True, sort=False).ngroup()
    limit = 1.0 if name == "share" else frame[name].where(is_total).groupby(cells).transform("max")
    limit = limit * (1 + ROUNDING)
    single = ~is_total & (frame[name] > limit)
    if single.any():
        which = describe(frame[single].iloc[0], ["cause", "location", "sex", "year"])
        words = f"a cause is above {ALL_CAUSES} ({which}). Check the numbers and their units."
        given.blame(single, words)
    # Causes without a curve may be nested in one another, and are not used.
    used = ~is_total & frame["has_curve"]
    sums = frame[name].where(used).groupby(cells).transform("sum")
    words = f"these causes sum to more than {ALL_CAUSES}. Check the numbers and their units."
    given.blame(used & (sums > limit) & ~single.groupby(cells).transform("any"), words)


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
