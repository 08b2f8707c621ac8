"""Mistakes that show in a table's own rows."""

import numpy as np
import pandas as pd

from smokecast.ages import FIRST_FORMER_AGE
from smokecast.causes import ALL_CAUSES
from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.datasets.inputs.totals import drop_totals
from smokecast.files.tables import Problems, check_bands
from smokecast.files.tables.bands import describe
from smokecast.notes import Notes

#: Sums of rounded figures may pass their limit by this share.
ROUNDING = 1e-3
#: No real population dies faster than this, per person-year: under 80, and at any age.
_HIGHEST_RATES = (1.0, 5.0)


def check_rows(given: Given, problems: Problems, notes: Notes) -> None:
    """Drop rows of totals, and report all that is wrong within one table."""
    if given.name == "locations":
        return
    drop_totals(given, problems, notes)
    frame = given.frame
    if SCHEMAS[given.name].age:
        check_bands(frame, given.keys, given.where, problems, gaps=not given.partial)
    else:
        twice = frame.duplicated(given.keys)
        given.blame(twice, "duplicate: an earlier row has the same keys. Keep one.", problems)
    for column in SCHEMAS[given.name].uncertain:
        if column.required:
            given.blame(frame[column.name].isna(), f"{column.name} has no value.", problems)
    if given.name == "mortality":
        _check_mortality(given, problems)
    if given.name == "prevalence":
        _check_prevalence(given, problems)


def _check_prevalence(given: Given, problems: Problems) -> None:
    frame = given.frame
    as_given = frame["current"] / frame.get("beta", 1.0)
    given.blame(as_given > 1 + ROUNDING, "daily and occasional sum to more than 1.", problems)
    given.blame(
        as_given + frame["former"] > 1 + ROUNDING,
        "current and former sum to more than 1. Is 'former' a share of ever-smokers, or 'ever'?",
        problems,
    )
    blank = frame["former"].isna() & (frame["age_end"] > FIRST_FORMER_AGE)
    some = frame["former"].notna().groupby([frame["location"], frame["sex"]], observed=True)
    words = "former has no value, though other rows have. Give it in all of them or in none."
    given.blame(blank & some.transform("any"), words, problems)


def _check_mortality(given: Given, problems: Problems) -> None:
    frame = given.frame
    is_total = frame["cause"] == ALL_CAUSES
    counted = frame["rate"].notna() | frame["deaths"].notna()
    given.blame(~counted & frame["share"].isna(), "there is no rate, deaths or share.", problems)
    given.blame(
        is_total & ~counted & (frame["share"] < 1),
        f"{ALL_CAUSES} needs a rate or deaths, not a share.",
        problems,
    )
    given.frame = frame = frame[~is_total | counted | (frame["share"] < 1)]
    too_high = frame["rate"] > np.where(frame["age"] < 80, *_HIGHEST_RATES)
    if too_high.any():
        given.blame(
            too_high,
            f"a rate of {frame['rate'][too_high].iloc[0]:g} is too high per person-year. "
            f"If rates are per 100,000, {given.options.remedy('rate_per', '100000')}.",
            problems,
        )
    for name in ("rate", "deaths", "share"):
        _check_causes(given, frame[frame[name].notna()], name, problems)


def _check_causes(given: Given, frame: pd.DataFrame, name: str, problems: Problems) -> None:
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
        given.blame(single, words, problems)
    # Causes without a curve may be nested in one another, and are not used.
    used = ~is_total & frame["has_curve"]
    sums = frame[name].where(used).groupby(cells).transform("sum")
    words = f"these causes sum to more than {ALL_CAUSES}. Check the numbers and their units."
    given.blame(used & (sums > limit) & ~single.groupby(cells).transform("any"), words, problems)
