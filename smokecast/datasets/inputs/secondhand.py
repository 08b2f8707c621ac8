"""A dataset's households: those that it borrows, set to meet any exposure that it gives."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median

import numpy as np

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.inputs.stratum_inputs import Rows
from smokecast.datasets.model import Dataset, Households
from smokecast.datasets.world.households import housemates, living_with_a_smoker, world_households
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.plausibility import Figure, doubts
from smokecast.support.arrays import Floats

_ALMOST_ALL = 0.999
_STEPS = 20


def with_households(dataset: Dataset, given: Given | None, parents: Mapping[str, str]) -> Dataset:
    """Return a dataset with each country's households, which a province takes from its parent."""
    lent = dataset.extends.households if dataset.extends else {}
    sources = {id_: parents.get(id_, id_) for id_ in dataset.locations}
    households = {id_: lent[source] for id_, source in sources.items() if source in lent}
    figures: list[Figure] = []
    for id_, rows in Rows.of(given).by("location").items() if given else ():
        if dataset.locations[id_].sexes != SEXES:
            rows.blame(
                "second-hand smoke needs both sexes' smoking. Add the other, or remove this."
            )
            continue
        typical = Households(median(each.adults for each in world_households().values()), True)
        households[id_] = _meeting(dataset, id_, households.get(id_, typical), rows, figures)
    if given:
        given.notes += doubts(figures)
    return replace(dataset, households=households)


def _meeting(
    dataset: Dataset, id_: str, households: Households, rows: Rows, figures: list[Figure]
) -> Households:
    """Return the households with the scales at which exposure in the rows' year is the rows'.

    `figures` gains each row's, beside what it would have been.
    """
    scales = np.full((len(SEXES), len(AGES)), np.nan)
    for sex, own in rows.by("sex").items():
        if len(years := np.unique(np.nan_to_num(own["year"], nan=dataset.base_year))) > 1:
            own.blame("these rows are for several years. Keep the latest survey alone.")
        current = np.array([_smoking(dataset, (id_, each), int(years[-1])) for each in SEXES])
        column, bands = SEXES.index(sex), own.bands
        modelled = living_with_a_smoker(housemates(households), current)[column]
        people = dataset.strata[id_, sex].population[:, 0] * (1 - current[column])
        place = f"for {sex}s in {dataset.locations[id_].name}"
        pairs = zip(own["exposed"].tolist(), bands.means(modelled, people).tolist(), strict=True)
        figures += [Figure("secondhand-far", given, known, of=place) for given, known in pairs]
        wanted, scale = np.log1p(-np.minimum(own["exposed"], _ALMOST_ALL)), np.ones(len(AGES))
        for _ in range(_STEPS):
            met = bands.means(1 - (1 - modelled) ** scale, people)
            scale *= bands.spread(ratio(wanted, np.log1p(-np.clip(met, 0, _ALMOST_ALL)), 1))
            scale[~bands.covered] = 1
        scales[column, bands.covered] = scale[bands.covered]
    return replace(households, scales=scales)


def _smoking(dataset: Dataset, key: tuple[str, str], year: int) -> Floats:
    """Return current smoking `[age]` in a year, or in the nearest that the dataset has."""
    known = dataset.history(key)
    return known.current[:, max(min(year, known.last_year) - known.first_year, 0)]
