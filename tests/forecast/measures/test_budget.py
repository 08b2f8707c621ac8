"""budget.csv, the chance of a loss and the break-even elasticity."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import smokecast
from smokecast.errors import InputError

TODAY = {"year": 2026, "currency": "GBP", "inflation": "4%", "price": 16, "packs": 7e8}
CHANGE = "excise_revenue_change"


def scenario(name="Rise", start=2027, budget=None, today=None, **keys):
    policies = [{"type": "tax", "start": start, "excise": 0.3, **keys}]
    return {"name": name, "end_year": 2035, "budget": budget, "today": today, "policies": policies}


def rows_of(results, measure=CHANGE, name="Rise", place="GBR"):
    rows = results.budget.query("scenario == @name and location == @place and measure == @measure")
    return rows.set_index(["first_year", "last_year"])[["mean", "lower", "upper"]]


def nominal(results, place, inflation, since, name="Rise"):
    """Return the draws of the change in excise, `[year, draw]` over 2027-2031."""
    rows = results.draws_of("money").query("scenario == @name and location == @place")
    rows = rows.query("measure == @CHANGE and 2027 <= year <= 2031")
    return rows.filter(like="draw_").mul((1 + inflation) ** (rows["year"] - since), axis=0)


def summed_up(draws):
    return [draws.mean(), *np.quantile(draws, [0.025, 0.975])]


@pytest.fixture(scope="module")
def britain():
    return smokecast.run(scenario(today=TODAY), locations="GBR", draws=60, keep_draws=True)


def test_each_year_is_in_its_own_money_and_the_total_is_taken_within_draws(britain):
    rows, draws = rows_of(britain), nominal(britain, "GBR", 0.04, 2026)
    assert list(rows.index) == [*((year, year) for year in range(2027, 2032)), (2027, 2031)]
    assert list(rows.loc[2029, 2029]) == approx(summed_up(draws.iloc[2]), rel=1e-4)
    assert list(rows.loc[2027, 2031]) == approx(summed_up(draws.sum()), rel=1e-4)
    levels = [rows_of(britain, "excise_revenue", name)["mean"] for name in ("Rise", "Reference")]
    assert list(levels[0] - levels[1]) == approx(list(rows["mean"]), rel=1e-4)


def test_the_chance_of_a_loss_is_the_share_of_draws_with_one(britain):
    (row,) = britain.headline.to_dict("records")
    losses = nominal(britain, "GBR", 0.04, 2026).sum() < 0
    assert 0 < row["chance_of_revenue_loss"] == approx(losses.mean())
    assert row["budget_excise_revenue_change"] == rows_of(britain).at[(2027, 2031), "mean"]


@pytest.mark.parametrize(
    ("place", "keys"),
    [
        ("GBR", {}),
        ("IDN", {"excise": 0.1, "yearly": True}),
        ("GBR", {"excise": -0.2}),
        ("Andean Latin America", {"count_cutting_down": True}),
    ],
)
def test_the_excise_is_unchanged_at_the_break_even_elasticity(place, keys):
    def headline(draws=0, **more):
        return smokecast.run(scenario(**keys, **more), locations=place, draws=draws).headline.iloc[
            0
        ]

    usual = headline()
    even = headline(legal_elasticity=usual["break_even_elasticity"])
    total = "budget_excise_revenue_change"
    assert abs(even[total]) < 0.003 * abs(usual[total])
    assert headline(40)["break_even_elasticity"] == approx(usual["break_even_elasticity"], rel=0.01)
    assert "chance_of_revenue_loss" not in usual


def test_a_regions_total_adds_its_countries_draw_by_draw():
    region = "Andean Latin America"
    results = smokecast.run(scenario(), locations=region, draws=20, keep_draws=True)
    draws = sum(nominal(results, id_, 0.029, 2022).sum() for id_ in ("BOL", "ECU", "PER"))
    total = rows_of(results, place=region).loc[2027, 2031]
    assert list(total) == approx(summed_up(draws), rel=1e-4)


def test_each_scenario_has_its_own_budget_and_they_are_compared_over_the_first():
    ban = {"name": "Ban", "end_year": 2035, "policies": [{"type": "marketing_ban", "start": 2027}]}
    scenarios = scenario(), scenario("Late", 2033), scenario("Short", budget=2028, excise=1), ban
    results = smokecast.run(*scenarios, locations="GBR", draws=10, keep_draws=True)
    assert list(rows_of(results, name="Late").index)[-2:] == [(2035, 2035), (2033, 2035)]
    assert list(rows_of(results, name="Short").index) == [(2028, 2028)]
    assert rows_of(results, name="Ban").empty and not results.budget.duplicated().any()
    assert len(rows_of(results, "excise_revenue", "Reference")) == 10
    short, first = (nominal(results, "GBR", 0.029, 2022, name).sum() for name in ("Short", "Rise"))
    row = results.differences.query(f"scenario == 'Short' and measure == 'budget_{CHANGE}'").iloc[0]
    assert row["year"] == 2031
    assert list(row[["mean", "lower", "upper"]]) == approx(summed_up(short - first), rel=1e-4)


def test_options_with_different_budgets_get_a_warning_whose_remedy_works():
    def notes(budget):
        options = scenario(budget=budget), scenario("Late", 2028, budget)
        return " ".join(smokecast.run(*options, locations="GBR", draws=0).info["notes"])

    assert "(2027-2031 and 2028-2032)" in notes(None) and "'budget: 2027-2032'" in notes(None)
    assert "different years" not in notes("2027-2032")


def test_a_run_with_no_change_in_tax_has_no_budget(britain):
    results = smokecast.run("age21", locations="GBR", draws=0)
    assert results.budget.empty and list(results.budget) == list(britain.budget)
    assert "break_even_elasticity" not in results.headline


def test_saved_results_keep_the_budget_and_can_be_run_again(tmp_path):
    results = smokecast.run(scenario(budget="2026 to 2029"), locations="GBR", draws=0)
    loaded = smokecast.load(results.save(tmp_path / "out", report=False))
    for name in ("budget", "headline"):
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(results, name), check_categorical=False
        )
    assert "budget" in pd.ExcelFile(tmp_path / "out/tables.xlsx", engine="calamine").sheet_names
    again = smokecast.run(loaded.info["scenarios"][0], draws=0)
    pd.testing.assert_frame_equal(again.budget, results.budget)


@pytest.mark.parametrize(
    ("budget", "words"),
    [
        (5, "as in 2027-2031"),
        ("2026/27-2028/29", "For a fiscal year"),
        ("2031-2027", "Write 2027-2031"),
        ("2019-2023", "Start in 2022 or later"),
        ([2030, 2040], "ends in 2035"),
    ],
)
def test_a_budget_outside_the_forecast_is_refused(budget, words):
    with pytest.raises(InputError, match=f"budget: .*{words}"):
        smokecast.run(scenario(budget=budget), locations="GBR")
