"""Opening a file by what it holds, whatever it is called."""

import gzip
import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from smokecast.errors import InputError, suggest
from smokecast.files.tables.columns import YEAR
from smokecast.files.tables.delimited import text_sheet
from smokecast.files.tables.labels import looks_numeric
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import (
    HEAD_ROWS,
    Cells,
    Sheet,
    cells_from_rows,
    check_area,
    check_width,
)

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip")
#: An archive may unpack to this many bytes; a workbook, which is held whole, to fewer.
MOST_UNPACKED = 4 * 10**9
MOST_HELD = 5 * 10**8
#: Past `FREELY_UNPACKED` bytes, it may also be at most this many times its packed size.
MOST_RATIO = 200
FREELY_UNPACKED = 5 * 10**7
BLOCK_BYTES = 2**24

_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')
_ODS_PART = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})')
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')
#: JSON is held whole, at about ten times its size.
_MOST_JSON = 5 * 10**7
Blocks = Callable[[], Iterator[bytes]]


def open_sheets(path: Path | str, options: ReadOptions | None = None) -> list[Sheet]:
    """Return each table in the file: one, or a workbook's sheets, or an archive's members."""
    path, options = Path(path), options or ReadOptions()
    name = str(path)
    with _file_errors(name), path.open("rb") as file:
        start = file.read(4)
    if start.startswith(_GZIP):
        sheets = _sheets(partial(_gzip_blocks, path), name, "", options)
    elif start == _ZIP and (members := _members(path, name)) is not None:
        sheets = [
            sheet
            for member in members
            if not options.sheet or len(members) == 1 or _is_named(member, options.sheet)
            for sheet in _sheets(
                partial(_member_blocks, path, member), f"{name} ({member})", member, options
            )
        ]
        if not sheets:
            raise _no_table(name, members, options)
    elif start == _PARQUET:
        sheets = [_parquet(path, name, "")]
    else:
        sheets = _sheets(partial(_plain_blocks, path), name, "", options)
    return sheets


def _sheets(blocks: Blocks, name: str, part: str, options: ReadOptions) -> list[Sheet]:
    first = next(blocks(), b"")
    start = first[:4]
    if start not in (_ZIP, _OLD_EXCEL, _PARQUET):
        if start.startswith((_GZIP, b"%PDF")):
            raise InputError(f"{name} is not a table. Unpack it, or save it as CSV or xlsx.")
        if _JSON.match(first):
            return [_grid(_records(_whole(blocks, name, _MOST_JSON), name), name, part)]
        return [text_sheet(blocks, name, part, options)]
    whole = _whole(blocks, name, MOST_HELD)
    if start == _PARQUET:
        return [_parquet(whole, name, part)]
    if start == _ZIP and _members(whole, name) is not None:
        raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
    if start == _ZIP:
        _check_spans(whole, name)
    return _workbook(whole, name, part, options)


def _check_spans(book: IO[bytes], name: str) -> None:
    """Refuse a sheet with a stray far cell before it is laid out in memory, blanks and all."""
    with _file_errors(name), zipfile.ZipFile(book) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and (
                cells := _FILLED_CELL.findall(archive.read(member))
            ):
                last = max({letters for letters, _ in cells}, key=lambda text: (len(text), text))
                columns = sum((code - 64) * 26**rank for rank, code in enumerate(reversed(last)))
                check_area(name, int(cells[-1][1]), columns)
            elif member == "content.xml":
                _check_ods_spans(archive.read(member), name)


def _check_ods_spans(content: bytes, name: str) -> None:
    """An ods file gives no cell's place, only how often each row and cell is repeated."""
    rows = column = widest = 0
    for match in _ODS_PART.finditer(content):
        part, attributes = match.groups()
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if not part:
            rows = widest = 0
        elif part == b"-row":
            rows, column = rows + repeats, 0
        else:
            column += repeats
            if b"office:value" in attributes:
                check_area(name, rows, widest := max(widest, column))


def _whole(blocks: Blocks, name: str, most: int) -> io.BytesIO:
    whole = io.BytesIO()
    for block in blocks():
        whole.write(block)
        _refuse_large(name, whole.tell(), whole.tell(), most)
    return whole


def _records(file: io.BytesIO, name: str) -> list[list[Any]]:
    """Return the rows of a JSON list of records. An OData service puts it under "value"."""
    try:
        data = json.loads(file.getvalue())
        records = data["value"] if isinstance(data, dict) else data
        header = list(dict.fromkeys(key for record in records for key in record.keys()))  # noqa: SIM118
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{name} is not a JSON list of records. Download it as CSV.") from None
    check_area(name, len(records), len(header))
    rows = ([record.get(key) for key in header] for record in records)
    return [header, *(["" if cell is None else cell for cell in row] for row in rows)]


def _plain_blocks(path: Path) -> Iterator[bytes]:
    with _file_errors(str(path)), path.open("rb") as file:
        yield from iter(partial(file.read, BLOCK_BYTES), b"")


def _gzip_blocks(path: Path) -> Iterator[bytes]:
    with _file_errors(str(path)), path.open("rb") as packed:
        # The size in the trailer wraps at 4 GiB and can lie, so the bytes are counted as well.
        size = packed.seek(-4, io.SEEK_END)
        stated = int.from_bytes(packed.read(4), "little")
        packed.seek(0)
        with gzip.open(packed) as file:
            for block in iter(partial(file.read, BLOCK_BYTES), b""):
                if len(block) == BLOCK_BYTES:
                    _refuse_large(str(path), stated, size)
                _refuse_large(str(path), file.tell(), packed.tell())
                yield block


def _member_blocks(path: Path, member: str) -> Iterator[bytes]:
    with _file_errors(str(path)), zipfile.ZipFile(path) as archive, archive.open(member) as file:
        yield from iter(partial(file.read, BLOCK_BYTES), b"")


def _members(source: Path | IO[bytes], name: str) -> list[str] | None:
    """Return the files in an archive that may be tables, or None if it is a workbook."""
    with _file_errors(name), zipfile.ZipFile(source) as archive:
        entries = archive.infolist()
    names = [PurePosixPath(entry.filename) for entry in entries]
    is_workbook = any(str(path) in ("[Content_Types].xml", "mimetype") for path in names)
    # zipfile never gives more than an entry's stated size.
    unpacked = sum(entry.file_size for entry in entries)
    packed = sum(entry.compress_size for entry in entries)
    _refuse_large(name, unpacked, packed, MOST_HELD if is_workbook else MOST_UNPACKED)
    if is_workbook:
        return None
    return [
        entry.filename
        for entry, path in zip(entries, names, strict=True)
        if path.suffix.lower() in TABLE_SUFFIXES
        and not path.name.startswith(".")
        and path.stem.lower() not in ("citation", "readme", "license", "licence")
    ]


def _refuse_large(name: str, unpacked: int, packed: int, most: int = MOST_UNPACKED) -> None:
    if unpacked > min(most, max(FREELY_UNPACKED, MOST_RATIO * packed)):
        raise InputError(
            f"{name} unpacks past the limit: {most / 1e9:g} GB, or {MOST_RATIO} times its packed "
            "size. If you trust it, unpack it yourself and give the table as plain CSV."
        )


def _is_named(part: str, wanted: str) -> bool:
    return wanted.strip().casefold() in (part.strip().casefold(), part.casefold().split("/")[-1])


def _no_table(name: str, parts: list[str], options: ReadOptions) -> InputError:
    if not parts:
        return InputError(f"{name} holds no table: no CSV, TSV, xlsx or Parquet file is in it.")
    return InputError(f"{name} has no sheet '{options.sheet}'. It has: {', '.join(parts)}.")


def _workbook(file: IO[bytes], name: str, part: str, options: ReadOptions) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        titles = book.sheet_names
        if options.sheet and not _is_named(part, options.sheet):
            titles = [title for title in titles if _is_named(title, options.sheet)]
        if not titles:
            raise _no_table(name, book.sheet_names, options)
        grids = [_unmerged(book.get_sheet_by_name(title)) for title in titles]
    except CalamineError as error:
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save it again, without a password."
        ) from None
    several = len(book.sheet_names) > 1
    return [
        _grid(grid, f"{name} (sheet {title})" if several else name, title)
        for title, grid in zip(titles, grids, strict=True)
    ]


def _unmerged(sheet: Any) -> list[list[Any]]:
    """Return a sheet's cells, with a label that is merged down several rows in each of them."""
    grid = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        rows = [row for row in grid[top : bottom + 1] if left < len(row)]
        text = _cell_text(rows[0][left]) if rows[1:] else ""
        above = (str(row[left]).strip().casefold() for row in grid[: min(top, HEAD_ROWS)])
        # A merged count must not be counted again, so the only numbers repeated are years.
        if text and (not looks_numeric(text) or {YEAR.name, *YEAR.aliases} & {*above}):
            for row in rows[1:]:
                if re.search(r"\d", "".join(map(str, row))):
                    row[left] = rows[0][left]
    return grid


def _grid(grid: list[list[Any]], name: str, part: str) -> Sheet:
    rows = [[_cell_text(cell) for cell in row] for row in grid]

    def read(skip: int, width: int) -> Iterator[Cells]:
        yield cells_from_rows(rows[skip:], skip + 1, width)

    return Sheet(name, rows[:HEAD_ROWS], read, part)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        # With an exponent, a true number can never be taken for 1.234 meaning 1234.
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        return f"{text}e0" if "." in text and "e" not in text else text
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def _parquet(source: Path | IO[bytes], name: str, part: str) -> Sheet:
    import pyarrow.parquet

    with _file_errors(name):
        file = pyarrow.parquet.ParquetFile(source)
    check_width(name, file.metadata.num_columns)

    def read(skip: int, width: int) -> Iterator[Cells]:
        row = 2
        with _file_errors(name):
            for batch in file.iter_batches(batch_size=max(2**22 // width, 1)):
                yield Cells(row, [_plain(column) for column in batch.columns])
                row += len(batch)

    return Sheet(name, [file.schema_arrow.names], read, part)


def _plain(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_nested(kind):
        return pa.array(map(str, column.to_pylist()), pa.string())
    return column.cast(pa.string()).fill_null("")


@contextmanager
def _file_errors(name: str) -> Iterator[None]:
    # zipfile raises RuntimeError for a password, or a method that it lacks.
    damage = zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError
    try:
        yield
    except FileNotFoundError:
        path = Path(name)
        near = suggest(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError(f"There is no file {name}.{near}") from None
    except (*damage, pa.ArrowException, OSError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read {name}: {error.strerror}.") from None
        raise InputError(
            f"{name} is damaged, cut short or locked ({error}). Download or save it again."
        ) from None
