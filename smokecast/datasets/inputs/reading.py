"""Reading one table of a dataset, with its uncertainty in one form."""

import re
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.definitions import choose_smoking, one_definition
from smokecast.datasets.inputs.manifest import TableFile
from smokecast.datasets.inputs.rescaling import TINY, logit
from smokecast.datasets.inputs.schema import SCHEMAS, Schema
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE
from smokecast.errors import InputError
from smokecast.files.tables import (
    Column,
    Label,
    Number,
    Problems,
    ReadOptions,
    Sheet,
    choose_sheet,
    has_columns,
    narrow_sheet,
    read_table,
    tidy_sheet,
    unused_columns,
)
from smokecast.files.tables.header import find_header, titles_of
from smokecast.files.tables.labels import UNSTATED_SEX, parse_age, reads_as
from smokecast.files.tables.parts import check_parts
from smokecast.files.tables.problems import Noted
from smokecast.files.tables.remedies import other_names
from smokecast.files.tables.tidying import filled
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes
from smokecast.support.sampling import Z95

_DRAW = Column("draw", Label(lambda text: text), ("draw id",), required=False)
_EXTRAS = {
    "lower": (
        "lower",
        "lower bound",
        "lo",
        "lcl",
        "lower ci",
        "lower 95% ci",
        "lower ci 95.0 limit",
    ),
    "upper": (
        "upper",
        "upper bound",
        "hi",
        "ucl",
        "upper ci",
        "upper 95% ci",
        "upper ci 95.0 limit",
    ),
    "se": ("se", "standard error"),
    "draw": ("draw",),
}
_TITLE_AGES = re.compile(
    r"\b(?:aged?s?|adults) \(?"
    r"(\d\d ?(?:(?:[-–]|to) ?\d\d\b|\+|(?:years )?(?:and|or) (?:over|older)))",
    re.IGNORECASE,
)
#: The column of each table that may have totals, over ages or sexes, beside their parts.
_WITH_TOTALS = {
    "population": "population", "mortality": "deaths", "ylds": "ylds", "prevalence": "current",
    "participation": "share",
}  # fmt: skip
_ALL_AGES = {"age": 0.0, "age_end": np.inf}
_ROUNDING = 1e-6
_HIGHEST_BOUND = 1.5


@dataclass
class Given(Noted):
    """A table as the user gave it.

    An uncertain column NAME has beside it NAME_error, the standard error of its log (or, for
    prevalence, its logit), which is NaN where unknown; and perhaps NAME_draw_0, NAME_draw_1, ...
    """

    table: str
    #: The file, for messages.
    name: str
    frame: pd.DataFrame
    options: ReadOptions
    problems: Problems
    notes: Notes
    #: Rows already reported. Those whose keys could be read are in `frame`.
    faulty: pd.Index
    #: Whether rows were lost, so that what seems missing may not be.
    partial: bool
    #: Whether it is a database's download, which holds more places and bands than are needed.
    coded: bool = False
    #: Rows for wide age bands that were left out in favour of their parts, or the reverse.
    summaries: pd.DataFrame | None = None

    @property
    def keys(self) -> list[str]:
        return [column.name for column in SCHEMAS[self.table].keys]

    def blame(self, rows: "pd.Series[bool]", text: str) -> None:
        """Record a problem in the rows of a mask, unless they have one already."""
        found = rows.index[rows].difference(self.faulty)
        if len(found):
            self.problems.add(self.name, text, found)


def read_given(name: str, file: TableFile, problems: Problems, notes: Notes) -> Given:
    """Read the table `name`."""
    sheet = choose_sheet(file.path, SCHEMAS[name].columns, file.options)
    return read_sheet(name, sheet, file.options, problems, notes)


def read_sheet(
    name: str, sheet: Sheet, options: ReadOptions, problems: Problems, notes: Notes
) -> Given:
    """Read a sheet as the table `name`."""
    schema = SCHEMAS[name]
    keys = [*schema.keys, *filter(None, [schema.age])]
    sheet, extras = tidy_sheet(sheet, schema.columns, options), list[Column]()
    if name == "prevalence":
        sheet, options, extras = choose_smoking(sheet, schema.columns, options)
        sheet = _with_adults(sheet, keys, options)
        keys[-1] = replace(keys[-1], required=has_columns(sheet, keys, options))
    columns = [*keys, *schema.plain, *_value_columns(schema, sheet, keys, options), *extras]
    sheet = narrow_sheet(sheet, columns, options)
    table = read_table(sheet, columns, options, problems)
    notes += [*table.notes, *unused_columns(sheet, columns, options)]
    assert table.faulty is not None
    needed = [column.name for column in keys if not column.may_be_blank]
    readable = table.faulty.dropna(subset=needed)
    frame = pd.concat([table.frame, readable]).sort_index() if len(readable) else table.frame
    if schema.age:
        # A row with no age stands for all ages.
        frame = frame.fillna(_ALL_AGES) if "age" in frame else frame.assign(**_ALL_AGES)
    if name == "prevalence":
        frame = one_definition(frame, table.name, notes)
    faulty, partial = table.faulty.index, len(readable) < len(table.faulty)
    given = Given(name, table.name, frame, options, problems, notes, faulty, partial, sheet.coded)
    if "draw" in frame and frame["draw"].notna().any():
        _widen(given, [column.name for column in schema.uncertain])
    for column in schema.uncertain:
        _summarise(given, column.name)
    if name in _WITH_TOTALS:
        _account_for_totals(given, _WITH_TOTALS[name])
    return given


def _account_for_totals(given: Given, value: str) -> None:
    """Check parts against the table's own totals, and leave out rows of no stated age or sex."""
    frame, is_count = given.frame, value not in ("current", "share")
    keys = [key for key in given.keys if key != "sex"]
    given.notes += check_parts(frame, keys, value, given.name, is_count)
    is_unstated = (frame["age"] < 0) | (frame["sex"] == UNSTATED_SEX)
    if len(frame) and is_unstated.all():
        raise InputError(f"{given.name}: no row states both an age and a sex. Give each.")
    if is_unstated.any():
        given.note("unstated-left-out", "{file}: rows of no stated age or sex were left out.")
        given.frame = frame[~is_unstated]


def draw_columns(frame: pd.DataFrame, name: str) -> list[str]:
    """Return the columns that hold the draws of `name`."""
    return [column for column in frame if re.fullmatch(rf"{name}_draw_\d+", column)]


def _with_adults(sheet: Sheet, keys: list[Column], options: ReadOptions) -> Sheet:
    """Let a survey with no column of ages stand for those in its title, or else for adults."""
    header = find_header(sheet, keys, options)
    if header.missing or "age" in (*options.columns, *header.places):
        return sheet
    titles = " ".join(title[:2000] for title in titles_of(sheet, header))
    stated = {ages for ages in _TITLE_AGES.findall(titles) if reads_as(parse_age, ages)}
    ages, why = f"{FIRST_ADULT_AGE}+", ""
    if len(stated) == 1:
        ages, why = stated.pop(), ", from its title"
    sheet.note(
        "ages-assumed",
        "{file} has no ages, and was read as {ages}{why}. If the survey covered other ages, "
        "{remedy}, or whichever they were.",
        ages=ages,
        why=why,
        remedy=options.remedy("fill.age", "18+"),
    )
    return filled(sheet, keys, replace(options, fill={"age": ages}))


def _value_columns(
    schema: Schema, sheet: Sheet, keys: list[Column], options: ReadOptions
) -> list[Column]:
    """Return the value columns with their bounds and draws. Bare `lower` is the first one's."""
    found = find_header(sheet, keys, options)
    header = found.cells
    bare = replace(sheet, head=[header])

    def holds(column: Column) -> bool:
        return has_columns(bare, [*keys, replace(column, required=True)], options)

    present = [column for column in schema.uncertain if holds(column)]
    needed = [column for column in schema.uncertain if column.required]
    first = next(iter(needed or present), None)
    columns = []
    for column in schema.uncertain:
        extras = _extras(column, bare=column is first)
        # Draws may stand in for the value, which is then their mean.
        columns += [replace(column, required=False) if holds(extras[-1]) else column, *extras]
        present += [column] if holds(extras[-1]) else []
    if schema.uncertain and not (present or needed) and has_columns(bare, keys, options):
        names = [column.name for column in schema.uncertain]
        listed = ", ".join(map(repr, names[:-1]))
        raise InputError(
            f"{sheet.name}: it needs a column {listed} or '{names[-1]}' (or draws named like "
            f"{names[0]}_draw_0). Its columns are: {', '.join(header[:12])}."
            + other_names(sheet, found, schema.uncertain, options)
        )
    return [*columns, _DRAW] if schema.uncertain else []


def _extras(column: Column, bare: bool) -> list[Column]:
    assert isinstance(column.kind, Number)
    # An interval from a standard error can reach past 0 or 1.
    kinds = {"draw": column.kind, "se": Number(column.kind.unit, 0)}
    return [
        Column(
            f"{column.name}_{extra}",
            kinds.get(extra, Number(column.kind.unit)),
            (*(f"{column.name} {name}" for name in names[1:]), *(names if bare else ())),
            required=False,
            like=column.name,
            numbered=extra == "draw",
        )
        for extra, names in _EXTRAS.items()
    ]


def _widen(given: Given, values: list[str]) -> None:
    """Turn a row for each draw into a column for each."""
    frame, keys = given.frame, [*given.keys, "age", "age_end"]
    twice = frame.duplicated([*keys, "draw"])
    given.blame(twice, "duplicate: an earlier row has this draw. Keep one of them.")
    frame = frame[~twice]
    cell = frame.groupby(keys, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    labels = frame["draw"].astype(str)
    # Shorter first, so that draw 2 comes before draw 10.
    order = sorted(labels.unique(), key=lambda label: (len(str(label)), str(label)))
    draw = pd.Index(order).get_indexer(labels)
    parts = [frame.drop_duplicates(keys).drop(columns=[*values, "draw"], errors="ignore")]
    for name in filter(frame.__contains__, values):
        draws = np.full((len(parts[0]), len(order)), np.nan)
        draws[cell, draw] = frame[name]
        names = [f"{name}_draw_{rank}" for rank in range(len(order))]
        parts.append(pd.DataFrame(draws, parts[0].index, names))
    given.frame = pd.concat(parts, axis=1)


def _summarise(given: Given, name: str) -> None:
    """Fill in `name` from its draws if need be, and add `name`_error."""
    frame, is_share = given.frame, given.table == "prevalence"
    value, lower, upper, se = (
        frame.get(name + end, pd.Series(np.nan, frame.index)).astype(float)
        for end in ("", "_lower", "_upper", "_se")
    )
    errors = []
    if names := draw_columns(frame, name):
        blank = frame[names].isna()
        words = f"some draws of {name} are missing."
        given.blame(blank.any(axis=1) & ~blank.all(axis=1), words)
        value = value.fillna(frame[names].mean(axis=1))
        draws = frame[names].to_numpy(float)
        # A draw of 0 has no log, so the spread of the draws themselves serves instead.
        errors.append(np.where(draws.min(axis=1) > 0, _scale(draws, is_share).std(axis=1), np.nan))
        se = se.fillna(frame[names].std(axis=1))
    given.blame(lower.isna() != upper.isna(), f"{name} has one bound without the other.")
    given.blame(lower > upper, f"the bounds of {name} are swapped.")
    words = f"the bounds of {name} pass 100%. Give them in the same units as {name}."
    given.blame((upper > _HIGHEST_BOUND) & is_share, words)
    if (outside := (lower > value * (1 + _ROUNDING)) | (upper < value * (1 - _ROUNDING))).any():
        given.warn(
            "outside-bounds",
            "{file} has {column} outside its bounds, first in row {row}. The value is used, and "
            "the bounds give only its spread.",
            column=name,
            row=int(outside.idxmax()),
        )
    errors.append(_from_bounds(value.to_numpy(), lower.to_numpy(), upper.to_numpy(), is_share))
    errors.append((se / np.maximum(value * (1 - value * is_share), TINY)).to_numpy())
    error = reduce(lambda best, other: np.where(np.isnan(best), other, best), errors)
    error = np.where((value == 0) | (is_share & (value == 1)), 0.0, np.maximum(error, 0))
    added = pd.DataFrame({name: value, f"{name}_error": error}, frame.index)
    given.frame = pd.concat([frame.drop(columns=name, errors="ignore"), added], axis=1)


def _from_bounds(value: Floats, lower: Floats, upper: Floats, is_share: bool) -> Floats:
    # A bound at the end of the scale says nothing of the spread, so the other one is used alone.
    middle = _scale(value, is_share)
    below = np.where(lower > 0, middle - _scale(lower, is_share), np.nan)
    above = np.where((upper < 1) | (not is_share), _scale(upper, is_share) - middle, np.nan)
    return np.where(np.isnan(below + above), np.fmax(below, above), (below + above) / 2) / Z95


def _scale(values: Floats, is_share: bool) -> Floats:
    return logit(values) if is_share else np.log(np.maximum(values, TINY))
