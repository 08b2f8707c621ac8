"""Reading chosen variables from files with a row for each respondent, and joining the files."""

import gzip
import re
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from smokecast.errors import InputError
from smokecast.files.tables import COUNT, TEXT, Column, ReadOptions, Sheet, choose_sheet, read_table
from smokecast.files.tables.labels import clean
from smokecast.support.notes import Note, Notes, some
from smokecast.support.spelling import fold

_XPORT, _STATA, _GZIP = b"HEADER RECORD*******LIB", b"<stata_dta>", b"\x1f\x8b"
_UNREAD = {b"$FL": "an SPSS file", b"\0" * 12 + b"\xc2\xea\x81\x60": "a SAS7BDAT file"}
#: pandas reads XPORT's 0 as 5.4e-79.
_XPORT_ZERO = 1e-70
_CHUNK_ROWS = 20_000
_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?|[-+]?[.,]\d+")
#: These may have a thousands separator, so they stay text: the code 9,999 is not 9.999 years.
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}|([6-9])\1?\.\1\1[6-9]")
_BLANK = re.compile(r"|\.[a-z]?|na|n/a|nan|null|#n/a|#null!")


@dataclass(frozen=True)
class Microdata:
    """Some variables of one file."""

    #: How messages name the file.
    name: str
    #: Numbers or text, indexed by row number. It lacks the variables that the file lacks.
    frame: pd.DataFrame
    #: All of the file's variables.
    variables: tuple[str, ...]
    notes: tuple[Note, ...] = ()


def read_microdata(
    path: Path, names: Sequence[str], weights: Sequence[str], options: ReadOptions
) -> Microdata:
    """Read the variables `names` and `weights`, in any letter case."""
    start, is_packed = _start(path)
    for mark, kind in _UNREAD.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {kind}. Save it as CSV, Stata (.dta) or SAS XPORT (.xpt).")
    is_stata = start.startswith(_STATA) or ".dta" in path.name.lower()
    if is_stata or start.startswith(_XPORT):
        with _damage(path):
            return _statistical(path, [*names, *weights], is_stata, is_packed)
    return _tabular(path, names, weights, options)


def code(value: Any) -> str | None:
    """Return an answer in one spelling, so that 1, 1.0 and "01" are equal; None for a blank."""
    text = "" if pd.isna(value) else str(value).strip().casefold()
    if _THOUSANDS.fullmatch(text):
        return text.replace(".", ",")
    if _NUMBER.fullmatch(text):
        return f"{float(text.replace(',', '.')):.15g}"
    return None if _BLANK.fullmatch(text) else text


def codes(cells: pd.Series) -> pd.Series:
    """Return `code` of each cell."""
    return cells.astype(object).map({cell: code(cell) for cell in cells.dropna().unique()})


def _start(path: Path) -> tuple[bytes, bool]:
    try:
        with path.open("rb") as file:
            start = file.read(32)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
    if not start.startswith(_GZIP):
        return start, False
    with _damage(path), gzip.open(path) as packed:
        return packed.read(32), True


@contextmanager
def _damage(path: Path) -> Iterator[None]:
    faults = (ValueError, TypeError, LookupError, EOFError, OSError, struct.error, zlib.error)
    try:
        with warnings.catch_warnings():
            # pandas only warns of a file that was cut short.
            warnings.filterwarnings("error", "xport file may be corrupted")
            yield
    except (*faults, UserWarning) as error:
        raise InputError(
            f"Cannot read {path}: it is damaged, cut short or of an unknown version ({error}). "
            "Download it again, or save it as CSV."
        ) from None


def _statistical(path: Path, names: Sequence[str], is_stata: bool, is_packed: bool) -> Microdata:
    settings = {"chunksize": _CHUNK_ROWS, "compression": "gzip" if is_packed else None}
    reader = (
        pd.read_stata(path, convert_categoricals=False, convert_dates=False, **settings)
        if is_stata
        else pd.read_sas(path, format="xport", encoding="latin-1", **settings)
    )
    parts, variables = [], []
    with reader:
        for chunk in reader:
            variables = list(chunk.columns)
            found = _find(names, variables)
            parts.append(pd.DataFrame({name: chunk[own] for name, own in found.items()}))
    frame = pd.concat(parts, ignore_index=True)
    for name in frame.select_dtypes("number"):
        frame[name] = frame[name].astype(float).mask(frame[name].abs() < _XPORT_ZERO, 0.0)
    return Microdata(str(path), frame.set_axis(frame.index + 1), tuple(variables))


def _tabular(
    path: Path, names: Sequence[str], weights: Sequence[str], options: ReadOptions
) -> Microdata:
    kinds = dict.fromkeys(names, TEXT) | dict.fromkeys(weights, COUNT)
    sheet = choose_sheet(path, [Column(name, kind) for name, kind in kinds.items()], options)
    rows = [[clean(cell) for cell in row] for row in sheet.head]
    header = max(rows, key=lambda row: len(_find(list(kinds), row)), default=[])
    found = _find(list(kinds), header)
    if not found:
        return Microdata(sheet.name, pd.DataFrame(), tuple(header))
    sheet = _without_lookalikes(sheet, rows.index(header), set(found.values()))
    columns = [Column(own, kinds[name], blank=True) for name, own in found.items()]
    table = read_table(sheet, list(dict.fromkeys(columns)), options)
    frame = pd.DataFrame({name: table.frame[own] for name, own in found.items()})
    return Microdata(table.name, frame, tuple(header), table.notes)


def _find(names: Sequence[str], variables: Sequence[str]) -> dict[str, str]:
    """Return the file's spelling of each of `names` that it has."""
    loosely = {fold(variable): variable for variable in variables}
    found = {name: name if name in variables else loosely.get(fold(name)) for name in names}
    return {name: own for name, own in found.items() if own}


def _without_lookalikes(sheet: Sheet, header: int, kept: set[str]) -> Sheet:
    """Rename the other columns. The reader ignores punctuation, but Q1_2 is not Q12."""
    head = list(sheet.head)
    head[header] = [
        cell if clean(cell) in kept else f"other {rank}" for rank, cell in enumerate(head[header])
    ]
    return replace(sheet, head=head)


def join(parts: Sequence[Microdata], keys: Sequence[str], anchor: str) -> list[Microdata]:
    """Return the files that have the variable `anchor`, each with the others' variables added.

    Files that have the same variables are stacked, as are the rounds of a survey.
    """
    people = [part for part in parts if anchor in part.frame]
    modules: dict[frozenset[str], list[Microdata]] = {}
    for part in parts:
        if anchor not in part.frame:
            modules.setdefault(frozenset(part.frame), []).append(part)
    for files in modules.values():
        answers = pd.concat([part.frame.set_axis(_ids(part, keys)) for part in files])
        names = some(part.name for part in files)
        if answers.index.has_duplicates:
            raise InputError(
                f"In {names}, several rows have the same {some(keys)}. Give each file once, and "
                "under 'join' list all the variables that identify a row."
            )
        notes = Notes(note for part in files for note in part.notes)
        known = pd.Index([id_ for part in people for id_ in _ids(part, keys)])
        if strays := int((~answers.index.isin(known)).sum()):
            words = f"{strays:,} of the rows of {names} match nobody by {some(keys)}"
            if strays == len(answers):
                raise InputError(
                    f"All {words}. Check 'join', and add the file with their '{anchor}'."
                )
            notes.warn("rows-match-nobody", "{rows}, and are left out.", rows=words)
        people = [_with(part, answers, keys, names, notes) for part in people]
    return people


def _ids(part: Microdata, keys: Sequence[str]) -> pd.Index:
    labels = pd.DataFrame({key: codes(part.frame[key]) for key in keys})
    if (blank := labels.isna().any(axis=1)).any():
        raise InputError(
            f"{part.name}, row {blank.idxmax()}: {some(keys)} has no value, so the row cannot be "
            "joined. Fill it in, or remove the row."
        )
    return pd.Index(["\t".join(row) for row in labels.to_numpy()], dtype=object)


def _with(
    part: Microdata, answers: pd.DataFrame, keys: Sequence[str], names: str, notes: Notes
) -> Microdata:
    ids = _ids(part, keys)
    if not ids.isin(answers.index).any():
        return part
    added = answers.reindex(ids).set_axis(part.frame.index).astype(object)
    return replace(
        part,
        name=f"{part.name} (joined with {names})",
        frame=part.frame.astype(object).combine_first(added),
        notes=(*part.notes, *notes),
    )
