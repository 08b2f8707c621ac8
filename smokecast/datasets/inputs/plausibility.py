"""Setting a dataset's deaths beside the built-in ones, to catch a wrong unit, place or period."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.stratum_inputs import world_stratum
from smokecast.datasets.model import Dataset
from smokecast.support.notes import Note, note, warning

#: Beyond these ratios to the built-in rates, the user is warned: in a country, and a province.
_FAR = {"death rates from the given causes": (1.5, 2.0), "all-cause death rates": (1.15, 1.6)}


def compare_deaths(
    dataset: Dataset, mortality: pd.DataFrame, parents: Mapping[str, str]
) -> Iterator[Note]:
    """Give notes on how the base year's death rates now compare with the built-in ones."""
    countries = dataset.extends.locations if dataset.extends else {}
    causes = mortality.groupby("location", observed=True)["cause"].unique()
    ratios = {
        id_: _ratios(dataset, id_, parents.get(id_, id_), np.isin(dataset.causes, given))
        for id_, given in causes.items()
        if parents.get(id_, id_) in countries
    }
    for rank, (what, limits) in enumerate(_FAR.items()):
        found = {id_: pair[rank] for id_, pair in ratios.items() if abs(pair[rank] - 1) > 1e-6}
        folds = {id_: max(ratio, 1 / max(ratio, 1e-12)) for id_, ratio in found.items()}
        far = [id_ for id_ in found if folds[id_] > limits[id_ in parents]]
        if shown := far or [*found] * (len(ratios) == 1):
            listed = [f"{found[id_]:.3g} in {dataset.locations[id_].name}" for id_ in shown]
            if far:
                yield warning(
                    "death-rates-far",
                    "the ratio of {what} in {year} to the built-in ones is {ratios}. Check the "
                    "file's units, that it covers the whole place for one year, that any total in "
                    "it is of all deaths, and that a last row for all older ages is written like "
                    "85+.",
                    what=what,
                    year=dataset.base_year,
                    ratios=listed,
                )
            else:
                yield note(
                    "death-rates-compared",
                    "The ratio of {what} in {year} to the built-in ones is {ratios}.",
                    what=what,
                    year=dataset.base_year,
                    ratios=listed,
                )


def _ratios(dataset: Dataset, id_: str, country: str, is_given: np.ndarray) -> np.ndarray:
    world, deaths = dataset.extends or dataset, np.zeros((2, 2))
    for sex in dataset.locations[id_].sexes:
        built_in = world_stratum(world, (country, sex), dataset.base_year, dataset.causes)
        for rank, stratum in enumerate((dataset.strata[id_, sex], built_in)):
            rates, people = stratum.mortality, built_in.population[:, 0]
            causes = rates.causes[is_given, :, 0].sum(axis=0)
            deaths[rank] += causes @ people, rates.all_causes[:, 0] @ people
    return np.divide(deaths[0], deaths[1], out=np.ones(2), where=deaths[1] > 0)
