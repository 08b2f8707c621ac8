"""How much a run's notes matter. Each is a plain sentence, in run.json too."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_WARNING = "Warning: "
#: The report finds the note on a slow target by these words.
MORE_SMOKING = "leaves more smoking"


class Routine(str):
    """A note that nearly every run has. The report gives it, and the terminal only counts it."""

    __slots__ = ()


class SortedNotes(NamedTuple):
    """A run's notes, most pressing first."""

    #: Signs that the numbers may be wrong, as sentences without the word "Warning".
    warnings: list[str]
    others: list[str]
    routine: list[str]


def recorded(notes: Sequence[str]) -> dict[str, list[str]]:
    """Return the keys of run.json that hold the notes."""
    routine = [str(note) for note in notes if isinstance(note, Routine)]
    return {"notes": [str(note) for note in notes], "routine_notes": routine}


def sorted_notes(info: Mapping[str, Any]) -> SortedNotes:
    """Sort the notes of a run.json."""
    routine = info.get("routine_notes", [])
    rest = [note for note in info["notes"] if note not in routine]
    warnings = [note.removeprefix(_WARNING) for note in rest if note.startswith(_WARNING)]
    others = [note for note in rest if not note.startswith(_WARNING)]
    return SortedNotes(warnings, others, routine)
