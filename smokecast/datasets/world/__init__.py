"""The built-in world: our fitted estimates for 204 countries and territories."""

from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.locations import gbd_location_ids, world_locations

__all__ = ["gbd_location_ids", "load_world", "world_locations"]
