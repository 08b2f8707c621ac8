"""The dataset that an import adds to: what it holds already, and writing to it."""

import re
import shutil
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import yaml

from smokecast.datasets.inputs.assembly import assemble
from smokecast.datasets.inputs.manifest import (
    FORMAT,
    MANIFEST,
    Manifest,
    TableFile,
    find_tables,
    manifests_in,
    read_manifest,
)
from smokecast.datasets.inputs.reading import read_given
from smokecast.datasets.inputs.schema import PLACE_COLUMNS
from smokecast.datasets.model import Dataset, Source
from smokecast.datasets.world import load_world
from smokecast.datasets.world.editions import NEWEST
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places
from smokecast.errors import InputError
from smokecast.files.csv_writer import write_csv
from smokecast.files.folders import check_writable, publish, vacant
from smokecast.files.kinds import Kind
from smokecast.files.tables import Problems
from smokecast.files.yaml_reader import Document
from smokecast.support.notes import Notes, some

_PROBLEMS_SHOWN = 8
#: A remedy in dataset.yaml would go with the table that it is for, so an import's are options.
_REMEDIES = {
    r"put (`tables: .*?`) in dataset.yaml": r"add \1",
    r"`tables: \{\w+: \{(\w+): (\w+)\}\}`": r"--read \1=\2",
    r"Check that deaths and population are in persons[^.]*": "Check the file's units: for counts "
    "in thousands, add --read counts_in=1000",
    r"list it in locations.csv as a province": "give it its own name and add --parent COUNTRY",
}


def caveat(table: str, text: str) -> str:
    """Return a note for dataset.yaml, which goes when its table is replaced."""
    return f"Imported {table}: {text}"


class Destination:
    """A folder that is missing, or holds a dataset or the start of one."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give --into a dataset's folder, or a new one.")
        check_writable(folder, Kind.DATASET)
        self.folder = folder
        self.has_manifest = bool(manifests_in(folder))
        if self.has_manifest:
            self.manifest, self.document = read_manifest(folder)
        else:
            keys: dict[str, Any] = {"format": FORMAT, "extends": NEWEST}
            self.manifest, self.document = Manifest(**keys), Document(keys, str(folder / MANIFEST))
        self.base_year = self.manifest.base_year or load_world().base_year
        #: Options for reading the tables that are written.
        self.units: dict[str, dict[str, str]] = {}
        self.files: dict[str, TableFile] = {}
        if folder.exists():
            self.files = find_tables(folder, self.manifest, self.document, Problems())[0]
        self.places = pd.DataFrame(columns=PLACE_COLUMNS)
        if "locations" in self.files:
            problems = Problems()
            given = read_given("locations", self.files["locations"], problems, Notes())
            problems.raise_if_any()
            self.places = given.frame.reindex(columns=PLACE_COLUMNS).astype(object).fillna("")

    def declared(self) -> list[Location]:
        """Return the locations that the dataset lists."""
        countries = Places(load_world().locations.values())
        return [
            Location((None if parent else countries.find(label)) or label, name or label)
            for label, name, parent in self.places[PLACE_COLUMNS[:3]].to_numpy()
        ]

    def parents(self) -> dict[str, str]:
        """Return the country of each province that the dataset lists."""
        countries = Places(load_world().locations.values())
        pairs = self.places[["location", "parent"]].to_numpy()
        return {label: id_ for label, parent in pairs if parent and (id_ := countries.find(parent))}

    def refuse_to_replace(
        self, names: Collection[str], overwrite: bool, inputs: Sequence[Path]
    ) -> None:
        """Raise an error if these tables are there and must stay."""
        paths = [self.files[name].path for name in names if name in self.files]
        for path in paths:
            if path.exists() and any(path.samefile(other) for other in inputs):
                raise InputError(
                    f"{path} is both a file to import and the table to be written. Move it out "
                    f"of {self.folder}."
                )
        if paths and not overwrite:
            raise InputError(
                f"{self.folder} already has {some(path.name for path in paths)}. To replace "
                f"{'them' if paths[1:] else 'it'}, add --overwrite. To combine several downloads "
                "in one table, name them all in one import."
            )

    def write(
        self,
        tables: Mapping[str, pd.DataFrame],
        sources: Sequence[Source],
        notes: Sequence[str],
        hints: Sequence[str],
    ) -> tuple[Dataset | None, list[str]]:
        """Add the tables, unless they would bring problems, which are then raised with `hints`.

        Return the dataset or, if it had problems before, those that remain.
        """
        name = Path(self.document.source).name
        new = [name, *(f"{table}.csv" for table in tables)]
        kept = [file.path for table, file in self.files.items() if table not in tables]
        going = {file.path for file in self.files.values() if file.path.exists()} - {*kept}
        # A replaced table under another name, such as a workbook, may hold more than that table.
        spared = {path.relative_to(self.folder).as_posix() for path in going} - {*new}
        with publish(self.folder, Kind.DATASET, replace=[*new, *spared]) as staging:
            for table, frame in tables.items():
                write_csv(frame, staging / f"{table}.csv")
            (staging / name).write_text(self._manifest(tables, sources, notes), encoding="utf-8")
            found = self._try(staging, kept, hints)
            for old in spared:
                copy = vacant(self.folder / f"{old}.replaced").relative_to(self.folder)
                (staging / copy).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(self.folder / old, staging / copy)
        return found

    def _try(
        self, staging: Path, kept: list[Path], hints: Sequence[str]
    ) -> tuple[Dataset | None, list[str]]:
        """Load the dataset as it will be."""
        with TemporaryDirectory(dir=staging.parent) as scratch:
            trial = Path(scratch, self.folder.resolve().name)
            shutil.copytree(staging, trial)
            for path in filter(Path.exists, kept):
                copy = trial / path.relative_to(self.folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
            problems, earlier = Problems(), Problems()
            dataset = assemble(trial, problems)

        def in_place(value: Any) -> Any:
            return value.replace(str(trial), str(self.folder)) if isinstance(value, str) else value

        messages = list(map(in_place, problems.messages()))
        if messages and self.has_manifest:
            assemble(self.folder, earlier)
        if new := [text for text in messages if text not in earlier.messages()]:
            heading = "Nothing was imported, because the dataset would not run:"
            shown = map(self._as_imported, new[:_PROBLEMS_SHOWN])
            raise InputError("\n- ".join([heading, *shown, *hints]))
        notes = tuple(
            replace(said, values={name: in_place(value) for name, value in said.values.items()})
            for said in (dataset.notes if dataset else ())
        )
        return dataset and replace(dataset, notes=notes), messages

    def _as_imported(self, problem: str) -> str:
        """Reword a problem in a table that the user never saw, and cannot edit."""
        place = rf"{re.escape(str(self.folder))}.(\w+)\.csv(, rows? [^:]*)?:"
        problem = re.sub(place, r"in its \1,", problem)
        for pattern, words in _REMEDIES.items():
            problem = re.sub(pattern, words, problem)
        return problem

    def _manifest(
        self, tables: Collection[str], sources: Sequence[Source], notes: Sequence[str]
    ) -> str:
        old, outdated = self.manifest, tuple(caveat(table, "") for table in tables)
        changes = {
            "sources": [
                source.model_dump() for source in old.sources if source.used_for not in tables
            ]
            + [vars(source) for source in sources],
            "notes": [note for note in old.notes if not note.startswith(outdated)] + [*notes],
            # The reading options of a replaced table would misread the new one.
            "tables": {name: read for name, read in old.tables.items() if name not in tables}
            | {name: read for name, read in self.units.items() if name in tables},
        }
        changes = {key: value for key, value in changes.items() if value != getattr(old, key)}
        keys = {key: value for key, value in {**self.document.data, **changes}.items() if value}
        if self.has_manifest:
            # Changing only these keys keeps the user's comments, if the file is laid out plainly.
            with suppress(UnicodeError, yaml.YAMLError):
                text = _with_keys(Path(self.document.source).read_text("utf-8-sig"), changes)
                if {key: value for key, value in yaml.safe_load(text).items() if value} == keys:
                    return text
        return _dump(keys)


def _with_keys(text: str, changes: Mapping[str, Any]) -> str:
    text = text.rstrip("\n") + "\n"
    for key, value in changes.items():
        block = re.search(rf"^{key}:.*\n(?:(?:#.*\n|\n)*[ -].*\n)*", text, re.MULTILINE)
        start, end = block.span() if block else (len(text), len(text))
        text = text[:start] + (_dump({key: value}) if value else "") + text[end:]
    return text


def _dump(keys: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(keys), sort_keys=False, allow_unicode=True, width=100)
