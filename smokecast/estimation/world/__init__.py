"""Fitting the built-in world: `python -m smokecast.estimation.world DATA_DIR`."""
