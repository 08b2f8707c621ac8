"""What a scenario's policies do to smoking and its risks, through the reference's flows."""

from collections.abc import Mapping

import numpy as np

from smokecast.cohorts.axes import FORMER, WIDTH
from smokecast.cohorts.burden.mean_risks import MeanRisks, Period
from smokecast.cohorts.policy.cohort_risks import DoseEffect
from smokecast.cohorts.policy.difference import shift_shares
from smokecast.cohorts.policy.rates import INITIATION_ENDS
from smokecast.cohorts.policy.runs import Reported, Runs, no_policy
from smokecast.cohorts.policy.single_ages import single_ages
from smokecast.cohorts.policy.yearly_steps import Multipliers, Run, youngest_cohort
from smokecast.cohorts.simd import Draws, tiled, tiles_of, untiled
from smokecast.datasets.model import CIGARETTES_PER_DAY, PACK_YEARS, Exposure, Turnover
from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE, GROUP_OF_AGE, SINGLE_AGES
from smokecast.forecast.interventions.trajectory import CohortShares, Trajectory
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import Reference
from smokecast.forecast.reference.smokers import DOSE_SCALES, Smokers
from smokecast.scenarios.policies.combining import Effects
from smokecast.support.arrays import Flags, Floats

_PACK = 20
#: Those who quit younger than the first quit age have no risk for a dose to change.
_QUIT_AGE = np.maximum(GROUP_OF_AGE - FORMER, 0)
_FEW = 1e-9
#: Until this age most of a cohort's smokers are new, and have not met last year's policy.
_SETTLED_AGE = 20
#: Higher death rates could kill all of a cohort's smokers, and no residual flow could follow that.
_HIGHEST_RATE = 0.3
#: At least this share of smokers quit each year (an assumption), so that help to quit has
#: something to multiply where no rates are reported and prevalence does not fall with age.
_LOWEST_QUIT_RATE = 0.01


def dose_effect(smokers: Smokers, cigarettes: Floats) -> Floats:
    """Return `Dose.effect` for a multiplier on cigarettes a day, `[single age, year]`."""
    pack_years = _pack_year_scale(smokers.exposure, cigarettes)
    measures = smokers.curves.measures
    effect = np.ones((*cigarettes.T.shape, len(measures)), np.float32)
    for measure, scale in ((CIGARETTES_PER_DAY, cigarettes.T), (PACK_YEARS, pack_years.T)):
        causes = measures == measure
        response = smokers.dose_response[..., causes]
        place = np.interp(scale, DOSE_SCALES, np.arange(len(DOSE_SCALES)))
        below = np.minimum(place.astype(int), len(DOSE_SCALES) - 2)
        low, high = response[below, _QUIT_AGE], response[below + 1, _QUIT_AGE]
        changed = low + (high - low) * (place - below)[..., None]
        effect[..., causes] = np.where(scale[..., None] == 1, 1, changed)
    return effect


def _pack_year_scale(exposure: Mapping[str, Exposure], dose: Floats) -> Floats:
    """Return the multiplier on pack-years: only the years smoked under the policy change."""
    if PACK_YEARS not in exposure:
        return np.ones_like(dose)
    pack_years = exposure[PACK_YEARS].mean[GROUP_OF_AGE]
    if CIGARETTES_PER_DAY in exposure:
        yearly = exposure[CIGARETTES_PER_DAY].mean[GROUP_OF_AGE] / _PACK
    else:
        yearly = pack_years / np.maximum(np.arange(SINGLE_AGES) - FIRST_SMOKING_AGE, 1)
    smoked, change = np.zeros((2, *dose.shape))
    for year in range(1, dose.shape[1]):
        smoked[1:, year] = smoked[:-1, year - 1] + yearly[1:]
        change[1:, year] = change[:-1, year - 1] + yearly[1:] * (dose[1:, year] - 1)
    # A cohort's pack-years cannot be fewer than those it has smoked since the base year.
    return 1 + change / np.maximum(np.maximum(smoked, pack_years[:, None]), 1e-9)


def with_recruits(initiation: Draws, recruits: Draws, period: Period) -> Draws:
    """Return the multipliers on initiation, lowered further so that only `recruits` start.

    A lower rate alone does less than it seems, since those whom it spares can still start later.
    The gap is large where most men start.
    """
    track = single_ages(period.current, period.former, recruits.shape[1])

    def young(draws: Draws) -> Floats:
        """Return `[year, single age, draw]`. A lone tile has one value, which all draws share."""
        n_draws = 1 if len(draws) < len(track.current) else None
        return untiled(draws[:, :, :INITIATION_ENDS], n_draws)

    never = 1 - young(track.current) - young(track.former)
    return tiled(young(initiation) * _multipliers(young(recruits), never))


def _multipliers(recruits: Floats, never: Floats) -> Floats:
    """Given the reference's never-smokers, and with `spared` for those whom the policy adds:

    multiplier = recruits * last year's never / (last year's never + last year's spared)
    """
    recruits = np.broadcast_to(recruits, never.shape)
    could_start = np.maximum(never[:-1, :-1], _FEW)
    newly_spared = (1 - recruits[1:, 1:]) * (could_start - never[1:, 1:])
    spared = np.zeros_like(never)
    for year in range(1, len(never)):
        spared[year, 1:] = np.maximum(spared[year - 1, :-1] + newly_spared[year - 1], 0)
    multipliers = recruits.copy()
    multipliers[1:, 1:] *= could_start / (could_start + spared[:-1, :-1])
    return multipliers


def with_overlaps(effects: Effects, quit_rates: Draws, draws: slice) -> Draws:
    """Return the share who quit at once, with the quitting of measures that two policies bring."""

    def block(values: Floats) -> Floats:
        """Return `[year, single age, draw]`."""
        return (values[..., draws] if values.shape[2] > 1 else values).swapaxes(0, 1)

    rates = untiled(quit_rates, draws.stop - draws.start) * block(effects.quitting)
    staying = 1 - block(effects.quit_once)
    for overlap in effects.overlaps:
        usual, rates = np.maximum(1 - rates, _FEW), rates * block(overlap.quitting)
        by_rates = np.maximum(1 - rates, _FEW) / usual * block(overlap.staying)
        staying = staying * _deeper(block(overlap.outright), by_rates)
    return tiled(1 - staying)


def _deeper(*accounts: Floats) -> Floats:
    """Return the yearly steps that leave each cohort as few smokers as any one account does.

    All are shares of smokers who stay, `[year, single age, draw]`.
    """
    steps = np.maximum(np.stack(np.broadcast_arrays(*accounts), axis=1), _FEW)
    staying = np.empty_like(steps[:, 0])
    # The smokers that each account would leave, over those who are left.
    behind = np.ones_like(steps[0], np.float64)
    for year, step in enumerate(steps):
        behind = np.roll(behind, 1, axis=1)
        behind[:, :_SETTLED_AGE] = 1
        behind *= step
        staying[year] = np.minimum(behind.min(axis=0), 1)
        behind /= staying[year]
    return staying


class Levers:
    """What policies do to one location and sex, made ready once for all blocks of draws."""

    def __init__(self, effects: Effects) -> None:
        self.effects = effects
        rates = effects.initiation[:INITIATION_ENDS], effects.quitting, effects.quit_once
        # An effect that ignores age is broadcast, and one row of it will do.
        compact = [rate if rate.strides[0] else rate[:1] for rate in rates]
        self._rates = [tiled(rate.swapaxes(0, 1)) for rate in compact]
        self._reached = _reached(compact, effects.dose)
        self._cigarettes, self._recruits = effects.dose, None
        if effects.recruits is not None:
            self._recruits = tiled(effects.recruits[:INITIATION_ENDS].swapaxes(0, 1))
            self._reached |= _reached([effects.recruits, *compact[1:]], effects.dose)
        for overlap in effects.overlaps:
            self._reached |= _reached(
                [overlap.outright, overlap.quitting, 1 - overlap.staying], effects.dose
            )
        self._dose: DoseEffect | None = None

    def block(self, reference: Reference, quit_rates: Draws) -> Multipliers:
        if self._dose is None:
            self._dose = self._find_dose(reference)
        initiation, quitting, once = (tiles_of(rate, reference.draws) for rate in self._rates)
        if self.effects.overlaps:
            once = with_overlaps(self.effects, quit_rates, reference.draws)
        if self._recruits is not None:
            recruits = tiles_of(self._recruits, reference.draws)
            initiation = with_recruits(initiation, recruits, reference.period)
        return Multipliers(initiation, quitting, once, self._dose, self._reached)

    def _find_dose(self, reference: Reference) -> DoseEffect:
        if (self._cigarettes == 1).all():
            return no_policy(self._reached.shape[1], len(reference.smokers.curves.curves)).dose
        return DoseEffect(True, dose_effect(reference.smokers, self._cigarettes))


def _reached(rates: list[Floats], cigarettes: Floats) -> Flags:
    """Return `Multipliers.reached`. As in `Multipliers`, a rate's last age stands for all older."""
    met = cigarettes != 1
    for rate, neutral in zip(rates, (1, 1, 0), strict=True):
        met |= (rate != neutral).any(axis=2).take(np.arange(SINGLE_AGES), axis=0, mode="clip")
    for year in range(1, met.shape[1]):
        met[1:, year] |= met[:-1, year - 1]
    return np.ascontiguousarray(np.logical_or.reduceat(met, AGES))


class Baseline:
    """The engine's run with no policy, which all the policies of a run are set against."""

    def __init__(self, model: Model, reference: Reference) -> None:
        self._reference = reference
        hazards = reference.hazards(0, _HIGHEST_RATE)
        reported = _reported(reference.stratum.turnover)
        self.runs = Runs(reference.period, hazards, reported, model.n_years, model.detail)

    def trajectory(self) -> Trajectory:
        """Return the reference, with the flows and cohorts that this run found for it."""
        return self._trajectory(self.runs.baseline, MeanRisks(self._reference.period))

    def with_policy(self, levers: Levers) -> Trajectory:
        """Return the reference plus the difference that a policy makes."""
        run, spread = self.runs.with_policy(levers.block(self._reference, self.runs.rates.quitting))
        return self._trajectory(run, MeanRisks(self._reference.period, given=run.excess), spread)

    def _trajectory(self, run: Run, risks: MeanRisks, spread: Draws | None = None) -> Trajectory:
        reference, (_, current, former) = self._reference, risks.period
        return Trajectory(
            shares=shift_shares(current, former, self.runs.baseline.shares, run.shares),
            risks=risks,
            flows=run.flows,
            spread=spread,
            cohorts=lambda: _cohorts(untiled(run.cohorts, reference.n_draws).swapaxes(0, 1)),
        )


def _reported(turnover: Turnover | None) -> Reported:
    if turnover is None:
        return Reported(np.full(SINGLE_AGES, _LOWEST_QUIT_RATE), None)
    return Reported(np.maximum(turnover.quit_rates, _LOWEST_QUIT_RATE), turnover.starting_ages)


def _cohorts(sums: Floats) -> CohortShares:
    """Average single-year cohorts into five-year ones, while any of a cohort is of smoking age."""
    n_years = sums.shape[1]
    ages = np.arange(youngest_cohort(n_years), SINGLE_AGES, WIDTH)
    youngest = ages[:, None] + np.arange(n_years)
    followed = (youngest + WIDTH > FIRST_SMOKING_AGE) & (youngest < SINGLE_AGES)
    members = np.where(followed, np.minimum(SINGLE_AGES - youngest, WIDTH), np.nan)
    return CohortShares(ages.tolist(), sums / members[..., None, None])
