"""The first stage's covariate: tobacco consumption per adult."""

from pathlib import Path

import numpy as np

from smokecast.arrays import Floats, Ints
from smokecast.datasets.names import Places
from smokecast.datasets.world.locations import world_locations
from smokecast.errors import InputError
from smokecast.estimation.prevalence.points import SurveyedPlaces
from smokecast.files.tables import LOCATION, POSITIVE, YEAR, Column, ReadOptions, read_table
from smokecast.notes import Notes, some

_COLUMNS = [LOCATION, YEAR, Column("consumption", POSITIVE, ("cigarettes per adult", "val"))]


def read_consumption(
    file: Path, options: ReadOptions, geography: SurveyedPlaces, years: Ints, notes: Notes
) -> Floats:
    """Return `[location, year]`, linear between the given years, which must span `years`."""
    table = read_table(file, _COLUMNS, options)
    notes += table.notes
    known = Places((dict(world_locations()) | {p.id: p for p in geography.places}).values())
    rows = table.frame.assign(id=table.frame["location"].astype(object).map(known.find))
    rows = rows[rows["id"].isin([place.id for place in geography.places])]
    if (twice := rows.duplicated(["id", "year"])).any():
        raise InputError(
            f"{table.name}, row {int(twice.idxmax())}: an earlier row has this location and year. "
            "Keep one of them."
        )
    series = [rows[rows["id"] == place.id].sort_values("year") for place in geography.places]
    short = [
        place.name
        for place, own in zip(geography.places, series, strict=True)
        if not (own["year"].min() <= years[0] and own["year"].max() >= years[-1])
    ]
    if short:
        raise InputError(
            f"{table.name}: consumption in {some(short)} does not span {years[0]}-{years[-1]}. "
            "Add rows for the first and last of those years, or leave out --consumption."
        )
    return np.array([np.interp(years, own["year"], own["consumption"]) for own in series])
