"""The editions of the built-in world, and the inputs that make up each.

A released edition never changes, and tests/datasets/world/test_editions.py holds its digest. To
refit a part, store it under a new name and put that name in the newest edition's row.
"""

from typing import NamedTuple

GBD_2019 = "world-gbd2019"
WORLD_2025 = "world-2025"
WORLD_2026 = "world-2026"
NEWEST = WORLD_2026
#: The name that stands for the newest edition.
WORLD = "world"


class Inputs(NamedTuple):
    #: Fitted parts, in `estimates/`, in the order in which they are fitted. An array replaces an
    #: earlier part's of the same name, so a part need store only what it changes.
    parts: tuple[str, ...]
    #: Tables of the national surveys that the fit used, beside this file.
    surveys: tuple[str, ...] = ()


# fmt: off
INPUTS = {
    WORLD_2026: Inputs(
        ("demography", "risks", "past_causes", "causes", "turnover", "smoking",
         "causes_2025", "risks_2026", "smoking_2026", "illness_2026", "economy", "costs_2026",
         "policy", "policy_2026"),
        surveys=("national_surveys_2026.csv",),
    ),
    WORLD_2025: Inputs(
        ("demography", "risks", "past_causes", "causes", "turnover", "smoking",
         "smoking_2025", "causes_2025", "policy", "illness", "economy"),
        surveys=("national_surveys.csv",),
    ),
    GBD_2019: Inputs(
        ("demography", "risks", "past_causes", "causes", "turnover", "smoking",
         "policy", "illness", "economy"),
    ),
}
# fmt: on
EDITIONS = tuple(INPUTS)
RELEASED = (WORLD_2025, GBD_2019)

#: Parts of a kind that no released edition had, such as exchange rates. They serve every edition,
#: are no part of its digest, and are read with `read_part`.
SHARED_PARTS: tuple[str, ...] = ("currencies", "taxation", "households", "income_groups")


def edition_named(name: str) -> str | None:
    """Return the edition that a name stands for, if any."""
    name = name.strip().lower()
    return NEWEST if name == WORLD else name if name in EDITIONS else None
