"""Users' tables: each death is counted once or reported, and mistakes get a remedy."""

import pandas as pd
import pytest

from smokecast.attribution.causes import CAUSES, group_of
from smokecast.attribution.run import attribute
from smokecast.datasets.deaths.causes import NINE_CAUSES
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.errors import InputError

ANYWHERE = "sex,age,current,former\nmale,35+,0.3,0.3\nfemale,35+,0.2,0.1"
LUNG = "A,male,60-64,C34,50"
PEOPLE = "A,male,60-64,100000"


@pytest.fixture
def count(run):
    """Return the results, with counted deaths by cause and other deaths by reason."""

    def count(deaths, **options):
        results = run(deaths, prevalence=ANYWHERE, **options)
        sums = (results.attributable.groupby("cause"), results.left_out.groupby("reason"))
        return results, *(groups["deaths"].sum().to_dict() for groups in sums)

    return count


def rows(deaths, cell="A,male,60-64"):
    return "\n".join(f'{cell},"{cause}",{n}' for cause, n in deaths.items())


def test_the_nine_by_name_and_by_code_agree(count):
    by_name, counted, left_out = count(rows(dict.fromkeys(CAUSES, 5)))
    by_code, *_ = count(rows(dict.fromkeys(NINE_CAUSES.values(), 5)))
    assert counted == dict.fromkeys(CAUSES, 5) and not left_out
    assert by_name.attributable.equals(by_code.attributable)


def test_the_forecasts_causes(count):
    results, counted, left_out = count(rows({**dict.fromkeys(CAUSE_NAMES, 1), "All causes": 50}))
    assert counted == dict(zip(CAUSES, [1, 12, 1, 1, 1, 2, 1, 2, 1], strict=True))
    assert left_out == {"outside the nine causes": 28}
    assert {"Leukemia", "Asthma", "Breast cancer"} < set(results.left_out["cause"])
    assert group_of("Atrial fibrillation and flutter") == "Other heart disease"
    assert any("Other heart disease (only some" in text for text in results.info["warnings"])


def test_nested_codes_count_once(count):
    deaths = {"Total": 200, "C00-C97": 70, "C33-C34": 42, "C34": 40, "C34.1": 15, "C349": 25}
    _, counted, left_out = count(rows(deaths | {"C92.0": 3, "C92.1": 4, "C50": 21, "J45": 6}))
    assert counted == {"Lung cancer": 42, "Other cancers": 3}
    assert left_out == {"outside the nine causes": 155}


def test_a_group_by_name_holds_its_codes(count):
    _, counted, _ = count(
        rows({"Other cancers": 30, "Stomach cancer": 10, "C25": 5, "Leukemia": 2})
    )
    assert counted == {"Other cancers": 30}


def test_a_range_that_mixes_causes_is_reported(count):
    results, counted, left_out = count(rows({"C18-C21": 9, "J40-J47": 20, "I21": 5}))
    assert counted == {"Other cancers": 9, "Ischemic heart disease": 5}
    assert left_out == {"in a range that mixes causes": 20}
    assert any("20 deaths in a range" in text for text in results.info["warnings"])
    _, counted, _ = count(rows({"J40-J47": 20, "J45-J46": 3}))
    assert counted == {"COPD": 17}


def test_a_column_of_codes_goes_before_the_names(count):
    _, counted, _ = count("sex,age,Cause of death,ICD-10 code,deaths\nM,70-74,Bronchus NOS,C34.9,8")
    assert counted == {"Lung cancer": 8}


def test_totals_over_ages_and_sexes(count):
    ages = {"<35": 2, "35-54": 10, "55-64": 20, "35-64": 30, "Not stated": 1, "All ages": 37}
    deaths = [f"A,{sex},{age},I21,{n}" for sex in "MF" for age, n in ages.items()]
    deaths += [f"A,Both,{age},I21,{2 * n + (age == 'All ages')}" for age, n in ages.items()]
    _, counted, left_out = count("\n".join([*deaths, "A,unknown,55-64,J44,3"]))
    assert counted == {"Ischemic heart disease": 60}
    assert left_out == {"under 35": 4, "of unknown age": 11, "of unknown sex": 3}


def places(sizes):
    cells = [(sex, code) for sex in "MF" for code in ("C34", "I21")]
    return "\n".join(f"{p},{s},60-64,{code},{n}" for p, n in sizes.items() for s, code in cells)


@pytest.mark.parametrize(("total", "deaths"), [("Total", 140), ("Spain", 101)])
def test_a_national_total_among_regions_is_left_out(count, total, deaths):
    results, *_ = count(places({total: deaths, "Galicia": 60, "Murcia": 40}))
    assert results.info["locations"] == ["Galicia", "Murcia"]
    assert results.totals["deaths"][0] == 400
    assert any(f"'{total}' was left out" in note for note in results.info["notes"])


@pytest.mark.parametrize("names", [("Spain", "Galicia"), ("Western Europe", "Spain")])
def test_a_place_that_may_hold_another_is_not_added_to_it(count, names):
    results, *_ = count(places(dict(zip(names, (100, 20), strict=True))))
    assert tuple(results.totals["location"].unique()) == names
    assert any("may hold other locations" in text for text in results.info["warnings"])


def test_regions_may_have_any_name(count):
    names = {
        "Texas": 18,
        "Georgia": 7,
        "NA": 1,
        "All Saints": 1,
        "Київ": 1,
        '"Madrid, Comunidad de"': 1,
    }
    results, *_ = count(places(names))
    assert results.totals["deaths"][0] == 116
    results, *_ = count(places(names), locations="madrid, comunidad de,Georgia")
    assert results.info["locations"] == ["Georgia", "Madrid, Comunidad de"]


def test_locations_match_across_files_by_spelling_or_as_countries(run):
    results = run(
        "Aragón,M,60-64,C34,5\nPortugal,M,60-64,C34,4",
        population="PRT,M,60-64,1000\nARAGON,M,60-64,2000\nElsewhere,M,60-64,1",
    )
    assert results.impact_ratios["population"].tolist() == [2000, 1000]


def test_one_year_and_only_counts_are_taken(count):
    deaths = """year,metric,sex,age,cause,deaths
    2017,Number,M,60-64,C34,5\n2017,Rate,M,60-64,C34,70\n2018,Number,M,60-64,C34,6"""
    results, counted, _ = count(deaths, year=2017)
    assert counted == {"Lung cancer": 5} and results.info["year"] == 2017
    with pytest.raises(InputError, match=r"holds 2 years.*--year 2018"):
        count(deaths)


def test_options_for_one_table(run):
    results = run(
        "location,sex,age,cause,Total\nA,male,60-64,C34,50",
        population="A,male,60-64,100\nA,male,All ages,900\nA,both,60-64,210",
        read=["population.counts_in=1000", "columns.deaths=Total"],
    )
    assert results.impact_ratios["rate"].tolist() == [50]


def test_a_register_by_four_character_code(outside_data, write, tmp_path):
    export = pd.read_csv(
        outside_data / "exports" / "wonder-cod-male-5yr.txt.gz", sep="\t", encoding="latin-1"
    ).dropna(subset="Deaths")
    export.assign(Sex="Male").to_csv(tmp_path / "register.csv", index=False)
    results = attribute(
        tmp_path / "register.csv",
        prevalence=write("prevalence", ANYWHERE),
        read="deaths.columns.age=Five-Year Age Groups",
    )
    counted = results.attributable.groupby("cause")["deaths"].sum()
    assert counted.sum() + results.left_out["deaths"].sum() == export["Deaths"].sum()
    old = export["Five-Year Age Groups"].str.extract(r"^(\d+)")[0].astype(float) >= 35
    heart = export["Cause of death Code"].str.match("I2[0-5]")
    assert counted["Ischemic heart disease"] == export["Deaths"][old & heart].sum()


def test_gaps_are_warned_of(count):
    results, *_ = count("A,male,35-54,C34,5\nA,male,65-74,C34,5")
    text = " ".join(results.info["warnings"])
    assert "no rows for ages 55-64, 75+" in text and "only one sex" in text and "COPD" in text


@pytest.mark.parametrize(
    ("deaths", "given", "words"),
    [
        (LUNG, {}, "needs --prevalence.*needs --population"),
        (LUNG, {"population": PEOPLE, "method": "both"}, "needs --prevalence.*--method lung-c"),
        (LUNG, {"population": PEOPLE, "method": "peto"}, "must be prevalence, lung-cancer or"),
        ("A,male,60-64,Lung tumours,5", None, "row 2: cause 'Lung tumours' is not a known cause"),
        ("A,male,60-64,Stomach cancre,5", None, "Did you mean 'Stomach cancer'"),
        ("A,male,50-59,C34,5", None, "row 2: ages 50-59 do not nest.*35-54, 55-64, 65-74, 75"),
        ("A,male,30-39,C34,5", None, "row 2: ages 30-39 run across 35"),
        ("A,male,All ages,C34,5", None, "only for all ages"),
        ("A,both,60-64,C34,5", None, "only for both sexes"),
        ("A,male,60-64,V01,5", None, "no deaths from age 35 in the nine causes"),
        (f"{LUNG}\n{LUNG}", None, "row 3.*also in row 2"),
        (f"{LUNG}\nA,male,55-64,C34,80", None, "ages overlap"),
        (rows({"C00-C15": 9, "C15-C16": 12}), None, "shares some of its codes"),
        (rows({"Other cancers": 9, "C16": 12}), None, "rows inside it have 12"),
        ("sex,age,deaths\nM,60-64,5", None, "no column 'cause' or 'icd10'"),
        (LUNG, {"prevalence": "B,male,60-64,0.2,0.2"}, "no rows for 'A'"),
        (LUNG, {"prevalence": "A,female,60-64,0.2,0.2"}, "no rows for males"),
        (LUNG, {"prevalence": "A,male,35-54,0.2,0.2"}, "ages 60-64 have no prevalence"),
        (LUNG, {"prevalence": "A,male,60-64,0.6,0.5"}, "row 2.*over 100%"),
        (LUNG, {"population": "A,male,55-59,1000"}, "ages 60-64 have no population"),
        (LUNG, {"population": "A,male,55-64,1000"}, "55-64 do not nest.*--reference-rates"),
        (LUNG, {"population": "A,male,60-64,12"}, "population.counts_in=1000"),
        (LUNG, {"population": PEOPLE, "read": "counts_in=1000"}, "both deaths and population"),
        ("A,male,60-64,I21,5", {"population": PEOPLE}, "no row for lung cancer"),
        (LUNG, {"population": PEOPLE, "risks": "Asthma,male,35+,2,1"}, "not one of the nine"),
        (LUNG, {"population": PEOPLE, "reference_rates": "M,35+,0.0001,0.004"}, "rate_per=1"),
        (LUNG, {"population": PEOPLE, "reference_rates": "M,35+,300,14"}, "swapped"),
        (LUNG, {"population": PEOPLE, "locations": "B"}, "has no location 'B'"),
    ],
)
def test_mistakes(run, deaths, given, words):
    with pytest.raises(InputError, match=words):
        run(deaths, **({"prevalence": ANYWHERE} if given is None else given))
