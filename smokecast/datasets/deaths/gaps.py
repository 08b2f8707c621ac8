"""Figures that a table of deaths marks as missing. Most are tiny, but none is known to be 0."""

from functools import cache

import numpy as np
import pandas as pd

from smokecast.datasets.deaths.causes import CAUSE_GROUPS, codes_of
from smokecast.datasets.deaths.icd10 import TOTAL
from smokecast.domain.age_and_sex import FIRST_RISK_AGE, SEXES
from smokecast.domain.causes import CAUSES
from smokecast.domain.totals import is_all_ages
from smokecast.files.tables import band_label
from smokecast.files.tables.bands import describe

#: Why a row is unused: its missing figure does not matter; is too large to count as 0; or is one
#: of a cause that has none at any age.
NO_VALUE = "rows with no value"
LARGE_GAP = "missing figures that cannot be small"
NO_SERIES = "causes with no figure at any age"
#: Next to an age group with this many deaths, a group with none is no accident.
MANY = 50
#: Deaths may rise this many times from one age group to the next.
_STEEPEST = 10


def with_gaps_weighed(frame: pd.DataFrame) -> pd.DataFrame:
    """Mark, among the rows with `NO_VALUE`, those whose deaths would be missed."""
    if not (frame["unused"] == NO_VALUE).any():
        return frame
    rows = frame.reset_index(drop=True).assign(sex=lambda rows: rows.get("sex", SEXES[0]))
    is_read = rows["unused"].isin(["", NO_VALUE]) & rows["sex"].isin(SEXES) & rows["icd10"].notna()
    rows = rows[is_read & (rows["age"] >= 0) & ~is_all_ages(rows)].sort_values(["age", "age_end"])
    people = [rows[key] for key in ("location", "year", "sex") if key in rows]
    known = rows["deaths"].notna()
    series = (
        rows[["deaths", "age", "age_end"]]
        .where(known)
        .groupby([*people, rows["icd10"]], observed=True)
    )
    younger, older = series.ffill(), series.bfill()
    # Publishers leave some age groups empty and give the same ages in others.
    reached = series["age_end"].cummax().groupby([*people, rows["icd10"]], observed=True).ffill()
    is_covered = (reached > rows["age"]) | (older["age"] < rows["age_end"])
    size = np.fmax(younger["deaths"], older["deaths"] / _STEEPEST)
    held = np.array([_holds(*pair) for pair in zip(rows["icd10"], rows["sex"], strict=True)], bool)
    holds_ours, is_ours = held.reshape(-1, 2).T
    is_large = (
        ~known & ~is_covered & (rows["age_end"] > FIRST_RISK_AGE) & (size >= MANY) & holds_ours
    )
    is_absent = size.isna() & is_ours & known.groupby(people, observed=True).transform("any")
    unused = frame["unused"].to_numpy(object, copy=True)
    unused[rows.index[is_large]], unused[rows.index[is_absent]] = LARGE_GAP, NO_SERIES
    return frame.assign(unused=unused)


def name_cells(rows: pd.DataFrame) -> list[str]:
    """Return words for each row, such as "C33-C34 (Germany, 2022, male, 85+)"."""
    keys = [key for key in ("location", "year", "sex") if key in rows]
    return [
        f"{row['icd10']} ({describe(row, keys)}, {band_label(row['age'], row['age_end'])})"
        for _, row in rows.iterrows()
    ]


@cache
def _holds(label: str, sex: str) -> tuple[bool, bool]:
    """Return whether a row holds deaths from a cause of this sex's, and whether from that alone."""
    codes = codes_of(label)
    groups = [CAUSE_GROUPS[cause.name] for cause in CAUSES if sex in cause.sexes]
    touched = [group for group in groups if codes & group.main]
    return bool(touched), codes != TOTAL and any(codes <= group.widest for group in touched)
