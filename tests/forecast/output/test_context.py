"""The tables that put a forecast in context."""

import pandas as pd
import pytest

import smokecast
from smokecast.forecast.output.tables import milestones_table


def test_the_lower_bound_passes_five_percent_earliest_and_the_upper_latest():
    summary = pd.DataFrame(
        {
            "year": [2030, 2031, 2032, 2033],
            "lower": [0.05, 0.04, 0.03, 0.02],
            "mean": [0.06, 0.05, 0.04, 0.03],
            "upper": [0.07, 0.06, 0.05, 0.04],
        }
    ).assign(scenario="A", location="B", location_name="B", sex="male", measure="prevalence")
    years = milestones_table(summary).loc[0, ["earliest", "year_under_5_percent", "latest"]]
    assert years.tolist() == [2031, 2032, 2033]


def test_history_ends_where_the_forecast_starts():
    """In Qatar, men outnumber women at some ages and not at others, so the weights tell."""
    results = smokecast.run("elimination2050", locations="Qatar,Australasia", draws=0)
    year, keys = results.info["base_year"], ["location", "sex"]
    past = results.history.query(f"year == {year}").set_index(keys)["prevalence"]
    first = results.summary.query(
        f"year == {year} and measure == 'prevalence' and scenario == 'Reference'"
    )
    assert past.to_dict() == pytest.approx(first.set_index(keys)["mean"].to_dict(), rel=1e-4)
