"""Finding a country, region or group while its name is typed."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from smokecast.domain.places.groups import groups
from smokecast.domain.places.locations import HasPlaces
from smokecast.domain.places.names import Places
from smokecast.domain.places.suggestions import nearest
from smokecast.errors import InputError
from smokecast.support.spelling import fold

_MOST_OFFERED = 8
_EXAMPLES = "IDN", "CHN", "IND", "BRA", "GBR", "EU", "Global"


class Place(NamedTuple):
    id: str
    name: str
    #: What tells it from others of a like name: its code, or how many it holds.
    detail: str


class Gazetteer:
    """The places of a dataset that can have results of their own."""

    def __init__(self, dataset: HasPlaces) -> None:
        self._dataset = dataset
        usable = [group for group in groups() if self._names().group(group.id)]
        totals = [(name, name, members) for name, members in dataset.aggregates.items()]
        totals += [(group.id, group.name, group.members) for group in usable]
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
        if not found:
            guesses = nearest(text, {id_: place.name for id_, place in self._places.items()})
            found = [id_ for id_, place in self._places.items() if {id_, place.name} & {*guesses}]
        return [self._places[id_] for id_ in dict.fromkeys(found)][:_MOST_OFFERED]

    def named(self, texts: Sequence[str]) -> list[Place]:
        """Return the places in a scenario's `locations`, leaving out any that are unknown."""
        names = self._names()
        ids = (names.identity(name) for text in texts for name in names.split(text))
        return [self._places[id_] for id_ in dict.fromkeys(ids) if id_]

    def _names(self) -> Places:
        """Made afresh, since it remembers every text that it is asked about."""
        return Places(self._dataset.locations.values(), self._dataset.aggregates)
