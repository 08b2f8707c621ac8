"""Nothing that could change the answer is guessed in silence, and each remedy works."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smokecast.attribution.run import attribute
from smokecast.datasets.crosswalks import DAILY, published_crosswalk
from smokecast.domain.totals import possible_totals
from smokecast.errors import InputError
from tests.remedies import follow

CASES = Path(__file__).parents[1] / "data" / "deaths"
ANYWHERE = "sex,age,current,former\nmale,35+,0.3,0.3\nfemale,35+,0.2,0.1"
LUNG = "A,male,60-64,C34,50"


def total(results):
    return round(results.totals["attributable"][0])


def warned(results, words):
    return any(words in warning for warning in results.info["warnings"])


def shares(run, header, values):
    deaths = "North,male,65-74,C34,1000\nNorth,male,65-74,I20-I25,1000"
    return run(deaths, prevalence=f"sex,age,{header}\nmale,65-74,{values}")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("smokers,occasional smokers,ex-smokers,never smokers", "0.15,0.05,0.4,0.4"),
        ("smokers,occasional smokers,ex-smokers,never smokers", "0.2,0.05,0.4,0.4"),
        ("Daily smokers (%),Non-daily smokers (%),Ex-daily (%),Ex-occasional (%)", "15,5,30,10"),
        ("current,ever", "0.2,0.6"),
        ("current,daily,occasional,former", "0.2,0.15,0.05,0.4"),
    ],
)
def test_every_kind_of_smoker_is_counted_once(run, header, values):
    results = shares(run, header, values)
    assert total(results) == 1260 and not warned(results, "prevalence.csv")


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("current,former,never", "0.2,0.4,0.1", "sum to 70%"),
        ("current,occasional,former", "0.2,0.05,0.4", "taken to include the occasional"),
        ("current,former,smokers", "0.2,0.4,12000", "'smokers'"),
        ("current,former,pipe", "0.2,0.4,0.1", "'pipe'"),
    ],
)
def test_shares_in_doubt_are_warned_of(run, header, values, words):
    results = shares(run, header, values)
    assert total(results) == 1260 and warned(results, words)


@pytest.mark.parametrize(
    ("header", "values"),
    [("daily,former", "0.2,0.4"), ("current,former,definition", "0.2,0.4,daily")],
)
def test_daily_smoking_is_crosswalked(run, header, values):
    current = 0.2 * published_crosswalk(DAILY, "20+", None).beta
    results = shares(run, header, values)
    assert total(results) == total(shares(run, "current,former", f"{current},0.4")) > 1260
    assert warned(results, "daily smoking was multiplied by 1.10")


def test_a_footnote_on_daily_smoking_is_warned_of_until_it_is_settled(run):
    survey = "sex,age,smokers,former\nmale,35+,0.2,0.4\nNote: daily and former smokers"
    results = run(LUNG, prevalence=survey)
    assert warned(results, "prevalence.fill.definition=daily") and warned(results, "all adults")
    results = run(LUNG, prevalence=survey, read=["prevalence.fill.definition=daily"])
    assert warned(results, "was multiplied") and not warned(results, "Note: daily")


def test_smokers_that_may_hold_the_occasional_are_asked_about(run):
    with pytest.raises(InputError, match="head it 'daily'"):
        shares(run, "smokers,occasional,former", "0.15,0.05,0.4")


def test_one_figure_for_all_adults_and_an_unread_column_are_warned_of(run):
    deaths = "race,sex,age,cause,deaths,Crude rate\nWhite,M,60-64,C34,50,3"
    results = run(deaths, prevalence="sex,age,current,former\nM,Total,0.3,0.3")
    assert warned(results, "one figure for all adults") and warned(results, "of 'race' (White).")


def test_accents_tell_places_apart(run):
    deaths = (CASES / "places-merged" / "deaths.csv").read_text("utf-8")
    results = run(deaths, prevalence="HÅBO,M,35+,0.1,0\nhabo,M,35+,0,0")
    assert results.attributable[["location", "deaths"]].values.tolist() == [
        ["Habo", 10],
        ["Håbo", 20],
    ]
    assert (results.attributable["paf"] > 0).tolist() == [False, True]
    with pytest.raises(InputError, match="no rows for 'Håbo'"):
        run(deaths, prevalence="Habo,M,35+,0.1,0", locations="Håbo")
    assert warned(run("Håbo,M,60-64,C34,5", prevalence="Habo,M,35+,0.1,0"), "'Habo' for 'Håbo'")


@pytest.mark.parametrize(
    ("name", "choice", "deaths"),
    [("nested", 0, 448), ("three-regions", 0, 400), ("three-regions", 1, 808)],
)
def test_a_possible_total_is_asked_about(cli, name, choice, deaths):
    folder = CASES / "totals-guessed"
    files = "--deaths", folder / f"{name}.csv", "--prevalence", folder / "prevalence.csv"
    follow(cli, "attribute", *files, "--out", "out", choice=choice)
    assert pd.read_csv("out/totals.csv")["deaths"][0] == deaths


def test_subtotals_are_found_in_any_order_and_chance_finds_none():
    rng = np.random.default_rng(1)
    means = rng.lognormal(2, 1, (60, 1)) * rng.lognormal(0, 1, 72)
    cells = pd.DataFrame(rng.poisson(means), [f"Place {n}" for n in range(60)])
    assert possible_totals(cells) == possible_totals(cells[[0]]) == {}
    cells.loc["Coast"] = cells.iloc[[3, 17, 40]].sum()
    assert possible_totals(cells) == {"Coast": ["Place 3", "Place 17", "Place 40"]}


@pytest.mark.parametrize("name", ["Kent and Medway", "South total"])
def test_a_name_may_show_a_total(name):
    assert list(possible_totals(pd.DataFrame([90, 70, 3], [name, "Kent", "Fife"]))) == [name]


def test_people_whose_deaths_are_absent_are_not_counted(run):
    folder = CASES / "lung-cancer-ages"
    results = attribute(folder / "deaths.csv", population=folder / "population.csv")
    assert total(results) == 264 and warned(results, "males aged 90+ in 'A'")
    deaths = "A,M,85-89,C34,200\nA,M,85-89,J44,100\nB,M,90+,C34,1\nC,M,85-89,C34,1"
    people = "A,M,85-89,50000\nA,M,90+,50000\nB,M,90+,100\nC,M,85-89,100\nC,M,90+,50"
    assert run(deaths, population=people).impact_ratios["population"].tolist() == [50000, 100, 150]
    with pytest.raises(InputError, match=r"only part of 85\+.*Split the population at 90"):
        run("A,M,85-89,C34,200", population="A,M,85+,100000")


def test_negative_deaths_are_explained(run):
    results = run(LUNG, prevalence=ANYWHERE, risks="Lung cancer,male,35+,0.5,0.8")
    assert total(results) < 0
    assert any("'Lung cancer' are negative" in note for note in results.info["notes"])


def test_eurostats_causes_are_counted_once(write):
    results = attribute(
        CASES / "eurostat-causes" / "aro.csv", prevalence=write("prevalence", ANYWHERE)
    )
    assert results.attributable[["cause", "deaths"]].values.tolist() == [["Lung cancer", 3000]]
    assert results.left_out["deaths"].sum() == 16000


def test_a_wide_group_over_hidden_cells_is_warned_of(run):
    deaths = "A,M,65-69,C34,5\nA,M,65-74,C34,7\nA,M,70-74,J44,1"
    results = run(deaths, prevalence=ANYWHERE)
    assert results.totals["deaths"][0] == 6 and warned(results, "narrower ones lack")


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ({"deaths": "year,sex,age,cause,deaths\n2017,M,60-64,C34,9\n2018,M,60-64,C34,50"}, []),
        ({"deaths": "sex,age,Number\nM,60-64,50"}, []),
        ({"deaths": "age,cause,deaths\n60-64,C34,50"}, []),
        ({"deaths": "sex;age;cause;deaths\nM;60-64;C34;50\nM;20-24;C34;1.200"}, []),
        ({"deaths": "sex,age,cause,deaths\nM,60-64,C34,50\nM,60-64,I21,<5"}, []),
        ({"deaths": "sex,age,cause,resid,deaths\nM,60-64,C34,in,50\nM,60-64,C34,out,4"}, []),
        ({"deaths": "sex,age,cause,unit,deaths\nM,60-64,C34,Anzahl,50\nM,60-64,C34,Quote,4"}, []),
        (
            {
                "deaths": "sex,age,cause,deaths\nM,60-64,C34,50",
                "prevalence": "A,M,35+,.2,.2\nB,M,35+,.1,.1",
            },
            [],
        ),
        (
            {"prevalence": "year,sex,age,current,former\n2010,M,35+,.2,.2\n2016,M,35+,.1,.1"},
            ["--year", 2017],
        ),
        ({"prevalence": "sex,age,current,former\nM,35+,20%,0.3"}, []),
        ({"population": "A,M,60-64,12"}, []),
        (
            {"population": "A,M,60-64,9000", "reference_rates": "M,35+,0.0001,0.004"},
            ["--method", "lung-cancer"],
        ),
    ],
)
def test_following_the_remedy_works(cli, tmp_path, write, tables, options):
    tables = (
        {"deaths": LUNG} | ({} if "population" in tables else {"prevalence": ANYWHERE}) | tables
    )
    for name, rows in tables.items():
        path = write(name, rows)
        if rows.startswith(("age,", "sex;")):
            path.write_text(rows)
        options = [*options, f"--{name.replace('_', '-')}", path]
    follow(cli, "attribute", *options, "--out", "out")
    assert pd.read_csv("out/totals.csv")["deaths"][0] == 50
