"""A dataset from its folder."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from smokecast.datasets.exposure import top_doses
from smokecast.datasets.inputs.checks import Completeness, Key, check_rows, strata_in
from smokecast.datasets.inputs.curves import (
    build_curves,
    choose_causes,
    dose_measures,
    nonfatal_causes,
)
from smokecast.datasets.inputs.definitions import crosswalked
from smokecast.datasets.inputs.geography import Geography, place_rows
from smokecast.datasets.inputs.manifest import Manifest, find_tables, paths_of, read_manifest
from smokecast.datasets.inputs.plausibility import counted_twice, table_figures
from smokecast.datasets.inputs.reading import Given, read_given
from smokecast.datasets.inputs.schema import MAIN_TABLES
from smokecast.datasets.inputs.secondhand import with_households
from smokecast.datasets.inputs.strata import Overlay, borrowed_tables, build_strata, rows_by_stratum
from smokecast.datasets.inputs.stratum_inputs import Rows, world_stratum
from smokecast.datasets.inputs.today import with_status_quos
from smokecast.datasets.model import Dataset, Source, Stratum
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import EDITIONS, GBD_2019
from smokecast.datasets.world.naming import UNPINNED_EXTENDS
from smokecast.datasets.world.stored import BASE_YEAR
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.places.locations import Location
from smokecast.domain.plausibility import doubts
from smokecast.files.kinds import file_digest
from smokecast.files.tables import Problems
from smokecast.files.yaml_reader import Document
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes, from_text, some


def assemble(folder: Path, problems: Problems, edition: str | None = None) -> Dataset | None:
    """Return the dataset in `folder`, or None after adding to `problems` all that can be found."""
    with problems.gather():
        manifest, document = read_manifest(folder)
        manifest.extends = edition or manifest.extends
        return _Assembly(folder, manifest, document, problems).dataset()
    return None


class _Assembly:
    def __init__(
        self, folder: Path, manifest: Manifest, document: Document, problems: Problems
    ) -> None:
        self.folder, self.manifest, self.problems = folder, manifest, problems
        self.notes = Notes()
        self.world = load_world(manifest.edition) if manifest.edition else None
        # A dataset that names no edition keeps the first one's curves, and so its results.
        self.lender = self.world or load_world(GBD_2019)
        self.base_year = manifest.base_year or BASE_YEAR
        if self.world and self.base_year < self.world.base_year:
            raise document.error(
                ("base_year",),
                f"the built-in world starts in {self.world.base_year}. Remove this line: tables "
                "may still hold earlier years.",
            )
        self.files, spare = find_tables(folder, manifest, document, problems)
        self.paths = paths_of(document, self.files)
        if spare and not self.files and not problems:
            problems.add(
                str(folder / spare[0]),
                f"this is not a table's name. Rename it {some(MAIN_TABLES).replace('and', 'or')}, "
                f"with its extension, or put `tables: {{prevalence: {{file: {spare[0]}}}}}` (say) "
                "in dataset.yaml.",
            )
        if manifest.extends and manifest.extends.strip().lower() not in EDITIONS:
            self.notes.append(UNPINNED_EXTENDS)
        self.notes += [from_text(text, "dataset-note") for text in manifest.notes]
        if spare:
            self.notes.note(
                "files-not-read",
                "Not read, since no table has such a name: {files}. To use one, rename it "
                "population, mortality, prevalence or exposure, with its extension.",
                files=spare,
            )
        self.tables = self._read()

    def dataset(self) -> Dataset | None:
        tables, problems, notes = self.tables, self.problems, self.notes
        geography = place_rows(tables, self.world)
        if survey := tables.get("prevalence"):
            survey.frame = crosswalked(survey.frame, geography.regions(), notes)
        causes = choose_causes(tables, bool(self.world), notes)
        for given in tables.values():
            check_rows(given)
        lenders = self._lenders(geography)
        nonfatal = nonfatal_causes(tables, bool(self.world), causes)
        self._check_complete(geography, lenders, causes, nonfatal)
        if problems:
            return None
        curves, borrows_curves = build_curves(tables, causes + nonfatal, self.lender, notes)
        rows = rows_by_stratum(tables)
        strata, surveys = build_strata(
            rows, lenders, self.lender, self.base_year, causes, problems, notes
        )
        if problems:
            return None
        notes += doubts(table_figures(tables, curves))
        own = {
            id_: self._location(place, geography.parents.get(id_), lenders, rows)
            for id_, place in geography.locations.items()
        }
        dataset = Dataset(
            name=self.manifest.name or self.folder.resolve().name,
            base_year=self.base_year,
            locations=own,
            aggregates=geography.aggregates,
            parents=geography.parents,
            strata=strata,
            curves=curves[: len(causes)],
            nonfatal_curves=curves[len(causes) :],
            top_doses=self._top_doses(strata),
            hash=self._hash(bool(self.world) or borrows_curves),
            sources=self._sources(borrows_curves),
            own_surveys=tuple(surveys),
        )
        if self.world:
            notes += counted_twice(dataset, self.world)
            dataset = self._over(self.world, dataset)
        elif borrows_curves and not {"risk_curves", "cessation_curves"} <= tables.keys():
            notes.note(
                "curves-built-in",
                "Risk and quitting curves that this dataset lacks are the built-in ones.",
            )
        dataset = with_households(dataset, tables.get("secondhand_exposure"), geography.parents)
        dataset = with_status_quos(dataset, tables.get("today"), geography.parents, problems, notes)
        if problems:
            return None
        return replace(dataset, notes=(*notes.placed(dataset.locations), *dataset.notes))

    def _read(self) -> dict[str, Given]:
        tables: dict[str, Given] = {}
        for name, file in self.files.items():
            with self.problems.gather():
                tables[name] = read_given(name, file, self.problems, self.notes)
        return tables

    def _lenders(self, geography: Geography) -> dict[Key, Key | None]:
        """Return the strata to build, each with the one that it borrows from."""
        present = {key for given in self.tables.values() for key in strata_in(given)}
        lenders: dict[Key, Key | None] = {}
        for id_ in geography.locations:
            is_country = self.world is not None and id_ in self.world.locations
            source = id_ if is_country else geography.parents.get(id_)
            sexes = [sex for sex in SEXES if is_country or (id_, sex) in present] or SEXES
            lenders |= {(id_, sex): None if source is None else (source, sex) for sex in sexes}
        return lenders

    def _check_complete(
        self,
        geography: Geography,
        lenders: Mapping[Key, Key | None],
        causes: tuple[str, ...],
        nonfatal: tuple[str, ...],
    ) -> None:
        tables = self.tables
        unread = [name for name in self.files if name not in tables or tables[name].partial]
        if "locations" in unread or "risk_curves" in unread:
            return
        check = Completeness(str(self.folder), tables, unread, self.base_year, self.problems)
        check.check_provinces([key for key in lenders if key[0] in geography.parents])
        own = [key for key, source in lenders.items() if source is None]
        check.check_own(own, causes, dose_measures(tables, causes + nonfatal))
        if not self.world and not self.files:
            words = f"there are no tables. Add {some(MAIN_TABLES)}, or 'extends: world'."
            self.problems.add(str(self.folder), words)
        if not causes and "mortality" in tables and "mortality" not in unread:
            self.problems.add(
                tables["mortality"].name,
                "no cause here has a risk curve, so smoking could change nothing. Add deaths by "
                "cause, or borrow cause shares with 'extends: world' in dataset.yaml.",
            )

    def _location(
        self,
        place: Location,
        parent: str | None,
        lenders: Mapping[Key, Key | None],
        rows: Mapping[Key, Mapping[str, Rows]],
    ) -> Location:
        sexes = tuple(sex for sex in SEXES if (place.id, sex) in lenders)
        if not (parent and self.world):
            return replace(place, sexes=sexes)
        lacking = (borrowed_tables(rows.get((place.id, sex), ())) for sex in sexes)
        lender = self.world.locations[parent]
        words = dict.fromkeys(f"{table} (from {lender.name})" for each in lacking for table in each)
        return replace(place, sexes=sexes, estimated=(*words, *lender.estimated))

    def _top_doses(self, strata: Mapping[Key, Stratum]) -> dict[tuple[str, str], Floats]:
        doses = dict(
            self.world.top_doses if self.world else top_doses(strata.values(), self.base_year)
        )
        given = self.tables.get("top_doses")
        for sex, of_sex in Rows.of(given).by("sex").items() if given else ():
            for measure, rows in of_sex.by("measure").items():
                if (sex, measure) in doses:
                    doses[sex, measure] = rows.over(doses[sex, measure], "dose")
        return doses

    def _hash(self, borrows: bool) -> str:
        digest = hashlib.sha256(self.lender.hash.encode() if borrows else b"")
        for name, path in zip(["dataset", *self.files], self.paths, strict=True):
            digest.update(name.encode() + bytes.fromhex(file_digest(path)))
        return digest.hexdigest()

    def _sources(self, borrows_curves: bool) -> tuple[Source, ...]:
        own = [Source(source.used_for, source.citation) for source in self.manifest.sources]
        if not own:
            own = [
                Source(name, f"{file.path.name} (the dataset's own)")
                for name, file in self.files.items()
            ]
        lent = self.lender.sources if self.world or borrows_curves else ()
        own += [source for source in lent if self.world or "risk" in source.used_for]
        return tuple(dict.fromkeys(own))

    def _over(self, world: Dataset, own: Dataset) -> Dataset:
        """Set a dataset's own locations among the built-in ones."""
        locations = {**world.locations, **own.locations}
        order = dict.fromkeys((id_, sex) for id_, place in locations.items() for sex in place.sexes)
        economy = self.tables.get("economy")
        other = partial(world_stratum, world, base_year=self.base_year, causes=own.causes)
        if own.locations:
            self.notes.note(
                "default-locations",
                "Unless other locations are named, a run covers those in this dataset's tables: "
                "{places}.",
                places=(place.name for place in own.locations.values()),
            )
        if self.base_year > world.base_year:
            self.notes.note(
                "doses-carried",
                "Built-in doses and cause shares describe {world_year}, and are taken to hold in "
                "{base_year}.",
                world_year=world.base_year,
                base_year=self.base_year,
            )
        if added := own.causes[len(world.causes) :]:
            self.notes.note(
                "causes-added",
                "Locations with no rows for {causes} have no such deaths.",
                causes=added,
            )
        given = set(
            self.tables["prevalence"].frame["location"] if "prevalence" in self.tables else ()
        )
        return replace(
            own,
            locations=locations,
            aggregates={**world.aggregates, **own.aggregates},
            strata=Overlay(own.strata, order, other),
            notes=world.notes,
            default_locations=tuple(id_ for id_ in locations if id_ in own.locations),
            extends=world,
            typical_economies=world.typical_economies
            - {*(economy.frame["location"] if economy else ())},
            edition=world.edition,
            errors=world.errors,
            surveys=world.surveys,
            latest_evidence={
                k: year for k, year in world.latest_evidence.items() if k not in given
            },
        )
