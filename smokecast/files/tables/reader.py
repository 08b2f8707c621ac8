"""From a sheet of cells to a table of checked values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from smokecast.domain.totals import TOTAL_LINE
from smokecast.errors import InputError
from smokecast.files.tables.bands import close_ages, refuse_lone_ages
from smokecast.files.tables.breakdowns import narrow_sheet, unused_columns
from smokecast.files.tables.captions import caption_warnings
from smokecast.files.tables.columns import SURVEY_AGE, Column, Label
from smokecast.files.tables.header import Found, find_header, titles_of
from smokecast.files.tables.intervals import with_intervals
from smokecast.files.tables.labels import UNPUBLISHED, as_typed
from smokecast.files.tables.opening import open_sheets
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.parsing import SPREADSHEET_ERROR, LabelReader, NumberReader, Parsed
from smokecast.files.tables.problems import Problems, located
from smokecast.files.tables.remedies import check_header
from smokecast.files.tables.sheets import Cells, Sheet
from smokecast.files.tables.tidying import tidy_sheet
from smokecast.files.tables.units import StatedUnits
from smokecast.support.notes import Note, Notes, note

_FOOTNOTE = re.compile(
    rf"(?!{SPREADSHEET_ERROR.pattern})#|\*|†|©|---|```|(sources?|notes?|fuente|notas?)\s*:",
    re.IGNORECASE,
)
_MOST_REMARKS = 1000


@dataclass(frozen=True)
class Table:
    """The declared columns of a file, or of a piece of one."""

    #: How messages name the file.
    name: str
    #: Indexed by the file's row numbers.
    frame: pd.DataFrame
    #: What was assumed or skipped, for the user. In a stream, all of it up to this piece.
    notes: tuple[Note, ...] = ()
    #: The text of title rows and footnotes; likewise.
    remarks: tuple[str, ...] = ()
    #: The rows with a faulty cell, which are left out of `frame`, as far as they could be read.
    faulty: pd.DataFrame | None = None


def read_table(
    source: Path | str | Sheet,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    problems: Problems | None = None,
) -> Table:
    """Read a whole table.

    Faults in cells go to `problems`, if it is given. A file that cannot be read at all, or lacks
    a column, raises an `InputError` either way.
    """
    found = Problems() if problems is None else problems
    pieces = list(stream_table(source, columns, options, found))
    frame = pd.concat([piece.frame for piece in pieces]) if pieces[1:] else pieces[0].frame
    faulty = pd.concat([piece.faulty for piece in pieces])
    is_faulty = np.arange(len(frame) + len(faulty)) >= len(frame)
    frame = pd.concat([frame, faulty]) if len(faulty) else frame
    notes = list(pieces[-1].notes)
    kinds = {c.name: c.kind for c in columns if isinstance(c.kind, Label) and c.name in frame}
    for name, kind in kinds.items():
        if kind == SURVEY_AGE.kind:
            refuse_lone_ages(frame, [key for key in kinds if key != name], pieces[0].name, found)
        if kind.gives == "band":
            frame, assumed = close_ages(frame, name)
            notes += [said.at(pieces[0].name) for said in assumed]
        elif kind.gives == "text":
            frame[name] = frame[name].astype("category").cat.remove_unused_categories()
    if problems is None:
        found.raise_if_any()
    sound = frame[~is_faulty].astype(pieces[0].frame.select_dtypes(int).dtypes.to_dict())
    return replace(pieces[-1], frame=sound, notes=tuple(notes), faulty=frame[is_faulty])


def read_tidied(
    path: Path,
    columns: Sequence[Column],
    options: ReadOptions,
    problems: Problems | None = None,
    narrow: bool = True,
) -> Table:
    """Read a table with further breakdowns settled, and a note of the columns left unused."""
    sheet = tidy_sheet(choose_sheet(path, columns, options), columns, options)
    sheet = narrow_sheet(sheet, columns, options) if narrow else sheet
    table = read_table(sheet, columns, options, problems)
    return replace(table, notes=(*table.notes, *unused_columns(sheet, columns, options)))


def stream_table(
    source: Path | str | Sheet,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    problems: Problems | None = None,
) -> Iterator[Table]:
    """Read a table in pieces of about 16 MB. Without `problems`, faults are raised at the end.

    An age given as a bare number has no `age_end` until `close_ages` has seen all the ages.
    """
    options = options or ReadOptions()
    sheet = source if isinstance(source, Sheet) else choose_sheet(source, columns, options)
    sheet = with_intervals(tidy_sheet(sheet, columns, options), columns, options)
    found = Problems() if problems is None else problems
    reading = _Reading(sheet, columns, options, found)
    for cells in sheet.read(reading.header.row, len(reading.header.cells)):
        yield reading.convert(cells)
    reading.finish()
    if problems is None:
        found.raise_if_any()


def plain_keys(table: Table) -> Table:
    """Index by whole rows. Drop a column of locations or years that is empty, or refuse a gap."""
    frame = table.frame.set_axis(table.frame.index.astype(int))
    for name in ("location", "year"):
        if name in frame and (is_empty := frame[name].isna()).any():
            if not is_empty.all():
                row = is_empty.idxmax()
                raise InputError(f"{table.name}, row {row}: the {name} is empty. Fill it in.")
            frame = frame.drop(columns=name)
    return replace(table, frame=frame)


def choose_sheet(path: Path | str, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Return the one sheet of a file that has the required columns, or the nearest to it."""
    sheets = open_sheets(path, options)
    if len(sheets) == 1:
        return sheets[0]
    headers = [find_header(sheet, columns, options) for sheet in sheets]
    if all(header.missing for header in headers):
        loose = replace(options, where={}, fill={})
        wanted = [column for column in columns if column.name not in options.fill]
        tidied = (tidy_sheet(replace(sheet, notes=Notes()), wanted, loose) for sheet in sheets)
        headers = [find_header(sheet, wanted, loose) for sheet in tidied]
    fitting = [sheet for sheet, header in zip(sheets, headers, strict=True) if not header.missing]
    if len(fitting) > 1:
        raise InputError(
            f"{path} holds several such tables: {', '.join(sheet.part for sheet in fitting)}. "
            f"To choose, {options.remedy('sheet', repr(fitting[0].part))}."
        )
    nearest = max(range(len(sheets)), key=lambda rank: len(headers[rank].found))
    return fitting[0] if fitting else sheets[nearest]


class _Reading:
    """One pass over one sheet."""

    def __init__(
        self, sheet: Sheet, columns: Sequence[Column], options: ReadOptions, problems: Problems
    ) -> None:
        self.sheet, self.options, self.problems = sheet, options, problems
        self.header = find_header(sheet, columns, options)
        check_header(self.header, sheet, columns, options)
        self.units = StatedUnits(sheet, self.header, options)
        self.units.warn_of_renaming()
        self.numbers = NumberReader(options, sheet.delimiter, factors=self.units.factors())
        self.labels = {
            found: LabelReader(found.column.kind, options)
            for found in self.header.found
            if isinstance(found.column.kind, Label)
        }
        self.values = [found for found in self.header.found if found not in self.labels]
        self.remarks = titles_of(sheet, self.header)
        self.skipped: list[int] = []
        self.rows_of_data = self.gaps = 0
        # The first faulty cell of each kind is quoted for them all.
        self.examples: dict[tuple[str, str], str] = {}

    def convert(self, cells: Cells) -> Table:
        self.numbers.settle_mark([cells.columns[found.index] for found in self.values])
        parsed = {
            found: self.labels[found].read(cells.columns[found.index])
            if found in self.labels
            else self.numbers.read(found, cells.columns[found.index])
            for found in self.header.found
        }
        rows, gaps = cells.rows, self._gaps(cells)
        data = self._rows_of_data(cells, parsed, gaps)
        self.rows_of_data += int(data.sum())
        sound = data & ~self._overflowing(cells, data)
        keep = sound.copy()
        for found, column in parsed.items():
            keep &= ~self._report(found, column, cells, sound)
        assumed = [*self.numbers.notes, *(n for each in self.labels.values() for n in each.notes)]
        assumed += caption_warnings(self.header, self.units.titles, self.remarks)
        if any(found.column.keeps_gaps or found.column.suppressible for found in self.values[:1]):
            keep |= gaps & np.all([_is_readable(f, parsed[f]) for f in self.labels], axis=0)
        elif (count := self.gaps + int(gaps.sum())) > 0:
            self.gaps = count
            said = note(
                "gaps-left-out", "{here} has no figure in {count:,} of its cells.", count=count
            )
            assumed.append(said)
        return Table(
            self.sheet.name,
            _frame(parsed, rows, keep),
            (
                *dict.fromkeys(self.sheet.notes),
                *(said.at(self.sheet.name) for said in dict.fromkeys(assumed)),
                *(
                    note("rows-skipped", "{rows}: skipped as notes or totals.", rows=rows)
                    for rows in located(self.sheet.name, self.skipped)
                ),
            ),
            tuple(self.remarks),
            _frame(parsed, rows, data & ~keep),
        )

    def finish(self) -> None:
        if not self.rows_of_data:
            raise InputError(f"{self.sheet.name} has no rows of data under its header.")
        if doubt := next(self.units.doubts(self.remarks), None):
            self.problems.add(self.sheet.name, doubt)

    def _gaps(self, cells: Cells) -> np.ndarray:
        """Return a mask of the rows for which the publisher has no figure."""
        for found in self.values[:1]:
            if pa.types.is_string((column := cells.columns[found.index]).type):
                return pc.equal(column, UNPUBLISHED).to_numpy(zero_copy_only=False)
        return np.zeros(len(cells), bool)

    def _rows_of_data(
        self, cells: Cells, parsed: dict[Found, Parsed], unpublished: np.ndarray
    ) -> np.ndarray:
        """Return a mask that leaves out blank rows, footnotes and a line of totals."""
        none = np.zeros(len(cells), int)
        keys = [found for found, reader in self.labels.items() if reader.kind.strict]
        needed = [found for found in self.labels if not found.column.may_be_blank]
        numbers = sum((parsed[found].recognised for found in self.values), none)
        known = sum((parsed[found].recognised for found in keys), none)
        gaps = sum((parsed[found].empty for found in needed), none)
        filled = sum((~column.empty for column in parsed.values()), none)
        prose = (numbers == 0) & (known <= 1)
        # With too few strict columns to judge by, a row whose labels are all there is data.
        doubtful = prose & (gaps == 0) & (len(keys) < 2) & ((filled > 1) | (not self.values))
        data = ~prose | doubtful
        totals = (gaps > 0) & (known == 0) & ~prose
        rows, held = cells.rows, cells.filled() > 0
        held[list(cells.overflow)] = True
        held &= ~unpublished
        data &= held
        for position in np.flatnonzero((prose | totals) & held).tolist():
            if not filled[position] and len(self.remarks) >= _MOST_REMARKS:
                continue
            text = cells.text(position)
            if doubtful[position] or totals[position]:
                marked = TOTAL_LINE.match(text) if totals[position] else _FOOTNOTE.match(text)
                data[position] = bool(text) and not (marked and text.count(", ") < len(parsed) + 2)
            if text and not data[position]:
                self._skip(text, rows[position])
        return data

    def _skip(self, text: str, row: int) -> None:
        if len(self.remarks) < _MOST_REMARKS:
            self.remarks.append(text)
        self.skipped.append(row)

    def _overflowing(self, cells: Cells, data: np.ndarray) -> np.ndarray:
        long = np.zeros(len(cells), bool)
        long[list(cells.overflow)] = True
        if (long & data).any():
            self.problems.add(
                self.sheet.name,
                f"more cells than the header's {len(self.header.cells)}. "
                f"Put quotes round any name or number that holds a '{self.sheet.delimiter}'.",
                cells.rows[long & data],
            )
        return long

    def _report(self, found: Found, column: Parsed, cells: Cells, data: np.ndarray) -> np.ndarray:
        """Record a column's faults, and return a mask of their rows."""
        faulty = np.zeros(len(cells), bool)
        faults = dict(column.faults)
        if not (found.column.may_be_blank or found.column.suppressible):
            faults["has no value. Fill it in, or remove the row."] = column.empty
        for words, where in faults.items():
            positions = np.flatnonzero(where & data)
            if positions.size:
                cell = str(cells.columns[found.index][positions[0]].as_py() or "")
                shown = as_typed(" ".join(cell.split()))[:60]
                shown = self.examples.setdefault((found.header, words), shown)
                quoted = f" {shown!r}" if shown else ""
                text = f"{found.header}{quoted} {words}"
                self.problems.add(self.sheet.name, text, cells.rows[positions])
                faulty[positions] = True
        return faulty


def _is_readable(found: Found, column: Parsed) -> np.ndarray:
    return column.recognised | (column.empty & found.column.may_be_blank)


def _frame(parsed: dict[Found, Parsed], rows: np.ndarray, keep: np.ndarray) -> pd.DataFrame:
    columns = {}
    for found, column in parsed.items():
        name, kind, values = found.column.name, found.column.kind, column.values[keep]
        gives = kind.gives if isinstance(kind, Label) else "number"
        if gives == "band":
            columns[name], columns[f"{name}_end"] = values.T
        elif gives == "whole" and not (found.column.may_be_blank or np.isnan(values).any()):
            columns[name] = values.astype(int)
        else:
            columns[name] = values
    return pd.DataFrame(columns, index=pd.Index(rows[keep], name="row"))
