"""The prevalence method, and what it shares with the lung-cancer method."""

import numpy as np

from smokecast.arrays import Floats, Ints
from smokecast.attribution.inputs import AGE_BAND, STRATUM, BandTable, Inputs
from smokecast.attribution.steps import ByBand, steps_by
from smokecast.files.tables import Problems, band_label
from smokecast.notes import Notes

PREVALENCE = "prevalence"
LUNG_CANCER_METHOD = "lung-cancer"


def attributable_fraction(excess_risk: Floats) -> Floats:
    """Return Levin's fraction, from the sum of each exposed share times its RR - 1."""
    return excess_risk / (1 + excess_risk)


def risks_of(deaths: BandTable, risks: BandTable) -> Floats:
    """Return the risks of current and former smokers, `[row of deaths, 2]`."""
    frame, problems = deaths.frame, Problems()
    start, end = frame[AGE_BAND].to_numpy().T
    steps = steps_by(risks.frame, ["cause", "sex"], ["rr_current", "rr_former"])
    found = np.empty((len(frame), 2))
    for key, rows in frame.groupby(["cause", "sex"]).indices.items():
        found[rows] = steps[key].at(start[rows], end[rows])
        refuse_ages(
            deaths,
            rows[np.isnan(found[rows, 0])],
            f"do not nest in the bands of {risks.name}: {bands_of(steps[key])}. Split the group, "
            "or give your own risks for it with --risks.",
            problems,
        )
    problems.raise_if_any()
    return found


def prevalence_fractions(inputs: Inputs, risks: Floats, notes: Notes) -> Floats:
    """Return the attributable fraction of each row of deaths, from current and former smoking."""
    assert inputs.prevalence is not None
    frame, name, problems = inputs.deaths.frame, inputs.prevalence.name, Problems()
    start, end = frame[AGE_BAND].to_numpy().T
    smoking = steps_by(inputs.prevalence.frame, STRATUM, ["current", "former"])
    people = steps_by(inputs.population.frame, STRATUM, ["population"]) if inputs.population else {}
    shares, averaged = np.empty((len(frame), 2)), False
    for key, rows in frame.groupby(STRATUM, sort=False).indices.items():
        given = smoking[key]
        shares[rows] = given.at(start[rows], end[rows])
        covered = given.covers(start[rows], end[rows])
        for row in rows[np.isnan(shares[rows, 0]) & covered] if people else ():
            shares[row], averaged = given.mean(start[row], end[row], people[key]), True
        words = f"have no prevalence in {name} ({', '.join(key)}). Add it."
        refuse_ages(inputs.deaths, rows[~covered], words, problems)
        refuse_ages(
            inputs.deaths,
            rows[np.isnan(shares[rows, 0]) & covered],
            f"do not nest in the bands of {name}: {bands_of(given)}. Give both in the same bands, "
            "or give a --population whose ages nest in both, to average prevalence with.",
            problems,
        )
    problems.raise_if_any()
    if averaged:
        notes.note(
            "prevalence-averaged",
            "{file} was averaged over the deaths' age groups, by population.",
            file=name,
        )
    return attributable_fraction((shares * (risks - 1)).sum(axis=1))


def refuse_ages(deaths: BandTable, rows: Ints, words: str, problems: Problems) -> None:
    """Record a problem for each age band among these rows (by position) of the deaths."""
    if rows.size:
        for band, numbers in deaths.frame.iloc[rows].groupby(AGE_BAND).groups.items():
            problems.add(deaths.name, f"ages {band_label(*band)} {words}", numbers)


def bands_of(steps: ByBand) -> str:
    labels = steps.labels
    return ", ".join(labels if len(labels) <= 6 else [*labels[:3], "...", labels[-1]])
