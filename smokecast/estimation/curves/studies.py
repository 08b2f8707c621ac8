"""Reading tables of study results."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, MEASURES, YEARS_SINCE_QUIT
from smokecast.domain.plausibility import Figure, doubts
from smokecast.errors import InputError, suggest
from smokecast.files.tables import (
    CAUSE,
    NUMBER,
    POSITIVE,
    TEXT,
    Column,
    Label,
    Number,
    Problems,
    ReadOptions,
    Sheet,
    choose_sheet,
    optional,
    parse_cause,
    read_table,
    tidy_sheet,
    unused_columns,
)
from smokecast.files.tables.problems import located
from smokecast.support.notes import Notes
from smokecast.support.sampling import Z95
from smokecast.support.spelling import fold

#: Measures that are no dose: smokers against non-smokers, and the same at several ages.
BINARY, BY_AGE = "binary", "age"
#: An open category, such as 40+, is taken to end at this multiple of its start (an assumption).
OPEN_END = 1.5
BIAS = "bias:"
_KNOWN = {fold(name): name for name in (*MEASURES, BINARY, BY_AGE)} | {
    "cigarettes day": CIGARETTES_PER_DAY,
    "cigarettes/day": CIGARETTES_PER_DAY,
    "cpd": CIGARETTES_PER_DAY,
    "pack year": "pack_years",
    "years since quitting": YEARS_SINCE_QUIT,
    "dichotomous": BINARY,
}
_RISK = Number(least=1e-6, reference=1)


def parse_measure(text: str) -> str:
    """Return our name for a measure. Any other unit keeps its text, unless it looks like a slip."""
    if fold(text) in _KNOWN:
        return _KNOWN[fold(text)]
    if "/" not in text and (hint := suggest(text, MEASURES)):
        raise ValueError(f"is not a known measure.{hint}")
    return text


_COLUMNS = [
    Column("study", TEXT, ("study id", "nid")),
    replace(CAUSE, aliases=("outcome",), required=False),
    optional("measure", Label(parse_measure), "risk unit", "unit"),
    optional("ln_rr", Number("", -10, 10, reference=0), "log rr"),
    optional("ln_rr_se", Number(least=0, reference=0), "log rr se"),
    optional("rr", _RISK, "relative risk", "hr", "hazard ratio", "odds ratio"),
    optional("rr_lower", _RISK, "lower"),
    optional("rr_upper", _RISK, "upper"),
    optional("dose_lower", POSITIVE, "alt risk lower", "dose"),
    optional("dose_upper", POSITIVE, "alt risk upper"),
    optional("ref_lower", POSITIVE, "ref risk lower"),
    optional("ref_upper", POSITIVE, "ref risk upper"),
    optional("rr_current", Number(least=1e-6)),
    optional("mean_age", Number("", 10, 110), "age"),
]


def read_studies(
    files: Sequence[Path],
    cause: str | None,
    measure: str | None,
    options: ReadOptions,
    notes: Notes,
) -> pd.DataFrame:
    """Return every row, with `file`, `row`, `cause`, `measure`, `ln_rr`, `ln_rr_se` and doses.

    `cause` and `measure` stand in where a file gives none. Bias covariates start with `BIAS`.
    """
    try:
        cause, measure = cause and parse_cause(cause), measure and parse_measure(measure)
    except ValueError as error:
        raise InputError(f"The value of --cause or --measure {error}") from None
    problems, frames = Problems(), []
    for file in files:
        with problems.gather():
            frames.append(_read(file, cause, measure, options, problems, notes))
    problems.raise_if_any()
    rows = pd.concat(frames, ignore_index=True)
    same = ["study", "cause", "measure", "ln_rr", "ln_rr_se", "dose_lower", "mean_age"]
    is_copy = rows.duplicated(same) & ~rows.duplicated([*same, "file"])
    for file, part in rows[is_copy].groupby("file"):
        problems.add(file, "an earlier file has the same results. Give them once.", part["row"])
    problems.raise_if_any()
    return rows


def _read(
    file: Path,
    cause: str | None,
    measure: str | None,
    options: ReadOptions,
    problems: Problems,
    notes: Notes,
) -> pd.DataFrame:
    sheet = choose_sheet(file, _COLUMNS, options)
    sheet, columns = tidy_sheet(sheet, _COLUMNS, options), [*_COLUMNS, *_bias_columns(sheet)]
    table = read_table(sheet, columns, options, problems)
    notes += [*table.notes, *unused_columns(sheet, columns, options)]
    given = table.frame
    rows = given.reindex(columns=list(dict.fromkeys([*(c.name for c in _COLUMNS), *given])))
    rows = rows.astype(dict.fromkeys(["study", "cause", "measure"], object))
    if "dose_upper" not in given:
        rows["dose_upper"] = rows["dose_lower"]
    for name, flag in (("cause", cause), ("measure", measure)):
        if flag and name in given and (rows[name].dropna() != flag).any():
            problems.add(table.name, f"its {name} column differs from --{name}. Drop the flag.")
    if "cause" not in given or cause:
        rows["cause"] = rows["cause"].fillna(cause or _cause_in(file))
    rows.loc[rows["measure"].isna() & rows["dose_lower"].isna(), "measure"] = measure or BINARY
    rows["measure"] = rows["measure"].fillna(measure) if measure else rows["measure"]
    rows["ln_rr"] = rows["ln_rr"].fillna(np.log(rows["rr"]))
    spread = np.log(rows["rr_upper"] / rows["rr_lower"]) / (2 * Z95)
    rows["ln_rr_se"] = rows["ln_rr_se"].fillna(spread)
    is_reference = (rows["ln_rr"] == 0) & ~(rows["ln_rr_se"] > 0)
    is_open = rows["dose_lower"].notna() & rows["dose_upper"].isna() & ~is_reference
    _set_references(rows, is_reference, table.name, problems, notes)
    for place in located(table.name, rows.index[is_reference]):
        notes.note(
            "reference-groups",
            "{rows}: read as reference groups, having a risk of 1 and no error.",
            rows=place,
        )
    for place in located(table.name, rows.index[is_open]):
        notes.note(
            "open-dose",
            "{rows}: with no upper dose, the category is taken to end at {times} times its start.",
            rows=place,
            times=OPEN_END,
        )
    rows["dose_upper"] = rows["dose_upper"].fillna(OPEN_END * rows["dose_lower"])
    rows = rows[~is_reference]
    _check(rows, table.name, problems)
    notes += doubts(_figures(rows, table.name))
    return rows.fillna({"ref_lower": 0.0, "ref_upper": 0.0}).reset_index().assign(file=table.name)


def _figures(rows: pd.DataFrame, where: str) -> Iterator[Figure]:
    """Give each risk, and each study's highest dose where its unit is one of the model's."""
    for risks in (np.exp(rows["ln_rr"]), rows["rr_current"]):
        for row, risk in risks.dropna().items():
            yield Figure("risk-far", risk, of=f"in {where}, row {row}")
    doses = rows[rows["measure"].isin(MEASURES)].groupby("study")[["dose_lower", "dose_upper"]]
    for study, highest in doses.max().fillna(0).iterrows():
        yield from (Figure("dose-far", dose, of=f"of {study} in {where}") for dose in highest)


def _set_references(
    rows: pd.DataFrame, is_reference: pd.Series, where: str, problems: Problems, notes: Notes
) -> None:
    """Give a reference group's doses to the rows of its study, whose risks are relative to it."""
    ends = rows["dose_upper"].fillna(OPEN_END * rows["dose_lower"])
    doses = pd.DataFrame({"ref_lower": rows["dose_lower"], "ref_upper": ends}).fillna(0.0)
    # A reference row may leave its measure blank.
    measure = rows["measure"].fillna(rows.groupby("study")["measure"].transform("first"))
    series = rows[["study", "cause"]].assign(measure=measure).astype(object).fillna("")
    for key, group in doses[is_reference].groupby([series[name] for name in series]):
        ranges = group.drop_duplicates()
        lacking = (
            (series == list(key)).all(axis=1) & ~is_reference & rows[list(doses)].isna().all(axis=1)
        )
        if not (lacking.any() and ranges["ref_upper"].any()):
            continue
        if len(ranges) > 1:
            words = "this study has several reference groups. Give ref_lower and ref_upper here."
            problems.add(where, words, rows.index[lacking])
        rows.loc[lacking, list(doses)] = lower, upper = ranges.iloc[0].tolist()
        notes.note(
            "reference-dose",
            "{file}: study {study} is relative to a dose of {lower:g}-{upper:g}.",
            file=where,
            study=key[0],
            lower=lower,
            upper=upper,
        )


def _cause_in(file: Path) -> str:
    name = file.name.split(".")[0] or file.name
    with suppress(ValueError):
        return parse_cause(name)
    return name


def _bias_columns(sheet: Sheet) -> list[Column]:
    """Return a column for each header that starts with cov_ or cv_."""
    headers = {
        fold(cell): cell.strip()
        for row in sheet.head
        if sum(map(bool, row)) > 2
        for cell in row
        if fold(cell).startswith(("cov ", "cv ")) and len(cell) < 40
    }
    return [optional(BIAS + header, NUMBER, header) for header in headers.values()]


def _check(rows: pd.DataFrame, where: str, problems: Problems) -> None:
    measure, risk = rows["measure"], np.exp(rows["ln_rr"])
    has_dose, needs_dose = rows["dose_lower"].notna(), ~measure.isin([BINARY, BY_AGE])
    is_quitting = measure == YEARS_SINCE_QUIT
    is_unnamed = rows["cause"].isna() & (measure != BY_AGE)
    is_backwards = (rows["dose_upper"] < rows["dose_lower"]) | (
        rows["ref_upper"] < rows["ref_lower"]
    )
    faults = {
        "there is no relative risk. Give rr, or ln_rr.": rows["ln_rr"].isna(),
        "the risk needs an error above 0. Give rr_lower and rr_upper (95%), in that order, or "
        "ln_rr_se.": ~(rows["ln_rr_se"] > 0),
        "rr is outside its bounds. Check the three figures.": (risk < 0.99 * rows["rr_lower"])
        | (risk > 1.01 * rows["rr_upper"]),
        "cause has no value. Fill it in, or add --cause.": is_unnamed,
        f"the dose has no unit. Add a column 'measure' or --measure: {', '.join(MEASURES)}, or a "
        "unit of your own.": measure.isna(),
        "there is no dose_lower. Fill it in.": measure.notna() & needs_dose & ~has_dose,
        f"the measures '{BINARY}' and '{BY_AGE}' take no dose. Remove it.": has_dose & ~needs_dose,
        "a range of doses ends below its start. Correct it.": is_backwards,
        "the reference range has one end only. Give ref_lower and ref_upper, or neither for "
        "non-smokers.": rows["ref_lower"].isna() != rows["ref_upper"].isna(),
        "a quitting study needs rr_current, its current smokers' risk against never smokers, and "
        "not within 0.05 of 1.": is_quitting & ~((rows["rr_current"] - 1).abs() > 0.05),
        "former smokers' risks must be against never smokers. Remove the "
        "reference range.": is_quitting & (rows["ref_upper"] > 0),
        "a risk by age needs mean_age. Fill it in.": (measure == BY_AGE) & rows["mean_age"].isna(),
    }  # fmt: skip
    problems.add_each(where, faults)
