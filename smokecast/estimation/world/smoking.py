"""Smoking as a whole: current smokers, then their doses, then those who quit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit

from smokecast.datasets.model import DOSES, MEASURES, Exposure
from smokecast.datasets.world import demography, strata
from smokecast.datasets.world.curves import risk_curves
from smokecast.datasets.world.stored import (
    BASE_YEAR,
    FIRST_YEAR,
    HISTORY,
    PAST_CAUSE_YEARS,
    Arrays,
    Place,
    take,
)
from smokecast.domain.age_and_sex import AGES, FIRST_FORMER_AGE, SEXES
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.estimation.world import (
    cause_shares,
    evidence,
    former,
    held_out,
    smoking_files,
    surveys,
)
from smokecast.estimation.world.alignment import IDS, REGION, by_place
from smokecast.estimation.world.current import (
    HISTORY_BASIS,
    LIFETIMES,
    AgePattern,
    fit_current,
    lifetime_smoking,
)
from smokecast.estimation.world.dose import Doses, fit_doses
from smokecast.estimation.world.former import Cohorts, Quitters
from smokecast.estimation.world.numerics import (
    MID_AGES,
    Fit,
    figure,
    half,
    in_steps,
    project,
    single,
    solve,
    spline_basis,
)
from smokecast.estimation.world.pooled_former import FormerSmoking, pool_former
from smokecast.estimation.world.pooling import pool
from smokecast.estimation.world.recent_smoking import POOLED_BASIS, corrected_history, gbd2019_prior
from smokecast.estimation.world.reported import with_self_report
from smokecast.estimation.world.survey_tables import adults_by_place
from smokecast.forecast.reference.smokers import reference_paf
from smokecast.support.arrays import Floats

#: GBD lends dementia its all-cause quitting curve.
_ALL_CAUSE_CURVE = CAUSE_NAMES.index("Alzheimer's disease and other dementias")
#: The year whose causes and doses set smokers' relative excess of deaths.
_MIDDLE_YEAR = 2005
#: Limits on former smokers among those who do not smoke, since 0 and 1 have no logit.
_FORMER_LIMITS = (1e-4, 0.95)
#: In logs: under half of the standard error of a dose.
_DOSE_STEP = 0.1
_FROM_1990 = slice(FIRST_YEAR - LIFETIMES[0], None)


@dataclass(frozen=True)
class SmokingHistory:
    """Who smoked how much, in any year from 1990 to the base year."""

    #: `[location, sex, age, year]` over `LIFETIMES`.
    current: Floats
    doses: Doses
    quitters: Quitters

    def exposure(self, year: int) -> Floats:
        """Return `[location, sex, measure, mean or sd, age]`."""
        years_since = self.quitters.moments(year)[:, :, None]
        return np.concatenate([self.doses.moments(year), years_since], axis=2)

    def former_logits(self) -> Floats:
        """Return the logit of former smoking among non-smokers, from 1990."""
        among_others = self.quitters.former / (1 - self.current[..., _FROM_1990])
        return logit(np.clip(among_others, *_FORMER_LIMITS))

    def pafs(self, arrays: Arrays, year: int) -> Floats:
        """Return `[location, sex, cause, age]`."""
        current = self.current[..., year - LIFETIMES[0]]
        return _pafs(
            arrays, self.exposure(year), current, self.quitters.former[..., year - FIRST_YEAR]
        )


def fit_smoking(
    data: Path, arrays: Arrays, population: Floats, pattern: AgePattern
) -> tuple[Fit, SmokingHistory]:
    """Fit world-gbd2019."""
    fit = fit_current(data, pattern)
    current = lifetime_smoking(fit.arrays, pattern, HISTORY_BASIS)
    doses = fit_doses(data, current, population)
    smoking, rest = _follow(data, arrays, current, doses)
    logits = smoking.former_logits()[..., : len(HISTORY)]
    fit |= rest | Fit({"former": half(project(logits, HISTORY_BASIS))})
    return fit | _rounded_level(fit.arrays) | _rounded_doses(fit.arrays), smoking


def _rounded_level(arrays: Arrays) -> Fit:
    """Round each place's level to its standard error, or it would give back GBD's table."""
    level, log_sd = (take(arrays, name) for name in ("current_level", "current_log_sd"))
    latest, error = level[..., -1:], np.exp(log_sd[..., -1:])
    return Fit({"current_level": single((level + in_steps(latest, error) - latest).round(4))})


def _rounded_doses(arrays: Arrays) -> Fit:
    """Round each country's dose, or undoing its shrinkage would give back GBD's supply."""
    exposure = take(arrays, "exposure")
    log_dose = np.log(exposure[:, :, 0, 0].mean(axis=(1, 2)))
    scale = np.exp(in_steps(log_dose, _DOSE_STEP) - log_dose)[:, None, None, None]
    exposure[:, :, : len(DOSES)] *= scale[..., None]
    todays = take(arrays, "todays_pack_years") * scale
    return Fit({"exposure": half(exposure), "todays_pack_years": half(todays)})


def fit_pooled_smoking(data: Path, arrays: Arrays, population: Floats, pattern: AgePattern) -> Fit:
    """Fit smoking to the surveys too, from `arrays` that hold world-gbd2019."""
    fit = _pooled_current(data, arrays, population)
    current = lifetime_smoking({**arrays, **fit.arrays}, pattern, POOLED_BASIS)
    history = current[..., _FROM_1990]
    smokers = history * population[..., : history.shape[-1]]
    doses, dose_quality = with_self_report(data, fit_doses(data, current, population), smokers)
    # Where more smoke at school than at 20-24, the rest were trying it, and are no former smokers.
    habit = current.copy()
    habit[:, :, AGES < 20] = np.minimum(current[:, :, AGES < 20], current[:, :, AGES == 20])
    smoking, rest = _follow(data, arrays, habit, doses)
    fit |= rest | _rounded_doses(rest.arrays) | Fit({}, dose_quality)
    return fit | _pooled_former(data, FormerSmoking(history, smoking.former_logits(), population))


def _pooled_current(data: Path, gbd2019: Arrays, population: Floats) -> Fit:
    table, who = evidence.current_smoking(data), evidence.who_trends(data)
    pooled = pool(gbd2019_prior(gbd2019, population), table, who)
    predictors = {
        "fitted": pooled.predict,
        "held out": held_out.in_turn(pooled, len(table)),
        "held out, without WHO's trend": held_out.in_turn(pooled),
    }
    scores = {
        f"current smoking, {name}": held_out.score_current(table, population, predict)
        for name, predict in predictors.items()
    }
    fit = corrected_history(gbd2019, pooled, table, who)
    errors = {"of 2015": None, "of today": (pooled.posterior.sizes, fit.arrays)}
    forecasts = {
        f"forecast from 2015, errors {name}": held_out.score_forecast(
            gbd2019, population, table, who, given
        )
        for name, given in errors.items()
    }
    return fit | Fit({}, scores | forecasts)


def _pooled_former(data: Path, cohorts: FormerSmoking) -> Fit:
    table = evidence.former_smoking(data)
    pooled = pool_former(cohorts, table)
    sd = pooled.standard_errors(adults_by_place().assign(year=BASE_YEAR))
    predictors = {"fitted": pooled.predict, "held out": held_out.in_turn(pooled)}
    sizes = {name: figure(size) for name, size in pooled.posterior.sizes.items()}
    return Fit(
        {
            "former": half(project(pooled.logits(), POOLED_BASIS)),
            "former_sd": half(sd.reshape(len(IDS), len(SEXES))),
        },
        {
            "countries with surveys of former smoking": table["id"].nunique(),
            "standard deviations of former smoking, logits": sizes,
        }
        | {
            f"former smoking, {name}": held_out.score_former(table, cohorts.population, predict)
            for name, predict in predictors.items()
        },
    )


def _follow(
    data: Path, arrays: Arrays, current: Floats, doses: Doses
) -> tuple[SmokingHistory, Fit]:
    """Follow cohorts through `current` smoking, to find former smoking and exposure."""
    by_age = surveys.former_smoking(data)
    fading_years = float(np.trapezoid(arrays["excess_left"][_ALL_CAUSE_CURVE]))
    us_rates = smoking_files.quit_rates(data, LIFETIMES)
    cohorts = Cohorts(current, _excess_deaths(arrays, current, doses), us_rates, fading_years)
    history = current[..., _FROM_1990]
    quitters, former_sd, former_quality = former.fit_quitters(by_age, cohorts, history)
    smoking = SmokingHistory(current, doses, quitters)
    years_sd = former.years_against_nhanes(data, quitters)
    odds = _crosswalk_odds(data, history)
    stored = {
        "former_sd": half(np.array(former_sd)),
        "exposure": half(smoking.exposure(BASE_YEAR)),
        "exposure_log_sd": half(np.tile([doses.log_sd, doses.log_sd, years_sd], (len(IDS), 1))),
        "crosswalk_odds": half(odds),
        "nhanes_years_since_quit": half(_nhanes_years(data)),
        "todays_pack_years": half(doses.held_at(BASE_YEAR).moments(BASE_YEAR)[:, :, 1]),
    }
    simpler_sd = former.miss(by_age, np.minimum(odds[REGION][..., None] * history, 1 - history))
    quality = doses.quality | former_quality
    quality["logit former smoking, from the crosswalk without cohorts"] = figure(simpler_sd)
    quality["log years since quitting, against NHANES"] = figure(years_sd)
    return smoking, Fit(stored, quality)


def _pafs(arrays: Arrays, exposure: Floats, current: Floats, quit_smoking: Floats) -> Floats:
    risks, causes = risk_curves(arrays), cause_shares.curves(arrays, -1)

    def one(place: Place) -> Floats:
        exposures = {
            name: Exposure(*pair) for name, pair in zip(MEASURES, exposure[place], strict=True)
        }
        affected = strata.affected(causes[place], SEXES[place[1]])
        shares = current[place][:, None], quit_smoking[place][:, None]
        return reference_paf(risks, exposures, affected, *shares)[..., 0]

    return by_place(one)


def _excess_deaths(arrays: Arrays, current: Floats, doses: Doses) -> Floats:
    """Return smokers' death rate less never smokers', `[location, sex, age, year]`.

    Former smokers are not known yet, so here all the others count as never smokers.
    """
    smoking = current[..., _MIDDLE_YEAR - LIFETIMES[0]]
    exposure = doses.moments(_MIDDLE_YEAR)
    exposure = np.concatenate([exposure, np.zeros_like(exposure[:, :, :1])], axis=2)
    pafs = _pafs(arrays, exposure, smoking, np.zeros_like(smoking))
    curves = cause_shares.curves(arrays, PAST_CAUSE_YEARS.index(_MIDDLE_YEAR))
    attributable = (pafs * by_place(lambda place: strata.cause_shares(curves[place]))).sum(axis=2)
    rates = np.exp(by_place(lambda place: demography.smooth_log_rates(arrays, place)))
    relative = attributable / np.maximum(smoking, 1e-9)
    return relative[..., None] * rates[..., np.maximum(LIFETIMES - FIRST_YEAR, 0)]


def _crosswalk_odds(data: Path, current: Floats) -> Floats:
    """Return former per current smoker `[region, sex, age]`, for the simpler alternative.

    It is NHANES's age pattern, scaled to each region's crosswalk coefficient.
    """
    people = surveys.nhanes(data)
    cells = surveys.moments(people, "former")
    cells["odds"] = cells["mean"] / surveys.moments(people, "current")["mean"]
    pattern = _smooth(cells, "odds")

    def falling_slopes(scale: Floats) -> Floats:
        odds = (scale[REGION, None, None] * pattern)[..., None]
        return -former.crosswalk_slopes(current, np.minimum(odds * current, 1 - current))

    return solve(falling_slopes, -former.published_slopes(), 0, 5)[:, None, None] * pattern


def _nhanes_years(data: Path) -> Floats:
    """Return years since quitting `[sex, mean or sd, age]`, for the simpler alternative."""
    cells = surveys.moments(surveys.nhanes(data), "since")
    return np.stack([_smooth(cells, "mean"), _smooth(cells, "sd")], axis=1)


def _smooth(cells: pd.DataFrame, column: str) -> Floats:
    basis = spline_basis(MID_AGES, (22.5, 35, 55, 70, 82.5))
    by_sex = [
        np.exp(basis @ project(np.log(one[column].to_numpy()), basis[one["group"]]))
        for _, one in cells.groupby("sex")
    ]
    return np.array(by_sex) * (AGES >= FIRST_FORMER_AGE)
