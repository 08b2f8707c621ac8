"""A population in years other than those that a stratum holds."""

import numpy as np

from smokecast.arrays import Floats, Ints
from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.model import Dataset
from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.datasets.world.strata import places, world_strata


def relative_population(dataset: Dataset, key: tuple[str, str], years: Ints) -> Floats:
    """Return `[age, year]`: a (location id, sex)'s past population over that of the base year.

    Only a built-in country's is known. Any other is taken to have been as in the base year.
    """
    if not dataset.edition or key not in places():
        return np.ones((1, len(years)))
    people = world_strata(dataset.edition).population(key)
    then = people[:, np.maximum(years - FIRST_YEAR, 0)]
    return ratio(then, people[:, [max(dataset.base_year - FIRST_YEAR, 0)]])
