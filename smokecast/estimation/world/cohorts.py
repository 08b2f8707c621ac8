"""Following each birth cohort's current smoking, to find who has quit and when.

Each year a cohort loses smokers to their excess deaths. Any further fall in its smoking is
quitting. Quitting also goes on where smoking does not fall, because others start or relapse:
that is the background rate, a multiple of the US rate at the same age in the same year.
"""

from dataclasses import dataclass

import numpy as np

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_FORMER_AGE,
    FIRST_SMOKING_AGE,
    GROUP_OF_AGE,
    SINGLE_AGES,
    WIDTHS,
)
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.numerics import MID_AGES, solve, spline_basis
from smokecast.support.arrays import Floats

_TO_SINGLE_AGES = spline_basis(np.arange(SINGLE_AGES) + 0.5, MID_AGES.tolist())
_TO_SINGLE_AGES[:FIRST_SMOKING_AGE] = 0
_TO_GROUPS = np.eye(len(AGES))[GROUP_OF_AGE] / WIDTHS
#: The first year with data on smoking by age.
_FIRST_SEEN = 1980
_TINY = 1e-12


@dataclass(frozen=True)
class Quitters:
    """Arrays are `[location, sex, age, year]`, from 1990 to the last of `LIFETIMES`."""

    former: Floats
    mean_years: Floats
    #: The mean of `exp(-years since quitting / fading_years)`.
    mean_left: Floats
    fading_years: float

    def moments(self, year: int) -> Floats:
        """Return years since quitting, `[location, sex, mean or sd, age]`.

        A run takes them as gamma-distributed, which they are not. So the sd is the one that
        leaves the cohort's own mean excess risk, rather than the one with its variance.
        """
        mean = self.mean_years[..., year - FIRST_YEAR]
        scale = solve(
            lambda scale: (1 + scale / self.fading_years) ** (-mean / scale),
            self.mean_left[..., year - FIRST_YEAR],
            0.01,
            60,
        )
        return np.stack([mean, np.sqrt(mean * scale)], axis=2) * (AGES >= FIRST_FORMER_AGE)


class Cohorts:
    """Every location's cohorts, by single year of age."""

    def __init__(
        self, current: Floats, excess_deaths: Floats, us_quit_rates: Floats, fading_years: float
    ) -> None:
        """Take arrays whose last axis is `LIFETIMES`.

        Args:
            current: `[location, sex, age, year]`.
            excess_deaths: the death rate of smokers less that of never smokers, on the same axes.
            us_quit_rates: `[sex, single age, year]`.
            fading_years: the time constant with which a former smoker's excess deaths fade.
        """
        self._current = np.moveaxis(current, -1, 0) @ _TO_SINGLE_AGES.T
        self._excess = np.moveaxis(excess_deaths, -1, 0) @ _TO_SINGLE_AGES.T
        self._us_rates = np.moveaxis(us_quit_rates, -1, 0)
        self.fading_years = fading_years
        self._limit_unseen_past()

    def _limit_unseen_past(self) -> None:
        """Cap each cohort's smoking before 1980 at its 1980 level, with its losses added back.

        Those years repeat 1980's age pattern. Where few older women smoked in 1980, it was
        because they never had, and the pattern alone would make most of them former smokers.
        """
        seen = _FIRST_SEEN - LIFETIMES[0]
        ceiling = self._current[seen].copy()
        for year in range(seen - 1, -1, -1):
            odds = ceiling[..., 1:] / (1 - ceiling[..., 1:]) * np.exp(self._excess[year, ..., :-1])
            earlier = odds / (1 + odds) / (1 - self._us_rates[year, :, :-1])
            ceiling[..., :-1] = np.minimum(earlier, 0.99)
            self._current[year] = np.minimum(self._current[year], ceiling)

    def follow(self, multiple: Floats | float) -> Quitters:
        """Follow every cohort, with a `multiple` `[location, sex]` of US background quitting."""
        # Former smokers; their summed years since quitting; their summed share of excess risk.
        state = np.zeros((3, *self._current.shape[1:]))
        kept = []
        for index, year in enumerate(LIFETIMES[1:]):
            state[..., 1:] = self._one_year(
                state[..., :-1],
                current=self._current[index, ..., :-1],
                following=self._current[index + 1, ..., 1:],
                excess=self._excess[index, ..., :-1],
                quit_rate=np.asarray(multiple)[..., None] * self._us_rates[index, :, :-1],
            )
            if year >= FIRST_YEAR:
                kept.append(state @ _TO_GROUPS)
        former, years, left = np.stack(kept, axis=-1)
        some = np.maximum(former, _TINY)
        former *= (AGES >= FIRST_FORMER_AGE)[:, None]
        return Quitters(former, years / some, left / some, self.fading_years)

    def _one_year(
        self, state: Floats, current: Floats, following: Floats, excess: Floats, quit_rate: Floats
    ) -> Floats:
        former, _, left = state
        never = 1 - current - former
        state = state * np.exp(-excess * left / np.maximum(former, _TINY))
        current = current * np.exp(-excess)
        alive = never + current + state[0]
        state, current = state / alive, current / alive
        quitting = np.maximum(current - following, quit_rate * current)
        # Those who make up the numbers come from never and former smokers alike.
        starting = following - (current - quitting)
        former, years, left = state * (1 - starting / (1 - current))
        fading = np.exp(-1 / self.fading_years)
        return np.array(
            [
                former + quitting,
                years + former + quitting / 2,
                left * fading + quitting * np.sqrt(fading),
            ]
        )
