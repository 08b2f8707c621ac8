"""CSV and its kin: from bytes to text, and from text to cells, in blocks."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from smokecast.errors import SEE_LIMITS, InputError
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import (
    HEAD_ROWS,
    LONGEST_LINE,
    WIDE_COLUMNS,
    Cells,
    Sheet,
    cells_from_rows,
    check_area,
    check_width,
)
from smokecast.support.notes import Notes, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western European words hold an accent or two; other scripts are all high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\x7e]){4}|[\x81\x8d\x8f\x90\x9d]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_DELIMITERS = "\t;|,"
_HEAD_CHARACTERS = 2**19
_ALIGNED = re.compile(r"[ \t]*\S+(?: {2,}\S+){2,}[ \t]*")


def decode(blocks: Iterator[bytes], name: str, options: ReadOptions, notes: Notes) -> Iterator[str]:
    """Give the text of `blocks`, with every kind of line end as a line feed."""
    decoder = None
    encoding, settled, lines, held = "utf-8", False, 0, ""
    for block in blocks:
        if decoder is None:
            marked = _marked_encoding(block) or options.encoding
            encoding, settled = marked or encoding, bool(marked)
            decoder = codecs.getincrementaldecoder(encoding)()
        try:
            text = decoder.decode(block)
        except UnicodeError as error:
            if settled or _NOT_WESTERN.search(block) or _UTF8_LETTER.search(block):
                line = lines + block.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise _undecodable(f"{name}, line {line}", encoding, options) from None
            block = decoder.getstate()[0] + block
            encoding, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")()
            text = decoder.decode(block)
            said = note(
                "not-utf-8",
                "{file} is not UTF-8, and was read as Windows-1252. If names look wrong, {remedy}, "
                "or whichever it is.",
                file=name,
                remedy=options.remedy("encoding", "cp1250"),
            )
            notes += [said] * (said not in notes)
        settled = settled or not text.isascii()
        # A block may end between the two halves of a Windows line end.
        text = held + text
        held = "\r" if text.endswith("\r") else ""
        if "\r" in text:
            text = text.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
        lines += text.count("\n")
        yield text
    if decoder is not None and decoder.getstate()[0]:
        raise _undecodable(f"{name}, line {lines + 1}", encoding, options)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if sample[offset::2].count(0) > len(sample) / 3:
            return encoding
    return None


def _undecodable(where: str, encoding: str, options: ReadOptions) -> InputError:
    return InputError(
        f"{where}: this is not {encoding.removesuffix('-sig').upper()} text. Save the table as "
        f"CSV UTF-8, or name its encoding: {options.remedy('encoding', 'cp1251')} for Cyrillic "
        "(cp1252 for Western European, gbk for Chinese, cp932 for Japanese, cp949 for Korean)."
    )


def text_sheet(
    blocks: Callable[[], Iterator[bytes]], name: str, part: str, options: ReadOptions
) -> Sheet:
    """Return the sheet in a delimited text file, whose bytes `blocks` gives afresh each time."""
    notes = Notes()

    is_aligned = False

    def pieces() -> Iterator[str]:
        whole = _whole_rows(decode(blocks(), name, options, notes), name)
        return map(_with_tabs, whole) if is_aligned else whole

    first = next(pieces(), "")
    start = first[:_HEAD_CHARACTERS]
    lines = list(filter(str.strip, start.split("\n", HEAD_ROWS)[:HEAD_ROWS]))
    widest = max((line.count(d) + 1 for line in lines for d in _DELIMITERS), default=0)
    check_width(name, widest)
    if widest > WIDE_COLUMNS:  # no title has so many commas, and such a header is slow to search
        _check_sparse(first, widest, name)
    aligned = [line for line in lines if _ALIGNED.fullmatch(line) and not re.search("[,;|]", line)]
    if is_aligned := not options.delimiter and 2 * len(aligned) > len(lines):
        start = _with_tabs(start)
    # Eurostat's TSV has commas inside its first column.
    corner = re.search(r'(?m)^"?\w+,[\w,]+\\\w+"?([\t;])', start[:2000])
    known = options.delimiter or (corner and corner[1])
    delimiter = known or max(_DELIMITERS, key=lambda mark: _fit(start, mark))

    def read(skip: int, width: int) -> Iterator[Cells]:
        row = skip + 1
        for rank, text in enumerate(pieces()):
            body = text if rank else _after(text, skip, delimiter)
            if body:
                _check_sparse(body, width, name)
                cells = _regular(body, row, width, delimiter) or cells_from_rows(
                    _irregular(body, name, row, width, delimiter), row, width
                )
                row += len(cells)
                yield cells

    return Sheet(name, _head(start, delimiter), read, part, delimiter, notes)


def _check_sparse(text: str, width: int, name: str) -> None:
    if (lines := text.count("\n")) * width > len(text):
        check_area(name, lines, width)


def _with_tabs(text: str) -> str:
    """Put tabs between columns that are lined up with spaces."""
    return re.sub(r"(?<=\S) {2,}(?=\S)", "\t", text)


def _has_longer_line(text: str, limit: int) -> bool:
    start = 0
    while len(text) - start > limit:
        start = text.rfind("\n", start, start + limit + 1) + 1
        if not start:
            return True
    return False


def _whole_rows(texts: Iterator[str], name: str) -> Iterator[str]:
    """Give the same text, cut only at line ends that lie outside quotes."""
    rest = ""
    for text in texts:
        rest += text
        if _has_longer_line(rest, LONGEST_LINE):
            raise InputError(
                f"{name} has a line longer than the limit of {LONGEST_LINE:,} characters. Check "
                f"that it is a table, with a row for each figure. {SEE_LIMITS}"
            )
        end = cut = rest.rfind("\n") + 1
        quotes = rest.count('"', 0, cut)
        for _ in range(HEAD_ROWS):
            if quotes % 2 == 0 or not cut:
                break
            earlier = rest.rfind("\n", 0, cut - 1) + 1
            quotes -= rest.count('"', earlier, cut)
            cut = earlier
        # A lone quote, as in 5", upsets the count but holds no line end.
        cut = cut if quotes % 2 == 0 else end
        if cut >= _HEAD_CHARACTERS:
            yield rest[:cut]
            rest = rest[cut:]
    if rest:
        yield rest if rest.endswith("\n") else rest + "\n"


def _rows(lines: io.StringIO, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _head(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(_rows(io.StringIO(text), delimiter), HEAD_ROWS))
    return rows


def _after(text: str, skip: int, delimiter: str) -> str:
    lines = io.StringIO(text[:_HEAD_CHARACTERS])
    for _ in islice(_rows(lines, delimiter), skip):
        pass
    return text[lines.tell() :]


def _fit(text: str, delimiter: str) -> tuple[bool, int]:
    """Score a delimiter: does it give something like a header, and many rows of that width?"""
    rows = [row for row in _head(text, delimiter) if len(row) > 1]
    widths = Counter(map(len, rows))
    if not widths:
        return False, 0
    width = max(widths, key=lambda width: widths[width] * (width - 1))
    first = next(row for row in rows if len(row) == width)
    others = _DELIMITERS.replace(delimiter, "")
    # A comma with a space after it is punctuation, as in "Men, 15-24, 2019".
    split_wrongly = any(c.replace(", ", " ").count(other) > 1 for c in first for other in others)
    return not split_wrongly, widths[width] * (width - 1)


def _regular(text: str, first_row: int, width: int, delimiter: str) -> Cells | None:
    """Parse with Arrow, many times faster, if every line is one row of the right width."""
    if f'{delimiter} "' in text[:_HEAD_CHARACTERS]:
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != text.count("\n"):
        return None
    # The slower parser refuses a quoted cell past its limit, whatever the rows round it.
    limit = csv.field_size_limit()
    if _has_longer_line(text, limit) and re.search(
        rf'(?m)(?:^|[{delimiter}])"[^"]{{{limit + 1}}}', text
    ):
        return None
    return Cells(first_row, [column.combine_chunks() for column in table.columns])


def _irregular(text: str, name: str, first_row: int, width: int, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for row in _rows(io.StringIO(text), delimiter):
            # An open quote would swallow the rows after it in silence.
            inside = (line for cell in row if "\n" in cell for line in cell.split("\n")[1:])
            if any(line.count(delimiter) >= max(width - 1, 1) for line in inside):
                raise csv.Error
            rows.append(row)
    except csv.Error as error:
        words = "a quotation mark opens here and is not closed. Close it or remove it."
        if "field limit" in str(error):
            words = f"a cell is past the limit of {csv.field_size_limit():,} characters, or {words}"
        raise InputError(f"{name}, row {first_row + len(rows)}: {words}") from None
    return rows
