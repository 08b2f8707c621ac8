"""headline.csv repeats the other tables' figures, and long files are warned of."""

import zipfile

import pandas as pd
import pytest

import smokecast
from smokecast.forecast.output import result_notes

TAX = {"name": "Tax", "policies": [{"type": "tax", "start": 2027, "excise": "50%", "phase_in": 3}]}


@pytest.fixture(scope="module")
def results():
    return smokecast.run(TAX, "elimination2050", locations="Australasia,GBR", draws=3)


def test_every_figure_is_that_of_its_own_table(results):
    keys = ["scenario", "location", "year", "measure"]
    rows = pd.concat([results.summary, results.illness, results.money]).query("sex == 'both'")
    rows = rows.astype({"scenario": str, "measure": str}).set_index(keys).sort_index()
    headline = results.headline.set_index(["scenario", "location"])
    assert len(headline) == 2 * 4 and headline.index.is_unique
    own = headline.loc["Tax", "GBR"]
    sources = {
        "crude_prevalence_today": ("Reference", 2024, "crude_prevalence"),
        "attributable_deaths_today": ("Reference", 2024, "attributable_deaths"),
        "smokers_today": ("Reference", 2024, "smokers"),
        "reference_crude_prevalence": ("Reference", 2050, "crude_prevalence"),
        "first_tax_revenue_change": ("Tax", 2029, "tax_revenue_change"),
    }
    names = [name.removesuffix("_lower") for name in headline if name.endswith("_lower")]
    names.remove("budget_excise_revenue_change")  # which test_budget.py checks
    assert len(names) == 16 and (own["today"], own["first_tax_year"]) == (2024, 2029)
    for name in names:
        scenario, year, measure = sources.get(name, ("Tax", 2050, name))
        expected = rows.loc[(scenario, "GBR", year, measure), ["mean", "lower", "upper"]]
        assert own[[name, f"{name}_lower", f"{name}_upper"]].tolist() == expected.tolist(), name


def test_it_is_a_sheet_and_may_be_saved_over(results, tmp_path):
    folder = results.save(tmp_path, report=False)
    assert list(pd.read_csv(folder / "headline.csv")) == list(results.headline)
    with zipfile.ZipFile(folder / "tables.xlsx") as book:
        assert b'<sheet name="headline" sheetId="2"' in book.read("xl/workbook.xml")
    (folder / "headline.csv").write_text("my own;sums\n")
    pd.testing.assert_frame_equal(smokecast.load(folder).headline, results.headline)


def test_a_file_that_passes_a_spreadsheets_last_row_is_warned_of(cli, reference_case, monkeypatch):
    options = "--data", reference_case / "dataset", "--draws", 0, "--no-report", "--out", "out"
    assert "spreadsheet" not in cli("run", "elimination2050", *options).out
    rows = len(smokecast.load("out").summary)
    monkeypatch.setattr(result_notes, "SPREADSHEET_ROWS", rows)  # the header is one too many
    printed = cli("run", "elimination2050", *options).out
    (warning,) = (note for note in smokecast.load("out").info["notes"] if "spreadsheet" in note)
    assert f"cut off summary.csv ({rows:,} rows)" in warning and f"\n{warning}\n" in printed
