"""Pooling recovers a known correction, and the world meets the surveys that it cites."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from smokecast.datasets.world import demography, load_world, strata
from smokecast.datasets.world.editions import GBD_2019, WORLD_2025, WORLD_2026
from smokecast.datasets.world.stored import FOLDER, read_estimates
from smokecast.domain.age_and_sex import AGES, age_index
from smokecast.estimation.world import evidence
from smokecast.estimation.world.alignment import IDS, by_place
from smokecast.estimation.world.components import Observations, effects
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.held_out import in_turn, latest_surveys
from smokecast.estimation.world.pooled_former import FormerSmoking, pool_former
from smokecast.estimation.world.pooling import YEARS, Prior, pool
from smokecast.estimation.world.survey_tables import (
    HEADLINE,
    as_usual,
    cited,
    ehis,
    who_adolescents,
)
from smokecast.estimation.world.turnover import quit_rates
from smokecast.forecast.reference.ensemble import fit_ensemble, point_prevalence

ROOT = Path(__file__).parents[3]
SHAPE = (len(IDS), 2, len(AGES), len(YEARS))


def test_variances_are_recovered_and_so_is_a_groups_effect():
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"group": np.repeat(range(100), 4), "row": range(400)})
    values = random.normal(0, 0.3, 100)[rows["group"]] + random.normal(0, 0.1, 400)
    loadings = {name: effects(rows, [name]) for name in rows}
    posterior = Observations(values, np.zeros(400), loadings, rows["group"] // 10).fit()
    assert posterior.sizes == pytest.approx({"group": 0.3, "row": 0.1}, rel=0.12)
    first = {"group": loadings["group"][[0]]}
    assert posterior.mean(first) == pytest.approx(values[:4].mean(), rel=0.05)
    assert posterior.covariance(first) == pytest.approx(0.1**2 / 4, rel=0.2)


def test_a_figure_covers_its_own_ages_and_sexes():
    shares = np.zeros(SHAPE)
    shares[:, 0, age_index(15)], shares[:, 0, age_index(20)] = 0.1, 0.8
    table = pd.DataFrame({"sex": ["male", "both", "female"]})
    table = table.assign(id="GBR", year=2024, first_age=18, last_age=24)
    # Two fifths of 15-19, and all of 20-24.
    men = (0.4 * 0.1 + 0.8) / 1.4
    assert Figures(table, np.ones(SHAPE)).crude(shares) == pytest.approx([men, men / 2, 0])


def test_an_adolescents_figure_allows_for_the_rise_within_its_age_groups():
    """In proportion to the years since 10, the groups have 2.5% and 7.5%, and 13-15 has 4.5%."""
    shares = np.zeros(SHAPE)
    shares[:, :, age_index(10)], shares[:, :, age_index(15)] = 0.025, 0.075
    table = pd.DataFrame({"first_age": [13, 15, 10], "last_age": [15, 16, 19]})
    figures = Figures(table.assign(id="GBR", year=2020, sex="male"), np.ones(SHAPE))
    assert figures.crude(shares) == pytest.approx([0.045, 0.06, 0.05])


def test_a_survey_in_two_sources_counts_once_and_a_total_gives_way_to_all_its_parts():
    rows = [
        ("both", 15, 99, 1), ("male", 15, 99, 2), ("female", 15, 99, 3), ("female", 15, 99, 4),
        ("male", 15, 44, 5), ("male", 45, 99, 6), ("female", 15, 24, 7),
    ]  # fmt: skip
    table = pd.DataFrame(rows, columns=["sex", "first_age", "last_age", "share"])
    table = table.assign(id="FIN", series="THL", year=2020, measure="daily", product="any")
    assert evidence.each_once(table)["share"].tolist() == [3, 5, 6, 7]


def flat_pool(surveys):
    """Pool surveys of 30 countries, where the prior is -1 at every age and WHO knows another."""
    who = pd.DataFrame({"id": [IDS[100]], "sex": "male", "year": 2020})
    who["share"] = who[2000] = expit(-1)
    prior = Prior(np.full(SHAPE, -1.0), np.ones(SHAPE), np.ones(SHAPE[:2]))
    return pool(prior, as_usual(surveys).assign(sex="both", series="A", factor=1.0), who)


def test_a_disagreement_about_level_is_an_offset_and_not_a_fall():
    random = np.random.default_rng(0)
    offsets = pd.Series(random.normal(-0.2, 0.3, 30), IDS[:30])
    rounds = pd.MultiIndex.from_product([offsets.index, [2008, 2016, 2024]], names=["id", "year"])
    surveys = rounds.to_frame(index=False).assign(kind=HEADLINE)
    surveys["share"] = expit(-1 + surveys["id"].map(offsets) + random.normal(0, 0.02, 90))
    pooled = flat_pool(surveys)
    shifts = pooled.shifts()[:30, :, AGES >= 15].mean(axis=(1, 2))
    assert shifts[:, -1] == pytest.approx(offsets.to_numpy(), abs=0.08)
    assert shifts[:, 0] == pytest.approx(shifts[:, -1], abs=0.08)
    places = as_usual(pd.DataFrame({"id": [IDS[0], IDS[-1]], "sex": "both", "year": 2025}))
    surveyed, unsurveyed = np.diag(pooled.covariance(places.assign(kind=HEADLINE)))
    assert unsurveyed > 9 * surveyed


def test_a_pattern_by_age_that_countries_share_is_lent_to_one_held_out():
    random, tilt = np.random.default_rng(0), {15: -0.5, 35: -0.2, 55: 0.2, 75: 0.5}
    bands = pd.MultiIndex.from_product([IDS[:30], tilt], names=["id", "first_age"])
    surveys = bands.to_frame(index=False).assign(year=2019).eval("last_age = first_age + 19")
    surveys["share"] = expit(-1 + surveys["first_age"].map(tilt) + random.normal(0, 0.03, 120))
    surveys.loc[:3, "share"] = 0.27  # the first country's own survey must have no say
    first = as_usual(surveys[:4]).assign(sex="both")
    ours = in_turn(flat_pool(surveys), len(surveys))(first)[:, 0]
    assert logit(ours) + 1 == pytest.approx([*tilt.values()], abs=0.1)


def test_former_smoking_comes_down_to_a_reported_quit_ratio():
    cohorts = FormerSmoking(np.full(SHAPE, 0.3), np.full(SHAPE, logit(0.3 / 0.7)), np.ones(SHAPE))
    ratios = np.random.default_rng(0).normal(0.2, 0.005, 30)
    surveys = pd.DataFrame({"id": IDS[:30], "share": ratios, "measure": "quit_ratio"})
    surveys = as_usual(surveys.assign(year=2020, sex="both", series="A", first_age=20))
    former = 0.7 * expit(pool_former(cohorts, surveys).logits()[-1, :, AGES >= 20, 30]).mean()
    assert former / (former + 0.3) == pytest.approx(0.2, abs=0.02)


def test_quit_rates_are_read_from_years_since_quitting():
    random = np.random.default_rng(0)
    age, quit_at = random.integers(20, 80, 40_000), 13 + random.exponential(25, 40_000)
    people = pd.DataFrame({"age": age, "since": age - quit_at, "former": quit_at < age})
    people = people.assign(current=~people["former"], started=13, sex=0, weight=1.0)
    assert quit_rates(people)[[20, 40, 60]] == pytest.approx(1 - np.exp(-1 / 25), rel=0.1)


@pytest.mark.parametrize("edition", [WORLD_2026, WORLD_2025])
def test_the_world_is_near_the_latest_cited_surveys(edition):
    arrays = read_estimates(edition).arrays
    population = by_place(lambda place: demography.population(arrays, place))
    figures = cited().query("measure == 'current' and kind == 'headline'").assign(factor=1.0)
    latest = latest_surveys(evidence.each_once(figures), population)
    ours = Figures(latest, population).crude(by_place(lambda p: strata.current_smoking(arrays, p)))
    assert len(latest) > 20 and np.abs(ours - latest["share"]).mean() < 0.015


def test_the_recorded_scores_on_held_out_countries_meet_their_aims():
    record = json.loads((FOLDER / "smoking_2026.json").read_text(encoding="utf-8"))["quality"]
    before = json.loads((ROOT / "docs/world_2025_scores.json").read_text(encoding="utf-8"))
    new, old = (one["current smoking, held out"] for one in (record, before))
    for band in ("15-24", "25-34", "35-44", "45-54", "55-64", "65-74"):
        assert 0.85 <= new["age"][band]["All"] <= 1.15
    assert new["level"]["All"]["countries"] == old["level"]["All"]["countries"]
    assert new["level"]["All"]["miss"] <= old["level"]["All"]["miss"]
    assert all(abs(new["level"][name]["bias"]) < 1 for name in ("Europe", "Elsewhere"))
    assert new["level"]["All"]["inside"] == pytest.approx(95, abs=3)
    new, old = (one["former smoking, held out"]["All"] for one in (record, before))
    assert new["miss"] < old["miss"] and new["width"] <= old["width"]
    assert new["inside"] == pytest.approx(95, abs=3)


def test_the_stored_world_has_the_surveys_pattern_by_age_but_not_their_tables(outside_data):
    arrays = read_estimates(WORLD_2026).arrays
    population = by_place(lambda place: demography.population(arrays, place))
    current = by_place(lambda place: strata.current_smoking(arrays, place))
    europe, pupils = ehis(outside_data), who_adolescents(outside_data).query("share > 0")
    for table in (europe, pupils):
        table["ratio"] = Figures(table, population).crude(current) / table["share"]
        assert (abs(table["ratio"] - 1) < 0.01).mean() < 0.15
    assert europe.groupby("first_age")["ratio"].median().between(0.9, 1.1).all()
    assert 0.7 < pupils.query("first_age == 13")["ratio"].median() < 1.1


def test_the_forecast_makes_sense_along_cohorts():
    world = load_world(WORLD_2026)
    ensemble, years = fit_ensemble(world), range(2025, 2051, 5)
    shares = [point_prevalence(ensemble, k[1], world.history(k), years)[0] for k in world.strata]
    at_22, at_32 = np.array(shares)[:, age_index(20), :-2], np.array(shares)[:, age_index(30), 2:]
    assert (at_32 / at_22)[at_22 > 0.1].min() > 0.92**10
    at_37, at_62 = np.array(shares)[:, age_index(35), 0], np.array(shares)[:, age_index(60), -1]
    assert np.mean((at_62 > 1.1 * at_37)[at_37 > 0.1]) < 0.1


def test_no_history_has_a_step_and_no_forecast_keeps_the_pace_of_a_large_correction():
    def logits(edition):
        world = load_world(edition)
        ensemble, years = fit_ensemble(world), range(1990, 2036)
        shares = [
            point_prevalence(ensemble, k[1], world.history(k), years)[0] for k in world.strata
        ]
        return logit(np.array(shares)[:, age_index(45)])

    newest = logits(WORLD_2026)
    assert np.abs(np.diff(newest[:, : len(YEARS)], n=2)).max() < 0.04
    before, after = np.diff((newest - logits(GBD_2019))[:, [-21, -11, -1]]).T
    is_large = np.abs(before) > 0.35
    assert is_large.sum() > 20 and (after / before)[is_large].max() < 0.6


@pytest.mark.parametrize("edition", [WORLD_2026, GBD_2019])
def test_turnover_differs_by_place(edition):
    usa, china = (load_world(edition).strata[id_, "male"].turnover for id_ in ("USA", "CHN"))
    assert usa.starting_ages.sum() == pytest.approx(1) and not usa.starting_ages[:10].any()
    assert usa.starting_ages[:21].sum() > china.starting_ages[:21].sum() > 0.4
    assert (usa.quit_rates > 2 * china.quit_rates).all() and china.quit_rates.min() > 0
