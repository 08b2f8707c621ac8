"""Files as analysts download them, and the remedies for those that leave something unsaid."""

import json
from pathlib import Path

import pandas as pd
import pytest

from smokecast.datasets.deaths import publishers
from smokecast.datasets.load import load_dataset
from smokecast.errors import InputError
from tests.importers.made_up import ALL, HEART, LUNG, gbd, grid
from tests.remedies import follow

CASES = Path(__file__).parents[1] / "data" / "deaths"
DIABETES = "Diabetes mellitus"


def by_cause(table):
    return table.groupby("cause")["deaths"].sum().to_dict()


def test_eurostats_causes(bring):
    result = bring(CASES / "eurostat-causes" / "aro.csv")
    assert by_cause(result.table("mortality")) == {ALL: 19000, LUNG: 3000}


def test_eurostats_whole_shortlist_nests(bring):
    leaves = [code for code in publishers._OWN if code not in ("A_B", "G_H", "ACC")]
    leaves += "A15-A19_B90 B15-B19_B942 C33_C34 C54_C55 G30 I21_I22 I20_I23-I25 J45_J46".split()  # noqa: SIM905
    deaths = dict.fromkeys([*leaves, "J40-J44_J47", "X60-X84_Y870", "U071", "K72-K75"], 100)
    deaths |= dict.fromkeys(["A_B", "C", "F", "G_H", "I", "J", "K", "M", "ACC"], 400)
    deaths |= {"I20-I25": 200, "TOTAL": 9000, "A-R_V-Y": 9000}
    rows = [
        f"A,{unit},M,Y65-69,{code},{geo}\t{n} p\t: "
        for code, n in deaths.items()
        for unit in ("NR", "RT")
        for geo in ("EL", "EU27_2020")
    ]
    result = bring("\n".join(["freq,unit,sex,age,icd10,geo\\TIME_PERIOD\t2019 \t2020 ", *rows]))
    found = by_cause(result.table("mortality"))
    assert result.report.locations == ("GRC",) and not result.says("cannot be counted")
    assert (found[ALL], found[HEART], found["Asthma"]) == (9000, 200, 100)
    assert found["Alzheimer's disease and other dementias"] == 200


@pytest.mark.parametrize(
    ("name", "expected"), [("prevalence.csv", [0.27, 0.21]), ("prevalence.tsv", [0.28, 0.25, 0.22])]
)
def test_eurostats_smoking(bring, name, expected):
    result = bring(CASES / "eurostat-smoking" / name)
    assert result.report.locations == ("AUT",)
    assert result.table("prevalence")["current"].tolist() == expected


def test_a_download_with_no_rows_is_refused(bring):
    with pytest.raises(InputError, match="no rows of data"):
        bring("freq,unit,smoking,sex,age,geo\\TIME_PERIOD\t2019 \n")


def test_the_oecds_daily_smoking_is_crosswalked(bring, outside_data):
    result = bring(outside_data / "smoking" / "oecd_tobacco_2024.csv", locations="Germany")
    assert set(result.table("prevalence")["age"]) == {"15+"}
    assert result.says("Daily smoking in Germany was multiplied")


def test_any_tobacco_use_is_not_smoking(bring):
    text = 'Entity,Code,Year,"Prevalence of current tobacco use, males (% of male adults)"\n'
    with pytest.raises(InputError, match="is not smoking"):
        bring(text + "India,IND,2020,41.3\n")


def test_hmd_rates(bring):
    result = bring(CASES / "hmd" / "Mx_5x1.txt")
    assert result.report.locations == ("CAN",)
    assert result.table("mortality")["rate"].tolist() == [0.008, 0.013, 0.005, 0.008]


def hmd(title, *rows, header="Year Age Female Male Total"):
    lines = ("  " + "     ".join(row.split()) for row in (header, *rows))
    return "\n".join([f"{title}, \tLast modified: never", "", *lines, ""])


def test_hmd_counts_periods_and_life_tables(bring):
    deaths = hmd(
        "France, Total Population, Deaths (period 5x5)",
        "2020-2024 60-64 50000.00 100000.00 150000.00",
    )
    people = hmd(
        "France, Population size (abridged)",
        "2022- 60-64 1 1 2",
        "2022+ 60-64 2000000.00 1900000.00 3900000.00",
    )
    result = bring(deaths, people)
    assert result.table("mortality")[["year", "deaths"]].values.tolist() == [
        [2022, 20000],
        [2022, 10000],
    ]
    assert result.table("population")["population"].tolist() == [1.9e6, 2e6]
    life = hmd(
        "Chile, Life tables (period 5x1), Males", "2011 60-64 0.01100 0.05", header="Year Age mx qx"
    )
    result = bring(life)
    assert result.table("mortality").values.tolist() == [
        ["CHL", "male", 2011, "60 to 64", ALL, 0.011]
    ]
    assert result.says("Warning: the all-cause figures for CHL end in 2011")
    with pytest.raises(InputError, match="year of birth"):
        bring(hmd("Chile, Death rates (cohort 5x1)", "1950 60-64 0.01 0.01 0.01"))


def test_the_portal_is_asked_for_each_files_cause(cli, bring, tmp_path):
    export = CASES / "who-portal" / "export.csv"
    every = tmp_path / "all deaths.csv"
    every.write_text("Export date: today\n\n" + export.read_text().replace("00,", "000,"))
    read = "--read", "all deaths.csv:fill.cause=All causes"
    follow(cli, "data", "import", export, every, "--into", "two", *read)
    assert by_cause(pd.read_csv("two/mortality.csv")) == {LUNG: 500, ALL: 5000}


def test_gho_shares_may_be_very_low_or_come_as_json(bring):
    result = bring(CASES / "gho-low-share" / "gho.csv")
    assert result.table("prevalence")["current"].tolist() == [0.4, 0.001]
    record = {"IndicatorCode": "M_Est_smk_curr", "SpatialDim": "AZE", "TimeDim": 2020}
    record |= {"Dim1": "SEX_MLE", "NumericValue": 40.125, "Low": None}
    result = bring(json.dumps({"@odata.context": "", "value": [record]}))
    assert result.table("prevalence")["current"].tolist() == [0.40125]


def test_a_provinces_infants_are_borrowed(bring):
    result = bring(CASES / "province-no-infants" / "gbd.csv", parent="GBR")
    infants, toddlers = result.table("population")["population"][:2]
    assert toddlers == pytest.approx(200 / 15e-5) and 0.22 < infants / toddlers < 0.26
    assert result.says("Infants in England")


def provinces(names, deaths):
    table = grid(location=names, sex="M", age=["0-69", "70+"], year=2019, cause=ALL)
    table["deaths"] = table["location"].map(dict(zip(names, deaths, strict=True)))
    return table.assign(population=table["deaths"] * ([300, 15] * len(names)))


def test_provinces_are_told_apart_by_accents_and_from_countries_codes(bring):
    table = provinces(["Habo", "Håbo"], [10, 20])
    assert bring(table, parent="SWE", locations="HÅBO").report.locations == ("Håbo",)
    assert set(bring(provinces(["CA", "TX"], [900, 700]), parent="USA").report.locations) == {
        "CA",
        "TX",
    }


def test_a_dataset_does_not_take_one_province_for_its_namesake(bring):
    folder = bring(provinces(["Habo", "Håbo"], [10, 20]), parent="SWE").report.folder
    assert {"Habo", "Håbo"} <= set(load_dataset(folder).locations)
    (folder / "locations.csv").write_text("location,parent\nHabo,SWE\n")
    with pytest.raises(InputError, match="no location 'Håbo'"):
        load_dataset(folder)


def test_a_province_that_holds_others_or_is_lost_is_warned_of(bring):
    table = provinces(["Britain south", "Kent", "Essex"], [300, 100, 200])
    assert bring(table, parent="GBR").says("Warning: 'Britain south' may be a total of")
    result = bring(gbd(), gbd(location="Italy", sex="Both"))
    assert result.says("Warning: No file has usable rows for Italy")


def test_type_2_diabetes_stands_for_diabetes_unless_that_is_given(bring):
    result = bring(gbd(cause="Diabetes mellitus type 2", val=900))
    assert by_cause(result.table("mortality")) == {DIABETES: 1800}
    dataset = load_dataset(result.report.folder)
    assert dataset.strata["ESP", "male"].affected[dataset.causes.index(DIABETES)] == pytest.approx(
        1
    )
    result = bring(gbd(cause="Diabetes mellitus type 2", val=900), gbd(cause=DIABETES, val=1000))
    assert result.report.tables == ("mortality",)
    assert by_cause(result.table("mortality")) == {DIABETES: 2000}
    named = "sex,age,cause,deaths\nM,70+,Type 2 diabetes,3000\n"
    assert by_cause(bring(named, locations="ESP", year=2019).table("mortality")) == {DIABETES: 3000}


SURVEY = "location,sex,age,year,{}\nEgypt,F,15+,2020,{}\n"


@pytest.mark.parametrize(
    "content",
    [
        gbd(measure=["Deaths", "YLLs"])
        .drop(columns=["metric", "year"])
        .rename(columns={"measure": "measure_name.x"}),
        gbd(year=2022, val=90000).drop(columns="cause"),
        gbd(cause=ALL, year=2022, val=90),
        "sex,age,cause,deaths\nM,70+,C34,9000\n",
        SURVEY.format("smoking", "0.9"),
        "location,year,Male,Female\nSpain,2020,26%,19%\n",
    ],
)
def test_following_the_remedy_works(cli, tmp_path, content):
    (tmp_path / "file.csv").write_text(
        content if isinstance(content, str) else content.to_csv(index=False)
    )
    assert "Wrote" in follow(cli, "data", "import", "file.csv", "--into", "new").out


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Chile_GBD_results.csv", []),
        ("WHOMortalityDatabase_Deaths.csv", ["--locations", "Costa Rica,Singapore,Ireland"]),
        ("nhs-smokers.csv", ["--locations", "GBR"]),
    ],
)
def test_real_exports_need_one_remedy(cli, outside_data, name, options):
    follow(cli, "data", "import", outside_data / "exports" / name, "--into", "new", *options)


def test_real_exports_that_need_none(bring, outside_data):
    assert bring(outside_data / "exports" / "hmd-Mx_5x1.txt").report.locations == ("CAN",)
    result = bring(outside_data / "exports" / "gbd_england.csv", parent="GBR")
    assert result.table("population")["population"].sum() == pytest.approx(55e6, rel=0.02)
