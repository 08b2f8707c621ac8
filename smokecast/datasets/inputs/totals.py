"""Rows that sum up other rows: both sexes together, and wide age bands beside their parts."""

from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd

from smokecast.ages import FIRST_ADULT_AGE
from smokecast.datasets.inputs.reading import Given
from smokecast.files.tables import BOTH, Problems, band_label
from smokecast.notes import Notes

Band = tuple[float, float]
_ALL_AGES = (0.0, np.inf)
#: Few people are older, so an open band is measured up to this age.
_OLD = 80


def drop_totals(given: Given, problems: Problems, notes: Notes) -> None:
    """Leave such rows out of the table. Those for age bands are kept in `given.summaries`."""
    if "sex" in given.frame:
        _drop_both_sexes(given, problems, notes)
    if "age" not in given.frame or given.frame.empty:
        return
    frame = given.frame
    series = frame.groupby(given.keys, observed=True, dropna=False).ngroup().to_numpy()
    start, end = frame["age"].to_numpy(), frame["age_end"].to_numpy()
    order = np.lexsort((end, start, series))
    clash = (series[order[1:]] == series[order[:-1]]) & (start[order[1:]] < end[order[:-1]])
    crowded = np.flatnonzero(np.isin(series, series[order[1:]][clash]))
    spare = np.zeros(len(frame), bool)
    for places in pd.Series(crowded).groupby(series[crowded]).indices.values():
        bands = list(zip(start[crowded[places]], end[crowded[places]], strict=True))
        unused = _unused(frozenset(bands), given.name == "prevalence", given.coded)
        spare[crowded[places]] = [band in unused for band in bands]
    if spare.any():
        bands = sorted(set(zip(start[spare], end[spare], strict=True)))
        labels = ["all ages" if band == _ALL_AGES else band_label(*band) for band in bands]
        notes.note(
            "overlapping-ages",
            "{file}: rows for {ages} overlap other rows, and were set aside.",
            file=given.where,
            ages=labels,
        )
        given.frame, given.summaries = frame[~spare], frame[spare]


def _drop_both_sexes(given: Given, problems: Problems, notes: Notes) -> None:
    frame = given.frame
    blank = frame["sex"].isna()
    both = blank | (frame["sex"] == BOTH)
    if not both.any():
        return

    def sexes_beside(keys: list[str]) -> pd.Series:
        groups = [frame[key] for key in keys if key != "sex"] or np.zeros(len(frame))
        return frame["sex"].mask(both).groupby(groups, observed=True).transform("nunique")

    words = "sex has no value. Fill it in, or remove the row."
    given.blame(blank & (sexes_beside([*given.keys, "age"]) < 2), words, problems)
    alone = both & ~blank & (sexes_beside(given.keys) == 0)
    # A download has whatever was published, and some years were not published by sex.
    if given.coded and not both.all():
        if alone.any():
            places = frame["location"][alone].unique()
            notes.warn(
                "years-not-by-sex",
                "{file} has years not given by sex, left out, for {places}.",
                file=given.where,
                places=places,
            )
    else:
        words = "this is for both sexes together. Give a row for males and a row for females"
        other = ", or put the figure in a scenario, as `survey: {year: 2024, ages: 15+, both: 29%}`"
        given.blame(alone, f"{words}{other * (given.name == 'prevalence')}.", problems)
    notes.note(
        "both-sexes-left-out",
        "{file}: rows for both sexes together were left out.",
        file=given.where,
    )
    given.frame = frame[~both]


@cache
def _unused(bands: frozenset[Band], is_survey: bool, is_download: bool) -> frozenset[Band]:
    """Return the bands to leave out of one series. Other overlaps are left to be reported."""
    kept = {band for band in bands if not _is_tiled(band, bands - {band})}
    kept = kept - {_ALL_AGES} or kept
    widest = max(kept, key=lambda band: (_width(band), band[1]))
    parts = kept - {widest}
    inside = (widest[0] <= max(start, FIRST_ADULT_AGE) and end <= widest[1] for start, end in parts)
    if is_survey and parts and all(inside) and any(end > widest[0] for _, end in parts):
        # Young adults beside all adults say less of a country than the total does.
        kept = parts if 2 * sum(map(_width, parts)) >= _width(widest) else {widest}
    return bands - set(_best_chain(kept) if is_download else kept)


def _width(band: Band) -> float:
    return max(min(band[1], _OLD) - band[0], 0)


def _is_tiled(band: Band, others: Collection[Band]) -> bool:
    reached = {band[0]}
    for start, end in sorted(others):
        if start in reached:
            reached.add(end)
    return band[1] in reached


def _best_chain(bands: Collection[Band]) -> list[Band]:
    """Return the run of adjoining bands that covers most ages, in the most bands."""

    def merit(chain: list[Band]) -> tuple[float, int]:
        return sum(map(_width, chain)), len(chain)

    ending: dict[float, list[Band]] = {}
    for band in sorted(bands):
        ending[band[1]] = max(ending.get(band[1], []), [*ending.get(band[0], []), band], key=merit)
    return max(ending.values(), key=merit)
