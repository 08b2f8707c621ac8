import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.datasets.world import stored
from smokecast.datasets.world.editions import INPUTS, SHARED_PARTS
from smokecast.datasets.world.past import past_year
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.errors import InputError
from smokecast.estimation.output import edition_of

OLD, NEW = "world-gbd2019", "world-2026"
#: Users pin a released edition to keep their results. If one of these moves, restore its files,
#: and give the newest edition a part of its own.
RELEASED = {
    "world-gbd2019": "67fed5901115fc1a29a8a71c20cd78cdaa50a67f083295b1ae2f82a1c821f298",
    "world-2025": "2d7c05d32449c269bff0c1265dd51da39ca523d5c1c1ecdf0b7068fd907cac30",
}


@pytest.fixture
def extending(tmp_path, monkeypatch):
    """Make a dataset with no tables of its own, in the working folder."""
    monkeypatch.chdir(tmp_path)

    def make(extends, folder="mine"):
        Path(folder).mkdir()
        Path(folder, "dataset.yaml").write_text(f"format: 1\nname: Mine\nextends: {extends}\n")
        return folder

    return make


def spain(dataset):
    return dataset.strata["ESP", "male"].mortality.causes


@pytest.mark.parametrize(("edition", "digest"), RELEASED.items())
def test_a_released_edition_is_frozen(edition, digest):
    assert load_dataset(edition).hash == digest


@pytest.fixture
def windows_checkout(tmp_path, monkeypatch):
    """Read the world afresh from a copy whose text files have Windows line endings."""
    copy = shutil.copytree(stored.FOLDER.parent, tmp_path / "world")
    for path in (*copy.glob("*.csv"), *copy.glob("*/*.json")):
        path.write_text(path.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")
    monkeypatch.setattr(stored, "FOLDER", copy / "estimates")
    monkeypatch.setattr(stored, "LOCATIONS_FILE", copy / "locations.csv")
    monkeypatch.setattr(stored, "read_part", stored.read_part.__wrapped__)
    return copy


def test_a_digest_follows_the_inputs_and_not_their_line_endings(windows_checkout):
    read = stored.read_estimates.__wrapped__
    assert {edition: read(edition).hash for edition in RELEASED} == RELEASED
    (windows_checkout / "national_surveys.csv").write_text("iso3\n")
    assert [read(name).hash == RELEASED[name] for name in (OLD, "world-2025")] == [True, False]
    shutil.copy(stored.FOLDER / "turnover.npz", stored.FOLDER / "risks.npz")
    assert read(OLD).hash != RELEASED[OLD]


def test_every_stored_part_belongs_to_an_edition_or_to_all():
    named = {part for inputs in INPUTS.values() for part in inputs.parts} | {*SHARED_PARTS}
    assert {path.stem for path in stored.FOLDER.iterdir()} == named


@pytest.mark.parametrize("name", [None, "world", "World", Path("world")])
def test_plain_world_is_the_newest_and_says_how_to_pin_it(name):
    dataset = load_dataset(name)
    assert (dataset.edition, dataset.hash) == (NEW, load_dataset(NEW).hash)
    assert f"--data {NEW}" in dataset.notes[0].text
    assert not any("--data" in note.text for note in load_dataset(NEW).notes)


@pytest.mark.parametrize(("extends", "edition"), [(OLD, OLD), (NEW, NEW), ("world", NEW)])
def test_a_dataset_borrows_from_the_edition_that_it_extends(extending, extends, edition):
    dataset, other = load_dataset(extending(extends)), OLD if edition == NEW else NEW
    assert dataset.edition == edition_of(Path("mine")) == edition
    assert np.array_equal(spain(dataset), spain(load_dataset(edition)))
    assert not np.allclose(spain(dataset), spain(load_dataset(other)))
    assert any(f"extends: {OLD}" in note.text for note in dataset.notes) == (extends == "world")


@pytest.mark.parametrize(("edition", "left"), [(NEW, 0.2), ("world-2025", 0.11), (OLD, 0.11)])
def test_a_dataset_has_the_quitting_curves_of_its_edition(extending, edition, left):
    curves = {curve.cause: curve for curve in load_dataset(extending(edition)).curves}
    lung = curves["Tracheal, bronchus, and lung cancer"]
    assert lung.excess_left[20] == pytest.approx(left, abs=0.01)


def test_a_run_cites_a_countrys_headline_surveys_alone():
    cited = load_dataset(NEW).surveys
    assert {one.name for one in cited["DEU"]} == {"Mikrozensus", "Mikrozensus via OECD"}
    assert {one.ages for one in cited["JPN"]} == {"20+"}


def test_a_dataset_in_a_folder_called_world_still_opens(extending):
    assert load_dataset(extending(OLD, "world")).name == "Mine"
    assert load_dataset(None).edition == NEW


def test_an_editions_name_is_the_edition_even_beside_such_a_folder(extending):
    dataset = load_dataset(extending(NEW, OLD))
    assert dataset.edition == OLD and f"./{OLD}" in dataset.notes[0].text
    assert load_dataset(f"./{OLD}").name == load_dataset(Path(OLD)).name == "Mine"


def test_an_unknown_edition_is_refused_with_the_known_ones(extending):
    for data in ("world-2024", "GBD2019", extending("world-2024")):
        with pytest.raises(InputError, match=f"{NEW}.*world-2025 (and|or) {OLD}"):
            load_dataset(data)


@pytest.mark.parametrize(("data", "edition"), [(OLD, OLD), ("world", NEW)])
def test_an_export_is_pinned(tmp_path, data, edition):
    smokecast.data.export(tmp_path / "out", "TUV", data=data)
    assert yaml.safe_load((tmp_path / "out/dataset.yaml").read_text())["extends"] == edition
    with pytest.raises(InputError, match="Name the locations"):
        smokecast.data.export(tmp_path / "all", data=data)


def test_attribution_takes_an_edition():
    old, new = (smokecast.attribute(locations="ESP", year=2017, data=name) for name in (OLD, None))
    assert [one.info["inputs"]["dataset"]["edition"] for one in (old, new)] == [OLD, NEW]
    with pytest.raises(InputError, match="takes an edition"):
        smokecast.attribute(locations="ESP", data="some/folder")


def test_the_newer_causes_leave_all_deaths_and_the_other_causes_as_they_were():
    old, new = (past_year("ESP", "female", 2017, edition) for edition in (OLD, NEW))
    ratios = dict(zip(CAUSE_NAMES, (new.causes / old.causes)[:, 7:].mean(axis=1), strict=True))
    assert np.array_equal(old.all_causes, new.all_causes)
    assert ratios["Stomach cancer"] == pytest.approx(1, abs=0.03)
    assert ratios["Alzheimer's disease and other dementias"] < 0.8
