"""Sums of attributable deaths, and the change from one method to the other."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from smokecast.attribution.causes import BROAD_GROUPS
from smokecast.attribution.inputs import AGE_BAND, ALL_LOCATIONS, FIRST_AGE
from smokecast.attribution.methods import LUNG_CANCER_METHOD, PREVALENCE, uncut
from smokecast.domain.age_and_sex import SEXES
from smokecast.files.tables import BOTH, band_label
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

KEYS = ["location", "sex", "age", "cause"]
ALL_AGES = f"{FIRST_AGE}+"
ALL_NINE = "All nine causes"
_AGE_EDGES = np.array([FIRST_AGE, 55, 65, 75, np.inf])
_SUMMED = ["deaths", "attributable", "attributable_ylls"]
_BROAD = {cause: name for name, causes in BROAD_GROUPS.items() for cause in causes}


def percent_change(before: Floats, after: Floats, deaths: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the change in percent between two attributable counts, and its 95% Wald interval.

    The interval is that of the log of a ratio of two proportions of the same `deaths`. It is NaN
    unless both counts are above 0, and so is the change unless the first is.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(before > 0, after / before, np.nan)
        variance = np.where(ratio > 0, 1 / before + 1 / after - 2 / deaths, np.nan)
    # A fraction of a death gives an interval too wide for a float.
    reach = np.exp(np.minimum(Z95 * np.sqrt(np.maximum(variance, 0)), 500))
    return 100 * (ratio - 1), 100 * (ratio / reach - 1), 100 * (ratio * reach - 1)


def totals_table(rows: pd.DataFrame, has_total: bool) -> pd.DataFrame:
    """Return each method's sums by location, sex, age band and cause, and over each of those."""
    edges = uncut(_AGE_EDGES, *rows[AGE_BAND].drop_duplicates().to_numpy().T)
    bands = np.array([band_label(*band) for band in pairwise(edges)])
    locations = list(rows["location"].unique())
    sums = rows.assign(age=bands[np.searchsorted(edges, rows["age"], "right") - 1])
    sums = _sum(sums)
    broad = sums.assign(cause=sums["cause"].map(_BROAD))
    sums = pd.concat([sums, _sum(broad), _sum(sums.assign(cause=ALL_NINE))])
    if len(bands) > 1:
        sums = pd.concat([sums, _sum(sums.assign(age=ALL_AGES))])
    if sums["sex"].nunique() > 1:
        sums = pd.concat([sums, _sum(sums.assign(sex=BOTH))])
    if has_total and len(locations) > 1:
        sums = pd.concat([sums, _sum(sums.assign(location=ALL_LOCATIONS))])
    orders = {
        "location": [ALL_LOCATIONS, *locations],
        "sex": [BOTH, *SEXES],
        "age": [ALL_AGES, *bands],
        "cause": [ALL_NINE, *(c for name, causes in BROAD_GROUPS.items() for c in (name, *causes))],
        "method": [PREVALENCE, LUNG_CANCER_METHOD],
    }
    sums = in_order(sums, orders)
    sums.insert(sums.columns.get_loc("attributable"), "paf", sums["attributable"] / sums["deaths"])
    return sums


def comparison_table(totals: pd.DataFrame) -> pd.DataFrame:
    """Return both methods side by side, with the change from the prevalence method."""
    first, second = (totals[totals["method"] == m] for m in (PREVALENCE, LUNG_CANCER_METHOD))
    before, after = first["attributable"].to_numpy(), second["attributable"].to_numpy()
    change, lower, upper = percent_change(before, after, first["deaths"].to_numpy())
    return (
        first[[*KEYS, "deaths"]]
        .assign(prevalence_method=before, lung_cancer_method=after)
        .assign(change_percent=change, lower=lower, upper=upper)
        .reset_index(drop=True)
    )


def in_order(table: pd.DataFrame, orders: Mapping[str, Sequence[str] | None]) -> pd.DataFrame:
    """Sort by columns, each in the order of its labels, or by value for None."""

    def ranks(column: pd.Series) -> pd.Series:
        labels = orders[column.name]
        return column.map({label: i for i, label in enumerate(labels)}) if labels else column

    return table.sort_values(list(orders), key=ranks, ignore_index=True)


def _sum(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby([*KEYS, "method"], sort=False, as_index=False)[_SUMMED].sum()
