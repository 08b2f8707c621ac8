"""Counting each respondent once: duplicate rows, and rows of totals."""

import numpy as np
import pandas as pd

from smokecast.estimation.prevalence.points import FIRST_AGES, blame
from smokecast.files.tables import BOTH, Problems
from smokecast.files.tables.problems import located
from smokecast.notes import Notes

_SERIES = ["location", "source", "status", "definition"]
_YEARS_OF_AGE = np.arange(100)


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
    is_all_ages = ((points["age"] == 0) & np.isinf(points["age_end"])).to_numpy()
    for rows in points.groupby(_SERIES, sort=False).indices.values():
        if people[rows].sum(axis=0).max() > 1:
            is_total[rows] = _are_totals(people[rows], is_all_ages[rows])
    blame(
        points[is_all_ages & ~is_total],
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


def _are_totals(people: np.ndarray, is_all_ages: np.ndarray) -> np.ndarray:
    sizes = people.sum(axis=1)
    shared = people.astype(np.float32) @ people.T
    holds = (shared == sizes) & (sizes[:, None] > sizes)
    covered = (holds.astype(np.float32) @ people > 0).sum(axis=1)
    return (covered == sizes) | (is_all_ages & (holds & ~is_all_ages).any(axis=1))
