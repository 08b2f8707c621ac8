"""Policies that once added up wrongly, and the notes on how entries were read."""

import pytest
from pytest import approx

import smokecast
from smokecast.errors import InputError


@pytest.fixture(scope="module")
def run():
    forecaster = smokecast.Forecaster(data="world-2025", draws=0)

    def run(place, *lists, **keys):
        scenarios = [{"name": str(n), "policies": each, **keys} for n, each in enumerate(lists)]
        return forecaster.run(scenarios, locations=place)

    return run


def years_saved(results):
    return results.headline["cumulative_ylls_averted"].tolist()


def policy(type, start, **keys):
    return {"type": type, "start": start, **keys}


def said(results, words):
    return any(words in note for note in results.info["notes"])


def test_a_tax_that_is_cut_and_restored_loses_life(run):
    holiday = [policy("tax", 2027, end=2027, excise="-50%")]
    erosion = [
        policy("tax", 2027, end=2031, excise="-5%", yearly=True),
        policy("tax", 2032, excise="29.2355%"),
    ]
    assert max(years_saved(run("ESP", holiday, erosion))) < -1000


def test_smokers_quit_once_for_a_tax_that_lapses_or_outlets_that_close_in_steps(run):
    tax, outlets = policy("tax", 2027, excise="50%"), policy("fewer_outlets", 2027)
    gap = [tax | {"end": 2028}, tax | {"start": 2030}]
    split = [outlets | {"end": 2030}, outlets | {"start": 2031}]
    steps = [outlets | {"cut": "50%"}, outlets | {"start": 2030}]
    results = run("ESP", [tax], gap, [outlets], split, steps)
    taxed, lapsed, closed, in_periods, in_steps = years_saved(results)
    assert taxed == approx(357_000, rel=0.05)
    assert 0.9 * taxed < lapsed < taxed
    assert in_periods == approx(closed, rel=1e-5)
    assert 0.7 * closed < in_steps < closed
    assert said(results, "entries of 'fewer_outlets' cover the same people")


def test_mpower_is_the_same_in_two_periods_and_beside_later_policies(run):
    mpower = policy("mpower", 2027)
    split = [mpower | {"end": 2030, "cost": 9e6}, mpower | {"start": 2031, "cost": 3e6}]
    later = [policy(type, 2060) for type in ("smoke_free_air", "marketing_ban", "media_campaign")]
    results = run("IDN", [mpower], split, [mpower, *later])
    whole, *others = years_saved(results)
    assert whole == approx(17.1e6, rel=0.05)
    assert others == approx([whole] * 2, rel=1e-5)
    assert not said(results, "cover the same people")


def test_a_later_rise_builds_on_the_tax_in_mpower(run):
    rise = policy("tax", 2035, excise="50%")
    firsts = policy("mpower", 2027, measures="tax"), policy("tax", 2027, tax_share="75%")
    by_mpower, by_share = years_saved(run("IDN", *([first, rise] for first in firsts)))
    assert by_mpower == approx(by_share, rel=1e-5) and by_share == approx(6.7e6, rel=0.05)


def test_two_phased_entries_for_one_tax_share_count_it_once(run):
    mpower = policy("mpower", 2027, measures="tax", phase_in=6)
    share = policy("tax", 2027, tax_share="75%", phase_in=6)
    alone, both = years_saved(run("IDN", [mpower], [mpower, share]))
    assert both == approx(alone, rel=1e-5)


def test_a_price_beyond_arithmetic_is_refused(run):
    steep = [policy("tax", 2023, excise="99%", yearly=True)] * 15
    for places in ("ESP", "ESP,FRA"):
        with pytest.raises(InputError, match=r"policies.*Give each yearly change an 'end'"):
            run(places, steep, end_year=2100)


def test_many_entries_for_mpower_equal_the_first(run):
    many = [policy("mpower", 2027 + n % 20) for n in range(400)]
    first, found = years_saved(run("IDN", many[:1], many))
    assert found == approx(first, rel=1e-5)


def test_the_whole_path_is_judged_for_a_tripled_price(run):
    double = policy("price", 2027, increase="100%")
    assert not said(run("ESP", [double]), "triples the price")
    assert said(run("ESP", [double, double | {"start": 2030}]), "triples the price in Spain")


@pytest.mark.parametrize(
    ("policies", "is_repealed"),
    [
        ([{"end": 2030}], True),
        ([{"end": 2030, "yearly": True}], False),
        ([{"end": 2030}, {"start": 2031}], False),
        ([{"end": 2050}], False),
    ],
)
def test_a_tax_that_ends_is_said_to_be_repealed(run, policies, is_repealed):
    results = run("ESP", [policy("tax", 2027, excise="10%") | keys for keys in policies])
    assert said(results, "so it is repealed") == is_repealed


def test_a_sweep_says_why_it_cannot_vary_today():
    base = {"today": {"year": 2024, "price": 5}, "policies": [policy("tax", 2028, excise=0.5)]}
    with pytest.raises(InputError, match="cannot be varied: it sets the reference"):
        smokecast.sweep({"base": base, "vary": {"today.price": [5, 7]}}, locations="ESP")
