"""The prevalence method, and what it shares with the lung-cancer method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smokecast.attribution.inputs import AGE_BAND, STRATUM, BandTable, Inputs
from smokecast.files.tables import Problems, band_label
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import Notes

PREVALENCE = "prevalence"
LUNG_CANCER_METHOD = "lung-cancer"


@dataclass(frozen=True)
class ByBand:
    """Rising age bands that do not overlap, though they may leave gaps."""

    start: Floats
    #: Exclusive.
    end: Floats
    #: `[band, column]`
    values: Floats

    def holding(self, start: Floats, end: Floats) -> Ints:
        """Return the band that holds each of these whole, or -1."""
        band = np.searchsorted(self.start, start, "right") - 1
        return np.where((band >= 0) & (end <= self.end[band]), band, -1)

    def covers(self, start: Floats, end: Floats) -> np.ndarray:
        """Return whether every age of each of these lies in some band."""
        return self._joined(np.ones(len(self.start) - 1, bool)).holding(start, end) >= 0

    def at(self, start: Floats, end: Floats) -> Floats:
        """Return values `[band, column]`: NaN where they are not one and the same throughout."""
        runs = self._joined((self.values[1:] == self.values[:-1]).all(axis=1))
        band = runs.holding(start, end)
        return np.where(band[:, None] >= 0, runs.values[band], np.nan)

    def mean(self, start: float, end: float, people: "ByBand") -> Floats:
        """Return the mean `[column]` over ages that the bands of `people` tile, or else NaN."""
        parts = people.within(start, end)
        if parts.values.sum() > 0 and parts.covers(np.array([start]), np.array([end]))[0]:
            return np.average(self.at(parts.start, parts.end), 0, parts.values[:, 0])
        return np.full(self.values.shape[1], np.nan)

    def within(self, start: float, end: float) -> "ByBand":
        return self.where((start <= self.start) & (self.end <= end))

    def where(self, mask: np.ndarray) -> "ByBand":
        return ByBand(self.start[mask], self.end[mask], self.values[mask])

    @property
    def labels(self) -> list[str]:
        return [band_label(*band) for band in zip(self.start, self.end, strict=True)]

    def _joined(self, alike: np.ndarray) -> "ByBand":
        """Join each band to the one before, where they touch and are `alike`."""
        breaks = ~alike | (self.start[1:] != self.end[:-1])
        first, last = np.append(True, breaks), np.append(breaks, True)
        return ByBand(self.start[first], self.end[last], self.values[first])


def steps_by(
    frame: pd.DataFrame, keys: Sequence[str], columns: Sequence[str]
) -> Mapping[Any, ByBand]:
    """Return the steps of each group of rows. Keys are tuples, or labels if there is one key."""
    frame = frame.sort_values("age")
    start, end = frame["age"].to_numpy(float), frame["age_end"].to_numpy(float)
    values = frame[list(columns)].to_numpy(float)
    groups = frame.groupby(list(keys) if keys[1:] else keys[0], observed=True).indices
    return {key: ByBand(start[rows], end[rows], values[rows]) for key, rows in groups.items()}


def uncut(edges: Floats, start: Floats, end: Floats) -> Floats:
    """Return the ages among `edges` that cut through none of these bands."""
    return edges[~((start[:, None] < edges) & (edges < end[:, None])).any(axis=0)]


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
