"""GBD's crosswalks, from other case definitions to current use of any smoked tobacco.

standard = beta * other, with the added variance error_variance + other**2 * beta_se**2
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from smokecast.datasets.published import PUBLISHED
from smokecast.support.arrays import Floats

CURRENT, FORMER, DAILY = "smoked_current_any", "smoked_former_any", "smoked_current_daily"
CIGARETTES, DAILY_CIGARETTES = "cig_current_any", "cig_current_daily"
_AGE_CLASSES = ("10-14", "15-19", "20+")


@dataclass(frozen=True)
class Crosswalk:
    beta: float
    beta_se: float
    error_variance: float
    r2: float
    #: Where it comes from, in words.
    origin: str


@cache
def published_coefficients() -> pd.DataFrame:
    """Return GBD 2019's table: ages, region, definition, r2, beta, beta_se, error_variance."""
    return pd.read_csv(PUBLISHED / "crosswalk_coefficients.csv")


def age_classes(start: Floats, end: Floats) -> np.ndarray:
    """Return the class of coefficients for each age band, by its middle."""
    middle = (start + np.minimum(end, 100)) / 2
    return np.array(_AGE_CLASSES)[np.searchsorted([15, 20], middle, "right")]


def published_crosswalk(definition: str, ages: str, region: str | None) -> Crosswalk | None:
    """Return the region's coefficient or else the global one, for these ages or else older ones."""
    table = published_coefficients()
    table = table[table["definition"] == definition]
    for older in _AGE_CLASSES[_AGE_CLASSES.index(ages) :]:
        for where in (region, "Global"):
            for row in table[(table["ages"] == older) & (table["region"] == where)].itertuples():
                origin = f"GBD 2019, {where}, ages {older}"
                return Crosswalk(row.beta, row.beta_se, row.error_variance, row.r2, origin)
    return None
