"""Refusing a header, with remedies that have been tried on the file.

A column is offered in place of a missing one only if its cells can be read as that one's, and if
its heading names no other quantity: a remedy that is copied must not give a wrong number.
One whose words are not known is never named.
"""

import re
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

import pyarrow as pa

from smokecast.errors import InputError
from smokecast.files.tables.columns import COUNT, Column, Label, Number
from smokecast.files.tables.header import UNNAMED, Found, Header, header_key, spare_columns
from smokecast.files.tables.labels import as_typed, clean, looks_numeric, reads_as
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.parsing import LabelReader, NumberReader
from smokecast.files.tables.quantities import (
    has_other_subject,
    other_base,
    other_quantity,
    speaks_of,
)
from smokecast.files.tables.sheets import HEAD_ROWS, WIDE_COLUMNS, WIDE_ROWS, Sheet

_EXAMPLES = 2
_MOST_TRIED = 40


def check_header(
    header: Header, sheet: Sheet, columns: Sequence[Column], options: ReadOptions
) -> None:
    """Refuse a header that lacks a column, has one twice, or seems to misspell an optional one."""
    if not header.cells:
        raise InputError(f"{sheet.name} is empty. It needs a header row and rows of data.")
    counts = Counter(map(header_key, header.cells))
    faults = [
        *(
            f"'{found.header}' heads two columns. Remove or rename one."
            for found in header.found
            if counts[header_key(found.header)] > 1
        ),
        *(
            f"there is no column '{name}' to rename: use {', '.join(c.name for c in columns)}."
            for name in options.columns
            if name not in [column.name for column in columns]
        ),
    ]
    for found in header.found:
        if found.column.base and (base := other_base(found.header, found.column)):
            faults.append(
                f"'{found.header}' is a share of {base}. Give it as a share of "
                f"{found.column.base.words}."
            )
    for column in columns:
        if column.name not in header.places and not column.numbered:
            faults += _absence(sheet, header, column, options)
    labels = (column.name for column in header.missing if isinstance(column.kind, Label))
    if lacking := [name for name in labels if name not in options.columns]:
        remedy = options.remedy_for_each("fill", {name: name.upper() for name in lacking})
        faults.append(f"Add what is missing or, if every row has the same, {remedy}.")
    if header.missing:
        faults += _limit_met(header, sheet)
        shown = ", ".join(cell[:40] for cell in header.cells[:12] if cell.isprintable())
        faults.append(f"Its columns are: {shown}.{_wanted_rows(sheet, header, columns, options)}")
    if faults:
        raise InputError(f"{sheet.name}, row {header.row}: {' '.join(dict.fromkeys(faults))}")


def _limit_met(header: Header, sheet: Sheet) -> list[str]:
    """Name a limit that may have kept a good header from being read."""
    if header.row > WIDE_ROWS or len(header.cells) > WIDE_COLUMNS:
        return [
            f"Sexes, ages or years across a header are read only within the limit of {WIDE_ROWS} "
            f"rows and {WIDE_COLUMNS:,} columns."
        ]
    if not header.found and len(sheet.head) >= HEAD_ROWS:
        return [f"The search for a header stops at the limit of {HEAD_ROWS} rows."]
    return []


def _wanted_rows(
    sheet: Sheet, header: Header, columns: Sequence[Column], options: ReadOptions
) -> str:
    """Show the table that is wanted, with the user's own cells where they can be placed."""
    places = header.places
    shown = [column for column in columns if column.required or column.name in places]
    if UNNAMED in header.cells:
        places[UNNAMED] = header.cells.index(UNNAMED)
        shown.append(Column(UNNAMED, Number()))
    for column in header.missing:
        if isinstance(column.kind, Number):
            for at in stand_ins(sheet, header, column, options):
                if speaks_of(header.cells[at], column) and at not in places.values():
                    places.setdefault(column.name, at)
    lines = []
    for row in sheet.head[header.row :]:
        cells = [as_typed(clean(cell[:40])) for cell in row[:100]]
        if not any(map(looks_numeric, cells)):
            continue
        spare = [cell for index, cell in enumerate(cells) if cell and index not in places.values()]
        own = {name: cells[index] for name, index in places.items() if index < len(cells)}
        lines.append([own.get(column.name) or _pick(spare, column) for column in shown])
    lines.sort(key=lambda line: sum(cell.startswith("<") for cell in line))
    rows = [[column.name for column in shown], *lines[:_EXAMPLES]]
    quoted = (",".join(f'"{cell}"' if "," in cell else cell for cell in row) for row in rows)
    return "\n    ".join([" The rows that are wanted look like this:", *quoted]) if lines else ""


def _pick(cells: list[str], column: Column) -> str:
    """Take the first of `cells` that can only be the column's label, or else give a placeholder."""
    kind = column.kind
    if isinstance(kind, Label) and kind.strict:
        for cell in cells:
            if (kind.gives == "whole" or not looks_numeric(cell)) and reads_as(kind.parse, cell):
                cells.remove(cell)
                return cell
    return f"<{column.name}>"


def _absence(sheet: Sheet, header: Header, column: Column, options: ReadOptions) -> list[str]:
    name, used = header_key(column.name), set(header.places.values())
    spare = {header_key(cell): at for at, cell in enumerate(header.cells) if at not in used}
    if column not in header.missing:
        # An optional column is missed only if another seems to misspell it.
        near = get_close_matches(name, spare, 1, 0.82)
        if not (near and _is_slip(near[0], name)):
            return []
    offered = stand_ins(sheet, header, column, options)
    fitting = {key: at for key, at in spare.items() if at in offered}
    near = get_close_matches(name, fitting, 1, 0.6 if column in header.missing else 0.82)
    near = near or [key for key in fitting if column in header.missing and name in key.split()]
    if near:
        heading = header.cells[fitting[near[0]]]
        remedy = options.remedy(f"columns.{column.name}", f'"{heading}"')
        return [f"no column '{column.name}'. If '{heading}' is it, rename it or {remedy}."]
    if column not in header.missing:
        return []
    if isinstance(column.kind, Number) and column.name not in options.columns:
        return [f"no column '{column.name}'.{other_names(sheet, header, [column], options)}"]
    return [f"no column '{options.columns.get(column.name, column.name)}'."]


def other_names(
    sheet: Sheet, header: Header, columns: Sequence[Column], options: ReadOptions
) -> str:
    """Return sentences on which of a sheet's figures could be one of `columns`, or why none is."""
    spare, remedies = spare_columns(sheet, header), []
    # Whole numbers are likelier counts, and others rates.
    are_whole = not any(
        re.search(r"\d[.,]\d\d?$|\.\d{4}", c) for its in spare.values() for c in its
    )
    for column in sorted(columns, key=lambda column: (column.kind == COUNT) != are_whole):
        if offered := stand_ins(sheet, header, column, options):
            known = [at for at in offered if speaks_of(header.cells[at], column)]
            quoted = f'"{header.cells[known[0]]}"' if len(known) == 1 else '"ITS HEADER"'
            remedies.append(options.remedy(f"columns.{column.name}", quoted))
    if remedies:
        which = ", whichever it is" if remedies[1:] else ""
        return f" If it has another name, {', or '.join(remedies)}{which}."
    reasons = (
        f" '{header.cells[at]}' is {what}."
        for at, cells in spare.items()
        if any(map(looks_numeric, cells)) and (what := other_quantity(header.cells[at], columns[0]))
    )
    return f" None of its figures can stand for that.{next(reasons, '')}"


def stand_ins(sheet: Sheet, header: Header, column: Column, options: ReadOptions) -> list[int]:
    """Return the indices of the undeclared columns that could be `column` under another name."""

    def can_be_read(index: int, texts: list[str]) -> bool:
        cells = pa.array(texts, pa.string())
        if isinstance(column.kind, Label):
            parsed = LabelReader(column.kind, options).read(cells)
        else:
            reader = NumberReader(options, sheet.delimiter)
            reader.settle_mark([cells])
            reader.mark = reader.mark or "point"  # that doubt has a remedy of its own
            parsed = reader.read(Found(column, index, header.cells[index]), cells)
        # A few faulty cells are the user's to mend.
        return 2 * sum(mask.sum() for mask in parsed.faults.values()) < max(len(texts), 1)

    def is_another(heading: str) -> bool:
        is_figure = isinstance(column.kind, Number)
        return is_figure and bool(
            other_quantity(heading, column)
            or has_other_subject(heading, column)
            or other_base(heading, column)
        )

    spare = list(spare_columns(sheet, header).items())[:_MOST_TRIED]
    return [
        index
        for index, texts in spare
        if (texts or header.cells[index])
        and not is_another(header.cells[index])
        and can_be_read(index, texts)
    ]


def _is_slip(written: str, name: str) -> bool:
    """Tell "fromer" for "former" from another column of the family, as "former n" is."""
    pairs = list(zip(written.split(), name.split(), strict=False))
    same_length = len(written.split()) == len(name.split())
    return same_length and all(a == b or get_close_matches(a, [b], 1, 0.75) for a, b in pairs)
