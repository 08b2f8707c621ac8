"""Current and former smoking, and population, for the locations and sexes that have deaths."""

from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.attribution.inputs import (
    ALL_LOCATIONS,
    FIRST_AGE,
    KEYS,
    STRATUM,
    BandTable,
    Files,
    Inputs,
    require_sexes,
)
from smokecast.datasets.crosswalks import CURRENT, DAILY
from smokecast.datasets.inputs.definitions import (
    WORDS,
    crosswalk_factors,
    definition_in_doubt,
    meaning,
    span,
)
from smokecast.datasets.world import load_world
from smokecast.domain.places.countries import country_code
from smokecast.domain.places.names import match_labels
from smokecast.domain.totals import sums_inside
from smokecast.errors import InputError, suggest
from smokecast.files.tables import (
    BOTH,
    COUNT,
    SHARE,
    Column,
    Label,
    Problems,
    ReadOptions,
    Table,
    check_bands,
)
from smokecast.files.tables.columns import EVERYONE
from smokecast.files.tables.parts import check_parts
from smokecast.support.notes import Notes, quoted
from smokecast.support.spelling import fold, spelt

#: Shares that were rounded to whole percents may miss 100% by this much.
_ROUNDED = 0.0201
#: Two shares printed to one decimal of a percent may sum to 100.1%.
_MOST = 1.0011
_POPULATION = Column("population", COUNT, ("pop", "persons", "people", "poblacion"))


def read_prevalence(files: Files, inputs: Inputs) -> BandTable:
    try:
        table = files.read("prevalence", [*KEYS, *COLUMNS])
    except InputError as error:
        try:
            table = files.read("prevalence", [*KEYS, *NEEDED])
        except InputError:
            raise error from None
    table = replace(table, frame=_current_and_former(table, files.notes))
    rows = _crosswalked(_rows(files, "prevalence", table, "current", inputs), files.notes)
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


def _share(name: str, *words: str) -> Column:
    names = (name.replace("_", " "), *words)
    aliases = [f"{word}{end}" for word in names for end in ("", " smokers", " smoker", " smoking")]
    return Column(name, SHARE, tuple(aliases), required=False, base=EVERYONE)


def _definition(text: str) -> str:
    if (name := meaning(text)) not in WORDS:
        raise ValueError("is not known. Write current, daily, cigarettes or daily cigarettes.")
    return str(name)


COLUMNS = (
    _share("current"),
    # This may or may not hold those who smoke less than daily.
    Column("smokers", SHARE, ("smoker", "fumadores"), required=False),
    _share("daily", "current daily", "regular", "every day", "fumadores diarios"),
    _share(
        "occasional", "current occasional", "non daily", "not daily", "less than daily",
        "some days", "occasionally", "fumadores ocasionales",
    ),
    _share("former", "ex", "past", "exfumadores"),
    _share("former_daily", "ex daily", "ex regular"),
    _share("former_occasional", "ex occasional"),
    _share("ever", "ever smoked"),
    _share("never", "never smoked", "nunca fumadores"),
    Column("definition", Label(_definition), required=False),
)  # fmt: skip
#: These are enough, should the others hold something else than shares.
NEEDED = (
    *(replace(c, required=True) for c in COLUMNS if c.name in ("current", "former")),
    COLUMNS[-1],
)


def _current_and_former(table: Table, notes: Notes) -> pd.DataFrame:
    """Return the table's rows with `current` and `former`, each of which holds all its kinds."""
    frame, where = table.frame.dropna(axis=1, how="all"), table.name
    if "ever" in frame and not {"former", "former_daily"} & {*frame}:
        current = _current(frame.drop(columns="never", errors="ignore"), 0.0, where, notes)
        former = frame["ever"] - current
    else:
        former = _former(frame, where, notes)
        current = _current(frame, former, where, notes)
    problems = Problems()
    faults = {
        "a share of smokers has no value. Fill it in, or remove the row.": (
            current + former
        ).isna(),
        "current and former smokers sum to over 100%. Give both as shares of everyone.": (
            current + former > _MOST
        ),
        "more people smoke than ever have. Correct it.": former < 0,
    }
    problems.add_each(where, faults)
    problems.raise_if_any()
    everyone = current + former + frame.get("never", float("nan"))
    if (off := abs(everyone - 1) > _ROUNDED).any():
        notes.warn(
            "statuses-do-not-sum",
            "{file}, row {row:.0f}: current, former and never smokers sum to {total:.0%}, not "
            "100%. Current and former were used as given. Look for a missing group, or a share "
            "that is not of everyone.",
            file=where,
            row=off.idxmax(),
            total=everyone[off].iloc[0],
        )
    return frame.assign(current=current, former=former, definition=_counted(frame, table, notes))


def _counted(frame: pd.DataFrame, table: Table, notes: Notes) -> pd.Series | str:
    """Return the definition of the current smokers that were found."""
    if "occasional" in frame:
        return CURRENT
    usual = CURRENT if {"current", "smokers"} & {*frame} else DAILY
    if "definition" in frame:
        return frame["definition"].fillna(usual)
    options = ReadOptions(prefix="prevalence.")
    if usual == CURRENT and (doubt := definition_in_doubt(table.name, table.remarks, options)):
        notes.append(doubt)
    return usual


def _crosswalked(rows: BandTable, notes: Notes) -> BandTable:
    """Turn daily or cigarette smoking into current smoking, as a dataset does."""
    frame = rows.frame
    if (frame["definition"] == CURRENT).all():
        return rows
    world = load_world().locations
    codes = {name: country_code(name) or "" for name in frame["location"].unique()}
    # Among provinces, Georgia is not the country.
    regions = (
        {n: world[c].region for n, c in codes.items()} if {*codes.values()} <= {*world} else {}
    )
    factors = crosswalk_factors(frame, regions)
    for definition, its in factors.groupby(frame["definition"].to_numpy()):
        if definition != CURRENT:
            notes.warn(
                "attribution-crosswalk",
                "{file}: {definition} was multiplied by {factor} to give current smoking, by GBD "
                "2019's crosswalk for the {area}. Your own figures for all current smokers would "
                "be better.",
                file=rows.name,
                definition=WORDS[definition],
                factor=span(its),
                area="region" if regions else "world",
            )
    current = (frame["current"] * factors).clip(upper=1 - frame["former"])
    return BandTable(rows.name, frame.assign(current=current))


def _former(frame: pd.DataFrame, where: str, notes: Notes) -> pd.Series:
    if "former" in frame:
        if "former_occasional" in frame and "former_daily" not in frame:
            notes.warn(
                "former-include-occasional",
                "{file}: former smokers are taken to include the former occasional ones. If they "
                "do not, head their column 'former daily'.",
                file=where,
            )
        return frame["former"]
    if "former_daily" not in frame:
        raise InputError(
            f"{where}: no column 'former'. Add the share of former smokers or, if it has another "
            'header, add --read prevalence.columns.former="ITS HEADER".'
        )
    if "former_occasional" not in frame:
        notes.warn(
            "former-daily-only",
            "{file}: former smokers are only those who smoked daily.",
            file=where,
        )
    return frame["former_daily"] + frame.get("former_occasional", 0)


def _current(frame: pd.DataFrame, former: pd.Series | float, where: str, notes: Notes) -> pd.Series:
    name = next((name for name in ("current", "smokers", "daily") if name in frame), None)
    if name is None:
        raise InputError(
            f"{where}: no column 'current'. Add the share of current smokers or, if it has "
            'another header, add --read prevalence.columns.current="ITS HEADER".'
        )
    if "occasional" not in frame:
        return frame[name]
    if name != "daily" and "daily" in frame:
        return frame[name]
    if name == "daily" or _stand_apart(frame, name, former, where, notes):
        notes.note(
            "occasional-added",
            "{file}: occasional smokers were added to the other current ones.",
            file=where,
        )
        return frame[name] + frame["occasional"]
    return frame[name]


def _stand_apart(
    frame: pd.DataFrame, name: str, former: pd.Series | float, where: str, notes: Notes
) -> bool:
    """Return whether occasional smokers lie outside the column `name`."""
    if "never" in frame:
        missing = 1 - frame[name] - former - frame["never"]
        apart, within = (abs(gap).max() for gap in (missing - frame["occasional"], missing))
        if min(apart, within) <= _ROUNDED and abs(apart - within) > 1e-9:
            if within < apart:
                notes.note(
                    "occasional-already-in",
                    "{file}: '{column}' already holds the occasional smokers.",
                    file=where,
                    column=name,
                )
            return bool(apart < within)
    if name == "smokers":
        raise InputError(
            f"{where} does not show whether its smokers include the occasional ones. If they do, "
            "head their column 'current'. If they do not, head it 'daily'."
        )
    notes.warn(
        "current-include-occasional",
        "{file}: current smokers are taken to include the occasional ones. If they do not, head "
        "their column 'daily'.",
        file=where,
    )
    return False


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
    require_sexes(frame, table.name)
    notes += check_parts(frame, ["location"], value, table.name, is_count=name == "population")
    frame = frame[(frame["sex"] != BOTH) & (frame["age_end"] > FIRST_AGE)]
    frame = frame[sums_inside(frame, STRATUM, value).isna().to_numpy()]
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
    found = {k: v for k, v in match_labels(inputs.labels, labels).items() if k in wanted}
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
