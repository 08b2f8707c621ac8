"""A workbook of results, for people who open them in Excel.

Excel garbles a UTF-8 CSV file that has no byte-order mark, and the mark would become part of the
first column's name in programs that read these files. So the CSV files have none.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

WORKBOOK = "tables.xlsx"
#: A cell takes hundreds of times as long to write here as in a CSV file.
MOST_SHEET_ROWS = 1_500
_WIDEST_COLUMN = 45
_HOW_TO_OPEN = (
    "The CSV files beside this workbook hold every row. To open one in Excel with its accents and "
    "decimals, use Data > From Text/CSV, and choose 65001: Unicode (UTF-8) as its origin."
)
_OVERVIEW_WIDTH = 16
#: The overview's remarks are wrapped over this many columns, which any screen shows.
_REMARK_COLUMNS = 6

#: A column's heading, and its cells.
Cells = tuple[str, Sequence[float | str]]


class Overview(NamedTuple):
    """A first sheet, to be read by people. Its numbers are rounded already."""

    title: str
    remarks: Sequence[str]
    #: The first two name the row.
    columns: Sequence[Cells]


def write_workbook(
    tables: Mapping[str, pd.DataFrame],
    folder: Path,
    notes: Iterable[str] = (),
    overview: Overview | None = None,
) -> None:
    """Write a sheet for each table, cut down if it is long, and a last one with the notes."""
    # In memory, so that a full disk raises the OSError that it does for any other file.
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same run, the same bytes
        if overview:
            _write_overview(book, overview)
        contents = []
        for name, table in tables.items():
            cuts = (cut for cut in _cuts(table) if len(cut[1]) <= MOST_SHEET_ROWS)
            words, rows = next(cuts, ("None: the table is too long", None))
            contents.append((name, words, f"{name}.csv"))
            if rows is not None:
                _write_sheet(book, name if len(rows) == len(table) else f"{name} (part)", rows)
        about = pd.DataFrame(contents, columns=["table", "rows in this workbook", "whole table"])
        sheet = _write_sheet(book, "about", about)
        for row, note in enumerate((_HOW_TO_OPEN, *notes), len(about) + 2):
            sheet.write_string(row, 0, note)
    (folder / WORKBOOK).write_bytes(content.getvalue())


def _cuts(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield ever smaller parts of a table, each with words for what it holds."""
    yield "All", table
    held = {}
    year = table.get("year", pd.Series())
    if has_years := year.max() > year.min():
        table = table[(year == year.min()) | (year == year.max()) | (year % 5 == 0)]
        held["year"] = "the first, the last and every fifth year"
        yield _listed(*held.values()), table
    if "sex" in table and (is_both := table["sex"] == "both").any():
        table, held["sex"] = table[is_both], "both sexes together"
        yield _listed(*held.values()), table
    if has_years:
        table, held["year"] = table[table["year"] == year.max()], f"{year.max()} only"
        yield _listed(*held.values()), table
    if "location" in table:
        places = table["location"].unique()  # totals come first
        sizes = table["location"].value_counts()[places]
        if count := int((sizes.cumsum() <= MOST_SHEET_ROWS).sum()):
            words = _listed(*held.values(), f"the first {count} of {len(places)} places")
            yield words, table[table["location"].isin(places[:count])]


def _listed(*limits: str) -> str:
    return "; ".join(limits).capitalize()


def _write_overview(book: Any, overview: Overview) -> None:
    sheet, style = book.add_worksheet("Main results"), book.add_format
    sheet.write_string(0, 0, overview.title, style({"bold": True, "font_size": 14}))
    heading = {"bold": True, "text_wrap": True, "valign": "bottom", "bg_color": "#E8F2F8"}
    whole, decimal = style({"num_format": "#,##0"}), style({"num_format": "#,##0.0"})
    widths, count = [], min(len(overview.columns[0][1]), MOST_SHEET_ROWS)
    for column, (words, cells) in enumerate(overview.columns):
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        figures = [cell for cell in cells if not isinstance(cell, str)]
        align = {"align": "right"} if figures else {"indent": int(column > 1)}
        sheet.write_string(1, column, words, style(heading | align))
        as_text = style(align)
        for row, cell in enumerate(cells[:count], 2):
            if not isinstance(cell, str):
                is_fine = cell % 1 or words.endswith("(%)")
                sheet.write_number(row, column, cell, decimal if is_fine else whole)
            elif cell:
                sheet.write_string(row, column, cell, as_text)
        longest = max(map(len, [*texts, *(f"{each:,.0f}" for each in figures)]), default=0)
        widths.append(min(max(longest + 3, _OVERVIEW_WIDTH), _WIDEST_COLUMN))
        sheet.set_column(column, column, widths[-1])
    sheet.set_row(1, 62)
    sheet.freeze_panes(2, 2)
    sheet.autofilter(1, 0, count + 1, len(widths) - 1)
    more = [f"Only the first {count:,} rows are here. headline.csv has them all."]
    remarks = [*more * (count < len(overview.columns[0][1])), *overview.remarks]
    wrapped = style({"text_wrap": True, "valign": "top"})
    for row, remark in enumerate(remarks, count + 3):
        sheet.merge_range(row, 0, row, _REMARK_COLUMNS - 1, "", wrapped)
        sheet.write_string(row, 0, remark, wrapped)
        # Excel does not fit a merged row's height to its text.
        sheet.set_row(row, 15 * (1 + len(remark) // sum(widths[:_REMARK_COLUMNS])))
    sheet.set_landscape()
    sheet.fit_to_pages(2, 0)
    sheet.repeat_columns(0, 1)
    sheet.repeat_rows(1)


def _write_sheet(book: Any, name: str, table: pd.DataFrame) -> Any:
    sheet, bold = book.add_worksheet(name[:31]), book.add_format({"bold": True})
    for column, (heading, cells) in enumerate(table.items()):
        sheet.write_string(0, column, str(heading), bold)
        rows, width = (np.flatnonzero(cells.notna()) + 1).tolist(), 12
        if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
            for row, number in zip(rows, cells.dropna().astype(float).tolist(), strict=True):
                if abs(number) == np.inf:  # which Excel has no number for
                    sheet.write_string(row, column, str(number))
                else:
                    sheet.write_number(row, column, number)
        else:
            # Text is never taken for a formula, a number, a date or a link.
            texts = cells.dropna().astype(str).tolist()
            width = max(map(len, texts), default=0)
            for row, text in zip(rows, texts, strict=True):
                sheet.write_string(row, column, text)
        sheet.set_column(column, column, min(max(width, len(str(heading)) + 2), _WIDEST_COLUMN) + 1)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return sheet
