"""Finding the header row, and the declared columns in it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from smokecast.errors import InputError
from smokecast.files.tables.columns import Column, Label, Number
from smokecast.files.tables.labels import as_typed, clean, looks_numeric, reads_as
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import HEAD_ROWS, WIDE_COLUMNS, WIDE_ROWS, Sheet, first_rows
from smokecast.support.spelling import fold

#: What heads figures that have no name of their own, as those under "Male" and "Female".
UNNAMED = "the figures"
_EXAMPLES = 2
#: No more cells than this are searched for the header.
_MOST_SEARCHED = 10_000
#: The end of a header that gives its unit: the kind of number it suits, and its factor.
_UNITS = (
    (r"(in )?(%|percent|per cent|percentages?|pct)( of .*)?", "share", 0.01),
    (r"fraction|proportion", "share", 1.0),
    (r"(in )?(thousands?|1 ?000s?|000s?)", "count", 1e3),
    (r"(in )?millions?", "count", 1e6),
    (r"persons|people|number|n|count", "count", 1.0),
    (r"per (100 ?000|100k)( population| people)?", "rate", 1e-5),
    (r"per 10 ?000", "rate", 1e-4),
    (r"per 1 ?000", "rate", 1e-3),
    (r"per person( year)?", "rate", 1.0),
    (r"(in )?years", "", 1.0),
)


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
        keys = {_key(cell): index for index, cell in reversed([*enumerate(cells)])}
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


def check_header(
    header: Header, sheet: Sheet, columns: Sequence[Column], options: ReadOptions
) -> None:
    """Refuse a header that lacks a column, has one twice, or seems to misspell an optional one."""
    if not header.cells:
        raise InputError(f"{sheet.name} is empty. It needs a header row and rows of data.")
    counts = Counter(map(_key, header.cells))
    faults = [
        *(
            f"'{found.header}' heads two columns. Remove or rename one."
            for found in header.found
            if counts[_key(found.header)] > 1
        ),
        *(
            f"there is no column '{name}' to rename: use {', '.join(c.name for c in columns)}."
            for name in options.columns
            if name not in [column.name for column in columns]
        ),
    ]
    present = header.places
    used = set(present.values())
    spare = {_key(cell): cell for index, cell in enumerate(header.cells) if index not in used}
    for column in columns:
        if column.name not in present and not column.numbered:
            faults += _absence(column, column in header.missing, spare, options)
    labels = (column.name for column in header.missing if isinstance(column.kind, Label))
    if lacking := [name for name in labels if name not in options.columns]:
        remedy = options.remedy_for_each("fill", {name: name.upper() for name in lacking})
        faults.append(f"Add what is missing or, if every row has the same, {remedy}.")
    if header.missing:
        faults += _limit_met(header, sheet)
        shown = ", ".join(cell[:40] for cell in header.cells[:12] if cell.isprintable())
        faults.append(f"Its columns are: {shown}.{_wanted_rows(sheet, header, columns)}")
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


def _wanted_rows(sheet: Sheet, header: Header, columns: Sequence[Column]) -> str:
    """Show the table that is wanted, with the user's own cells where they can be placed."""
    places = header.places
    shown = [column for column in columns if column.required or column.name in places]
    if UNNAMED in header.cells:
        places[UNNAMED] = header.cells.index(UNNAMED)
        shown.append(Column(UNNAMED, Number()))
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
    """Take the first of `cells` that suits the column, or else give a placeholder."""
    kind = column.kind
    for cell in cells if isinstance(kind, Label) else cells[::-1]:
        if isinstance(kind, Label):
            is_telling = kind.strict and (kind.gives == "whole" or not looks_numeric(cell))
            suits = is_telling and reads_as(kind.parse, cell)
        else:
            suits = looks_numeric(cell)
        if suits:
            cells.remove(cell)
            return cell
    return f"<{column.name}>"


def _absence(
    column: Column, needed: bool, spare: dict[str, str], options: ReadOptions
) -> list[str]:
    name = _key(column.name)
    near = get_close_matches(name, spare, 1, 0.6 if needed else 0.82)
    near = near or [key for key in spare if needed and name in key.split()]
    if near and (needed or _is_slip(near[0], name)):
        header = spare[near[0]]
        remedy = options.remedy(f"columns.{column.name}", f'"{header}"')
        return [f"no column '{column.name}'. If '{header}' is it, rename it or {remedy}."]
    if not needed:
        return []
    if isinstance(column.kind, Number) and column.name not in options.columns:
        remedy = options.remedy(f"columns.{column.name}", '"ITS HEADER"')
        return [f"no column '{column.name}'. If it has another name, {remedy}."]
    return [f"no column '{options.columns.get(column.name, column.name)}'."]


def _is_slip(written: str, name: str) -> bool:
    """Tell "fromer" for "former" from another column of the family, as "former n" is."""
    pairs = list(zip(written.split(), name.split(), strict=False))
    same_length = len(written.split()) == len(name.split())
    return same_length and all(a == b or get_close_matches(a, [b], 1, 0.75) for a, b in pairs)


def _is_full(row: list[str], sheet: Sheet) -> bool:
    """A title may be the name of a column, but is narrower than the table."""
    return sum(map(bool, row)) > 1 or all(sum(map(bool, other)) <= 1 for other in sheet.head)


@lru_cache(maxsize=2**17)
def _key(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z%])|(?<=[a-z])\.(?=[a-z])|[\[\]*#]", " ", header)
    return fold(spaced)


def _matches(
    column: Column, cells: list[str], keys: dict[str, int], options: ReadOptions
) -> list[Found]:
    names = (column.name, *column.aliases)
    if column.name in options.columns:
        names = (options.columns[column.name],)
    unit = column.kind.unit if isinstance(column.kind, Number) else ""
    for name in map(_key, names):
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
                factor = 0.01 if leading else _factor(key, unit, r"(.* )?")
                return [Found(column, index, cells[index], factor)]
        for index, key in alike:
            if key.startswith(name) and (factor := _factor(key, unit, re.escape(name) + " ")):
                return [Found(column, index, cells[index], factor)]
    return []


def _factor(key: str, unit: str, start: str) -> float | None:
    for pattern, suits, factor in _UNITS:
        if suits == unit and re.fullmatch(f"{start}({pattern})", key):
            return factor
    return None
