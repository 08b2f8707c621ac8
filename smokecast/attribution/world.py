"""The built-in world's deaths, prevalence and population for one year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.attribution.causes import CAUSES, group_of
from smokecast.attribution.inputs import (
    FIRST_AGE,
    OTHER_CAUSE,
    UNDER_AGE,
    BandTable,
    Inputs,
)
from smokecast.datasets.model import Dataset, Stratum
from smokecast.datasets.risk_sets import COHORT_STUDIES, DEFAULT, RISK_SETS, both_sets
from smokecast.datasets.world.editions import EDITIONS, NEWEST
from smokecast.datasets.world.naming import named_world
from smokecast.datasets.world.past import PastYear, past_year
from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.causes import OTHER_CAUSES
from smokecast.domain.places.names import Selector
from smokecast.errors import InputError
from smokecast.forecast.reference.by_risks import RiskSets
from smokecast.forecast.reference.ensemble import fit_ensemble, point_prevalence
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, Notes, note, warning

_CAVEATS = (
    warning(
        "world-lacks-causes",
        "The built-in world lacks some of the paper's causes: other heart disease has only atrial "
        "fibrillation (no rheumatic, pulmonary or valve disease, cardiomyopathy or heart failure); "
        "other vascular disease has only aortic aneurysm and peripheral artery disease; and other "
        "cancers lack acute myeloid leukemia.",
        audience=READER,
    ),
    warning(
        "world-deaths-modelled",
        "Its deaths are modelled, with ill-defined ones shared out among causes, and can give a "
        "far higher total than registered deaths do. For an official figure, give your own "
        "--deaths.",
        audience=READER,
    ),
)
_NAME = "the built-in world"
_ADULT = AGES >= FIRST_AGE
_BANDS = {"age": AGES[_ADULT].astype(float), "age_end": np.append(AGES[1:], np.inf)[_ADULT]}


def world_inputs(
    data: str | None, locations: str | Sequence[str], year: int | None, notes: Notes
) -> Inputs:
    """Return the inputs for these countries or regions, in the base year or an earlier one."""
    world = named_world(data)
    if world is None:
        raise InputError(
            f"Here --data takes an edition of the built-in world ({' or '.join(EDITIONS)}), and "
            f"'{data}' is not one. Give your own tables with --deaths and --prevalence."
        )
    year = world.base_year if year is None else year
    if not FIRST_YEAR <= year <= world.base_year:
        raise InputError(
            f"The built-in world has deaths for {FIRST_YEAR} to {world.base_year}, not {year}. "
            "For later years, use 'smokecast run' or give your own --deaths."
        )
    choose = Selector(world)
    ids = choose(locations)
    strata = [world.strata[id_, sex] for id_ in ids for sex in SEXES]
    years = [_year(stratum, year, world) for stratum in strata]
    keys = pd.DataFrame(
        {"location": [world.locations[s.location].name for s in strata], "sex": SEXES * len(ids)}
    )
    people = np.array([one.population for one in years])
    deaths = np.array([[*y.causes, y.all_causes - y.causes.sum(axis=0)] for y in years])
    counted, left_out = _sort_deaths(keys, deaths * people[:, None], world)
    current, former = _smoking(world, strata, year)
    by_age = keys.merge(pd.DataFrame(_BANDS), how="cross")
    notes.append(_beside_a_forecast(world, strata, years, current, former))
    notes += [*_CAVEATS, *choose.notes()]
    _note_borrowing(world, ids, notes)
    notes += world.notes
    return Inputs(
        BandTable(_NAME, counted),
        left_out,
        year,
        prevalence=BandTable(
            _NAME, by_age.assign(current=_adults(current), former=_adults(former))
        ),
        population=BandTable(_NAME, by_age.assign(population=_adults(people))),
        sources=tuple(
            replace(source, used_for=f"built-in world: {source.used_for}")
            for source in world.sources
        ),
        described={
            "dataset": {
                "name": world.name,
                "edition": world.edition,
                "hash": world.hash,
                "locations": list(ids),
            }
        },
    )


def _beside_a_forecast(
    world: Dataset,
    strata: Sequence[Stratum],
    years: Sequence[PastYear],
    current: Floats,
    former: Floats,
) -> Note:
    """Say what `smokecast run` counts for the same places and year, which is another number."""
    sets, totals = RiskSets(both_sets(world)), dict.fromkeys(RISK_SETS, 0.0)
    for stratum, year, now, before in zip(strata, years, current, former, strict=True):
        deaths = year.causes * year.population
        by_set = sets.attributable(sets.smokers(stratum), stratum.sex, now, before, deaths)
        totals = {name: totals[name] + by_set[name] for name in totals}
    return note(
        "forecast-counts-otherwise",
        "A forecast's method gives about {default:,.0f} deaths from smoking in the same places and "
        "year, or {cohort_studies:,.0f} with --risks cohort_studies. It counts 32 causes from age "
        "30, with risks that follow the dose and the years since quitting. This counts nine "
        "groups of causes from 35, with one risk for all smokers of an age and sex.",
        audience=READER,
        default=float(f"{totals[DEFAULT]:.3g}"),
        cohort_studies=float(f"{totals[COHORT_STUDIES]:.3g}"),
    )


def _year(stratum: Stratum, year: int, world: Dataset) -> PastYear:
    if year < world.base_year:
        return past_year(stratum.location, stratum.sex, year, world.edition or NEWEST)
    rates = stratum.mortality
    return PastYear(stratum.population[:, 0], rates.all_causes[:, 0], rates.causes[..., 0])


def _smoking(world: Dataset, strata: Sequence[Stratum], year: int) -> Floats:
    """Return current and former shares, `[2, stratum, age]`. Past the data, they are forecast."""
    first = strata[0].prevalence
    if year <= first.last_year:
        shares = np.array([(s.prevalence.current, s.prevalence.former) for s in strata])
        return shares[..., year - first.first_year].swapaxes(0, 1)
    ensemble, years = fit_ensemble(world), range(year, year + 1)
    points = [point_prevalence(ensemble, s.sex, s.prevalence, years) for s in strata]
    return np.array(points)[..., 0].swapaxes(0, 1)


def _sort_deaths(
    keys: pd.DataFrame, deaths: Floats, world: Dataset
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the counted and the other deaths, from `[stratum, cause + 1, age]`."""
    groups = np.array([*(group_of(cause) or "" for cause in world.causes), ""])
    nine = np.stack([deaths[:, groups == cause].sum(axis=1) for cause in CAUSES], axis=1)
    causes = keys.merge(pd.DataFrame({"cause": CAUSES}), how="cross")
    counted = causes.merge(pd.DataFrame(_BANDS), how="cross").assign(deaths=_adults(nine))
    young = causes.assign(reason=UNDER_AGE, deaths=nine[..., ~_ADULT].sum(axis=-1).ravel())
    others = pd.DataFrame({"cause": np.array([*world.causes, OTHER_CAUSES])[groups == ""]})
    outside = keys.merge(others, how="cross").assign(
        reason=OTHER_CAUSE, deaths=deaths[:, groups == ""].sum(axis=-1).ravel()
    )
    return counted, pd.concat([young, outside])


def _adults(values: Floats) -> Floats:
    return values[..., _ADULT].ravel()


def _note_borrowing(world: Dataset, ids: Sequence[str], notes: Notes) -> None:
    if flagged := [world.locations[id_] for id_ in ids if world.locations[id_].estimated]:
        notes.note(
            "estimated-from-region",
            "For {places:quoted}, some inputs are estimated from the region: {inputs:semicolons}.",
            audience=READER,
            places=[place.name for place in flagged],
            inputs=dict.fromkeys(what for place in flagged for what in place.estimated),
        )
