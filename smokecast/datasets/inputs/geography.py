"""Which locations a dataset's tables describe, and how they group."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.schema import MAIN_TABLES, PLACE_COLUMNS
from smokecast.datasets.model import Dataset
from smokecast.datasets.world.locations import world_locations
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places, accent_twins, identify
from smokecast.domain.totals import is_group_code
from smokecast.support.spelling import fold, spelt


@dataclass
class Geography:
    """The locations that the tables name, in the order met."""

    locations: dict[str, Location] = field(default_factory=dict)
    #: The id that each province borrows from.
    parents: dict[str, str] = field(default_factory=dict)
    #: The dataset's own.
    aggregates: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def regions(self) -> dict[str, str | None]:
        """Return the built-in region of each location that is a country or lies in one."""
        countries = {
            id_: world_locations().get(self.parents.get(id_, id_)) for id_ in self.locations
        }
        return {id_: country.region for id_, country in countries.items() if country}


def place_rows(tables: Mapping[str, Given], world: Dataset | None) -> Geography:
    """Replace each table's location labels with ids, and drop rows whose location is unknown."""
    labels = {
        name: list(given.frame["location"].unique())
        for name, given in tables.items()
        if "location" in given.frame
    }
    every = list(dict.fromkeys(label for found in labels.values() for label in found))
    countries = Places(world.locations.values(), world.aggregates) if world else Places([])
    geography = Geography()
    if "locations" in tables:
        _declare(tables["locations"], world, countries, geography)
    declared = Places(geography.locations.values())
    listed = {*geography.locations, *geography.parents.values()}
    whole = set.intersection(*({*map(fold, labels.get(name, ()))} for name in MAIN_TABLES))
    twins = accent_twins(labels.values())
    own = identify(label for label in every if not declared.find(label))
    own |= {label: Location(text, text) for label, text in twins.items()}
    ids = {}
    for label in every:
        id_ = declared.find(label)
        if id_ and label in twins:
            id_ = id_ if spelt(label) in map(spelt, (id_, geography.locations[id_].name)) else None
        id_ = id_ or countries.find(label)
        if id_ and world and id_ in world.locations:
            geography.locations.setdefault(id_, world.locations[id_])
        elif not id_ and (not world or (fold(label) in whole and not countries.members(label))):
            id_ = geography.locations.setdefault(own[label].id, own[label]).id
        ids[label] = id_
    has_new = world and geography.locations.keys() - world.locations.keys()
    for name in labels.keys() - {"locations"}:
        given = tables[name]
        spare = _beside_countries(given, {label: ids[label] for label in labels[name]}, countries)
        for label in (label for label in labels[name] if label not in spare):
            id_ = ids[label]
            if not id_ or (world and has_new and id_ in world.locations and id_ not in listed):
                words = _doubtful(label, id_) if id_ else _unknown(label, countries)
                given.blame(given.frame["location"] == label, words)
        found = given.frame["location"].astype(object).map(ids)
        given.frame = given.frame.assign(location=found)[found.notna()]
    return geography


def _beside_countries(given: Given, ids: Mapping[str, str | None], countries: Places) -> list[str]:
    """Return the groups of countries in a table, and a download's unknown places, with a note."""
    unknown = [label for label, id_ in ids.items() if not id_]
    groups = [label for label in unknown if countries.members(label) or is_group_code(label)]
    others = [label for label in unknown if given.coded and label not in groups]
    if len(unknown) == len(ids):
        return []
    if groups:
        given.note(
            "groups-left-out",
            "{file}: groups of countries were left out ({groups}).",
            groups=groups,
        )
    if others:
        given.warn(
            "unknown-places-left-out",
            "{file} has rows for {places}, which the built-in world lacks. They were left out. To "
            "run a province, list it in locations.csv.",
            places=others,
        )
    return [*groups, *others]


def _unknown(label: str, countries: Places) -> str:
    if countries.members(label):
        return f"'{label}' is a group of countries, which are summed by the run. Remove its rows."
    hint = countries.hint(label)
    return (
        f"the built-in world has no location '{label}'.{hint if 'Did you' in hint else ''} To add "
        "a province, list it in locations.csv, with the columns location and parent."
    )


def _doubtful(label: str, id_: str) -> str:
    return (
        f"'{label}' could be a province, like others here, or the country {id_}. List it in "
        "locations.csv: with a parent if it is a province, and without one if it is the country."
    )


def _declare(given: Given, world: Dataset | None, countries: Places, geography: Geography) -> None:
    frame = given.frame.reindex(columns=PLACE_COLUMNS).astype(object)
    for row, label, name, parent, *groups in frame.where(pd.notna(frame), None).itertuples():
        location = Location(label, name or label, *groups)
        country = None if parent else countries.find(label)
        if world and country:
            location = replace(world.locations[country], name=name or world.locations[country].name)
        if fault := _fault(location, parent, world, countries, geography):
            given.problems.add(given.name, fault, [row])
        geography.locations.setdefault(location.id, location)
        if parent:
            geography.parents[location.id] = countries.find(parent) or ""
    new = [
        place
        for place in geography.locations.values()
        if not world or place.id not in world.locations
    ]
    everywhere = Places([*(world.locations.values() if world else ()), *new])
    for name, members in _groups(new).items():
        if fold(name) == "global" or countries.members(name) or everywhere.find(name):
            given.problems.add(
                given.name,
                f"the region '{name}' has the name of a location or of a built-in group. Give it "
                f"its own, such as '{name} (provinces)'.",
            )
        for other, its in geography.aggregates.items():
            if {*members} & {*its} and not ({*members} <= {*its} or {*members} >= {*its}):
                given.problems.add(
                    given.name,
                    f"'{name}' and '{other}' overlap. Each region must lie in one super_region.",
                )
        geography.aggregates[name] = members


def _fault(
    location: Location,
    parent: str | None,
    world: Dataset | None,
    countries: Places,
    geography: Geography,
) -> str:
    if location.id in geography.locations:
        return f"duplicate: {location.id} is in an earlier row. Keep one of them."
    if not parent:
        return ""
    if not world:
        return "a parent is borrowed from the built-in world. Add 'extends: world' to dataset.yaml."
    if not countries.find(parent):
        return f"the parent '{parent}' is not a built-in country.{countries.hint(parent)}"
    if fold(location.id) in map(fold, [*world.locations, *world.aggregates]):
        return (
            f"'{location.id}' is the id of a built-in country or group. Give the province another, "
            f"such as {countries.find(parent)}-{location.id}."
        )
    return ""


def _groups(locations: list[Location]) -> dict[str, tuple[str, ...]]:
    names = [place.super_region for place in locations] + [place.region for place in locations]
    return {
        name: tuple(place.id for place in locations if name in (place.region, place.super_region))
        for name in names
        if name
    }
