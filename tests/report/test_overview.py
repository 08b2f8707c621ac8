"""The workbook's first sheet."""

import openpyxl
import pytest

import smokecast

NAME = "=1+1 <b>é"
TAX = {"name": NAME, "policies": [{"type": "tax", "start": 2027, "excise": "50%"}]}
YOUNG = {"name": "Young", "policies": [{"type": "smoke_free_generation", "start": 2027}]}


def saved(folder, draws):
    results = smokecast.run(TAX, YOUNG, locations="GBR", draws=draws)
    return results, openpyxl.load_workbook(results.save(folder, report=False) / "tables.xlsx")


def test_it_rounds_the_headline_and_leaves_the_other_sheets(tmp_path):
    results, book = saved(tmp_path, 5)
    assert book.sheetnames[:2] == ["Main results", "headline"]
    _, headings, tax, young, _, *remarks = book.active.values
    assert not any("_" in heading for heading in headings)
    own, exact = dict(zip(headings, tax, strict=True)), results.headline.iloc[0]
    assert (own["Scenario"], book.active["B3"].data_type) == (NAME, "s")
    deaths = exact["cumulative_attributable_deaths_averted"]
    assert own["Smoking deaths avoided by 2050"] == float(f"{deaths:.3g}") != deaths
    assert own["Adults who smoke today (%)"] == pytest.approx(
        100 * exact["crude_prevalence_today"], abs=0.051
    )
    excise = headings.index("Change in excise over the budget (US$ of each year)*")
    assert tax[excise - 1 : excise + 1] == (
        "2027 to 2031",
        float(f"{exact['budget_excise_revenue_change']:.2g}"),
    )
    assert " to " in tax[excise + 1]
    assert young[excise - 1 : excise + 3] == (None,) * 4
    assert any("acts only on the young" in row[0] for row in remarks)


def test_a_point_estimate_has_no_intervals(tmp_path):
    headings = list(saved(tmp_path, 0)[1].active.values)[1]
    assert "Years of life saved by 2050" in headings
    assert not {"95% interval", "Chance of less excise"} & set(headings)
