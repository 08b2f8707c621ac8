"""The groups' runs through the engine, and their parts of the nation's results.

Each group is run as if it were the whole nation, with the nation's people, smoking-free death
rates, price and packs for each smoker. Only its smoking and its response to price are its own.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from smokecast.cohorts.burden.mean_risks import Period
from smokecast.cohorts.simd import tiles_of
from smokecast.datasets.model import Stratum
from smokecast.domain.age_and_sex import AGES, BOTH, FIRST_ADULT_AGE, SEXES
from smokecast.domain.income_groups import GROUPS, RANKS
from smokecast.forecast.by_income.request import Request
from smokecast.forecast.by_income.smoking import Split
from smokecast.forecast.execution.location import Change, CountedBlock, change_in
from smokecast.forecast.interventions.policy import Levers
from smokecast.forecast.measures import summary
from smokecast.forecast.measures.counts import Counts, Tally, join_blocks
from smokecast.forecast.measures.tax_revenue import count_sales, scale_sales
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import blocks_of, reference_maker
from smokecast.forecast.reference.ensemble.prevalence import (
    reference_prevalence,
)
from smokecast.scenarios.schema import Scenario
from smokecast.support.arrays import Floats
from smokecast.support.sampling import with_mean_one

SMOKERS, YLLS = summary.smokers.__name__, summary.cumulative_ylls_averted.__name__
TAX, TAX_SHARE = "tax_paid_change", "tax_paid_change_share_of_income"
_SHARED_OUT = (
    summary.smokers,
    summary.cumulative_ylls_averted,
    summary.cumulative_attributable_deaths_averted,
)
#: The standard error of the log of a group's income (an assumption).
_INCOME_LOG_SD = 0.2


class Case(NamedTuple):
    """A scenario, under one assumption about how the groups respond to price."""

    scenario: Scenario
    elasticity_ratio: float
    #: The first full year of its change in tax, if it has one.
    tax_year: int | None


#: By sex and measure, `[group, draw]`.
Shares = dict[tuple[str, str], Floats]


class SharedOut(NamedTuple):
    reference: Shares
    cases: list[Shares]
    #: For each case, the years of life that the groups save before they are scaled, over the
    #: nation's. NaN if the nation saves none.
    unscaled: list[float]


class _Outcome(NamedTuple):
    """What is kept of one run of one sex."""

    #: In the last year, `[draw]` by name.
    measures: dict[str, Floats]
    #: The tally's amounts, `[year, draw]`.
    amounts: dict[str, Floats]


#: By sex: the reference's, and then each case's.
_Outcomes = dict[str, list[_Outcome]]


def share_out(
    model: Model, strata: Sequence[Stratum], request: Request, cases: Sequence[Case]
) -> SharedOut:
    """Return each group's results, for the reference and each case."""
    nation, groups = _run_all(model, strata, request, cases)
    shares = [_health(nation, groups, run) for run in range(len(cases) + 1)]
    whole = BOTH if len(strata) == len(SEXES) else strata[0].sex
    for run, case in enumerate(cases, 1):
        if case.tax_year and model.status_quos[request.location].market:
            year = case.tax_year - model.base_year
            shares[run][whole, TAX] = tax = _extra_tax(nation, groups, run, year)
            if (per_income := _per_income(model, strata, request, year)) is not None:
                shares[run][whole, TAX_SHARE] = tax * per_income
    unscaled = [_unscaled(nation, groups, run) for run in range(1, len(shares))]
    return SharedOut(shares[0], shares[1:], unscaled)


def _run_all(
    model: Model, strata: Sequence[Stratum], request: Request, cases: Sequence[Case]
) -> tuple[_Outcomes, list[_Outcomes]]:
    """Return the nation's outcomes, and each group's."""
    with ThreadPoolExecutor(len(strata)) as threads:
        sexes = list(threads.map(partial(_OneSex, model, request), strata))
        responses = np.array([_responses(model, sexes, case) for case in cases])

        def run(group: int | None) -> dict[str, list[Tally]]:
            own = [1.0] * len(cases) if group is None else responses[:, group].tolist()
            tallies = threads.map(lambda sex: sex.tallies(group, cases, own), sexes)
            return dict(zip((stratum.sex for stratum in strata), tallies, strict=True))

        nation = run(None)
        scale_sales(model, request.location, nation)
        return _outcomes(nation), [_outcomes(run(group)) for group in range(len(GROUPS))]


class _OneSex:
    """One sex's reference, and the smoking that each group puts in place of the nation's."""

    def __init__(self, model: Model, request: Request, stratum: Stratum) -> None:
        self._model, self._stratum = model, stratum
        self._reference = reference_maker(model, stratum)
        years = model.base_year, model.horizon
        nation = reference_prevalence(model.ensemble, stratum, *years, model.sampler)
        self._split = Split(nation, request.offsets(stratum.sex, model.sampler))

    def smokers(self, year: int) -> Floats:
        """Return `[group]`, in proportion to the mean number of smokers."""
        adults = self._stratum.population[:, year] * (AGES >= FIRST_ADULT_AGE)
        shares = [self._split.current(group)[:, year].mean(axis=-1) for group in range(len(GROUPS))]
        return np.array(shares) @ adults

    def tallies(
        self, group: int | None, cases: Sequence[Case], responses: Sequence[float]
    ) -> list[Tally]:
        """Run a group, counted from 0, or else the nation: its reference, and then each case."""
        model, changes = self._model, list(map(self._change, cases, responses))
        own = None if group is None else self._split.prevalence(group)
        blocks = []
        for reference in map(self._reference, blocks_of(model)):
            period = reference.period
            if own:
                shares = (tiles_of(share, reference.draws) for share in (own.current, own.former))
                period = Period(period.risks, *shares)
            block = CountedBlock(model, replace(reference, period=period))
            blocks.append(block.count(changes).tallies)
        tallies = list(map(join_blocks, zip(*blocks, strict=True)))
        effects = [change.effects if isinstance(change, Levers) else None for change in changes]
        count_sales(model, self._stratum.location, tallies, effects)
        return tallies

    def _change(self, case: Case, response: float) -> Change:
        location = self._stratum.location
        own = replace(self._model.status_quos[location], price_response=response)
        model = replace(self._model, status_quos={location: own})
        return change_in(model, case.scenario, self._stratum)


def _responses(model: Model, sexes: Sequence[_OneSex], case: Case) -> Floats:
    """Return `[group]` multipliers on elasticity: ratio ^ rank, with a mean of 1 among smokers."""
    year = (case.tax_year or model.base_year) - model.base_year
    responses = case.elasticity_ratio**RANKS
    return responses / np.average(responses, weights=sum(s.smokers(year) for s in sexes) + 1e-9)


def _outcomes(tallies: dict[str, list[Tally]]) -> _Outcomes:
    outcomes = {}
    for sex, (usual, *others) in tallies.items():
        reference = Counts(usual)
        outcomes[sex] = [_Outcome({SMOKERS: summary.smokers(reference)[-1]}, usual.amounts)]
        for tally in others:
            counts = Counts(tally, reference)
            measures = {formula.__name__: formula(counts)[-1] for formula in _SHARED_OUT}
            outcomes[sex].append(_Outcome(measures, tally.amounts))
    return outcomes


def _health(nation: _Outcomes, groups: Sequence[_Outcomes], run: int) -> Shares:
    """Share out the nation's smokers and gains in proportion to the groups', draw by draw."""
    shares: Shares = {}
    for sex, outcomes in nation.items():
        for name, total in outcomes[run].measures.items():
            own = np.array([group[sex][run].measures[name] for group in groups]) / len(GROUPS)
            # Plain scaling where the groups' signs agree, and still finite where they differ.
            sizes = abs(own) + 1e-30
            shares[sex, name] = own + (total - own.sum(axis=0)) * sizes / sizes.sum(axis=0)
    if len(nation) == len(SEXES):
        names = nation[SEXES[0]][run].measures
        shares |= {(BOTH, name): np.add(*(shares[sex, name] for sex in SEXES)) for name in names}
    return shares


def _unscaled(nation: _Outcomes, groups: Sequence[_Outcomes], run: int) -> float:
    whole, *parts = (
        sum(float(of_sex[run].measures[YLLS].mean()) for of_sex in place.values())
        for place in (nation, *groups)
    )
    return float(np.mean(parts) / whole) if abs(whole) >= 1 else np.nan


def _extra_tax(nation: _Outcomes, groups: Sequence[_Outcomes], run: int, year: int) -> Floats:
    """Return each group's own change in tax paid, since the groups' can differ in sign."""

    def amounts(places: Sequence[_Outcomes], run: int, name: str) -> Floats:
        return np.array(
            [sum(o[run].amounts[name][year] for o in place.values()) for place in places]
        )

    # The groups' sales are unscaled, and in the reference they must add up to the nation's.
    scale = amounts([nation], 0, "retail_value") / amounts(groups, 0, "retail_value").sum(axis=0)
    paid = scale * amounts(groups, run, "tax")
    # Sales are curved in the elasticity, so unequal groups pay a little more than the nation.
    paid *= amounts([nation], run, "tax") / np.maximum(paid.sum(axis=0), 1e-30)
    return paid - scale * amounts(groups, 0, "tax")


def _per_income(
    model: Model, strata: Sequence[Stratum], request: Request, year: int
) -> Floats | None:
    """Return one over each group's share of the country's output, if that is known."""
    per_worker, workers = strata[0].economy.output_per_worker, 0.0
    if per_worker is None or request.built_in is None or len(strata) < len(SEXES):
        return None
    for stratum in strata:
        if stratum.economy.participation is None:
            return None
        workers += float(stratum.population[:, year] @ stratum.economy.participation)
    incomes = (
        per_worker.value * workers * model.currency.per_dollar * request.built_in.income_shares
    )
    log_sd = np.hypot(_INCOME_LOG_SD, per_worker.location_log_sd)
    errors = with_mean_one(log_sd * model.sampler.normal("income", request.location))
    return errors / incomes[:, None] if incomes.all() else None
