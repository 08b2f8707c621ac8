"""Tables from Eurostat, WHO and national offices, as they come."""

import pytest

from smokecast.errors import InputError
from tests.importers.made_up import ALL, LUNG


def shares(result, location, column="current", **keys):
    table = result.table("prevalence")
    for key, value in {"location": location, **keys}.items():
        table = table[table[key] == value]
    return (100 * table[column]).round(1).tolist()


def test_eurostats_whole_survey_table(bring, case):
    result = bring(case("ehis-whole-table/sk1e.tsv"), locations="Austria")
    assert shares(result, "AUT", sex="male") == [22, 30, 10]
    daily = bring(case("ehis-whole-table/sk3e.tsv"), locations="Austria")
    assert shares(daily, "AUT", sex="male", definition="cig_current_daily") == [17.6, 24, 8]


def test_eurostats_workbook(bring, case):
    result = bring(case("eurostat-workbook/daily.xlsx"))
    assert (shares(result, "BEL"), shares(result, "AUT")) == ([18, 12], [23, 17])
    assert set(result.table("prevalence")["definition"]) == {"cig_current_daily"}
    assert result.says("flags, and are used as they are (u)") and not result.says("Warning")


def test_eurostats_population_and_deaths(bring, case):
    result = bring(case("eurostat-population/population.tsv"), holds="population")
    people = result.table("population").query("sex == 'female'")
    assert people["population"].sum() == pytest.approx(4_967_328, abs=50)
    assert people["age"].iloc[-1] == "95+" and not result.says("add up to")
    file = case("eurostat-population/other/deaths.tsv")
    with pytest.raises(InputError, match=r'fill\.cause="All causes"'):
        bring(file, holds="deaths")
    deaths = bring(file, holds="deaths", read=["fill.cause=All causes"]).table("mortality")
    assert deaths["deaths"].sum() == 183_354


def test_an_open_group_starts_where_each_countrys_figures_end(bring):
    cells = {"Y_LT80": (4e6, 2e6), "Y80-84": (1e5, ":"), "Y_OPEN": (9e4, 7e4)}
    rows = [
        f"A,NR,{age},F,{geo}\t{figure}"
        for age, figures in cells.items()
        for geo, figure in zip(("AT", "HR"), figures, strict=True)
    ]
    result = bring("\n".join(["freq,unit,age,sex,geo\\time\t2022", *rows]), holds="population")
    last = result.table("population").groupby("location")["age"].last()
    assert last.to_dict() == {"AUT": "85+", "HRV": "80+"}


def test_whos_cross_table_keeps_its_bounds(bring, case):
    result = bring(case("gho-crosstab/gho.csv"))
    assert (shares(result, "PER"), shares(result, "NPL")) == ([16, 4], [28, 6])
    assert shares(result, "PER", "current_lower") == [12, 3]
    assert shares(result, "NPL", "current_upper") == [33, 7]


def test_whos_taxes_with_dots(bring, case):
    result = bring(case("who-tax-dots/tax.csv"), year=2020)
    today = result.table("today").set_index("location")
    assert today.to_dict("index") == {
        "PER": {"excise_share": 0.5, "other_tax_share": 0, "vat_rate": 0.1765}
    }
    assert result.left_out("no value").rows == 6
    wrong = case("who-tax-dots/tax.csv").read_text().replace("0.65", "0.85")
    assert bring(wrong, year=2020).says("the taxes of PER do not add up")


@pytest.mark.parametrize("name", ["one-indicator", "two-indicators"])
def test_statistics_canada(bring, case, name):
    result = bring(case(f"statcan/{name}.csv"))
    assert shares(result, "CAN", sex="male") == [1.5, 13, 16, 17, 9]
    assert not result.says("no use is made")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("overall", [["USA", "male", 2019, "15+", 0.17], ["USA", "female", 2019, "15+", 0.13]]),
        ("indicator", [["GBR", "male", 2019, "18+", 0.16], ["GBR", "female", 2019, "18+", 0.12]]),
        ("ages", [["DEU", "male", 2018, "15 to 44", 0.28], ["DEU", "male", 2018, "45+", 0.2]]),
    ],
)
def test_national_labels(bring, case, name, expected):
    result = bring(case(f"national-labels/{name}.csv"))
    assert result.table("prevalence").to_numpy().tolist() == expected
    assert not result.says("no use is made")


def test_eurostats_flags_after_a_spreadsheet_has_split_its_first_column(bring, case):
    deaths = bring(case("national-labels/flag.csv")).table("mortality")
    assert deaths[["year", "cause", "deaths"]].to_numpy().tolist() == [
        [2022, ALL, 210],
        [2022, LUNG, 20],
    ]


def test_whos_own_cross_table(bring, outside_data):
    result = bring(outside_data / "exports" / "who-gho-crude-crosstab.csv.gz", locations="Nepal")
    table = result.table("prevalence")
    assert table["year"].max() == 2022 and result.left_out("WHO projects").rows
    assert ((table["current_lower"] < table["current"]) & (table["current"] < 0.45)).all()


def test_whos_own_tax_annex(bring, outside_data):
    result = bring(outside_data / "exports" / "who-tax-annex.xls", year=2020)
    today = result.table("today").set_index("location")
    assert "CUB" not in today.index and today.loc["PER", ["price", "vat_rate"]].notna().all()
    assert not result.says("do not add up")


@pytest.mark.parametrize("name", ["eurostat-smoking-by-age.xlsx", "fingertips.csv"])
def test_a_download_for_both_sexes_is_read_and_refused_for_that(bring, outside_data, name):
    with pytest.raises(InputError, match=r"(?s)rows: both sexes together.*by sex"):
        bring(outside_data / "exports" / name)
