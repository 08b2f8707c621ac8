"""Each method recovers a known answer, and the stored estimates agree with their sources."""

import runpy
import sys

import numpy as np
import pytest

from smokecast.cohorts.burden.age_sums import life_expectancy
from smokecast.datasets.world import load_world
from smokecast.datasets.world.editions import GBD_2019
from smokecast.datasets.world.stored import read_estimates
from smokecast.domain.age_and_sex import AGES, age_index, standard_weights
from smokecast.estimation.world import cause_shares, cause_trends, smoking_files, un_files
from smokecast.estimation.world.build import PARTS, write_world
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.dose import Doses
from smokecast.estimation.world.former import Cohorts
from smokecast.estimation.world.mortality import crisis, smooth_level
from smokecast.estimation.world.numerics import MID_AGES, Fit, spline_basis
from smokecast.estimation.world.risks import fit_risks

AT_70 = age_index(70)


def over_lifetimes(by_year):
    """One location whose every sex and age has these yearly values."""
    return np.broadcast_to(by_year, (1, 2, len(AGES), len(LIFETIMES))).astype(float)


def follow(current, excess_deaths=0.0, quit_rate=0.0):
    rates = np.full((2, 100, len(LIFETIMES)), quit_rate)
    return Cohorts(current, over_lifetimes(excess_deaths), rates, 14).follow(1.0)


def test_a_fall_in_smoking_makes_as_many_former_smokers_who_quit_then():
    quitters = follow(over_lifetimes(np.where(LIFETIMES <= 2000, 0.5, 0.2)))
    assert quitters.former[0, 0, AT_70, [2000 - 1990, 2020 - 1990]] == pytest.approx([0, 0.3])
    mean, sd = quitters.moments(2020)[0, 0, :, AT_70]
    assert mean == pytest.approx(19.5) and sd < 0.5


def test_smokers_who_die_are_not_former_smokers():
    odds = np.exp(-0.02 * np.maximum(MID_AGES - 20, 0))[:, None]
    current = over_lifetimes(odds / (1 + odds))
    assert follow(current, excess_deaths=0.02).former[0, 0, AT_70, -1] < 0.005
    # Without deaths, all of the cohort's fall since it was 30, in 1980, is quitting.
    fall = np.interp(30, MID_AGES, current[0, 0, :, 0]) - current[0, 0, AT_70, 0]
    assert follow(current).former[0, 0, AT_70, 2022 - 1990] == pytest.approx(fall, abs=0.005)


def test_background_quitting_makes_former_smokers_where_smoking_is_steady():
    quitters = follow(over_lifetimes(0.3), quit_rate=0.02)
    # Each year adds 0.3 * 0.02, and relapse takes the same from the 0.7 who do not smoke.
    expected = 0.7 * (1 - (1 - 0.006 / 0.7) ** 62)
    assert quitters.former[0, 0, AT_70, -1] == pytest.approx(expected, rel=0.02)


def test_a_generation_that_never_smoked_is_not_given_a_smoking_past():
    only_the_young = over_lifetimes(np.where(AGES < 40, 0.4, 0.01)[:, None])
    former = follow(only_the_young).former[0, 0, :, 2000 - 1990]
    assert former[age_index(75)] < 0.01 and former[age_index(45)] > 0.35


def test_pack_years_add_up_the_cohorts_own_past():
    started_at_20 = np.broadcast_to(np.clip(np.arange(100) - 19.5, 1e-12, 1), (1, 2, 100))
    halved = over_lifetimes(np.where(LIFETIMES <= 2000, 20, 10))
    doses = Doses(halved, started_at_20, np.array([1, 0]), 0.7, 0.1, {})
    # Aged 72 in 2022: a pack a day for 1970-2000, then half a pack for 22 years.
    assert doses.moments(2022)[0, 0, 1, 0, AT_70] == pytest.approx(30 + 11, abs=0.3)
    assert doses.held_at(2022).moments(2022)[0, 0, 1, 0, AT_70] == pytest.approx(26, abs=0.1)


def test_a_crisis_is_the_excess_over_the_ordinary_years_around_it():
    level = np.zeros(111)
    level[[2018 - 1990, 2021 - 1990, 2023 - 1990]] = 0.5, 0.3, 0.01
    assert {1990 + year: one for year, one in enumerate(crisis(level)) if one} == {2021: 0.3}


def test_a_war_is_set_aside_and_does_not_bend_the_level():
    years = np.arange(30.0)
    basis, ordinary = spline_basis(years, (0, 10, 20, 29)), 0.01 * years
    level = ordinary + 0.005 * np.sin(3 * years) + 0.8 * np.isin(years, (11, 12))
    coefficients, is_unusual = smooth_level(level, basis, np.array(0.02))
    assert list(years[is_unusual]) == [11, 12]
    assert basis @ coefficients == pytest.approx(ordinary, abs=0.003)


def test_the_poisson_fit_recovers_a_curve_and_survives_a_cause_with_no_deaths():
    basis, truth = spline_basis(MID_AGES, (0, 50, 100)), np.array([-6.0, -2, -3])
    deaths = np.array([1e5 * np.exp(basis @ truth), np.zeros(len(AGES))])
    fitted = cause_shares.poisson(deaths, np.full(len(AGES), 1e5), basis, 30)
    assert fitted[0] == pytest.approx(truth, abs=1e-3)
    assert (fitted[1] < -15).all()


def test_an_epidemic_does_not_set_a_regions_trend():
    years = cause_shares.DEATH_YEARS
    slopes = np.linspace(-0.02, 0, 21)
    log_rates = np.outer(years - 1990, slopes)
    log_rates[:, 10] += [0, 0.5, 1.2, 1.6, 1.4, 0.9, 0.8]
    fitted = cause_trends._slopes(np.tile(log_rates[..., None, None, None], len(AGES)), years)
    assert np.polyfit(years, log_rates[:, 10], 1)[0] > 0.015
    assert fitted[:, 0, 0, AT_70] == pytest.approx(slopes, abs=0.002)


def test_a_failed_fit_writes_nothing(tmp_path):
    fits = {topic: Fit({"one": np.ones(2)}) for topic in PARTS}
    fits["causes"].arrays["one"][0] = np.nan
    with pytest.raises(ArithmeticError):
        write_world(fits, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_wrong_folder_gets_one_message(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path)])
    with pytest.raises(SystemExit, match="2"):
        runpy.run_module("smokecast.estimation.world", run_name="__main__")
    assert "has no folder by-age, deaths" in capsys.readouterr().err


def test_a_released_part_is_not_refitted_in_place(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--topics", "risks", "risks_2026"])
    with pytest.raises(SystemExit, match="2"):
        runpy.run_module("smokecast.estimation.world", run_name="__main__")
    assert "A released edition has risks, which" in capsys.readouterr().err


@pytest.fixture(scope="module")
def strata():
    return list(load_world().strata.values())


def test_life_expectancy_follows_the_uns_in_every_year(outside_data, strata):
    rates = np.stack([one.mortality.all_causes for one in strata], axis=2)
    published = un_files.life_expectancy(outside_data)[..., 2022 - 1990 :].reshape(408, -1)
    misses = np.abs(life_expectancy(rates).T - published)
    assert misses.max() < 0.3
    # It is a fit: the UN's two decimals cannot be read back from it.
    assert np.mean(misses < 0.005) < 0.5


def test_draws_keep_the_uns_mean_and_bounds(outside_data, strata):
    at_2050 = [un_files.life_expectancy(outside_data, end)[..., 60] for end in ("", "95l", "95u")]
    middle, lower, upper = np.reshape(at_2050, (3, 408))
    rates = np.stack([one.mortality.all_causes[:, 28] for one in strata], axis=1)[..., None]
    log_sd = np.stack([one.mortality.log_sd[:, 28] for one in strata], axis=1)[..., None]
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    mean = np.average(life_expectancy(rates * np.exp(log_sd * nodes)), axis=1, weights=weights)
    width = np.diff(life_expectancy(rates * np.exp(log_sd * np.array([1.96, -1.96]))))[:, 0]
    is_plain = np.array([not load_world().locations[one.location].estimated for one in strata])
    assert (np.abs(mean - middle) < np.where(is_plain, 0.3, 1)).all()
    assert width[is_plain] == pytest.approx((upper - lower)[is_plain], rel=0.1)


def test_population_follows_the_uns_yearly_totals(outside_data, strata):
    ours = np.reshape([one.population.sum(axis=0) for one in strata], (204, 2, -1)).sum(axis=1)
    year_end = un_files.year_end_totals(outside_data)[:, 2024 - 1990 :]
    assert np.allclose(ours[:, 3:], (year_end[:, :-1] + year_end[:, 1:]) / 2, rtol=0.02)


def test_standardised_smoking_follows_gbd(outside_data):
    world = load_world(GBD_2019)
    ours = [standard_weights(15) @ world.history(key).current for key in world.strata]
    published = smoking_files.current_smoking(outside_data).reshape(408, -1)
    lower, upper = (smoking_files.current_smoking(outside_data, end) for end in ("lower", "upper"))
    assert np.mean(np.abs(ours - published) < (upper - lower).reshape(408, -1) / 2) > 0.99
    assert np.abs(ours - published).max() < 0.02
    assert np.median(np.abs(ours - published)) < 0.002


def test_the_stored_curves_are_what_the_fit_gives(outside_data):
    for name, array in fit_risks(outside_data).arrays.items():
        assert np.allclose(
            array, read_estimates(GBD_2019).arrays[name], atol=1e-4, equal_nan=True
        ), name
