"""Counts of people and deaths in each draw: tallies that add up, and named parts for measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import N_FLOWS
from smokecast.cohorts.burden.age_sums import AgeSums, sum_over_ages
from smokecast.cohorts.burden.counting import Basis, Counter, Smoking
from smokecast.cohorts.burden.counts import (
    ALL_YEARS,
    ATTRIBUTABLE,
    ATTRIBUTABLE_AT_END,
    CHANGE,
    CHANGE_AT_END,
    CHANGE_IN_ALL,
    DEATHS,
    FORMER_AFTER,
    LAST_YEAR,
    POPULATION,
    SMOKERS,
    TiledCounts,
    new_counts,
)
from smokecast.cohorts.burden.deaths import EVENLY
from smokecast.cohorts.simd import Draws, constant, untiled
from smokecast.forecast.interventions.trajectory import Trajectory
from smokecast.forecast.measures import NotCountedError
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import Reference
from smokecast.support.arrays import Floats


@dataclass
class Tally:
    """One scenario in one place.

    A scenario's population and deaths are held as changes from the reference's, because in
    float32 a small gain would be lost in the total.
    """

    n_draws: int
    counts: TiledCounts
    is_reference: bool = False
    #: Whatever else adds up over sexes and places, such as money: `[year, draw]` by name.
    amounts: dict[str, Floats] = field(default_factory=dict)
    #: Whether YLDs are known for every part of the place.
    has_illness: bool = False
    #: The scenario's yearly discount on money.
    discount: float = 0.0
    #: The first and last year of the scenario's budget.
    budget: tuple[int, int] | None = None

    def __add__(self, other: "Tally") -> "Tally":
        counts = TiledCounts._make(map(np.empty_like, self.counts))
        for total, one, two in zip(counts, self.counts, other.counts, strict=True):
            np.add(one["lanes"], two["lanes"], out=total["lanes"])
        # A total that left out one of its parts would look right and be wrong.
        shared = (name for name in self.amounts if name in other.amounts)
        amounts: dict[str, Floats] = {
            name: self.amounts[name] + other.amounts[name] for name in shared
        }
        has_illness = self.has_illness and other.has_illness
        return replace(self, counts=counts, amounts=amounts, has_illness=has_illness)


def join_blocks(blocks: Sequence[Tally]) -> Tally:
    """Return a new tally of all the blocks' draws. Counts never change, so it may share them."""
    parts = zip(*(block.counts for block in blocks), strict=True)
    counts = TiledCounts._make(map(np.concatenate, parts)) if blocks[1:] else blocks[0].counts
    n_draws = sum(block.n_draws for block in blocks)
    return replace(blocks[0], n_draws=n_draws, counts=counts, amounts={})


class BlockCounter:
    """Counts one block of draws. It is made by counting the reference's trajectory."""

    def __init__(self, model: Model, reference: Reference, trajectory: Trajectory) -> None:
        n_causes = np.maximum((reference.stratum.affected > 0).sum(axis=0), 1)
        by_cause = not model.last_year_only
        basis = Basis(
            reference.deaths, reference.ylds, reference.per_top_excess, 1 / n_causes, by_cause
        )
        sizes = len(model.risk_curves), len(model.all_curves), N_FLOWS * model.flows
        self._room = partial(new_counts, reference.n_draws, model.n_years, *sizes)
        counts, has_illness = self._room(), bool(reference.stratum.illness)
        self._counter = Counter(basis, _smoking(trajectory), counts)
        self.reference = Tally(
            reference.n_draws, counts, is_reference=True, has_illness=has_illness
        )

    def count(self, trajectory: Trajectory) -> Tally:
        """Count a scenario's trajectory."""
        counts = self._room()
        self._counter.count(_smoking(trajectory), counts)
        return replace(self.reference, counts=counts, is_reference=False, amounts={})


def _smoking(trajectory: Trajectory) -> Smoking:
    flows = constant(0, 0, 0, 0) if trajectory.flows is None else trajectory.flows
    spread = EVENLY if trajectory.spread is None else trajectory.spread
    return Smoking(trajectory.shares, trajectory.risks, flows, spread)


class Burden(NamedTuple):
    deaths: Floats
    ylls: Floats


class Adults(NamedTuple):
    """People aged 15 and over, by whether they smoke."""

    never: Floats
    current: Floats
    former: Floats


class Flows(NamedTuple):
    """People who start and quit in a year, and who could have. NaN in the base year."""

    started: Floats
    quit: Floats
    could_start: Floats
    could_quit: Floats


class AgesAndYears(NamedTuple):
    """`[age, year, draw]`, for the groups of `ages.AGES`."""

    population: Floats
    deaths: Floats
    smokers: Floats


class BurdenOfYears:
    """The burden of some years, `[cause or age, draw]`."""

    def __init__(self, sums: Floats, reference: "BurdenOfYears | None") -> None:
        """Name the parts of `[part, unit, cause or age, draw]`."""
        self._change, self._is_scenario = sums[CHANGE], reference is not None
        self._total: Floats = reference._total + self._change if reference else self._change
        self.total, self.attributable = Burden(*self._total), Burden(*sums[ATTRIBUTABLE])

    @property
    def averted(self) -> Burden:
        if not self._is_scenario:
            raise NotCountedError
        return Burden(*(0 - self._change))


@dataclass(frozen=True)
class Breakdown:
    """Deaths and YLLs by cause, or by age."""

    last_year: BurdenOfYears
    all_years: BurdenOfYears


@dataclass(frozen=True)
class AgeBreakdown(Breakdown):
    #: In the last year, `[age, draw]`.
    population: Floats
    smokers: Floats


class Illness(NamedTuple):
    ylds: Floats
    attributable_ylds: Floats
    healthy_years_per_newborn: Floats


class IllnessByCause(NamedTuple):
    """`[illness, draw]`: the causes that kill, those that do not, and all other causes."""

    #: In the last year.
    ylds: Floats
    attributable_ylds: Floats
    #: A scenario's YLDs less the reference's, over all years.
    all_years_change: Floats
    deaths: Breakdown

    def widened(self, by_cause: Floats) -> Floats:
        """Return `[cause of death, draw]` values with 0 for each cause that does not kill."""
        zeros = np.zeros_like(self.ylds[len(by_cause) :])
        return np.concatenate([by_cause[:-1], zeros, by_cause[-1:]])


class Counts:
    """One scenario's counts in one place, for one sex or both.

    Arrays are `[year, draw]` from the base year, unless they say otherwise. Asking for something
    that does not exist, such as the reference's reference, raises `NotCountedError`.
    """

    def __init__(self, tally: Tally, reference: "Counts | None" = None) -> None:
        if tally.is_reference != (reference is None):
            raise ValueError("A scenario's counts need the reference's, which need none.")
        self._tally, self._tiles, self._reference = tally, tally.counts, reference

    @property
    def reference(self) -> "Counts":
        """The same place's counts with no new policy."""
        if self._reference is None:
            raise NotCountedError
        return self._reference

    @cached_property
    def all_ages(self) -> AgeSums:
        """Population, deaths and YLLs, age-standardised rates, and the life table."""
        base = self._reference._tiles.by_age_and_year if self._reference else None
        return sum_over_ages(self._tiles.by_age_and_year, base, self._tally.n_draws)

    @cached_property
    def by_age_and_year(self) -> AgesAndYears:
        """People, deaths and smokers at each age. It is slow, so use `all_ages` if that will do."""
        own = self._untiled(self._tiles.by_age_and_year).astype(np.float64)
        people, deaths = own[POPULATION], own[DEATHS]
        if self._reference:
            usual = self._reference.by_age_and_year
            people, deaths = usual.population + people, usual.deaths + deaths
        return AgesAndYears(people, deaths, own[SMOKERS])

    @cached_property
    def attributable(self) -> Burden:
        """Deaths and YLLs that are due to smoking."""
        return Burden(*self._untiled(self._tiles.attributable))

    @property
    def adults(self) -> Adults:
        return Adults(*self._statuses[:FORMER_AFTER])

    @property
    def former_after(self) -> Floats:
        """The adults who have quit since a scenario began."""
        if self._reference is None:
            raise NotCountedError
        return self._statuses[FORMER_AFTER]

    @cached_property
    def flows(self) -> Flows:
        if not self._tiles.flows.size:
            raise NotCountedError
        flows = self._untiled(self._tiles.flows).astype(np.float64)
        flows[:, 0] = np.nan  # no step leads into the base year
        return Flows(*flows)

    @cached_property
    def attributable_ylds(self) -> Floats:
        """YLDs that are due to smoking, or 0 if they are not known."""
        return self._untiled(self._tiles.attributable_ylds)

    @property
    def illness(self) -> Illness:
        if not self._tally.has_illness:
            raise NotCountedError
        sums = self.all_ages
        return Illness(sums.ylds, self.attributable_ylds, sums.healthy_years_per_newborn)

    @cached_property
    def illness_by_cause(self) -> IllnessByCause:
        if not self._tally.has_illness:
            raise NotCountedError
        sums = self._untiled(self._tiles.ylds_by_cause)
        usual = self._reference.illness_by_cause.ylds if self._reference else 0
        return IllnessByCause(
            usual + sums[CHANGE_AT_END],
            sums[ATTRIBUTABLE_AT_END],
            sums[CHANGE_IN_ALL],
            self.by_cause,
        )

    def extra_people(self, weights: Floats) -> Floats:
        """Return a scenario's population less the reference's, summed with `weights[age]`."""
        extra = self._tiles.by_age_and_year["lanes"][:, POPULATION]
        return self._untiled(np.einsum("a,tayd->tyd", weights.astype(np.float32), extra))

    @property
    def discount(self) -> float:
        """The share by which money counts for less with each year."""
        return self._tally.discount

    def amount(self, name: str) -> Floats:
        """Return one of the tally's `amounts`."""
        if name not in self._tally.amounts:
            raise NotCountedError
        return self._tally.amounts[name]

    @cached_property
    def by_cause(self) -> Breakdown:
        usual = self._reference.by_cause if self._reference else None
        return Breakdown(*self._spans(self._tiles.by_cause, usual))

    @cached_property
    def by_age(self) -> AgeBreakdown:
        usual = self._reference.by_age if self._reference else None
        last = self._untiled(self._tiles.by_age_and_year[..., -1])
        people = last[POPULATION] + (usual.population if usual else 0)
        return AgeBreakdown(*self._spans(self._tiles.by_age, usual), people, last[SMOKERS])

    @cached_property
    def _statuses(self) -> Floats:
        return self._untiled(self._tiles.adults).astype(np.float64)

    def _spans(self, tiles: Draws, usual: Breakdown | None) -> tuple[BurdenOfYears, BurdenOfYears]:
        sums = np.moveaxis(self._untiled(tiles), 1, -2)
        return (
            BurdenOfYears(sums[LAST_YEAR], usual.last_year if usual else None),
            BurdenOfYears(sums[ALL_YEARS], usual.all_years if usual else None),
        )

    def _untiled(self, tiles: Draws) -> Floats:
        return untiled(tiles, self._tally.n_draws)
