"""Reading a table of deaths by cause, age and sex, however it is laid out."""

import re
from dataclasses import replace
from pathlib import PurePath

from smokecast.datasets.deaths import publishers
from smokecast.datasets.deaths.causes import CAUSE_GROUPS, NINE_CAUSES, parse_cause_or_codes
from smokecast.datasets.deaths.gaps import NO_VALUE, with_gaps_weighed
from smokecast.datasets.deaths.icd10 import parse_codes
from smokecast.domain.causes import ALL_CAUSES
from smokecast.errors import InputError
from smokecast.files.tables import (
    BOTH,
    COUNT,
    RATE,
    TEXT,
    Column,
    Label,
    Problems,
    ReadOptions,
    Sheet,
    Table,
    has_columns,
    is_sdmx,
    narrow_sheet,
    read_table,
    sdmx_sheet,
    tidy_sheet,
    unused_columns,
)
from smokecast.files.tables.columns import ANY_AGE, ANY_SEX, OPTIONAL_LOCATION, OPTIONAL_YEAR
from smokecast.files.tables.header import find_header, spare_columns, titles_of
from smokecast.files.tables.labels import AGE_STANDARDISED, STANDARDISED, or_none, reads_as
from smokecast.files.tables.reader import plain_keys
from smokecast.support.notes import Notes, quoted
from smokecast.support.spelling import fold

_DEATHS = Column(
    "deaths",
    COUNT,
    (
        "number of deaths", "death count", "death", "defunciones", "muertes", "obitos", "deces",
        "count", "number", "n", "total", "val", "obs value",
    ),
)  # fmt: skip
# Beside a column of codes the names may be anything, so both are parsed after reading.
_CODES = Column(
    "icd10",
    TEXT,
    (
        "icd10 code", "icd10 codes", "icd code", "icd", "cie10", "cim10", "cid10",
        "cause of death code", "cause code", "underlying cause", "ucod",
    ),
    required=False,
)  # fmt: skip
#: Headers of causes that other tables have too.
_VAGUE = ("indicator name", "code")
_NAMES = Column(
    "cause",
    Label(merge=True),
    ("cause name", "cause of death", "causa", "causa de muerte", "cause id", *_VAGUE),
    required=False,
)
_PEOPLE = Column("people", COUNT, ("population", "pop"), required=False, suppressible=True)
#: The one in WHO's portal, which gives the people behind each count.
_RATE = Column("who_rate", RATE, ("death rate per 100 000 population",), required=False)
#: The columns that say what a row's number is, and their words for a count of deaths.
_COUNTS = {"measure": "deaths?", "metric": "number|count", "unit": "nr|number|count|persons"}
_NOT_COUNTS = r"rate|percent|%|share|\bper\b|yll|yld|daly|prevalence|incidence|^(rt|pc|p hthab)$"
_BESIDE = re.compile(
    r"\b(rate|percentage|lower|upper|population|pop)\b|%|^unnamed|^region (code|name)$| (code|id)$"
)
_KEYS = (
    OPTIONAL_LOCATION, OPTIONAL_YEAR, _CODES, _NAMES, ANY_AGE,
    *(Column(n, TEXT, (f"{n}s", f"{n} name", f"{n} name x"), required=False) for n in _COUNTS),
)  # fmt: skip
COLUMNS = (*_KEYS, ANY_SEX, _DEATHS)
_ANY_OR_NO_SEX = replace(ANY_SEX, required=False)


def holds_deaths(sheet: Sheet, options: ReadOptions) -> bool:
    """Return whether a sheet is meant as a table of deaths, though it may lack a column."""
    named = {*options.columns, *options.fill}
    if publishers.recognises(sheet) or named & {"icd10", "cause", "deaths"}:
        return True
    sheet = sdmx_sheet(replace(sheet, notes=Notes())) if is_sdmx(sheet) else sheet
    header = find_header(sheet, COLUMNS, options)
    found = {each.column.name for each in header.found if fold(each.header) not in _VAGUE}
    if found & {"icd10", "cause"} or _header_of_codes(sheet, options):
        # Its ages and sexes may run across the header, where they are not found yet.
        return sum(map(bool, header.cells)) > (2 if found - {"cause"} else 3)
    return "age" in found and bool(re.search("death|defunc|muert|obito", fold(str(header.cells))))


def read_deaths(sheet: Sheet, options: ReadOptions, with_people: bool = False) -> Table:
    """Return a row for each count, indexed by the file's row numbers.

    The columns are `age`, `age_end`, `icd10` (codes, or our name for a cause), `deaths` and
    `unused` (why a row is no count of a place's deaths, or ""); also `location`, `year`, `sex`
    and `people`, if the file has them.
    """
    if publishers.recognises(sheet):
        return _with_causes(publishers.read(sheet, options), sheet, options)
    # "Total" is the count only where it does not stand beside "Male" and "Female".
    trial = tidy_sheet(replace(sheet, notes=Notes()), COLUMNS, replace(options, where={}))
    sex = ANY_SEX if has_columns(trial, COLUMNS, options) else _ANY_OR_NO_SEX
    is_portal = has_columns(trial, [replace(_RATE, required=True)])
    deaths = replace(_DEATHS, blank=is_portal, keeps_gaps=True)
    people = [_PEOPLE, _RATE] if is_portal else [_PEOPLE]
    columns = [*_KEYS, sex, deaths, *(people if with_people else ())]
    sheet = tidy_sheet(sheet, columns, options)
    options = _with_codes_named(sheet, options)
    try:
        sheet = narrow_sheet(sheet, columns, options)
        table = _with_unused(plain_keys(read_table(sheet, columns, options)), sheet, options)
        if _RATE.name in table.frame:
            rates = table.frame.pop(_RATE.name)
            table.frame["people"] = table.frame["deaths"] / rates.where(rates > 0)
        unread = unused_columns(sheet, [*columns, *_beside(sheet, options)], options)
        return _with_causes(replace(table, notes=(*table.notes, *unread)), sheet, options)
    except InputError as error:
        raise _what_it_lacks(sheet, options) or error from None


def _beside(sheet: Sheet, options: ReadOptions) -> list[Column]:
    """Return the columns that go with counts of deaths, and cannot change them."""
    cells = find_header(sheet, COLUMNS, options).cells
    return [Column(cell, TEXT, required=False) for cell in cells if _BESIDE.search(fold(cell))]


def _with_codes_named(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """Point the reader to a column of codes under any header, unless the names will do."""
    header = find_header(sheet, COLUMNS, options)
    found = header.places
    if "icd10" in found or "cause" in options.columns:
        return options
    if "cause" in found:
        rows = (row for row in sheet.head[header.row :] if len(row) == len(header.cells))
        if all(reads_as(parse_cause_or_codes, row[found["cause"]]) for row in rows):
            return options
    name = _header_of_codes(sheet, options)
    return replace(options, columns={**options.columns, "icd10": name}) if name else options


def _header_of_codes(sheet: Sheet, options: ReadOptions) -> str | None:
    """Return the header of the first unread column that is mostly ICD-10 codes."""
    header = find_header(sheet, COLUMNS, options)
    # Codes of regions and age groups, such as E12 and Y35, can look the same.
    others = ("age", "edad", "geo", "location", *OPTIONAL_LOCATION.aliases)
    for index, cells in spare_columns(sheet, header).items():
        text = header.cells[index]
        # In small letters, v10 is an id.
        coded = sum(
            bool(re.search(r"[A-Z]\d", cell)) and reads_as(parse_codes, cell) for cell in cells
        )
        if text and not fold(text).startswith(others) and coded > len(cells) / 2:
            return text
    return None


def _with_unused(table: Table, sheet: Sheet, options: ReadOptions) -> Table:
    """Mark the rows that are not numbers of deaths, where a table holds rates or YLLs too."""
    frame, notes = table.frame.assign(unused=""), Notes(table.notes)
    frame.loc[(frame["age"] == STANDARDISED[0]).to_numpy(), "unused"] = AGE_STANDARDISED
    frame.loc[frame["deaths"].isna().to_numpy(), "unused"] = NO_VALUE
    for column in filter(frame.__contains__, _COUNTS):
        texts = frame.pop(column).astype(object).fillna("")
        labels = list(texts.unique())
        others = [text for text in labels if not re.fullmatch(_COUNTS[column], fold(text))]
        if others != labels:
            why = f"rows whose {column} is {quoted(others)}, which is not a number of deaths"
            frame.loc[texts.isin(others).to_numpy(), ["deaths", "unused"]] = 0.0, why
        elif labels[1:]:
            remedy = options.remedy(f"where.{column}", f'"{labels[0]}"')
            raise InputError(
                f"{table.name}: its {column} is {quoted(labels)}. To choose the one that is "
                f"numbers of deaths, {remedy}, say."
            )
        elif re.search(_NOT_COUNTS, fold(labels[0])):
            raise InputError(
                f"{table.name}: its {column} is {quoted(labels)}. Give numbers of deaths or, if "
                "that is what it holds, remove this column."
            )
        elif labels[0] and not (sheet.coded or column in options.where):
            notes.warn(
                "figures-taken-for-deaths",
                "the {column} of {file} is {labels:quoted}. Its figures were taken for numbers of "
                "deaths.",
                column=column,
                file=table.name,
                labels=labels,
            )
    return replace(table, frame=frame, notes=tuple(notes))


def _with_causes(table: Table, sheet: Sheet, options: ReadOptions) -> Table:
    """Give each row its cause: from the column of codes, or else from its name."""
    frame, problems, labels = table.frame, Problems(), {}
    columns = [frame[name].astype(object) for name in ("icd10", "cause") if name in frame]
    if not columns:
        cause = _likely_cause(sheet, options)
        for_all = options.remedy("fill.cause", f'"{cause}"')
        by_header = options.remedy("columns.cause", '"ITS HEADER"')
        raise InputError(
            f"{table.name} does not name its cause of death: it has no column 'cause' or 'icd10'. "
            f"If all its rows are for {cause.lower()}, {for_all}. For another cause, put its name "
            f"or its ICD-10 codes there. If a column has the causes, {by_header}."
        )
    texts = columns[0].where(columns[0].notna(), columns[-1].to_numpy())
    frame = publishers.with_ranges(frame.assign(icd10=texts), sheet.coded)
    texts = frame["icd10"]
    used = texts[(frame["unused"] == "").to_numpy()]
    if used.isna().any():
        problems.add(table.name, "the cause is empty. Fill it in.", {*used.index[used.isna()]})
    for text in used.dropna().unique():
        try:
            labels[text] = parse_cause_or_codes(text)
        except ValueError as error:
            problems.add(table.name, f"cause {text!r} {error}", {*used.index[used == text]})
    problems.raise_if_any()
    missing = texts[(frame["unused"] == NO_VALUE).to_numpy()].dropna().unique()
    labels |= {text: name for text in missing if (name := or_none(parse_cause_or_codes, text))}
    frame = frame.drop(columns="cause", errors="ignore").assign(icd10=texts.map(labels).to_numpy())
    return replace(table, frame=with_gaps_weighed(frame))


def _likely_cause(sheet: Sheet, options: ReadOptions) -> str:
    """Return the cause that a title or the file's name gives, or else the likeliest."""
    titles = titles_of(sheet, find_header(sheet, COLUMNS, options))
    words = fold(" ".join([PurePath(sheet.name).stem, *titles])[:2000])
    named = [name for name in (*CAUSE_GROUPS, *NINE_CAUSES, ALL_CAUSES) if fold(name) in words]
    if len({*named}) == 1:
        return named[0]
    # A database's deaths by cause have a dimension for it.
    return ALL_CAUSES if sheet.coded else "Lung cancer"


def _what_it_lacks(sheet: Sheet, options: ReadOptions) -> InputError | None:
    """Explain a table that could not be used even if its cells were mended."""
    try:
        frame = read_table(sheet, [*_KEYS, _ANY_OR_NO_SEX], options).frame
    except InputError:
        return None
    lacks = {
        "no age groups": ((frame["age"] <= 0) & ~frame["age_end"].between(0, 200)).all(),
        "no rows for each sex": "sex" in frame and (frame["sex"] == BOTH).all(),
    }
    if not (found := [words for words, is_so in lacks.items() if is_so]):
        return None
    causes = frame.filter(["icd10", "cause"]).stack().dropna().unique()
    if len(causes) and not any(reads_as(parse_cause_or_codes, cause) for cause in causes):
        found.append(f"no ICD-10 codes ('{causes[-1][:60]}' is not one)")
    return InputError(
        f"{sheet.name}: it has {', and '.join(found)}. Download deaths by ICD-10 code (or ranges "
        "of codes), age group and sex."
    )
