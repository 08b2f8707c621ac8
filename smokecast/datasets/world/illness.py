"""Years lived with disability, from the stored coefficients."""

from functools import cache

import numpy as np

from smokecast.datasets.model import RiskCurve, Ylds
from smokecast.datasets.world.curves import risk_curves
from smokecast.datasets.world.stored import Arrays, Place, read_part, take
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import (
    ALL_CAUSES,
    ALL_CAUSES_ID,
    CAUSES,
    NONFATAL_CAUSES,
    NONFATAL_NAMES,
    Cause,
)
from smokecast.support.arrays import Floats

#: In the order of the stored arrays.
ILLNESSES = (*CAUSES, *NONFATAL_CAUSES, Cause(ALL_CAUSES, ALL_CAUSES_ID))


def illness(arrays: Arrays, place: Place) -> dict[str, Ylds]:
    """Return one sex's YLDs in one location, by cause."""
    if "yld_scores" not in arrays:  # while the parts before this one are being fitted
        return {}
    row, sex = place
    return _by_cause(arrays, yld_levels(arrays, row)[sex], log_patterns(arrays, row)[sex])


@cache
def typical_illness(sex: str) -> dict[str, Ylds]:
    """Return an average country's, for the age patterns and errors that a dataset lacks."""
    arrays, column = read_part("illness").arrays, SEXES.index(sex)
    means = (one.mean(axis=0)[column] for one in (yld_levels(arrays), take(arrays, "yld_shapes")))
    return _by_cause(arrays, *means)


def yld_levels(arrays: Arrays, row: int | tuple[()] = ()) -> Floats:
    """Return YLDs a head at the peak of each age pattern: `[sex, illness]`, for one row or all."""
    logs = np.tensordot(take(arrays, "yld_scores", row), take(arrays, "yld_factors"), axes=1)
    return np.exp(logs) * arrays["yld_occurs"]


def _by_cause(arrays: Arrays, levels: Floats, patterns: Floats) -> dict[str, Ylds]:
    rates = levels[:, None] * np.exp(patterns)
    parts = zip(ILLNESSES, rates, take(arrays, "yld_log_sds").tolist(), strict=True)
    return {cause.name: Ylds(own, *log_sds) for cause, own, log_sds in parts}


def log_patterns(arrays: Arrays, row: int) -> Floats:
    """Return a location's age patterns `[sex, illness, age]`, between India's and Europe's."""
    india, europe = take(arrays, "yld_shapes")
    return india + take(arrays, "yld_european", row) * (europe - india)


def nonfatal_curves(arrays: Arrays) -> tuple[RiskCurve, ...]:
    """Return the curves of the causes that do not kill."""
    own = {name.removeprefix("nonfatal_"): arrays[name] for name in arrays if "nonfatal_" in name}
    return risk_curves(own, causes=NONFATAL_NAMES)
