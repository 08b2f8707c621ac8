"""From a table as it was published to one with named columns and a row for each figure."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from smokecast.domain.places.countries import country_code
from smokecast.domain.totals import is_total
from smokecast.errors import InputError, suggest
from smokecast.files.tables.columns import LOCATION, Column, Label, Number
from smokecast.files.tables.header import UNNAMED, Header, find_header, spare_columns
from smokecast.files.tables.labels import as_typed, clean, looks_numeric, reads_as
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sdmx import VALUE, is_eurostat_workbook, is_sdmx, sdmx_sheet
from smokecast.files.tables.sheets import HEAD_ROWS, Cells, Sheet, restated, texts
from smokecast.files.tables.wide import unstacked
from smokecast.support.spelling import fold

_MOST_LISTED = 8
MOST_BREAKDOWNS = 30
_ANY_FIGURES = re.compile(r"(data |obs )?value")


def tidy_sheet(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Return the sheet as `columns` would have it, with the options `where` and `fill` applied."""
    if sheet.tidied:
        return sheet
    in_file = [column for column in columns if column.name not in options.fill]
    if is_sdmx(sheet):
        sheet = sdmx_sheet(sheet)
    elif not sheet.coded and (plain := find_header(sheet, in_file, options)).missing:
        sheet = replace(sheet, coded=is_eurostat_workbook(sheet))
        sheet = unstacked(sheet, plain, in_file, options)
    sheet = _with_facts(sheet, in_file, options)
    sheet = _named(sheet, in_file, options)
    for name, wanted in options.where.items():
        sheet = _where(sheet, find_header(sheet, columns, options), name, wanted)
    if options.fill:
        sheet = filled(sheet, columns, options)
    return replace(sheet, tidied=True)


def _with_facts(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Make a column of each line above the header that says what all rows are: "Year: 2019"."""
    header, facts = find_header(sheet, columns, options), dict[str, str]()
    labels = [c for c in columns if isinstance(c.kind, Label) and c.name not in header.places]
    for row in sheet.head[: max(header.row - 1, 0)]:
        cells = [clean(cell[:200]) for cell in row if cell.strip()]
        pair = cells[0].split(": ") if len(cells) == 1 else cells
        if len(pair) != 2:
            continue
        name, value = pair[0].rstrip(": "), pair[1]
        found = find_header(replace(sheet, head=[[name]]), labels, options).found
        # A download's dimensions have no colon. Each may make the figures those of a subgroup.
        is_dimension = (
            sheet.coded and name == cells[0] and fold(name) not in map(fold, options.fill)
        )
        if _can_be(value, found[0].column, sheet) if found else is_dimension:
            facts[name] = value
    return _with_constants(sheet, header, facts) if facts else sheet


def _can_be(value: str, column: Column, sheet: Sheet) -> bool:
    assert isinstance(column.kind, Label)
    if column.name == LOCATION.name:  # "State: final" names no place
        return sheet.coded or bool(country_code(value))
    is_telling = column.kind.strict or column.name in ("cause", "icd10")
    return is_telling and reads_as(column.kind.parse, value)


def _named(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Name figures that have no heading of their own, and sexes and ages under an unknown one."""
    header = find_header(sheet, columns, options)
    absent = [c for c in columns if c.name not in {*header.places, *options.columns}]
    numbers = [column for column in absent if isinstance(column.kind, Number)]
    main = next((c for c in numbers if c.required), numbers[0] if len(numbers) == 1 else None)
    names = list(header.cells)
    has_figures = any(isinstance(found.column.kind, Number) for found in header.found)
    for index, cells in spare_columns(sheet, header).items():
        name = names[index]
        if not has_figures and _ANY_FIGURES.fullmatch(fold(name)) and UNNAMED not in names:
            name, has_figures = UNNAMED, True
        if main and (name == VALUE or name.startswith(UNNAMED)):
            names[index] = name.replace(VALUE, UNNAMED).replace(UNNAMED, main.name)
            sheet = replace(sheet, unheaded=True)
        elif index < MOST_BREAKDOWNS and (
            column := next((c for c in absent if _holds(cells, c)), None)
        ):
            names[index] = column.name
            absent.remove(column)
            sheet.note(
                "column-recognised",
                "{file}: column {number}, which holds '{cell}', was read as {meaning}.",
                number=index + 1,
                cell=cells[0],
                meaning=column.name,
            )
    if names == header.cells:
        return sheet
    return replace(sheet, head=[*sheet.head[: header.row - 1], names, *sheet.head[header.row :]])


def _holds(cells: list[str], column: Column) -> bool:
    """Return whether the cells can only be of this kind. Bare numbers could be anything."""
    kind = column.kind
    if not (isinstance(kind, Label) and kind.strict):
        return False
    telling = [cell for cell in cells if not is_total(cell)]
    sure = [cell for cell in telling if not looks_numeric(cell) and reads_as(kind.parse, cell)]
    # A range of another thing, such as cigarettes a day, would pass for a range of ages.
    could_be_ages = kind.gives != "band" or any(kind.parse(cell)[1] > 60 for cell in sure)
    # A lone letter could be a flag.
    return len("".join(set(sure))) > 1 and len(sure) == len(telling) and could_be_ages


def _where(sheet: Sheet, header: Header, name: str, wanted: Collection[str]) -> Sheet:
    indices = {fold(found.column.name): found.index for found in header.found}
    indices |= {fold(cell): index for index, cell in enumerate(header.cells)}
    if fold(name) not in indices:
        raise InputError(
            f"{sheet.name} has no column '{name}' to choose rows by.{suggest(name, header.cells)}"
        )
    index = indices[fold(name)]
    held = label_frame(sheet, header, [index])[index].unique()
    for value in wanted:
        if fold(value) not in map(fold, held):
            raise InputError(
                f"{sheet.name}: no row has '{value}' as {name}. It has: {listed(held)}."
            )
    folded = set(map(fold, wanted))
    return keep_rows(sheet, header, index, [value for value in held if fold(value) in folded])


def filled(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Return the sheet with a column for each value in `options.fill`."""
    header, known = find_header(sheet, columns, options), [column.name for column in columns]
    for name in options.fill:
        if name not in known:
            raise InputError(f"{sheet.name}: there is no '{name}' to fill: use {listed(known)}.")
        if name in header.places:
            raise InputError(
                f"{sheet.name} has its own column for {name}. Remove that, or the option 'fill'."
            )
    return _with_constants(sheet, header, options.fill) if header.cells else sheet


def _with_constants(sheet: Sheet, header: Header, values: Mapping[str, str]) -> Sheet:
    def convert(cells: Cells) -> Cells:
        is_data = cells.filled() >= min(2, len(cells.columns))
        added = [pa.array(np.where(is_data, value, ""), pa.string()) for value in values.values()]
        return replace(cells, columns=[*cells.columns, *added])

    return restated(sheet, header.row, [*header.cells, *values], convert)


def keep_rows(sheet: Sheet, header: Header, index: int, values: Collection[str]) -> Sheet:
    """Return the sheet with only the rows that have one of `values` in a column, and footnotes."""

    def convert(cells: Cells) -> Cells:
        return cells.take(np.isin(_labels(cells, index), list(values)) | (cells.filled() == 1))

    kept = restated(sheet, header.row, header.cells, convert)
    # The first rows may all have gone, and later steps judge the columns by them.
    pieces = kept.read(header.row, len(header.cells))
    rows = (
        list(row)
        for cells in pieces
        for row in zip(*(texts(column[:HEAD_ROWS]) for column in cells.columns), strict=True)
    )
    return replace(kept, head=[*kept.head[: header.row], *islice(rows, HEAD_ROWS)])


def label_frame(sheet: Sheet, header: Header, indices: Sequence[int]) -> pd.DataFrame:
    """Return the text of some columns, by index, in every row that is not blank or a footnote."""
    pieces = [
        pd.DataFrame({index: _labels(cells, index) for index in indices})[cells.filled() > 1]
        for cells in sheet.read(header.row, len(header.cells))
    ]
    return pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame(columns=indices)


def _labels(cells: Cells, index: int) -> np.ndarray:
    distinct = cells.columns[index].dictionary_encode(null_encoding="encode")
    cleaned = np.array([clean(text) for text in texts(distinct.dictionary)], object)
    return cleaned[distinct.indices.to_numpy()]


def listed(values: Collection[str], longest: int = 60) -> str:
    """Return the first few of a user's cells, for a message."""
    shown = [as_typed(str(value))[:longest] for value in list(values)[:_MOST_LISTED]]
    return ", ".join(shown) + ", ..." * (len(values) > _MOST_LISTED)
