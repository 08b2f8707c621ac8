"""Former smoking and years since quitting, by following each birth cohort's current smoking.

Each year a cohort loses smokers to their excess deaths. Any further fall in its smoking is
quitting. Quitting also goes on where smoking does not fall, because others start or relapse:
that background rate has the age pattern of the US, at a level fitted for each region.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit

from smokecast.ages import (
    AGES,
    FIRST_FORMER_AGE,
    FIRST_SMOKING_AGE,
    GROUP_OF_AGE,
    SINGLE_AGES,
    WIDTHS,
)
from smokecast.arrays import Floats
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY
from smokecast.estimation.world import smoking_files, surveys
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.numerics import MID_AGES, errors, figure, solve, spline_basis
from smokecast.estimation.world.places import IDS, PUBLISHED, REGION, REGIONS

#: The ages that the surveys behind the crosswalk mostly cover.
_SURVEYED = (AGES >= FIRST_FORMER_AGE) & (AGES < 80)
_TO_SINGLE_AGES = spline_basis(np.arange(SINGLE_AGES) + 0.5, MID_AGES.tolist())
_TO_SINGLE_AGES[:FIRST_SMOKING_AGE] = 0
_TO_GROUPS = np.eye(len(AGES))[GROUP_OF_AGE] / WIDTHS
#: Multiples of the US quit rate at which cohorts are followed, to fit each region's.
_MULTIPLES = np.array([0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2])
_TINY = 1e-12


@dataclass(frozen=True)
class Quitters:
    """Arrays are `[location, sex, age, year]`, from 1990 to the base year."""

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


@dataclass(frozen=True)
class Cohorts:
    """What cohorts are followed through."""

    #: Both `[location, sex, age, year]` over `LIFETIMES`.
    current: Floats
    #: The death rate of smokers less that of never smokers.
    excess_deaths: Floats
    #: A former smoker's excess deaths fade with this time constant.
    fading_years: float

    def follow(self, quit_rates: Floats) -> Quitters:
        """Follow every cohort, with background `quit_rates` `[location, sex, single age]`."""
        # Former smokers; their summed years since quitting; their summed share of excess risk.
        state = np.zeros((3, *quit_rates.shape))
        kept = []
        for index, year in enumerate(LIFETIMES[1:]):
            current = self.current[..., index] @ _TO_SINGLE_AGES[:-1].T
            following = self.current[..., index + 1] @ _TO_SINGLE_AGES[1:].T
            excess = self.excess_deaths[..., index] @ _TO_SINGLE_AGES[:-1].T
            state[..., 1:] = self._one_year(
                state[..., :-1], current, following, excess, quit_rates[..., :-1]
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


def fit_quitters(data: Path, cohorts: Cohorts) -> tuple[Quitters, dict[str, object]]:
    """Return former smokers, with each region's background quitting fitted to the crosswalk."""
    us_rates = np.tile(smoking_files.quit_rates(data), (len(IDS), 1, 1))
    current = in_history(cohorts.current, LIFETIMES[0])
    slopes = np.array(
        [
            crosswalk_slopes(current, in_history(cohorts.follow(multiple * us_rates).former))
            for multiple in _MULTIPLES
        ]
    )
    target = published_slopes()
    multiples = np.array(
        [np.interp(-goal, -ours, _MULTIPLES) for goal, ours in zip(target, slopes.T, strict=True)]
    )
    quitters = cohorts.follow(multiples[REGION, None, None] * us_rates)
    fitted = crosswalk_slopes(current, in_history(quitters.former))
    return quitters, {
        "current over ever smokers": {
            region: {"crosswalk": goal, "ours": figure(ours), "quit multiple": figure(multiple)}
            for region, goal, ours, multiple in zip(REGIONS, target, fitted, multiples, strict=True)
        }
    }


def in_history(values: Floats, first_year: int = FIRST_YEAR) -> Floats:
    return values[..., HISTORY - first_year]


def published_slopes() -> Floats:
    """Return GBD's coefficient of current on ever smoking at 20+, `[region]`."""
    table = pd.read_csv(PUBLISHED / "crosswalk_coefficients.csv").query("ages == '20+'")
    betas = table.pivot(index="region", columns="definition", values="beta")
    return betas["smoked_ever_any"].fillna(betas["cig_ever_any"])[REGIONS].to_numpy()


def crosswalk_slopes(current: Floats, former: Floats) -> Floats:
    """Repeat GBD's regression on our figures: current on ever smoking through 0, `[region]`."""
    current, ever = current[:, :, _SURVEYED], (current + former)[:, :, _SURVEYED]
    products = np.bincount(REGION, (current * ever).sum(axis=(1, 2, 3)))
    return products / np.bincount(REGION, (ever**2).sum(axis=(1, 2, 3)))


def against_surveys(data: Path, former: Floats) -> tuple[float, dict[str, object]]:
    """Return the root mean square miss in logits, and mean shares at 30-84 by country and sex."""
    table = surveys.former_smoking(data)
    table["ours"] = former[
        table["id"].map(IDS.index),
        table["sex"],
        GROUP_OF_AGE[table["age"]],
        table["year"] - FIRST_YEAR,
    ]
    misses = logit(table["ours"]) - logit(table["former"])
    means = table.groupby(["id", "sex"])[["former", "ours"]].mean()
    return float(np.sqrt((misses**2).mean())), {
        "points": errors(100 * (table["ours"] - table["former"])),
        **{
            f"{code} {'female' if sex else 'male'}": {"survey": figure(a), "ours": figure(b)}
            for (code, sex), (a, b) in means.iterrows()
        },
    }


def years_against_nhanes(data: Path, quitters: Quitters) -> float:
    """Return the root mean square miss in log mean years since quitting, at 30+ in the US."""
    cells = surveys.moments(surveys.nhanes(data), "since")
    cells = cells[AGES[cells["group"]] >= 30]
    ours = quitters.mean_years[IDS.index("USA"), cells["sex"], cells["group"], 2011 - FIRST_YEAR]
    return float(np.sqrt((np.log(ours / cells["mean"]) ** 2).mean()))
