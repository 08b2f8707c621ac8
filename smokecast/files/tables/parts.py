"""Setting a table's figures beside its own totals, over ages and over sexes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import BOTH, FIRST_ADULT_AGE, SEXES
from smokecast.domain.totals import Band, parts_of, uncovered
from smokecast.files.tables.bands import band_label
from smokecast.files.tables.labels import UNSTATED_AGE, UNSTATED_SEX
from smokecast.support.notes import Notes, some

#: Losing this share of the people or deaths, or missing a total by it, gets a warning.
MUCH = 0.02
#: Counts may also miss their total by this many, since small ones are rounded or hidden.
_FEW = 20
#: A share may lie this far outside the shares of its parts, through a survey's weights.
_LEEWAY = 0.03
#: A band with this share of the count per year of age on both sides of it looks like a slip.
_DIP = 0.2


class _Miss(NamedTuple):
    size: float
    #: Whose figures they are, what the parts are and what they come to, and where to look.
    series: str
    words: str
    hint: str = ""


def check_parts(
    frame: pd.DataFrame, keys: Sequence[str], value: str, where: str, is_count: bool
) -> Notes:
    """Return warnings of parts that miss their total, and of much that has no age or sex.

    Counts must add up to it, and a share must lie among its parts'. `keys` tell series apart,
    besides sex and age.
    """
    notes, keys = Notes(), [key for key in keys if key in frame]
    if "sex" not in frame or not _has_totals(frame):
        return notes
    rows = frame[frame[value].notna() & frame["sex"].notna() & (frame["age"] >= UNSTATED_AGE[0])]
    index = [*keys, "sex", "age", "age_end"]
    figures = rows.drop_duplicates(index).set_index(index)[value]
    for find in (_by_age, _by_sex) if rows["sex"].isin(SEXES).any() else ():
        if misses := list(find(figures, is_count)):
            worst, *rest = sorted(misses, reverse=True)
            others = dict.fromkeys(miss.series for miss in rest if miss.series != worst.series)
            notes.warn(
                "parts-miss-total",
                "in {file}, {words} ({series}). {hint}{more}The parts were used as given.",
                file=where,
                words=worst.words,
                series=worst.series,
                more=f"Totals are also missed for {some(others)}. " if others else "",
                hint=worst.hint,
            )
    if is_count:
        notes += _on_unstated(rows, value, where)
    return notes


def _has_totals(frame: pd.DataFrame) -> bool:
    start, end = frame[["age", "age_end"]].drop_duplicates().sort_values("age").to_numpy().T
    is_odd = frame["sex"].isin([BOTH, UNSTATED_SEX]).any() or (start < 0).any()
    return bool(is_odd or (start[1:] < end[:-1]).any())


def _by_age(figures: pd.Series, is_count: bool) -> Iterator[_Miss]:
    table = figures.drop(BOTH, level="sex", errors="ignore").unstack(["age", "age_end"])
    bands: list[Band] = list(table.columns)
    values = table.to_numpy(float)
    unstated = np.nan_to_num(values[:, [band == UNSTATED_AGE for band in bands]]).sum(axis=1)
    wide = [a for a in bands if any(a != b and a[0] <= b[0] and b[1] <= a[1] for b in bands)]
    # Thousands of series have the same bands, so each set of bands is searched once.
    patterns, pattern = np.unique(~np.isnan(values), return_inverse=True, axis=0)
    for rank, has in enumerate(patterns if wide else ()):
        given = [band for band, is_given in zip(bands, has, strict=True) if is_given]
        rows = np.flatnonzero(pattern.ravel() == rank)
        for band in (band for band in wide if band in given):
            parts = parts_of(band, given)
            if not parts or (not is_count and uncovered([band], parts)):
                continue
            whole = values[rows, bands.index(band)]
            inside = values[rows][:, [bands.index(part) for part in parts]]
            others = unstated[rows] * (band == (0, np.inf))
            ages = "all ages" if band == (0, np.inf) else band_label(*band)
            for at, size, words in _missed(whole, inside, others, is_count):
                hint = _suspects(band, parts, inside[at]) if is_count else ""
                words = f"the age bands {words} its figure for {ages}"
                yield _Miss(size, _named(table.index[rows[at]]), words, hint)


def _by_sex(figures: pd.Series, is_count: bool) -> Iterator[_Miss]:
    table = figures.unstack("sex")
    table = table.set_axis(list(table.columns), axis=1).reindex(
        columns=[BOTH, *SEXES, UNSTATED_SEX]
    )
    table = table.dropna(subset=[BOTH, *SEXES])
    values = table.to_numpy(float)
    for at, size, words in _missed(values[:, 0], values[:, 1:3], values[:, 3], is_count):
        *series, start, end = table.index[at]
        ages = "all ages" if (start, end) == (0, np.inf) else band_label(start, end)
        words = f"males and females {words} its figure for both sexes"
        yield _Miss(size, _named((*series, ages)), words)


def _missed(
    whole: np.ndarray, parts: np.ndarray, unstated: np.ndarray, is_count: bool
) -> Iterator[tuple[int, float, str]]:
    """Give the position of each total `[row]` that its `parts[row, part]` miss, and by how much."""
    if is_count:
        sums = parts.sum(axis=1) + np.nan_to_num(unstated)
        gaps = abs(sums - whole)
        for at in np.flatnonzero(gaps > np.maximum(MUCH * whole, _FEW)).tolist():
            share = f"{sums[at] / whole[at]:.0%} of" if whole[at] else "more than"
            yield at, gaps[at], f"add up to {sums[at]:,.0f}, which is {share}"
    else:
        gaps = np.maximum(parts.min(axis=1) - whole, whole - parts.max(axis=1))
        for at in np.flatnonzero(gaps > _LEEWAY).tolist():
            side = "above" if parts[at, 0] > whole[at] else "below"
            yield at, gaps[at], f"all lie {side} {whole[at]:.1%}, which is"


def _suspects(whole: Band, parts: list[Band], counts: np.ndarray) -> str:
    """Name the bands that have no row, or far less than the adults on both sides of them."""
    start, end = np.array(parts).T
    yearly = counts / np.maximum(np.minimum(end, 100) - start, 1)
    is_adult = start >= FIRST_ADULT_AGE
    younger = np.maximum.accumulate(yearly * is_adult)
    older = np.maximum.accumulate(yearly[::-1])[::-1]
    dips = [parts[at] for at in np.flatnonzero(yearly < _DIP * np.minimum(younger, older))]
    bands = sorted([*dips, *uncovered([whole], parts)])
    return f"Look at ages {some(band_label(*band) for band in bands)}. " if bands else ""


def _on_unstated(rows: pd.DataFrame, value: str, where: str) -> Notes:
    notes = Notes()
    rows = rows[(rows["sex"] != BOTH) & ~((rows["age"] == 0) & np.isinf(rows["age_end"]))]
    lost = rows[value].where((rows["age"] < 0) | (rows["sex"] == UNSTATED_SEX), 0)
    places = rows["location"] if "location" in rows else np.full(len(rows), "it")
    sums = pd.DataFrame({"lost": lost, "all": rows[value]}).groupby(places, observed=True).sum()
    shares = (sums["lost"] / sums["all"]).dropna()
    if (shares > MUCH).any():
        notes.warn(
            "much-unstated",
            "in {file}, {share:.0%} of the count for {place} has no stated age or sex, and was "
            "left out, so results run low. Share it out among the other rows.",
            file=where,
            share=shares.max(),
            place=shares.idxmax(),
        )
    return notes


def _named(keys: object) -> str:
    cells = keys if isinstance(keys, tuple) else (keys,)
    return ", ".join(f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)
