"""A location, and what a dataset knows of its locations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from smokecast.domain.age_and_sex import SEXES


@dataclass(frozen=True)
class Location:
    """A country, or any other population that a dataset describes."""

    #: ISO3, or the dataset's own name.
    id: str
    name: str
    region: str | None = None
    super_region: str | None = None
    sexes: tuple[str, ...] = SEXES
    #: Inputs estimated from the region or borrowed from a parent, in words: "cause shares".
    estimated: tuple[str, ...] = ()


class HasPlaces(Protocol):
    """The part of a dataset that naming its places needs."""

    @property
    def locations(self) -> Mapping[str, Location]: ...

    @property
    def aggregates(self) -> Mapping[str, tuple[str, ...]]: ...

    @property
    def default_locations(self) -> tuple[str, ...] | None: ...
