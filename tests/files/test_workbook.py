"""The workbook holds the tables as they are, and says so where it holds only a part."""

import csv

import openpyxl
import pandas as pd
import pytest

import smokecast
from smokecast.files import workbook


def sheets(folder):
    book = openpyxl.load_workbook(folder / workbook.WORKBOOK)
    return {sheet.title: list(sheet.iter_rows()) for sheet in book}


def test_text_stays_text_and_numbers_are_numbers(tmp_path):
    names = ["Côte d'Ivoire", "=1+1", "5-9", "007", "http://a.example", "बांदा", "<r>A & B</r>"]
    table = pd.DataFrame({"name": names, "mean": [0.25, None, 1, 2, 3, 4, 5]})
    workbook.write_workbook({"any_table": table}, tmp_path)
    _, *rows = sheets(tmp_path)["any_table"]
    assert [(name.value, name.data_type) for name, _ in rows] == [(name, "s") for name in names]
    assert [mean.value for _, mean in rows] == [0.25, None, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("most", "rows", "words"),
    [
        (100, 63, "every fifth year"),
        (30, 21, "fifth year; both sexes"),
        (3, 3, "2050 only; both sexes"),
        (2, 2, "the first 2 of 3 places"),
    ],
)
def test_a_long_table_is_cut_and_says_how(tmp_path, monkeypatch, most, rows, words):
    monkeypatch.setattr(workbook, "MOST_SHEET_ROWS", most)
    axes = {"location": [*"ABC"], "sex": ["male", "female", "both"], "year": range(2022, 2051)}
    table = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    workbook.write_workbook({"summary": table}, tmp_path)
    found = sheets(tmp_path)
    assert len(found["summary (part)"]) == rows + 1
    assert words in found["about"][1][1].value


def test_a_run_has_a_workbook_and_csv_files_without_a_mark(tmp_path, whole_workbooks):
    smokecast.run("elimination2050", locations="CIV", draws=0, out=tmp_path, report=False)
    with (tmp_path / "locations.csv").open(encoding="utf-8", newline="") as file:
        assert next(csv.DictReader(file))["location"] == "CIV"
    assert sheets(tmp_path)["locations"][1][1].value == "Côte d'Ivoire"
    assert len(sheets(tmp_path)["summary (part)"]) > 100
