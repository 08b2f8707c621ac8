"""The built-in world as a dataset."""

from functools import cache
from itertools import compress

import numpy as np

from smokecast.datasets.model import DOSES, Dataset, PrevalenceErrors
from smokecast.datasets.world.credits import cited_surveys, notes_of, sources_of
from smokecast.datasets.world.curves import risk_curves
from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.households import world_households
from smokecast.datasets.world.illness import nonfatal_curves
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.status_quo import world_status_quos
from smokecast.datasets.world.stored import BASE_YEAR, HISTORY, Arrays, read_estimates, take
from smokecast.datasets.world.strata import world_strata
from smokecast.domain.age_and_sex import SEXES


@cache
def load_world(edition: str = NEWEST) -> Dataset:
    """Return an edition of the built-in world. Each stratum is built when it is asked for."""
    estimates = read_estimates(edition)
    return Dataset(
        name=f"Built-in {edition}",
        base_year=BASE_YEAR,
        locations=world_locations(edition),
        aggregates=_aggregates(),
        strata=world_strata(edition),
        curves=risk_curves(estimates.arrays),
        top_doses={
            (sex, measure): take(estimates.arrays, "top_doses", (row, column))
            for row, sex in enumerate(SEXES)
            for column, measure in enumerate(DOSES)
        },
        hash=estimates.hash,
        sources=sources_of(edition),
        notes=notes_of(edition),
        edition=edition,
        errors=prevalence_errors(estimates.arrays),
        surveys=cited_surveys(edition),
        latest_evidence=_latest_evidence(estimates.arrays),
        nonfatal_curves=nonfatal_curves(estimates.arrays),
        typical_economies=frozenset(
            compress(world_locations(edition), estimates.arrays["economy_is_typical"])
        ),
        status_quos=world_status_quos(edition),
        households=world_households(),
    )


def prevalence_errors(arrays: Arrays) -> PrevalenceErrors:
    stored = (name for name in arrays if name.startswith("error_"))
    return PrevalenceErrors(**{name.removeprefix("error_"): float(arrays[name]) for name in stored})


def _latest_evidence(arrays: Arrays) -> dict[str, int]:
    years = arrays.get("latest_evidence", np.full(len(world_locations()), HISTORY[-1]))
    return dict(zip(world_locations(), years.tolist(), strict=True))


def _aggregates() -> dict[str, tuple[str, ...]]:
    """Return Global, super-regions and regions. Two regions are their own super-region."""
    places = world_locations().values()
    names = sorted({str(place.super_region) for place in places})
    names += sorted({str(place.region) for place in places})
    return {"Global": tuple(world_locations())} | {
        name: tuple(place.id for place in places if name in (place.region, place.super_region))
        for name in names
    }
