"""From what users call a place to the ids of a dataset's locations."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from smokecast.domain.places.countries import (
    as_a_province,
    country_code,
    country_name,
    nearest,
    part_of,
)
from smokecast.domain.places.groups import Group, find_group, groups
from smokecast.domain.places.locations import HasPlaces, Location
from smokecast.errors import SEE_LIMITS, InputError
from smokecast.support.notes import READER, Note, note
from smokecast.support.spelling import fold, spelt

#: Names in one list of places.
MOST_PLACES = 20_000
_LISTED = 8
#: The most commas in a place's name.
_MOST_COMMAS = 4
#: Longer than any name, and slow to compare.
_TOO_LONG = 2_000
_EMPTY = "The list of locations is empty. Write, say, --locations ESP,China."
_EVERYWHERE = ("world", "the world", "worldwide", "all", "all countries")
_HIGH_INCOME_NOTE = note(
    "high-income-is-gbds",
    "'High-income' is GBD's super-region, which has Argentina and lacks Poland, among others. The "
    "World Bank's group differs: ask for it as 'World Bank high income'.",
    audience=READER,
)


class Places:
    """Locations, aggregates and groups, found by id, name, ISO code or former name."""

    def __init__(
        self,
        locations: Iterable[Location],
        aggregates: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        self._locations = {location.id: location for location in locations}
        self._aggregates = aggregates or {}
        self._aggregate_names = {fold(name): name for name in self._aggregates}
        self._identities: dict[str, str | None] = {}
        self._ids: dict[str, list[str]] = {}
        self._names: dict[str, list[str]] = {}
        for location in self._locations.values():
            self._ids.setdefault(fold(location.id), []).append(location.id)
            self._names.setdefault(fold(location.name), []).append(location.id)

    def find(self, text: str) -> str | None:
        """Return the id of the one location that `text` names, or None.

        The dataset's own ids and names come first, so a state called Georgia stays a state.
        """
        key = fold(text)
        if text in self._locations:
            return text
        if alike := self._ids.get(key) or self._names.get(key):
            return self._one_of(alike, text)
        if key in self._aggregate_names:
            return None
        code = country_code(text)
        return code if code in self._locations else None

    def identity(self, text: str) -> str | None:
        """Return the id of the location, aggregate or group that `text` names, or None."""
        if text not in self._identities:
            self._identities[text] = None if len(text) > _TOO_LONG else self._identity(text)
        return self._identities[text]

    def _identity(self, text: str) -> str | None:
        if found := self.find(text) or self._aggregate_names.get(fold(text)):
            return found
        if fold(text) in _EVERYWHERE:
            return self._aggregate_names.get("global")
        group = find_group(text)
        return group.id if group and all(m in self._locations for m in group.members) else None

    def group(self, text: str) -> Group | None:
        """Return the group that `text` names, unless the dataset has its own use for the name."""
        id_ = self.identity(text)
        is_own = id_ in self._locations or id_ in self._aggregates
        return None if id_ is None or is_own else find_group(id_)

    def groups(self) -> list[Group]:
        """Return the groups whose members are all here."""
        return [group for group in groups() if self.group(group.id)]

    def members(self, text: str) -> tuple[str, ...]:
        """Return the ids that `text` stands for: one, several, or none if it is unknown."""
        if (id_ := self.identity(text)) is None:
            return ()
        if group := self.group(text):
            return group.members
        # A province may have the name of its region.
        return self._aggregates[id_] if id_ in self._aggregates and not self.find(text) else (id_,)

    def split(self, text: str) -> Iterator[str]:
        """Split a list of places at its commas, except those inside a name that is known."""
        if self.members(text):
            yield text if text in self._locations else text.strip(" ,;")
            return
        parts = [part.strip().strip('"“”').strip() for part in re.split("[,;]", text)]
        parts, start = [part for part in parts if part], 0
        if len(parts) > MOST_PLACES:
            raise InputError(
                f"This list has {len(parts):,} places, and the limit is {MOST_PLACES:,}. Name each "
                f"once, or name a region that holds them. {SEE_LIMITS}"
            )
        while start < len(parts):
            ends = range(min(start + _MOST_COMMAS + 1, len(parts)), start + 1, -1)
            end = next((e for e in ends if self.members(", ".join(parts[start:e]))), start + 1)
            yield from self._split_at_and(", ".join(parts[start:end]))
            start = end

    def hint(self, text: str) -> str:
        """Return a sentence, after a space, on what an unknown `text` may have meant."""
        code = country_code(text)
        names = {place.id: place.name for place in self._locations.values()}
        names |= {name: name for name in self._aggregates}
        names |= {group.id: group.id for group in self.groups()}
        if code:
            return f" {country_name(code)} is not among its locations.{self._choices()}"
        if (whole := part_of(text)) and whole in self._locations:
            return f" {as_a_province(text, whole)}"
        if group := find_group(text):
            return f" Not all {len(group.members)} members of {group.id} are here.{self._choices()}"
        *others, last = [f"'{name}'" for name in nearest(text, names)] or [""]
        if last:
            return f" Did you mean {', '.join(others)}{' or ' * bool(others)}{last}?"
        return self._choices()

    def _one_of(self, ids: Sequence[str], text: str) -> str:
        """Choose among locations that are alike but for their accents: Håbo is not Habo."""
        spelling = spelt(text)
        exact = [i for i in ids if spelling in (spelt(i), spelt(self._locations[i].name))]
        first, *others = exact or ids
        if others:
            raise InputError(
                f"'{text}' is the name of {first} and of {', '.join(others)}. Use the id."
            )
        return first

    def _split_at_and(self, text: str) -> list[str]:
        """Split "Spain and Portugal", but not "Trinidad and Tobago"."""
        text = text.removeprefix("and ")
        halves = re.split(" (?:and|&) ", text, maxsplit=1)
        return halves if not self.members(text) and all(map(self.members, halves)) else [text]

    def _choices(self) -> str:
        known = [*self._locations, *self._aggregates]
        if len(known) > _LISTED:
            return f" Use a name, or an id such as {', '.join(known[:3])}."
        return f" It has: {', '.join(known)}."


def identify(labels: Iterable[str]) -> dict[str, Location]:
    """Return a location for each label of a user's tables, where no list of locations is given.

    They are countries only if all of them are: beside Texas, Georgia is a state. Labels that
    differ only in letter case or accents are one location.
    """
    codes = {label: country_code(label) for label in labels}
    if all(codes.values()):
        return {label: Location(code, country_name(code)) for label, code in codes.items() if code}
    first: dict[str, Location] = {}
    return {label: first.setdefault(fold(label), Location(label, label)) for label in codes}


class Selector:
    """Turns names into a dataset's ids, and remembers which regions and groups were named."""

    def __init__(self, dataset: HasPlaces) -> None:
        self._dataset = dataset
        self._places = Places(dataset.locations.values(), dataset.aggregates)
        #: Each scenario of a sweep names the same places.
        self._answers: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._named: set[str | None] = set()

    def __call__(self, names: str | Sequence[str]) -> tuple[str, ...]:
        """Return the ids of the locations that `names` cover, once each, in the dataset's order."""
        key = (
            tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
        )
        if not all(isinstance(name, str) for name in key):
            raise InputError(f"Give locations as names or codes, such as 'POL', not {names!r}.")
        if key not in self._answers:
            self._answers[key] = self._select(key)
        return self._answers[key]

    def groups(self, within: Iterable[str]) -> tuple[Group, ...]:
        """Return the groups that were named and lie `within` these locations, largest first."""
        covered = set(within)
        named = (
            each for each in groups() if each.id in self._named and self._places.group(each.id)
        )
        whole = (group for group in named if covered.issuperset(group.members))
        return tuple(sorted(whole, key=lambda group: -len(group.members)))

    def notes(self) -> list[Note]:
        """Return what to say of names that could have been meant another way."""
        aggregates, places = self._dataset.aggregates, self._dataset.locations
        if "ARG" not in aggregates.get("High-income", ()):  # the regions are the user's own
            return []
        named = (name for name in aggregates if name in self._named and name != "Global")
        return [
            _HIGH_INCOME_NOTE
            if name == "High-income"
            else _on_region(name, [places[id_].name for id_ in aggregates[name]])
            for name in named
        ]

    def _select(self, texts: Sequence[str]) -> tuple[str, ...]:
        places = self._places
        names: set[str] = set()
        unknown: list[str] = []
        for name in (name for text in texts for name in places.split(text) if name not in names):
            names.add(name)
            unknown += [] if places.members(name) else [name[:100]]
            if len(unknown) == _LISTED:
                break
        if not names:
            raise InputError(_EMPTY)
        if unknown:
            lines = [f"The dataset has no location '{n}'.{places.hint(n)}" for n in unknown]
            raise InputError("\n".join(lines) + " 'smokecast locations' lists the places.")
        self._named.update(map(places.identity, names))
        chosen = {id_ for name in names for id_ in places.members(name)}
        return tuple(id_ for id_ in self._dataset.locations if id_ in chosen)


def _on_region(name: str, members: Sequence[str]) -> Note:
    return note(
        "region-is-gbds",
        "'{region}' is GBD's region, which may not be what the UN, WHO or the World Bank mean by "
        "that name. It has only these: {members:semicolons}. For other places, list them by name.",
        audience=READER,
        region=name,
        members=sorted(members),
    )


def select(dataset: HasPlaces, names: str | Sequence[str]) -> tuple[str, ...]:
    """Return the ids of the locations that `names` cover, once each and in the dataset's order.

    Each text is split at its commas.
    """
    return Selector(dataset)(names)


def split_names(dataset: HasPlaces, text: str) -> list[str]:
    """Split a list of places at its commas, except those inside a name that the dataset knows."""
    names = list(Places(dataset.locations.values(), dataset.aggregates).split(text))
    if not names:
        raise InputError(_EMPTY)
    return names


def match_labels(names: Collection[str], labels: Collection[str]) -> dict[str, str]:
    """Return the label for each name that has one: as spelt, without accents, or as a country.

    A looser match counts only among those left, and where it pairs one name with one label.
    """
    found: dict[str, str] = {}
    for key in (spelt, fold, country_code):
        sides = {*names} - {*found}, {*labels} - {*found.values()}
        ours, theirs = (Counter(map(key, side)) for side in sides)
        spare = {key(label): label for label in sides[1]}
        found |= {n: spare[k] for n in sides[0] if (k := key(n)) and ours[k] == theirs[k] == 1}
    return found


def accent_twins(tables: Iterable[list[str]]) -> dict[str, str]:
    """Return one spelling for each label whose accents some table shows to matter: Håbo, Habo."""
    every, shared = [], set[str]()
    for labels in tables:
        counts = Counter(map(fold, labels))
        shared.update(key for key in counts if counts[key] > 1)
        every += labels
    first: dict[str, str] = {}
    return {
        text: first.setdefault(spelt(text), text)
        for text in every
        if fold(text) in shared and not country_code(text)
    }
