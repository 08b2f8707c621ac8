"""Tax, price and MPOWER in real runs."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import smokecast
from smokecast import InputError
from smokecast.domain.status_quo import MEASURES
from smokecast.scenarios.policies.mpower import BEST_PRACTICE

#: van Walbeek 2010, Table 1, for an excise rise of 20% and VAT of 15%. The excise's share of the
#: price, the elasticity and its prevalence share; then the changes in price, sales and revenue.
TETSIM = [
    (0.40, -0.6, 0.4, (9.2, -5.14, 13.83)),
    (0.20, -0.6, 0.4, (4.6, -2.66, 16.81)),
    (0.65, -0.6, 0.4, (14.95, -8.01, 10.39)),
    (0.40, -0.3, 0.4, (9.2, -2.6, 16.87)),
    (0.40, -1.2, 0.4, (9.2, -10.03, 7.97)),
    (0.40, -0.6, 0.7, (9.2, -5.14, 13.83)),
]


def scenario(*policies, name="Policy", end_year=2030, **keys):
    dated = [{"start": 2028, **policy} for policy in policies]
    return {"name": name, "end_year": end_year, "policies": dated, **keys}


def tax(**keys):
    return {"type": "tax", **keys}


def means(table, year=2028):
    """Return means by scenario, location and measure, for the whole of each place."""
    rows = table[(table["year"] == year) & (table["sex"] == table["sex"].iloc[-1])]
    return rows.set_index(["scenario", "location", "measure"])["mean"].sort_index()


def said(results, words):
    return [note for note in results.info["notes"] if words in note]


@pytest.mark.parametrize(("excise", "elasticity", "share", "published"), TETSIM)
def test_tetsims_cases_for_a_made_up_country(reference_case, excise, elasticity, share, published):
    today = {"year": 2022, "price": 2, "excise_share": excise, "vat_rate": "15%", "packs": 1e8}
    rise = tax(excise="20%", elasticity=elasticity, prevalence_share=share)
    results = smokecast.run(scenario(rise, today=today), data=reference_case / "dataset", draws=0)
    found = means(results.money).droplevel("location")
    change = 100 * (found["Policy"] / found["Reference"] - 1)
    assert change[["price", "packs_sold", "excise_revenue"]].tolist() == approx(published, abs=0.3)


@pytest.fixture(scope="module")
def andes():
    nothing = tax(excise=0), tax(per_pack=0), {"type": "price", "increase": 0}
    return smokecast.run(
        scenario(tax(excise="50%")),
        scenario(*nothing, name="Nothing"),
        scenario({"type": "cigarettes_per_day", "multiplier": 0.5}, name="Half"),
        locations="Andean Latin America",
        draws=20,
        seed=16,
    )


def test_no_change_in_tax_changes_nothing(andes):
    for table, measure in ((andes.money, "tax_revenue_change"), (andes.summary, "ylls_averted")):
        rows = table[(table["scenario"] == "Nothing") & (table["measure"] == measure)]
        assert len(rows) and not rows[["mean", "lower", "upper"]].to_numpy().any()


def test_revenue_adds_up_over_places_and_a_totals_price_is_weighted_by_sales(andes):
    found = means(andes.money)["Policy"].unstack()
    total, parts = found.loc["Andean Latin America"], found.loc[["BOL", "ECU", "PER"]]
    for measure in ("packs_sold", "tax_revenue", "tax_revenue_change"):
        assert total[measure] == approx(parts[measure].sum(), rel=1e-5)
    assert total["price"] == approx(np.average(parts["price"], weights=parts["packs_sold"]), 0.03)
    rows = andes.money.query("scenario == 'Policy' and year == 2028 and measure == 'tax_revenue'")
    assert (rows["lower"] < 0.9 * rows["mean"]).all() and set(rows["sex"]) == {"both"}


def test_sales_follow_cigarettes_a_day(andes):
    packs = means(andes.money).xs(("PER", "packs_sold"), level=[1, 2])
    assert packs["Half"] / packs["Reference"] == approx(0.5, abs=0.005)


def test_a_place_does_not_depend_on_the_rest_of_the_run_and_run_json_reruns(andes):
    saved = andes.info["scenarios"][0]
    alone = smokecast.run(saved, locations="PER", draws=20, seed=16)
    assert means(alone.money)["Policy", "PER"].equals(means(andes.money)["Policy", "PER"])


@pytest.mark.parametrize("keys", [{}, {"quit_elasticity": 2}])
def test_a_saved_price_keeps_its_rule(keys):
    funding = {"type": "programme_funding", **({"fade": 0} if keys else {})}
    given = scenario({"type": "price", "increase": 0.5, **keys}, funding)
    first = smokecast.run(given, locations="CHN", draws=0)
    again = smokecast.run(first.info["scenarios"][0], draws=0)
    pd.testing.assert_frame_equal(first.summary, again.summary)
    assert len(said(again, "CISNET's")) == (2 if keys else 0)


def test_each_measure_reaches_simsmokes_long_term_effect_even_where_most_men_start():
    each = [
        scenario({"type": "mpower", "measures": name}, name=name, end_year=2067, today=today)
        for today in [dict.fromkeys(MEASURES, 0)]
        for name in MEASURES
    ]
    found = means(smokecast.run(each, locations="IDN", draws=0).summary, 2067)
    prevalence = found.xs(("IDN", "prevalence"), level=[1, 2])
    for name, (short_term, multiplier) in BEST_PRACTICE.items():
        fall = 1 - prevalence[name] / prevalence["Reference"]
        assert fall == approx(short_term * multiplier, rel=0.05)


def test_a_country_at_best_practice_gains_nothing_and_is_warned_of_counting_twice():
    today = {"tax_share": "75%", **dict.fromkeys(MEASURES, 1)}
    ban = scenario({"type": "marketing_ban", "start": 2023}, name="Ban")
    results = smokecast.run(
        scenario({"type": "mpower"}, today=today), ban, locations="IDN", draws=5
    )
    rows = results.summary.query("scenario == 'Policy' and measure == 'ylls_averted'")
    assert not rows[["mean", "lower", "upper"]].to_numpy().any()
    for words in ("Nothing is left", "credited twice", "2023, which is now past", "no 'today'"):
        assert len(said(results, words)) == 1


def test_a_users_own_figures_give_results_in_their_currency(tmp_path):
    today = {"year": 2026, "currency": "idr", "exchange_rate": 16000, "price": 40000, "packs": 1e10}
    today |= {"tax_share": "70%", "vat_rate": "10%"}
    smokecast.run(
        scenario(tax(per_pack=5000), today=today), locations="IDN", draws=5, out=tmp_path / "out",
        report=False,
    )  # fmt: skip
    results = smokecast.load(tmp_path / "out")
    assert (results.info["money"]["currency"], results.info["money"]["year"]) == ("IDR", 2026)
    assert means(results.money)["Policy", "IDN", "price"] == approx(45500)
    row = results.money.query("year == 2026 and measure == 'tax_revenue'").iloc[0]
    assert [row["lower"], row["upper"]] == approx([2.8e14] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("place", "keys", "today", "words"),
    [
        ("GBR", {"tax_share": "75%"}, None, r"tax_share: in United Kingdom.*about 8\d\.\d%"),
        ("IDN", {"per_pack": 5000}, None, "per_pack: .*out of scale.*2022 US"),
        ("KWT", {"excise": "50%"}, None, "no excise to raise. Use per_pack"),
        ("IDN", {"tax_share": 0.9, "pass_through": 2}, None, "rise too fast"),
        ("IDN", {"excise": 1}, {"year": 2026, "price": 40000}, "today.price: .*its 'currency'"),
        ("IDN", {"excise": 1}, {"price": 2}, "needs its year"),
        ("IDN", {"excise": 1}, {"currency": "RP"}, "own is IDR.*add 'exchange_rate'"),
        ("IDN", {"excise": 1}, {"excise_share": "95%"}, "taxes would be 1"),
        ("IDN,GBR", {"excise": 1}, {"warnings": 1}, "describes one location"),
    ],
)
def test_what_cannot_work_is_refused(place, keys, today, words):
    with pytest.raises(InputError, match=words):
        smokecast.run(scenario(tax(**keys), today=today), locations=place)


def test_figures_from_the_future_get_a_warning(andes):
    results = smokecast.run(scenario(today={"year": 2099, "packs": 2e9}), locations="ESP", draws=0)
    assert said(results, "'today' is dated 2099") and not said(andes, "still to come")


def test_sticks_in_place_of_packs_get_a_warning():
    today = {"year": 2026, "currency": "IDR", "exchange_rate": 16000, "price": 2000, "packs": 3e11}
    results = smokecast.run(scenario(today=today), locations="IDN", draws=0)
    assert said(results, "not sticks") and said(results, "not of one or of a carton")


@pytest.mark.parametrize(
    ("place", "keys", "words"),
    [
        ("PHL", {"per_pack": 10}, "triples the price"),
        ("PHL", {"excise": "90%", "yearly": True}, "triples the price"),
        ("PHL", {"excise": "150%", "pass_through": 0}, "sellers nothing"),
        ("PHL", {"excise": "50%", "illicit_share": "30%"}, "but not the revenue"),
        ("CUB", {"excise": "50%"}, "No revenue is reported for Cuba"),
    ],
)
def test_a_tax_whose_revenue_could_mislead_says_so(place, keys, words, andes):
    assert said(smokecast.run(scenario(tax(**keys)), locations=place, draws=0), words)
    assert not said(andes, words)


def test_among_many_places_those_where_a_tax_cannot_act_stay_as_they_are():
    both = scenario(tax(tax_share="75%")), scenario(tax(excise=1), name="Double")
    results = smokecast.run(both, locations="GBR,KWT", draws=0)
    change = means(results.money).xs("tax_revenue_change", level=2)
    assert change["Policy", "GBR"] == change["Double", "KWT"] == 0
    assert min(change["Policy", "KWT"], change["Double", "GBR"]) > 0
    (note,) = said(results, "nothing was changed")
    assert "(United Kingdom)" in note and "(Kuwait)" in note


def test_a_dataset_without_prices_runs_price_and_refuses_tax_until_it_has_them(
    reference_case, tmp_path
):
    folder = shutil.copytree(reference_case / "dataset", tmp_path / "data")
    results = smokecast.run(scenario({"type": "price", "increase": 0.5}), data=folder, draws=0)
    assert "price" not in set(results.money["measure"]) and said(results, "are left out")
    with pytest.raises(InputError, match=r"no price is known.*today\.csv"):
        smokecast.run(scenario(tax(per_pack=1)), data=folder)
    (folder / "today.csv").write_text(
        "location,year,currency,exchange_rate,price,excise_share,vat_rate,packs\n"
        f"{results.info['locations'][0]},2024,EUR,0.9,5,50%,20%,1000000\n"
    )
    results = smokecast.run(scenario(tax(per_pack=1)), data=folder, draws=0)
    assert means(results.money).droplevel(1)["Policy", "price"] == approx(6.2)
    assert results.info["money"]["currency"] == "EUR"


def test_a_sweep_finds_the_tax_that_reaches_a_goal():
    def prevalence(share):
        results = smokecast.run(scenario(tax(tax_share=share)), locations="CHN", draws=0)
        return means(results.summary, 2030)["Policy", "CHN", "prevalence"]

    # The search starts below today's share, where the tax does nothing.
    solve = {"key": "policies.0.tax_share", "from": "20%", "to": "90%", "step": "1%"}
    solve["goal"] = {"prevalence": prevalence(0.795), "year": 2030}
    sweep = {"name": "Goal", "base": scenario(tax(excise=1)), "solve": solve}
    results = smokecast.sweep(sweep, locations="CHN", draws=0)
    assert results.info["solution"]["value"] == approx(0.8)
