"""The built-in world's results, against published ones and against the docs."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.datasets.world import load_world
from smokecast.forecast.run import run_plan
from smokecast.validation import cohort_studies, comparison, decomposition

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/method/validation.md"
OTHERS = ["world_gbd2019", "cohort_studies", "world_2025"]


@pytest.fixture(scope="module")
def summaries():
    """The summary of each world run that `validation` made, by edition."""
    return {}


@pytest.fixture(scope="module")
def validation(summaries):
    def recorded(plan, *rest):
        forecast = run_plan(plan, *rest)
        summaries[plan.dataset.edition] = forecast.tables["summary"]
        return forecast

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparison, "run_plan", recorded)
        return smokecast.validate()


def test_the_docs_hold_todays_tables(validation):
    """If this fails, find why results moved. Then: `python -m benchmarks.validation --write`."""

    def ratios(text):
        rows = [line.strip("| ").split(" | ") for line in text.splitlines() if line[:2] == "| "]
        figures = [row for row in rows if len(row) >= 6 and row[4][0].isdigit()]
        cells = ((row, n) for row in figures for n in range(4, len(row)))
        return {(row[0], row[1], n): float(row[n].split()[0]) for row, n in cells}

    ours = ratios(str(validation))
    assert len(ours) > 2 * len(validation.table) > 100
    assert ratios(PAGE.read_text(encoding="utf-8")) == pytest.approx(ours, abs=0.011)


def test_the_first_edition_gives_the_released_gains(validation, summaries):
    """The file holds what release 86c1f1b gives with `--draws 0`, before doses were rounded."""
    released = pd.read_csv(ROOT / "tests/data/released_ylls_averted.csv", index_col="location")
    gains = summaries["world-gbd2019"].query(
        "measure == 'cumulative_ylls_averted' and sex == 'both' and year == 2050"
    )
    ours = gains.pivot(index="location", columns="scenario", values="mean")
    ours = ours.loc[released.index, released.columns]
    np.testing.assert_allclose(ours, released, rtol=0.05)
    np.testing.assert_allclose(ours.loc["Global"], released.loc["Global"], rtol=0.01)


def test_the_table_has_a_row_for_each_figure_with_the_alternatives_beside_it(validation):
    table = validation.table.set_index(["source", "figure"])
    assert table.index.is_unique
    assert list(table) == ["ours", "published", "ratio", *OTHERS]
    assert table[OTHERS].notna().any(axis=1).all()
    assert table.loc["Asia and Africa", OTHERS].notna().all(axis=None)
    lung = table.loc["Thun 2013", "Risk of lung cancer, current smokers aged 55+, USA males"]
    assert lung["cohort_studies"] > 1.5 * lung["ours"]


def test_the_command_prints_misses_as_plainly_as_hits(validation, cli, monkeypatch):
    monkeypatch.setattr(smokecast, "validate", lambda **_: validation, raising=False)
    outcome = cli("validate")
    assert outcome.code == 0 and "876 million" in outcome.out
    table = validation.table
    ratios = table[["ours", *OTHERS]].div(table["published"], axis=0)
    misses = (abs(ratios - 1) > 0.2).to_numpy().sum()
    assert len(re.findall(r"\d miss", outcome.out)) == misses > 0


def test_a_national_count_is_set_beside_what_a_run_gives(validation):
    """Italy's count has no year, so it is compared in the base year."""
    row = validation.table.set_index("figure").filter(like="Italy", axis=0).iloc[0]
    for column, risks in (("ours", "default"), ("cohort_studies", "cohort_studies")):
        summary = smokecast.run(
            "elimination2050.yaml", locations="ITA", draws=0, risks=risks
        ).summary
        today = summary.query("measure == 'attributable_deaths' and year == 2022 and sex == 'both'")
        assert row[column] == pytest.approx(today["mean"].iloc[0], rel=0.01)


def test_years_left_at_a_constant_rate_are_its_inverse():
    assert cohort_studies._years_left(np.full((100, 2), 0.01), 40) == pytest.approx(50)


def test_the_demography_diagnostic_scales_each_sex_by_its_own_gap():
    class Doubled:
        def mean(self, scenario, measure, sex, year):
            return {("male", 2022): 2.04e9, ("male", 2050): 2.08e9}.get((sex, year), 757e6)

    scaled = decomposition._with_published_ylls(Doubled())
    for sex, ratio in (("male", 0.5), ("female", 1)):
        ours, theirs = (data.strata["ESP", sex].mortality for data in (load_world(), scaled))
        np.testing.assert_allclose(theirs.all_causes[:, 0], ratio * ours.all_causes[:, 0])
        np.testing.assert_allclose(theirs.causes[..., 0], ratio * ours.causes[..., 0])
