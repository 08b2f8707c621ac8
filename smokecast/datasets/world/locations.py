"""The names, ids and hierarchy of GBD's 204 countries and territories."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType

from smokecast.datasets.model import Location

LOCATIONS_FILE = Path(__file__).with_name("locations.csv")


@cache
def world_locations() -> Mapping[str, Location]:
    """Return the 204 locations by ISO3 code, in the order of the stored estimates."""
    return MappingProxyType(
        {
            row["id"]: Location(row["id"], row["name"], row["region"], row["super_region"])
            for row in _rows()
        }
    )


@cache
def gbd_location_ids() -> Mapping[int, str]:
    """Return ISO3 codes by GBD's `location_id`."""
    return MappingProxyType({int(row["gbd_id"]): row["id"] for row in _rows()})


def _rows() -> list[dict[str, str]]:
    with LOCATIONS_FILE.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
