"""A run's money: built-in rates and inflation, and the user's own."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.datasets.world.currencies import exchange_rate, home_money
from smokecast.datasets.world.stored import read_part
from smokecast.domain.money import US_INFLATION, Inflation
from smokecast.errors import InputError


def run(place, data="world-2026", draws=0, **today):
    scenario = {"name": "None", "end_year": 2030, "today": today, "policies": []}
    return smokecast.run(scenario, locations=place, data=data, draws=draws)


def row(results, measure, year=2024):
    return results.money.query("measure == @measure and year == @year").iloc[0]


def said(results):
    return {note["code"]: note["text"] for note in results.info["note_details"]}


def test_an_index_compounds_each_years_rate_and_holds_the_ends():
    index = Inflation((0.1, 0.5), first_year=2023).index(np.arange(2021, 2027), since=2022)
    assert index == approx([1 / 1.1, 1, 1.1, 1.65, 1.65 * 1.5, 1.65 * 2.25])


def test_dollars_follow_the_fitted_inflation():
    assert US_INFLATION.rates == (float(read_part("policy").arrays["us_inflation"]),)


def test_every_country_has_a_currency_near_the_imfs_but_not_a_copy(world, outside_data):
    imf = pd.read_csv(outside_data / "tax/imf_weo_2025_10.csv.gz").query("year == 2025")
    theirs = imf.set_index("iso3")["implied_local_per_usd"].reindex(world.locations)
    misses = abs([home_money(id_).rate(2025) for id_ in world.locations] / theirs - 1).dropna()
    assert (misses < 0.1).mean() > 0.9 and (misses[theirs != 1] < 0.001).mean() < 0.15
    assert exchange_rate("EUR", 2025) == home_money("ESP").rate(2025)
    assert exchange_rate("RP", 2025) is None


@pytest.mark.parametrize(("place", "code", "rate"), [("GBR", "gbp", "0.8"), ("BIH", "EUR", "0.9")])
def test_a_currency_alone_takes_the_built_in_rate_and_says_so(place, code, rate):
    results = run(place, currency=code)
    assert (
        f"2022 {code.upper()}, at a rough built-in rate of {rate}" in said(results)["built-in-rate"]
    )
    dollars = row(run(place, currency="US$"), "price")["mean"]
    assert row(results, "price")["mean"] == approx(dollars * exchange_rate(code.upper(), 2022))


@pytest.mark.parametrize("rate", [{}, {"exchange_rate": 1480}])
def test_a_devaluation_does_not_multiply_a_local_price(rate):
    results = run("NGA", currency="NGN", year=2024, **rate)
    # WHO found 540 naira in 2022, and prices then rose by 25% and 31%.
    assert row(results, "price")["mean"] == approx(540 * 1.25 * 1.31, rel=0.05)
    assert "28.0% a year" in said(results)["carried-locally"]


def test_a_released_edition_keeps_the_users_rate_and_warns_of_a_devaluation():
    results = run("NGA", "world-2025", currency="NGN", year=2024, exchange_rate=1480)
    assert results.info["money"]["per_dollar"] == approx(1480 * 1.029**2)
    assert "Remove 'exchange_rate'" in said(results)["carried-in-dollars"]
    calm = run("GBR", "world-2025", currency="GBP", year=2024, exchange_rate=0.78)
    assert "carried-in-dollars" not in said(calm)


@pytest.mark.parametrize(
    ("place", "today", "code"),
    [
        ("LBN", {"currency": "LBP"}, "inflation-stood-in"),
        ("LBN", {"currency": "LBP", "inflation": "15%"}, None),
        ("NGA", {"inflation": "20%"}, "inflation-of-other-money"),
        ("NGA", {"currency": "NGN"}, None),
    ],
)
def test_inflation_that_could_mislead_gets_a_warning(place, today, code):
    found = {each for each in said(run(place, **today)) if each.startswith("inflation-")}
    assert found == {code} - {None}


def test_revenue_sets_the_packs():
    results = run("GBR", currency="GBP", year=2024, price=15, excise_share=0.6, revenue=6.3e9)
    assert row(results, "packs_sold")["mean"] == approx(7e8)
    assert row(results, "excise_revenue")["mean"] == approx(6.3e9)


@pytest.mark.parametrize(
    ("place", "today", "words"),
    [
        ("GBR", {"revenue": 8e9}, "revenue: needs its year"),
        ("GBR", {"year": 2024, "revenue": 8e9, "packs": 1e9}, "this or 'packs'"),
        ("KWT", {"year": 2024, "revenue": 1e8}, "no excise on a pack"),
        ("GBR", {"inflation": 4}, "write 4% or 0.04"),
    ],
)
def test_what_cannot_work_is_refused(place, today, words):
    with pytest.raises(InputError, match=words):
        run(place, **today)


def test_countries_that_share_a_currency_keep_it_in_a_table(tmp_path):
    (tmp_path / "dataset.yaml").write_text("format: 1\nextends: world-2026\n")
    (tmp_path / "today.csv").write_text(
        "location,year,currency,price,inflation\nESP,2024,EUR,5.5,3%\nEST,2024,EUR,5.25,3%\n"
    )
    dataset = load_dataset(tmp_path)
    assert (dataset.currency.label, dataset.currency.inflation.rates) == ("2024 EUR", (0.03,))
    assert [dataset.status_quo(id_).market.price for id_ in ("ESP", "EST")] == approx([5.5, 5.25])


def test_a_scenarios_price_is_in_its_own_year_over_a_dataset_in_that_currency(tmp_path):
    (tmp_path / "dataset.yaml").write_text("extends: world-2026\n")
    (tmp_path / "today.csv").write_text("location,year,currency,price\nTUR,2022,TRY,30\n")
    today = {"year": 2026, "currency": "TRY", "price": 100}
    over, alone = run("TUR", data=tmp_path, **today), run("TUR", **today)
    assert over.info["money"] == approx(alone.info["money"])
    assert row(over, "tax_revenue")["mean"] == approx(row(alone, "tax_revenue")["mean"], rel=1e-4)


def test_inflation_runs_from_the_year_that_it_is_given_with():
    money = run("DEU", year=2026, inflation="5%").info["money"]
    assert (money["year"], money["per_dollar"]) == (2026, approx(US_INFLATION.index(2026, 2022)))


@pytest.mark.parametrize(("start", "is_said"), [({}, True), ({"start": 2027}, False)])
def test_a_law_that_starts_before_today_is_warned_of(start, is_said):
    today, law = {"year": 2026, "currency": "EUR"}, {"type": "tax", "minimum": 6, **start}
    scenario = {"name": "Law", "today": today, "policies": [law]}
    assert (
        "law-before-today" in said(smokecast.run(scenario, locations="DEU", draws=0))
    ) == is_said
