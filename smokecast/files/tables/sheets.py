"""A grid of cells, whatever kind of file it came from, and how large it may be.

docs/reference/limits.md lists these limits for users.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from smokecast.errors import SEE_LIMITS, InputError
from smokecast.files.tables.problems import Noted
from smokecast.support.notes import Notes

#: The header must be among this many first rows.
HEAD_ROWS = 200
_PARTS_OF_A_ROW = 100_000
MOST_COLUMNS = 30_000
#: A header with sexes, ages or years across it lies within so many rows and columns.
WIDE_ROWS, WIDE_COLUMNS = 30, 2_000
#: In characters.
LONGEST_LINE = 2_000_000
LONGEST_LABEL = 2_000
#: Rows times columns, filled or not, in a workbook's sheet or a stretch of mostly empty text.
MOST_CELLS = 20_000_000
#: No count, rate or price comes near this, and sums of such numbers cannot overflow.
LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Cells:
    """Some consecutive rows."""

    #: Counted from 1, as a spreadsheet does.
    first_row: int
    #: Text, without nulls; or numbers, from a file that has types.
    columns: Sequence[pa.Array]
    #: What lies past the header's last column, by position among these rows.
    overflow: dict[int, list[str]] = field(default_factory=dict)
    #: The rows' numbers, if they do not simply count up from `first_row`.
    numbers: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def rows(self) -> np.ndarray:
        return self.first_row + np.arange(len(self)) if self.numbers is None else self.numbers

    @staticmethod
    def within(rows: np.ndarray, rank: np.ndarray | int) -> np.ndarray:
        """Number the figures that share a row of the file. The whole part is still that row."""
        return rows + rank / _PARTS_OF_A_ROW

    def filled(self) -> np.ndarray:
        """Return how many cells of each row hold something."""
        counts = np.zeros(len(self), int)
        for column in self.columns:
            is_text = pa.types.is_string(column.type)
            held = pc.not_equal(column, "") if is_text else column.is_valid()
            counts += held.to_numpy(zero_copy_only=False)
        return counts

    def take(self, mask: np.ndarray) -> "Cells":
        columns = [column.filter(pa.array(mask)) for column in self.columns]
        taken = Cells(self.first_row, columns, numbers=self.rows[mask])
        return taken.with_overflow_of(self, np.flatnonzero(mask))

    def with_overflow_of(self, source: "Cells", positions: np.ndarray) -> "Cells":
        """Keep the overflow of `source`, in which these rows had `positions`."""
        long = np.flatnonzero(np.isin(positions, list(source.overflow))).tolist()
        return replace(self, overflow={new: source.overflow[positions[new]] for new in long})

    def frame(self) -> pd.DataFrame:
        """Return the cells' text, by row number and column index."""
        columns = dict(enumerate(map(texts, self.columns)))
        return pd.DataFrame(columns, self.rows, dtype=object)

    def text(self, position: int) -> str:
        """Return the filled cells of one row, as a line."""
        cells = [column[position].as_py() for column in self.columns]
        cells += self.overflow.get(position, [])
        filled = (str(cell).strip() for cell in cells if cell is not None)
        return ", ".join(filter(None, filled))


@dataclass(frozen=True)
class Sheet(Noted):
    """A text file, a Parquet file, a workbook's sheet or an archive's member."""

    #: How messages name it.
    name: str
    #: The first rows, as text.
    head: list[list[str]]
    #: Gives the rows after the first `skip`, cut or padded to `width`: `read(skip, width)`.
    read: Callable[[int, int], Iterator[Cells]]
    #: Its name inside a workbook or archive.
    part: str = ""
    delimiter: str | None = None
    #: What had to be assumed. It may grow as the rows are read.
    notes: Notes = field(default_factory=Notes)
    #: Whether it came from a statistical database, whose downloads hold more than was asked for.
    coded: bool = False
    #: Whether its figures had no heading of their own, and were given the one that was wanted.
    unheaded: bool = False
    #: Whether `tidy_sheet` has been through it.
    tidied: bool = False


def first_rows(rows: list[list[str]], cells: int) -> list[list[str]]:
    """Return the rows that start within so many filled cells, to keep a search of them short."""
    before = np.cumsum([0, *(sum(map(bool, row)) for row in rows[:-1])])
    return rows[: int((before < cells).sum())]


def restated(
    sheet: Sheet,
    row: int,
    header: list[str],
    convert: Callable[[Cells], Cells],
    titles: list[list[str]] | None = None,
) -> Sheet:
    """Return `sheet` with a new header in place of its `row`, and the rows under it converted."""
    titles = sheet.head[: row - 1] if titles is None else titles
    width = len(sheet.head[row - 1])

    def read(skip: int, _: int) -> Iterator[Cells]:
        return filter(len, map(convert, sheet.read(row, width)))

    first = convert(cells_from_rows(sheet.head[row:], row + 1, width))
    rows = zip(*(texts(column[:HEAD_ROWS]) for column in first.columns), strict=True)
    return replace(sheet, head=[*titles, header, *map(list, rows)], read=read)


def texts(column: pa.Array) -> np.ndarray:
    """Return a column as text, without the spaces around it."""
    text = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    return text.to_numpy(zero_copy_only=False)


def cells_from_rows(rows: Sequence[Sequence[str]], first_row: int, width: int) -> Cells:
    """Return rows of any lengths as `width` columns."""
    columns = [
        pa.array([row[index] if index < len(row) else "" for row in rows], pa.string())
        for index in range(width)
    ]
    overflow = {
        position: list(row[width:])
        for position, row in enumerate(rows)
        if len(row) > width and "".join(row[width:]).strip()
    }
    return Cells(first_row, columns, overflow)


def check_width(name: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has more columns than the limit of {MOST_COLUMNS:,}. Give a row for each "
            f"figure, or only the columns that are needed. {SEE_LIMITS}"
        )


def check_area(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows by {columns:,} columns, past the limit of "
            f"{MOST_CELLS:,} cells, empty ones included. Copy just the table into a new file, and "
            f"save that as CSV. {SEE_LIMITS}"
        )
