"""The laws of docs/reference/policies.md, as seeded properties over every type of policy."""

import os
from itertools import chain, starmap
from random import Random

import numpy as np
import pytest
from pytest import approx

import smokecast
from smokecast.scenarios.policies.tax import LAW_KEYS
from tests.scenarios.policies.random_policies import (
    EDITION,
    FORMS,
    PLACE,
    TO_PRICE,
    TODAY,
    fields_of,
    is_valid,
    random_policy,
    value_for,
)

#: Set SMOKECAST_LAW_TRIES to search further.
TRIES = int(os.environ.get("SMOKECAST_LAW_TRIES", "2"))
#: Years of life: float32 rounds the national total by about this much.
ROUNDING = 1.0
OWN_RESPONSE = (
    "elasticity",
    "prevalence_share",
    "count_cutting_down",
    "illicit_share",
    "pass_through",
)


@pytest.fixture(scope="module")
def by_year():
    forecaster = smokecast.Forecaster(data=EDITION, draws=0)

    def run(cases):
        """Return each case, which is several lists of policies, with their gains `[list, year]`."""
        cases = list(cases)
        scenarios = [
            {"name": str(n), "locations": PLACE, "today": TODAY, "policies": policies}
            for n, policies in enumerate(chain(*cases))
        ]
        rows = forecaster.run(scenarios).summary
        rows = rows[(rows["measure"] == "cumulative_ylls_averted") & (rows["sex"] == "both")]
        gains = iter(rows["mean"].to_numpy().reshape(len(scenarios), -1))
        return [(case, np.array([next(gains) for _ in case])) for case in cases]

    return run


@pytest.fixture(scope="module")
def gains(by_year):
    """The same with years of life saved by 2050."""
    return lambda cases: [(case, found[:, -1]) for case, found in by_year(cases)]


@pytest.fixture(scope="module")
def helpful(gains):
    """By type, policies that save life by themselves."""
    tried = [[[random_policy(type, random, start=2027)]] for type, random in tries("help", 3)]
    found = {type: [] for type in FORMS}
    for [[policy]], [gain] in gains(tried):
        found[policy["type"]] += [policy] * bool(gain > 10 * ROUNDING)
    assert all(found.values()), found
    return found


def tries(name, times=1):
    """Return each type with its seeded generators. A tax has the most keys, and gets the most."""
    counts = {type: TRIES * times * (3 if type == "tax" else 1) for type in FORMS}
    return [(type, Random(f"{name} {type} {n}")) for type in FORMS for n in range(counts[type])]


def at_least(more, less):
    return more >= less - ROUNDING - 1e-4 * abs(less)


def close(expected):
    return approx(expected, rel=1e-4, abs=ROUNDING)


def any_others(random):
    types = random.choices(list(FORMS), k=2)
    return [random_policy(type, random, start=random.randint(2024, 2040)) for type in types]


def in_lasting_money(policy):
    """The same amount in a later year is the same tax only if it is frozen."""
    return policy | {"uprating": "none"} if {"specific", "minimum"} & set(policy) else policy


def test_adjoining_periods_equal_one_entry_in_any_order(gains):
    def case(type, random):
        policy, others = (
            in_lasting_money(random_policy(type, random, start=2027)),
            any_others(random),
        )
        first, second = sorted(random.sample(range(2027, 2036), 2))
        periods = [
            policy | {"end": first},
            policy | {"start": first + 1, "end": second},
            policy | {"start": second + 1},
        ]
        return [policy], periods, [policy, *others], random.sample([*periods, *others], 5)

    for lists, (whole, split, with_others, mixed) in gains(starmap(case, tries("periods"))):
        assert (split, mixed) == close((whole, with_others)), lists


def test_a_policy_for_each_sex_or_range_of_ages_equals_one_for_all(gains):
    def case(type, random):
        policy = random_policy(type, random, start=2027, ages=None, sex="both")
        age = random.randint(14, 60)
        by_sex = [policy | {"sex": sex} for sex in ("male", "female")]
        by_age = [policy | {"ages": ages} for ages in ([0, age], [age + 1, 99])]
        return [policy], *(split for split in (by_sex, by_age) if is_valid(split[0]))

    for lists, (whole, *splits) in gains(starmap(case, tries("people"))):
        assert splits == close([whole] * len(splits)), lists


def test_an_earlier_or_unbroken_policy_never_gains_less(gains, helpful):
    def case(type, random):
        policy, end = random.choice(helpful[type]), random.randint(2027, 2033)
        ended, later = policy | {"end": end}, policy | {"start": end + random.randint(2, 7)}
        return [policy], [ended, later], [ended], [later]

    for lists, (whole, lapsed, *parts) in gains(starmap(case, tries("timing"))):
        assert at_least(whole, lapsed) and at_least(lapsed, max(parts)), lists


def test_the_gain_moves_one_way_with_each_key(gains):
    def cases(type, random):
        for field in (field for field in fields_of(type) if field["slider"]):
            name, values = field["name"], sorted(value_for(field, random) for _ in range(3))
            policy = random_policy(type, random, start=2027, **{name: values[1]})
            # A law can be strengthened in its second period, but smokers respond alike in both.
            seconds = [policy | {"start": 2030, name: value} for value in values]
            if all(map(is_valid, seconds)):
                firsts = seconds if name in OWN_RESPONSE else [policy] * 3
                periods = zip(firsts, seconds, strict=True)
                yield [[first | {"start": 2027, "end": 2029}, second] for first, second in periods]

    for lists, (low, middle, high) in gains(chain(*starmap(cases, tries("keys")[::2]))):
        assert at_least(middle, min(low, high)) and at_least(max(low, high), middle), lists


def test_adding_a_helpful_policy_never_gains_less(gains, helpful):
    def cases(type, random):
        for kind in (type, random.choice(["mpower", *FORMS])):
            start = random.randint(2025, 2035)
            policy = random.choice(helpful[type]) | {"start": random.randint(2025, 2035)}
            years = {"start": start, "end": start + random.choice([0, 3, 40])}
            other = random.choice(helpful[kind]) | years
            if {type, kind} <= {"tax", "price", "mpower"}:
                policy, other = map(without_own_response, (policy, other))
                if has_later_level(policy, other) or has_later_level(other, policy):
                    continue
            yield [policy, other], [policy], [other]

    for lists, (pair, *alone) in gains(chain(*starmap(cases, tries("adding")))):
        # Cohorts that met a lapsed measure before they smoked are the fourth exception.
        assert at_least(pair, 0.999 * max(alone)), lists


def has_later_level(policy, other):
    """Return whether it replaces the other's tax, which is the second exception."""
    return policy["start"] >= other["start"] and bool(set(policy) & set(LAW_KEYS))


def without_own_response(policy):
    """Leave out what the third exception is about: rises that smokers or sellers meet unalike."""
    return {name: value for name, value in policy.items() if name not in OWN_RESPONSE}


@pytest.mark.parametrize(
    ("measure", "type"),
    [
        ("smoke_free", "smoke_free_air"),
        ("campaigns", "media_campaign"),
        ("advertising_bans", "marketing_ban"),
    ],
)
def test_mpower_and_another_policy_count_their_measure_once(measure, type, gains):
    mpower = {"type": "mpower", "start": 2027, "measures": measure}
    others = [{"type": type, "start": start} for start in (2027, 2025, 2035)]
    found = [found for _, found in gains(([mpower, one], [mpower], [one]) for one in others)]
    assert all(at_least(pair, max(alone)) for pair, *alone in found)
    # Each cohort follows the account that is stronger for it, so the pair can beat both a little.
    pair, *alone = found[0]
    assert pair < 1.12 * max(alone)


def test_nothing_changes_before_a_policy_starts(by_year):
    def case(type, random):
        others = [*any_others(random), random_policy(type, random, start=2025)]
        others.append({"type": "mpower", "start": 2026})
        return others, [*others, random_policy(type, random, start=random.randint(2030, 2060))]

    for lists, (without, added) in by_year(starmap(case, tries("before"))):
        before = np.arange(2022, 2051) < lists[1][-1]["start"]
        assert added[before] == close(without[before]), lists


def as_rises(prices, type, first=2027):
    """Return one entry for each year, which gives a path of prices as multiples of today's."""
    if type == "steps":
        rises = np.divide(prices, [1, *prices[:-1]]) - 1
        entries = [{"type": "price", "increase": rise} for rise in rises]
        return [entry | {"start": year} for year, entry in enumerate(entries, first)]
    entries = [{"type": "price", "increase": price - 1} for price in prices]
    if type == "excise":
        entries = [{"type": "tax", "excise": (price - 1) / TO_PRICE} for price in prices]
    dated = [entry | {"start": year, "end": year} for year, entry in enumerate(entries, first)]
    return [*dated[:-1], dated[-1] | {"end": None}]


def test_the_same_path_of_prices_gives_the_same_health(gains):
    def case(random):
        prices = [random.uniform(0.85, 1.6) for _ in range(6)]
        return [as_rises(prices, way) for way in ("steps", "price", "excise")]

    for lists, (first, *others) in gains(case(Random(n)) for n in range(2 * TRIES)):
        assert others == close([first] * 2), lists


def test_a_price_that_is_never_above_the_references_saves_no_life(gains):
    def case(random):
        prices = [random.choice([1, random.uniform(0.85, 1)]) for _ in range(6)]
        ways = [as_rises(prices, way) for way in ("steps", "price", "excise")]
        unalike = [entry | {"elasticity": -random.random()} for entry in ways[0]]
        return *ways, unalike, [entry | {"ages": "30-49"} for entry in ways[0]]

    for lists, found in gains(case(Random(n)) for n in range(2 * TRIES)):
        assert found.max() <= ROUNDING, lists
