"""dataset.yaml, and the files beside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.datasets.model import LAST_YEAR
from smokecast.datasets.world.editions import EDITIONS, NEWEST, WORLD, edition_named
from smokecast.errors import InputError, suggest
from smokecast.files.folders import settle
from smokecast.files.tables import Problems, ReadOptions
from smokecast.files.tables.opening import TABLE_SUFFIXES
from smokecast.files.yaml_reader import MAX_NAME, Document, read_yaml, validate
from smokecast.support.spelling import fold

FORMAT = 1
MANIFEST = "dataset.yaml"


class _Source(BaseModel):
    model_config = ConfigDict(extra="forbid")

    used_for: str = "the dataset's tables"
    citation: str


class Manifest(BaseModel):
    """The keys of dataset.yaml."""

    model_config = ConfigDict(extra="forbid")

    format: int = FORMAT
    name: str | None = Field(None, max_length=MAX_NAME)
    description: str | None = None
    extends: str | None = None
    base_year: int | None = Field(None, ge=1900, lt=LAST_YEAR)
    sources: list[_Source] = []
    notes: list[str] = []
    #: Reading options, and perhaps `file`, by table.
    tables: dict[str, dict[str, Any]] = {}

    @property
    def edition(self) -> str | None:
        """The edition of the built-in world that `extends` stands for."""
        return edition_named(self.extends or "")

    @field_validator("sources", mode="before")
    @classmethod
    def _in_any_shape(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return [{"used_for": key, "citation": text} for key, text in value.items()]
        items = value if isinstance(value, list) else [value] if value else []
        return [{"citation": item} if isinstance(item, str) else item for item in items]

    @field_validator("notes", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value or []


@dataclass(frozen=True)
class TableFile:
    """Where a table is, and how to read it."""

    path: Path
    options: ReadOptions


def manifests_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if path.name.lower() in (MANIFEST, "dataset.yml")]


def read_manifest(folder: Path) -> tuple[Manifest, Document]:
    """Read and check a folder's dataset.yaml."""
    settle(folder)
    if not folder.is_dir():
        near = suggest(folder.name, (path.name for path in folder.parent.glob("*/")))
        what = "is a file, not a dataset's folder." if folder.exists() else f"is missing.{near}"
        raise InputError(f"{folder} {what} A dataset is a folder with {MANIFEST} and tables.")
    if not (found := manifests_in(folder)):
        raise InputError(
            f"{folder} has no {MANIFEST}. To set its tables over the built-in world, make one "
            f"with the two lines 'format: {FORMAT}' and 'extends: {NEWEST}'."
        )
    document = read_yaml(min(found))
    version = document.data.get("format", FORMAT)
    # Before the other keys, which a later format may have added to.
    if version not in (FORMAT, str(FORMAT)):
        newer = isinstance(version, int | float) and version > FORMAT
        remedy = "Upgrade smokecast to open it." if newer else f"Write 'format: {FORMAT}'."
        raise document.error(
            ("format",),
            f"this smokecast reads datasets of format {FORMAT}, not {version}. {remedy}",
        )
    manifest = validate(document, Manifest)
    if manifest.extends is not None and manifest.edition is None:
        raise document.error(
            ("extends",),
            f"'{manifest.extends}' is not an edition of the built-in world. Write "
            f"{' or '.join(EDITIONS)}, or {WORLD} for whichever is the newest.",
        )
    if manifest.base_year is None and not manifest.extends:
        raise document.error(
            (), "add base_year, the year that the forecast starts from, or 'extends: world'."
        )
    return manifest, document


def find_tables(
    folder: Path, manifest: Manifest, document: Document, problems: Problems
) -> tuple[dict[str, TableFile], list[str]]:
    """Return the folder's tables by name, and the names of files that look like tables but are not.

    A misspelt file name is a problem: the built-in figures would take its place in silence.
    """
    spare = sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in TABLE_SUFFIXES and not path.name.startswith((".", "~$"))
    )
    for name in manifest.tables.keys() - SCHEMAS.keys():
        error = document.error(("tables", name), f"there is no such table.{suggest(name, SCHEMAS)}")
        problems.add("", str(error))
    tables = {}
    for name in SCHEMAS:
        settings = dict(manifest.tables.get(name, {}))
        paths = [path for path in spare if _stem(path) == fold(name)]
        with problems.gather():
            if "file" in settings:
                paths = [_named_file(folder, str(settings.pop("file")), name, document)]
            where = str(document.error(("tables", name), "")).rstrip(": ")
            if paths:
                tables[name] = TableFile(paths[0], ReadOptions.from_mapping(settings, where, name))
        if paths[1:]:
            files = " and ".join(path.name for path in paths)
            problems.add(str(folder), f"{files} are both the {name} table. Keep one of them.")
    taken = {table.path for table in tables.values()}
    spare = [path for path in spare if path not in taken and _stem(path) not in ("readme", "notes")]
    for path in spare:
        _refuse_misspelt(path, [name for name in SCHEMAS if name not in tables], problems)
    return tables, [path.name for path in spare]


def paths_of(document: Document, tables: Mapping[str, TableFile]) -> list[Path]:
    """Return the files that a dataset is made from: its dataset.yaml, and then its tables."""
    return [Path(document.source), *(table.path for table in tables.values())]


def _stem(path: Path) -> str:
    return fold(path.name.split(".")[0])


def _named_file(folder: Path, file: str, table: str, document: Document) -> Path:
    if Path(file).is_absolute() or ".." in Path(file).parts:
        raise document.error(("tables", table, "file"), "the file must be inside the folder.")
    return folder / file


def _refuse_misspelt(path: Path, absent: list[str], problems: Problems) -> None:
    stem = _stem(path)
    near = get_close_matches(stem, absent, 1, 0.8) or [n for n in absent if fold(n) in stem]
    if near and stem not in map(fold, SCHEMAS):
        problems.add(
            str(path),
            f"this is not a table's name. If it is the {near[0]} table, rename it "
            f"{near[0]}{path.suffix}; if not, move it out of the folder.",
        )


class FolderAsRead:
    """The sizes and times of a dataset's own files. Other files in its folder may come and go."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._stamps = _stamps(self._folder)

    def require_unchanged(self) -> None:
        """Refuse to pass off results from the earlier files as those of the present ones."""
        if _stamps(self._folder) != self._stamps:
            raise InputError(
                f"The dataset in {self._folder} has changed since it was read. To read it again, "
                "make a new Forecaster, or start 'smokecast explore' again."
            )


def _stamps(folder: Path) -> dict[Path, tuple[int, int]]:
    try:
        manifest, document = read_manifest(folder)
        tables, _ = find_tables(folder, manifest, document, Problems())
        stats = {path: path.stat() for path in paths_of(document, tables)}
        return {path: (stat.st_size, stat.st_mtime_ns) for path, stat in stats.items()}
    except (InputError, OSError):
        return {}
