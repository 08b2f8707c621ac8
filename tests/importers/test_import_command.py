import zipfile

import pandas as pd
import pytest
import yaml

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.errors import InputError
from tests.importers.made_up import ALL, LUNG, gbd

OWN_MANIFEST = """\
format: 1
extends: world  # keep this comment
sources:
  prevalence: My survey
  mortality: My registry
# and this one
tables:
  mortality: {rate_per: 100000}
"""
OWN_MORTALITY = "location,sex,age,year,cause,rate\nESP,male,70+,2019,Lung cancer,300\n"


@pytest.fixture
def own(tmp_path):
    folder = tmp_path / "own"
    folder.mkdir()
    (folder / "dataset.yaml").write_text(OWN_MANIFEST)
    (folder / "prevalence.csv").write_text("location,sex,age,year,current\nESP,male,15+,2022,0.2\n")
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_command_imports_a_zip_and_records_it(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "gbd.zip", "w") as archive:
        archive.writestr("data.csv", gbd(sex=["Male", "Both"], val=8000).to_csv(index=False))
        archive.writestr("citation.txt", "A citation")
    outcome = cli("data", "import", tmp_path / "gbd.zip", "--into", "spain")
    assert outcome.code == 0
    assert "used: 16,000 deaths in 2 rows" in outcome.out
    assert "left out: 16,000 deaths in 2 rows: both sexes together" in outcome.out
    manifest = yaml.safe_load((tmp_path / "spain" / "dataset.yaml").read_text())
    assert manifest["extends"] == "world-2026"
    citation = manifest["sources"][0]["citation"]
    assert "from gbd.zip (data.csv): 32,000 deaths in 4 rows. Used 16,000" in citation
    assert cli("data", "check", "spain").code == 0
    again = cli("data", "import", "gbd.zip", "--into", "spain")
    assert again.code == 2
    assert "--overwrite" in again.err


@pytest.mark.parametrize("name", ["mortality.csv", "Mortality.txt"])
def test_a_table_of_the_users_is_replaced_only_when_told(bring, own, name):
    (own / name).write_text(OWN_MORTALITY)
    before = contents(own)
    with pytest.raises(InputError, match=f"already has {name}"):
        bring(gbd(), into=own)
    assert contents(own) == before

    result = bring(gbd(metric="Rate", val=200), into=own, overwrite=True)
    assert result.table("mortality")["rate"].tolist() == [0.002] * 2
    text = (own / "dataset.yaml").read_text()
    assert "keep this comment" in text
    assert "and this one" in text
    assert "My survey" in text
    assert "My registry" not in text
    assert "rate_per" not in text
    assert (own / "Mortality.txt.replaced").exists() == (name == "Mortality.txt")
    assert load_dataset(own).default_locations == ("ESP",)


def test_a_dataset_that_would_not_run_is_not_written(bring, own):
    before = contents(own)
    with pytest.raises(InputError, match=r"(?s)Nothing was imported.*above All causes"):
        bring(gbd(), gbd(cause=ALL, val=10), into=own)
    assert contents(own) == before


def test_a_file_is_never_replaced_by_its_own_import(bring, own):
    gbd().to_csv(own / "mortality.csv", index=False)
    with pytest.raises(InputError, match="both a file to import and the table"):
        bring(own / "mortality.csv", into=own, overwrite=True)


def test_an_idle_file_or_location_is_warned_of(bring):
    result = bring(gbd(location=["Spain", "Italy"]), gbd(sex="Both"), locations="ESP,France")
    assert result.report.locations == ("ESP",)
    assert result.says("Warning: nothing in file3.csv was used")
    assert result.says("Warning: No file has usable rows for France")


@pytest.mark.parametrize(
    ("content", "choices", "words"),
    [
        ("a,b\n1,2\n", {}, "Its columns are: a, b"),
        ("", {}, "It is empty"),
        (gbd(), {"sex": "both"}, "--sex must be"),
        (gbd(), {"parent": "Spian"}, "Did you mean 'Spain'"),
        (gbd(), {"holds": "curent"}, "Did you mean 'current'"),
    ],
)
def test_mistakes_get_a_remedy(bring, content, choices, words):
    with pytest.raises(InputError, match=words):
        bring(content, **choices)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ESP_tumores_1980_2020.csv", "no age groups, and no rows for each sex, and no ICD-10"),
        ("IHME-GBD_2017_DATA-b6d21fde-1.csv", "1,560 rows: causes other than the 32"),
        ("IHME-GBD_2019_DATA-a92b9e13-1(1).zip", "causes other than the 32"),
        ("IHME-GBD_2021_DATA-4346e950-1.csv", "attributed to a risk factor"),
        ("IHME-GBD_2023_DATA-20f359aa-1.csv", "all ages together"),
        ("who-gho-tobacco-prevalence.csv.gz", "9,351 rows: age-standardised"),
    ],
)
def test_real_exports_that_cannot_be_used_say_why(bring, outside_data, name, words):
    with pytest.raises(InputError, match=f"(?si){words}.*download"):
        bring(outside_data / "exports" / name)


@pytest.mark.parametrize("name", ["IHME-GBD_2019_DATA-3a85d0d4-1.csv", "IHME-GBD_2019_DATA.csv"])
def test_real_gbd_exports_add_up(bring, outside_data, name):
    rows = pd.read_csv(outside_data / "exports" / name).rename(
        columns=lambda c: c.removesuffix("_name")
    )
    result = bring(outside_data / "exports" / name)
    (account,) = result.report.files
    counts = rows.query("measure == 'Deaths' and metric == 'Number'")
    assert account.total == (len(rows), pytest.approx(counts["val"].sum()))
    assert account.used.deaths == pytest.approx(result.table("mortality")["deaths"].sum())


def test_the_real_wonder_files_become_a_dataset_that_runs(bring, outside_data):
    paths = sorted(outside_data.glob("exports/wonder-*"))
    result = bring(*paths)
    mortality = result.table("mortality")
    for path, account, sex in zip(paths, result.report.files, ("female", "male"), strict=True):
        rows = pd.read_csv(path, sep="\t", encoding="cp1252").dropna(subset="Deaths")
        assert account.total == (len(rows), rows["Deaths"].sum())
        rows = rows[rows["Five-Year Age Groups"] != "Not Stated"]
        deaths = 22 * mortality[mortality["sex"] == sex].groupby("cause")["deaths"].sum()
        assert deaths[ALL] == pytest.approx(rows["Deaths"].sum())
        lung = rows["Deaths"][rows["Cause of death Code"].str.match("C3[34]")].sum()
        assert lung <= deaths[LUNG] < 1.005 * lung
    assert mortality["cause"].nunique() == 33
    assert result.says("cause shares for the middle year, 2010")
    results = smokecast.run("elimination2050.yaml", data=result.report.folder, draws=0)
    averted = results.summary.query("measure == 'cumulative_deaths_averted' and year == 2050")
    assert set(averted["location"]) == {"USA"}
    assert (averted["mean"] > 0).all()
