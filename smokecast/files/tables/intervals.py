"""Figures that have their interval in the same cell, as in WHO's `16.0 [12.0-20.0]`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from smokecast.files.tables.columns import Column, Number
from smokecast.files.tables.header import find_header
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import Cells, Sheet, restated, texts

_FIGURE = r"\d[\d.,]{0,20}(?: ?%)?"
_WITH_INTERVAL = re.compile(
    rf"^({_FIGURE}) ?[(\[](?:95 ?% ?[CU]I:? ?)?({_FIGURE}) ?(?:[-–—;]|to|, ) ?({_FIGURE})[)\]]$"
)


def with_intervals(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Return the sheet with such intervals in columns of their own, NAME_lower and NAME_upper."""
    if not any(cell.rstrip()[-1:] in (")", "]") for row in sheet.head[1:] for cell in row[:100]):
        return sheet
    header = find_header(sheet, columns, options)
    rows = sheet.head[header.row :]
    split = [
        found
        for found in header.found[:100]
        if isinstance(found.column.kind, Number)
        and f"{found.column.name}_lower" not in header.places
        and any(_WITH_INTERVAL.match(c.strip()) for r in rows for c in r[found.index :][:1])
    ]

    def convert(cells: Cells) -> Cells:
        columns = list(cells.columns)
        for found in split:
            whole = pd.Series(texts(columns[found.index]), dtype=object)
            parts = whole.str.extract(_WITH_INTERVAL)
            value = parts[0].fillna(whole)
            # "16% (12-20)" has one sign for all three.
            signs = value.str.endswith("%").map({True: "%", False: ""})
            bounds = [(parts[end].str.rstrip(" %") + signs).fillna("") for end in (1, 2)]
            columns[found.index], *added = (
                pa.array(list(c), pa.string()) for c in (value, *bounds)
            )
            columns += added
        return replace(cells, columns=columns)

    names = [f"{found.column.name}_{end}" for found in split for end in ("lower", "upper")]
    return restated(sheet, header.row, [*header.cells, *names], convert) if split else sheet
