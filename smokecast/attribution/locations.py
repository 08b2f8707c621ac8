"""The user's locations: matching them across files, and leaving out totals of others."""

from collections import Counter
from collections.abc import Collection, Sequence

import pandas as pd

from smokecast.attribution.inputs import AGE_BAND
from smokecast.datasets.world import load_world
from smokecast.domain.places.countries import NAMESAKES, country_code
from smokecast.domain.places.names import match_labels
from smokecast.domain.totals import UNPLACED, groups_among, is_all_places, possible_totals
from smokecast.errors import InputError
from smokecast.support.notes import Notes, quoted, warning
from smokecast.support.spelling import fold

NO_TOTALS = "none"
_SHOWN = 5


def choose(labels: Sequence[str], names: str | Sequence[str], where: str) -> list[str]:
    """Return the labels that an option names. A label may hold a comma."""
    parts = [part.strip(' "') for part in names.split(",")] if isinstance(names, str) else names
    parts = [part for part in parts if part] or [""]
    chosen: list[str] = []
    while parts:
        for size in range(len(parts), 0, -1):
            if found := match_labels([", ".join(parts[:size])], labels):
                break
        else:
            raise InputError(f"{where} has no location '{parts[0]}'. It has {quoted(labels)}.")
        chosen += found.values()
        parts = parts[size:]
    return chosen


def warn_of_near_names(labels: Sequence[str], where: str, notes: Notes) -> None:
    counts = Counter(map(fold, labels))
    if near := [label for label in labels if counts[fold(label)] > 1]:
        notes.warn(
            "near-names",
            "{file}: {near:quoted} differ only in their accents, and are counted as separate "
            "places. If they are one, spell them alike.",
            file=where,
            near=near,
        )


def without_totals(
    frame: pd.DataFrame, stated: Collection[str], where: str, notes: Notes
) -> pd.DataFrame:
    """Leave out the user's totals, groups beside their countries, and Total or the like."""
    names = frame["location"].unique()
    groups = groups_among(names)
    totals = [name for name in names if name in {*stated, *groups} or is_all_places(name)]
    if stated and len(totals) == len(names):
        raise InputError(f"--totals names every location of {where}. Name only the sums.")
    if not 0 < len(totals) < len(names):
        return frame
    notes.note(
        "total-left-out",
        "{file}: {totals:quoted} was left out, as a total of others.",
        file=where,
        totals=totals,
    )
    sizes = frame.groupby("location")["deaths"].sum()
    if (whole := sizes[totals].max()) > (1 + UNPLACED) * (parts := sizes.drop(totals).sum()):
        notes.warn(
            "parts-fall-short",
            "{file}: the locations that are counted have only {share:.0%} of the deaths of "
            "'{total}'. For its own result, choose it with --locations.",
            file=where,
            share=parts / whole,
            total=sizes[totals].idxmax(),
        )
    return frame[~frame["location"].isin(totals)]


def nation_among(counted: pd.DataFrame, where: str, notes: Notes, may_ask: bool) -> str | None:
    """Return a country that stands beside all its regions. Ask about any other possible total."""
    cells = counted.pivot_table(
        "deaths", "location", ["sex", *AGE_BAND, "cause"], "sum", 0, sort=False
    )
    doubts = possible_totals(cells)
    countries = [name for name in cells.index if country_code(name)]
    if len(countries) == 1 and list(doubts) == countries:
        (name,) = countries
        # Its name settles it, unless a province may go by the same, as Georgia and CA do.
        is_clear = len(name) > 3 and name.casefold() not in NAMESAKES
        if is_clear and len(doubts[name]) == len(cells) - 1:
            notes.note(
                "country-left-out",
                "{file}: '{name}' was left out, as the country of the others.",
                file=where,
                name=name,
            )
            return name
    if doubts:
        doubt = warning(
            "possible-totals",
            "{file}: {totals:semicolons}, whose deaths would be counted twice. If so, add --totals "
            '"{names}". If all are separate places, add --totals {none}.',
            file=where,
            totals=[
                f"'{whole}' may be a total of {quoted(parts) or 'other locations'}"
                for whole, parts in doubts.items()
            ][:_SHOWN],
            names=",".join(doubts),
            none=NO_TOTALS,
        )
        if may_ask:
            raise InputError(doubt.text)
        notes.append(doubt)
    return None


def possible_parent(deaths: pd.DataFrame) -> str | None:
    """Return the largest location if its name suggests that it holds some of the others."""
    sizes = deaths.groupby("location")["deaths"].sum()
    largest = str(sizes.idxmax())
    others = [country_code(name) for name in sizes.index if name != largest]
    if country_code(largest):
        return None if all(others) else largest
    if not any(others):
        return None
    members = {fold(name): ids for name, ids in load_world().aggregates.items()}
    members["world"] = members["global"]
    return largest if set(members.get(fold(largest), ())) & set(others) else None
