"""Time the prevalence forecast of the built-in world."""

from time import process_time

from smokecast.datasets.world import load_world
from smokecast.forecast.ensemble import fit_ensemble, reference_prevalence
from smokecast.forecast.model import BLOCK
from smokecast.sampling import Sampler

DRAWS, LAST_YEAR = 500, 2052


def main() -> None:
    world = load_world()
    start = process_time()
    ensemble = fit_ensemble(world)
    print(f"Fit: {process_time() - start:.2f} s of CPU")

    strata = list(world.strata.values())
    sampler = Sampler(0, DRAWS)
    start = process_time()
    for stratum in strata:
        forecast = reference_prevalence(ensemble, stratum, world.base_year, LAST_YEAR, sampler)
        for first in range(0, DRAWS, BLOCK):
            forecast.block(slice(first, first + BLOCK))
    print(f"{len(strata)} strata, {DRAWS} draws: {process_time() - start:.2f} s of CPU")


if __name__ == "__main__":
    main()
