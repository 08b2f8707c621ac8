"""Scenario files: targets and policies."""
