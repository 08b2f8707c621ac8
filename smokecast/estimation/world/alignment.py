"""The order of locations in every array, and lining the publishers' tables up with it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.stored import LOCATIONS_FILE, Place
from smokecast.domain.age_and_sex import SEXES
from smokecast.support.arrays import Floats

LOCATIONS = pd.read_csv(LOCATIONS_FILE)
IDS = list(LOCATIONS["id"])
GBD_IDS = list(LOCATIONS["gbd_id"])
#: `[location]` indexes into the sorted names.
REGION, REGIONS = pd.factorize(LOCATIONS["region"], sort=True)
SUPER_REGION, _ = pd.factorize(LOCATIONS["super_region"], sort=True)
PUBLISHED = Path(__file__).with_name("published")


def to_array(table: pd.DataFrame, value: str, **axes: object) -> Floats:
    """Return a column as an array with one axis per keyword (column=labels); NaN where absent."""
    index = pd.MultiIndex.from_product(list(axes.values()))
    known = table.dropna(subset=list(axes)).set_index(list(axes))[value]
    return known.reindex(index).to_numpy(dtype=float).reshape(index.levshape)


def by_place(compute: Callable[[Place], Floats]) -> Floats:
    """Return what `compute` gives for every place, as `[location, sex, ...]`."""
    return np.array([[compute((row, sex)) for sex in range(len(SEXES))] for row in range(len(IDS))])
