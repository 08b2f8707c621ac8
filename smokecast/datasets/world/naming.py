"""Telling an edition's name from a folder's, and saying which edition `world` was."""

from dataclasses import replace
from pathlib import Path

from smokecast.datasets.model import Dataset
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import EDITIONS, GBD_2019, NEWEST, WORLD, edition_named
from smokecast.errors import InputError
from smokecast.support.notes import Notes, note

#: For a dataset that says `extends: world`, as all did before there were editions.
UNPINNED_EXTENDS = note(
    "extends-unpinned",
    "'extends: world' means the newest edition, now {newest}, whose smoking and causes of death "
    "differ from those of {first}. To keep to it in later releases, write 'extends: {newest}' in "
    "dataset.yaml. For results from before there were editions, write 'extends: {first}'.",
    newest=NEWEST,
    first=GBD_2019,
)
_UNPINNED_DATA = note(
    "data-unpinned",
    "This used the newest edition of the built-in world, {newest}. To keep to it in later "
    "releases, add --data {newest}.",
    newest=NEWEST,
)


def named_world(data: Path | str | None) -> Dataset | None:
    """Return the edition that `data` names, or None if it stands for a folder.

    An edition's own name, as text, always gives that edition. Plain `world`, and any `Path`, give
    way to a dataset in a folder of that name.
    """
    name = WORLD if data is None else str(data)
    edition = edition_named(name)
    if edition is None:
        _refuse_unknown_edition(name)
        return None
    is_pinned, notes = name.strip().lower() != WORLD, Notes()
    if data is not None and _holds_dataset(Path(data)):
        if isinstance(data, Path) or not is_pinned:
            return None
        notes.note(
            "folder-not-read",
            "{name} is an edition of the built-in world, so the folder of that name was not read. "
            "For the folder, give ./{name}.",
            name=name,
        )
    world = load_world(edition)
    return replace(world, notes=(*notes, *[_UNPINNED_DATA] * (not is_pinned), *world.notes))


def _holds_dataset(folder: Path) -> bool:
    return any(path.name.lower() in ("dataset.yaml", "dataset.yml") for path in folder.glob("*"))


def _refuse_unknown_edition(name: str) -> None:
    path = Path(name)
    is_alike = name.lower().startswith(WORLD) or f"{WORLD}-{name.lower()}" in EDITIONS
    if is_alike and name == path.name and not path.exists():
        raise InputError(
            f"'{name}' is neither a folder nor an edition of the built-in world. "
            f"The editions are {', '.join(EDITIONS[:-1])} and {EDITIONS[-1]}."
        )
