"""Tables with sexes, ages or years across the header, turned into a row for each figure."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
import pyarrow as pa

from smokecast.domain.totals import TOTAL_HEADING, is_total
from smokecast.files.tables.columns import SEX, YEAR, Column, Label, Number
from smokecast.files.tables.header import UNNAMED, Header, find_header
from smokecast.files.tables.labels import UNPUBLISHED, clean, is_no_figure, looks_numeric, reads_as
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import (
    WIDE_COLUMNS,
    WIDE_ROWS,
    Cells,
    Sheet,
    first_rows,
    restated,
    texts,
)
from smokecast.support.spelling import fold

_MOST_HEADER_ROWS = 3
_YEAR = re.compile(r"(?<![\d/-])(?:YR|[XY](?=\d))?((?:19|20)\d\d)(?![\d/-])")
_AGE = re.compile(
    r"(?:aged?s? ?)?(?<![\d.])(\d{1,3} ?(?:[-–]|to) ?\d{1,3}(?!\d)|\d{1,3} ?(?:\+|plus)|"
    r"\d{1,3} (?:years )?(?:and|or) (?:over|older)|(?:<|under ) ?\d{1,2})(?: years)?|"
    r"\bage ?(\d{1,3})\b",
    re.IGNORECASE,
)
_SEX = re.compile(r"both sexes|[^\W\d_]+", re.IGNORECASE)
_ONLY_UNIT = re.compile(r"(in )?(%|percent\w*|per cent|pct|thousands?|000s?|per \d[\d ]*)?")
#: A pointer to a footnote, or a flag such as "(p)" for provisional, at the end of a heading.
_MARK = re.compile(r"(?<=\S)(?: ?[*†‡¹²³⁴⁵⁶⁷⁸⁹⁾]+| ?\([1-9a-ep]\)| [1-9a-e]\))$")
#: Fewer bare numbers than this, side by side, are figures and not ages.
_FEWEST_BARE_AGES = 5
#: From one group's first year to the next, as in 0, 1, 5, 10.
_AGE_STEPS = {1, 4, 5, 10}


@dataclass(frozen=True)
class _Layout:
    """One way to read some first rows as a header."""

    #: The header's last row, counted from 1, and how many rows it has.
    row: int
    depth: int
    #: The columns that stay as they are: each one's name, by index.
    carried: dict[int, str]
    #: The declared columns that run across the header.
    across: tuple[str, ...]
    #: For each combination of their labels, the index of each value by its name.
    figures: dict[tuple[str, ...], dict[str, int]]

    @property
    def values(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.figures.values() for name in names))

    @property
    def header(self) -> list[str]:
        return [*self.carried.values(), *self.across, *self.values]


def unstacked(
    sheet: Sheet, plain: Header, columns: Sequence[Column], options: ReadOptions
) -> Sheet:
    """Return the sheet with a row for each figure, if that fits better than its `plain` header."""

    def fit(layout: _Layout) -> tuple[int, int, bool, int]:
        header = find_header(replace(sheet, head=[layout.header]), columns, options)
        lacking = [column for column in header.missing if isinstance(column.kind, Label)]
        is_named = header.missing == lacking or any(UNNAMED in name for name in layout.values)
        return -len(lacking), len(layout.across), is_named, layout.depth

    best = max(_layouts(sheet, columns, options), key=fit, default=None)
    if best is None or -fit(best)[0] > sum(isinstance(c.kind, Label) for c in plain.missing):
        return sheet
    firsts = [labels for labels in best.figures if not any(map(is_total, labels))] or best.figures
    shown = "; ".join(" ".join(labels) for labels in list(firsts)[:2])
    sheet.note(
        "wide-table",
        "{file}: {columns:and} run{s} across the header ({shown}{more}).",
        columns=best.across,
        s="s" * (len(best.across) == 1),
        shown=shown,
        more="; ..." * (len(firsts) > 2),
    )
    titles = sheet.head[: best.row - best.depth]
    width = len(best.carried) + sum(map(len, best.figures.values()))
    sheet = replace(sheet, head=[[*row, *[""] * (width - len(row))] for row in sheet.head])
    return restated(sheet, best.row, best.header, partial(_stack, best, sheet.coded), titles)


def _layouts(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Iterator[_Layout]:
    head = first_rows(sheet.head[:WIDE_ROWS], _MOST_HEADER_ROWS * WIDE_COLUMNS)
    if max(map(len, head), default=0) > WIDE_COLUMNS:
        return
    rows = [[clean(cell[:200]) for cell in row] for row in head]
    for last, row in enumerate(rows, 1):
        for depth in range(1, min(_MOST_HEADER_ROWS, last) + 1):
            lines = rows[last - depth : last]
            width = max(map(len, lines))
            lines = [[*line, *[""] * (width - len(line))] for line in lines]
            # Eurostat names the first column in a row of its own, under the others' headings.
            is_stub = depth > 1 and sheet.coded and any(lines[-1])
            if all(any(line[1:]) for line in lines[: -1 if is_stub else None]) and (
                layout := _layout(sheet, lines, last, columns, options)
            ):
                yield layout
        if any(looks_numeric(cell) and not cell.isdigit() for cell in row):
            return


def _layout(
    sheet: Sheet, rows: list[list[str]], last: int, columns: Sequence[Column], options: ReadOptions
) -> _Layout | None:
    names = [next(filter(None, reversed(cells)), "") for cells in zip(*rows, strict=True)]
    found = find_header(replace(sheet, head=[names]), columns, options).found
    keys = {each.index: each.column.name for each in found if isinstance(each.column.kind, Label)}
    absent = [
        c for c in columns if _can_spread(c) and c.name not in {*keys.values(), *options.fill}
    ]
    lines = [*map(_spanned, rows[:-1]), rows[-1]]
    parsed = {
        index: _parse([line[index] for line in lines], absent)
        for index, name in enumerate(names)
        if name and index not in keys
    }
    counts = Counter(tuple(labels) for labels, _, _ in parsed.values() if labels)
    if not counts:
        return None
    across = max(counts, key=lambda names: (len(names), counts[names]))
    figures: dict[tuple[str, ...], dict[str, int]] = {}
    for index, (labels, has_total, words) in parsed.items():
        if tuple(labels) == across or (has_total and set(labels) <= set(across)):
            key = tuple(labels.get(name, "Total") for name in across)
            name = words if not _ONLY_UNIT.fullmatch(fold(words)) else f"{UNNAMED} {words}".strip()
            if figures.setdefault(key, {}).setdefault(name, index) != index:
                return None
    spread = {index for indices in figures.values() for index in indices.values()}
    carried = {index: name for index, name in enumerate(names) if index not in spread}
    bare = [int(label) for key in figures for label in key if label.isdigit() and len(label) < 4]
    is_data = any(map(looks_numeric, carried.values())) or (bare and not _are_ages(bare))
    has_value = any(
        isinstance(each.column.kind, Number) and each.index in carried for each in found
    )
    if is_data or has_value or not (keys or len(figures) > 1):
        return None
    return _Layout(last, len(rows), carried, across, figures)


def _are_ages(numbers: list[int]) -> bool:
    """Tell bare ages across a header from a row of whole percentages."""
    ages = list(dict.fromkeys(numbers))
    return len(ages) >= _FEWEST_BARE_AGES and set(np.diff(ages)) <= _AGE_STEPS


def _can_spread(column: Column) -> bool:
    kind = column.kind
    return isinstance(kind, Label) and (
        column.name in (SEX.name, YEAR.name) or kind.gives == "band"
    )


def _spanned(row: list[str]) -> list[str]:
    """Repeat each merged cell over the blanks to its right. One at the far left is a title."""
    spanned = [""]
    for cell in row[1:]:
        spanned.append(cell or spanned[-1])
    return spanned


def _parse(cells: list[str], absent: Sequence[Column]) -> tuple[dict[str, str], bool, str]:
    """Return the labels in a column's headings, whether one is a total, and the other words."""
    labels: dict[str, str] = {}
    has_total, rest = False, []
    for text in (_MARK.sub("", cell) for cell in cells if cell):
        if any(fold(text) in (column.name, *column.aliases) for column in absent):
            continue  # "Sex", over "Male" and "Female"
        text = "Total" if is_total(text) else text
        for column in absent:
            if column.name not in labels and (found := _take(text, column)):
                labels[column.name], text = found
        words = re.sub(r"\(\s*\)|\[\s*\]|_", " ", text)
        words = " ".join(re.sub(r"\s*,\s*(?=\(|$)", " ", words).split()).strip(",:;-. ")
        total = TOTAL_HEADING.match(words)
        has_total = has_total or bool(total)
        rest.append(words[total.end() :] if total else words)
    in_order = {column.name: labels[column.name] for column in absent if column.name in labels}
    return in_order, has_total, " ".join(filter(None, rest))


@lru_cache(maxsize=2**14)
def _take(text: str, column: Column) -> tuple[str, str] | None:
    """Return the column's label in a heading, and what is left of the heading."""
    assert isinstance(column.kind, Label)
    parse, is_sex = column.kind.parse, column.name == SEX.name
    if is_total(text) or (is_sex and text.isdigit()):
        return None
    if reads_as(parse, text):
        return text, ""
    pattern = _SEX if is_sex else _YEAR if column.name == YEAR.name else _AGE
    spaced = text.replace("_", " ")
    found = {
        match[0]: match[match.lastindex or 0]
        for match in pattern.finditer(spaced)
        if not is_total(match[0]) and reads_as(parse, match[match.lastindex or 0])
    }
    # "Males (% of male adults)" names one sex, and "males to females" is no heading of either.
    if len({str(parse(label)) for label in found.values()}) != 1:
        return None
    return next(iter(found.values())), pattern.sub(lambda m: "" if m[0] in found else m[0], spaced)


def _stack(layout: _Layout, is_download: bool, cells: Cells) -> Cells:
    """Return a row for each figure. In a year that a row has none for, it is `UNPUBLISHED`.

    A figure that is missing beside others of its year is left for the reader to ask about, except
    in a database's download, which is full of them.
    """
    text = [texts(column) for column in cells.columns]
    blank = np.full(len(cells), "", object)
    filled = {
        key: np.any([~is_no_figure(text[index]) for index in indices.values()], axis=0)
        for key, indices in layout.figures.items()
    }
    years = {key: dict(zip(layout.across, key, strict=True)).get(YEAR.name) for key in filled}
    in_year: dict[str | None, np.ndarray] = {}
    for key, mask in filled.items():
        in_year[years[key]] = mask | in_year.get(years[key], False)
    spread = [text[index] != "" for row in layout.figures.values() for index in row.values()]
    is_row = np.any(spread, axis=0)
    if is_download:  # it ends in a key to its flags: "u", "low reliability"
        is_flag = [len(cell) < 3 and not cell.isupper() for cell in text[0]]
        is_row &= ~((cells.filled() == 2) & np.array(is_flag, bool))
    # A footnote stays as it is, for the reader to see.
    is_note = (cells.filled() == 1) & ~is_row
    parts = [([text[i] for i in layout.carried] + [blank] * len(layout.header), is_note)]
    for key, indices in layout.figures.items():
        labels = [np.full(len(cells), label, object) for label in key]
        is_sum = any(map(is_total, key))
        is_given = filled[key] if is_sum or is_download else in_year[years[key]]
        values = [
            np.where(is_given, text[indices[name]] if name in indices else blank, UNPUBLISHED)
            for name in layout.values
        ]
        wanted = is_row & (is_given | (not is_sum))
        parts.append(([*(text[i] for i in layout.carried), *labels, *values], wanted))
    positions = np.concatenate([np.flatnonzero(mask) for _, mask in parts])
    ranks = np.concatenate([np.full(mask.sum(), rank) for rank, (_, mask) in enumerate(parts)])
    order = np.lexsort((ranks, positions))
    columns = [
        pa.array(np.concatenate([part[index][mask] for part, mask in parts])[order], pa.string())
        for index in range(len(layout.header))
    ]
    stacked = Cells(
        cells.first_row, columns, numbers=Cells.within(cells.rows[positions], ranks)[order]
    )
    return stacked.with_overflow_of(cells, positions[order])
