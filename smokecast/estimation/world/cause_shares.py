"""Each cause's share of deaths: smooth regional curves in age, with country effects."""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world import strata
from smokecast.datasets.world.stored import PAST_CAUSE_YEARS, Arrays, take
from smokecast.datasets.world.strata import REMAINDER, TYPE_2
from smokecast.domain.age_and_sex import AGES
from smokecast.domain.causes import ALL_CAUSES_ID, CAUSES, TYPE_2_DIABETES
from smokecast.estimation.world.alignment import GBD_IDS, REGION, REGIONS, by_place, to_array
from smokecast.estimation.world.numerics import MID_AGES, Fit, errors, half, single, spline_basis
from smokecast.support.arrays import Floats

DEATH_YEARS = np.array([1990, 1995, 2000, 2005, 2010, 2015, 2017])
#: GBD's age groups on our grid. Its under-fives stand for both of our first two groups.
_AGE_IDS = (1, *range(6, 21), 30, 31, 32, 235)
_AGES = np.maximum(MID_AGES, 3)
_REGION_BASIS = spline_basis(_AGES, (3, 7.5, 17.5, 27.5, 37.5, 47.5, 57.5, 67.5, 77.5, 87.5, 97.5))
_EFFECT_BASIS = spline_basis(_AGES, (3, 20, 40, 55, 70, 85, 97.5))
#: GBD's figures are estimates rather than counts, so a country's size says little about their
#: precision. Each country and sex weighs as this many deaths.
_DEATHS = 100_000
#: The prior sd of a country's log effect, and a far weaker one that keeps a 0 finite.
_EFFECT_SD, _REGION_SD = 1.0, 30.0


def read_deaths(data: Path) -> Floats:
    """Return GBD 2017's deaths `[year, location, sex, cause + 2, age]`; NaN for absent places."""
    table = pd.read_parquet(data / "deaths" / "gbd2017_deaths.parquet")
    ids = [*(cause.gbd_id for cause in CAUSES), ALL_CAUSES_ID, TYPE_2_DIABETES.gbd_id]
    axes = {"location_id": GBD_IDS, "sex_id": (1, 2), "cause_id": ids, "age_id": _AGE_IDS}
    deaths = np.nan_to_num(to_array(table, "deaths", year=DEATH_YEARS, **axes))
    deaths[..., REMAINDER, :] -= deaths[..., :REMAINDER, :].sum(axis=-2)
    deaths[:, ~np.isin(GBD_IDS, table["location_id"])] = np.nan
    under_five = deaths[..., :1] / 2
    return np.maximum(np.concatenate([under_five, under_five, deaths[..., 1:]], axis=-1), 0)


def fit_past_causes(data: Path) -> Fit:
    """Fit regions to 2017, and countries' departures from them to each stored year."""
    deaths = read_deaths(data)
    is_missing = np.isnan(deaths[0, :, 0, 0, 0])
    weighed = np.nan_to_num(deaths * _DEATHS / _all_causes(deaths).sum(axis=-1, keepdims=True))
    pooled = np.array([weighed[-1, row == REGION].sum(axis=0) for row in range(len(REGIONS))])
    regions = half(poisson(pooled, _all_causes(pooled), _REGION_BASIS, _REGION_SD))
    arrays = {
        "region": REGION.astype(np.int8),
        "cause_regions": regions,
        "cause_region_basis": single(_REGION_BASIS),
        "cause_effect_basis": single(_EFFECT_BASIS),
    }
    stored = weighed[np.isin(DEATH_YEARS, PAST_CAUSE_YEARS)]
    effects = np.array([_fit_effects(arrays, one) for one in stored])
    for year in effects:
        # A place without data follows its region through the years.
        for row in np.flatnonzero(is_missing):
            peers = (REGION[row] == REGION) & ~is_missing
            year[row] = (year - effects[-1])[peers].mean(axis=0)
    arrays["past_cause_effects"] = half(effects)
    shares = by_place(lambda place: strata.cause_shares(curves(arrays, -1)[place]))
    ours = (shares * _all_causes(deaths[-1]))[..., AGES >= 30]
    theirs = deaths[-1, :, :, :REMAINDER][..., AGES >= 30]
    return Fit(
        arrays,
        {
            "deaths at 30+ in 2017 put in the wrong cause or age, share": errors(
                np.abs(ours - theirs).sum(axis=(2, 3)) / theirs.sum(axis=(2, 3))
            )
        },
        {"cause shares": is_missing},
    )


def curves(arrays: Arrays, stored_year: int) -> Floats:
    """Return every place's `strata.cause_curves` for one of the stored years."""
    effects = take(arrays, "past_cause_effects", stored_year)
    return by_place(lambda place: strata.cause_curves(arrays, place, effects[place]))


def _fit_effects(arrays: Arrays, deaths: Floats) -> Floats:
    """Return the effects that take regional curves to one year's `deaths`."""
    regional = np.exp(take(arrays, "cause_regions") @ _REGION_BASIS.T)[REGION]
    return poisson(deaths, _all_causes(deaths) * regional, _EFFECT_BASIS, _EFFECT_SD)


def _all_causes(deaths: Floats) -> Floats:
    return deaths[..., :TYPE_2, :].sum(axis=-2, keepdims=True)


def poisson(deaths: Floats, offset: Floats, basis: Floats, prior_sd: float) -> Floats:
    """Fit `deaths = offset * exp(basis @ coefficients)` along the last axis, by Newton's method.

    A Poisson fit keeps totals and takes zeros in its stride. There are 14,000 such fits a year,
    so they are solved together rather than one at a time by a library.
    """
    size = basis.shape[1]
    products = np.einsum("ai,aj->aij", basis, basis).reshape(len(basis), -1)
    coefficients = np.zeros((*deaths.shape[:-1], size))
    for _ in range(100):
        expected = offset * np.exp(coefficients @ basis.T)
        gradient = (deaths - expected) @ basis - coefficients / prior_sd**2
        curvature = (expected @ products).reshape(*gradient.shape, size)
        step = np.linalg.solve(curvature + np.eye(size) / prior_sd**2, gradient[..., None])[..., 0]
        longest = np.abs(step).max(axis=-1, keepdims=True)
        coefficients += step / np.maximum(longest, 1)
        if longest.max() < 1e-6:
            return coefficients
    raise ArithmeticError("The fit of cause shares did not converge.")
