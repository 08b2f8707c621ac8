"""The price path, and what is left of MPOWER, against figures worked by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from smokecast.domain.status_quo import MEASURES, Market, StatusQuo
from smokecast.errors import InputError
from smokecast.scenarios.loading import json_schema, load_scenario
from smokecast.support.sampling import Sampler

BASE = 2019
#: A price of 10, of which 4 is excise and 2 is VAT.
MARKET = Market(price=10, excise_share=0.4, other_tax_share=0, vat_rate=0.25, packs=1, year=BASE)
PLACE = StatusQuo(MARKET, dict.fromkeys(MEASURES, 0.0), high_income=False)


def effects(*policies, place=PLACE, draws=0):
    scenario = load_scenario({"name": "Test", "policies": policies}).resolve(BASE, tuple)
    return scenario.effects("ESP", "male", BASE, BASE + 45, Sampler(0, draws), place)


def tax(**keys):
    return {"type": "tax", **keys}


def price(increase, **keys):
    return {"type": "price", "increase": increase, **keys}


def mpower(*measures, **keys):
    return {"type": "mpower", **({"measures": measures} if measures else {}), **keys}


def left(found):
    """Return `[year, draw]`: the share of smokers who have not been made to quit at once."""
    return np.cumprod(1 - found.quit_once[50], axis=0)


@pytest.mark.parametrize(("high_income", "fall"), [(False, 0.08), (True, 0.064)])
def test_price_acts_through_the_elasticity_of_demand(high_income, fall):
    rise = effects(price("50%"), place=StatusQuo(high_income=high_income))
    assert rise.quit_once[50, :3, 0] == approx([0, fall, 0], abs=1e-6)
    assert (rise.initiation[15, 9, 0], rise.quitting[50, 9, 0]) == approx((1 - 2 * fall, 1 + fall))
    assert rise.sales is None


@pytest.mark.parametrize(
    "policies",
    [
        [tax(excise="100%")],
        [tax(per_pack=4)],
        [tax(tax_share=11 / 15)],
        [price("50%")],
        [tax(per_pack=1, yearly=True, end=BASE + 4)],
        [tax(tax_share=11 / 15, phase_in=4)],
        [tax(per_pack=2), tax(excise="50%")],
        [price("20%"), price("25%", start=BASE + 3)],
        [tax(excise="10%", yearly=True, end=BASE + 3), tax(tax_share=11 / 15, start=BASE + 2)],
    ],
)
def test_every_way_to_the_same_price_has_the_same_effect(policies):
    found = effects(*policies)
    sales = found.sales
    assert (sales.price[9], sales.excise[9], sales.tax[9]) == approx((15, 8, 11))
    assert (left(found)[9, 0], found.initiation[15, 9, 0]) == approx((0.92, 0.84))
    assert sales.per_smoker[9, 0] * 0.92 == approx(0.9 / 1.1)


def test_sellers_can_absorb_a_tax_and_the_share_is_still_reached():
    assert effects(tax(per_pack=4, pass_through="50%")).sales.price[1] == approx(12.5)
    for pass_through in (0, 0.5, 1.2):
        sales = effects(tax(tax_share=0.75, pass_through=pass_through)).sales
        assert sales.tax[1] / sales.price[1] == approx(0.75)


def test_untaxed_and_illicit_smoking_weaken_the_effect_but_legal_sales_fall_in_full():
    place = replace(PLACE, market=replace(MARKET, taxed_share=0.5))
    found = effects(tax(per_pack=4, illicit_share="25%"), place=place)
    assert left(found)[1, 0] == approx(1 - 0.08 * 0.5 * 0.75)
    assert found.sales.per_smoker[1, 0] * left(found)[1, 0] == approx(0.9 / 1.1)


def test_cutting_down_counts_for_health_only_when_asked_and_for_sales_once():
    assert (effects(tax(per_pack=4)).dose == 1).all()
    found = effects(tax(per_pack=4, count_cutting_down=True))
    assert found.dose[50, 1] * 0.92 == approx(0.9 / 1.1)
    assert found.sales.per_smoker[1, 0] == approx(1)


def test_more_tax_never_raises_smoking_in_any_draw():
    random = np.random.default_rng(16)
    for form, most in [("excise", 4.9), ("per_pack", 99), ("tax_share", 0.99)] * 8:
        keys = {"elasticity": -3 * random.random(), "uncertainty": random.random()}
        keys |= {name: random.random() for name in ("pass_through", "illicit_share")}
        less, more = (
            effects(tax(**{form: amount}, **keys), draws=20)
            for amount in np.sort(random.uniform(0.6, most, 2))
        )
        assert (left(more) <= left(less) + 1e-6).all()
        assert (more.initiation <= less.initiation).all() and (less.initiation <= 1).all()
        assert (more.quitting >= less.quitting).all() and (less.quitting >= 1).all()


def test_mpower_grows_from_simsmokes_short_term_effect_to_its_long_term_one():
    place = replace(PLACE, in_force={**PLACE.in_force, "help_to_quit": 0.6})
    found = effects(mpower("help_to_quit"), place=place)
    expected = 1 - 0.4 * 0.0375 * np.array([0, 1, 2.5, 2.5])
    assert left(found)[[0, 1, 40, 45], 0] == approx(expected, abs=1e-5)
    assert found.recruits[15, [0, 1, 40, 45], 0] == approx(expected)


def test_mpower_does_not_wait_for_a_later_policy_or_count_a_measure_twice():
    ban = {"type": "marketing_ban", "level": "moderate", "start": BASE + 9}
    pair = effects(mpower("advertising_bans"), ban)
    assert pair.recruits[15, 1, 0] == approx(1 - 0.05)
    assert (pair.initiation == 1).all()
    assert left(effects(mpower(), mpower())) == approx(left(effects(mpower())))
    some, enough = (effects(mpower("tax"), tax(per_pack=amount)).sales for amount in (1, 20))
    assert some.tax[1] / some.price[1] == approx(0.75)
    assert enough.price[1] == approx(35)


def test_the_endgame_measures_have_new_zealands_effects_and_wide_ranges():
    nicotine = left(effects({"type": "low_nicotine"}, draws=400))
    assert 1 - nicotine[5].mean() == approx(0.848, abs=0.002)
    assert np.ptp(np.percentile(nicotine[5], [2.5, 97.5])) == approx(0.966 - 0.658, abs=0.02)
    assert 1 - left(effects({"type": "low_nicotine"}))[1, 0] == approx(0.314, abs=0.001)
    falls = [1 - left(effects({"type": "fewer_outlets", "cut": cut}))[9, 0] for cut in (0, 0.95, 1)]
    assert falls == approx([0, 0.194, 0.194], abs=1e-6)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (tax(), "exactly one of 'excise'"),
        (tax(excise=0.1, per_pack=1), "exactly one of 'excise'"),
        (tax(excise=50), "write 50%"),
        (tax(per_pack="50%"), "expected an amount"),
        (tax(per_pack="5,000"), "Write 5000"),
        (tax(tax_share="100%"), "must be under 100%"),
        (tax(tax_share=75), "write 75%"),
        (tax(tax_share=0.75, yearly=True), "use 'phase_in'"),
        (tax(excise=0.1, sex="male"), "everyone pays the same tax"),
        (tax(excise=0.1, elasticity=0.5), "as in -0.5"),
        (price(0.1, fade=0.1, elasticity=-0.5), "one rule only"),
        (mpower("smokefreee"), "Did you mean 'smoke_free'"),
    ],
)
def test_mistakes_are_refused_with_a_remedy(policy, words):
    with pytest.raises(InputError, match=words):
        effects(policy)


def test_the_schema_has_all_that_a_control_needs():
    types = [
        part for part in json.loads(json_schema())["$defs"].values() if "type" in part["properties"]
    ]
    assert len(types) == 14
    for part in types:
        for name, key in part["properties"].items():
            if name not in ("type", "uprating"):  # which is text, though 0.05 is taken for 5%
                assert key["description"].endswith("."), name
                if any(
                    kind in json.dumps(key.get("anyOf", key)) for kind in ('"number', '"integer')
                ):
                    assert key["x-unit"] and key["x-slider"]["min"] < key["x-slider"]["max"], name
                if name in part["required"]:
                    assert key["examples"], name
