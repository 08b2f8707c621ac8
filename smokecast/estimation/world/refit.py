"""A refit in progress: what each part's fit may draw on."""

from functools import cached_property
from pathlib import Path

import numpy as np

from smokecast.datasets.world import demography
from smokecast.datasets.world.stored import Arrays, read_part
from smokecast.estimation.world.age_pattern import AgePattern, fit_age_pattern
from smokecast.estimation.world.alignment import IDS, by_place
from smokecast.estimation.world.numerics import Fit
from smokecast.estimation.world.smoking import SmokingHistory, fit_pooled_smoking, fit_smoking
from smokecast.support.arrays import Floats


class Refit:
    """The publishers' files, and the parts so far: just fitted, or else as stored."""

    def __init__(self, data: Path) -> None:
        self.data = data
        self.fits: dict[str, Fit] = {}

    def keep(self, part: str) -> None:
        """Take a part as it is stored."""
        stored = read_part(part)
        masks = {name: np.isin(IDS, ids) for name, ids in stored.estimated.items()}
        self.fits[part] = Fit(dict(stored.arrays), estimated=masks)

    @property
    def arrays(self) -> Arrays:
        return {name: array for fit in self.fits.values() for name, array in fit.arrays.items()}

    @cached_property
    def population(self) -> Floats:
        """Persons `[location, sex, age, year]` from 1990."""
        arrays = self.arrays
        return by_place(lambda place: demography.population(arrays, place))

    @cached_property
    def gbd2019_smoking(self) -> tuple[Fit, SmokingHistory]:
        """The fit to GBD 2019. Several parts need its lifetimes, which are not stored."""
        return fit_smoking(self.data, self.arrays, self.population, self.age_pattern)

    @cached_property
    def pooled_smoking(self) -> tuple[Fit, SmokingHistory]:
        """The same for world-2025."""
        return fit_pooled_smoking(self.data, self.arrays, self.population, self.age_pattern)

    @cached_property
    def age_pattern(self) -> AgePattern:
        return fit_age_pattern(self.data, self.population)
