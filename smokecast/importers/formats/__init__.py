"""The publishers' formats.

A format is a module with `KIND`, `CITATION` and `ADVICE` (what to download), and `read(intake)`,
which gives frames of figures. Most are known by their header, with `recognises(header)`. Those
that need the whole sheet or the user's choices have `fits(sheet, options, holds)`. `who_policy`
gives rows of its own, since prices and laws have no age or sex.
"""

from types import ModuleType

from smokecast.files.tables import ReadOptions, Sheet
from smokecast.importers.formats import (
    gbd,
    gho,
    hmd,
    population,
    registry,
    smoking,
    who_policy,
    wonder,
    wpp,
)
from smokecast.importers.intake import header_rows

_BY_HEADER = (gbd, wonder, gho, wpp)
_BY_SHEET = (hmd, population, registry, smoking)


def recognise(
    sheet: Sheet, options: ReadOptions, holds: str | None
) -> tuple[ModuleType, dict[str, str]] | None:
    """Return a sheet's format and header, or None if it has none that we know."""
    for header in header_rows(sheet):
        if who_policy.recognises(header, sheet):
            return who_policy, header
        for format_ in _BY_HEADER:
            if format_.recognises(header):
                return format_, header
    return next(((each, {}) for each in _BY_SHEET if each.fits(sheet, options, holds)), None)
