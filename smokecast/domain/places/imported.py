"""From a publisher's place names to the locations of a dataset."""

from collections.abc import Collection, Sequence

from smokecast.domain.places.countries import NAMESAKES, country_code
from smokecast.domain.places.locations import HasPlaces, Location
from smokecast.domain.places.names import Places, split_names
from smokecast.domain.totals import is_all_places, is_group_code, is_group_name
from smokecast.errors import InputError
from smokecast.support.spelling import fold, spelt

#: Starts a label that its file shows to be no country, whatever its name.
NO_COUNTRY = "no country: "
GROUPS = "groups of countries, or totals over places"
UNKNOWN = "places that are not among the 204 countries (for provinces, add --parent COUNTRY)"
UNASKED = "locations that were not asked for"
DOUBTFUL = (
    "a name that a country and a province share (for the province, add --parent; for the country, "
    "write its ISO code, or download with IDs)"
)


class ImportedPlaces:
    """The locations of one import: countries, the dataset's own provinces, and new ones."""

    def __init__(
        self,
        world: HasPlaces,
        declared: Sequence[Location],
        wanted: str | Sequence[str],
        parent: str,
    ):
        self._world = world
        self._countries = Places(world.locations.values(), world.aggregates)
        self._declared = Places(declared)
        self.parent = parent and self._countries.find(parent)
        if parent and not self.parent:
            raise InputError(f"--parent: '{parent}' is no country.{self._countries.hint(parent)}")
        self.wanted = split_names(world, wanted) if isinstance(wanted, str) else list(wanted)
        #: The names of the locations met so far, and the parents of new provinces, by id.
        self.names = {place.id: place.name for place in declared}
        self.parents: dict[str, str] = {}
        #: The locations that a file has rows for, and that were not ruled out by the user.
        self.met: dict[str, None] = {}

    def is_country(self, id_: str) -> bool:
        return id_ in self._world.locations

    def place(self, label: str, parent: str | None = None) -> tuple[str | None, str]:
        """Return the id for a label, or None and the reason for leaving its rows out."""
        parent, name = parent or self.parent, label.removeprefix(NO_COUNTRY)
        is_part = name != label or (parent and NAMESAKES.get(name.casefold()) == parent)
        id_ = self._declared.find(name)
        # Accents may be all that tells a new province from one that the dataset has.
        if id_ and parent and not self.is_country(id_) and spelt(name) not in self._spellings(id_):
            id_ = None
        if not id_ or (is_part and self.is_country(id_)):
            id_ = None if is_part else self._countries.find(name)
        if not id_:
            if self._is_group(name):
                return None, GROUPS
            if not parent:
                return None, UNKNOWN
            is_taken = fold(name) in map(fold, self._world.locations)
            same = (known for known in self.parents if spelt(known) == spelt(name))
            id_ = f"{parent}-{name}" if is_taken else next(same, name)
            self.parents[id_] = parent
        self.names.setdefault(
            id_, self._world.locations[id_].name if self.is_country(id_) else name
        )
        if self.wanted and not any(self._is_among(text, [id_]) for text in self.wanted):
            return None, UNASKED
        self.met[id_] = None
        return id_, ""

    def doubtful(self, labels: dict[str, tuple[str | None, str]]) -> list[str]:
        """Return the countries among a file's labels that may be provinces, as others in it are."""
        if all(why != UNKNOWN or country_code(label) for label, (_, why) in labels.items()):
            return []
        shared = (id_ for label, (id_, _) in labels.items() if label.casefold() in NAMESAKES)
        return [id_ for id_ in shared if id_ and self.is_country(id_)]

    def unmet(self, used: Collection[str]) -> list[str]:
        """Return the names asked for, or else met in a file, that none of `used` answers to."""
        if not self.wanted:
            return [self.names[id_] for id_ in self.met if id_ not in used]
        spelling = {fold(name): f" (there is '{name}')" for name in self.names.values()}
        unused = (text for text in self.wanted if not self._is_among(text, used))
        return [t if self._is_among(t, self.met) else t + spelling.get(fold(t), "") for t in unused]

    def _is_group(self, name: str) -> bool:
        is_built_in = self._countries.members(name) and not self._countries.find(name)
        is_coded = not self.parent and is_group_code(name)
        return bool(is_built_in or is_coded or is_all_places(name) or is_group_name(name))

    def _is_among(self, text: str, ids: Collection[str]) -> bool:
        members = self._countries.members(text)
        return any(spelt(text) in self._spellings(id_) or id_ in members for id_ in ids)

    def _spellings(self, id_: str) -> tuple[str, str]:
        return spelt(id_), spelt(self.names[id_])
