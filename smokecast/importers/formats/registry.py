"""Any table of deaths by cause, age and sex that `datasets.deaths` reads."""

from collections.abc import Iterator

import pandas as pd

from smokecast.datasets.deaths import publishers
from smokecast.datasets.deaths.table import holds_deaths, read_deaths
from smokecast.files.tables import ReadOptions, Sheet
from smokecast.importers.coded import CodedDeaths
from smokecast.importers.intake import Intake
from smokecast.importers.tidy import CURRENT, FORMER

KIND = "deaths by cause"
CITATION = "Deaths by ICD-10 code"
ADVICE = (
    "Download deaths by ICD-10 code (or ranges of codes), age group and sex: a table with the "
    "columns icd10, age, sex and deaths."
)


def fits(sheet: Sheet, options: ReadOptions, holds: str | None) -> bool:
    return holds not in (CURRENT, FORMER) and (holds == "deaths" or holds_deaths(sheet, options))


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    if publishers.recognises(intake.sheet):
        intake.entry.kind = intake.entry.citation = publishers.NAME
    table = read_deaths(intake.sheet, intake.options, with_people=True)
    intake.entry.notes += table.notes
    # The raw WHO database has all ages on a row. Elsewhere, each count is taken for a row.
    sizes = table.frame.groupby(level=0)["deaths"].transform("size").to_numpy()
    share = 1 / sizes if publishers.recognises(intake.sheet) else 1.0
    frame = intake.receive(table.frame, table.frame["deaths"], share)
    for why in filter(None, frame["unused"].unique()):
        frame = intake.drop(frame, frame["unused"] == why, why)
    deaths = CodedDeaths(intake)
    frame = deaths.latest(intake.screen(frame))
    # Each place and year may have its own list of codes.
    for _, part in frame.groupby(["location", "year"], observed=True):
        yield deaths.figures(part)
    if len(frame):
        deaths.finish()
