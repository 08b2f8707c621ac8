"""The inputs of a forecast: reading tables, checking datasets, the built-in world."""
