"""Results by income group."""

import numpy as np
import pytest
from scipy.special import logit

import smokecast
from smokecast.cohorts.simd import tiled
from smokecast.domain.income_groups import RANKS
from smokecast.errors import InputError
from smokecast.forecast.by_income.smoking import Split
from smokecast.forecast.reference.ensemble.prevalence import ReferencePrevalence

YLLS, TAX = "cumulative_ylls_averted", "tax_paid_change"
HEALTH = "smokers", YLLS, "cumulative_attributable_deaths_averted"
TAX_RISE = {"type": "tax", "excise": 0.5, "start": 2027, "phase_in": 2}
FLAT = {"male": [0.6] * 5, "female": [0.03] * 5}


def scenario(by_income=True, **keys):
    usual = {"name": "Tax", "locations": "IDN", "end_year": 2040, "policies": [TAX_RISE]}
    return usual | {"by_income": by_income} | keys


def pick(table, measure, column="mean", **keys):
    keys = {"scenario": "Tax", "sex": "both", "measure": measure} | keys
    rows = table[np.logical_and.reduce([table[key] == value for key, value in keys.items()])]
    return rows[column].to_numpy()


def codes(results):
    return {note["code"] for note in results.info["note_details"]}


@pytest.fixture(scope="module")
def run():
    return smokecast.Forecaster(data="world-2025", draws=20).run


@pytest.fixture(scope="module")
def built_in(run):
    return run(scenario())


def test_the_groups_smoking_has_the_gradient_and_the_nations_mean():
    current = np.array([0, 1e-4, 0.05, 0.4, 0.9])[:, None, None] * np.ones((1, 3))
    former = np.array([0, 0, 0.3, 0.2, 0.05])[:, None, None] * np.ones((1, 3))
    offsets = np.outer(RANKS, [1.0, -2.5, 0])
    split = Split(ReferencePrevalence(3, tiled(current), tiled(former)), offsets)
    smoke, quit = np.array([split.prevalence(group).shares() for group in range(5)]).swapaxes(0, 1)
    assert smoke.mean(axis=0) == pytest.approx(current, abs=1e-5)
    assert quit.mean(axis=0) == pytest.approx(former, abs=1e-4)
    assert quit.min() >= 0 and (smoke + quit).max() <= 1 + 1e-6
    assert logit(smoke[0, 3, 0]) - logit(smoke[4, 3, 0]) == pytest.approx([1, -2.5, 0], abs=1e-4)
    ever = logit((smoke + quit)[:, 3, 0, 0])
    assert ever[0] - ever[4] == pytest.approx(0.4, abs=1e-4)


def test_with_no_gradient_each_group_has_a_fifth(run):
    results = run(scenario(FLAT))
    for column in ("mean", "lower", "upper"):
        for measure in HEALTH:
            fifth = pick(results.summary, measure, column, year=2040) / 5
            assert pick(results.by_income, measure, column) == pytest.approx([*fifth] * 5, rel=1e-4)
        fifth = pick(results.money, "tax_revenue_change", column, year=2028) / 5
        assert pick(results.by_income, TAX, column) == pytest.approx([*fifth] * 5, rel=1e-4)
    assert results.info["by_income"]["groups_over_nation"] == {"Tax": pytest.approx(1, abs=1e-3)}


def test_the_groups_add_up_to_the_nation(built_in):
    for sex in ("male", "female", "both"):
        for measure in HEALTH:
            nation = pick(built_in.summary, measure, year=2040, sex=sex)
            assert pick(built_in.by_income, measure, sex=sex).sum() == pytest.approx(nation, 1e-4)
    revenue = pick(built_in.money, "tax_revenue_change", year=2028)
    assert pick(built_in.by_income, TAX, year=2028).sum() == pytest.approx(revenue, rel=0.01)
    assert 0.95 < built_in.info["by_income"]["groups_over_nation"]["Tax"] < 1


def test_the_poor_gain_more_and_pay_more_of_their_income(built_in):
    for measure in (*HEALTH, TAX, "tax_paid_change_share_of_income"):
        assert (np.diff(pick(built_in.by_income, measure)) < 0).all()
    assert built_in.info["by_income"]["gradients"] == {"male": 2012, "female": 2012}


def test_a_stronger_response_moves_gain_to_the_poor_and_tax_to_the_rich(run):
    results = run(scenario(FLAT | {"elasticity_ratio": 3}))
    table = results.by_elasticity_ratio
    gains, taxes = (
        np.array([pick(table, measure, elasticity_ratio=ratio) for ratio in (1, 2, 3)])
        for measure in (YLLS, TAX)
    )
    assert gains[:, 0] / gains[:, 4] == pytest.approx([1, 2, 3], rel=0.05)
    assert (np.diff(taxes[:, 0]) < 0).all() and (np.diff(taxes[:, 4]) > 0).all()
    assert (pick(results.by_income, YLLS) == gains[2]).all()
    assert results.info["by_income"]["groups_over_nation"]["Tax"] == pytest.approx(1, abs=0.02)


def test_the_tax_adds_up_however_unequally_the_groups_respond(run):
    results = run(scenario({"elasticity_ratio": 5}, policies=[TAX_RISE | {"excise": 2}]))
    revenue = pick(results.money, "tax_revenue_change", year=2028)
    assert pick(results.by_income, TAX).sum() == pytest.approx(revenue, rel=1e-4)


def test_the_groups_tax_can_differ_in_sign(run):
    policies = [TAX_RISE | {"elasticity": -1.2}]
    results = run(scenario(FLAT | {"elasticity_ratio": 5}, policies=policies))
    poorest, *_, richest = pick(results.by_income, TAX)
    assert poorest < 0 < richest


def test_cisnets_rule_responds_to_the_ratio_too(run):
    policies = [{"type": "price", "increase": 0.3, "quit_elasticity": 2}]
    gains = pick(run(scenario(FLAT | {"elasticity_ratio": 2}, policies=policies)).by_income, YLLS)
    assert gains[0] / gains[4] == pytest.approx(2, rel=0.1)


def test_the_users_figures_come_first_and_set_only_the_gaps(run):
    shares = [0.5, 0.7, 0.6, 0.6, 0.55]
    results = run(scenario({"male": shares}))
    smokers = pick(results.by_income, "smokers", scenario="Reference", sex="male")
    assert smokers / smokers.mean() == pytest.approx(shares / np.mean(shares), rel=0.06)
    assert results.info["by_income"]["gradients"] == {"male": "given", "female": 2012}
    assert not {"income-smoking-far", "income-order"} & codes(results)


def test_it_changes_no_other_result(run, built_in):
    without = run(scenario(False))
    assert without.by_income.empty and "by_income" not in without.info
    assert without.summary.equals(built_in.summary) and without.money.equals(built_in.money)


def test_scenarios_without_a_tax_or_without_any_effect(run):
    target = scenario(name="Target", policies=None, target={"prevalence": 0, "year": 2040})
    results = run(target, scenario(name="None", policies=[]), scenario(False))
    assert set(results.by_income["scenario"]) == {"Reference", "Target", "None"}
    assert set(results.by_income["measure"]) == set(HEALTH) and results.by_elasticity_ratio.empty
    assert pick(results.by_income, YLLS, scenario="Target").min() > 0
    assert not pick(results.by_income, YLLS, "upper", scenario="None").any()


def test_it_is_saved_and_read_back(built_in, tmp_path):
    back = smokecast.load(built_in.save(tmp_path / "out", report=False))
    assert [column for column in back.by_income if column != "group"] == list(back.summary)
    for table in ("by_income", "by_elasticity_ratio"):
        assert getattr(back, table).to_csv() == getattr(built_in, table).to_csv()
    assert smokecast.Scenario(**back.info["scenarios"][0]).by_income.elasticity_ratio == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"locations": ["IDN", "VNM"]}, "is for one country, but the run covers 2"),
        ({"by_income": {"male": [0.3, 0.2]}}, "each of the five groups, poorest first"),
        ({"by_income": {"male": [32, 28, 25, 21, 16]}}, "write 32%"),
        ({"by_income": {"elasticity_ratio": 0}}, "twice as much as the richest"),
        ({"by_income": [0.3] * 5}, "expected true, or figures for each sex"),
    ],
)
def test_mistakes_are_refused_with_a_remedy(run, keys, words):
    with pytest.raises(InputError, match=words):
        run(scenario(**keys))


def test_scenarios_cannot_disagree_on_the_groups(run):
    with pytest.raises(InputError, match="cannot give different figures"):
        run(scenario(), scenario(FLAT, name="Other"))


@pytest.mark.parametrize(
    ("shares", "code"),
    [
        ([0.5, 0.55, 0.6, 0.65, 0.7], "income-order"),
        ([0.2, 0.2, 0.2, 0.2, 0.2], "income-smoking-far"),
        ([0.7, 0.65, 0.6, 0.55, 0.005], "income-smoking-far"),
    ],
)
def test_odd_figures_are_doubted(shares, code):
    assert code in codes(smokecast.run(scenario({"male": shares}, end_year=2030), draws=0))


def test_a_place_that_is_not_built_in_needs_its_own_figures(reference_case):
    keys = {"locations": None, "policies": [{"type": "price", "increase": 0.5}]}
    with pytest.raises(InputError, match="no gradient by income is built in for Testland"):
        smokecast.run(scenario(**keys), data=reference_case / "dataset", draws=0)
    own = scenario({"male": [0.4, 0.35, 0.3, 0.25, 0.2]}, **keys)
    table = smokecast.run(own, data=reference_case / "dataset", draws=0).by_income
    assert (np.diff(pick(table, YLLS, sex="male")) < 0).all() and TAX not in set(table["measure"])


def test_a_province_takes_its_parents_gradient(tmp_path):
    (tmp_path / "dataset.yaml").write_text("extends: world-2025\n")
    (tmp_path / "locations.csv").write_text("location,name,parent\nBAL,Bali,Indonesia\n")
    rows = "".join(f"BAL,{sex},2022,0+,2200000\n" for sex in ("male", "female"))
    (tmp_path / "population.csv").write_text("location,sex,year,age,population\n" + rows)
    results = smokecast.run(scenario(locations="BAL"), data=tmp_path, draws=0)
    assert results.info["by_income"]["gradients"]["male"] == 2012


def test_a_sweep_says_that_it_has_no_groups():
    sweep = {"base": scenario(), "vary": {"policies.0.excise": [0.2, 0.4]}}
    assert "by-income-unused" in codes(smokecast.sweep(sweep, draws=0))
