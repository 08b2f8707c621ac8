"""The reference forecast of one location and sex, a block of draws at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from smokecast.ages import GROUP_OF_AGE
from smokecast.arrays import Floats, Ints
from smokecast.cohorts.deaths import (
    OPEN_AGE,
    FreeRates,
    extra_survivors,
    rates_in_years,
    smoking_free_rates,
)
from smokecast.cohorts.jit import RISK
from smokecast.cohorts.risk import Hazards, Risks, reference_excess
from smokecast.datasets.model import Mortality, Stratum
from smokecast.forecast.ensemble import reference_prevalence
from smokecast.forecast.model import Model
from smokecast.forecast.risks import Smokers

#: The row of each single age in an array by age group.
BY_GROUP = GROUP_OF_AGE[: OPEN_AGE + 1].copy()
#: An empty age group keeps its death rate in the life table by holding this many people.
_FEWEST_PEOPLE = 1e-6
_LOWEST_RATE = 1e-12
#: A death rate this many times the next year's marks a crisis (an assumption).
_CRISIS = 1.25


@dataclass(frozen=True)
class Reference:
    """What happens with no new policy. Smoking runs to the model's horizon, the rest to its end."""

    stratum: Stratum
    draws: slice
    smokers: Smokers
    risks: Risks
    #: `[age, year, draw]`
    current: Floats
    former: Floats
    #: `[risk age, cause, year, draw]`
    excess: Floats
    #: `[age, year, draw]`
    population: Floats
    rates: Floats
    free: FreeRates
    #: `1 / (RRmax - 1)`, or 0 where a cause has no SEV, `[risk age, cause, draw]`.
    per_top_excess: Floats
    _hazards: dict[int, Hazards] = field(default_factory=dict)

    @property
    def n_years(self) -> int:
        return self.rates.shape[1]

    def hazards(self, year: int) -> Hazards:
        """Return mortality in one year, counted from the base year.

        It will stand for decades, so a year of war or epidemic gives way to the next.
        """
        if year not in self._hazards:
            self._hazards[year] = self._find_hazards(year)
        return self._hazards[year]

    def _find_hazards(self, year: int) -> Hazards:
        given = self.stratum.mortality.all_causes
        years = year + (given[:, year] > _CRISIS * given[:, year + 1])
        rate = self.rates[np.arange(len(years)), years][RISK:]
        excess = self.excess[np.arange(len(rate)), :, years[RISK:]]
        by_cause = rates_in_years(self.free, years)[RISK:, :-1] * (1 + excess)
        return Hazards(np.minimum(rate, 1), by_cause / np.maximum(rate, _LOWEST_RATE)[:, None])

    def extra_survivors(self, change: Floats, row_of_age: Ints) -> Floats:
        """Return the share by which a change in death rates raises the population."""
        open_rate = self.stratum.mortality.all_causes[-1].astype(np.float32)
        return extra_survivors(change, row_of_age, open_rate)


def reference_blocks(model: Model, stratum: Stratum) -> Iterator[Reference]:
    """Return the reference for each block of draws, made when it is asked for."""
    sampler, mortality, years = model.sampler, stratum.mortality, slice(model.n_years)
    smokers = Smokers(model.curves, stratum.exposure, stratum.affected)
    prevalence = reference_prevalence(
        model.ensemble, stratum, model.base_year, model.horizon, sampler
    )
    dose_error = sampler.normal("dose", stratum.location)
    mortality_error = sampler.normal("mortality", stratum.location).astype(np.float32)
    all_causes = mortality.all_causes[:, years].astype(np.float32)
    log_sd = mortality.log_sd[:, years, None].astype(np.float32)
    people = np.maximum(stratum.population[:, years, None], _FEWEST_PEOPLE).astype(np.float32)
    carried, last_given = _carry_causes(mortality, model.n_years)
    top_excess = model.top_excess[stratum.sex]
    affected = stratum.affected[:, RISK:].T[..., None].astype(np.float32)

    def block(draws: slice) -> Reference:
        risks = smokers.risks(dose_error, draws)
        current, former = prevalence.block(draws)
        excess = reference_excess(risks, current, former)
        error = np.exp(log_sd * mortality_error[draws])
        rates = all_causes[..., None] * error
        # Where a draw has higher death rates it has fewer survivors, or it would count them twice.
        survivors = 1 + extra_survivors(rates - all_causes[..., None], BY_GROUP, all_causes[-1])
        top = top_excess[..., draws] * affected
        return Reference(
            stratum=stratum,
            draws=draws,
            smokers=smokers,
            risks=risks,
            current=current,
            former=former,
            excess=excess,
            population=np.maximum(people * survivors, _FEWEST_PEOPLE),
            rates=rates,
            free=smoking_free_rates(carried, last_given, all_causes, error, excess),
            per_top_excess=np.divide(1, top, out=np.zeros(top.shape, np.float32), where=top > 0),
        )

    return map(block, model.blocks())


def _carry_causes(mortality: Mortality, n_years: int) -> tuple[Floats, Ints]:
    """Return cause rates `[age, cause + 1, year]` on their trends, and the last given years."""
    causes = mortality.causes[:, :, :n_years]
    # The remainder is known for as long as every cause is, and NaN after that.
    other = mortality.all_causes[:, : causes.shape[2]] - causes.sum(axis=0)
    given = np.concatenate([causes, np.maximum(other, _LOWEST_RATE)[None]])
    last = np.isfinite(given).sum(axis=-1, keepdims=True) - 1
    year = np.arange(n_years)
    # Years of trend by each year, with damping.
    elapsed = np.append(0.0, np.cumsum(mortality.damping ** year[1:]))
    growth = np.exp(mortality.trends[..., None] * np.maximum(elapsed - elapsed[last], 0))
    carried = np.take_along_axis(given, np.minimum(year, last), axis=-1) * growth
    return (
        np.ascontiguousarray(carried.swapaxes(0, 1), np.float32),
        np.ascontiguousarray(last[..., 0].T),
    )
