"""Setting imported deaths beside the built-in ones, to catch a wrong unit, place or period."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.borrowing import world_stratum
from smokecast.datasets.inputs.notes import some
from smokecast.datasets.model import Dataset

#: Beyond these ratios to the built-in deaths, the user is warned: for causes, and all causes.
_FAR_FOR_CAUSES, _FAR_FOR_ALL = 1.5, 1.15


def compare_deaths(dataset: Dataset, mortality: pd.DataFrame) -> Iterator[str]:
    """Give notes on how the base year's deaths now compare, in countries that have rows."""
    if dataset.extends is None:
        return
    ratios = {}
    for id_, causes in mortality.groupby("location", observed=True)["cause"].unique().items():
        if id_ in dataset.extends.locations:
            ratios[dataset.locations[id_].name] = _ratios(
                dataset, id_, np.isin(dataset.causes, causes)
            )
    subjects = (("deaths from the imported causes", _FAR_FOR_CAUSES), ("all deaths", _FAR_FOR_ALL))
    for rank, (what, limit) in enumerate(subjects):
        found = {name: pair[rank] for name, pair in ratios.items()}
        far = {name: ratio for name, ratio in found.items() if not 1 / limit < ratio < limit}
        shown = far or (found if len(found) == 1 and abs(sum(found.values()) - 1) > 1e-6 else {})
        if shown:
            listed = some(f"{ratio:.3g} times in {name}" for name, ratio in shown.items())
            words = f"{what} in {dataset.base_year}, against the built-in figure: {listed}."
            check = "Check that the file covers the whole country for one year, and its units."
            yield f"Warning: {words} {check}" if far else words.capitalize()[0] + words[1:]


def _ratios(dataset: Dataset, id_: str, is_imported: np.ndarray) -> np.ndarray:
    deaths = np.zeros((2, 2))
    for sex in dataset.locations[id_].sexes:
        built_in = world_stratum((id_, sex), dataset.base_year, dataset.causes)
        for rank, stratum in enumerate((dataset.strata[id_, sex], built_in)):
            rates, people = stratum.mortality, built_in.population[:, 0]
            causes = rates.causes[is_imported, :, 0].sum(axis=0)
            deaths[rank] += causes @ people, rates.all_causes[:, 0] @ people
    return np.divide(*deaths, out=np.ones(2), where=deaths[1] > 0)
