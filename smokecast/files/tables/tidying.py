"""From a table as it was published to one with named columns and a row for each figure."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from smokecast.domain.totals import is_total
from smokecast.errors import InputError, suggest
from smokecast.files.tables.columns import Column, Label, Number
from smokecast.files.tables.header import UNNAMED, Header, find_header, spare_columns
from smokecast.files.tables.labels import as_typed, clean, looks_numeric, reads_as
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sdmx import VALUE, is_sdmx, sdmx_sheet
from smokecast.files.tables.sheets import Cells, Sheet, restated, texts
from smokecast.files.tables.wide import unstacked
from smokecast.support.notes import Note, warning
from smokecast.support.spelling import fold

_MOST_LISTED = 8
_MOST_BREAKDOWNS = 30
#: Headers of columns that only describe a row, or repeat one of its labels as a name or code.
_BESIDE_THE_POINT = re.compile(
    r"kind|(data )?sources?|survey|citation|references?|url|notes?|comments?|id|code|name|"
    r"sample size|n|respondents|(\w+ )?basis|parent|"
    r"continent|iso ?[23]?( code)?|(location|country|sex|age|age group|cause|year) (id|name|code)"
)


def tidy_sheet(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Return the sheet as `columns` would have it, with the options `where` and `fill` applied."""
    if sheet.tidied:
        return sheet
    in_file = [column for column in columns if column.name not in options.fill]
    if is_sdmx(sheet):
        sheet = sdmx_sheet(sheet)
    elif not sheet.coded and (plain := find_header(sheet, in_file, options)).missing:
        sheet = unstacked(sheet, plain, in_file, options)
    sheet = _named(sheet, in_file, options)
    for name, wanted in options.where.items():
        sheet = _where(sheet, find_header(sheet, columns, options), name, wanted)
    if options.fill:
        sheet = filled(sheet, columns, options)
    return replace(sheet, tidied=True)


def _named(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Name figures that have no heading of their own, and sexes and ages under an unknown one."""
    header = find_header(sheet, columns, options)
    absent = [c for c in columns if c.name not in {*header.places, *options.columns}]
    numbers = [column for column in absent if isinstance(column.kind, Number)]
    main = next((c for c in numbers if c.required), numbers[0] if len(numbers) == 1 else None)
    names = list(header.cells)
    for index, cells in spare_columns(sheet, header).items():
        name = names[index]
        if main and (name == VALUE or name.startswith(UNNAMED)):
            names[index] = name.replace(VALUE, UNNAMED).replace(UNNAMED, main.name)
            sheet = replace(sheet, unheaded=True)
        elif index < _MOST_BREAKDOWNS and (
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

    def convert(cells: Cells) -> Cells:
        is_data = cells.filled() >= min(2, len(cells.columns))
        added = [pa.array(np.where(is_data, value, "")) for value in options.fill.values()]
        return replace(cells, columns=[*cells.columns, *added])

    names = [*header.cells, *options.fill]
    return restated(sheet, header.row, names, convert) if header.cells else sheet


def keep_rows(sheet: Sheet, header: Header, index: int, values: Collection[str]) -> Sheet:
    """Return the sheet with only the rows that have one of `values` in a column, and footnotes."""

    def convert(cells: Cells) -> Cells:
        return cells.take(np.isin(_labels(cells, index), list(values)) | (cells.filled() == 1))

    return restated(sheet, header.row, header.cells, convert)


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


def narrow_sheet(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Settle breakdowns that `columns` lack, such as education: take their total, or ask."""
    header = find_header(sheet, columns, options)
    keys = [found.index for found in header.found if isinstance(found.column.kind, Label)]
    spare = spare_columns(sheet, header)
    worded = [
        index for index, cells in spare.items() if cells and not any(map(looks_numeric, cells))
    ]
    if header.missing or not (keys and worded):
        return sheet
    worded = worded[:_MOST_BREAKDOWNS]
    frame = label_frame(sheet, header, [*keys, *worded])

    def splits(index: int) -> bool:
        return len(frame[[*keys, index]].drop_duplicates()) > len(frame[keys].drop_duplicates())

    for index in worded:
        values = list(frame[index].unique())
        totals = [value for value in values if is_total(value)]
        if len(totals) == 1 and splits(index):
            sheet, frame = keep_rows(sheet, header, index, totals), frame[frame[index] == totals[0]]
            values.remove(totals[0])
            sheet.note(
                "total-rows-used",
                "{file}: rows with '{total}' as {column} were used, and its parts ({parts}) left "
                "out.",
                total=totals[0],
                column=header.cells[index],
                parts=listed(values),
            )
    for index in filter(splits, worded):
        name, values = header.cells[index], list(filter(None, frame[index].unique()))
        remedy = options.remedy(f"where.{name}", f'"{values[0]}"') if name else "name the column"
        raise InputError(
            f"{sheet.name}: rows are duplicates but for column {index + 1}, '{name}' "
            f"({listed(values)}). Keep the rows for the whole population or, to choose by this "
            f"column, {remedy} with the value that you want."
        )
    return sheet


def unused_columns(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> list[Note]:
    """Return a warning that names the columns that are not read and might change the answer."""
    header = find_header(sheet, columns, options)
    chosen = set(map(fold, options.where))
    named = []
    for index, cells in spare_columns(sheet, header).items():
        name, values = header.cells[index], list(dict.fromkeys(cells))
        # "_Z" is the code for "not applicable".
        is_settled = fold(name) in chosen or (
            values and all(is_total(v) or v == "_Z" for v in values)
        )
        is_unit = sheet.coded and fold(name) in ("unit", "unit measure")
        if (name or values) and not (
            is_settled or is_unit or _BESIDE_THE_POINT.fullmatch(fold(name))
        ):
            shown = f" ({listed(values)})" if 0 < len(values) <= 3 else ""
            named.append(f"'{name[:60]}'{shown}" if name else f"column {index + 1}{shown}")
    if not named:
        return []
    return [
        warning(
            "columns-unused",
            "in {file}, no use is made of {columns}. Check that the figures are the ones you mean "
            "without that.",
            file=sheet.name,
            columns=listed(named, 200),
        )
    ]


def listed(values: Collection[str], longest: int = 60) -> str:
    """Return the first few of a user's cells, for a message."""
    shown = [as_typed(str(value))[:longest] for value in list(values)[:_MOST_LISTED]]
    return ", ".join(shown) + ", ..." * (len(values) > _MOST_LISTED)
