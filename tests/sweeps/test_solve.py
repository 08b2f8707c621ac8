"""Solving for a goal. Each answer is checked with plain runs on either side of it."""

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.sweeps.goals import SweepGoal
from smokecast.sweeps.solve import SettledGoal, conclude
from smokecast.sweeps.values import Span

PRICE = {"type": "price", "start": 2027, "increase": 0.5}


def solve(policy, key, first, last, goal, draws=0, locations="ESP", **more):
    search = {"key": f"policies.0.{key}", "from": first, "to": last, "goal": goal, **more}
    sweep = {"base": {"policies": [policy], "end_year": 2040}, "solve": search}
    return smokecast.sweep(sweep, locations=locations, draws=draws).solution


def draws_at(policy, key, values, measure, draws=0, sex="both"):
    """Return `[value, year, draw]`."""
    scenarios = [
        {"name": str(value), "end_year": 2040, "policies": [policy | {key: value}]}
        for value in values
    ]
    rows = smokecast.run(scenarios, locations="ESP", draws=draws, keep_draws=True).draws
    rows = rows.query("scenario != 'Reference' and measure == @measure and sex == @sex")
    return rows.filter(like="draw_").to_numpy(float).reshape(len(values), 19, -1)


def test_the_price_that_brings_prevalence_under_a_level_by_a_year():
    level = draws_at(PRICE, "increase", [0.8375], "prevalence", sex="female")[0, 2035 - 2022, 0]
    goal = {"prevalence": level, "year": 2035, "sex": "female"}
    found = solve(PRICE, "increase", "0%", "300%", goal)
    assert (found["outcome"], found["value"], found["lower"]) == ("solved", 0.838, None)
    assert "83.8% or more" in found["text"]


def test_a_cut_is_from_each_draws_own_base_year():
    def mean_cut(values):
        prevalence = draws_at(PRICE, "increase", values, "prevalence", draws=8)
        return (1 - prevalence[:, -1] / prevalence[:, 0]).mean(axis=1)

    found = solve(PRICE, "increase", 0, 2, {"reduction": mean_cut([1.005])[0]}, 8, step=0.01)
    assert found["value"] == 1.01


def test_the_interval_is_where_the_bounds_of_the_draws_reach_the_goal():
    measure, level = "cumulative_deaths_averted", 8000
    found = solve(PRICE, "increase", 0, 4, {"measure": measure, "at_least": level}, 10, step=0.02)
    assert found["lower"] < found["value"] < found["upper"]
    values = [found[key] - gap for key in ("lower", "value", "upper") for gap in (0.02, 0)]
    averted = draws_at(PRICE, "increase", values, measure, draws=10)[:, -1]
    low, high = np.percentile(averted, [2.5, 97.5], axis=1)
    for before, at in (high[:2], averted.mean(axis=1)[2:4], low[4:]):
        assert before < level <= at


def test_the_latest_year_that_will_do():
    measure = "cumulative_ylls_averted"
    level = draws_at(PRICE, "start", [2030, 2031], measure)[:, -1].mean()
    found = solve(PRICE, "start", 2023, 2040, {"measure": measure, "at_least": level})
    assert found["value"] == 2030 and isinstance(found["value"], int)
    assert "2030 or less" in found["text"]


def test_a_real_number_written_whole_is_searched_finely():
    policy = {"type": "initiation_rate", "multiplier": 1}
    level = draws_at(policy, "multiplier", [0.3335], "smokers")[0, -1, 0]
    found = solve(policy, "multiplier", 0, 1, {"measure": "smokers", "at_most": level})
    assert found["value"] == 0.333


@pytest.mark.parametrize(
    ("level", "outcome", "text"),
    [("1%", "unreachable", "At 20%, the nearest"), ("60%", "whole_range", "At 10%, the weakest")],
)
def test_a_range_on_one_side_of_the_goal_gives_no_value(level, outcome, text):
    found = solve(PRICE, "increase", "10%", "20%", {"prevalence": level}, step="5%")
    assert (found["outcome"], found["value"]) == (outcome, None)
    assert text in found["text"]


@pytest.mark.parametrize(
    ("means", "text"),
    [([0.3, 0.1, 0.3], "first of several crossings"), ([0.3, 0.25, 0.3], "rises and falls")],
)
def test_a_curve_that_turns_back_is_not_given_as_a_threshold(means, text):
    question = SettledGoal(
        "key", SweepGoal(prevalence=0.2, year=2040, sex="both"), "ESP", "Spain", 2022, "2022 US$"
    )
    curves = {index: np.array([mean, mean, mean, 0]) for index, mean in enumerate(means)}
    steps = Span.model_validate({"from": 0, "to": 2}).steps()
    said = conclude(question, steps, curves, draws=10)["text"]
    assert text in said and "or more" not in said


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"locations": "ESP,FRA"}, "covers 2 places"),
        ({"goal": {"prevalence": 0.05, "year": 2045}}, "later end_year"),
        ({"goal": {"prevalence": 5}}, "write 5%"),
        ({"goal": {"measure": "prevalence", "at_most": 5}}, "write 5%"),
        ({"goal": {"measure": "deaths", "at_most": "5%"}}, "no share"),
        ({"goal": {"measure": "deaths"}}, "'at_least' and 'at_most'"),
        ({"goal": {"measure": "deaths_avertd", "at_least": 1}}, "Did you mean 'deaths_averted'"),
        ({"goal": {"year": 2040}}, "exactly one"),
        ({"first": 1, "last": 0}, "must be more than"),
        ({"key": "increse"}, "solve.key: .*Did you mean 'increase'"),
        ({"key": "yearly"}, "not a number"),
        ({"key": "fade", "last": 1.5}, "solve.to: .*share from 0 to 1"),
        ({"key": "start", "first": 2020, "last": 2030}, "solve.from: 2020 is in the past"),
    ],
)
def test_a_search_that_cannot_work_is_refused(change, message):
    given = {"key": "increase", "first": 0, "last": 1, "goal": {"prevalence": 0.05}} | change
    with pytest.raises(smokecast.InputError, match=message):
        solve(PRICE, **given)


def test_the_command_states_the_answer_and_saves_the_values_tried(cli, tmp_path):
    done = cli("sweep", "price_for_goal", "--locations", "ESP", "--draws", 3, "--out", "o")
    assert "Goal: the cut in prevalence from 2022 to 2040 is at least 30% (Spain" in done.out
    tried, table = (pd.read_csv(tmp_path / "o" / name) for name in ("solve.csv", "sweep.csv"))
    key = "policies.0.increase"
    assert tried[key].is_monotonic_increasing and tried["mean"].is_monotonic_increasing
    assert table[key].dropna().unique().tolist() == tried[key].tolist()
    gains = table.query("measure == 'cumulative_ylls_averted' and sex == 'both'")
    assert gains["mean"].is_monotonic_increasing
    assert (tmp_path / "o" / "figures" / "sweep.png").exists()
