"""Any table of people by age and sex, such as Eurostat's. It is read as population.csv is."""

from collections.abc import Iterator

import pandas as pd

from smokecast.files.tables import ReadOptions, Sheet
from smokecast.importers.intake import COUNT, POPULATION, Intake, as_figures

KIND = "table of population"
CITATION = "Population by age and sex"
ADVICE = "Download the number of people by age and sex. From Eurostat that is demo_pjan."


def fits(sheet: Sheet, options: ReadOptions, holds: str | None) -> bool:
    return holds == POPULATION


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    frame = intake.read_as("population").frame
    frame = frame.assign(value=frame[POPULATION], subject=POPULATION, unit=COUNT)
    yield as_figures(intake.screen(intake.receive(frame.set_axis(frame.index.astype(int)))))
