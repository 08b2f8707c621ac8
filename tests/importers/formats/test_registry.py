import pandas as pd
import pytest

from smokecast.errors import InputError
from tests.importers.made_up import ALL, HEART, LUNG, grid

CODES = [f"{letter}{number}9" for letter in "AEKNX" for number in range(30, 55)]


def registry(codes, **axes):
    usual = {"country": "Spain", "year": 2019, "sex": "M", "age": ["50-69", "70+"]}
    table = grid(**usual | axes, icd10=list(codes))
    return table.assign(deaths=table["icd10"].map(codes))


def by_cause(result):
    return result.table("mortality").groupby("cause")["deaths"].sum().to_dict()


def test_a_full_list_gives_all_causes_and_its_ill_defined_share(bring):
    codes = dict.fromkeys(CODES, 6) | {"C349": 100, "I219": 50, "J189": 20, "R99": 80}
    table = registry(codes).query("not (icd10 == 'J189' and age == '50-69')")
    result = bring(table)
    assert by_cause(result) == {
        ALL: 1980,
        LUNG: 200,
        HEART: 100,
        "Lower respiratory infections": 20,
    }
    assert result.table("mortality")["deaths"].min() == 0
    # R99, and A40 and A41.
    assert result.says(f"at least {2 * 92 / 1980:.1%} of deaths")
    assert result.says("run lower than GBD's")


def test_totals_of_every_kind_are_counted_once(bring):
    codes = {"Total": 1000, "C00-D48 Neoplasms": 300, "C33-34": 100, "C34": 99, "I20-I25": 150}
    result = bring(registry(codes, sex=["M", "Total"], age=["50-69", "70+", "All ages", "Unknown"]))
    assert by_cause(result) == {ALL: 2000, LUNG: 200, HEART: 300}
    assert result.report.files[0].used.deaths == 2000


def test_a_selection_of_causes_is_not_taken_for_all_deaths(bring):
    result = bring(registry({"C34": 8000, "I21": 3000, "X59": 100}))
    assert by_cause(result) == {LUNG: 16000}
    assert result.says("only some of its codes are listed")


def test_a_region_passed_off_as_its_country_is_warned_of(bring):
    assert bring(registry({"C34": 300})).says("Warning: the death rate per 100,000 from the")


def test_what_a_table_does_not_say_is_asked_for(bring):
    table = registry({"C34": 8000}).drop(columns=["country", "year"])
    table = table.rename(columns={"icd10": "Diagnose", "deaths": "Fälle"})
    read = ["columns.deaths=Fälle"]
    with pytest.raises(InputError, match="--locations Spain --year 2019"):
        bring(table, read=read)
    result = bring(table, read=read, locations="Germany", year=2018)
    assert result.table("mortality").iloc[0, :3].tolist() == ["DEU", "male", 2018]


def test_ages_may_run_across_the_header(bring):
    text = "Cause,Sex,Total,0-39,40-59,60-79,80+\nC33-C34,F,4321,1,20,300,4000\n"
    result = bring(text, locations="ESP", year=2019)
    assert result.table("mortality")["deaths"].tolist() == [1, 20, 300, 4000]
    assert result.left_out("all ages").deaths == 4321


def test_the_who_mortality_database_is_read_by_its_blank_columns(bring):
    keys = {"Country": 4280, "Admin1": None, "SubDiv": None, "Year": 2019, "List": "104"}
    table = grid(**keys, Cause=["AAA", "C349"], Sex=[1, 9], Frmat="02", IM_Frmat="08")
    counts = pd.DataFrame({f"Deaths{n}": [100, 0, 10, 0] for n in range(1, 27)}, dtype="Int64")
    counts[["Deaths4", "Deaths5", "Deaths6", "Deaths24", "Deaths25"]] = None
    result = bring(table.join(counts), locations="Spain")
    lung = result.table("mortality").query("cause == @LUNG")
    assert lung["age"].iloc[[0, 1, 2, -1]].tolist() == ["0 to 0", "1 to 4", "5 to 9", "85+"]
    assert by_cause(result) == {ALL: 1900, LUNG: 190}
    with pytest.raises(InputError, match="2 countries"):
        bring(table.assign(Country=[1, 1, 2, 2]).join(counts), locations="Spain")


def test_provinces_bring_their_population(bring):
    table = registry({"Total": 5000, "C34": 400}, country=["Madrid", "Total"], age=["0-69", "70+"])
    result = bring(table.assign(population=500_000), parent="Spain")
    assert result.report.locations == ("Madrid",)
    assert result.table("population")["population"].tolist() == [500_000] * 2


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (registry({"C34": 5, "I21": 5, "Lung": 5}), "rows 4, 7: cause 'Lung' is not a known"),
        (registry({"162.9": 5}), "not a known cause or an ICD-10 code"),
        (registry({"C34": "<5"}), "suppressed=0"),
        (registry({"C34": -5}), "negative"),
        (registry({"C34": 5}, district_id=[1, 2]), "row 3: 'C34' is also in row 2"),
        (registry({"Total": 5, "C34": 50}), "rows inside it have 50"),
    ],
)
def test_faults_name_their_row(bring, table, words):
    with pytest.raises(InputError, match=words):
        bring(table)


def test_ranges_that_partly_overlap_are_named_and_not_called_repeats(bring):
    result = bring(registry({"C00-C15": 100, "C15-C16": 50, "C34": 8000}))
    assert by_cause(result) == {LUNG: 16000}
    assert result.says("'C15-C16' cannot be counted")
    left_out = result.report.files[0].left_out
    assert left_out["codes that partly overlap another row's"].deaths == 100
    assert not any("counted again" in why and part.deaths for why, part in left_out.items())


def test_a_range_across_rows_that_hold_all_its_codes_is_a_repeat(bring):
    result = bring(registry({"C00-C15": 100, "C16-C26": 90, "C15-C16": 50, "C34": 8000}))
    assert not result.says("cannot be counted")


@pytest.mark.parametrize("deaths, warns", [(1500, True), (3, False)])
def test_an_absent_row_between_many_deaths_is_not_a_silent_zero(bring, deaths, warns):
    table = registry({"C34": deaths, "I20-I25": 2000}, age=["55-59", "60-64", "65-69"])
    result = bring(table.query("not (icd10 == 'C34' and age == '60-64')"))
    assert bool(result.says(f"gives no deaths for {LUNG} (ESP, male, 60-64)")) == warns
