"""Importing publishers' files into a dataset."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from smokecast.datasets.model import Source
from smokecast.datasets.own_surveys import say_back
from smokecast.datasets.world import load_world
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import DIABETES
from smokecast.domain.places.imported import DOUBTFUL, NO_COUNTRY, UNKNOWN, ImportedPlaces
from smokecast.errors import InputError, suggest
from smokecast.files.tables import ReadOptions, Sheet, open_sheets, parse_sex
from smokecast.importers.destination import Destination, caveat
from smokecast.importers.formats import recognise, who_policy
from smokecast.importers.formats.gbd import HOLDS
from smokecast.importers.intake import CURRENT, Entry, FileAccount, Intake, Ledger, as_figures, join
from smokecast.importers.output import (
    SUBJECTS,
    dataset_tables,
    on_nested_provinces,
    on_pandemic,
    on_past_totals,
    on_unused,
    with_parents_children,
    with_provinces_people,
)
from smokecast.importers.selection import select, with_type_2_as_diabetes, without_earlier_causes
from smokecast.support.notes import NOTE, WARNING, Note, Notes, as_text, from_text, some

#: Outdated years are shed whenever this many new figures have gathered, which bounds memory.
_GATHERED = 10**6
_MOST_SAID_BACK = 12
_ACCOUNTED = ["location", "subject", "file", "rows", "counted"]


@dataclass(frozen=True)
class ImportReport:
    """What an import wrote, and what became of each file's rows."""

    folder: Path
    #: The names of the tables written, such as "mortality".
    tables: tuple[str, ...]
    #: The ids of the locations in them.
    locations: tuple[str, ...]
    files: tuple[FileAccount, ...]
    #: What was assumed, and what a run will borrow. Some start with "Warning:".
    notes: tuple[str, ...]

    def __str__(self) -> str:
        count = len(self.locations)
        lines = [line for file in self.files for line in file.lines()]
        lines.append(
            f"Wrote {some(f'{table}.csv' for table in self.tables)} in {self.folder}, for "
            f"{some(self.locations) if count < 7 else f'{count} locations'}."
        )
        return "\n".join([*lines, *(f"- {note}" for note in self.notes)])


def import_files(
    files: Path | str | Sequence[Path | str],
    into: Path | str,
    *,
    locations: str | Sequence[str] | None = None,
    sex: str | None = None,
    year: int | None = None,
    parent: str | None = None,
    holds: str | Sequence[str] | None = None,
    read: Sequence[str] | None = None,
    overwrite: bool = False,
) -> ImportReport:
    """Turn publishers' files into tables of a dataset that extends the built-in world.

    Files are recognised by their content: downloads from GBD, CDC WONDER, WHO, Eurostat, the OECD,
    the UN and the Human Mortality Database, IHME's tables of draws, any table of deaths by cause,
    age and sex, tables of smoking, and WHO's cigarette prices, taxes and MPOWER levels.

    Args:
        files: one file or several. Where they overlap, each figure is used once.
        into: a new folder, or a dataset to add tables to.
        locations: keep only these. For a table that names none, the one that it describes.
        sex: likewise.
        year: likewise.
        parent: the country that the files' provinces lie in. Without it they are left out.
        holds: what a table holds, if its columns do not say: "deaths", "death-rate",
            "population", or "current" or "former" smoking. One for all files, or one for each.
        read: options of the table reader, such as `["decimal=comma"]` or, for one of the
            files, `["lung.csv:fill.cause=C33-C34"]`.
        overwrite: whether to replace tables that the dataset already has.

    Raises:
        InputError: if a file cannot be read, if nothing can be used, or if the dataset would not
            run. Nothing is written then.
    """
    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    if not paths:
        raise InputError("Name at least one file to import.")
    destination = Destination(Path(into))
    gazetteer = ImportedPlaces(load_world(), destination.declared(), locations or [], parent or "")
    ledger, notes = Ledger(), Notes()
    shared = {"ledger": ledger, "gazetteer": gazetteer, "base_year": destination.base_year}
    choices: dict[str, Any] = {"sex": _sex(sex), "year": year, **shared}
    parts = [as_figures(pd.DataFrame())]
    policies: list[pd.DataFrame] = []
    for path, held in zip(paths, _holds(holds, len(paths)), strict=True):
        options = _options([read] if isinstance(read, str) else read or (), path, paths)
        for sheet, format_, header in _recognised(path, options, held, notes):
            about = format_.KIND, format_.ADVICE, format_.CITATION
            ledger.append(Entry(_short(sheet, path), *about, states_units=bool(options.shares)))
            intake = Intake(sheet, header, options, holds=held, **choices)
            if format_ is who_policy:
                policies.append(who_policy.read(intake))
            else:
                parts.append(_gathered(format_.read(intake), intake))
    figures, type_2 = with_type_2_as_diabetes(join(parts), ledger)
    figures = _chosen(figures, ledger, gazetteer, destination)
    today = who_policy.latest(policies, ledger)
    used = pd.concat([part[_ACCOUNTED] for part in (figures, today) if len(part)] or [figures])
    accounts = ledger.close(used)
    ids = tuple(used["location"].unique())
    notes += on_unused(accounts, ledger, gazetteer, ids)
    tables = dataset_tables(figures) | _locations_table(ids, gazetteer, destination)
    tables |= _affected_table(type_2, figures, ledger, destination) | who_policy.tables(today)
    notes += on_past_totals(figures, gazetteer, destination.base_year)
    notes += on_nested_provinces(figures, gazetteer)
    destination.refuse_to_replace(tables, overwrite, paths)
    notes += _write(tables, figures, _record(used, accounts, ledger), ledger, destination)
    return ImportReport(Path(into), (*tables,), ids, accounts, tuple(dict.fromkeys(as_text(notes))))


def _write(
    tables: dict[str, pd.DataFrame],
    figures: pd.DataFrame,
    record: tuple[list[Source], list[str]],
    ledger: Ledger,
    destination: Destination,
) -> list[Note]:
    """Write the tables with their record, and return the notes on the files and the dataset."""
    sources, caveats = record
    pandemic = on_pandemic(figures)
    surveys = figures["file"][figures["subject"] == CURRENT].unique()
    if all(ledger[file].states_units for file in surveys):
        # Said outright, this lets a share pass that is far from the built-in one, as 0.1% may be.
        destination.units["prevalence"] = {"shares": "fraction"}
    dataset, problems = destination.write(tables, sources, caveats, as_text(pandemic))
    notes = Notes(pandemic + [said for entry in ledger for said in entry.notes])
    notes += [from_text(text, "dataset-note") for text in caveats]
    for text in problems:
        notes.warn("problem-remains", "the dataset still has this problem: {problem}", problem=text)
    if dataset:
        surveyed = figures["location"][figures["subject"] == CURRENT].unique()
        notes += say_back(dataset, set(surveyed), _MOST_SAID_BACK)
        general = dataset.extends.notes if dataset.extends else ()
        notes += [note for note in dataset.notes if note not in general]
    return notes


def _sex(text: str | None) -> str | None:
    try:
        sex = text and parse_sex(text)
    except ValueError:
        sex = text
    if sex and sex not in SEXES:
        raise InputError(f"--sex must be male or female, not '{text}'.")
    return sex


def _options(flags: Sequence[str], path: Path, paths: Sequence[Path]) -> ReadOptions:
    """Return a file's options: those for all files, and those written `ITS NAME:option=value`."""
    marks = tuple(f"{name}:" for other in paths for name in (other, other.name))
    own = [
        flag.removeprefix(mark)
        for mark in (f"{path}:", f"{path.name}:")
        for flag in flags
        if flag.startswith(mark)
    ]
    options = ReadOptions.from_flags([flag for flag in flags if not flag.startswith(marks)] + own)
    is_named_once = [other.name for other in paths].count(path.name) == 1
    return replace(options, prefix=f"{path.name if is_named_once else path}:" if paths[1:] else "")


def _holds(holds: str | Sequence[str] | None, count: int) -> Sequence[str | None]:
    if not holds:
        return [None] * count
    words = [word.strip() for word in (holds.split(",") if isinstance(holds, str) else holds)]
    for word in words:
        if word not in HOLDS:
            hint = suggest(word, HOLDS) or f" Use {', '.join(HOLDS)}."
            raise InputError(f"--holds: '{word}' is not something that a table can hold.{hint}")
    if len(words) not in (1, count):
        raise InputError(f"--holds needs one word for all files, or one for each of the {count}.")
    return words * (count // len(words))


def _recognised(
    path: Path, options: ReadOptions, holds: str | None, notes: Notes
) -> list[tuple[Sheet, Any, Any]]:
    """Return each sheet of a file that is in a known format, with its format and header."""
    opened = open_sheets(path, options)
    # A workbook's cover and its list of contents speak of the same subject as its tables.
    opened = (list(filter(_has_figures, opened)) or opened) if opened[1:] else opened
    sheets = [(sheet, recognise(sheet, options, holds)) for sheet in opened]
    known = [(sheet, *found) for sheet, found in sheets if found]
    if not known:
        widest = max(sheets[0][0].head[:20], key=lambda row: sum(map(bool, row)), default=[])
        shown = ", ".join(cell[:30] for cell in widest[:10] if cell.isprintable())
        raise InputError(
            f"{path} does not say what it holds, and is in no format that is known. "
            + (f"Its columns are: {shown}. " if shown else "It is empty. ")
            + "If it is the share of people who smoke, add --holds current; for numbers of deaths, "
            "--holds deaths; or for numbers of people, --holds population. With several files, "
            "give one word for each. A table of death rates of your own needs no import: put it "
            "in a dataset as mortality.csv."
        )
    for name in (sheet.name for sheet, found in sheets if not found):
        notes.warn("unknown-format", "{file} is in no known format, and was not read.", file=name)
    return known


def _has_figures(sheet: Sheet) -> bool:
    cells = (cell.strip() for row in sheet.head for cell in row)
    is_figure = (
        re.match(r"-?\d", cell) and not re.search(r"^\d{4}$|[/:]|\d [a-z]{4}", cell)
        for cell in cells
    )
    return len(sheet.head) < 2 or any(is_figure)  # Parquet shows only its header


def _short(sheet: Sheet, path: Path) -> str:
    """Return a sheet's name without the folders, which mean nothing to a dataset's other users."""
    return path.name + sheet.name.removeprefix(str(path))


def _gathered(pieces: Iterator[pd.DataFrame], intake: Intake) -> pd.DataFrame:
    held, fresh = [as_figures(pd.DataFrame())], 0
    for piece in pieces:
        held.append(piece)
        fresh += len(piece)
        if fresh > max(_GATHERED, len(held[0])):
            held, fresh = [without_earlier_causes(join(held), intake.ledger, intake.base_year)], 0
    figures = join(held)
    if unknown := [label for label, (_, why) in intake.labels.items() if why == UNKNOWN]:
        intake.entry.notes.note(
            "places-unknown",
            "Not among the 204 countries, and left out: {places}.",
            level=NOTE if intake.gazetteer.wanted else WARNING,
            places=[label.removeprefix(NO_COUNTRY) for label in unknown],
        )
    is_doubtful = figures["location"].isin(intake.gazetteer.doubtful(intake.labels))
    return intake.drop(figures, is_doubtful, DOUBTFUL)


def _chosen(
    figures: pd.DataFrame, ledger: Ledger, gazetteer: ImportedPlaces, destination: Destination
) -> pd.DataFrame:
    provinces = [id_ for id_ in figures["location"].unique() if not gazetteer.is_country(id_)]
    figures = select(figures, ledger, destination.base_year, provinces)
    if "population" in destination.files:
        provinces = [id_ for id_ in provinces if id_ in gazetteer.parents]
    figures = with_provinces_people(figures, ledger, provinces) if provinces else figures
    return with_parents_children(figures, ledger, destination.parents() | gazetteer.parents)


def _affected_table(
    type_2: pd.DataFrame, figures: pd.DataFrame, ledger: Ledger, destination: Destination
) -> dict[str, pd.DataFrame]:
    """Where only type 2 diabetes was given, smoking's risk applies to all of it."""
    is_diabetes = figures["subject"] == DIABETES
    strata = type_2.merge(figures.loc[is_diabetes, ["location", "sex", "file"]].drop_duplicates())
    for file in strata["file"].unique():
        ledger[file].caveats.note(
            "type-2-as-diabetes",
            "Type 2 diabetes counts as diabetes, so affected_shares.csv applies smoking's risk to "
            "all of it.",
        )
    if strata.empty:
        if is_diabetes.any() and "affected_shares" in destination.files:
            ledger[0].notes.warn(
                "affected-shares-kept",
                "{file} was kept. If it was made for type 2 diabetes alone, remove it: these "
                "deaths are from all diabetes.",
                file=destination.files["affected_shares"].path,
            )
        return {}
    rows = strata.drop(columns="file").drop_duplicates()
    return {"affected_shares": rows.assign(cause=DIABETES, share=1)}


def _locations_table(
    ids: Sequence[str], gazetteer: ImportedPlaces, destination: Destination
) -> dict[str, pd.DataFrame]:
    """Return the list of locations, if it needs new provinces, or countries beside provinces."""
    parents = {*destination.places["parent"], *(gazetteer.parents.get(id_) for id_ in ids)}
    listed = {place.id for place in destination.declared()} | parents
    rows = [
        {"location": id_, "name": gazetteer.names[id_], "parent": gazetteer.parents.get(id_, "")}
        for id_ in ids
        if id_ not in listed
    ]
    if not rows or not any(parents):
        return {}
    table = pd.concat([destination.places, pd.DataFrame(rows)]).fillna("")
    return {"locations": table.loc[:, (table != "").any()]}


def _record(
    figures: pd.DataFrame, accounts: Sequence[FileAccount], ledger: Ledger
) -> tuple[list[Source], list[str]]:
    """Return the sources and the notes for dataset.yaml."""
    sources, caveats = [], []
    for table, subjects in (SUBJECTS | {who_policy.TABLE: (who_policy.TABLE,)}).items():
        for file in sorted(figures["file"][figures["subject"].isin(subjects)].unique()):
            entry, account = ledger[file], accounts[file]
            left = "".join(f" Left out {n}: {why}." for why, n in account.left_out.items())
            record = f"Imported from {entry.name}: {account.total}. Used {account.used}.{left}"
            sources.append(Source(table, f"{entry.citation}. {record}"))
            caveats += [caveat(table, said.text) for said in entry.caveats]
    return sources, list(dict.fromkeys(caveats))
