"""A sweep's results, set against runs of its scenarios."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.forecast.plan import make_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.support.sampling import Sampler
from smokecast.sweeps.checkpoints import split

KEYS = ["location", "sex", "measure"]
VALUES = ["mean", "lower", "upper"]


def values_of(table, scenario):
    rows = table[table["scenario"] == scenario].astype(dict.fromkeys(KEYS, str))
    return rows.set_index(KEYS)[VALUES].sort_index()


@pytest.mark.parametrize(
    ("sweep", "name", "alone"),
    [
        (
            "how_fast_how_far",
            "target.year=2045, target.prevalence=5%",
            {"target": {"prevalence": 0.05, "year": 2045, "after": "continue"}},
        ),
        (
            "price_ladder",
            "policies.0.increase=70%",
            {"policies": [{"type": "price", "start": 2027, "increase": 0.7}]},
        ),
    ],
)
def test_a_sweeps_rows_equal_those_of_a_run(sweep, name, alone):
    options = {"locations": "Australasia", "draws": 6, "seed": 3}
    table = smokecast.sweep(sweep, **options).table
    results = smokecast.run({"name": name, **alone}, **options)
    summary = pd.concat([results.summary, results.illness, results.money])
    assert set(table["location"]) == {"Australasia", "AUS", "NZL"}
    for scenario in ("Reference", name):
        expected = values_of(summary[summary["year"] == 2050], scenario)
        pd.testing.assert_frame_equal(values_of(table, scenario), expected, check_exact=True)


def test_the_command_prints_the_size_and_a_ranking_and_writes_the_folder(cli, tmp_path):
    done = cli("sweep", "how_fast_how_far.yaml", "--locations", "Spain", "--draws", 5)
    lines = done.out.splitlines()
    assert lines[0].startswith("How fast, how far: 15 scenarios (5 x 3), 1 location, 5 draws")
    assert "100%" in done.err
    ranked = [line.split() for line in lines if line.strip()[:1].isdigit()]
    assert [row[:3] for row in (ranked[0], ranked[-1])] == [
        ["1", "2030", "0%"],
        ["15", "2050", "10%"],
    ]
    assert all("to" in row for row in ranked)

    folder = tmp_path / "outputs" / "how_fast_how_far"
    table = pd.read_csv(folder / "sweep.csv", dtype=str, keep_default_na=False)
    assert list(table) == ["scenario", "target.year", "target.prevalence", *KEYS, *VALUES]
    assert table["target.year"].unique().tolist() == ["", "2030", "2035", "2040", "2045", "2050"]
    assert table["target.prevalence"].unique().tolist() == ["", "0", "0.05", "0.1"]
    assert not table.duplicated(["scenario", *KEYS]).any()
    info = json.loads((folder / "run.json").read_text())
    assert [s["name"] for s in info["scenarios"]] == table["scenario"].unique().tolist()[1:]
    assert (folder / "figures" / "sweep.png").stat().st_size > 5000
    assert not (folder / ".smokecast" / "pieces").exists()


@pytest.mark.parametrize(
    "vary",
    [
        "policies.0.increase: {from: 0%, to: 100%, step: 5%}",
        "policies.0.sex: [male, female]",
        "policies.0.increase: [0.5]",
        "policies.0.end: [2030, ~], policies.0.yearly: [true, false], policies.0.fade: [0, 1]",
    ],
)
def test_every_shape_of_sweep_is_drawn(cli, tmp_path, vary):
    name = r"[bold]$\nonsense$"
    (tmp_path / "s.yaml").write_text(f"name: '{name}'\nbase: price_rise\nvary: {{{vary}}}")
    done = cli("sweep", "s.yaml", "--locations", "ESP", "--draws", 2, "--out", "o")
    assert done.out.startswith(name)
    assert (tmp_path / "o" / "figures" / "sweep.png").exists()


def test_a_dataset_of_ones_own_with_detail_and_no_figure(cli, tmp_path, reference_case):
    options = ["--data", reference_case / "dataset", "--draws", 0, "--detail", "--no-report"]
    (tmp_path / "s.yaml").write_text("base: elimination2050\nvary: {target.year: [2040, 2050]}")
    assert cli("sweep", "s.yaml", *options, "--out", "sweep").code == 0
    assert cli("run", "elimination2050", *options, "--out", "run").code == 0
    assert not (tmp_path / "sweep" / "figures").exists()
    for table in ("cohorts.csv", "pafs.csv"):
        swept, run = (pd.read_csv(tmp_path / folder / table) for folder in ("sweep", "run"))
        swept = swept[swept["scenario"] != "target.year=2040"].reset_index(drop=True)
        pd.testing.assert_frame_equal(swept.iloc[:, 1:], run.iloc[:, 1:])


def test_scenarios_that_change_nothing_share_a_rank_and_a_note(reference_case):
    vary = {"target.sex": ["female", "male"], "target.year": [2030, 2035, 2040, 2045]}
    sweep = {"base": "elimination2050", "vary": vary}
    results = smokecast.sweep(sweep, data=reference_case / "dataset", draws=0)
    assert results.ranking["rank"].tolist() == [1, 2, 3, 4, 5, 5, 5, 5]
    notes = [note for note in results.info["notes"] if "the reference" in note]
    assert len(notes) == 4 and "In all, 4 scenarios" in notes[-1]


def test_the_last_scenario_is_checked_before_the_first_is_run(tmp_path):
    sweep = {"base": "price_rise", "vary": {"policies.0.start": [2030, 2040, 2051]}}
    with pytest.raises(smokecast.InputError, match="before anything starts in 2051"):
        smokecast.sweep(sweep, locations="ESP", out=tmp_path / "o", notify=pytest.fail)
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize(
    ("place", "count", "fewest", "largest"),
    [("ESP", 1, 1, 1), ("ESP", 2, 2, 1), ("ESP", 1000, 30, 32), ("Global", 15, 3, 5)],
)
def test_pieces_are_small_and_cover_the_sweep(place, count, fewest, largest):
    plan = make_plan([load_scenario("price_rise")], load_dataset(None), place, Sampler(0, 100))
    batches = split(replace(plan, scenarios=tuple(range(count))))
    assert [scenario for batch in batches for scenario in batch] == list(range(count))
    assert len(batches) >= fewest
    assert max(map(len, batches)) <= largest
