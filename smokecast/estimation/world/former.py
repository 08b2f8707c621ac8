"""Former smoking: each region's background quitting, fitted to surveys or to GBD's crosswalk."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit

from smokecast.datasets.crosswalks import published_coefficients
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY
from smokecast.domain.age_and_sex import AGES, FIRST_FORMER_AGE, GROUP_OF_AGE, SEXES
from smokecast.estimation.world import surveys
from smokecast.estimation.world.alignment import IDS, REGION, REGIONS
from smokecast.estimation.world.cohorts import Cohorts, Quitters
from smokecast.estimation.world.numerics import figure, spline_basis
from smokecast.support.arrays import Floats

#: The ages that the surveys behind the crosswalk mostly cover.
_SURVEYED = (AGES >= FIRST_FORMER_AGE) & (AGES < 80)
#: Multiples of the US quit rate at which cohorts are followed. The first is a floor: people
#: quit everywhere, even where the fall in smoking alone gives as many as the crosswalk.
_MULTIPLES = (0.15, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0)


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
