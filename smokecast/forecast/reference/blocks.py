"""The reference forecast of one location and sex, a block of draws at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import N_AGES, N_RISK_AGES
from smokecast.cohorts.burden.deaths import (
    FEWEST_PEOPLE,
    LOWEST_RATE,
    Central,
    Deaths,
    fill_hazards,
    reference_deaths,
)
from smokecast.cohorts.burden.illness import smoking_free_ylds
from smokecast.cohorts.burden.mean_risks import Period
from smokecast.cohorts.differential_mortality import Hazards
from smokecast.cohorts.paf_and_sev import per_top_excess
from smokecast.cohorts.simd import LANES, Draws, empty, tiled, tiles_of
from smokecast.datasets.model import Mortality, Stratum, Ylds
from smokecast.domain.age_and_sex import AGES
from smokecast.domain.causes import ALL_CAUSES
from smokecast.forecast.model import Model
from smokecast.forecast.reference.ensemble.prevalence import reference_prevalence
from smokecast.forecast.reference.smokers import Smokers
from smokecast.support.arrays import Floats, Ints
from smokecast.support.sampling import with_mean_one

#: A death rate this many times the next year's marks a crisis (an assumption).
_CRISIS = 1.25
#: Draws worked on at once: enough to outweigh the cost of calls, few enough to bound the memory.
BLOCK = 16 * LANES
_NO_YLDS = Ylds(np.zeros(len(AGES)))


class YldRates(NamedTuple):
    #: `[age, illness]`. All are 0 for a stratum without YLDs.
    central: Floats
    #: What each is multiplied by, `[illness]`.
    factors: Draws


def yld_rates(model: Model, stratum: Stratum) -> YldRates:
    """Return the base year's rates. All other causes are the rest, with the errors of the whole."""
    names = [*(curve.cause for curve in model.all_curves), ALL_CAUSES]
    causes = [stratum.illness.get(name, _NO_YLDS) for name in names]
    rates = np.array([cause.rates for cause in causes])
    rates[-1] = np.maximum(rates[-1] - rates[:-1].sum(axis=0), 0)
    sds = [(one.weights_log_sd, one.cause_log_sd, one.location_log_sd) for one in causes]
    weights_sd, cause_sd, location_sd = np.transpose(sds)[..., None]
    weights_error, cause_errors = model.illness_errors[0], model.illness_errors[1:]
    location_error = model.sampler.normal("illness", stratum.location)
    errors = weights_sd * weights_error + cause_sd * cause_errors + location_sd * location_error
    return YldRates(np.ascontiguousarray(rates.T, np.float32), tiled(with_mean_one(errors)))


@dataclass(frozen=True)
class Reference:
    """What happens with no new policy. Smoking runs to the model's horizon, the rest to its end."""

    stratum: Stratum
    draws: slice
    smokers: Smokers
    period: Period
    deaths: Deaths
    #: Smoking-free YLD rates, `[age, illness]`.
    ylds: Draws
    #: `1 / (RRmax - 1)`, or 0 where a cause has no SEV, `[risk age, cause]`.
    per_top_excess: Draws

    @property
    def n_draws(self) -> int:
        return self.draws.stop - self.draws.start

    def hazards(self, year: int, highest_rate: float = 1.0) -> Hazards:
        """Return mortality in one year, counted from the base year.

        It will stand for decades, so a year of war or epidemic gives way to the next.
        """
        given = self.stratum.mortality.all_causes
        years = year + (given[:, year] > _CRISIS * given[:, year + 1])
        like, n_causes = self.period.current, len(self.stratum.affected)
        hazards = Hazards(empty(like, N_RISK_AGES), empty(like, N_RISK_AGES, n_causes))
        fill_hazards(self.deaths, self.period, years, highest_rate, hazards)
        return hazards


def blocks_of(model: Model) -> list[slice]:
    size = model.sampler.size
    return [slice(start, min(start + BLOCK, size)) for start in range(0, size, BLOCK)]


def reference_blocks(model: Model, stratum: Stratum) -> Iterator[Reference]:
    """Return the reference for each block of draws, made when it is asked for."""
    return map(reference_maker(model, stratum), blocks_of(model))


def reference_maker(model: Model, stratum: Stratum) -> Callable[[slice], Reference]:
    """Work out what all the blocks share, and return a function that makes any one of them."""
    sampler, central = model.sampler, _central(stratum, model.n_years)
    affected = np.vstack([stratum.affected, np.ones((len(model.nonfatal_curves), N_AGES))])
    smokers = Smokers(model.curves[stratum.sex], stratum.exposure, affected)
    illness = yld_rates(model, stratum)
    prevalence = reference_prevalence(
        model.ensemble, stratum, model.base_year, model.horizon, sampler
    )
    dose_error = sampler.normal("dose", stratum.location)
    mortality_error = tiled(sampler.normal("mortality", stratum.location))
    per_top = per_top_excess(model.top_excess[stratum.sex], smokers.doses.affected)

    def block(draws: slice) -> Reference:
        shares = (tiles_of(share, draws) for share in (prevalence.current, prevalence.former))
        period = Period(smokers.risks(dose_error, draws), *shares)
        deaths = reference_deaths(central, tiles_of(mortality_error, draws), period)
        ylds = smoking_free_ylds(illness.central, tiles_of(illness.factors, draws), period)
        return Reference(stratum, draws, smokers, period, deaths, ylds, tiles_of(per_top, draws))

    return block


def _central(stratum: Stratum, n_years: int) -> Central:
    mortality = stratum.mortality
    causes, last_given = _carry_causes(mortality, n_years)
    people = np.maximum(stratum.population, FEWEST_PEOPLE)
    by_year = (
        np.ascontiguousarray(values[:, :n_years], np.float32)
        for values in (people, mortality.all_causes, mortality.log_sd, causes.transpose(1, 2, 0))
    )
    return Central._make([*by_year, np.ascontiguousarray(last_given.T)])


def _carry_causes(mortality: Mortality, n_years: int) -> tuple[Floats, Ints]:
    """Return cause rates `[cause + 1, age, year]` on their trends, and the last given years."""
    causes = mortality.causes[:, :, :n_years]
    # The remainder is known for as long as every cause is, and NaN after that.
    other = mortality.all_causes[:, : causes.shape[2]] - causes.sum(axis=0)
    given = np.concatenate([causes, np.maximum(other, LOWEST_RATE)[None]])
    last = np.isfinite(given).sum(axis=-1, keepdims=True) - 1
    # Years of trend by each year, with damping.
    elapsed = np.append(0.0, np.cumsum(mortality.damping ** np.arange(1, n_years)))
    growth = np.exp(mortality.trends[..., None] * (elapsed - elapsed[last]))
    rates = np.take_along_axis(given, last, axis=-1) * growth
    np.copyto(rates[..., : given.shape[-1]], given, where=np.isfinite(given))
    return rates, last[..., 0]
