"""The dataset folder that the `estimate` commands write, and add to in any order."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from smokecast.datasets.inputs.manifest import FORMAT, MANIFEST, read_manifest
from smokecast.datasets.world.editions import NEWEST
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places
from smokecast.errors import InputError
from smokecast.files.folders import claim, publish
from smokecast.files.kinds import Contents, Kind
from smokecast.support.notes import Note, note

_BY_DEFAULT, _MOST = 4, 12
#: The subfolder for plots and diagnostics. Beside the tables, a run would take them for tables.
FIT = "fit"


def as_paths(files: Path | str | Sequence[Path | str]) -> list[Path]:
    return [Path(files)] if isinstance(files, Path | str) else list(map(Path, files))


def plotted(names: Sequence[str], places: Sequence[Location]) -> list[int]:
    """Return the indexes in `places` of the values of `--plot`, or else the first few."""
    known, ids = Places(places), [place.id for place in places]
    names = [names] if isinstance(names, str) else names
    for name in names:
        if known.find(name) is None:
            raise InputError(f"--plot: the surveys have no location '{name}'.{known.hint(name)}")
    shown = dict.fromkeys(ids.index(str(known.find(name))) for name in names)
    if len(shown) > _MOST:
        raise InputError(f"--plot: one figure holds up to {_MOST} locations.")
    return list(shown or range(min(len(ids), _BY_DEFAULT)))


def needs_population(provinces: Iterable[str]) -> Note:
    """Return the note for a dataset of provinces, which no estimate can complete."""
    return note(
        "needs-population",
        "Before a run, add population.csv for {places}: it cannot be borrowed.",
        places=provinces,
    )


@contextmanager
def claim_dataset(out: Path, names: Iterable[str]) -> Iterator[None]:
    """Hold `out` during a fit, having failed at once if the results could not be written."""
    with claim(out, Kind.DATASET, names):
        if (out / MANIFEST).exists():
            read_manifest(out)
        yield


@contextmanager
def add_to_dataset(out: Path, used_for: str, citation: str) -> Iterator[tuple[Path, list[Path]]]:
    """Give a folder to fill, and a list that will name its files once they are in `out`.

    dataset.yaml gains the source, in place of any earlier one that was `used_for` the same.
    One that the user wrote or edited is left as it is.
    """
    written: list[Path] = []
    with publish(out, Kind.DATASET) as staging:
        (staging / FIT).mkdir()
        yield staging, written
        if _may_replace(out):
            (staging / MANIFEST).write_text(_manifest(out, used_for, citation), encoding="utf-8")
        files = [path.relative_to(staging) for path in staging.rglob("*") if path.is_file()]
        written += [out / file for file in sorted(files, key=lambda f: (len(f.parts), f))]


def edition_of(out: Path) -> str:
    """Return the edition of the built-in world that the dataset in `out` extends, or will."""
    return ((out / MANIFEST).exists() and read_manifest(out)[0].edition) or NEWEST


def _may_replace(out: Path) -> bool:
    return not (out / MANIFEST).exists() or bool(Contents(out).untouched([MANIFEST]))


def _manifest(out: Path, used_for: str, citation: str) -> str:
    keys: dict[str, Any] = {"format": FORMAT, "name": out.resolve().name, "extends": NEWEST}
    if (out / MANIFEST).exists():
        keys = read_manifest(out)[0].model_dump(exclude_unset=True)
    earlier = keys.get("sources")
    others = (
        [s for s in earlier if s.get("used_for") != used_for] if isinstance(earlier, list) else []
    )
    keys["sources"] = [*others, {"used_for": used_for, "citation": citation}]
    if used_for == "prevalence":
        # A run would otherwise refuse a level far from the built-in one, and ask for the units.
        tables = keys.setdefault("tables", {})
        tables["prevalence"] = {"shares": "fraction"}
    return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, width=100)
