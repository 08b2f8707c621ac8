"""The lung-cancer method (Peto et al., 1992), as Rey-Brandariz et al. (2023) apply it."""

import numpy as np
import pandas as pd

from smokecast.attribution.causes import LUNG_CANCER, PER
from smokecast.attribution.inputs import AGE_BAND, FIRST_AGE, STRATUM, BandTable, Inputs
from smokecast.attribution.methods import (
    ByBand,
    attributable_fraction,
    bands_of,
    refuse_ages,
    steps_by,
    uncut,
)
from smokecast.errors import InputError
from smokecast.files.tables import Problems, band_label
from smokecast.support.arrays import Floats
from smokecast.support.notes import NOTE, WARNING, Notes

BELOW = "rate below never smokers'"
ABOVE = "rate above smokers'"
NO_CONTRAST = "no excess in reference smokers"
#: Where even never smokers would have this many lung cancer deaths, none is no accident.
_SURELY_SOME = 5
_SUMS = ["population", "lung_cancer_deaths", "deaths", "as_never_smokers", "smokers_excess"]


def lung_cancer_fractions(
    inputs: Inputs, risks: Floats, reference: BandTable, notes: Notes
) -> tuple[Floats, pd.DataFrame]:
    """Return the attributable fraction of each row of deaths, and the smoking impact ratios."""
    cells, cell_of_row = _cells(inputs, reference, notes)
    _check_population(cells, inputs)
    lung, never, smokers = (cells[name].to_numpy() for name in ("lung_cancer_deaths", *_SUMS[-2:]))
    raw = np.divide(lung - never, smokers, out=np.full(len(cells), np.nan), where=smokers > 0)
    # The ratio stands for a share of people, so it is held between 0 and 1.
    ratio = np.nan_to_num(raw).clip(0, 1)
    excess = np.divide(lung - never, lung, out=np.zeros(len(cells)), where=lung > never)
    fractions = np.where(
        inputs.deaths.frame["cause"] == LUNG_CANCER,
        excess[cell_of_row],
        attributable_fraction(ratio[cell_of_row] * (risks[:, 0] - 1)),
    )
    cells["limit"] = np.select([np.isnan(raw), raw < 0, raw > 1], [NO_CONTRAST, BELOW, ABOVE], "")
    _note_limits(cells, notes)
    per = PER / cells["population"].where(cells["population"] > 0)
    table = cells[[*STRATUM, *AGE_BAND, "population", "lung_cancer_deaths"]].assign(
        rate=(lung * per).round(6),
        never_smokers_rate=(never * per).round(6),
        smokers_rate=(cells["as_smokers"] * per).round(6),
        raw_ratio=raw,
        ratio=ratio,
        limit=cells["limit"],
    )
    return fractions, table


def _cells(inputs: Inputs, reference: BandTable, notes: Notes) -> tuple[pd.DataFrame, np.ndarray]:
    """Return sums for each age group that gets a ratio, and the group of each row of deaths.

    The groups are the reference's, joined where deaths or population come in wider ones.
    """
    assert inputs.population is not None
    frame, problems = inputs.deaths.frame, Problems()
    start, end = frame[AGE_BAND].to_numpy().T
    deaths, is_lung = frame["deaths"].to_numpy(), (frame["cause"] == LUNG_CANCER).to_numpy()
    people = steps_by(inputs.population.frame, STRATUM, ["population"])
    rates = steps_by(reference.frame, ["sex"], ["never_smokers", "smokers"])
    cells: list[tuple[object, ...]] = []
    cell_of_row = np.zeros(len(frame), int)
    no_rows, no_lung = list[str](), list[str]()
    for key, rows in frame.groupby(STRATUM, sort=False).indices.items():
        known, its_rates = people[key], rates[key[1]]
        if not _is_complete(inputs, key, rows, known, is_lung[rows].any(), problems):
            continue
        edges = np.unique([0, FIRST_AGE, *its_rates.start, *its_rates.end, np.inf])
        edges = uncut(uncut(edges, start[rows], end[rows]), known.start, known.end)
        cell = np.searchsorted(edges, start[rows], "right") - 1
        for rank in np.unique(cell):
            own, part = rows[cell == rank], known.within(*edges[rank : rank + 2])
            _check_nesting(part, its_rates, inputs.population.name, reference.name, problems)
            _check_span(part, inputs, problems)
            part = _with_deaths(part, its_rates, frame.iloc[own], inputs, (no_rows, no_lung))
            persons, (never, smokers) = part.values[:, 0], its_rates.at(part.start, part.end).T
            cell_of_row[own] = len(cells)
            # Reference smokers who die less than never smokers say nothing about exposure.
            expected = persons @ np.stack([never, np.maximum(smokers - never, 0), smokers], 1)
            counts = persons.sum(), deaths[own] @ is_lung[own], deaths[own].sum()
            cells.append((*key, part.start[0], part.end[-1], *counts, *expected))
    problems.raise_if_any()
    if no_rows:
        notes.warn(
            "people-without-deaths",
            "{file} has no deaths for {people}, so these people were left out of the lung cancer "
            "rate. If none of them died, add a row with 0.",
            file=inputs.deaths.name,
            people=no_rows,
        )
    if no_lung:
        notes.warn(
            "no-lung-cancer-row",
            "{file} has no row of lung cancer for {people}, which was taken as 0. If it is "
            "missing, add it.",
            file=inputs.deaths.name,
            people=no_lung,
        )
    return pd.DataFrame(cells, columns=[*STRATUM, *AGE_BAND, *_SUMS, "as_smokers"]), cell_of_row


def _with_deaths(
    people: ByBand, rates: ByBand, rows: pd.DataFrame, inputs: Inputs, doubts: tuple[list[str], ...]
) -> ByBand:
    """Return the people whose deaths `rows` give, and add to `doubts` those that they may not.

    Between the table's ages, an absent row means that nobody died, unless that cannot be believed.
    """
    start, end = rows[AGE_BAND].to_numpy().T[..., None]
    holds = (start < people.end) & (people.start < end)
    as_never_smokers = people.values[:, 0] * rates.at(people.start, people.end)[:, 0]
    is_inside = (inputs.age_span[0] < people.end) & (people.start < inputs.age_span[1])
    may_be_zero = is_inside & (as_never_smokers < _SURELY_SOME)
    seen = holds.any(axis=0) | may_be_zero
    no_lung = seen & ~may_be_zero & ~holds[(rows["cause"] == LUNG_CANCER).to_numpy()].any(axis=0)
    location, sex = rows[STRATUM].iloc[0]
    for who, found in zip(doubts, (~seen, no_lung), strict=True):
        who += [f"{sex}s aged {b} in '{location}'" for b in people.where(found).labels]
    return people.where(seen)


def _check_span(people: ByBand, inputs: Inputs, problems: Problems) -> None:
    """Refuse a group of people that the deaths start or stop in the middle of."""
    assert inputs.population is not None
    for edge in inputs.age_span:
        for band in people.where((people.start < edge) & (edge < people.end)).labels:
            problems.add(
                inputs.deaths.name,
                f"its ages cover only part of {band}, a group of {inputs.population.name}. Split "
                f"the population at {edge:g}, or give deaths for the rest of {band}, even if 0. "
                "If the last row holds all older people, write it like 85+.",
            )


def _is_complete(
    inputs: Inputs,
    key: tuple[str, str],
    rows: np.ndarray,
    people: ByBand,
    has_lung_cancer: bool,
    problems: Problems,
) -> bool:
    """Return whether one location and sex has all that its ratios need, or else record why not."""
    assert inputs.population is not None
    who = f"{key[1]}s in '{key[0]}'"
    if not has_lung_cancer:
        problems.add(
            inputs.deaths.name,
            f"no row for lung cancer (C33-C34) in {who}, which the lung-cancer method needs. "
            "Add it, with 0 if nobody died of it.",
        )
    bands = inputs.deaths.frame[AGE_BAND].to_numpy()[rows]
    covered = people.covers(*bands.T)
    words = f"have no population in {inputs.population.name} for {who}. Add it."
    refuse_ages(inputs.deaths, rows[~covered], words, problems)
    return has_lung_cancer and bool(covered.all())


def _check_nesting(part: ByBand, rates: ByBand, where: str, name: str, problems: Problems) -> None:
    for band in part.where(part.start < FIRST_AGE).labels:
        problems.add(where, f"ages {band} run across {FIRST_AGE}. Split the group there.")
    astride = np.isnan(rates.at(part.start, part.end)[:, 0]) & (part.start >= FIRST_AGE)
    for band in part.where(astride).labels:
        problems.add(
            where,
            f"ages {band} do not nest in the groups of {name}: {bands_of(rates)}. Give the "
            "population in those groups (deaths may stay in wider ones), or give your own "
            "--reference-rates.",
        )


def _check_population(cells: pd.DataFrame, inputs: Inputs) -> None:
    assert inputs.population is not None
    # Among the few who are oldest, a year's deaths can pass the mid-year count.
    over = cells[(cells["deaths"] > cells["population"]) & (cells["age"] < 85)]
    empty = cells[(cells["deaths"] > 0) & (cells["population"] == 0)]
    vast = cells[cells["deaths"] > 5 * cells["population"]]
    for cell in pd.concat([over, empty, vast]).itertuples():
        raise InputError(
            f"{inputs.population.name}: '{cell.location}' has {cell.population:,.0f} {cell.sex}s "
            f"aged {band_label(cell.age, cell.age_end)}, and {cell.deaths:,.0f} deaths among them. "
            "Correct it or, if it is in thousands, add --read population.counts_in=1000."
        )


def _note_limits(cells: pd.DataFrame, notes: Notes) -> None:
    effects = {
        BELOW: "lung cancer is rarer than in the reference's never smokers, so the lung-cancer "
        "method attributes no deaths",
        ABOVE: "lung cancer is commoner than in the reference's smokers, so the smoking impact "
        "ratio is held at 1",
        NO_CONTRAST: "the reference's smokers have no excess lung cancer (in CPS-II, men aged "
        "35-39), so the smoking impact ratio is 0",
    }
    for limit, words in effects.items():
        if len(held := cells[cells["limit"] == limit]):
            share = held["deaths"].sum() / cells["deaths"].sum()
            notes.note(
                "impact-ratio-limited",
                "In {count:,} of {total:,} groups by location, sex and age, with {share:.1%} of "
                "the deaths, {effect}.",
                level=WARNING if share > 0.1 else NOTE,
                count=len(held),
                total=len(cells),
                share=share,
                effect=words,
            )
