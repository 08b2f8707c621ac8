"""Tables of smoking by sex: Eurostat's, the OECD's and national ones."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from smokecast.datasets import crosswalks
from smokecast.domain.age_and_sex import BOTH
from smokecast.files.tables import ReadOptions, Sheet, is_sdmx, sdmx_sheet
from smokecast.importers.formats import gho
from smokecast.importers.intake import CURRENT, FORMER, SHARE, Intake, as_figures
from smokecast.support.notes import Notes

KIND = "table of smoking"
CITATION = "Prevalence of smoking"
ADVICE = (
    "Download the share of current or daily smokers, by sex and, if possible, by age. From "
    "Eurostat that is hlth_ehis_sk1e, and from the OECD 'Tobacco consumption'."
)
#: Words, and the ids of Eurostat's tables of smoking.
_SMOKING = re.compile(
    r"smok|tobacco|cigarette|^current\b|^prevalence$|hlth_ehis_sk|sdg_03_30", re.IGNORECASE
)
_WHO_ESTIMATE = "Estimate of current"
_PLAIN_DIMENSIONS = {"age", "sex", "unit", "geo", "time_period", "obs_value"}


def fits(sheet: Sheet, options: ReadOptions, holds: str | None) -> bool:
    return holds == CURRENT or (not holds and (_says_smoking(sheet) or _is_bare_share(sheet)))


def _says_smoking(sheet: Sheet) -> bool:
    return any(_SMOKING.search(cell.strip()) for row in sheet.head[:10] for cell in row)


def _is_bare_share(sheet: Sheet) -> bool:
    """Return whether it is a download of percentages, by sex and age, that names no subject."""
    if not is_sdmx(sheet):
        return False
    header, *rows = sdmx_sheet(replace(sheet, notes=Notes())).head
    is_plain = {cell.casefold() for cell in header} == _PLAIN_DIMENSIONS
    return is_plain and any(cell.endswith("%") for row in rows for cell in row)


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    if not (intake.holds or _says_smoking(intake.sheet)):
        intake.entry.warn(
            "taken-for-smoking",
            "{file} does not say what its percentages are of. They were taken for smoking: check "
            "that, and add --holds current to say so.",
        )
    given = intake.read_as("prevalence")
    intake.entry.states_units |= given.coded or any(
        "%" in "".join(row) for row in intake.sheet.head
    )
    parts = []
    for status in (CURRENT, FORMER):
        names = {
            name: name.removeprefix(status).lstrip("_") or "value"
            for name in given.frame
            if re.fullmatch(rf"{status}(_lower|_upper|_draw_\d+)?", name)
        }
        parts.append(given.frame.rename(columns=names).assign(subject=status, unit=SHARE))
    frame = pd.concat(parts).dropna(subset="value")
    if (frame["definition"] == crosswalks.CURRENT).all():
        frame = frame.drop(columns="definition")
    # Some tables leave the sex empty in the rows for both.
    frame = frame.assign(sex=frame["sex"].astype(object).fillna(BOTH))
    # Under a header of sexes, ages or years, each figure has its own index and counts as a row.
    share = 1 / frame.groupby(level=0)["value"].transform("size").to_numpy()
    frame = frame.set_axis(frame.index.astype(int))
    frame = intake.receive(frame, rows=share)
    if any(cell.startswith(_WHO_ESTIMATE) for row in intake.sheet.head[:3] for cell in row):
        frame = gho.without_projections(intake, frame)
    yield as_figures(intake.screen(frame))
