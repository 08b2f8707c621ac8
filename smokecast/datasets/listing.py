"""A dataset's places, regions and groups, in words."""

from collections.abc import Sequence

from smokecast.datasets.model import Dataset
from smokecast.domain.places.groups import groups
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places
from smokecast.domain.places.suggestions import nearest
from smokecast.errors import InputError
from smokecast.support.spelling import fold

#: What to call a place, and what it holds or lies in.
Entry = tuple[str, str]


def list_places(dataset: Dataset, word: str = "") -> dict[str, list[Entry]]:
    """Return, under their headings, the entries that `word` names or is a part of."""
    places = Places(dataset.locations.values(), dataset.aggregates)
    usable = [group for group in groups() if places.group(group.id)]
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


def _named(dataset: Dataset, places: Places, word: str) -> set[str]:
    """Return the ids that `word` names outright, or else those that it may have meant."""
    if id_ := places.identity(word):
        return {id_}
    names = {place.id: place.name for place in dataset.locations.values()}
    guesses = nearest(word, names)
    return {id_ for id_, name in names.items() if name in guesses}


def _members(dataset: Dataset, ids: Sequence[str]) -> str:
    names = sorted((dataset.locations[id_].name for id_ in ids), key=fold)
    return f"{len(ids)} location{'s' * (len(ids) > 1)}: {', '.join(names)}"
