"""Each income group's smoking, such that the five average to the nation's in every draw."""

import numpy as np

from smokecast.cohorts.simd import tiled
from smokecast.forecast.reference.ensemble.prevalence import ReferencePrevalence
from smokecast.support.arrays import Floats

#: Much of the gap between rich and poor is in quitting, so ever smoking has this share of current
#: smoking's gradient (from NHANES, and so an assumption elsewhere).
_EVER_SHARE = 0.4
_ALMOST_ALL = 1 - 1e-6
_TINY = 1e-20
_CLOSE, _MOST_STEPS = 1e-6, 40


class Split:
    """One sex's smoking in each group. A group's is made when asked for, to spare memory."""

    def __init__(self, nation: ReferencePrevalence, offsets: Floats) -> None:
        """`offsets` are the groups' departures in the logit of current smoking, `[group, draw]`."""
        current, former = nation.shares()
        self._n_draws = nation.n_draws
        self._current = _Logistic(current, offsets)
        self._ever = _Logistic(current + former, _EVER_SHARE * offsets)
        # At ages when few have quit, the difference can fall below 0 in the group that smokes most.
        differences = sum(map(self._difference, range(len(offsets)))) / len(offsets)
        self._former_scale = former / (differences + _TINY)

    def current(self, group: int) -> Floats:
        """Return `[age, year, draw]`. Groups count from 0."""
        return self._current.share(group)

    def prevalence(self, group: int) -> ReferencePrevalence:
        current = self.current(group)
        former = np.minimum(self._difference(group) * self._former_scale, 1 - current)
        return ReferencePrevalence(self._n_draws, tiled(current), tiled(former))

    def _difference(self, group: int) -> Floats:
        return np.maximum(self._ever.share(group) - self.current(group), 0)


class _Logistic:
    """logit(a group's share) = a + its offset, with `a` such that the groups' mean is `mean`."""

    def __init__(self, mean: Floats, offsets: Floats) -> None:
        mean = np.minimum(mean, _ALMOST_ALL)
        self._odds_ratios = np.exp(offsets).astype(np.float32)
        # The mean is concave in exp(a), and this start is below it, so Newton cannot overshoot.
        self._odds = mean / (1 - mean) / self._odds_ratios.mean(axis=0)
        for _ in range(_MOST_STEPS):
            shares = [self.share(group) for group in range(len(offsets))]
            short = mean * len(offsets) - sum(shares)
            if abs(short).max() < _CLOSE * len(offsets):
                break
            self._odds *= 1 + short / (sum(share * (1 - share) for share in shares) + _TINY)

    def share(self, group: int) -> Floats:
        odds = self._odds * self._odds_ratios[group]
        return odds / (1 + odds)
