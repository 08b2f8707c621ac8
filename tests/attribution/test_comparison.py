"""The change between the methods, against Table 1 of Rey-Brandariz et al. (2023)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smokecast.attribution.comparison import comparison_table, percent_change, totals_table

SPAIN = Path(__file__).parents[1] / "data" / "spain-2017"


@pytest.fixture(scope="module")
def table_1():
    table, observed = (pd.read_csv(SPAIN / f"{n}_deaths.csv") for n in ("attributable", "observed"))
    observed = pd.concat([observed, observed.assign(region="Spain")])
    observed = pd.concat([observed, observed.assign(sex="both")])
    table = table.join(observed.groupby(["region", "sex"])["deaths"].sum(), on=["region", "sex"])
    return table.rename(columns={"prevalence_dependent": "a", "prevalence_independent": "b"})


def test_all_54_intervals(table_1):
    _, lower, upper = percent_change(table_1["a"], table_1["b"], table_1["deaths"])
    assert len(table_1) == 54
    # To the printed digit, which is closer than 0.1 points.
    assert lower == pytest.approx(table_1["lower"].to_numpy(), abs=0.05)
    assert upper == pytest.approx(table_1["upper"].to_numpy(), abs=0.05)


def test_the_changes_differ_only_as_far_as_the_counts_were_rounded(table_1):
    a, b, deaths, printed = (table_1[name] for name in ("a", "b", "deaths", "change_pct"))
    assert (abs(percent_change(a, b, deaths)[0] - printed) > 0.1 + 1e-9).sum() == 9
    assert (percent_change(a + 0.5, b - 0.5, deaths)[0] - 0.05 <= printed).all()
    assert (percent_change(a - 0.5, b + 0.5, deaths)[0] + 0.05 >= printed).all()


def test_regions_add_up_to_the_papers_row_for_spain(table_1):
    regions = table_1.query("region != 'Spain' and sex != 'both'")
    cells = regions.assign(location=regions["region"], age=35.0, age_end=np.inf, cause="COPD")
    rows = pd.concat(
        cells.assign(method=method, attributable=cells[column], attributable_ylls=0)
        for method, column in (("prevalence", "a"), ("lung-cancer", "b"))
    )
    ours = comparison_table(totals_table(rows, has_total=True))
    ours = ours.query("location == 'All locations' and cause == 'All nine causes'")
    printed = table_1.query("region == 'Spain'")[["change_pct", "lower", "upper"]].to_numpy()
    assert ours[["change_percent", "lower", "upper"]].to_numpy() == pytest.approx(printed, abs=0.1)


def test_a_count_of_zero_has_no_interval():
    change, lower, upper = percent_change(np.array([0.0, 5]), np.array([5.0, 0]), np.array([9, 9]))
    assert np.isnan(change[0]) and change[1] == -100
    assert np.isnan([lower, upper]).all()


def test_every_margin_sums_its_rows(run):
    strata = [(place, sex) for place in "AB" for sex in ("male", "female")]
    cells = [f"{place},{sex},{age}" for place, sex in strata for age in ("50-54", "70-74")]
    causes = {"C34": 50, "C16": 7, "I21": 30, "J44": 11}
    results = run(
        "\n".join(f"{c},{code},{n + i}" for i, c in enumerate(cells) for code, n in causes.items()),
        prevalence="\n".join(f"{cell},0.2,0.3" for cell in cells),
        population="\n".join(f"{cell},80000" for cell in cells),
    )
    rows = results.attributable.query("method == 'lung-cancer'")
    table = results.comparison.set_index(["location", "sex", "age", "cause"])["lung_cancer_method"]
    margins = {
        ("All locations", "both", "35+", "All nine causes"): "deaths > 0",
        ("B", "both", "35+", "All nine causes"): "location == 'B'",
        ("All locations", "female", "35+", "All nine causes"): "sex == 'female'",
        ("All locations", "both", "65-74", "All nine causes"): "age == '70-74'",
        ("A", "both", "35+", "Cancers"): "location == 'A' and cause.str.contains('cancer')",
    }
    for key, query in margins.items():
        assert table[key] == pytest.approx(rows.query(query)["attributable"].sum())
