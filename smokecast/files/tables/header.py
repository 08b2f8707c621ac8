"""Finding the header row, and the declared columns in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from smokecast.files.tables.columns import Column, Number
from smokecast.files.tables.labels import clean
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.quantities import unit_factor
from smokecast.files.tables.sheets import Sheet, first_rows
from smokecast.support.spelling import fold

#: What heads figures that have no name of their own, as those under "Male" and "Female".
UNNAMED = "the figures"
#: No more cells than this are searched for the header.
_MOST_SEARCHED = 10_000


@dataclass(frozen=True)
class Found:
    """A declared column, and where the file has it."""

    column: Column
    index: int
    #: As the file writes it.
    header: str
    #: The factor to our units, if the header gives one.
    factor: float | None = None


@dataclass(frozen=True)
class Header:
    """The row that names the columns."""

    #: Counted from 1.
    row: int
    cells: list[str]
    found: list[Found]
    missing: list[Column]

    @property
    def places(self) -> dict[str, int]:
        """The index of each declared column that was found, by its name."""
        return {found.column.name: found.index for found in self.found}


def has_columns(
    sheet: Sheet, columns: Sequence[Column], options: ReadOptions | None = None
) -> bool:
    """Return whether one of the sheet's first rows names every required column."""
    return not find_header(sheet, columns, options or ReadOptions()).missing


def find_header(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Header:
    """Return the first row that names every required column, or else the one that names most."""
    best = Header(0, [], [], list(columns))
    for rank, row in enumerate(first_rows(sheet.head, _MOST_SEARCHED)):
        cells = [clean(cell) for cell in row]
        # Each distinct key with its first place: a row may have thousands of empty cells.
        keys = {header_key(cell): index for index, cell in reversed([*enumerate(cells)])}
        found: list[Found] = []
        missing = []
        for column in columns:
            taken = {other.index for other in found}
            matches = [m for m in _matches(column, cells, keys, options) if m.index not in taken]
            found += matches
            if not matches and (column.required or column.name in options.columns):
                missing.append(column)
        header = Header(rank + 1, cells, found, missing)
        if found and not missing and (len(found) > 1 or _is_full(row, sheet)):
            return header
        best = max(best, header, key=_likeness)
    return best


def _likeness(header: Header) -> tuple[int, int]:
    """Rank rows as headers: by the columns that they name, then as wider than a title."""
    return len(header.found), min(sum(map(bool, header.cells)), 2)


def titles_of(sheet: Sheet, header: Header) -> list[str]:
    """Return the lines above the header."""
    return list(filter(None, (" ".join(row).strip() for row in sheet.head[: header.row - 1])))


def spare_columns(sheet: Sheet, header: Header) -> dict[int, list[str]]:
    """Return the first filled cells of each column that was not declared, by its index."""
    used = set(header.places.values())
    rows = [row for row in sheet.head[header.row :] if sum(map(bool, row)) > 1]
    spare: dict[int, list[str]] = {i: [] for i in range(len(header.cells)) if i not in used}
    for row in rows:
        for index, cell in enumerate(row):
            if index in spare and cell.strip():
                spare[index].append(clean(cell[:200]))
    return spare


def _is_full(row: list[str], sheet: Sheet) -> bool:
    """A title may be the name of a column, but is narrower than the table."""
    return sum(map(bool, row)) > 1 or all(sum(map(bool, other)) <= 1 for other in sheet.head)


@lru_cache(maxsize=2**17)
def header_key(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z%])|(?<=[a-z])\.(?=[a-z])|[\[\]*#]", " ", header)
    return fold(spaced).removesuffix(" labels")  # as in Eurostat's "GEO (Labels)"


def _matches(
    column: Column, cells: list[str], keys: dict[str, int], options: ReadOptions
) -> list[Found]:
    names = (column.name, *column.aliases)
    if column.name in options.columns:
        names = (options.columns[column.name],)
    unit = column.kind.unit if isinstance(column.kind, Number) else ""
    for name in map(header_key, names):
        if column.numbered:
            numbers = {
                int(match[1]): index
                for key, index in keys.items()
                if (match := re.fullmatch(rf"{re.escape(name)} ?(\d+)", key))
            }
            if numbers:
                return [
                    Found(replace(column, name=f"{column.name}_{number}"), index, cells[index])
                    for number, index in sorted(numbers.items())
                ]
            continue
        alike = sorted((index, key) for key, index in keys.items() if key[:1] == name[:1])
        for index, key in alike:
            if key.replace(" ", "") == name.replace(" ", ""):
                leading = unit == "share" and re.match(r"%|percent", key)
                factor = 0.01 if leading else unit_factor(key, unit, r"(.* )?")
                return [Found(column, index, cells[index], factor)]
        for index, key in alike:
            if key.startswith(name) and (factor := unit_factor(key, unit, re.escape(name) + " ")):
                return [Found(column, index, cells[index], factor)]
    return []
