"""Former smoking: following each birth cohort's current smoking, to find who has quit and when.

Each year a cohort loses smokers to their excess deaths. Any further fall in its smoking is
quitting. Quitting also goes on where smoking does not fall, because others start or relapse:
that is the background rate, a multiple of the US rate at the same age in the same year. Each
region's multiple is fitted to surveys, or to GBD's crosswalk.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit

from smokecast.datasets.crosswalks import published_coefficients
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY
from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_FORMER_AGE,
    FIRST_SMOKING_AGE,
    GROUP_OF_AGE,
    SEXES,
    SINGLE_AGES,
    WIDTHS,
)
from smokecast.estimation.world import surveys
from smokecast.estimation.world.alignment import IDS, REGION, REGIONS
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.numerics import MID_AGES, figure, solve, spline_basis
from smokecast.support.arrays import Floats

_TO_SINGLE_AGES = spline_basis(np.arange(SINGLE_AGES) + 0.5, MID_AGES.tolist())
_TO_SINGLE_AGES[:FIRST_SMOKING_AGE] = 0
_TO_GROUPS = np.eye(len(AGES))[GROUP_OF_AGE] / WIDTHS
#: The first year with data on smoking by age.
_FIRST_SEEN = 1980
_TINY = 1e-12

#: The ages that the surveys behind the crosswalk mostly cover.
_SURVEYED = (AGES >= FIRST_FORMER_AGE) & (AGES < 80)
#: Multiples of the US quit rate at which cohorts are followed. The first is a floor: people
#: quit everywhere, even where the fall in smoking alone gives as many as the crosswalk.
_MULTIPLES = (0.15, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0)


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


def fit_quitters(
    table: pd.DataFrame, cohorts: Cohorts, current: Floats
) -> tuple[Quitters, float, dict[str, object]]:
    """Return former smokers, the standard error of their logit, and the quality of the fit.

    `table` holds the surveys by age, and `current` is `[location, sex, age, year]` from 1990.
    """
    trials = [cohorts.follow(multiple).former for multiple in _MULTIPLES]
    slopes, target = (
        np.array([crosswalk_slopes(current, one) for one in trials]),
        published_slopes(),
    )
    by_region = [
        np.interp(-goal, -ours, _MULTIPLES) for goal, ours in zip(target, slopes.T, strict=True)
    ]
    multiples = np.tile(np.array(by_region)[:, None], len(SEXES))
    # Most regions have only the crosswalk, so the error is taken before the surveys are used.
    logit_sd = miss(table, cohorts.follow(multiples[REGION]).former)
    for (region, sex), rows in table.groupby([REGION[table["id"].map(IDS.index)], "sex"]):
        multiples[region, sex] = _best_multiple(rows, trials)
    quitters = cohorts.follow(multiples[REGION])
    fitted = crosswalk_slopes(current, quitters.former)
    table = table.assign(ours=_at(table, quitters.former), ours_current=_at(table, current))
    means = table.groupby(["id", "sex"])[["former", "ours", "current", "ours_current"]].mean()
    return quitters, logit_sd, {
        "crosswalk coefficient, ours, and quit multiples by sex": {
            name: [figure(value) for value in (target[row], fitted[row], *multiples[row])]
            for row, name in enumerate(REGIONS)
        },
        "surveyed former smoking at 30-84, ours, surveyed current smoking, ours": {
            f"{code} {SEXES[sex]}": [figure(value) for value in row]
            for (code, sex), row in means.iterrows()
        },
        "logit former smoking, before the surveys are used": figure(logit_sd),
        "logit former smoking, after": figure(miss(table, quitters.former)),
    }  # fmt: skip


def published_slopes() -> Floats:
    """Return GBD's coefficient of current on ever smoking at 20+, `[region]`."""
    table = published_coefficients().query("ages == '20+'")
    betas = table.pivot(index="region", columns="definition", values="beta")
    return betas["smoked_ever_any"].fillna(betas["cig_ever_any"])[REGIONS].to_numpy()


def crosswalk_slopes(current: Floats, former: Floats) -> Floats:
    """Repeat GBD's regression on our figures: current on ever smoking through 0, `[region]`."""
    current, former = (shares[:, :, _SURVEYED, : len(HISTORY)] for shares in (current, former))
    ever = current + former
    products = np.bincount(REGION, (current * ever).sum(axis=(1, 2, 3)))
    return products / np.bincount(REGION, (ever**2).sum(axis=(1, 2, 3)))


def miss(table: pd.DataFrame, former: Floats) -> float:
    """Return the root mean square miss of the surveys in `table`, in logits."""
    return float(np.sqrt(((logit(_at(table, former)) - logit(table["former"])) ** 2).mean()))


def years_against_nhanes(data: Path, quitters: Quitters) -> float:
    """Return the root mean square miss in log mean years since quitting, at 30+ in the US."""
    cells = surveys.moments(surveys.nhanes(data), "since")
    cells = cells[AGES[cells["group"]] >= 30]
    ours = quitters.mean_years[IDS.index("USA"), cells["sex"], cells["group"], 2011 - FIRST_YEAR]
    return float(np.sqrt((np.log(ours / cells["mean"]) ** 2).mean()))


def _best_multiple(rows: pd.DataFrame, trials: list[Floats]) -> float:
    candidates = np.arange(_MULTIPLES[0], _MULTIPLES[-1], 0.01)
    ours = spline_basis(candidates, _MULTIPLES) @ logit([_at(rows, one) for one in trials])
    return candidates[((ours - logit(rows["former"].to_numpy())) ** 2).sum(axis=1).argmin()]


def _at(table: pd.DataFrame, shares: Floats) -> Floats:
    rows, ages = table["id"].map(IDS.index), GROUP_OF_AGE[table["age"]]
    return shares[rows, table["sex"], ages, table["year"] - FIRST_YEAR]
