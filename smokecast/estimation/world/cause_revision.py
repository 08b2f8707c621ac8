"""Bringing GBD 2017's shares of the main causes up to the later rounds.

GBD 2019 gives groups of causes by age and sex, and so revises their pattern. GBD 2021 and 2023
give only totals at 25+, and so revise their level. Rounds differ far more by method than by year,
so the revision is the same in every year, and 2017's trends stay.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.past import year_of
from smokecast.datasets.world.stored import FIRST_YEAR, Arrays, Place, take
from smokecast.datasets.world.strata import REMAINDER, TYPE_2
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.causes import CAUSE_NAMES, DIABETES
from smokecast.estimation.world.alignment import IDS, LOCATIONS, by_place, to_array
from smokecast.estimation.world.cause_shares import poisson
from smokecast.estimation.world.numerics import Fit, errors, half
from smokecast.support.arrays import Floats

_COPD, _LRI = "Chronic obstructive pulmonary disease", "Lower respiratory infections"
_LUNG_CANCER = "Tracheal, bronchus, and lung cancer"
#: GBD 2019's groups that our causes fill, or nearly so.
_GROUPS = {
    "Lung cancer": (_LUNG_CANCER,),
    "Colon and rectum cancer": ("Colon and rectum cancer",),
    "Ischemic heart disease": ("Ischemic heart disease",),
    "Stroke": ("Stroke",),
    "Respiratory infections": (_LRI, "Tuberculosis"),
    "Chronic respiratory diseases": (_COPD, "Asthma"),
}
#: The middle of the five years that GBD 2019's deaths are summed over.
_GROUPS_YEAR = 2017
#: The causes of the later rounds, by the name of their column.
_LEVELS = {
    "COPD": _COPD,
    "Dementia": "Alzheimer's disease and other dementias",
    "Diabetes": DIABETES,
    "IHD": "Ischemic heart disease",
    "LC": _LUNG_CANCER,
    "LRI": _LRI,
    "Stroke": "Stroke",
}
_LEVEL_ROWS = [CAUSE_NAMES.index(cause) for cause in _LEVELS.values()]
#: By round: the year that it describes, and its weight.
_ROUNDS = {2021: (2019, 1.0), 2023: (2023, 2.0)}
#: In a year with this much log excess mortality, shares say more about a war than about causes.
_WAR = 0.15
#: A place's deaths weigh as this many, against a prior sd of 1 on its log revision.
_DEATHS = 10_000
#: The least of its former share that the remainder keeps.
_LEAST_REMAINDER = 0.25
_ADULT = AGES >= 25


def fit_cause_revision(data: Path, arrays: Arrays) -> Fit:
    levels = pd.read_csv(data / "deaths" / "gbd2021_2023_deaths_yll_yld_25plus.csv")
    levels = levels[levels["estimate"] == "central"]
    groups, deaths = _read_groups(data, levels)
    shares, our_deaths = _in_year(arrays, _GROUPS_YEAR)
    weights = _DEATHS * deaths / deaths.sum(axis=-1, keepdims=True)
    basis = take(arrays, "cause_effect_basis")
    pattern = _pattern(shares, groups / deaths[:, :, None], weights, basis)

    def gaps(revision: Floats) -> Floats:
        """Return the log of each round's shares over ours, `[round, location, cause]`."""
        revised = {**arrays, "cause_revision": revision}
        # On GBD's own ages at death, lest the UN's different ones pass for a different cause.
        ours = [_adult_shares(revised, year, deaths / our_deaths) for year, _ in _ROUNDS.values()]
        return np.log(_read_levels(levels) / ours)

    trust, before = _trust(arrays), gaps(np.zeros_like(pattern))
    left = gaps(_with_remainder(pattern, shares, weights, basis))
    # Where a round is set aside, the level so far stands in for it.
    level = (trust * left).sum(axis=0) / (trust.sum(axis=0) + (trust == 0).any(axis=0))
    log_factors = pattern.copy()
    log_factors[:, :, _LEVEL_ROWS] += level[:, None, :, None]
    revision = half(_with_remainder(log_factors, shares, weights, basis).round(2))
    after = gaps(revision)
    return Fit(
        {"cause_revision": revision},
        {
            f"log shares at 25+ against GBD {name}, {when}": errors(misses[row][trust[row] > 0])
            for row, name in enumerate(_ROUNDS)
            for when, misses in (("before", before), ("after", after))
        },
    )


def _in_year(arrays: Arrays, year: int) -> tuple[Floats, Floats]:
    """Return our shares `[location, sex, cause, age]`, and all deaths `[location, sex, age]`."""

    def one(place: Place) -> Floats:
        rates = year_of(arrays, place, year)
        return np.vstack([rates.causes / rates.all_causes, rates.all_causes * rates.population])

    both = by_place(one)
    return both[:, :, :-1], both[:, :, -1]


def _adult_shares(arrays: Arrays, year: int, scale: Floats) -> Floats:
    """Return our shares at 25+ `[location, cause of _LEVELS]`, with deaths times `scale`."""
    shares, deaths = _in_year(arrays, year)
    deaths = deaths * scale * _ADULT
    by_cause = np.einsum("lsca,lsa->lc", shares[:, :, _LEVEL_ROWS], deaths)
    return by_cause / deaths.sum(axis=(1, 2))[:, None]


def _pattern(shares: Floats, group_shares: Floats, weights: Floats, basis: Floats) -> Floats:
    """Return the log factors `[location, sex, cause + 2, coefficient]` that meet GBD 2019."""
    factors = np.zeros((*shares.shape[:2], TYPE_2 + 1, basis.shape[1]))
    for index, causes in enumerate(_GROUPS.values()):
        rows = [CAUSE_NAMES.index(cause) for cause in causes]
        ours, theirs = shares[:, :, rows].sum(axis=2), group_shares[:, :, index]
        factors[:, :, rows] = poisson(theirs * weights, ours * weights, basis, 1.0)[:, :, None]
    # Much of its group's excess is interstitial lung disease. Only COPD's level is put right later.
    factors[:, :, CAUSE_NAMES.index("Asthma")] = 0
    return factors


def _with_remainder(log_factors: Floats, shares: Floats, weights: Floats, basis: Floats) -> Floats:
    """Return `log_factors` with the remainder's, so that unrevised causes keep their shares."""
    revised = shares * np.exp(log_factors[:, :, :REMAINDER] @ basis.T)
    before = 1 - shares.sum(axis=2)
    after = np.maximum(1 - revised.sum(axis=2), _LEAST_REMAINDER * before)
    whole = log_factors.copy()
    whole[:, :, REMAINDER] = poisson(after * weights, before * weights, basis, 1.0)
    whole[:, :, TYPE_2] = whole[:, :, CAUSE_NAMES.index(DIABETES)]
    return whole


def _trust(arrays: Arrays) -> Floats:
    """Return the weights `[round, location, cause of _LEVELS]`."""
    years, weights = zip(*_ROUNDS.values(), strict=True)
    crises = take(arrays, "crisis").max(axis=1)[:, np.array(years) - FIRST_YEAR]
    trust = np.repeat((weights * (crises < _WAR)).T[..., None], len(_LEVELS), axis=2)
    # This copy's respiratory infections for 2023 are in doubt.
    trust[-1, :, list(_LEVELS).index("LRI")] = 0
    return trust


def _read_groups(data: Path, levels: pd.DataFrame) -> tuple[Floats, Floats]:
    """Return GBD 2019's deaths `[location, sex, group, age]`, and those from all causes."""
    table = pd.read_csv(data / "deaths" / "gbd2019_deaths_17_groups_2015_2019.csv.gz")
    # The file has names only: ours, or else GBD's longer ones.
    codes = dict(zip(LOCATIONS["name"], IDS, strict=True))
    codes |= dict(zip(levels["location_name"], levels["iso3"], strict=True))
    table = table.assign(id=table["region"].map(codes), age=np.minimum(table["x"], AGES[-1]))
    table = table.groupby(["id", "sex", "cause_name", "age"], as_index=False)["deaths"].sum()
    names = [*_GROUPS, *sorted(set(table["cause_name"]) - set(_GROUPS))]
    deaths = np.nan_to_num(to_array(table, "deaths", id=IDS, sex=SEXES, cause_name=names, age=AGES))
    # The smallest places have ages with no deaths.
    return deaths[:, :, : len(_GROUPS)], deaths.sum(axis=2) + 1e-6


def _read_levels(levels: pd.DataFrame) -> Floats:
    """Return shares of deaths at 25+, `[round, location, cause of _LEVELS]`."""
    axes = {"gbd_round": list(_ROUNDS), "iso3": IDS}
    deaths = np.stack([to_array(levels, f"{name}_Deaths", **axes) for name in _LEVELS], axis=-1)
    return deaths / to_array(levels, "AllCause_Deaths", **axes)[..., None]
