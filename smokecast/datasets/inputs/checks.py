"""A table's own rows: setting aside those that sum up others, and finding mistakes in the rest."""

from functools import cache

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE, FIRST_FORMER_AGE
from smokecast.domain.causes import ALL_CAUSES
from smokecast.domain.totals import ROUNDING, Band, best_run, is_tiled
from smokecast.files.tables import BOTH, band_label, check_bands
from smokecast.files.tables.bands import describe
from smokecast.support.arrays import Floats

_ALL_AGES = (0.0, np.inf)
#: Few people are older, so an open band is measured up to this age.
_OLD = 80
#: No real population dies faster than this, per person-year: under 80, and at any age.
_HIGHEST_UNDER_80, HIGHEST_RATE = 1.0, 5.0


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
    spare = np.zeros(len(frame), bool)
    for places in pd.Series(crowded).groupby(series[crowded]).indices.values():
        bands = list(zip(start[crowded[places]], end[crowded[places]], strict=True))
        unused = _unused(frozenset(bands), given.table == "prevalence", given.coded)
        spare[crowded[places]] = [band in unused for band in bands]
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
        given.blame(
            too_high,
            f"a rate of {frame['rate'][too_high].iloc[0]:g} is too high per person-year. "
            f"If rates are per 100,000, {given.options.remedy('rate_per', '100000')}.",
        )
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
