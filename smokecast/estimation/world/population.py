"""Population by age and sex every tenth year, and a smooth scale for the years between."""

from pathlib import Path

import numpy as np

from smokecast.datasets.world import demography
from smokecast.datasets.world.demography import DECADES
from smokecast.datasets.world.stored import FIRST_YEAR, YEARS, Arrays
from smokecast.domain.age_and_sex import AGES
from smokecast.estimation.world import un_files
from smokecast.estimation.world.alignment import SUPER_REGION, by_place
from smokecast.estimation.world.numerics import Fit, errors, half, project, single, spline_basis
from smokecast.support.arrays import Floats

#: The first year with a mid-year total, and the last before it with a count by age.
_FIRST_TOTAL, _LAST_COUNT = 2025, 2020
_SCALE_KNOTS = (2025, 2035, 2060, 2095)
_TILT_KNOTS = (0, 20, 40, 60, 80, 100)
#: The UN rounds the oldest groups of small countries to nobody, which has no logarithm.
_FEWEST = 0.01


def fit_population(data: Path, mortality: Arrays) -> Fit:
    counts = np.maximum(un_files.population(), _FEWEST)
    earlier = np.maximum(un_files.earlier_population(data, DECADES), _FEWEST)
    is_missing = np.isnan(counts[:, 0, 0, 0])
    year_end = un_files.year_end_totals(data)
    totals = (year_end + np.roll(year_end, 1, axis=1)) / 2
    totals[:, 0] = np.nan
    predicted = _predict_shares(counts, totals, un_files.life_expectancy(data))
    filled = _tilt(predicted, earlier) * _decade_totals(totals, earlier)[:, None, :, None]
    stored = single(np.where(np.isnan(counts), np.maximum(filled, _FEWEST), counts))
    arrays = {**mortality, "population": stored}
    unscaled = by_place(lambda place: demography.unscaled_population(arrays, place)).sum((1, 2))
    has_total, basis = YEARS >= _FIRST_TOTAL, _scale_basis()
    gaps = np.log(totals / unscaled)[:, has_total]
    scale = half(project(gaps, basis[has_total]))
    old = [_shares(one)[:, :, 3, 13:].sum(axis=(1, 2)) for one in (predicted, counts)]
    return Fit(
        {"population": stored, "population_scale": scale, "population_scale_basis": single(basis)},
        {
            "yearly totals before scaling, relative": errors(gaps),
            "yearly totals, relative": errors(gaps - scale @ basis[has_total].T),
            "share aged 65+ in 2020 predicted from other countries, points": errors(
                100 * (old[0] - old[1])
            ),
            **_interpolation_errors(data, mortality, earlier),
        },
        {"population by age and sex": is_missing},
    )


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum(axis=(1, 3), keepdims=True)


def _predict_shares(counts: Floats, totals: Floats, life_expectancy: Floats) -> Floats:
    """Regress log shares by age and sex on what the UN gives for every country.

    Survival and growth set an age structure. The growth of several periods tells migration and
    past fertility apart, and the super-region stands for what is left.
    """
    log_totals = np.log(totals[:, np.array([2025, 2035, 2060, 2100]) - FIRST_YEAR])
    survival = life_expectancy[:, :, np.array([2000, 2030]) - FIRST_YEAR].reshape(len(totals), -1)
    design = np.column_stack(
        [np.eye(SUPER_REGION.max() + 1)[SUPER_REGION], np.diff(log_totals), survival]
    )
    log_shares = np.log(_shares(counts)).reshape(len(counts), -1)
    is_known = ~np.isnan(log_shares[:, 0])
    # Tiny states lie outside the others' range of growth, where a line cannot be trusted.
    design = np.clip(design, design[is_known].min(axis=0), design[is_known].max(axis=0))
    predicted = project(log_shares[is_known].T, design[is_known]) @ design.T
    return _shares(np.exp(predicted.T).reshape(counts.shape))


def _tilt(shares: Floats, earlier: Floats) -> Floats:
    """Bend predicted shares smoothly to those of the 2019 revision, where it has the country."""
    basis = spline_basis(np.arange(0, 105, 5), _TILT_KNOTS)
    gap = np.nan_to_num(np.log(_shares(earlier) / shares))
    return _shares(shares * np.exp(project(gap, basis, np.sqrt(shares)) @ basis.T))


def _decade_totals(totals: Floats, earlier: Floats) -> Floats:
    """Return `[location, decade]`: back to 2020 at the pace of 2025-2030, then as in 2019's."""
    first = totals[:, _FIRST_TOTAL - FIRST_YEAR]
    in_2020 = first**2 / totals[:, _FIRST_TOTAL + 5 - FIRST_YEAR]
    past = earlier.sum(axis=(1, 3))
    past = np.nan_to_num(past / past[:, DECADES == _LAST_COUNT], nan=1.0) * in_2020[:, None]
    return np.where(DECADES <= _LAST_COUNT, past, totals[:, DECADES - FIRST_YEAR])


def _scale_basis() -> Floats:
    """Return `[year, coefficient]`: an arch over each decade from 2020, whose height is a spline.

    Migration is not even within a decade, so the cohorts miss the totals most in its middle.
    """
    through = YEARS % 10 / 10
    arch = 4 * through * (1 - through) * (YEARS > _LAST_COUNT)
    return arch[:, None] * spline_basis(YEARS, _SCALE_KNOTS)


def _interpolation_errors(data: Path, mortality: Arrays, earlier: Floats) -> dict[str, object]:
    """Hold out 2025, 2035 and 2045 of the 2019 revision, which has every fifth year."""
    held_out = np.array([2025, 2035, 2045])
    ages = np.arange(30, 90, 5)
    truth = un_files.earlier_population(data, held_out)[..., ages // 5]
    arrays = {**mortality, "population": earlier}
    ours = by_place(lambda place: demography.unscaled_population(arrays, place))
    ours = ours[:, :, np.isin(AGES, ages)][..., held_out - FIRST_YEAR].swapaxes(2, 3)
    straight = ((earlier[:, :, 3:6] + earlier[:, :, 4:7]) / 2)[..., ages // 5]
    return {
        "held-out population at 30-89, along cohorts, relative": errors(ours / truth - 1),
        "held-out population at 30-89, within age groups, relative": errors(straight / truth - 1),
    }
