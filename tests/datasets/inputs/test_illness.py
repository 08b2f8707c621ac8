"""A dataset's own YLDs and economy."""

import shutil

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.datasets.load import check_dataset, load_dataset
from smokecast.datasets.world import load_world
from smokecast.importers.export import export_dataset
from smokecast.importers.importing import import_files

QUIT = {"name": "quit", "end_year": 2030, "target": {"prevalence": 0, "year": 2025}}
YLDS = "location,sex,age,year,cause,rate\n"
OWN = {
    "ylds": YLDS + "Testland,M,0+,2022,All causes,0.2\nTestland,M,30+,2022,Lung cancer,0.01\n",
    "economy": "location,health_spending_usd,smoking_share,output_per_worker_usd\n"
    "Testland,100,5%,9\n",
    "participation": "location,sex,age,share\nTestland,M,15-64,0.8\n",
}


def write(folder, **tables):
    folder.mkdir(exist_ok=True)
    if not (folder / "dataset.yaml").exists():
        (folder / "dataset.yaml").write_text("extends: world-2025\n")
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture
def alone(reference_case, tmp_path):
    return write(shutil.copytree(reference_case / "dataset", tmp_path / "alone"), **OWN)


def first(table, measure):
    return table.loc[table["measure"] == measure, "mean"].iloc[0]


def test_a_dataset_that_stands_alone_gets_its_own_figures_back(alone):
    results = smokecast.run(QUIT, data=alone, draws=0)
    people = first(results.summary, "population")
    assert first(results.illness, "ylds") == pytest.approx(0.2 * people, rel=1e-5)
    assert first(results.money, "attributable_health_spending") == pytest.approx(5 * people, 1e-5)
    assert results.money["measure"].iloc[-1] == "cumulative_output_gained"
    assert any("smoking changes no YLDs" in note for note in results.info["notes"])


def test_no_smoking_gives_no_attributable_illness_or_cost(alone):
    smoking = pd.read_csv(alone / "prevalence.csv")
    smoking.assign(current=0, former=0).to_csv(alone / "prevalence.csv", index=False)
    results = smokecast.run(QUIT, data=alone, draws=3)
    for table in (results.illness, results.money):
        rows = table.query("measure.str.contains('attributable|cumulative')")
        assert len(rows)
        assert (rows[["lower", "upper"]] == 0).all(axis=None)


def test_an_export_runs_to_the_same_illness_and_money(alone, tmp_path):
    for name, (source, place) in {"own": (alone, None), "world": (None, "ISL")}.items():
        export_dataset(tmp_path / name, place, data=source)
        ours = smokecast.run(QUIT, data=tmp_path / name, draws=0)
        theirs = smokecast.run(QUIT, data=source, locations=place, draws=0)
        for table in ("illness", "money"):
            np.testing.assert_allclose(
                getattr(ours, table)["mean"], getattr(theirs, table)["mean"], 1e-3
            )


def test_what_is_not_given_is_borrowed(tmp_path):
    world = load_world("world-2025")
    ylds = "location,sex,age,year,cause,ylds\nESP,F,50-69,2019,lower back pain,90000\n"
    folder = write(tmp_path / "d", ylds=ylds, economy="location,smoking_share\nESP,0.04\n")
    ours, theirs = (data.strata["ESP", "female"] for data in (load_dataset(folder), world))
    factor = ours.illness["Low back pain"].rates / theirs.illness["Low back pain"].rates
    assert (factor != 1).nonzero()[0].tolist() == [11, 12, 13, 14]
    assert ours.illness["Low back pain"].rates[11:15] @ ours.population[11:15, 0] == pytest.approx(
        9e4, 0.1
    )
    assert (ours.economy.smoking_share.value, ours.economy.share_power) == (0.04, 0)
    assert ours.economy.health_spending == theirs.economy.health_spending


@pytest.mark.parametrize(
    ("row", "words"),
    [("All causes,12000", "rate_per"), ("Asthma,0.9", "sum to more than All causes")],
)
def test_wrong_units_are_refused(tmp_path, row, words):
    (problem,) = check_dataset(write(tmp_path / "d", ylds=f"{YLDS}ESP,M,30+,2022,{row}\n")).problems
    assert words in problem


def test_a_gbd_export_of_ylds_imports(tmp_path):
    rows = [
        "YLDs (Years Lived with Disability),Spain,Male,"
        f"{age},{cause},{metric},2021,{v},{v * 1.3},{v / 1.3}"
        for age in ("50-54 years", "55-59 years")
        for cause in ("Low back pain", "Migraine")
        for metric, v in (("Number", 30000), ("Percent", 0.1), ("Rate", 1500))
    ]
    header = "measure,location,sex,age,cause,metric,year,val,upper,lower"
    (tmp_path / "gbd.csv").write_text("\n".join([header, *rows]))
    report = import_files(tmp_path / "gbd.csv", tmp_path / "d")
    assert (report.tables, report.files[0].used.rows) == (("ylds",), 2)
    back = load_dataset(tmp_path / "d").strata["ESP", "male"].illness["Low back pain"]
    assert back.rates[11:13] == pytest.approx(0.015)
    assert back.weights_log_sd == pytest.approx(np.log(1.3) / 1.96, rel=1e-3)


@pytest.mark.parametrize(("amount", "warnings"), [(100, 0), (2900, 1), (2, 1)])
def test_health_spending_in_the_wrong_unit_gets_a_warning(tmp_path, amount, warnings):
    folder = write(tmp_path, economy=f"location,health_spending_usd\nGhana,{amount}\n")
    notes = check_dataset(folder).notes
    assert sum("health spending a head in Ghana is" in note for note in notes) == warnings
