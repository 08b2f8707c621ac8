"""Tabulated survey results as points, with each respondent counted once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import NEWEST
from smokecast.domain.age_and_sex import FIRST_FORMER_AGE, FIRST_SMOKING_AGE
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places
from smokecast.domain.totals import ROUNDING, is_all_ages
from smokecast.estimation.prevalence.crosswalk import STANDARD, parse_definition
from smokecast.files.tables import (
    AGE,
    BOTH,
    COUNT,
    LOCATION,
    SEX,
    TEXT,
    Column,
    Label,
    Number,
    Problems,
    ReadOptions,
    read_tidied,
)
from smokecast.files.tables.columns import SURVEY_YEAR
from smokecast.files.tables.problems import located
from smokecast.support.notes import Notes
from smokecast.support.sampling import Z95

FIRST_AGES = {"current": FIRST_SMOKING_AGE, "former": FIRST_FORMER_AGE}
#: Surveys of the young alone cannot stand for adults: some band must reach past this age.
ADULT_AGE = 30
#: Assumed where a row has a sample size and no standard error, as in GBD.
DESIGN_EFFECT = 2.25
_ERRORS = {"se": ("standard error",), "lower": ("lower bound",), "upper": ("upper bound",)}
_DEFINITION = Label(parse_definition)
_SERIES = ["location", "source", "status", "definition"]
_YEARS_OF_AGE = np.arange(100)


def _value_columns(column: Column) -> list[Column]:
    """Return a status's column with its errors. A bare `se` or `lower` is current smoking's."""
    is_first = column.name == "current"
    return [
        replace(column, blank=True),
        *(
            Column(
                f"{column.name}_{end}",
                Number("share", 0 if end == "se" else -1, 1.5),
                (end, *aliases) if is_first else (),
                required=False,
                like=column.name,
            )
            for end, aliases in _ERRORS.items()
        ),
    ]


_COLUMNS = [
    LOCATION,
    SEX,
    AGE,
    SURVEY_YEAR,
    *(column for status in SCHEMAS["prevalence"].uncertain for column in _value_columns(status)),
    Column("sample_size", COUNT, ("n", "respondents"), required=False),
    Column("current_definition", _DEFINITION, ("definition", "case definition"), required=False),
    Column("former_definition", _DEFINITION, required=False),
    Column("source", TEXT, ("survey",), required=False),
    Column("parent", TEXT, ("parent country",), required=False),
    # Only our own output has this column.
    Column("current_basis", TEXT, required=False),
]


@dataclass(frozen=True)
class SurveyedPlaces:
    """The locations of the points, in the order met."""

    places: tuple[Location, ...]
    #: For each, the built-in country whose population and age pattern it uses.
    countries: tuple[str, ...]
    edition: str = NEWEST


def read_points(
    files: Sequence[Path], options: ReadOptions, notes: Notes
) -> tuple[pd.DataFrame, SurveyedPlaces]:
    """Return the points of all the files, and their locations.

    A point has `file`, `row`, `location` (an index), `source`, `year`, `sex`, `age`, `age_end`,
    `status`, `definition`, `share` and its sampling `variance`.
    """
    problems = Problems()
    frames = []
    for file in files:
        with problems.gather():
            table = read_tidied(file, _COLUMNS, options, problems)
            notes += table.notes
            frames.append(table.frame.reset_index().assign(file=table.name))
    problems.raise_if_any()
    names = ["file", "row", "age_end", *(column.name for column in _COLUMNS)]
    rows = pd.concat(frames, ignore_index=True).reindex(columns=names)
    rows = rows.astype({c.name: object for c in _COLUMNS if getattr(c.kind, "gives", "") == "text"})
    _check(rows, problems)
    problems.raise_if_any()
    rows["location"], geography = _locate(rows, problems)
    points = pd.concat([_points(rows, status, problems) for status in FIRST_AGES])
    if points.empty:
        problems.add(str(files[0]), f"no row is for ages {FIRST_SMOKING_AGE} or over. Add some.")
    problems.raise_if_any()
    return points.reset_index(drop=True), geography


def blame(rows: pd.DataFrame, text: str, problems: Problems) -> None:
    """Record a problem in these rows or points, if there are any."""
    for file, part in rows.groupby("file", sort=False):
        problems.add(file, text, part["row"].unique())


def _check(rows: pd.DataFrame, problems: Problems) -> None:
    for file in rows.loc[rows["current_basis"].notna(), "file"].unique():
        problems.add(file, "these are estimates that smokecast made. Give it the survey points.")
    is_standard = rows["current_definition"].fillna(STANDARD["current"]).str.contains("_current_")
    blame(
        rows[is_standard & (rows["current"] + rows["former"] > 1 + ROUNDING)],
        "current and former sum to more than 1. Is 'former' a share of ever-smokers, or 'ever'?",
        problems,
    )
    blame(
        rows[rows["current"].isna() & rows["former"].isna()],
        "there is neither current nor former smoking. Fill one in, or remove the row.",
        problems,
    )


def _locate(rows: pd.DataFrame, problems: Problems) -> tuple[pd.Series, SurveyedPlaces]:
    world = load_world()
    known = Places(world.locations.values(), world.aggregates)
    parents = rows.groupby("location", sort=False)["parent"].first()
    found: dict[str, tuple[Location, str]] = {}
    ids = {}
    for label, parent in parents.items():
        is_province = pd.notna(parent)
        name = parent if is_province else label
        if (country := known.find(name)) is None:
            blame(rows[rows["location"] == label], _unknown(name, known, is_province), problems)
            continue
        place = world.locations[country]
        if is_province and known.find(label) != country:
            place = Location(label, label, place.region, place.super_region)
        ids[label] = found.setdefault(place.id, (place, country))[0].id
    problems.raise_if_any()
    places, countries = zip(*found.values(), strict=True)
    index = {id_: rank for rank, id_ in enumerate(found)}
    return rows["location"].map(ids).map(index), SurveyedPlaces(places, countries)


def _unknown(name: str, known: Places, is_parent: bool) -> str:
    if known.members(name):
        return f"'{name}' is a group of countries. Give figures for single countries."
    remedy = "" if is_parent else " For a province, name its country in a column 'parent'."
    return f"'{name}' is not a built-in country.{known.hint(name)}{remedy}"


def _points(rows: pd.DataFrame, status: str, problems: Problems) -> pd.DataFrame:
    rows = rows[rows[status].notna() & (rows["age_end"] > FIRST_AGES[status])]
    share, lower, upper = (rows[status + end] for end in ("", "_lower", "_upper"))
    blame(rows[lower > upper], f"the bounds of {status} are swapped.", problems)
    se = rows[f"{status}_se"].fillna((upper - lower) / (2 * Z95)).where(lambda se: se > 0)
    size = rows["sample_size"].where(rows["sample_size"] > 0)
    blame(
        rows[se.isna() & size.isna()],
        f"{status} has no measure of its error. Give {status}_se above 0, {status}_lower and "
        f"{status}_upper, or sample_size.",
        problems,
    )
    # 0 and 1 have no logit. They are read as half a respondent away, or the like in errors.
    edge = (0.5 / (size + 1)).fillna(se / np.sqrt(2)).clip(upper=0.25)
    inside = share.mask(share == 0, edge).mask(share == 1, 1 - edge)
    binomial = inside * (1 - inside) / size
    # A design-based error from a handful of smokers can be far too small.
    variance = np.fmax(se**2, binomial).where(se.notna(), DESIGN_EFFECT * binomial)
    labels = rows["file"] + "\n" + rows["source"].fillna("") + "\n" + rows["year"].astype(str)
    return rows[["file", "row", "location", "year", "sex", "age", "age_end"]].assign(
        source=labels,
        status=status,
        definition=rows[f"{status}_definition"].fillna(STANDARD[status]),
        share=inside,
        variance=variance,
    )


def drop_totals(points: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Leave out rows that a survey's finer rows add up to, and refuse duplicates."""
    problems = Problems()
    cell = ["sex", "age", "age_end"]
    across_files = ["location", "year", "status", "definition", *cell, "share", "variance"]
    is_copy = points.duplicated(across_files) & ~points.duplicated([*across_files, "file"])
    blame(points[is_copy], "an earlier file has the same figures. Give them once.", problems)
    blame(
        points[points.duplicated([*_SERIES, *cell])],
        "duplicate: an earlier row has this location, year, sex and age. Keep one or, if they "
        "are from different surveys, name each in a column 'source'.",
        problems,
    )
    is_total = np.zeros(len(points), bool)
    people = _people(points)
    all_ages = is_all_ages(points).to_numpy()
    for rows in points.groupby(_SERIES, sort=False).indices.values():
        if people[rows].sum(axis=0).max() > 1:
            is_total[rows] = _are_totals(people[rows], all_ages[rows])
    blame(
        points[all_ages & ~is_total],
        "'all ages' does not say who was asked. Write the survey's ages, such as 15+ or 18-69.",
        problems,
    )
    problems.raise_if_any()
    for file, rows in points[is_total].groupby("file", sort=False)["row"]:
        for place in located(file, rows):
            notes.note(
                "survey-totals-left-out", "{rows}: left out, as totals of other rows.", rows=place
            )
    return points[~is_total].reset_index(drop=True)


def _people(points: pd.DataFrame) -> np.ndarray:
    """Return whom each point describes, as a mask `[point, sex and year of age]`."""
    start = np.maximum(points["age"], points["status"].map(FIRST_AGES)).to_numpy()[:, None]
    ages = (start <= _YEARS_OF_AGE) & (points["age_end"].to_numpy()[:, None] > _YEARS_OF_AGE)
    sexes = [points["sex"].isin([sex, BOTH]).to_numpy()[:, None] for sex in ("male", "female")]
    return np.hstack([ages & sex for sex in sexes])


def _are_totals(people: np.ndarray, all_ages: np.ndarray) -> np.ndarray:
    sizes = people.sum(axis=1)
    shared = people.astype(np.float32) @ people.T
    holds = (shared == sizes) & (sizes[:, None] > sizes)
    covered = (holds.astype(np.float32) @ people > 0).sum(axis=1)
    return (covered == sizes) | (all_ages & (holds & ~all_ages).any(axis=1))
