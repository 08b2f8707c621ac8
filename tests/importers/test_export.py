import shutil

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.importers.export import export_dataset


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export_dataset(folder, "Namibia")
    return folder


def points(**options):
    return smokecast.run("elimination2050.yaml", draws=0, **options).summary


def edit_prevalence(exported, tmp_path, edit):
    folder = shutil.copytree(exported, tmp_path / "edited")
    edit(pd.read_csv(folder / "prevalence.csv")).to_csv(folder / "prevalence.csv", index=False)
    return folder


def test_an_export_runs_to_the_same_point_estimates(exported):
    ours = points(data=exported)
    assert "sev" in set(ours["measure"])
    pd.testing.assert_frame_equal(ours, points(locations="NAM"), rtol=1e-6)


def test_an_export_keeps_the_uncertainty_of_its_inputs(exported, world):
    dataset = load_dataset(exported)
    ours, theirs = dataset.strata["NAM", "female"], world.strata["NAM", "female"]
    assert ours.prevalence.last_year == 2100
    np.testing.assert_allclose(
        ours.prevalence.current_sd[:, :36], theirs.prevalence.current_sd, atol=1e-5
    )
    assert (ours.prevalence.current_sd[5:, 60] > ours.prevalence.current_sd[5:, 29]).all()
    np.testing.assert_allclose(ours.mortality.log_sd, theirs.mortality.log_sd, atol=1e-5)
    spreads = [[curve.log_risk_sd for curve in each.curves] for each in (dataset, world)]
    np.testing.assert_allclose(*spreads, atol=1e-5)
    assert dataset.sources == world.sources
    assert not any(note.level == "warning" for note in dataset.notes)


def test_an_edit_that_the_exported_forecast_ignores_is_warned_of(exported, tmp_path):
    def lower(table):
        return table.assign(
            current=table["current"].mask(table["kind"] == "history", table["current"] * 0.8)
        )

    notes = load_dataset(edit_prevalence(exported, tmp_path, lower)).notes
    assert any("jumps between 2025 and 2026" in note.text for note in notes)


def test_without_its_forecast_rows_an_export_is_forecast_again(exported, tmp_path):
    folder = edit_prevalence(exported, tmp_path, lambda table: table[table["kind"] == "history"])
    pd.testing.assert_frame_equal(points(data=folder), points(locations="NAM"), rtol=1e-5)


def test_a_dataset_of_ones_own_can_be_exported(reference_case, cli):
    assert cli("data", "export", "--data", reference_case / "dataset", "--out", "out").code == 0
    assert load_dataset("out").extends is None
    expected = points(data=reference_case / "dataset")
    pd.testing.assert_frame_equal(points(data="out"), expected, rtol=1e-6)


def test_an_edited_export_is_never_replaced(exported, tmp_path, cli):
    folder = edit_prevalence(exported, tmp_path, lambda table: table.head())
    outcome = cli("data", "export", "--locations", "ESP", "--out", folder)
    assert (outcome.code, len(pd.read_csv(folder / "prevalence.csv"))) == (2, 5)
    assert "Name the locations" in cli("data", "export", "--out", "x").err
