"""Age bands: their ends, and whether they fit together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from smokecast.files.tables.labels import OLDEST
from smokecast.files.tables.problems import Problems
from smokecast.support.notes import Notes

#: A table's last bare age is an open group if it is at least this.
_YOUNGEST_OPEN = 65


def band_label(start: float, end: float) -> str:
    """Return `35-39`, `85+` or `35` for a band whose `end` is exclusive."""
    if np.isinf(end):
        return f"{start:.3g}+"
    return f"{start:.3g}" if end - start <= 1 else f"{start:.3g}-{end - 1:.3g}"


def close_ages(frame: pd.DataFrame, name: str = "age") -> tuple[pd.DataFrame, Notes]:
    """Settle the ages that only the whole table explains; also return notes on what was assumed."""
    notes = Notes()
    frame = _close_bare(_part_touching(frame, name, notes), name, notes)
    if (is_open := np.isinf(frame[name])).any():
        # It starts where a place's other figures end, which differs between places and years.
        figures = frame.select_dtypes("number").drop(columns=[name, f"{name}_end"])
        is_known = figures.drop(columns="year", errors="ignore").notna().any(axis=1)
        ends = frame[f"{name}_end"].where(is_known & np.isfinite(frame[f"{name}_end"]))
        keys = [frame[key] for key in ("location", "year") if key in frame] or np.zeros(len(frame))
        starts = ends.groupby(keys, observed=True, dropna=False).transform("max").fillna(OLDEST)
        frame = frame.assign(**{name: np.where(is_open, starts, frame[name])})
    return frame, notes


def _part_touching(frame: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    """Read "30 to 40" as 30-39, in a table whose bands each start at the age that ends the last."""
    start, end = frame[name].to_numpy(), frame[f"{name}_end"].to_numpy()
    starts, is_range = pd.unique(start), np.isfinite(end) & (end > start + 1)
    adjoins, touches = (is_range & np.isin(end - gap, starts) for gap in (0, 1))
    touches &= ~adjoins
    # "Under 30" adjoins "30 to 40" either way.
    if not touches.any() or (adjoins & (start > 0)).any():
        return frame
    first, past = start[touches][0], end[touches][0]
    notes.note(
        "upper-age-excluded",
        "{here}: each age band ends at the age that starts the next, so its upper age is excluded: "
        "{written} was read as {band}.",
        written=band_label(first, past),
        band=band_label(first, past - 1),
    )
    is_last = is_range & ~adjoins & (np.where(is_range, end, 0) % 5 == 1)
    return frame.assign(**{f"{name}_end": end - (touches | is_last)})


def _close_bare(frame: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    """Give an end to each age that was a bare number.

    Bare ages are single years, or the starts of equal groups, by their commonest step. Taking
    each up to the next would hide a missing row.
    """
    start, end = frame[name].to_numpy(), frame[f"{name}_end"].to_numpy()
    bare = np.isnan(end) & ~np.isnan(start)
    if not bare.any():
        return frame
    ages = np.unique(start[bare])
    steps, counts = np.unique(np.diff(ages[ages >= 5]), return_counts=True)
    ends = end[~bare]
    # Beside written ranges, "0" and "1" are single years.
    lone = 1 if ages[-1] < 5 or ((ages % 5).any() and ages[0] > 1) else 5
    step = steps[counts.argmax()] if steps.size else lone
    step = step if step in (1, 10) and (step == 1 or len(steps) == 1) else 5
    if step == 5 and (ages[ages > 1] % 5).any():
        step = 1
    closed = start + step
    if step > 1 and 1 in start:
        closed = np.select([start == 0, start == 1], [1, 5], closed)
    last = ages[-1]
    is_top = last == np.nanmax(start) and not np.isinf(ends).any()
    if is_top and (last >= 95 or (last >= _YOUNGEST_OPEN and last % 5 == 0 and len(ages) > 1)):
        closed[start == last] = np.inf
        if last < 95:
            notes.note(
                "last-age-open", "{here}: the last age, {age:g}, was read as {age:g}+.", age=last
            )
    elif is_top and len(ages) == 1 and last >= 5:
        band = band_label(last, last + step)
        notes.note("lone-age", "{here}: the age {age:g} was read as {band}.", age=last, band=band)
    return frame.assign(**{f"{name}_end": np.where(bare, closed, end)})


def refuse_lone_ages(
    frame: pd.DataFrame, keys: Sequence[str], where: str, problems: Problems
) -> None:
    """Report each series that ends in its only bare age: nothing shows where that group stops."""
    bare = frame["age_end"].isna() & frame["age"].notna()
    series = [frame[key] for key in keys] or [np.zeros(len(frame))]
    groups = frame.assign(bare=frame["age"].where(bare)).groupby(
        series, observed=True, dropna=False
    )
    lone = bare & (groups["bare"].transform("nunique") == 1) & (frame["age"] < 95)
    lone &= frame["age"] == groups["age"].transform("max")
    for age, rows in frame[lone].groupby("age"):
        words = f"could be {age:g}+ or {age:g}-{age + 4:g}. Write the ages that the figure covers."
        problems.add(where, f"the age '{age:g}' {words}", rows.index)


def check_bands(
    frame: pd.DataFrame, keys: Sequence[str], where: str, problems: Problems, gaps: bool = True
) -> bool:
    """Report duplicate rows, and overlaps and gaps in age, among rows that share `keys`.

    Return whether all is well. The index of `frame` is the row numbers of the file `where`.
    """
    if frame.empty:
        return True
    groups = (
        frame.groupby(list(keys), observed=True, dropna=False, sort=False).ngroup().to_numpy()
        if keys
        else np.zeros(len(frame))
    )
    start, end = frame["age"].to_numpy(), frame["age_end"].to_numpy()
    order = np.lexsort((end, start, groups))
    before, after = order[:-1], order[1:]
    same = groups[before] == groups[after]
    twice = same & (start[before] == start[after]) & (end[before] == end[after])
    faults = {
        "twice": twice,
        "overlap": same & ~twice & (start[after] < end[before]),
        "gap": same & (start[after] > end[before]) & gaps,
    }
    for fault, found in faults.items():
        if found.any():
            first, second = frame.iloc[before[found][0]], frame.iloc[after[found][0]]
            problems.add(where, _words(fault, first, second, keys), frame.index[after[found]])
    return not any(found.any() for found in faults.values())


def describe(row: pd.Series, keys: Sequence[str]) -> str:
    """Return the keys of a row as words: "Spain, male, 2022"."""
    cells = (row[key] for key in keys if pd.notna(row[key]))
    return ", ".join(f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)


def _words(fault: str, first: pd.Series, second: pd.Series, keys: Sequence[str]) -> str:
    one, other = (band_label(row["age"], row["age_end"]) for row in (first, second))
    which = f" ({describe(first, keys)})" if keys else ""
    row = int(first.name)
    if fault == "twice":
        return f"duplicate: age {one}{which} is also in row {row}. Keep one of them."
    if fault == "overlap":
        return f"ages overlap: {other} and {one} in row {row}{which}. Keep one of them."
    return (
        f"a gap in ages: no row for {band_label(first['age_end'], second['age'])}{which}. "
        "Add it or, if the groups are wider, write them as ranges such as 25-44."
    )
