"""Random draws that depend on the seed and on what is drawn, never on what else is in a run."""

from dataclasses import dataclass
from functools import cache, lru_cache
from hashlib import sha256
from numbers import Integral
from statistics import NormalDist

import numpy as np

from smokecast.errors import InputError
from smokecast.support.arrays import Floats, Ints

#: Standard deviations from the middle to either end of a 95% interval.
Z95 = NormalDist().inv_cdf(0.975)
MAX_DRAWS = 5000


@dataclass(frozen=True)
class Sampler:
    """Latin hypercube draws, by name: `sampler.normal("dose", "ESP")`.

    One draw falls in each slice of equal probability, so the mean of 100 draws sits on the point
    estimate and not a tenth of a standard deviation away. With `draws == 0` there is one value,
    the median, and the run is the point estimate.
    """

    seed: int
    draws: int

    def __post_init__(self) -> None:
        if not isinstance(self.draws, Integral) or not 0 <= self.draws <= MAX_DRAWS:
            raise InputError(
                f"The number of draws must be a whole number from 0 to {MAX_DRAWS:,}, not "
                f"{self.draws!r}. Use 0 for the point estimate; 500 gives steady intervals."
            )
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"The seed must be a whole number, 0 or more, not {self.seed!r}.")

    @property
    def size(self) -> int:
        """The length of the draw axis."""
        return max(self.draws, 1)

    def varies(self, *name: str) -> bool:
        """Return whether an input differs between draws. In a sensitivity analysis few do."""
        return self.draws > 0

    def uniform(self, *name: str) -> Floats:
        """Return `[draw]` values between 0 and 1."""
        return (_ranks(self, name) + 0.5) / self.size

    def normal(self, *name: str) -> Floats:
        """Return `[draw]` standard normal values."""
        return _normal_quantiles(self.size)[_ranks(self, name)]

    def generator(self, *name: str) -> np.random.Generator:
        """Return a fresh generator that belongs to this seed and name."""
        digest = sha256("\0".join(name).encode()).digest()
        return np.random.default_rng([self.seed, int.from_bytes(digest[:16])])


def with_mean_one(log_errors: Floats) -> Floats:
    """Return `[..., draw]` multipliers from their logs, scaled so that they move no mean."""
    multipliers = np.exp(log_errors)
    return multipliers / multipliers.mean(axis=-1, keepdims=True)


@lru_cache(maxsize=256)
def _ranks(sampler: Sampler, name: tuple[str, ...]) -> Ints:
    """Seeding is slow, and both sexes, or all locations, ask for many of the same names."""
    return sampler.generator(*name).permutation(sampler.size)


@cache
def _normal_quantiles(size: int) -> Floats:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / size) for rank in range(size)])
