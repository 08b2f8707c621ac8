"""Crosswalks, splitting and ST-GPR, against hand calculations and known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, gamma, kv

from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.past import past_year
from smokecast.domain.age_and_sex import AGES, SEXES, age_index
from smokecast.errors import InputError
from smokecast.estimation.prevalence import mixed_model
from smokecast.estimation.prevalence.crosswalk import apply_crosswalks
from smokecast.estimation.prevalence.points import read_points
from smokecast.estimation.prevalence.splitting import FILLED, split_points
from smokecast.estimation.prevalence.stgpr import GaussianProcess, Grid, fit_stgpr
from smokecast.estimation.world import smoking_files
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import Notes
from smokecast.support.sampling import Sampler
from tests.estimation.prevalence.prevalence_scores import IDS, coverage, held_out

ROW = {"location": "ESP", "sex": "male", "age": "40-44", "year": 2010, "current": 0.3, "se": 0.02}


@pytest.fixture
def adjusted(tmp_path):
    def adjust(*changes):
        pd.DataFrame([ROW | change for change in changes]).to_csv(tmp_path / "s.csv", index=False)
        points, geography = read_points([tmp_path / "s.csv"], ReadOptions(), Notes())
        return *apply_crosswalks(points, geography.places, Notes()), geography

    return adjust


def test_published_crosswalks_by_region_and_age(adjusted):
    points, _, _ = adjusted(
        {"definition": "daily"},
        {"definition": "cig_ever_any"},  # Western Europe has none; the best definition is kept
        {"definition": "cig_ever_any", "age": "50-54"},
        {"definition": "Daily cigarettes", "age": "15-19"},
    )
    assert points["share"].to_numpy() == pytest.approx(0.3 * np.array([1.140, 0.578, 1.237]))
    assert points["variance"].iloc[0] == pytest.approx((0.02 * 1.140) ** 2)
    assert points["added_variance"].iloc[0] == pytest.approx(0.004 + (0.3 * 0.004) ** 2)


def test_a_new_crosswalk_is_fitted_from_twenty_paired_surveys(adjusted):
    rng = np.random.default_rng(0)
    other = rng.uniform(0.1, 0.4, 20)
    standard = 1.3 * other + rng.normal(0, 0.01, 20)
    pairs = [
        {"year": 1990 + rank, "definition": name, "current": shares[rank]}
        for rank in range(20)
        for name, shares in (("bidis", other), ("current", standard))
    ]
    points, table, _ = adjusted({"definition": "bidis"}, *pairs)
    beta, squares = np.linalg.lstsq(other[:, None], standard)[:2]
    assert points["share"].to_numpy() == pytest.approx([0.3 * beta[0], *standard])
    assert table["error_variance"].item() == pytest.approx(squares[0] / 19)
    with pytest.raises(InputError, match=r"row 2: no crosswalk .* 'bidis'"):
        adjusted({"definition": "bidis"}, *pairs[2:])


@pytest.mark.parametrize(
    ("sex", "age", "first", "end", "share"),
    [
        ("both", "15+", 15, 200, 0.3),
        ("female", "25-44", 25, 45, 0.3),
        ("both", "65+", 65, 200, 0.8),
    ],
)
def test_splitting_keeps_the_number_of_smokers(adjusted, sex, age, first, end, share):
    points, _, geography = adjusted({"sex": sex, "age": age, "current": share})
    pieces = split_points(points, geography, np.array([2010]), "current").points
    inside = pieces[pieces["basis"] != FILLED]
    people = np.array([past_year("ESP", one, 2010).population for one in SEXES])
    smokers = people[inside["sex"], inside["age"]] @ expit(inside["value"])
    in_band = people[[sex in (one, "both") for one in SEXES]][:, (first <= AGES) & (end > AGES)]
    assert smokers == pytest.approx(share * in_band.sum())
    assert inside["value"].std() > 0.05
    assert (pieces["added_variance"] > 0).all()
    assert set(pieces["age"]) == set(range(age_index(10), len(AGES)))


def test_splitting_follows_the_locations_own_pattern(adjusted):
    shares = {"40-44": 0.1, "45-49": 0.4}
    fine = [{"age": a, "current": s, "year": y} for a, s in shares.items() for y in (2008, 2012)]
    points, _, geography = adjusted({"age": "40-49"}, *fine)
    pieces = split_points(points, geography, np.arange(2008, 2013), "current").points
    younger, older = expit(pieces.query("parent == 0 and basis != @FILLED")["value"])
    assert older / younger == pytest.approx(4, rel=0.03)


def test_a_crosswalk_does_not_favour_the_surveys_that_came_out_high(adjusted):
    rows = [{"definition": "daily", "current": s, "year": y} for s, y in ((0.1, 2008), (0.2, 2009))]
    points, _, geography = adjusted(*rows)
    pieces = split_points(points, geography, np.array([2008, 2009]), "current").points
    low, high = pieces.query("basis != @FILLED")["added_variance"]
    assert low == pytest.approx(high, rel=0.01)


def test_the_process_is_the_textbook_one():
    year, residual = np.array([2, 9, 9]), np.array([0.3, -0.1, 0.1])
    variance = np.array([0.01, 0.02, 0.04])
    process = GaussianProcess(np.zeros(3, int), year, residual, variance, np.array([0.4]), 15)
    mean, covariance, _ = process.posterior(0.005)
    scaled = np.sqrt(2 * 2) * np.abs(np.arange(15)[:, None] - np.arange(15)) / 20 + 1e-9
    kernel = 0.4**2 * 2 ** (1 - 2) / gamma(2) * scaled**2 * kv(2, scaled)
    gain = kernel[:, year] @ np.linalg.inv(kernel[year][:, year] + np.diag(variance + 0.005))
    np.testing.assert_allclose(mean[0], gain @ residual, atol=1e-8)
    np.testing.assert_allclose(covariance[0], kernel - gain @ kernel[year], atol=1e-8)


@pytest.fixture
def scattered():
    """Points in Spain and France (one region), the USA (their super-region) and China."""
    rng = np.random.default_rng(0)
    places = [world_locations()[id_] for id_ in ("ESP", "FRA", "USA", "CHN")]
    years = [range(6), range(3), (1, 7), (2, 8)]
    cells = [(at, age, year) for at in range(4) for year in years[at] for age in range(3)]
    points = pd.DataFrame(cells, columns=["location", "age", "year"])
    points["value"] = points["location"] - 0.1 * points["year"] + rng.normal(0, 0.2, len(points))
    return points.assign(variance=0.01), Grid(places, np.arange(10), 3)


def test_smoothing_uses_the_published_weights_for_each_density(scattered):
    points, grid = scattered
    fit = fit_stgpr(points, grid, {"year": grid.years}, what="x")
    location, age, year, value = (points[name] for name in ("location", "age", "year", "value"))
    residuals = value - fit.first_stage[location, age, year]
    for at, omega, levels in ((0, 1.48, [0, 1, 2, 3]), (1, 0.87, [1, 0, 2, 3])):
        weights = np.exp(-0.04 * abs(year - 4) - omega * age) * 0.01 ** np.array(levels)[location]
        smoothed = (fit.second_stage - fit.first_stage)[at, 0, 4]
        assert smoothed == pytest.approx(np.average(residuals, weights=weights))
    draws = fit.draws(3, Sampler(0, 4000))
    np.testing.assert_allclose(draws.mean(axis=-1), fit.mean[3], atol=1e-6)
    np.testing.assert_allclose(draws.std(axis=-1), fit.sd[3], rtol=0.06)


def test_a_mixed_model_that_does_not_converge_is_an_error(scattered, monkeypatch):
    monkeypatch.setattr(mixed_model, "_MOST_STEPS", 0)
    monkeypatch.setattr(mixed_model, "_OPTIMISERS", ["powell"])
    with pytest.raises(InputError, match="mixed model for supply did not converge"):
        fit_stgpr(*scattered, what="supply")


def test_intervals_cover_a_known_truth():
    covered = coverage(IDS[::12], seed=0)
    assert 0.90 <= covered["current"] <= 0.98
    assert 0.88 <= covered["former"] <= 0.98


def test_held_out_years_of_the_published_series(outside_data):
    errors = held_out(smoking_files.current_smoking(outside_data)[:, :1])
    assert errors["ST-GPR"] < min(errors["stage 1"], errors["regional mean"])
