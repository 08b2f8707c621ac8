"""`smokecast attribute`, with files and with the built-in world."""

import json

import pandas as pd
import pytest

import smokecast
from smokecast.attribution.plot import plot_change
from smokecast.attribution.run import attribute
from smokecast.datasets.world import load_world
from smokecast.datasets.world.past import past_year


def test_files_in_and_out(cli, write, tmp_path):
    places = ["=North", "[b]$x^$"]
    tables = {
        "deaths": "{0},male,60-64,C34,50\n{0},male,60-64,I21,30\n{0},male,20-24,I21,2",
        "prevalence": "{0},male,55-64,30%,40%",
        "population": "{0},male,60-64,100000",
    }
    paths = {
        name: write(name, "\n".join(map(rows.format, places))) for name, rows in tables.items()
    }
    flags = [f"--{name}={path}" for name, path in paths.items()]
    outcome = cli("attribute", *flags, "--method", "both", "--out", "out")
    assert outcome.code == 0
    assert "[b]$x^$" in outcome.out and "Deaths left out: 4 under 35" in outcome.out
    out = tmp_path / "out"
    assert list(pd.read_csv(out / "attributable.csv")) == [
        "location", "sex", "age", "cause", "method", "deaths", "paf", "attributable",
        "attributable_ylls",
    ]  # fmt: skip
    assert "'=North" in set(pd.read_csv(out / "comparison.csv")["location"])
    assert (out / "change.png").read_bytes().startswith(b"\x89PNG")
    info = json.loads((out / "run.json").read_text())
    assert info["format"] == 1 and set(info["inputs"]) == set(tables)
    assert any("Surgeon General" in source["citation"] for source in info["sources"])

    assert cli("attribute", *flags[:2], "--out", "out").code == 0
    assert {path.name for path in out.glob("*.*")} == {
        ".smokecast", "attributable.csv", "totals.csv", "left_out.csv", "run.json", "tables.xlsx",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "no file of deaths"),
        (["--locations", "ESP", "--prevalence", "p.csv"], "no file of deaths"),
        (["--deaths", "absent.csv", "--prevalence", "p.csv"], "absent.csv"),
        (["--locations", "Spian"], "Did you mean 'Spain'"),
        (["--locations", "ESP", "--year", "2030"], "1990 to 2022"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(cli, tmp_path, arguments, words):
    outcome = cli("attribute", *arguments)
    assert outcome.code == 2 and words in outcome.err
    assert not list(tmp_path.iterdir())


def test_the_world_says_what_it_lacks(cli):
    outcome = cli("attribute", "--locations", "Spain", "--method", "prevalence")
    assert outcome.code == 0 and "35+, 2022" in outcome.out
    assert "atrial fibrillation" in outcome.out and "acute myeloid leukemia" in outcome.out


def test_every_death_in_the_world_is_counted_or_left_out():
    results = attribute(locations="ESP", year=2017)
    years = [past_year("ESP", sex, 2017) for sex in ("male", "female")]
    deaths = sum(year.population @ year.all_causes for year in years)
    assert results.totals["deaths"][0] + results.left_out["deaths"].sum() == pytest.approx(deaths)


def test_the_world_gives_what_its_tables_do_as_files(run):
    stratum, lung = load_world().strata["ESP", "female"], "Tracheal, bronchus, and lung cancer"
    year, age = past_year("ESP", "female", 2010), 13
    deaths = year.causes[load_world().causes.index(lung), age] * year.population[age]
    smoking = stratum.prevalence.current[age, 20], stratum.prevalence.former[age, 20]
    own = run(
        f"ESP,female,60-64,C34,{deaths}",
        prevalence="ESP,female,60-64,{},{}".format(*smoking),
        population=f"ESP,female,60-64,{year.population[age]}",
    ).attributable
    rows = attribute(locations="ESP", year=2010).attributable
    rows = rows.query("sex == 'female' and age == '60-64' and cause == 'Lung cancer'")
    assert rows["attributable"].tolist() == pytest.approx(own["attributable"].tolist())


def test_the_plot_ranks_the_largest_locations_under_their_total(monkeypatch):
    monkeypatch.setattr("smokecast.attribution.plot.MOST_LOCATIONS", 4)
    comparison = attribute(locations="JPN,ESP,NGA,KEN,MLT,TUV", year=2019).comparison
    axes = plot_change(comparison, 2019).axes[0]
    labels = [label.get_text() for label in axes.get_yticklabels()]
    changes = axes.collections[1].get_offsets()[:, 0].tolist()
    assert labels[0] == "All locations" and set(labels[1:]) == {
        "Japan",
        "Spain",
        "Nigeria",
        "Kenya",
    }
    assert changes[1:] == sorted(changes[1:], reverse=True)
    japan = comparison.query("location == 'Japan'")["change_percent"].iloc[0]
    assert changes[labels.index("Japan")] == pytest.approx(japan / 100)


@pytest.mark.parametrize("risks", ["default", "cohort_studies"])
def test_the_built_in_world_says_what_a_forecast_would_count(risks):
    details = attribute(locations="Korea, Rep.,Peru").info["note_details"]
    (said,) = (note["values"] for note in details if note["code"] == "forecast-counts-otherwise")
    rows = smokecast.run("elimination2050.yaml", locations="KOR,PER", risks=risks, draws=0).summary
    rows = rows.query("measure == 'attributable_deaths' and sex == 'both' and year == 2022")
    assert said[risks] == pytest.approx(rows.query("scenario == 'Reference'")["mean"].sum(), 0.006)
