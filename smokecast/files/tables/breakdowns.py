"""Columns that were not asked for: breakdowns to settle, and others that might matter."""

import re
from collections.abc import Sequence

from smokecast.domain.totals import is_total
from smokecast.errors import InputError
from smokecast.files.tables.columns import SHARE, Column, Label, Number
from smokecast.files.tables.header import find_header, spare_columns
from smokecast.files.tables.labels import looks_numeric
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.quantities import other_quantity, other_statistic
from smokecast.files.tables.sdmx import flagged
from smokecast.files.tables.sheets import Sheet
from smokecast.files.tables.tidying import MOST_BREAKDOWNS, keep_rows, label_frame, listed
from smokecast.files.tables.units import is_unit_column
from smokecast.support.notes import Note, Notes
from smokecast.support.spelling import fold

#: Headers of columns that only describe a row, or repeat one of its labels as a name or code.
_BESIDE_THE_POINT = re.compile(
    r"kind|(data )?sources?|survey|citation|references?|url|notes?|comments?|id|code|name|"
    r"sample size|n|respondents|(\w+ )?basis|parent( code| name)?|time frequency|.* sortable|"
    r"area type|"
    r"continent|iso ?[23]?( code)?|"
    r"(location|country|area|geo|sex|age|age group|cause|year|indicator) (id|name|codes?)"
)
#: Under these headers, a blank stands for everyone.
_SUBGROUP = re.compile(r"category( type)?|sub ?group|breakdown|stratification")
#: The units that need no heeding, or that the reader heeds or asks about.
_KNOWN_UNIT = re.compile(r"%|percent.*|number|nr|persons|units|per 10.*|(thousand|million).*")
_ITS_COUNTS = re.compile(r"count|numerator|denominator|number|(un)?weighted bases?")
_FLAGS = re.compile(r"[a-z]{1,3}")


def narrow_sheet(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> Sheet:
    """Settle breakdowns that `columns` lack, such as education: take their total, or ask."""
    header = find_header(sheet, columns, options)
    keys = [found.index for found in header.found if isinstance(found.column.kind, Label)]
    figures = [found.column for found in header.found if isinstance(found.column.kind, Number)][:1]
    spare = spare_columns(sheet, header)
    worded = [
        index
        for index, cells in spare.items()
        if (cells or _SUBGROUP.fullmatch(fold(header.cells[index])))
        and not any(map(looks_numeric, cells))
    ][:MOST_BREAKDOWNS]
    if header.missing or not (keys and worded):
        return sheet
    frame = label_frame(sheet, header, [*keys, *worded])

    def splits(index: int) -> bool:
        return len(frame[[*keys, index]].drop_duplicates()) > len(frame[keys].drop_duplicates())

    for index in worded:
        name, values = header.cells[index], list(frame[index].unique())
        if (whole := _whole(name, values, figures)) is not None and splits(index):
            sheet, frame = keep_rows(sheet, header, index, [whole]), frame[frame[index] == whole]
            sheet.note(
                "total-rows-used",
                "{file}: rows with '{total}' as {column} were used, and the others ({parts}) left "
                "out.",
                total=whole,
                column=name,
                parts=listed([value for value in values if value != whole]),
            )
    asked, choices = "", {}
    # Each choice is tried on the rows, so that the remedy holds all that it takes to part them.
    for index in filter(splits, worded):
        name, values = header.cells[index], list(filter(None, frame[index].unique()))
        asked = asked or f"column {index + 1}, '{name}' ({listed(values)})"
        fitting = [v for v in values if not any(other_quantity(v, c) for c in figures)]
        if name and fitting:
            choices[name], frame = f'"{fitting[0]}"', frame[frame[index] == fitting[0]]
    if not asked:
        return sheet
    choice = ""
    if choices:
        remedy = options.remedy_for_each("where", choices)
        choice = f" or, to choose by this column, {remedy} with the value that you want"
    raise InputError(
        f"{sheet.name}: rows are duplicates but for {asked}. Keep the rows for the whole "
        f"population{choice}."
    )


def _whole(heading: str, values: list[str], figures: Sequence[Column]) -> str | None:
    """Return the one value of a breakdown that is for everyone, or that is the figure itself."""
    is_subgroup = _SUBGROUP.fullmatch(fold(heading))
    totals = [value for value in values if is_total(value) or (is_subgroup and not value)]
    # "Percent" stands beside "Number of persons" and "Low 95% confidence interval".
    wanted = totals or [v for v in values if not any(other_statistic(v, c) for c in figures)]
    return wanted[0] if len(wanted) == 1 else None


def unused_columns(sheet: Sheet, columns: Sequence[Column], options: ReadOptions) -> list[Note]:
    """Return a warning that names the columns that are not read and might change the answer."""
    header = find_header(sheet, columns, options)
    chosen = set(map(fold, options.where))
    chosen |= {fold(n.values["column"]) for n in sheet.notes if n.code == "total-rows-used"}
    is_share = any(found.column.kind == SHARE for found in header.found)
    named, flags, notes = [], set[str](), Notes()
    for index, cells in spare_columns(sheet, header).items():
        name, values = header.cells[index], list(dict.fromkeys(cells))
        if sheet.coded and not name and all(map(_FLAGS.fullmatch, values)):
            flags.update(values)
        elif fold(name) not in chosen and _could_matter(sheet, name, values, is_share):
            shown = f" ({listed(values)})" if 0 < len(values) <= 3 else ""
            named.append(f"'{name[:60]}'{shown}" if name else f"column {index + 1}{shown}")
    if flags:
        notes.append(flagged(sheet, sorted(flags)))
    if named:
        notes.warn(
            "columns-unused",
            "in {file}, no use is made of {columns}. Check that the figures are the ones you mean "
            "without that.",
            file=sheet.name,
            columns=listed(named, 200),
        )
    return notes


def _could_matter(sheet: Sheet, name: str, values: list[str], beside_shares: bool) -> bool:
    words = fold(name)
    if _BESIDE_THE_POINT.fullmatch(words) or (beside_shares and _ITS_COUNTS.fullmatch(words)):
        return False
    if is_unit_column(sheet, name):
        return not (sheet.coded or all(_KNOWN_UNIT.fullmatch(fold(value)) for value in values))
    if beside_shares and [*map(fold, values)] == ["percent"]:
        return False
    if not values:
        return bool(name) and not _SUBGROUP.fullmatch(words)
    # "_Z" is the code for "not applicable".
    return not all(is_total(value) or value == "_Z" for value in values)
