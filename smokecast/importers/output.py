"""What an import gives: the tables of a dataset, and notes on the figures as a whole."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.regroup import Bands
from smokecast.datasets.inputs.stratum_inputs import world_lender
from smokecast.datasets.world import load_world
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE
from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES
from smokecast.domain.places.imported import ImportedPlaces
from smokecast.domain.totals import possible_totals
from smokecast.errors import InputError
from smokecast.importers.intake import (
    BAND,
    CELL,
    COUNT,
    CURRENT,
    DEATH_SUBJECTS,
    FORMER,
    POPULATION,
    RATE,
    SERIES,
    SHARE,
    YLD_SUBJECTS,
    FileAccount,
    Ledger,
    draw_names,
    numbered,
    relabel,
)
from smokecast.support.notes import Note, note, quoted, warning

#: The subjects of each table.
SUBJECTS = {
    "population": (POPULATION,),
    "mortality": DEATH_SUBJECTS,
    "prevalence": (CURRENT, FORMER),
    "ylds": (*YLD_SUBJECTS.values(),),
}
#: A last age group that reaches this age is, in effect, open.
_OLDEST = 100
_NO_PEOPLE = (
    "provinces with no population at every adult age, which cannot be borrowed (GBD: download "
    "Number and Rate; WONDER: use ten-year age groups; others: add a population column)"
)
_PANDEMIC = (2020, 2021)


def with_provinces_people(
    figures: pd.DataFrame, ledger: Ledger, provinces: Sequence[str]
) -> pd.DataFrame:
    """Give `provinces` the population behind their deaths, and leave out those with none."""
    strata = numbered(figures, ["location", "sex"])
    lacks = figures["location"].isin(provinces).to_numpy()
    lacks = lacks & ~np.isin(strata, strata[figures["subject"] == POPULATION])
    rows = figures.assign(stratum=strata)[lacks & figures["value"].notna()]
    # Few children die, and a count of 0 does not show how many there are.
    is_gap = rows["people"].isna()
    last_gap = rows["age_end"].where(is_gap).groupby(numbered(rows, SERIES)).transform("max")
    rows = rows[~(rows["age"] < last_gap)]
    series = rows.groupby(SERIES, observed=True)
    is_whole = (series["age"].transform("min") <= FIRST_ADULT_AGE) & (
        series["age_end"].transform("max") >= _OLDEST
    )
    rows = rows[is_whole].sort_values("subject")
    first = rows.groupby(["stratum", "year"])["subject"].transform("first")
    rows = rows[rows["subject"] == first]
    people = rows.assign(value=rows["people"], lower=np.nan, upper=np.nan, rows=0.0, counted=0.0)
    people.loc[:, "subject"] = POPULATION
    figures = ledger.drop(figures, lacks & ~np.isin(strata, rows["stratum"]), _NO_PEOPLE)
    return pd.concat([figures, people.drop(columns="stratum")], ignore_index=True)


def with_parents_children(
    figures: pd.DataFrame, ledger: Ledger, parents: Mapping[str, str]
) -> pd.DataFrame:
    """Add the children that a province's population lacks.

    They stand to its youngest group as they do in the parent country.
    """
    is_people = (figures["subject"] == POPULATION) & figures["value"].notna()
    people = figures[is_people & figures["location"].isin(parents)].sort_values("age")
    youngest = people.drop_duplicates(SERIES)
    youngest = youngest[youngest["age"].between(1, FIRST_ADULT_AGE)]
    if youngest.empty:
        return figures
    world, ratios = load_world(), []
    for row in youngest.itertuples():
        key = parents[row.location], row.sex
        lent = world_lender(world, key, world.base_year, world.causes).demography
        bands = Bands(np.array([0, row.age]), np.array([row.age, row.age_end]))
        children, others = bands.totals(lent.population[:, lent.at(row.year)])
        ratios.append(children / others)
    for (file, age), rows in youngest.groupby(["file", "age"]):
        ledger[file].caveats.note(
            "children-borrowed",
            "{children} in {places} were not given. They are borrowed from the parent country, in "
            "proportion to the youngest age group that was.",
            children="Infants" if age == 1 else f"Children under {age:g}",
            places=rows["location"].unique(),
        )
    added = youngest.assign(age=0.0, age_end=youngest["age"], value=youngest["value"] * ratios)
    return pd.concat([figures, added.assign(rows=0.0, counted=0.0)], ignore_index=True)


def dataset_tables(figures: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the tables that the figures fill, by name."""
    figures = figures[figures["value"].notna()].sort_values([*SERIES, "age"])
    builders = {
        "population": _population,
        "mortality": _mortality,
        "prevalence": _prevalence,
        "ylds": _ylds,
    }
    parts = {name: figures[figures["subject"].isin(SUBJECTS[name])] for name in builders}
    return {name: _labelled(builders[name](part)) for name, part in parts.items() if len(part)}


def _population(figures: pd.DataFrame) -> pd.DataFrame:
    return figures[CELL].assign(population=figures["value"])


def _mortality(figures: pd.DataFrame) -> pd.DataFrame:
    """Return counts, rates and shares, each in a column of its own."""
    unit = figures["unit"]
    factors = {
        "deaths": np.where(unit == COUNT, 1, np.nan),
        "rate": np.select([unit == RATE, unit == COUNT], [1, 1 / figures["people"]], np.nan),
        "share": np.where(unit == SHARE, 1, np.nan),
    }
    # A forecast takes the uncertainty of all deaths only.
    has_bounds = (figures["subject"] == ALL_CAUSES) & (figures["lower"] < figures["upper"])
    columns = {name: figures["value"] * factor for name, factor in factors.items()} | {
        f"{name}_{end}": figures[end].where(has_bounds) * factor
        for name, factor in factors.items()
        for end in ("lower", "upper")
    }
    return figures[CELL].assign(cause=figures["subject"].astype(str), **columns)


def _ylds(figures: pd.DataFrame) -> pd.DataFrame:
    """Return rates where the people behind them are known, and otherwise counts."""
    per_value = np.where(figures["unit"] == RATE, 1, 1 / figures["people"])
    factors = {"rate": per_value, "ylds": np.where(np.isnan(per_value), 1, np.nan)}
    columns = {
        name + suffix: figures[part] * factor
        for name, factor in factors.items()
        for suffix, part in (("", "value"), ("_lower", "lower"), ("_upper", "upper"))
    }
    causes = {subject: cause for cause, subject in YLD_SUBJECTS.items()}
    return figures[CELL].assign(cause=figures["subject"].astype(str).map(causes), **columns)


def _prevalence(figures: pd.DataFrame) -> pd.DataFrame:
    statuses = []
    for status, rows in figures.groupby("subject", observed=True):
        rows = rows.set_index(CELL).dropna(axis=1, how="all")
        extras = draw_names(rows) or [end for end in ("lower", "upper") if end in rows]
        names = {"value": status} | {extra: f"{status}_{extra}" for extra in extras}
        statuses.append(rows[list(names)].rename(columns=names))
    if "definition" in figures:
        said = figures.dropna(subset="definition").drop_duplicates(CELL).set_index(CELL)
        statuses.append(said[["definition"]])
    return pd.concat(statuses, axis=1).sort_index().copy().reset_index()


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    band = numbered(table, BAND)
    bands = table[BAND].to_numpy()[np.unique(band, return_index=True)[1]]
    labels = relabel(pd.Series(band), lambda rank: _label(*bands[rank]))
    return table.assign(age=labels).drop(columns="age_end").dropna(axis=1, how="all")


def _label(start: float, end: float) -> str:
    # A spreadsheet would turn 5-9 into a date.
    return f"{start:g}+" if np.isinf(end) else f"{start:g} to {end - 1:g}"


def on_unused(
    accounts: Sequence[FileAccount], ledger: Ledger, gazetteer: ImportedPlaces, ids: Sequence[str]
) -> list[Note]:
    """Refuse an import that has nothing to use. Otherwise warn of files and names that idled."""
    unmet = gazetteer.unmet(ids) if ids or gazetteer.wanted else []
    said = warning("no-usable-rows", "No file has usable rows for {places}.", places=unmet)
    absent = [said] if unmet else []
    if not ids:
        lines = [line for account in accounts for line in account.lines()]
        notes = [str(said) for entry in ledger for said in entry.notes]
        advice = dict.fromkeys(entry.advice for entry in ledger)
        heading = "Nothing here can be used in a forecast."
        notes += [said.text for said in absent]
        raise InputError("\n".join([heading, *lines, *notes, *advice]))
    return absent + [
        warning(
            "file-unused",
            "nothing in {file} was used. {advice}",
            file=entry.name,
            advice=entry.advice,
        )
        for entry, account in zip(ledger, accounts, strict=True)
        if not account.used.rows
    ]


def on_pandemic(figures: pd.DataFrame) -> list[Note]:
    is_then = figures["subject"].isin(CAUSE_NAMES) & figures["year"].isin(_PANDEMIC)
    said = note(
        "pandemic-years",
        "COVID-19 upset the shares of causes in 2020 and 2021. They are corrected for it, but "
        "roughly: use another year if you can, as with --year 2019.",
    )
    return [said] if is_then.any() else []


def on_past_totals(figures: pd.DataFrame, gazetteer: ImportedPlaces, base_year: int) -> list[Note]:
    """Warn of countries whose only deaths are from all causes in the past: they change nothing."""
    deaths = figures[figures["subject"].isin([ALL_CAUSES, *CAUSE_NAMES])]
    is_idle = (deaths["subject"] == ALL_CAUSES) & (deaths["year"] < base_year)
    idle = is_idle.groupby(deaths["location"], observed=True).all()
    if not (ids := [id_ for id_ in idle.index[idle] if gazetteer.is_country(id_)]):
        return []
    last = deaths["year"][deaths["location"].isin(ids)].max()
    return [
        warning(
            "past-totals-idle",
            "the all-cause figures for {places} end in {last_year}, and a forecast starts from the "
            "built-in rates of {base_year}, so these do not change it. Download {base_year} or "
            "later, or import deaths by cause for the same year with them.",
            places=ids,
            last_year=last,
            base_year=base_year,
        )
    ]


def on_nested_provinces(figures: pd.DataFrame, gazetteer: ImportedPlaces) -> list[Note]:
    rows = figures[figures["location"].isin(gazetteer.parents) & (figures["unit"] == COUNT)]
    if rows.empty:
        return []
    keys = ["sex", "year", "age", "subject"]
    cells = rows.pivot_table("value", "location", keys, "sum", 0, observed=True, sort=False)
    return [
        warning(
            "possible-total-of-provinces",
            "'{whole}' may be a total of {parts}. All were imported: do not add up their results, "
            "or choose separate ones with --locations.",
            whole=whole,
            parts=quoted(parts) or "other provinces",
        )
        for whole, parts in possible_totals(cells).items()
    ]
