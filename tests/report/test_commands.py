"""`smokecast plot` and `smokecast report`, and what a run leaves for them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import smokecast

FIGURES = ["by_age", "by_cause", "life_expectancy", "prevalence", "smoking_groups", "ylls_averted"]


@pytest.fixture
def results(saved, tmp_path):
    return Path(shutil.copytree(saved, tmp_path / "results"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}


def test_a_run_saves_its_figures_and_report_unless_told_not_to(region, results):
    stems = sorted(path.stem for path in (results / "figures").glob("*.png"))
    assert stems == sorted([*FIGURES, "by_location", "map"])
    assert (results / "report.html").exists() and (results / "brief.html").exists()
    region.save(results, report=False)
    assert not list(results.rglob("*.png")) and not list(results.glob("*.html"))


def test_a_brief_needs_no_model_and_leaves_the_main_report(results):
    before = contents(results)
    code = (
        "import sys; from smokecast.cli.app import app;"
        "app(['report', sys.argv[1], '--location', 'nepal'], standalone_mode=False);"
        "assert not {'numba', 'matplotlib.pyplot', 'babel'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, results], check=True, capture_output=True)
    for name in ("report-npl.html", "brief-npl.html"):
        assert "<h1>Nepal: which option" in (results / name).read_text("utf-8")
    after = contents(results)
    assert all(
        after[path] == data for path, data in before.items() if ".smokecast" not in path.parts
    )


def test_saved_results_give_the_same_report_again(cli, results):
    before = (results / "report.html").read_bytes()
    assert cli("report", results, "--out", "again").out.strip() == str(Path("again/report.html"))
    assert Path("again/report.html").read_bytes() == before


def test_plot_adds_a_places_figures(cli, results):
    outcome = cli(
        "plot", results, "--location", "BT", "--format", "SVG", "--out", results / "figures"
    )
    assert outcome.code == 0 and len(outcome.out.splitlines()) == 8
    assert (results / "figures/map-btn.svg").exists()
    assert b"<svg" in (results / "figures/prevalence-btn.svg").read_bytes()
    assert (results / "figures/prevalence.png").exists()
    assert not (results / "figures/.smokecast").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plot", "results", "--location", "Nepla"], "Did you mean 'Nepal'"),
        (["report", "results", "--location", "Spain"], "Spain is not among"),
        (["report", "results", "--location", ""], "no location ''"),
        (["plot", "results", "--format", "jpg"], "png, svg or pdf"),
        (["plot", "nowhere"], "not a results folder"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(cli, results, arguments, words):
    before = contents(results)
    outcome = cli(*arguments)
    assert outcome.code == 2 and words in outcome.err
    assert contents(results) == before


@pytest.mark.parametrize("table", ["summary", "by_cause", "by_age", "milestones", "locations"])
def test_a_table_that_was_filtered_is_refused(cli, results, table):
    path = results / f"{table}.csv"
    pd.read_csv(path).query("location != 'NPL'").to_csv(path, index=False)
    outcome = cli("plot", results)
    assert outcome.code == 2 and f"{table}.csv" in outcome.err
    assert repr(smokecast.load(results)) == "<smokecast.Results: 2022-2050, 8 draws>"


def test_a_blanked_number_is_refused(results):
    loaded = smokecast.load(results)
    loaded.summary.loc[0, "upper"] = None
    with pytest.raises(smokecast.InputError, match="lacks rows, columns or numbers"):
        loaded.plot()


def test_one_runs_pictures_never_join_anothers_tables(one_sex, results):
    with pytest.raises(smokecast.InputError, match="another run"):
        one_sex.save_report(results)


def test_no_smokers_can_be_drawn_into_any_folder(no_smokers, tmp_path):
    paths = no_smokers.save_figures(tmp_path)
    assert paths == [tmp_path / f"{name}.png" for name in FIGURES]
    assert all(path.stat().st_size for path in paths)


def test_places_names_give_safe_and_distinct_file_names(provinces):
    run = provinces._run_view
    assert sorted(map(run.slug, run.names)) == ["a-b--1", "a-b--2", "北京"]
