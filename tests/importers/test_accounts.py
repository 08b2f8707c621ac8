"""Every figure of a file is used, or left out for a reason. Much left out is never just a note."""

import pytest

from smokecast.errors import InputError
from tests.importers.made_up import ALL, LUNG

SMOKING = "location,sex,age,year,current\n"
DEATHS = "location,sex,age,year,cause,deaths\n"


def warnings_of(result):
    return " ".join(note for note in result.report.notes if note.startswith("Warning"))


def test_bands_that_touch_exclude_their_upper_age(bring, case):
    touching = bring(case("touching-bands/smoking.csv"))
    rewritten = bring(case("touching-bands/smoking-rewritten.csv"))
    assert touching.table("prevalence").equals(rewritten.table("prevalence"))
    assert touching.says("its upper age is excluded") and not rewritten.says("excluded")
    deaths = bring(case("touching-bands/deaths.csv")).table("mortality")
    assert deaths["deaths"][deaths["cause"] == ALL].sum() == 119_214


@pytest.mark.parametrize("ages", ["15-24 25-35 35-44 45+", "15-24 25-34 45+"])
def test_ages_lost_to_an_overlap_or_a_gap_are_named(bring, ages):
    result = bring(SMOKING + "".join(f"POL,M,{age},2023,30\n" for age in ages.split()))
    assert "15-24 and 25-3" in warnings_of(result)


def test_a_year_with_a_large_figure_missing_is_left_out(bring, case):
    whole = case("colon-as-zero/full-list-complete.tsv").read_text()
    with pytest.raises(InputError, match=r"no figure for C33_C34 \(DEU, 2022, male, 85\+\)"):
        bring(whole.replace("Y_GE85,C33_C34,TOT_RESID,DE\t9020", "Y_GE85,C33_C34,TOT_RESID,DE\t:"))
    rows = "POL,M,35-64,C34,4000,4100\nPOL,M,65-84,C34,9000,..\nPOL,M,85+,C34,900,950\n"
    result = bring("Country,Sex,Age,Cause,2018,2019\n" + rows)
    assert set(result.table("mortality")["year"]) == {2018}
    assert "no figure for C34 (POL, 2019, male, 65-84)" in warnings_of(result)


def test_a_small_missing_figure_costs_no_year(bring):
    rows = "POL,M,30-34,C34,3,:\nPOL,M,35-64,C34,400,410\nPOL,M,65+,C34,9000,9100\n"
    result = bring("Country,Sex,Age,Cause,2018,2019\n" + rows)
    assert set(result.table("mortality")["year"]) == {2019}
    assert result.left_out("no value").rows == 1 and "no figure" not in warnings_of(result)


def test_bands_short_of_their_total_are_named(bring, case):
    said = warnings_of(bring(case("bands-short-of-total/deaths.tsv")))
    assert "83% of its figure for all ages" in said and "Look at ages 30-44 and 45-64" in said
    assert not bring(case("bands-short-of-total/complete.tsv")).says("add up to")


def test_britains_bands_fall_short_in_eurostats_own_file(bring, outside_data):
    result = bring(outside_data / "exports" / "eurostat-deaths-commas.csv.gz", locations="GBR,AUT")
    assert "(GB, 2018, TOTAL, male). Look at ages 30-44 and 45-64" in warnings_of(result)
    assert "AT, 2021" not in warnings_of(result)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("M,65+,9000 F,65+,400 Total,65+,13000", "72% of its figure for both sexes"),
        ("M,35-64,4000 M,65+,9000 M,Unknown,5000", "28% of the count for POL has no stated age"),
        ("M,35-64,4000 M,65+,9000 M,35+,10000", "130% of its figure for 35+"),
    ],
)
def test_other_parts_that_miss_the_whole(bring, rows, words):
    lines = "".join(f"POL,2019,C34,{row}\n" for row in rows.split())
    assert words in warnings_of(bring("location,year,cause,sex,age,deaths\n" + lines))


def test_shares_that_are_not_of_each_age_miss_their_total(bring):
    rows = "EST,M,15-44,2023,55\nEST,M,45+,2023,45\nEST,M,Total,2023,100\n"
    assert "all lie below 100.0%" in warnings_of(bring(SMOKING + rows))


@pytest.mark.parametrize("name", ["La Union", "WB", "W"])
def test_a_province_is_not_taken_for_a_group(bring, name):
    ages = ("0-34", "35-64", "65+")
    rows = "".join(
        f"{name},M,{age},2022,{n}\n" for age, n in zip(ages, (9e4, 5e4, 9e3), strict=True)
    )
    result = bring("location,sex,age,year,population\n" + rows, holds="population", parent="PHL")
    assert result.report.locations == (name,)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            "Deaths per 100 000\nCountry,Year,Age,Cause,Men,Women\nPOL,2019,65+,C34,400,150\n",
            "must hold numbers, and not rates",
        ),
        (DEATHS[:-1] + ",Unit\nPOL,M,65+,2019,C34,9,thousands\n", "counts_in=1000"),
        (DEATHS + "POL,M,65+,2017-2019,C34,27000\n", "counts as yearly means"),
    ],
)
def test_what_is_not_one_years_number_of_deaths_is_asked_about(bring, table, words):
    with pytest.raises(InputError, match=words):
        bring(table)


def test_lines_above_the_header_say_what_every_row_is(bring):
    result = bring("Country: Poland\nYear: 2019\nCause: Lung cancer\nAge,Sex,Deaths\n65+,M,9000\n")
    assert result.table("mortality").to_numpy().tolist() == [
        ["POL", "male", 2019, "65+", LUNG, 9000]
    ]
