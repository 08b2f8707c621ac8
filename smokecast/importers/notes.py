"""What an import tells the user about the figures as a whole."""

from collections.abc import Sequence

import pandas as pd

from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES
from smokecast.domain.places.imported import ImportedPlaces
from smokecast.domain.totals import possible_totals
from smokecast.errors import InputError
from smokecast.importers.intake import FileAccount, Ledger
from smokecast.importers.tidy import COUNT
from smokecast.support.notes import Note, note, quoted, warning

_PANDEMIC = (2020, 2021)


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
