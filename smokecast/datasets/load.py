"""Loading and checking a dataset."""

from dataclasses import dataclass
from pathlib import Path

from smokecast.datasets.model import Dataset
from smokecast.datasets.own_surveys import say_back
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.naming import named_world
from smokecast.support.notes import Note, as_text, note

_MOST_SAID_BACK = 100


@dataclass(frozen=True)
class DatasetCheck:
    """What a check of a dataset found."""

    #: Each names its file, rows and remedy. With none, the dataset can be run.
    problems: tuple[str, ...]
    #: What a run will borrow, extend or assume. Empty until there are no problems.
    notes: tuple[str, ...] = ()
    #: The ids of the locations that a run covers unless told otherwise; likewise.
    locations: tuple[str, ...] = ()


def load_dataset(folder: Path | str | None, edition: str | None = None) -> Dataset:
    """Return the dataset in `folder`, or the edition of the world that it names; None is `world`.

    An `edition` takes the place of the one that is named or extended. Raises one `InputError` that
    lists every problem found.
    """
    if world := named_world(folder):
        return load_world(edition) if edition else world
    assert folder is not None
    # The built-in world has no need of the table reader, which is slow to import.
    from smokecast.datasets.inputs.assembly import assemble
    from smokecast.files.tables import Problems

    problems = Problems()
    dataset = assemble(Path(folder), problems, edition)
    problems.raise_if_any()
    assert dataset is not None
    return dataset


def check_dataset(folder: Path | str) -> DatasetCheck:
    """Return every problem in the dataset in `folder` or, if it has none, what it will borrow."""
    from smokecast.datasets.inputs.assembly import assemble
    from smokecast.files.tables import Problems

    problems = Problems()
    dataset = named_world(folder) or assemble(Path(folder), problems)
    if dataset is None:
        return DatasetCheck(tuple(problems.messages()))
    surveys = say_back(dataset, dataset.locations, _MOST_SAID_BACK)
    notes = as_text((*_borrowed_by_provinces(dataset), *surveys, *dataset.notes))
    return DatasetCheck((), notes, dataset.default_locations or tuple(dataset.locations))


def _borrowed_by_provinces(dataset: Dataset) -> list[Note]:
    """Say what a run says from its table of locations, and so leaves out of its notes."""
    names: dict[tuple[str, ...], list[str]] = {}
    for place in dataset.locations.values():
        if dataset.extends and place.id not in dataset.extends.locations and place.estimated:
            names.setdefault(place.estimated, []).append(place.name)
    return [
        note(
            "provinces-borrow",
            "For {places}, these inputs are estimated or borrowed: {inputs:semicolons}.",
            places=places,
            inputs=inputs,
        )
        for inputs, places in names.items()
    ]
