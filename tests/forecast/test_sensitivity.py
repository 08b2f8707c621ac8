"""Each bar that a user could set by hand is that separate run."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.datasets.world import load_world
from smokecast.datasets.world.editions import EDITIONS, GBD_2019, NEWEST
from smokecast.forecast import sensitivity
from smokecast.forecast.execution.workers import open_workers
from smokecast.forecast.plan import make_plan
from smokecast.forecast.run import run_plan
from smokecast.report.figures import gallery, style
from smokecast.scenarios.loading import load_scenario
from smokecast.scenarios.policies.catalogue import POLICY_TYPES
from smokecast.support.sampling import Z95, Sampler
from tests.report.figures.test_figures import assert_text_fits

TAX = {"type": "tax", "excise": "50%", "elasticity": -0.4}
AIR = {"type": "smoke_free_air"}
SAVED = "cumulative_ylls_averted"


def law(*policies, name="Law", **keys):
    return {"name": name, "end_year": 2040, "policies": list(policies), **keys}


def saved(scenario, locations="IDN", **options):
    results = smokecast.run(scenario, locations=locations, draws=0, **options)
    return results.headline[SAVED].iloc[0]


def bar(results, name, scenario="Law"):
    rows = results.sensitivity.set_index(["scenario", "input"])
    return rows.loc[(scenario, name), ["low", "high"]].tolist()


def same(*values):
    return pytest.approx(sorted(values), rel=2e-4)


def notes(results):
    return {note["code"]: note["text"] for note in results.info["note_details"]}


@pytest.fixture(scope="module")
def analysed():
    scenarios = law(TAX, AIR), law({"type": "quit_rate", "multiplier": 0.8}, name="Harm")
    return smokecast.run(scenarios, locations="IDN", draws=5, sensitivity=True)


@pytest.fixture(scope="module")
def point():
    return saved(law(TAX, AIR))


def test_the_table_is_ranked_around_the_point_estimate(analysed, point):
    assert list(analysed.sensitivity) == ["scenario", "location", "input", "low", "high"]
    middles = analysed.info["sensitivity"]["point_estimates"]
    assert [middles["Law"]["IDN"]] == same(point)
    assert middles["Harm"]["IDN"] < 0
    for name, rows in analysed.sensitivity.groupby("scenario"):
        assert (rows["high"] - rows["low"]).is_monotonic_decreasing
        assert (rows["low"] <= middles[name]["IDN"]).all()
        assert (middles[name]["IDN"] <= rows["high"]).all()
        assert {*sensitivity._REFERENCE_INPUTS} < {*rows["input"]}
        assert ("Price elasticity" in {*rows["input"]}) == (name == "Law")
    assert "'quit_rate'" in notes(analysed)["sensitivity-exact-policies"]


def test_the_other_results_do_not_change(analysed):
    plain = smokecast.run(analysed.info["scenarios"], draws=5)
    pd.testing.assert_frame_equal(plain.summary, analysed.summary)
    with pytest.raises(smokecast.InputError, match="sensitivity=True"):
        _ = plain.sensitivity


def test_the_elasticitys_bar(analysed):
    by_hand = [saved(law(TAX | {"elasticity": value}, AIR)) for value in (-0.3, -0.5)]
    assert bar(analysed, "Price elasticity") == same(*by_hand)


def test_a_policys_bar(analysed):
    ends = ({"initiation_effect": -0.1 * n, "quit_effect": 0.5 * n} for n in (0.5, 1.5))
    by_hand = [saved(law(TAX, AIR | effects)) for effects in ends]
    assert bar(analysed, "Policy effect: Smoke-free air") == same(*by_hand)


def test_the_other_risks_bar(analysed, point):
    by_hand = saved(law(TAX, AIR), risks="cohort_studies")
    assert bar(analysed, "Set of risks: cohort_studies") == same(point, by_hand)


@pytest.mark.parametrize("edition", [edition for edition in EDITIONS if edition != NEWEST])
def test_an_editions_bar(analysed, point, edition):
    by_hand = saved(law(TAX, AIR), data=edition)
    if by_hand == point:
        assert edition in notes(analysed)["sensitivity-no-effect"]
    else:
        assert bar(analysed, f"Edition: {edition}") == same(point, by_hand)


@pytest.mark.parametrize(("words", "pace"), [("twice", 2), ("half", 0.5)])
def test_the_quitting_curves_bars(analysed, point, tmp_path, words, pace):
    def left(curve, year):
        taper = min((60 - year) / 20, 1) if pace < 1 else 1
        return np.interp(year * pace, range(61), curve.excess_left) * taper

    rows = [(c.cause, year, left(c, year)) for c in load_world().curves for year in range(61)]
    table = pd.DataFrame(rows, columns=["cause", "years_since_quit", "excess_left"])
    table.to_csv(tmp_path / "cessation_curves.csv", index=False)
    (tmp_path / "dataset.yaml").write_text(f"extends: {NEWEST}")
    by_hand = saved(law(TAX, AIR), data=tmp_path)
    assert bar(analysed, f"Quitting curves: risk falls {words} as fast") == same(point, by_hand)


def test_the_doses_bar(analysed):
    """An exposure table with every mean and spread at a bound. Years since quitting stay."""
    world = load_world()

    def scaled(stratum, sign):
        exposure = dict(stratum.exposure)
        for name in ("cigarettes_per_day", "pack_years"):
            dose = exposure[name]
            factor = np.exp(sign * Z95 * dose.log_sd)
            exposure[name] = replace(dose, mean=dose.mean * factor, sd=dose.sd * factor)
        return replace(stratum, exposure=exposure)

    def by_hand(sign):
        strata = {("IDN", s): scaled(world.strata["IDN", s], sign) for s in ("male", "female")}
        dataset = replace(world, strata=strata, extends=world)
        plan = make_plan([load_scenario(law(TAX, AIR))], dataset, "IDN", Sampler(0, 0))
        with open_workers() as workers:
            rows = run_plan(plan, workers).tables["summary"]
        return rows.query(f"measure == '{SAVED}' and sex == 'both'")["mean"].iloc[-1]

    assert bar(analysed, "Dose") == same(by_hand(-1), by_hand(1))


def test_choices_keep_the_users_data_and_risks(tmp_path):
    def extending(edition):
        (folder := tmp_path / edition).mkdir()
        (folder / "dataset.yaml").write_text(f"extends: {edition}")
        rows = "location,sex,year,age,current\nIDN,male,2024,15+,0.5\nIDN,female,2024,15+,0.05\n"
        (folder / "prevalence.csv").write_text(rows)
        return folder

    scenario, own = law(AIR), {"data": extending(NEWEST), "risks": "cohort_studies"}
    results = smokecast.run(scenario, draws=0, sensitivity=True, **own)
    point = results.headline[SAVED].iloc[0]
    older = saved(scenario, data=extending(GBD_2019), risks="cohort_studies")
    assert bar(results, f"Edition: {GBD_2019}") == same(point, older)
    assert bar(results, "Set of risks: default") == same(point, saved(scenario, data=own["data"]))


def test_every_type_of_policy_has_a_bar_or_is_said_to_have_none():
    needed = {
        "tax": {"excise": "50%"},
        "price": {"increase": "20%"},
        "smoke_free_generation": {"compliance": 0.9},
        "quit_rate": {"multiplier": 1.2, "uncertainty": 0.3},
        "initiation_rate": {"multiplier": 0.8, "uncertainty": 0.3},
        "cigarettes_per_day": {"multiplier": 0.9},
    }
    scenarios = [law({"type": kind, **needed.get(kind, {})}, name=kind) for kind in POLICY_TYPES]
    scenarios = [scenario | {"end_year": 2036} for scenario in scenarios]
    results = smokecast.run(scenarios, locations="IDN", draws=0, sensitivity=True)
    of_policies = results.sensitivity["input"].str.match("Policy effect|Price elasticity")
    without = {*POLICY_TYPES} - {*results.sensitivity.loc[of_policies, "scenario"]}
    assert without == {"cigarettes_per_day"}
    assert "'cigarettes_per_day'" in notes(results)["sensitivity-exact-policies"]


def test_the_outermost_places_are_analysed():
    results = smokecast.run(law(AIR), locations="Australasia", draws=0, sensitivity=True)
    assert {*results.sensitivity["location"]} == {"Australasia"}
    apart = smokecast.run(law(AIR), locations="AUS,IDN", draws=0, sensitivity=True)
    assert {*apart.sensitivity["location"]} == {"AUS", "IDN"}


def test_a_dataset_that_stands_alone_has_no_edition(reference_case):
    data = reference_case / "dataset"
    results = smokecast.run("elimination2050.yaml", data=data, draws=0, sensitivity=True)
    assert not results.sensitivity["input"].str.startswith("Edition").any()
    assert "sensitivity-no-edition" in notes(results)
    assert "Dose" in notes(results)["sensitivity-no-effect"]
    assert results.sensitivity["input"].str.startswith("Quitting curves").sum() == 2


def test_a_scenario_that_changes_nothing_has_no_bars(tmp_path):
    smokecast.run(law(), locations="IDN", draws=0, sensitivity=True, out=tmp_path, report=False)
    assert smokecast.load(tmp_path).sensitivity.empty


def test_a_forecasters_warm_references_are_neither_used_nor_spoilt(analysed, point):
    forecaster = smokecast.Forecaster(draws=0)
    for asked in (False, True, False):
        results = forecaster.run(law(TAX, AIR), locations="IDN", sensitivity=asked)
        assert results.headline[SAVED].iloc[0] == point
        if asked:
            name = "Set of risks: cohort_studies"
            assert bar(results, name) == bar(analysed, name)


def test_the_command_prints_saves_and_redraws_it(cli, tmp_path):
    flags = "--locations", "NZL", "--draws", "0", "--out", "out", "--no-report"
    outcome = cli("run", "elimination2050.yaml", "--sensitivity", *flags)
    assert outcome.code == 0 and "Risks of smoking" in outcome.out
    written, loaded = pd.read_csv("out/sensitivity.csv"), smokecast.load("out")
    assert loaded.sensitivity.to_numpy().tolist() == written.to_numpy().tolist()
    sheet = gallery.draw(loaded._run_view, "sensitivity", None)
    with style.styled():
        assert_text_fits(sheet)
    (panel,) = sheet.panels
    drawn = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in panel.patches]
    np.testing.assert_allclose(drawn, written[["low", "high"]])
    assert cli("run", "elimination2050.yaml", *flags).code == 0
    assert not (tmp_path / "out/sensitivity.csv").exists()
