"""What an estimate of exposure starts from: a dataset's people and prevalence, and its surveys."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.stratum_inputs import world_lender, world_pattern
from smokecast.datasets.model import MEASURES, YEARS_SINCE_QUIT, Dataset
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import NEWEST
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.places.names import Places
from smokecast.errors import InputError
from smokecast.estimation.survey import kept
from smokecast.estimation.survey.respondents import ANSWERS
from smokecast.files.tables import (
    AGE,
    LOCATION,
    POSITIVE,
    SEX,
    SHARE,
    TEXT,
    YEAR,
    Column,
    Number,
    Problems,
    Table,
    check_bands,
    open_sheets,
    read_table,
)
from smokecast.support.arrays import Floats, Ints

#: With `age`, they tell one survey's cell from another.
SERIES = ["source", "location", "year", "sex", "measure"]
_KEYS = [LOCATION, SEX, AGE, YEAR, Column("measure", TEXT)]
_MEANS = [
    *_KEYS,
    *(Column(name, POSITIVE) for name in ("mean", "mean_se", "sd")),
    Column("sample_size", Number(least=1)),
]
_ANSWERS = [*_KEYS, Column("value", POSITIVE), Column("share", replace(SHARE, unit=""))]


def location_ids(table: Table, dataset: Dataset, problems: Problems) -> pd.Series:
    """Return the id of each row's location."""
    known, labels = Places(dataset.locations.values()), table.frame["location"].astype(object)
    ids = {label: known.find(label) for label in labels.unique()}
    for label in (label for label, id_ in ids.items() if id_ is None):
        problems.add(
            table.name,
            f"the dataset has no location '{label}'.{known.hint(label)} Correct it, or remove "
            "these rows. A province must be in the dataset that --out names.",
            labels.index[labels == label],
        )
    return labels.map(ids)


def age_pattern(dataset: Dataset, location: str, sex: str, measure: str) -> Floats:
    """Return the built-in mean of a measure, `[age]`. Age at starting has no pattern."""
    if measure not in MEASURES:
        return np.ones(len(AGES))
    strata = load_world(dataset.edition or NEWEST).strata
    if (location, sex) in strata:
        return strata[location, sex].exposure[measure].mean
    return world_pattern(sex).smoking[measure]


def exposed(dataset: Dataset, location: str, sex: str, measure: str) -> Floats:
    """Return the base year's count of those whom a measure describes, `[age]`."""
    stratum = dataset.strata[location, sex]
    prevalence = stratum.prevalence
    shares = prevalence.former if measure == YEARS_SINCE_QUIT else prevalence.current
    year = min(dataset.base_year, prevalence.last_year) - prevalence.first_year
    return stratum.population[:, 0] * shares[:, year]


def past(dataset: Dataset, location: str, years: Ints) -> tuple[Floats, Floats, int]:
    """Return people and current smoking `[sex, age, year]`, and the first year of the latter.

    Years outside what is known repeat the nearest one.
    """
    world = load_world()
    people, current, first_years = [], [], []
    for sex in SEXES:
        stratum = dataset.strata[location, sex]
        prevalence = stratum.prevalence
        counts = stratum.population[:, [0] * len(years)]
        if location in world.locations:
            history = world_lender(world, (location, sex), world.base_year, world.causes).demography
            counts = history.population[:, [history.at(year) for year in years]]
        held = np.clip(years, prevalence.first_year, prevalence.last_year)
        people.append(counts)
        current.append(prevalence.current[:, held - prevalence.first_year])
        first_years.append(prevalence.first_year)
    return np.array(people), np.array(current), max(first_years)


def read_surveys(folders: Sequence[Path], dataset: Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each cell's mean and sd, and the share of the cell that gave each answer.

    An answer's `cell` is its cell's label in the index of the first table.
    """
    problems = Problems()
    means, answers = [], []
    for folder in folders:
        if not (folder / kept.EXPOSURE).is_file():
            raise InputError(
                f"{folder} has no {kept.EXPOSURE.as_posix()}. Name a folder that "
                "`smokecast estimate survey` wrote."
            )
        for name in (kept.EXPOSURE, kept.INITIATION):
            means += _read(folder, name, _MEANS, dataset, problems)
        answers += _read(folder, kept.ANSWERS, _ANSWERS, dataset, problems)
    problems.raise_if_any()
    if not means:
        raise InputError(
            "Too little data: these surveys have no cigarettes a day or years since quitting. Add "
            "those variables to the mapping, and run `smokecast estimate survey` again."
        )
    cells = pd.concat(means, ignore_index=True)
    keys = [*SERIES, "age", "age_end"]
    given = pd.concat(answers) if answers else cells[keys].head(0).assign(value=0.0, share=0.0)
    given = given.merge(cells[keys].reset_index(names="cell"), on=keys)
    return cells, given[["cell", "value", "share"]]


def _read(
    folder: Path, name: Path, columns: list[Column], dataset: Dataset, problems: Problems
) -> list[pd.DataFrame]:
    """Return the table in a list, which is empty if the survey did not ask these questions."""
    path = folder / name
    if not path.is_file() or sum(any(row) for row in open_sheets(path)[0].head) < 2:
        return []
    table = read_table(path, columns, problems=problems)
    frame = table.frame.assign(location=location_ids(table, dataset, problems), source=str(folder))
    frame = frame.astype({"sex": object, "measure": object})
    faults = {
        f"the measure must be one of {', '.join(ANSWERS)}.": ~frame["measure"].isin(list(ANSWERS)),
        "give males and females apart.": ~frame["sex"].isin(SEXES),
    }
    if "mean" in frame:
        faults["a mean of 0 cannot be modelled. Correct it."] = frame["mean"] == 0
        check_bands(frame, SERIES[1:], table.name, problems)
    problems.add_each(table.name, faults)
    return [frame]
