import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from smokecast.datasets.model import Dataset, Prevalence, PrevalenceErrors
from smokecast.datasets.world import load_world
from smokecast.domain.age_and_sex import AGES, SEXES, age_index, standard_weights
from smokecast.forecast.reference.ensemble import fit_ensemble, history
from smokecast.forecast.reference.ensemble.prevalence import reference_prevalence
from smokecast.forecast.reference.ensemble.submodels import (
    RATE_MODELS,
    RECENCY_POWERS,
    Damping,
    Panel,
    Shared,
    expit,
    fit_shared,
    logit,
    project,
)
from smokecast.support.sampling import Sampler

FORTY = age_index(40)
UNDAMPED = Damping(1, 1)


def given(logits, last_year=2019, former=0.1, sd=0.0, **extra):
    """A history with the same logits `[year]` of current smoking at every smoking age."""
    current = np.outer(AGES >= 10, expit(np.asarray(logits, float)))
    former = (AGES >= 20)[:, None] * np.broadcast_to(former, current.shape)
    errors = np.full(current.shape, sd)
    return Prevalence(last_year - len(logits) + 1, current, former, errors, errors, **extra)


def trend(slope, years=30, **extra):
    return given(-1 + slope * np.arange(1 - years, 1), **extra)


def dataset(extends=None, sexes=("male",), **histories):
    strata = {
        (name, sex): SimpleNamespace(location=name, sex=sex, prevalence=prevalence)
        for name, prevalence in histories.items()
        for sex in sexes
    }
    return Dataset(
        "Made up",
        2019,
        {},
        {},
        strata,
        (),
        {},
        "",
        default_locations=(*histories,),
        extends=extends,
    )


def run(data, first=2019, last=2050, draws=0, name="A", sex="male", seed=1):
    stratum = data.strata[name, sex]
    forecast = reference_prevalence(fit_ensemble(data), stratum, first, last, Sampler(seed, draws))
    return forecast.shares()


@pytest.fixture(scope="module")
def varied():
    """Noisy histories with different trends, lengths and last years."""
    random = np.random.default_rng(0)
    shapes = {"A": (30, 2019), "B": (30, 2019), "C": (24, 2015), "D": (12, 2024), "E": (4, 2020)}
    return dataset(
        sexes=SEXES,
        **{
            name: given(-1 + random.normal(-0.015, 0.02, years).cumsum(), last_year, sd=0.1)
            for name, (years, last_year) in shapes.items()
        },
    )


def test_sub_models_match_weighted_means_and_weighted_lines():
    logits = np.random.default_rng(1).normal(0, 0.05, 15).cumsum()
    unlimited = Shared(np.array([[-np.inf]]), np.array([[np.inf]]), None, None)
    slopes = project(unlimited, Panel(2000, expit(logits)[None, None]), 1, UNDAMPED).ravel()
    rank = np.arange(1, 16)
    rates = [np.average(np.diff(logits), weights=rank[:-1] ** w) for w in RECENCY_POWERS]
    lines = [np.polyfit(rank, logits, 1, w=rank ** (w / 2))[0] for w in RECENCY_POWERS]
    assert slopes == pytest.approx(rates + lines)


def test_one_wild_year_is_clipped():
    steps = np.full((20, 1, 20), -0.01)
    steps[0, 0, -1] = 2
    panel = Panel(2000, expit(steps.cumsum(axis=2)))
    assert project(fit_shared([panel], 1), panel, 1, UNDAMPED) == pytest.approx(-0.01)


def test_the_shared_curve_gives_a_short_history_the_turn_that_others_saw():
    years = np.arange(30)
    others = Panel(1990, expit(-0.002 * years**2)[None, None].repeat(5, axis=0))
    early = Panel(1990, others.shares[:1, :, :15])
    change = project(fit_shared([others, early], 1), early, 10, UNDAMPED)[:, 0, 0, -1]
    truth = -0.002 * (24**2 - 14**2)
    assert change[RATE_MODELS:] == pytest.approx(truth, rel=0.1)
    assert (change[:RATE_MODELS] > 0.6 * truth).all()


def test_weights_favour_the_sub_models_that_did_best_on_held_out_years():
    turned_early = given(-0.03 * np.maximum(np.arange(30) - 10, 0))
    weights = fit_ensemble(dataset(A=turned_early)).weights["male", "current"]
    assert weights.sum() == pytest.approx(1)
    assert (np.diff(weights[:RATE_MODELS]) > 0).all()


@pytest.mark.parametrize(("slope", "damping"), [(-0.02, 0.97), (0.05, 0.6)])
def test_a_steady_trend_goes_on_at_the_stated_damping(slope, damping):
    current, _ = run(dataset(A=trend(slope)), last=2100)
    expected = expit(-1 + slope * np.cumsum(damping ** np.arange(1, 82)))
    assert current[FORTY, 1:, 0] == pytest.approx(expected, rel=1e-5)


def test_given_years_are_exact_and_zeros_stay_zero(varied):
    prevalence = varied.strata["D", "male"].prevalence
    current, former = run(varied, first=2020, name="D")
    assert np.array_equal(current[:, :5, 0], prevalence.current[:, -5:].astype(np.float32))
    assert np.array_equal(former[:, :5, 0], prevalence.former[:, -5:].astype(np.float32))
    current, former = run(varied, first=2020, name="D", draws=20)
    assert not current[AGES < 10].any()
    assert not former[AGES < 20].any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draws", [0, 50])
def test_shares_of_zero_and_one_in_a_history_do_no_harm(draws):
    prevalence = trend(-0.02, sd=0.1)
    prevalence.current[-1, 5::2] = 0
    prevalence.current[-2, :-1] = 0
    prevalence.current[-3, -1] = 1
    current, former = run(dataset(A=prevalence), last=2100, draws=draws)
    assert not current[-1].any()
    assert ((current >= 0) & (former >= 0) & (former <= 1 - current)).all()


def test_one_year_means_no_change_and_says_so():
    by_age = np.linspace(0.05, 0.5, len(AGES))[:, None]
    data = dataset(A=given([-1], former=by_age))
    current, former = run(data, last=2100)
    assert current == pytest.approx(current[:, :1].repeat(82, axis=1))
    assert former == pytest.approx(former[:, :1].repeat(82, axis=1))
    (note,) = fit_ensemble(data).notes
    assert "one year only in A" in note.text
    assert "no change" in note.text


def test_a_short_history_uses_fewer_sub_models_and_less_of_its_trend():
    data = dataset(A=trend(-0.09, years=2))
    assert "6 of the 12 sub-models" in fit_ensemble(data).notes[0].text
    assert "equal weights" in fit_ensemble(data).notes[1].text
    assert logit(run(data)[0][FORTY, 1, 0]) == pytest.approx(-1 - 0.01 * 0.97, rel=1e-5)


def test_a_full_history_needs_no_note():
    assert fit_ensemble(dataset(A=trend(-0.02))).notes == ()


def test_an_extension_is_trained_on_the_dataset_it_extends(varied):
    alone = dataset(varied, A=trend(-0.02))
    with_another = dataset(varied, A=trend(-0.02), Z=trend(0.1), Y=given([-1]))
    assert np.array_equal(run(alone, draws=10), run(with_another, draws=10))
    assert not np.array_equal(run(alone), run(dataset(A=trend(-0.02))))
    assert "one year only in Y," in fit_ensemble(with_another).notes[0].text


def test_a_covariate_replaces_time(varied):
    past = np.random.default_rng(2).uniform(0, 0.02, 30).cumsum()

    def with_future(step, extends=None):
        covariate = np.append(past, past[-1] + step * np.arange(1, 20))
        return dataset(extends, A=given(-2 * past, covariate=covariate))

    stalled, growing = (run(with_future(step))[0][FORTY, -1, 0] for step in (0, 0.015))
    assert growing < 0.95 * stalled
    assert "ignores the covariate in A" in fit_ensemble(with_future(0, varied)).notes[0].text


def test_ever_smoking_at_old_ages_follows_the_cohorts_down():
    quitting = trend(-0.03, former=np.linspace(0.05, 0.3, 30))
    quitting.former[: age_index(30)] = 0
    current, former = run(dataset(A=quitting), last=2100)
    ever = (current + former)[age_index(70), :, 0]
    assert ever.max() < 1.1 * ever[0]
    assert (former[age_index(70)] > 0.1).all()


@pytest.mark.parametrize("draws", [0, 40])
@pytest.mark.parametrize("last", [2019, 2021, 2050])
def test_a_year_does_not_depend_on_the_last_year(varied, draws, last):
    whole = np.array(run(varied, last=2100, draws=draws))
    assert np.array_equal(run(varied, last=last, draws=draws), whole[:, :, : last - 2018])


def test_a_pickled_ensemble_gives_the_same_draws(varied):
    ensemble = pickle.loads(pickle.dumps(fit_ensemble(varied)))
    forecast = reference_prevalence(
        ensemble, varied.strata["A", "male"], 2019, 2050, Sampler(1, 150)
    )
    for shares, whole in zip(forecast.shares(), run(varied, draws=150), strict=True):
        assert shares.dtype == np.float32
        assert np.array_equal(shares, whole)


def test_draws_average_to_the_point_and_widen_smoothly(varied):
    point, draws = (np.array(run(varied, last=2100, draws=count)) for count in (0, 500))
    assert draws[0].mean(axis=-1) == pytest.approx(point[0, ..., 0], rel=0.015)
    assert draws[1].mean(axis=-1) == pytest.approx(point[1, ..., 0], rel=0.03)
    logits = logit(draws[0, FORTY].astype(float))
    assert logits[0].std() == pytest.approx(0.1, rel=0.02)
    assert (np.diff(logits.std(axis=1)[2:]) > 0).all()
    assert np.abs(np.diff(logits, n=2, axis=0)).max() < 0.01


def test_draws_differ_by_location_and_seed_and_are_correlated_between_sexes():
    data = dataset(sexes=SEXES, A=trend(-0.02), B=trend(-0.02))

    def correlation(**other):
        pair = [logit(run(data, draws=1000, **each)[0][FORTY, -1]) for each in ({}, other)]
        return np.corrcoef(pair)[0, 1]

    assert correlation(sex="female") == pytest.approx(0.45, abs=0.1)
    assert correlation(name="B") == pytest.approx(0, abs=0.1)
    assert correlation(seed=2) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(("year", "sd", "sexes", "places"), [(0, 0.2, 0.7, 0.3), (-1, 0, 0.9, 0.5)])
def test_a_datasets_errors_of_level_and_trend_are_shared_as_it_says(year, sd, sexes, places):
    data = dataset(sexes=SEXES, A=trend(-0.02, sd=sd), B=trend(-0.02, sd=sd))
    data = replace(data, errors=PrevalenceErrors(0.01, 0.9, 0.5, 0.7, 0.3))
    first, other_sex, other_place = (
        logit(run(data, draws=1000, **each)[0][FORTY, year])
        for each in ({}, {"sex": "female"}, {"name": "B"})
    )
    assert first.std() == pytest.approx(sd or 0.01 * Damping(1, 0.97).years(31), rel=0.02)
    assert np.corrcoef(first, other_sex)[0, 1] == pytest.approx(sexes, abs=0.07)
    assert np.corrcoef(first, other_place)[0, 1] == pytest.approx(places, abs=0.07)


def test_a_passing_fall_sets_the_level_but_is_not_extended():
    fall = -0.05 * np.maximum(np.arange(-19, 11), 0)
    current, _ = run(dataset(A=given(-1 + fall, passing=fall)))
    assert current[FORTY, :, 0] == pytest.approx(expit(-1.5), rel=1e-4)
    assert run(dataset(A=given(-1 + fall)))[0][FORTY, -1, 0] < expit(-1.8)


def test_own_draws_replace_standard_errors_and_carry_on():
    prevalence = trend(-0.02, sd=3.0)
    own = prevalence.current[..., None] * np.array([0.5, 1.0, 1.5])
    current, _ = run(dataset(A=replace(prevalence, current_draws=own)), first=2017, draws=6)
    assert current[:, :3] == pytest.approx(np.tile(own[:, -3:], 2), rel=1e-5)
    assert current[FORTY, 3] == pytest.approx(current[FORTY, 2], rel=0.06)


@pytest.mark.parametrize("base_year", [2010, 2022])
def test_history_ends_at_the_base_years_point_estimate(varied, base_year):
    first_year, current = history(fit_ensemble(varied), varied.strata["A", "male"], base_year)
    assert (first_year, current.shape) == (1990, (len(AGES), base_year - 1989))
    assert current[:, -1] == pytest.approx(run(varied, first=base_year)[0][:, 0, 0])


def test_the_worlds_fit_reads_the_histories_that_its_strata_hold():
    world = load_world()
    quick, plain = fit_ensemble(world), fit_ensemble(replace(world, strata=dict(world.strata)))
    assert quick.notes == ()
    for key, weights in plain.weights.items():
        assert np.array_equal(quick.weights[key], weights)


def test_nothing_in_the_world_runs_away_by_2100():
    world = load_world()
    ensemble = fit_ensemble(world)
    for key, stratum in world.strata.items():
        forecast = reference_prevalence(ensemble, stratum, world.base_year, 2100, Sampler(0, 0))
        current, former = forecast.shares()
        for shares in (current, current + former):
            standardised = standard_weights(15) @ shares[..., 0]
            assert standardised.max() < standardised[0] + 0.05, key
