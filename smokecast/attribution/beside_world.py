"""The user's deaths, people and smoking, each set beside the built-in figure for the check."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from smokecast.attribution.causes import CAUSES, group_of
from smokecast.attribution.inputs import STRATUM, Inputs
from smokecast.datasets.beside_world import PER, band_names, in_bands, smoking_figures
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.past import year_of
from smokecast.datasets.world.stored import BASE_YEAR, YEARS, read_estimates
from smokecast.datasets.world.strata import places
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.domain.places.names import identify
from smokecast.domain.plausibility import Figure, summed

#: The built-in world has little of these two.
_COMPARED = [
    name for name in CAUSES if name not in ("Other heart disease", "Other vascular disease")
]


def input_figures(inputs: Inputs) -> Iterator[Figure]:
    """Give the figures of the user's own files. Only a country has built-in ones."""
    known = load_world().locations
    named = identify(inputs.deaths.frame["location"].unique())
    countries = {label: place.id for label, place in named.items() if place.id in known}
    year = int(np.clip(inputs.year or BASE_YEAR, YEARS[0], YEARS[-1]))
    yield from _counts(inputs, countries, year)
    if inputs.prevalence:
        frame = inputs.prevalence.frame
        keys = [*STRATUM, "age", "age_end"]
        rows = frame[[*keys, "current", "former"]].melt(keys, var_name="measure")
        rows["location"] = rows["location"].map(lambda label: countries.get(label, label))
        yield from smoking_figures(rows.assign(year=year), {id_: id_ for id_ in countries.values()})


def _counts(inputs: Inputs, countries: Mapping[str, str], year: int) -> Iterator[Figure]:
    people = dict(list(inputs.population.frame.groupby(STRATUM))) if inputs.population else {}
    groups = np.array([group_of(cause) for cause in CAUSE_NAMES])
    for (label, sex), deaths in inputs.deaths.frame.groupby(STRATUM):
        of, counted = f"for {sex}s in {label}", people.get((label, sex))
        deaths = deaths[deaths["cause"].isin(_COMPARED)]
        if label not in countries:
            if counted is not None and (total := counted["population"].sum()):
                yield Figure("cause-rates-far", PER * deaths["deaths"].sum() / total, of=of)
            continue
        world = year_of(read_estimates().arrays, places()[countries[label], sex], year)
        if counted is not None:
            whole = Figure("population-far", 0, of=of, is_rough=True)
            yield _by_age(whole, counted, "population", in_bands(world.population, counted))
        known = pd.Series(0.0, range(len(deaths)))
        deaths = deaths.reset_index(drop=True)
        for cause, rows in deaths.groupby("cause"):
            counts = world.causes[groups == cause].sum(axis=0) * world.population
            known[rows.index] = in_bands(counts, rows)
        sums = deaths.assign(known=known).groupby("cause")[["deaths", "known"]].sum()
        if len(sums):
            given, theirs = sums.to_numpy(float).T
            whole = Figure("deaths-far", 0, of=of)
            yield summed(whole, given, theirs, np.ones(len(sums)), list(sums.index))


def _by_age(whole: Figure, rows: pd.DataFrame, column: str, known: np.ndarray) -> Figure:
    return summed(whole, rows[column].to_numpy(float), known, np.ones(len(rows)), band_names(rows))
