"""GBD's rules for supply figures: outliers, smoothing, and imputing across sources.

Series are cigarettes per adult a year, `[source, location, year]`, and NaN where there is none.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE
from smokecast.errors import InputError
from smokecast.support.arrays import Floats, Ints

#: GBD's limits on believable cigarettes per smoker a day, `[sex, age]`.
MOST_A_DAY = np.array(
    [np.select([AGES < 15, AGES < 20], [5, teen], adult) for teen, adult in ((20, 38), (18, 35))]
)
FEWEST_A_DAY = np.where(AGES < 20, 0, 3)
#: A figure is an outlier if it puts more than this many of the 36 groups outside those limits,
_MOST_GROUPS = 12
#: or is further than this share from the mean of the years around it.
_FURTHEST, _WINDOW = 0.7, 10
_SMOOTHING_YEARS = 3
#: A location's own ratio of two sources is used if they share this many years.
_FEWEST_SHARED = 3
#: A single smooth source would otherwise seem exact (an assumption).
_SMALLEST_LOG_SD = 0.02


def is_implausible(per_smoker: Floats) -> np.ndarray:
    """Return which figures to drop, `[..., year]`, given their split `[..., sex, age, year]`."""
    outside = (per_smoker > MOST_A_DAY[..., None]) | (per_smoker < FEWEST_A_DAY[:, None])
    return outside[..., AGES >= FIRST_SMOKING_AGE, :].sum(axis=(-3, -2)) > _MOST_GROUPS


def is_spike(series: Floats) -> np.ndarray:
    """Return which figures are far from their ten-year mean."""
    return np.abs(series / _rolling(series, _WINDOW) - 1) > _FURTHEST


def smooth(series: Floats) -> Floats:
    """Return three-year means, in the years that have a figure."""
    return np.where(np.isnan(series), np.nan, _rolling(series, _SMOOTHING_YEARS))


def impute(series: Floats, levels: Sequence[Ints], sources: Sequence[str]) -> Floats:
    """Fill in every source wherever another has a figure, so that their mix is the same each year.

    `levels` are `[location]` codes, the widest first.
    """
    ratios = np.full((len(series), *series.shape[:2]), np.nan)
    for wanted, known in permutations(range(len(series)), 2):
        ratios[wanted, known] = _ratio(np.log(series[wanted] / series[known]), levels)
    # Two sources that never overlap are linked through a third, in a later round.
    for _ in sources[1:]:
        predicted = _mean(ratios[..., None] * series, axis=1)
        series = np.where(np.isnan(series), predicted, series)
    is_lacking = np.isnan(series) & ~np.isnan(series).all(axis=0)
    if is_lacking.any():
        wanted, *cell = np.argwhere(is_lacking)[0]
        known = np.flatnonzero(~np.isnan(series[:, cell[0], cell[1]]))[0]
        raise InputError(
            f"Too little data: the supply sources '{sources[wanted]}' and '{sources[known]}' share "
            f"{_FEWEST_SHARED} usable years in no location, so one cannot be put on the other's "
            "level. Add years that overlap, keep one source, or give both one name."
        )
    return series


def combine(kept: Floats, complete: Floats) -> tuple[Floats, Floats]:
    """Return the log of the sources' mean and its variance, `[location, year]`.

    `kept` is before smoothing and imputing, and `complete` after.
    """
    between = np.log(complete).var(axis=0, ddof=1) if len(kept) > 1 else 0.0
    within = _mean(_mean(np.log(kept / complete) ** 2, axis=2), axis=0)[:, None]
    imputed = np.minimum(np.isnan(kept).sum(axis=0), 2)
    variance = np.maximum(between + within, _SMALLEST_LOG_SD**2) * 2.0**imputed
    return np.log(complete.mean(axis=0)), variance


def _ratio(log_ratios: Floats, levels: Sequence[Ints]) -> Floats:
    """Return each location's own ratio, or else its region's, super-region's or everyone's."""
    shared = (~np.isnan(log_ratios)).sum(axis=1)
    own = pd.Series(_mean(log_ratios, axis=1)).where(shared >= _FEWEST_SHARED)
    found = own
    for level in levels[::-1]:
        found = found.fillna(own.groupby(level).transform("mean"))
    return np.exp(found.fillna(own.mean()).to_numpy())


def _rolling(series: Floats, years: int) -> Floats:
    columns = pd.DataFrame(series.reshape(-1, series.shape[-1]).T)
    return columns.rolling(years, 1, center=True).mean().to_numpy().T.reshape(series.shape)


def _mean(values: Floats, axis: int) -> Floats:
    """Return the mean of what is known, without numpy's warning where nothing is."""
    count = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)
