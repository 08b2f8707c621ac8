"""All-cause death rates: a smooth trend by age, a smooth level, and the years that leave it."""

from pathlib import Path

import numpy as np

from smokecast.cohorts.burden.age_sums import life_expectancy
from smokecast.datasets.world.stored import FIRST_YEAR, YEARS
from smokecast.estimation.world import un_files
from smokecast.estimation.world.numerics import (
    Fit,
    errors,
    figure,
    half,
    project,
    single,
    solve,
    spline_basis,
)
from smokecast.support.arrays import Floats

_KNOTS = (1990, 2000, 2010, 2020, 2035, 2050, 2075, 2100)
_LEVEL_KNOTS = (*range(1990, 2027, 4), 2035, 2050, 2075, 2100)
#: A year is unusual if the smooth level misses its life expectancy by more years than this.
_UNUSUAL = 0.25
#: Crises and unusual years are stored to 1% of the death rate.
_DECIMALS = 2
#: The UN projects from 2024, so 2023 has no interval.
_SD_KNOTS = (2023, 2024, 2030, 2040, 2050, 2075, 2100)
_COVID_PERIOD = 2020
#: A period this far from the trend, in log rates, counts for less: a war or a famine.
_OUTLYING = 0.05
#: Ordinary years on either side of COVID-19 and of the wars that the UN projects to 2025.
_BEFORE_CRISES, _AFTER_CRISES = np.arange(2015, 2020), 2026
#: Smaller excesses of log mortality are ordinary ups and downs.
_SMALLEST_CRISIS = 0.02
_Z = 1.959964


def fit_mortality(data: Path) -> Fit:
    observed = np.log(_close_at_95(un_files.death_rates(data)))
    # A period runs from January, and a year's rate stands for its middle.
    period_basis = spline_basis(un_files.PERIODS + 2, _KNOTS)
    coefficients = half(_robust_trend(observed, period_basis))
    basis = single(spline_basis(YEARS, _KNOTS))
    trend = coefficients.astype(float) @ basis.T
    target = un_files.life_expectancy(data)
    levels, level = _fit_level(trend, target)
    log_rates = trend + level[:, :, None]
    misses = _expectancy(trend, level) - target
    width = un_files.life_expectancy(data, "95u") - un_files.life_expectancy(data, "95l")
    sd_basis = single(spline_basis(YEARS, _SD_KNOTS)[:, 1:])
    sd = half(project(solve(lambda sd: _width(log_rates, sd), width, 0, 2), sd_basis))
    fitted_sd = sd @ sd_basis.T
    checked = np.array([2030, 2050]) - FIRST_YEAR
    residuals = (observed - coefficients @ period_basis.T)[..., un_files.PERIODS > _COVID_PERIOD]
    return Fit(
        {
            "mortality": coefficients,
            "mortality_basis": basis,
            **levels,
            "mortality_sd": sd,
            "mortality_sd_basis": sd_basis,
        },
        {
            "life expectancy, years": errors(misses),
            "share of years that are crises, and otherwise unusual": [
                figure(np.mean(levels[name] != 0)) for name in ("crisis", "unusual_years")
            ],
            "mean life expectancy over draws in 2030 and 2050, years": errors(
                (_mean_over_draws(log_rates, fitted_sd) - target)[..., checked]
            ),
            "width of its interval in 2030 and 2050, years": errors(
                (_width(log_rates, fitted_sd) - width)[..., checked]
            ),
            "log death rates from age 30, 2025-2100": errors(residuals[:, :, 7:]),
        },
    )


def _fit_level(trend: Floats, target: Floats) -> tuple[dict[str, Floats], Floats]:
    """Return the arrays that bring `trend` near the `target` life expectancy, and their sum."""
    exact = solve(lambda level: -_expectancy(trend, level), -target, -2, 5)
    years_per_log = (target - _expectancy(trend, exact + 0.01)) / 0.01
    crises, basis = crisis(exact).round(_DECIMALS), spline_basis(YEARS, _LEVEL_KNOTS)
    smooth, is_unusual = smooth_level(exact - crises, basis, _UNUSUAL / years_per_log)
    coefficients = half(smooth)
    ordinary = coefficients @ basis.T
    unusual = np.where(is_unusual, exact - crises - ordinary, 0).round(_DECIMALS)
    arrays = {
        "mortality_level": coefficients,
        "mortality_level_basis": single(basis),
        "crisis": half(crises),
        "unusual_years": half(unusual),
    }
    return arrays, ordinary + crises + unusual


def smooth_level(level: Floats, basis: Floats, tolerance: Floats) -> tuple[Floats, np.ndarray]:
    """Fit `level[..., year]`, setting aside the worst year until the rest are within `tolerance`.

    Return the coefficients, and which years were set aside.
    """
    is_unusual = np.zeros(level.shape, bool)
    while True:
        # A little weight keeps the spline defined through a long war.
        coefficients = project(level, basis, np.where(is_unusual, 1e-4, 1))
        misses = np.abs(level - coefficients @ basis.T) / tolerance
        left = np.where(is_unusual, 0, misses)
        if left.max() <= 1:
            return coefficients, misses > 1
        is_unusual |= (left > 1) & (left == left.max(axis=-1, keepdims=True))


def crisis(level: Floats) -> Floats:
    """Return the excess of the log `level` `[..., year]` over ordinary years, in 2020-2025."""
    before = np.median(level[..., _BEFORE_CRISES - FIRST_YEAR], axis=-1, keepdims=True)
    after = level[..., [_AFTER_CRISES - FIRST_YEAR]]
    progress = (YEARS - _BEFORE_CRISES.mean()) / (_AFTER_CRISES - _BEFORE_CRISES.mean())
    excess = level - (before + progress * (after - before))
    is_between = (_BEFORE_CRISES[-1] < YEARS) & (YEARS < _AFTER_CRISES)
    return np.where(is_between & (excess > _SMALLEST_CRISIS), excess, 0)


def _close_at_95(rates: Floats) -> Floats:
    """Merge 95-99 and 100+ into the one rate that gives the same years of life from 95."""
    reach_100 = np.exp(-5 * rates[:, :, -2])
    years_left = (1 - reach_100) / rates[:, :, -2] + reach_100 / rates[:, :, -1]
    return np.concatenate([rates[:, :, :-2], 1 / years_left[:, :, None]], axis=2)


def _robust_trend(log_rates: Floats, basis: Floats) -> Floats:
    usable = np.where(un_files.PERIODS == _COVID_PERIOD, 0.0, 1.0)
    weights = np.broadcast_to(usable, log_rates.shape)
    for _ in range(20):
        coefficients = project(log_rates, basis, weights)
        # Only excess deaths are suspect: nothing makes them fall for five years and return.
        excess = np.maximum(log_rates - coefficients @ basis.T, _OUTLYING)
        weights = usable * (_OUTLYING / excess) ** 2
    return coefficients


def _expectancy(log_rates: Floats, shift: Floats) -> Floats:
    """Return `[location, sex, year]` life expectancy with every age's log rate shifted."""
    rates = np.exp(np.moveaxis(log_rates, 2, 0) + shift)
    return life_expectancy(np.ascontiguousarray(rates.reshape(len(rates), -1, len(YEARS)))).reshape(
        shift.shape
    )


def _width(log_rates: Floats, sd: Floats) -> Floats:
    return _expectancy(log_rates, -_Z * sd) - _expectancy(log_rates, _Z * sd)


def _mean_over_draws(log_rates: Floats, sd: Floats) -> Floats:
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    return np.average([_expectancy(log_rates, z * sd) for z in nodes], axis=0, weights=weights)
