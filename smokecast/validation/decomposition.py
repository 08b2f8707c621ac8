"""How much each modelling choice moves the headline results."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.datasets.model import Dataset, Stratum
from smokecast.datasets.risk_sets import COHORT_STUDIES, with_risks
from smokecast.datasets.world import load_world
from smokecast.datasets.world.alternatives import ALTERNATIVES, simpler_world
from smokecast.domain.age_and_sex import SEXES
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.output.saved import REFERENCE
from smokecast.support.sampling import Sampler
from smokecast.validation.comparison import AT_ONCE, GRADUAL, WorldRun, read_published, world_plan

_LABELS = {
    "frozen_causes": "No cause trends",
    "crosswalk_former": "Former smokers as a fixed multiple of current",
    "todays_dose": "Pack-years from today's dose",
    "gbd2019_age_factors": "GBD 2019's cardiovascular age factors",
}
_YEARS = (2022, 2050)


def decompose(ours: WorldRun, sampler: Sampler, progress: Progress | None) -> pd.DataFrame:
    """Return the headline results with one choice changed at a time."""
    rows, total = [_headline("The built-in world", ours)], len(ALTERNATIVES) + 3
    for done, (label, dataset) in enumerate(_variants(ours), 1):
        rows.append(_headline(label, WorldRun(world_plan(dataset, sampler))))
        if progress:
            progress(done, total)
    return pd.DataFrame(rows)


def _variants(ours: WorldRun) -> Iterator[tuple[str, Dataset]]:
    for name in ALTERNATIVES:
        yield _LABELS[name], simpler_world(name)
    yield "All four of those", simpler_world(*ALTERNATIVES)
    yield "Death rates scaled to the paper's total YLLs", _with_published_ylls(ours)
    yield "The cohort studies' risks", with_risks(load_world(), COHORT_STUDIES)


def _headline(label: str, run: WorldRun) -> dict[str, str | float]:
    return {
        "variant": label,
        "ylls_averted_2050": run.mean(GRADUAL, "cumulative_ylls_averted"),
        "ylls_averted_2023": run.mean(AT_ONCE, "cumulative_ylls_averted"),
        "attributable_deaths": run.mean(REFERENCE, "attributable_deaths", year=_YEARS[0]),
    }


def _with_published_ylls(ours: WorldRun) -> Dataset:
    """Return a stand-in for IHME's demography, which is not public. It is only a diagnostic."""
    world = load_world()
    published = read_published("forecast_results_2024").query("measure == 'ylls'")
    ylls = published.set_index(["sex", "year"])["value"]
    ratios = {
        sex: [ylls[sex, year] / ours.mean(REFERENCE, "ylls", sex, year) for year in _YEARS]
        for sex in SEXES
    }

    def scaled(stratum: Stratum) -> Stratum:
        mortality = stratum.mortality
        years = world.base_year + np.arange(mortality.all_causes.shape[1])
        scale = np.interp(years, _YEARS, ratios[stratum.sex])
        causes = mortality.causes * scale[: mortality.causes.shape[2]]
        mortality = replace(mortality, all_causes=mortality.all_causes * scale, causes=causes)
        return replace(stratum, mortality=mortality)

    return replace(world, strata={key: scaled(stratum) for key, stratum in world.strata.items()})
