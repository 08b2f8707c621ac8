import gzip
import shutil

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import yaml

from smokecast.datasets.load import load_dataset
from smokecast.errors import InputError
from smokecast.estimation.survey.mapped_survey import read_mapped
from smokecast.estimation.survey.nhanes import read_nhanes
from smokecast.estimation.survey.tabulate import Design, tabulate
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import Notes
from tests.estimation.survey.made_up_survey import MAPPING, respondents, write

PEOPLE = respondents(2500)
DOSELESS = MAPPING[: MAPPING.index("cigarettes_per_day")]


@pytest.fixture
def read(tmp_path):
    def run(people=PEOPLE, mapping=MAPPING):
        file, mapping = write(tmp_path, people, mapping)
        return read_mapped([file], mapping, ReadOptions())

    return run


def ages(survey):
    return tabulate(survey.people, Notes()).prevalence.query("sex == 'male'")["age"].tolist()


def test_the_command_writes_a_dataset_equal_to_a_direct_tabulation(cli, tmp_path):
    file, mapping = write(tmp_path, PEOPLE)
    outcome = cli("estimate", "survey", file, "--mapping", mapping, "--out", "spain")
    assert "ages 10-17 and 85+" in outcome.out
    assert f"8 ({(PEOPLE['smokes'] == 8).sum()})" in outcome.out
    cell = PEOPLE.query("sexo == 6 and 40 <= edad < 45 and smokes <= 4")
    current = np.average(cell["smokes"] <= 2, weights=cell["w"])
    row = pd.read_csv("spain/prevalence.csv").set_index(["sex", "age"]).loc["female", "40-44"]
    assert (row["current"], row["sample_size"]) == pytest.approx((current, len(cell)))
    for name, measure, column, unit in (
        ("exposure", "cigarettes_per_day", "cigs", 1),
        ("exposure", "years_since_quit", "months", 12),
        ("initiation", "age_started", "started", 1),
    ):
        known = cell[cell[column].notna() & ~cell[column].isin([98, 99] if unit == 1 else [9999])]
        table = pd.read_csv(f"spain/survey/{name}.csv").set_index(["measure", "sex", "age"])
        expected = np.average(known[column], weights=known["w"]) / unit
        assert table["mean"][measure, "female", "40-44"] == pytest.approx(expected)
    history = load_dataset("spain").strata["ESP", "female"].prevalence
    assert history.current[9, 2020 - history.first_year] == pytest.approx(current)


def test_errors_equal_a_cluster_robust_regression():
    people = PEOPLE.rename(columns={"wave": "year", "village": "psu"})
    smokes = (people["smokes"] == 1) * 1.0
    fit = sm.WLS(smokes, np.ones(len(people)), people["w"]).fit(
        cov_type="cluster", cov_kwds={"groups": people["psu"]}
    )
    assert Design(people).standard_error(smokes, people["w"]) == pytest.approx(fit.bse.iloc[0])


def test_empty_and_lone_units_count():
    people = pd.DataFrame({"year": 1, "stratum": [1, 1, 1, 2], "psu": [1, 2, 3, 1]})
    values = pd.Series([3.0, 0, 0], [0, 1, 3])
    # The units' scores are 2/3, -1/3 and 0 in one stratum, and -1/3 alone in the other.
    variance = 3 * np.var([2 / 3, -1 / 3, 0], ddof=1) + 1 / 9
    assert Design(people).standard_error(values, values * 0 + 1) == pytest.approx(variance**0.5)


def test_without_units_the_design_effect_is_assumed(read):
    notes = Notes()
    table = tabulate(read(mapping=DOSELESS.replace("psu: village\n", "")).people, notes).prevalence
    binomial = table["current"] * (1 - table["current"]) / table["sample_size"]
    assert (table["current_se"] ** 2 / binomial).tolist() == pytest.approx([2.25] * len(table))
    assert "2.25" in notes[0].text


def test_stata_workbooks_and_decimal_commas_agree(read, tmp_path):
    few = PEOPLE.head(200)
    expected = read(few).people
    few.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"sexo": {1: "m", 6: "f"}})
    (tmp_path / "b.dta.gz").write_bytes(gzip.compress((tmp_path / "a.dta").read_bytes()))
    few.to_excel(tmp_path / "c.xlsx", index=False)
    few.rename(columns=str.upper).to_csv(tmp_path / "d.csv", sep=";", decimal=",", index=False)
    for name in ("a.dta", "b.dta.gz", "c.xlsx", "d.csv"):
        found = read_mapped([tmp_path / name], tmp_path / "mapping.yaml", ReadOptions())
        pd.testing.assert_frame_equal(found.people, expected, check_dtype=False)


def test_a_variable_is_not_taken_for_its_lookalike(read):
    people = PEOPLE.rename(columns={"smokes": "q1_2"})
    people.insert(0, "q12", 4)
    found = read(people, MAPPING.replace("smokes", "q1_2")).people
    assert found["current"].sum() == (PEOPLE["smokes"] <= 2).sum()


def test_status_and_dose_from_several_questions(read):
    people = PEOPLE.head(5).assign(
        ever=["No", "Yes", "Yes", "Yes", "Refused"],
        now=["", "daily", "weekly", "no", ""],
        cigs=[np.nan, 88, np.nan, 20, np.nan],
        weekly=[np.nan, np.nan, 14, np.nan, np.nan],
    )
    mapping = DOSELESS[: DOSELESS.index("current:")] + (
        "current: {ever: yes, now: [daily, weekly]}\nformer: {ever: yes, now: no}\n"
        "never: {ever: no}\ncigarettes_per_day:\n"
        "  - {column: cigs, missing: [], recode: {88: 0.5}}\n"
        "  - {column: weekly, missing: [], per: week}\n"
    )
    found = read(people, mapping).people.fillna(-1)
    assert found["current"].tolist() == [0, 1, 1, 0, -1]
    assert found["cigarettes_per_day"].tolist() == [-1, 0.5, 2, -1, -1]


def test_bands_say_which_ages_were_seen(read):
    assert ages(read(PEOPLE.query("edad < 63"), DOSELESS))[::9] == ["18-19", "60-62"]
    sparse = PEOPLE[~PEOPLE["edad"].between(40, 44)]
    assert ages(read(sparse, DOSELESS))[4:7] == ["35-39", "40-49", "50-54"]
    banded = PEOPLE.assign(edad=np.digitize(PEOPLE["edad"], [25, 65]))
    mapping = DOSELESS.replace("top: 85", "bands: {0: 18-24, 1: 25-64, 2: 65+}")
    assert ages(read(banded, mapping)) == ["18-24", "25-64", "65+"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("cigs, missing: [98, 99]", "cigs", "line 12.*List the codes"),
        ("cigs, missing: [98, 99]", "cigs, missing: [98]", "rows .*cigs '99' looks like a code"),
        ("[9999]", "[]", "months '9999' looks like a code"),
        ("top: 85, ", "", "edad '85' is far commoner"),
        ("weight: w", "weight: wave2", "line 6.*no variable 'wave2'. Did you mean 'wave'"),
        ("smokes: 3", "smokes: [2, 3]", "fit current and former alike"),
        ("smokes: 4", "smokes: never", "never: nobody has these codes"),
        ("Spain", "Catalonia", "name its country in 'parent'"),
        ("year_column: wave", "year_column: region", "is not a year"),
        ("year_column: wave", "", "either year or year_column"),
    ],
)
def test_a_mistake_in_the_mapping_is_named(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read(mapping=MAPPING.replace(old, new))


@pytest.mark.parametrize("written", ["9,999", "9.999", "Refused", "-1"])
def test_an_unlisted_code_is_never_a_number(read, written):
    with pytest.raises(InputError, match=r"row 2: months .* looks like a code"):
        read(PEOPLE.head(3).assign(months=[written, "", ""]))


def test_too_few_respondents_write_nothing(cli, tmp_path):
    file, mapping = write(tmp_path, PEOPLE.head(15))
    outcome = cli("estimate", "survey", file, "--mapping", mapping, "--out", "out")
    assert (outcome.code, "Too little data" in outcome.err) == (2, True)
    assert not (tmp_path / "out").exists()
    assert "--mapping" in cli("estimate", "survey", file, "--out", "out").err


def test_nhanes_codes_are_not_numbers(tmp_path):
    nan = np.nan
    names = ["RIDAGEYR", "SMQ020", "SMQ040", "SMD030", "SMQ050Q", "SMQ050U", "SMD641", "SMD650"]
    rows = [
        (40, 1, 1, 999, nan, nan, 30, 777),
        (40, 1, 2, 0, nan, nan, 6, 10),
        (40, 1, 2, 18, nan, nan, 0, nan),
        (80, 1, 3, 777, 66666, nan, nan, nan),
        (40, 1, 3, 20, 6, 3, nan, nan),
        (40, 1, 3, 20, 99999, 4, nan, nan),
        (40, 1, 7, 20, nan, nan, nan, nan),
        (15, nan, nan, nan, nan, nan, 3, 1),
    ]
    design = {"SDDSRVYR": 10, "RIAGENDR": 1, "SDMVSTRA": 1, "SDMVPSU": 1}
    table = pd.DataFrame(rows, columns=names).assign(**design, WTINT2YR=5, WTMEC2YR=7)
    table.to_csv(tmp_path / "joined.csv", index_label="SEQN")
    people = read_nhanes([tmp_path / "joined.csv"]).people.fillna(-1)
    assert people["current"].tolist() == [1, 1, 1, 0, 0, 0, -1, 1]
    assert people["cigarettes_per_day"].tolist() == [-1, 2, 0, -1, -1, -1, -1, 0.1]
    assert people["age_started"].tolist() == [-1, -1, 18, -1, 20, 20, -1, -1]
    assert people["years_since_quit"].tolist() == [-1, -1, -1, 55, 0.5, -1, -1, -1]
    assert (people["age_end"][3], people["weight"][7]) == (np.inf, 7)


@pytest.mark.parametrize(("cycle", "top"), [("C", 85), ("L", 80)])
def test_nhanes_equals_a_direct_weighted_tabulation(outside_data, cycle, top):
    files = [next(outside_data.glob(f"*/{kind}_{cycle}.xpt.gz")) for kind in ("DEMO", "SMQ")]
    raw = pd.merge(*(pd.read_sas(file, format="xport", encoding="latin-1") for file in files))
    raw = raw.query("RIDAGEYR >= 20 and (SMQ020 == 2 or SMQ040 <= 3)")
    table = tabulate(read_nhanes(files).people, Notes()).prevalence.set_index(["sex", "age"])
    for (sex, age), cell in raw.groupby(["RIAGENDR", raw["RIDAGEYR"].astype(int) // 5 * 5]):
        row = table.loc[
            {1: "male", 2: "female"}[sex], f"{age}+" if age == top else f"{age}-{age + 4}"
        ]
        for status, is_so in (("current", cell["SMQ040"] <= 2), ("former", cell["SMQ040"] == 3)):
            assert row[status] == pytest.approx(np.average(is_so, weights=cell["WTINT2YR"]))


def test_nhanes_files_must_be_whole_and_in_pairs(outside_data, tmp_path):
    demo, smq, other = (
        outside_data / "surveys" / f"{n}.xpt.gz" for n in ("DEMO_J", "SMQ_J", "SMQ_C")
    )
    (tmp_path / "cut.xpt").write_bytes(gzip.decompress(smq.read_bytes())[:500_001])
    for files, words in (
        ([smq], "DEMO file as well"),
        ([demo, other], "none of the DEMO files"),
        ([demo, smq, shutil.copy(smq, tmp_path / "again.gz")], "come twice"),
        ([tmp_path / "cut.xpt"], "cut short"),
    ):
        with pytest.raises(InputError, match=words):
            read_nhanes(files)


@pytest.mark.parametrize(
    ("cycle", "weight", "year", "dose"), [(12, "WTINT2YR", 2022, 20), (66, "WTINTPRP", 2019, -1)]
)
def test_the_newest_nhanes_cycles(tmp_path, cycle, weight, year, dose):
    demo, smq = tmp_path / "demo.csv", tmp_path / "smq.csv"
    demo.write_text(f"SEQN,SDDSRVYR,RIAGENDR,RIDAGEYR,{weight}\n1,{cycle},1,40,9\n2,{cycle},2,50,8")
    smq.write_text("SEQN,SMQ020,SMQ040,SMD650\n1,1,1,20\n2,2,,\n")
    people = read_nhanes([demo, smq]).people.fillna(-1)
    assert people[["year", "weight", "current"]].to_numpy().tolist() == [[year, 9, 1], [year, 8, 0]]
    assert people["cigarettes_per_day"][0] == dose


def test_files_are_joined_as_the_refusal_advises(tmp_path):
    file, mapping = write(tmp_path, PEOPLE)
    whole = read_mapped([file], mapping, ReadOptions()).people
    people = pd.read_csv(file).rename_axis("person")
    first, second = tmp_path / "who.csv", tmp_path / "smoking.csv"
    people.iloc[:, :4].to_csv(first)
    people.iloc[::-1, 4:].to_csv(second)
    with pytest.raises(InputError, match="as in 'join: person'"):
        read_mapped([first, second], mapping, ReadOptions())
    mapping.write_text(mapping.read_text() + "\njoin: person\n")
    joined = read_mapped([second, first], mapping, ReadOptions()).people
    pd.testing.assert_frame_equal(joined, whole)
    with pytest.raises(InputError, match="several rows have the same person"):
        read_mapped([first, second, second], mapping, ReadOptions())


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#¡DIV/0!"])
def test_a_spreadsheet_error_is_a_bad_weight(tmp_path, error):
    file, mapping = write(tmp_path, PEOPLE.head(300))
    name = yaml.safe_load(mapping.read_text())["weight"]
    people = pd.read_csv(file).set_index(name)
    people.set_axis([error, *people.index[1:]]).to_csv(file, index_label=name)
    with pytest.raises(InputError, match=f"row 2: {name} '{error}' is a spreadsheet's error"):
        read_mapped([file], mapping, ReadOptions())


def test_a_second_survey_is_added_to_the_first(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("smokecast.estimation.survey.estimate.plot_survey", lambda *_: None)
    monkeypatch.setattr("smokecast.estimation.survey.estimate.style.save", lambda *_: None)
    file, mapping = write(tmp_path, PEOPLE.head(600))
    keys = yaml.safe_load(mapping.read_text())
    for place, year in (("Spain", 2020), ("France", 2020), ("Spain", 2017), ("France", 2020)):
        mapping.write_text(
            yaml.safe_dump(keys | {"location": place, "year": year, "year_column": None})
        )
        assert cli("estimate", "survey", file, "--mapping", mapping, "--out", "out").code == 0
    for name in ("prevalence.csv", "survey/prevalence.csv", "survey/answers.csv"):
        sizes = pd.read_csv(tmp_path / "out" / name).groupby(["location", "year"]).size()
        assert list(sizes.index) == [("ESP", 2017), ("ESP", 2020), ("FRA", 2020)]
        assert sizes.nunique() == 1
    dataset = load_dataset(tmp_path / "out")
    assert set(dataset.default_locations) == {"ESP", "FRA"}
    assert not [note for note in dataset.notes if note.code == "columns-unused"]
