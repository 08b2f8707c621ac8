"""One stratum's prevalence without draws: given years as given, and later years forecast.

Former smoking has risen at older ages because heavy-smoking cohorts have quit. Carried forward
on its own, that trend gives later cohorts more former smokers than they ever had smokers.
"""

from dataclasses import dataclass, replace

import numpy as np

from smokecast.datasets.model import Prevalence, Stratum
from smokecast.domain.age_and_sex import WIDTHS, age_index
from smokecast.forecast.reference.ensemble.fit import Ensemble
from smokecast.forecast.reference.ensemble.submodels import expit, logit
from smokecast.support.arrays import Floats, Ints

#: From this age a cohort takes up smoking no faster than the history shows.
SETTLED_AGE = 30
#: The given years over which that late uptake is measured.
RECENT_YEARS = 5

#: Multiplies shares `[age]` to give those of the same people a year older.
_AGEING = np.diag(1 - 1 / WIDTHS) + np.diag(1 / WIDTHS[1:], k=-1)
_UNSETTLED = slice(age_index(SETTLED_AGE))
_TINY = 1e-12


def limit_former(current: Floats, former: Floats, given_years: int) -> Floats:
    """Return former smoking `[age, year]`, lowered after the given years where it is too high."""
    ever = np.minimum(current + former, 1)
    last = given_years - 1
    next_year = _late_uptake(ever[:, :given_years])[:, None] * _AGEING
    # Where current smoking alone fills a cohort, the ceiling must not erase its former smokers.
    per_smoker = former[:, last] / np.maximum(current[:, last], _TINY)
    floor = current * (1 + per_smoker[:, None])
    # Cohorts that are still taking up smoking are compared with the last given year instead.
    next_year[_UNSETTLED] = 0
    floor[_UNSETTLED] = np.maximum(floor[_UNSETTLED], ever[_UNSETTLED, last, None])
    limited = ever.copy()
    for year in range(given_years, ever.shape[1]):
        ceiling = np.maximum(next_year @ limited[:, year - 1], floor[:, year])
        np.minimum(ever[:, year], ceiling, out=limited[:, year])
    return np.where(limited < ever - _TINY, limited - current, former)


def _late_uptake(ever: Floats) -> Floats:
    """Return the yearly growth `[age]` of ever-smoking along cohorts, at least 1.

    It must show both along cohorts and in the last year's age pattern. With it, a history that
    does not change is forecast not to change, whatever its age pattern.
    """
    growth = _growth(ever[:, -1], ever[:, -1])
    if ever.shape[1] > 1:
        recent = ever[:, -RECENT_YEARS - 1 :]
        growth = np.minimum(growth, _growth(recent[:, :-1].sum(axis=1), recent[:, 1:].sum(axis=1)))
    return np.maximum(growth, 1)


def _growth(before: Floats, after: Floats) -> Floats:
    return after / np.maximum(_AGEING @ before, _TINY)


@dataclass(frozen=True)
class Extended:
    """The given years of current or former smoking, and the years after them."""

    status: str
    #: `[age, year]` from the first given year.
    point: Floats
    #: Each sub-model's logit less their weighted mean, `[model, age, forecast year]`.
    departures: Floats
    weights: Floats
    standard_errors: Floats
    own_draws: Floats | None


def point_prevalence(
    ensemble: Ensemble, sex: str, given: Prevalence, years: range
) -> tuple[Floats, Floats]:
    """Return current and former smoking in `years`, each `[age, year]`."""
    columns = columns_of(given, years)
    both = extend_both(ensemble, sex, given, years[-1])
    current, former = (each.point[:, columns] for each in both)
    return current, np.minimum(former, 1 - current)


def history(ensemble: Ensemble, stratum: Stratum, base_year: int) -> tuple[int, Floats]:
    """Return the first given year, and current smoking `[age, year]` from then to `base_year`."""
    given = stratum.prevalence
    first_year = min(given.first_year, base_year)
    point = given.current
    if given.last_year < base_year:
        point = _extend(ensemble, stratum.sex, "current", given, base_year).point
    return first_year, point[:, columns_of(given, range(first_year, base_year + 1))]


def extend_both(
    ensemble: Ensemble, sex: str, given: Prevalence, last_year: int
) -> tuple[Extended, Extended]:
    """Return current and former smoking, carried on to `last_year`."""
    current = _extend(ensemble, sex, "current", given, last_year)
    known, last_year = _without(given, given.former_carried), max(last_year, given.last_year)
    return current, _limit(_extend(ensemble, sex, "former", known, last_year), current)


def _without(given: Prevalence, years: int) -> Prevalence:
    """Return the history without its last `years`."""
    if not years:
        return given
    arrays = {name: value for name, value in vars(given).items() if np.ndim(value) > 1}
    return replace(given, **{name: value[:, :-years] for name, value in arrays.items()})


def columns_of(given: Prevalence, years: range) -> Ints:
    return np.maximum(np.arange(years.start, years.stop) - given.first_year, 0)


def _extend(
    ensemble: Ensemble, sex: str, status: str, given: Prevalence, last_year: int
) -> Extended:
    shares = getattr(given, status)
    carried = given.current_carried if status == "current" else 0
    horizon = carried + max(last_year - given.last_year, 0)
    weights, changes = ensemble.sub_models(sex, status, _without(given, carried), horizon)
    if carried:
        # A lone survey sets the level in its year, and the forecast goes on as it would have.
        changes = changes[..., carried:] - changes[..., carried - 1, None]
    mean = (weights[:, None, None] * changes).sum(axis=0)
    return Extended(
        status=status,
        point=np.concatenate([shares, expit(logit(shares[:, -1:]) + mean)], axis=1),
        departures=changes - mean,
        weights=weights,
        standard_errors=getattr(given, f"{status}_sd"),
        own_draws=getattr(given, f"{status}_draws"),
    )


def _limit(former: Extended, current: Extended) -> Extended:
    given_years = former.standard_errors.shape[1]
    point = limit_former(current.point, former.point, given_years)
    # The further the ceiling overrules the sub-models, the less their disagreement matters.
    kept = np.divide(point, former.point, out=np.ones_like(point), where=former.point > 0)
    return replace(former, point=point, departures=former.departures * kept[:, given_years:])
