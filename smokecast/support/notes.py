"""What smokecast tells the user beside its numbers.

A note is worded where it is raised, and becomes text only where it is shown or saved:

    warning("an-example", "'{scenario}' starts late.", audience=READER, scenario=scenario.name)

A code has one wording and never changes, since saved results hold it. Users' text goes in the
values, never in the template. `{here}` is left for whoever knows the place or the file to fill in.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, partial
from numbers import Integral, Real
from typing import Any, NamedTuple

_WARNING = "Warning: "
_NAMED = 5
_JOINERS = {"and": " and ", "commas": ", ", "semicolons": "; "}


class Level(StrEnum):
    #: A sign that the numbers may be wrong.
    WARNING = "warning"
    NOTE = "note"
    #: True of nearly every run, and so kept out of the way.
    ROUTINE = "routine"


class Audience(StrEnum):
    #: Whoever reads or quotes the results, such as a minister. The analyst sees these too.
    READER = "reader"
    #: Whoever runs the software and prepares its files.
    ANALYST = "analyst"


WARNING, NOTE, ROUTINE = Level.WARNING, Level.NOTE, Level.ROUTINE
READER, ANALYST = Audience.READER, Audience.ANALYST


@dataclass(frozen=True, eq=False)
class Note:
    """One thing to tell the user. Two notes are equal if they would read the same."""

    code: str
    level: Level
    audience: Audience
    #: English, for `str.format`.
    template: str
    #: Text, numbers, `Names`, or notes that are parts of this one.
    values: Mapping[str, Any]

    @cached_property
    def text(self) -> str:
        """The sentence. `str` puts the word "Warning" before it, if it is one."""
        return self.template.format_map({"here": "", **self.values})

    def at(self, here: str | Iterable[str]) -> "Note":
        """Return the note with `{here}` filled in."""
        return replace(self, values={**self.values, "here": _plain(here)})

    def __str__(self) -> str:
        return _WARNING + self.text if self.level is WARNING else self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and (self.code, str(self)) == (other.code, str(other))

    def __hash__(self) -> int:
        return hash(self.text)


def note(
    code: str, template: str, /, *, level: Level = NOTE, audience: Audience = ANALYST, **values: Any
) -> Note:
    """Return a note whose `values` fill its template."""
    return Note(code, level, audience, template, {k: _plain(v) for k, v in values.items()})


warning, routine = partial(note, level=WARNING), partial(note, level=ROUTINE)


def _plain(value: Any) -> Any:
    """Return a value that JSON can hold, in place of numpy's, a path or a generator."""
    if isinstance(value, Note):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return Names(map(_plain, value)) if is_list else str(value)


class Names(tuple[Any, ...]):
    """A list in a note: `{x}` gives `some`, `{x:quoted}` `quoted`, and `{x:commas}` them all."""

    def __format__(self, spec: str) -> str:
        if spec in _JOINERS:
            return _JOINERS[spec].join(map(str, self))
        return {"": some, "quoted": quoted}[spec](map(str, self))


def some(names: Iterable[str]) -> str:
    """Return "a, b and c", or the first few and a count of the rest."""
    listed = list(names)
    if len(listed) > _NAMED + 1:
        listed[_NAMED:] = [f"{len(listed) - _NAMED} more"]
    mark = "; " if any("," in name for name in listed) else ", "
    return " and ".join(filter(None, [mark.join(listed[:-1]), *listed[-1:]]))


def quoted(labels: Iterable[object]) -> str:
    """Return `some` of the distinct labels, each in quotes."""
    return some(f"'{label}'" for label in dict.fromkeys(labels))


class Notes(list[Note]):
    """Notes in the order given."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        super().__init__(notes)
        self._sexes: dict[Note, dict[str, set[str]]] = {}

    def note(self, code: str, template: str, /, **values: Any) -> None:
        self.append(note(code, template, **values))

    def warn(self, code: str, template: str, /, **values: Any) -> None:
        self.append(warning(code, template, **values))

    def add(self, said: Note, key: tuple[str, str]) -> None:
        """Add a note that holds for one location and sex, and perhaps for others."""
        if said not in self._sexes:
            self.append(said)
        self._sexes.setdefault(said, {}).setdefault(key[0], set()).add(key[1])

    def placed(self, locations: Mapping[str, Any]) -> tuple[Note, ...]:
        """Return each note once, with the `Location`s that it was added for as `{here}`."""

        def named(id_: str, sexes: set[str]) -> str:
            place = locations[id_]
            return place.name if len(sexes) == len(place.sexes) else f"{place.name} ({min(sexes)})"

        return tuple(
            said.at(named(*place) for place in self._sexes[said].items())
            if said in self._sexes
            else said
            for said in dict.fromkeys(self)
        )


def as_text(notes: Iterable[Note]) -> tuple[str, ...]:
    """Return notes as the public attributes give them."""
    return tuple(map(str, notes))


def from_text(text: str, code: str, **values: Any) -> Note:
    """Return a note that was saved in a file as its text, which may start as a warning does."""
    level = WARNING if text.startswith(_WARNING) else NOTE
    literal = text.removeprefix(_WARNING).replace("{", "{{").replace("}", "}}")
    return Note(code, level, READER, literal, {k: _plain(v) for k, v in values.items()})


def details(notes: Sequence[Note]) -> list[dict[str, Any]]:
    """Return run.json's `note_details`."""

    def record(said: Note) -> dict[str, Any]:
        keys = {key: getattr(said, key) for key in ("code", "level", "audience", "values")}
        return keys | {"text": str(said)}

    return json.loads(json.dumps(notes, default=record))


def recorded(notes: Sequence[Note]) -> dict[str, Any]:
    """Return the keys of a forecast's run.json that hold the notes."""
    usual = [str(said) for said in notes if said.level is ROUTINE]
    return {"notes": [*as_text(notes)], "routine_notes": usual, "note_details": details(notes)}


class SortedNotes(NamedTuple):
    """A run's notes, by level."""

    warnings: list[Note]
    others: list[Note]
    routine: list[Note]


def sorted_notes(info: Mapping[str, Any]) -> SortedNotes:
    """Return the notes of a forecast's run.json. Each keeps the wording that it was saved with."""
    saved = {record["text"]: record for record in info.get("note_details", ())}
    notes = [_read(saved[text]) if text in saved else _older(text, info) for text in info["notes"]]
    return SortedNotes(*([said for said in notes if said.level is level] for level in Level))


def _read(record: Mapping[str, Any]) -> Note:
    def part(value: Any) -> Any:
        if isinstance(value, list):
            return Names(map(part, value))
        return _read(value) if isinstance(value, dict) else value

    return replace(
        from_text(record["text"], record["code"]),
        level=Level(record["level"]),
        audience=Audience(record["audience"]),
        values={name: part(value) for name, value in record["values"].items()},
    )


def _older(text: str, info: Mapping[str, Any]) -> Note:
    """Recover what a report needs from results that have no `note_details`, by their wording."""
    if text in info.get("routine_notes", ()):
        return replace(from_text(text, "older-note"), level=ROUTINE)
    for name in (scenario["name"] for scenario in info["scenarios"]):
        if text.startswith(f"'{name}' "):
            is_behind = text.startswith(f"'{name}' leaves more smoking")
            return from_text(text, "more-smoking" if is_behind else "older-note", scenario=name)
    if text.startswith(f"{_WARNING}a spreadsheet ends"):
        return replace(from_text(text, "too-long-for-spreadsheet"), audience=ANALYST)
    is_on_costs = text.startswith("Policies with no 'cost'")
    return from_text(text, "uncosted-policies-free" if is_on_costs else "older-note")
