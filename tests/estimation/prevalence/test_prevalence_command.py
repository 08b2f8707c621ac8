"""`smokecast estimate prevalence`, from files to a dataset."""

import sys

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.load import load_dataset
from smokecast.errors import InputError
from smokecast.estimation.prevalence import estimate
from smokecast.estimation.prevalence.estimate import estimate_prevalence
from tests.estimation.prevalence.simulated_surveys import simulate

HEADER = "location,sex,age,year,current,se"
TWO_YEARS = f"{HEADER}\nSpain,both,15+,2005,0.30,0.01\nSpain,both,15+,2015,0.24,0.01\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Estimate from a file's text, without the figure, which takes most of the time."""
    monkeypatch.setattr(estimate, "plot_fit", lambda *_: estimate.style.new_figure(1, 1))

    def run(text, **options):
        (tmp_path / "surveys.csv").write_text(text)
        return estimate_prevalence(tmp_path / "surveys.csv", tmp_path / "out", **options)

    return run


def test_eight_surveys_become_a_dataset_with_draws(cli, tmp_path):
    surveys, _ = simulate(["USA"], surveys=(8, 8), wide=0)
    surveys[surveys["age"] != "15-19"].to_csv("nhanes.csv", index=False)
    outcome = cli("estimate", "prevalence", "nhanes.csv", "--out", "usa", "--draws", 20)
    assert outcome.code == 0
    assert "at 10-19 in United States of America is in no survey" in outcome.out
    assert (tmp_path / "usa/fit/prevalence.png").stat().st_size > 20_000
    table = pd.read_csv("usa/prevalence.csv")
    bases = table.groupby("age")["current_basis"].unique().str.join("")
    assert list(bases[["15-19", "40-44", "85-89"]]) == ["filled", "surveyed", "split"]
    assert table["current"].between(table["current_lower"], table["current_upper"]).all()
    assert (table["current_draw_3"] + table["former_draw_3"] <= 1 + 1e-6).all()
    row = table.query("sex == 'female' and age == '40-44'").iloc[2]
    loaded = load_dataset("usa").strata["USA", "female"].prevalence
    cell = 9, row["year"] - loaded.first_year
    assert loaded.current[cell] == pytest.approx(row["current"])
    assert loaded.former_draws[cell] == pytest.approx(
        row.filter(like="former_draw").to_numpy(float)
    )


def test_both_sexes_together_with_current_smoking_only(run, tmp_path):
    result = run(TWO_YEARS, years="2003-2016", draws=0)
    assert "former" not in result.table
    assert "No data on former smoking in Spain" in " ".join(result.notes)
    dataset = load_dataset(tmp_path / "out")
    strata = [dataset.strata["ESP", sex] for sex in ("male", "female")]
    shares = np.array([one.prevalence.current[4:, 2015 - 1990] for one in strata])
    people = np.array([one.population[4:, 0] for one in strata])
    assert np.average(shares, weights=people) == pytest.approx(0.24, abs=0.015)
    assert shares[0].mean() > shares[1].mean()


def test_the_seed_moves_only_the_draws(run):
    first, again, other = (run(TWO_YEARS, draws=4, seed=seed).table for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert first["current_upper"].equals(other["current_upper"])
    assert not first["current_draw_0"].equals(other["current_draw_0"])


def test_locations_may_differ_in_what_they_have(run, tmp_path):
    surveys, _ = simulate(["ESP", "FRA"], surveys=(3, 3))
    surveys.loc[surveys["location"] == "FRA", "former"] = np.nan
    run(surveys.query("location == 'ESP' or sex == 'male'").to_csv(index=False), draws=2)
    strata = load_dataset(tmp_path / "out").strata
    assert strata["ESP", "female"].prevalence.former_draws is not None
    assert strata["FRA", "male"].prevalence.former_draws is None
    assert strata["FRA", "female"].prevalence.current_draws is None


def test_a_level_far_from_the_built_in_one_is_a_warning_and_still_runs(run, tmp_path):
    notes = run(TWO_YEARS.replace(",0.", ",0.00"), draws=0).notes
    assert any(note.startswith("Warning: current smoking for") for note in notes)
    assert load_dataset(tmp_path / "out").strata["ESP", "male"].prevalence.current.max() < 0.01


def test_totals_are_not_counted_twice(run):
    totals = "Spain,both,All ages,2005,0.9,0.01\n"
    parts = "Spain,male,15+,2015,0.28,0.01\nSpain,female,15+,2015,0.2,0.01\n"
    result = run(TWO_YEARS + totals + parts, draws=0)
    assert set(result.points["row"]) == {2, 5, 6}
    assert "rows 3, 4: left out" in result.notes[0]


def test_consumption_shapes_the_years_between_surveys(run, tmp_path):
    file = tmp_path / "sales.csv"
    file.write_text("location,year,consumption\nESP,2005,2000\nESP,2006,1500\nESP,2015,1500\n")
    table = run(TWO_YEARS, consumption=file, draws=0).table
    shares = table.query("sex == 'male' and age == '40-44'").set_index("year")["current"]
    assert shares[2005] - shares[2006] > 3 * abs(shares[2006] - shares[2015])
    with pytest.raises(InputError, match="does not span 2000-2015"):
        run(TWO_YEARS, consumption=file, years=(2000, 2015))


def test_a_province_runs_once_it_has_a_population(run, tmp_path):
    run(TWO_YEARS.replace("location", "location,parent").replace("Spain", "Galicia,Spain"), draws=0)
    rows = [f"Galicia,{sex},0+,2022,1300000" for sex in ("male", "female")]
    (tmp_path / "out/population.csv").write_text("\n".join(["location,sex,age,year,pop", *rows]))
    assert load_dataset(tmp_path / "out").default_locations == ("Galicia",)


def test_points_in_the_output_folder_are_kept_and_estimates_are_not_refitted(run, tmp_path):
    out = tmp_path / "out"
    with estimate.add_to_dataset(out, "exposure", "a survey") as (staging, _):
        (staging / "prevalence.csv").write_text(TWO_YEARS)
    estimate_prevalence(out / "prevalence.csv", out, draws=0)
    assert (out / "fit/prevalence-surveys.csv").read_text() == TWO_YEARS
    assert [source.used_for for source in load_dataset(out).sources[:2]] == [
        "exposure",
        "prevalence",
    ]
    with pytest.raises(InputError, match="estimates that smokecast made"):
        estimate_prevalence(out / "prevalence.csv", out)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Spain,both,15+,2015", "France,both,15+,2015", "Too little data.* more than one year"),
        ("15+", "0-9", "no row is for ages 10 or over"),
        ("15+", "13-15", "stop before age 30"),
        ("15+", "All ages", "rows 2, 3: 'all ages' does not say"),
        ("2015", "2005", "row 3: duplicate"),
        ("Spain", "Spian", "Did you mean 'Spain'"),
        ("Spain", "Western Europe", "group of countries"),
        ("0.24,0.01", "0.24,", "row 3: current has no measure of its error"),
        (",se\nSpain,both,15+,2005,0.30,0.01", ",se,definition\nSpain,both,15+,2005,0.3,0.01,dialy",
         "row 2: no crosswalk .* Did you mean 'daily'"),
    ],
)  # fmt: skip
def test_mistakes_are_named_and_nothing_is_written(run, tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        run(TWO_YEARS.replace(old, new))
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_names_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels", None)
    outcome = cli("estimate", "prevalence", "surveys.csv", "--out", "out")
    assert outcome.code == 2
    assert 'pip install "smokecast[estimate]"' in outcome.err
