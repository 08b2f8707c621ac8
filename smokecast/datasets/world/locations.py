"""The names, ids and hierarchy of GBD's 204 countries and territories."""

import csv
from collections.abc import Mapping
from functools import cache

from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.stored import LOCATIONS_FILE, read_estimates
from smokecast.domain.places.locations import Location


@cache
def world_locations(edition: str = NEWEST) -> Mapping[str, Location]:
    """Return the 204 locations by ISO3 code, in the order of the stored estimates."""
    estimated = read_estimates(edition).estimated
    return {
        row["id"]: Location(
            row["id"],
            row["name"],
            row["region"],
            row["super_region"],
            estimated=tuple(name for name, ids in estimated.items() if row["id"] in ids),
        )
        for row in _rows()
    }


@cache
def gbd_location_ids() -> Mapping[int, str]:
    """Return ISO3 codes by GBD's `location_id`."""
    return {int(row["gbd_id"]): row["id"] for row in _rows()}


def _rows() -> list[dict[str, str]]:
    with LOCATIONS_FILE.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
