"""Checks of the model against published figures and held-out years."""
