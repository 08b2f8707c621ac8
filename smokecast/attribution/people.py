"""The tables of prevalence and population, for the locations and sexes that have deaths."""

from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.attribution import shares, totals
from smokecast.attribution.inputs import (
    ALL_LOCATIONS,
    FIRST_AGE,
    STRATUM,
    BandTable,
    Inputs,
)
from smokecast.attribution.locations import match
from smokecast.attribution.reading import KEYS, Files
from smokecast.datasets.countries import country_code
from smokecast.errors import InputError, suggest
from smokecast.files.tables import BOTH, COUNT, Column, Problems, Table, check_bands
from smokecast.notes import Notes, quoted
from smokecast.spelling import fold, spelt

_POPULATION = Column("population", COUNT, ("pop", "persons", "people", "poblacion"))


def read_prevalence(files: Files, inputs: Inputs) -> BandTable:
    try:
        table = files.read("prevalence", [*KEYS, *shares.COLUMNS])
    except InputError as error:
        try:
            table = files.read("prevalence", [*KEYS, *shares.NEEDED])
        except InputError:
            raise error from None
    table = replace(table, frame=shares.current_and_former(table, files.notes))
    rows = shares.crosswalked(_rows(files, "prevalence", table, "current", inputs), files.notes)
    is_wide = (rows.frame["age"] <= FIRST_AGE) & np.isinf(rows.frame["age_end"])
    if is_wide.any():
        files.notes.warn(
            "one-figure-for-adults",
            "{file}, row {row:.0f}: one figure for all adults was used at every age. The old, who "
            "have most deaths, usually smoke less: give prevalence by age.",
            file=rows.name,
            row=is_wide.idxmax(),
        )
    return rows


def read_population(files: Files, inputs: Inputs) -> BandTable:
    table = files.read("population", [*KEYS, _POPULATION])
    return _rows(files, "population", table, "population", inputs)


def _rows(files: Files, name: str, table: Table, value: str, inputs: Inputs) -> BandTable:
    frame, year = files.one_year(name, table, inputs.year)
    notes = files.notes
    if year and inputs.year and year != inputs.year:
        notes.note(
            "years-differ",
            "{file} is for {year}, and the deaths are for {deaths_year}.",
            file=table.name,
            year=year,
            deaths_year=inputs.year,
        )
    wanted = list(inputs.deaths.frame["location"].unique())
    if "location" in frame:
        frame = _relabel(frame, inputs, table.name, name == "prevalence", files.notes)
    elif name == "prevalence" or len(wanted) == 1:
        frame = pd.concat([frame.assign(location=location) for location in wanted])
        if wanted[1:]:
            notes.note(
                "one-table-for-all",
                "{file} names no locations, so it was used for all of them.",
                file=table.name,
            )
    else:
        raise InputError(f"{table.name}: no column 'location'. Give each location's population.")
    totals.require_sexes(frame, table.name)
    frame = frame[(frame["sex"] != BOTH) & (frame["age_end"] > FIRST_AGE)]
    frame = frame[totals.sums_inside(frame, STRATUM, value).isna().to_numpy()]
    problems = Problems()
    check_bands(frame, STRATUM, table.name, problems, gaps=False)
    given = set(zip(frame["location"], frame["sex"], strict=True))
    for location, sex in inputs.deaths.frame[STRATUM].drop_duplicates().to_numpy():
        if (location, sex) not in given:
            words = f"no rows for {sex}s from age {FIRST_AGE} in '{location}'. Add them."
            problems.add(table.name, words)
    problems.raise_if_any()
    return BandTable(table.name, frame)


def _relabel(
    frame: pd.DataFrame, inputs: Inputs, where: str, may_share: bool, notes: Notes
) -> pd.DataFrame:
    """Return the rows of the wanted locations, spelled as they are."""
    labels = list(frame["location"].unique())
    wanted = list(inputs.deaths.frame["location"].unique())
    if wanted == [ALL_LOCATIONS] and ALL_LOCATIONS not in labels:
        if labels[1:]:
            raise InputError(
                f"{where} has {len(labels)} locations, and {inputs.deaths.name} names none. Say "
                f'which one the deaths are for, as in --locations "{labels[0]}".'
            )
        return frame.assign(location=ALL_LOCATIONS)
    # All the deaths' names take part, so that Habo's rows are not left over for Håbo.
    found = {k: v for k, v in match(inputs.labels, labels).items() if k in wanted}
    loose = [n for n, label in found.items() if fold(n) == fold(label) and spelt(n) != spelt(label)]
    if loose := [name for name in loose if not country_code(name)]:
        pairs = [f"'{found[name]}' for '{name}'" for name in loose]
        notes.warn(
            "accents-differ",
            "{file}: took {pairs}, though the accents differ.",
            file=where,
            pairs=pairs,
        )
    if missing := [name for name in wanted if name not in found]:
        spare = [label for label in labels if label not in found.values()]
        share = may_share and len(labels) == 1
        lone = " To use it for every location, remove its location column." if share else ""
        others = ", or choose the others with --locations" if found else ""
        raise InputError(
            f"{where} has no rows for {quoted(missing)}, where the deaths are. It has "
            f"{quoted(spare or labels)}.{suggest(missing[0], spare)} Add the rows, or spell "
            f"the names alike{others}.{lone}"
        )
    names = frame["location"].map({label: name for name, label in found.items()})
    return frame.assign(location=names)[names.notna()]
