"""The multipliers that policies give the engine, against figures worked by hand."""

import numpy as np
import pytest
from pytest import approx

from smokecast.scenarios.loading import load_scenario
from smokecast.support.sampling import Sampler

BASE = 2019
POINT = Sampler(0, 0)
DRAWS = Sampler(1, 400)


def resolved(*policies, name="Test"):
    return load_scenario({"name": name, "policies": policies}).resolve(BASE, tuple)


def effects(*policies, sampler=POINT, location="ESP", sex="male", name="Test"):
    """Return effects whose year axis is years since the base year; policies start in year 1."""
    return resolved(*policies, name=name).effects(location, sex, BASE, BASE + 30, sampler)


def policy(type, **keys):
    return {"type": type, **keys}


def cisnet(**keys):
    return policy("price", fade=0.2, **keys)


def rates(found):
    return found.initiation, found.quitting, found.quit_once, found.dose


def test_any_of_cisnets_keys_keeps_its_rule_for_price():
    rise = effects(cisnet(increase="50%"))  # 0.5 / 1.25 = 0.4
    assert not rise.quit_once.any()
    ages = [10, 17, 18, 24, 25, 44, 45]
    assert rise.initiation[ages, 30, 0] == approx([0.84, 0.84, 0.88, 0.88, 0.92, 0.92, 1])
    assert rise.quitting[50, :4, 0] == approx([1, 1.8, 1.64, 1.512])


def test_yearly_rises_compound_and_the_price_stays_after_the_last():
    steps = effects(cisnet(increase="50%", yearly=True, end=BASE + 2))
    once = effects(cisnet(increase="125%"))
    assert steps.initiation[15, 2:, 0] == approx(once.initiation[15, 2:, 0])
    second = 2 * 1.25 / 3.25 - 0.4
    assert steps.quitting[50, 2, 0] == approx(1 + 2 * (0.4 * 0.8 + second))


def test_phasing_in_a_price_adds_no_quitting():
    slow, fast = (effects(cisnet(increase=2, phase_in=n)).quitting[50] for n in (5, 1))
    assert (slow.cumsum() <= fast.cumsum()).all()
    assert (slow - 1).sum() == approx((fast - 1).sum(), rel=0.01)


def test_a_price_cut_harms_and_never_makes_quitting_negative():
    cut = effects(cisnet(increase=-1 / 3))  # the reverse of a rise of 50%
    assert (cut.initiation[15, 1, 0], cut.quitting[50, 1, 0]) == approx((1.16, 1 / 1.8))
    assert effects(cisnet(increase="-99%"), sampler=DRAWS).quitting.min() > 0


def test_a_smoke_free_generation_covers_its_cohorts_from_the_start():
    law = policy("smoke_free_generation", start=BASE + 5, born_from=2009, compliance="90%")
    initiation = effects(law).initiation[:, :, 0]
    assert (initiation[:, :5] == 1).all()
    assert initiation[[15, 16], 5] == approx([0.1, 1])
    assert initiation[[25, 26], 15] == approx([0.1, 1])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"age": 19}, [0.95, 0.90, 0.90, 1, 1, 1]),
        ({"age": 21}, [0.85, 0.75, 0.85, 0.85, 1, 1]),
        ({"age": 25}, [0.85, 0.70, 0.80, 0.80, 0.95, 1]),
        ({"age": 20}, [0.90, 0.825, 0.875, 0.925, 1, 1]),
        ({"age": 21, "current_age": 19}, [0.85 / 0.95, 0.75 / 0.9, 0.85 / 0.9, 0.85, 1, 1]),
        ({"initiation_effect": {"18-20": "-50%"}}, [1, 1, 0.5, 0.5, 1, 1]),
    ],
)
def test_the_minimum_age_table(keys, expected):
    initiation = effects(policy("minimum_age", **keys)).initiation
    assert initiation[[14, 15, 18, 20, 25, 26], 9, 0] == approx(expected, abs=1e-6)


def test_smoke_free_air_and_funding():
    air = effects(policy("smoke_free_air", venues=["restaurants", "bars"], coverage=0.6))
    assert air.initiation[15, 9, 0] == approx(0.98)
    assert air.quitting[50, 1:3, 0] == approx([1.1, 1.08])
    funded = effects(policy("programme_funding"))
    assert funded.initiation[15, 9, 0] == approx(0.9)
    assert funded.quitting[50, 1:3, 0] == approx([1.125, 1.1])


@pytest.mark.parametrize(("type", "fall"), [("media_campaign", 0.065), ("marketing_ban", 0.05)])
def test_a_fall_in_prevalence_is_applied_as_in_simsmoke(type, fall):
    found = effects(policy(type))
    assert found.quit_once[50, :3, 0] == approx([0, fall, 0], abs=1e-6)
    assert (found.initiation[15, 9, 0], found.quitting[50, 9, 0]) == approx((1 - fall, 1 + fall))


@pytest.mark.parametrize(
    ("limits", "exposed", "spared"),
    [
        ({"phase_in": 5}, [20, 60], []),
        ({"end": BASE + 3}, [20, 60], []),
        ({"ages": "40+", "phase_in": 5}, [20, 37, 39, 60], [5]),
        ({"ages": [40, 49], "end": BASE + 5}, [35, 48], [34, 49]),
    ],
)
def test_each_cohort_takes_the_one_off_quit_once(limits, exposed, spared):
    once = effects(policy("media_campaign", **limits)).quit_once[:, :, 0]
    quit_in_all = [1 - np.prod(1 - once.diagonal(-age)) for age in (*exposed, *spared)]
    assert quit_in_all == approx([0.065] * len(exposed) + [0] * len(spared), abs=1e-6)


def test_start_phase_in_end_and_ages():
    limits = {"start": BASE + 2, "phase_in": 4, "end": BASE + 6, "ages": "40-49"}
    quitting = effects(policy("quit_rate", multiplier=2, **limits)).quitting[:, :, 0]
    assert quitting[40, :8] == approx([1, 1, 1.25, 1.5, 1.75, 2, 2, 1])
    assert quitting[[39, 49, 50], 6] == approx([1, 2, 1])
    ended = effects(policy("price", increase=1, end=BASE + 2), sampler=DRAWS)
    assert (ended.quitting[:, 3:] == 1).all()
    assert (ended.initiation[:, 3:] == 1).all()


def test_sex_and_location_limits():
    limited = policy("cigarettes_per_day", multiplier=0.5, sex="female", locations="ESP")
    assert effects(limited) is None
    assert effects(limited, sex="female", location="FRA") is None
    assert effects(limited, sex="female").dose[50, :2] == approx([1, 0.5])


EVERY_TYPE = [
    policy("price", increase="30%", yearly=True, ages="15-60", quit_elasticity={"20+": 1}),
    policy("smoke_free_generation", compliance=0.7, phase_in=3),
    policy("minimum_age"),
    policy("smoke_free_air", initiation_effect="-95%"),
    policy("media_campaign", prevalence_effect=-1, ages="30+"),
    policy("marketing_ban", end=BASE + 9),
    policy("programme_funding"),
    policy("low_nicotine"),
    policy("fewer_outlets", cut=1),
    policy("quit_rate", multiplier=0.1),
    policy("initiation_rate", multiplier=3),
]


def test_effects_multiply_and_stay_valid_at_the_widest_range():
    wide = [{**one, "uncertainty": 1} for one in EVERY_TYPE]
    each, together = [effects(one, sampler=DRAWS) for one in wide], effects(*wide, sampler=DRAWS)
    initiation = quitting = staying = 1
    for one in each:
        assert min(values.min() for values in rates(one)) >= 0
        initiation, quitting = initiation * one.initiation, quitting * one.quitting
        staying = staying * (1 - one.quit_once)
    assert np.allclose(together.initiation, initiation)
    assert np.allclose(together.quitting, quitting)
    assert np.allclose(together.quit_once, 1 - staying, atol=1e-6)
    for values, in_base_year in zip(rates(together), (1, 1, 0, 1), strict=True):
        assert (values.dtype, values.shape[:2]) == (np.float32, (100, 31))
        assert (values[:, 0] == in_base_year).all()


def test_huge_multipliers_stay_finite():
    huge = [policy("quit_rate", multiplier=1e12)] * 5
    assert (effects(*huge, policy("quit_rate", multiplier=0)).quitting[:, 1:] == 0).all()


def test_policies_with_no_effect_give_exactly_one():
    found = effects(
        policy("price", increase=0),
        policy("smoke_free_generation", compliance=0),
        policy("minimum_age", age=18),
        policy("smoke_free_air", coverage=0),
        policy("media_campaign", prevalence_effect=0),
        policy("programme_funding", funding=0),
        *[policy(f"{rate}_rate", multiplier=1, uncertainty=1) for rate in ("quit", "initiation")],
        policy("cigarettes_per_day", multiplier=1),
        sampler=DRAWS,
    )
    assert [np.unique(values).tolist() for values in rates(found)] == [[1], [1], [0], [1]]
    assert found.initiation.shape[2] == found.quitting.shape[2] == 1


@pytest.mark.parametrize(
    ("one", "interval"),
    [
        (policy("price", increase=0.5), (1 - 0.16 * 1.25, 0.84, 1 - 0.16 * 0.75)),
        (policy("marketing_ban"), (0.925, 0.95, 0.975)),
        (policy("smoke_free_generation", compliance=0.9), (0.05, 0.1, 0.15)),
        (policy("marketing_ban", uncertainty=0), (0.95, 0.95, 0.95)),
    ],
)
def test_draws_span_the_stated_range_around_the_central_value(one, interval):
    draws = effects(one, sampler=DRAWS).initiation[15, 9]
    low, high = np.percentile(draws, [2.5, 97.5])
    assert (low, draws.mean(), high) == approx(interval, abs=1e-3)


def test_draws_belong_to_the_policy_type_alone():
    def draws(*policies, **where):
        return effects(*policies, sampler=DRAWS, **where).initiation[15, 9]

    price, other = policy("price", increase=0.5), policy("quit_rate", multiplier=2)
    elsewhere = draws(other, price, name="Other", location="CHN", sex="female")
    assert (draws(price) == elsewhere).all()
    assert np.corrcoef(draws(price), draws({**price, "increase": 1}))[0, 1] == approx(1)
    assert abs(np.corrcoef(draws(price), draws(policy("marketing_ban")))[0, 1]) < 0.2
