"""What a release saved opens whole, and runs.

Of the saved results, only those of targets in Testland, a dataset that stands alone, are held to
the release's numbers. So is a baseline on the editions of the built-in world, which are frozen.
"""

import json
import shutil
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.datasets.model import Dataset
from smokecast.domain.status_quo import SalesSpreads
from tests.promises.baseline import baseline
from tests.promises.conftest import RELEASES

VALUES = ["mean", "lower", "upper"]


def info_of(folder):
    return json.loads((folder / "run.json").read_bytes())


def table_in(folder, name):
    """Read a saved table with no help from smokecast."""
    if name.endswith("draws"):
        return pd.read_parquet(folder / f"{name}.parquet")
    table = pd.read_csv(folder / f"{name}.csv", keep_default_na=False, na_values=[""])
    return table.replace({"scenario": {"^'=": "="}}, regex=True)


def matching(new, old):
    """Return the row of `new` for each row of `old`. New rows and columns may have joined them."""
    labels = [column for column in old if column not in VALUES]
    new, old = (table[labels].astype(str).join(table[VALUES]) for table in (new, old))
    rows = old[labels].merge(new, how="left", validate="one_to_one")
    assert rows[VALUES].notna().all(axis=None)
    return rows


def assert_same_means(new, old):
    # The engine works in float32, and a gain is the difference of two large numbers.
    largest = old["mean"].abs().groupby(old["measure"]).transform("max")
    np.testing.assert_array_less(abs(matching(new, old)["mean"] - old["mean"]), 2e-4 * largest)


def table_of(results, name):
    if name.endswith("_draws"):
        return results.draws_of(name.removesuffix("_draws"))
    return getattr(results, name)


def holds(new, old):
    """Whether `new` has every key and value of `old`, at any depth."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.fixture(params=range(3))
def folder(saved, request):
    """Each of the three folders of results that a release saved."""
    return sorted((saved / "results").iterdir())[request.param]


def test_results_open_whole(folder):
    results, info = smokecast.load(folder), info_of(folder)
    assert holds(results.info, info)
    for table in info["tables"]:
        old = table_in(folder, table)
        new = table_of(results, table)[list(old)].astype(object).replace("", None)
        new = new.mask(new.isna(), np.nan).astype(old.dtypes)
        pd.testing.assert_frame_equal(new, old, check_categorical=False)
    assert set(results.to_xarray()) == set(results.summary["measure"])
    assert any(scenario["name"] in repr(results) for scenario in info["scenarios"])


@pytest.mark.parametrize("folder", range(2), indirect=True)
def test_results_get_a_report(folder, cli, tmp_path, unpainted):
    folder = shutil.copytree(folder, tmp_path / folder.name)
    outcome = cli("report", folder, "--language", "fr")
    assert outcome.code == 0, outcome.err
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(scenario["name"] in unescape(page) for scenario in info_of(folder)["scenarios"])
    assert "Ce qui est proposé" in (folder / "brief.html").read_text(encoding="utf-8")


def test_targets_give_the_same_results_and_replace_their_folder(saved, tmp_path):
    old = saved / "results/targets"
    folder = shutil.copytree(old, tmp_path / "results")
    files = sorted((saved / "scenarios/targets").iterdir())
    smokecast.run(files, data=saved / "testland", draws=0, seed=1, out=folder, report=False)
    assert info_of(folder)["seed"] == 1
    for table in ("summary", "by_cause", "by_age"):
        assert_same_means(table_in(folder, table), table_in(old, table))


def test_policy_files_run_and_give_every_table_column_and_measure(saved):
    old = saved / "results/policies"
    files = sorted((saved / "scenarios/policies").iterdir())
    results = smokecast.run(files, data=saved / "testland", draws=2, detail=True, keep_draws=True)
    assert set(info_of(old)) <= set(results.info)
    for table in info_of(old)["tables"]:
        assert set(table_in(old, table)) <= set(table_of(results, table)), table
    for table in ("summary", "by_cause", "by_age"):
        matching(getattr(results, table), table_in(old, table))


def test_scenarios_run_as_run_json_records_them(saved, folder):
    scenarios = info_of(folder)["scenarios"]
    data = None if folder.name == "region" else saved / "testland"
    assert holds(smokecast.run(scenarios, data=data, draws=0).info["scenarios"], scenarios)


@pytest.mark.parametrize("name", ["grid", "goal"])
def test_sweeps_give_the_same_results_and_replace_their_folder(saved, tmp_path, name):
    old, file = saved / "sweeps" / name, saved / f"sweeps/{name}.yaml"
    folder = shutil.copytree(old, tmp_path / name)
    smokecast.sweep(file, data=saved / "testland", draws=0, seed=1, out=folder, report=False)
    now, then = info_of(folder), info_of(old)
    assert now["seed"] == 1 and holds(now["sweep"], then["sweep"])
    assert_same_means(table_in(folder, "sweep"), table_in(old, "sweep"))
    if name == "goal":
        assert now["solution"]["value"] == then["solution"]["value"]


@pytest.mark.parametrize("name", ["exported", "survey"])
def test_datasets_run(saved, name):
    results = smokecast.run("price_rise", data=saved / name, draws=0)
    assert results.info["locations"] in (["TUV"], ["Testland"])
    averted = results.summary.query("measure == 'cumulative_deaths_averted' and year == 2050")
    assert len(averted) and (averted["mean"] > 0).all()


def test_an_exported_dataset_is_read_whole(saved, tmp_path):
    smokecast.data.export(tmp_path, data=saved / "exported")
    for table, keys, values in [
        ("population", ["year"], ["population"]),
        ("mortality", ["year", "cause"], ["rate"]),
        ("prevalence", ["year"], ["current", "former"]),
        ("exposure", ["measure"], ["mean", "sd"]),
        ("ylds", ["cause"], ["rate"]),
        ("participation", [], ["share"]),
    ]:
        if not (saved / f"exported/{table}.csv").exists():  # a later release added it
            continue
        old, new = (
            table_in(folder, table).set_index(["sex", "age", *keys])[values]
            for folder in (saved / "exported", tmp_path)
        )
        np.testing.assert_allclose(new.loc[old.index], old, rtol=1e-4, err_msg=table)


def since(path):
    """Run a test on the releases whose record has this."""
    found = [release for release in RELEASES if (release / path).exists()]
    return pytest.mark.parametrize("release", found, indirect=True, ids=lambda each: each.name)


@since("written/testland")
@pytest.mark.parametrize("table", ["economy", "today", "participation", "ylds"])
def test_written_tables_of_illness_and_money_are_read_as_they_were(saved, tmp_path, table):
    smokecast.data.export(tmp_path, data=saved / "testland")
    old = table_in(saved / "exported", table)
    # The bounds of YLDs are lent by the built-in world.
    old = old.drop(columns=["rate_lower", "rate_upper"], errors="ignore")
    pd.testing.assert_frame_equal(table_in(tmp_path, table)[list(old)], old)


@since("written/scenarios/own_figures")
def test_a_scenarios_own_figures_are_used(saved):
    def run(name):
        results = smokecast.run(saved / f"scenarios/own_figures/{name}.yaml", draws=0)
        rows = results.money.query("year == 2026 and scenario != 'Reference'")
        return results, rows.set_index("measure")["mean"]

    results, money = run("by_sex")
    assert results.info["money"]["currency"] == "AUD"
    assert money["price"] == pytest.approx(12 + 3 * 1.07)
    assert {0.4, 0.16} <= set(results.surveys["prevalence"])
    results, money = run("in_all")
    assert money["tax_revenue"] == pytest.approx(0.75 * money["price"] * money["packs_sold"], 1e-5)
    assert 0.28 in set(results.surveys["prevalence"])


@since("written/testland")
def test_a_profile_keeps_its_tables_and_replaces_its_folder(saved, tmp_path):
    old, folder = saved / "profile", shutil.copytree(saved / "profile", tmp_path / "profile")
    smokecast.profile("Testland", data=saved / "testland", start=2027, draws=0, out=folder)
    assert info_of(folder)["draws"] == 0 and set(info_of(old)) <= set(info_of(folder))
    for table in info_of(old)["tables"]:
        assert set(table_in(old, table)) <= set(table_in(folder, table)), table
    now, then = (table_in(each, "facts").set_index("name")["value"] for each in (folder, old))
    pd.testing.assert_series_equal(now[then.index], then)


@since("baseline.csv")
@pytest.mark.parametrize("draws", [0, 10])
@pytest.mark.parametrize("edition", ["world-2025", "world-gbd2019"])
def test_the_released_editions_give_the_released_results(release, edition, draws, monkeypatch):
    # Intervals on revenue were too narrow, and have gained two spreads. Nothing else may move.
    usual = Dataset.status_quo
    monkeypatch.setattr(
        Dataset, "status_quo", lambda *place: replace(usual(*place), spreads=SalesSpreads())
    )
    old = pd.read_csv(release / "baseline.csv").query("edition == @edition and draws == @draws")
    new = matching(baseline(release, edition, draws), old)
    assert len(old) == 36
    # Processors differ by up to 1e-5 in a gain, which is the difference of two large numbers.
    np.testing.assert_allclose(new[VALUES], old[VALUES], rtol=1e-4)
