"""Finding a country, region or group by a part of its name, to list it or while it is typed."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from smokecast.domain.places.countries import nearest, part_of
from smokecast.domain.places.locations import HasPlaces, Location
from smokecast.domain.places.names import Places
from smokecast.errors import InputError
from smokecast.support.spelling import fold

_MOST_OFFERED = 8
_EXAMPLES = "IDN", "CHN", "IND", "BRA", "GBR", "EU", "Global"
#: What to call a place, and what it holds or lies in.
Entry = tuple[str, str]


class Place(NamedTuple):
    id: str
    name: str
    #: What tells it from others of a like name: its code, or how many it holds.
    detail: str


class Gazetteer:
    """The places of a dataset that can have results of their own."""

    def __init__(self, dataset: HasPlaces) -> None:
        self._dataset = dataset
        totals = [(name, name, members) for name, members in dataset.aggregates.items()]
        totals += [(group.id, group.name, group.members) for group in self._names().groups()]
        places = [Place(id_, name, f"{len(members)} places") for id_, name, members in totals]
        places += [Place(p.id, p.name, p.id * (p.id != p.name)) for p in dataset.locations.values()]
        self._places = {place.id: place for place in places}

    def examples(self) -> list[Place]:
        """Return a few to start from: the user's own, if the dataset has any."""
        dataset = self._dataset
        known = [id_ for id_ in _EXAMPLES if id_ in self._places]
        ids = dataset.default_locations or known or list(dataset.locations)
        return [self._places[id_] for id_ in ids[:_MOST_OFFERED]]

    def search(self, text: str) -> list[Place]:
        """Return the place that `text` names, then those that it is part of or may stand for."""
        if not (key := fold(text)):
            return self.examples()
        names = {id_: f" {fold(place.name)}" for id_, place in self._places.items()}
        found = [id_ for id_, name in names.items() if f" {key}" in name]
        found.sort(key=lambda id_: (names[id_].index(f" {key}") > 0, names[id_]))
        with suppress(InputError):  # two have that name, and both are found already
            if named := self._names().identity(text):
                found.insert(0, named)
        if not found and part_of(text) not in self._places:  # a province gets the hint instead
            guesses = nearest(text, {id_: place.name for id_, place in self._places.items()})
            found = [id_ for id_, place in self._places.items() if {id_, place.name} & {*guesses}]
        return [self._places[id_] for id_ in dict.fromkeys(found)][:_MOST_OFFERED]

    def hint(self, text: str) -> str:
        """Return what the command line says of a name that it does not know."""
        return self._names().hint(text).strip()

    def named(self, texts: Sequence[str]) -> list[Place]:
        """Return the places in a scenario's `locations`, leaving out any that are unknown."""
        if all(text in self._dataset.locations for text in texts):  # as the page names them
            return [self._places[id_] for id_ in dict.fromkeys(texts)]
        names = self._names()
        ids = (names.identity(name) for text in texts for name in names.split(text))
        return [self._places[id_] for id_ in dict.fromkeys(ids) if id_]

    def _names(self) -> Places:
        """Made afresh, since it remembers every text that it is asked about."""
        return Places(self._dataset.locations.values(), self._dataset.aggregates)


def list_places(dataset: HasPlaces, word: str = "") -> dict[str, list[Entry]]:
    """Return, under their headings, the entries that `word` names or is a part of."""
    places = Places(dataset.locations.values(), dataset.aggregates)
    usable = places.groups()
    totals = {**dataset.aggregates, **{group.id: group.members for group in usable}}
    named = _named(dataset, places, word) if word else set()

    def matches(id_: str, name: str) -> bool:
        # Two letters are a code: EU is no part of Europe.
        is_part = (len(word) > 3 or not named) and fold(word) in fold(name)
        return id_ in named or is_part

    def holders(place: Location) -> str:
        inside = [name for name, members in totals.items() if word and place.id in members]
        return f"In: {'; '.join(inside)}" if inside else ""

    found = {
        "Locations": [
            (p.id if p.id == p.name else f"{p.id}  {p.name}", holders(p))
            for p in dataset.locations.values()
            if matches(p.id, p.name)
        ],
        "Regions": [
            (name, _members(dataset, members))
            for name, members in dataset.aggregates.items()
            if matches(name, name)
        ],
        "Groups": [
            (f"{group.id}  ({group.name})", _members(dataset, group.members))
            for group in usable
            if matches(group.id, f"{group.id} {group.name}")
        ],
    }
    if not any(found.values()):
        raise InputError(f"No place or group matches '{word}'.{places.hint(word)}")
    return {heading: entries for heading, entries in found.items() if entries}


def _named(dataset: HasPlaces, places: Places, word: str) -> set[str]:
    """Return the ids that `word` names outright, or else those that it may have meant."""
    if id_ := places.identity(word):
        return {id_}
    names = {place.id: place.name for place in dataset.locations.values()}
    guesses = nearest(word, names)
    return {id_ for id_, name in names.items() if name in guesses}


def _members(dataset: HasPlaces, ids: Sequence[str]) -> str:
    names = sorted((dataset.locations[id_].name for id_ in ids), key=fold)
    return f"{len(ids)} location{'s' * (len(ids) > 1)}: {', '.join(names)}"
