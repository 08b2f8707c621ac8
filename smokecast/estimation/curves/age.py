"""Age attenuation: rr(age) = 1 + (rr(reference age) - 1) * factor(age)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokecast.datasets.world.curves import at_each_age
from smokecast.datasets.world.stored import read_estimates, take
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE, age_index, age_label
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.errors import InputError
from smokecast.estimation.curves.fitting import Curve, bias_covariates, check_studies
from smokecast.estimation.curves.mrbrt import Regression, select_bias
from smokecast.estimation.world.numerics import MID_AGES, spline_basis
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes
from smokecast.support.sampling import Sampler

_WHAT = "the age pattern of risk"
#: With fewer different ages, log excess risk is a line in age and not a spline.
_FEWEST_FOR_SPLINE = 6
#: These draws only combine two errors into bounds, so their seed is fixed.
_SAMPLER = Sampler(seed=0, draws=2000)
#: A protective curve's risk cannot be scaled to 0 or less.
_LEAST_RISK = 0.01
_LEAST_EXCESS, _MOST_ROUNDS = 0.02, 15


@dataclass(frozen=True)
class Attenuation:
    """Log excess risk by age, flat outside the studies' ages."""

    #: The results, with `y` and `se`.
    rows: pd.DataFrame
    regression: Regression
    #: The model's columns at each age group, `[age, coefficient]`.
    design: Floats

    def log_excess(self) -> tuple[Floats, Floats]:
        """Return the pattern and its standard error, `[age]`."""
        return self.design @ self.regression.coefficients, self.regression.errors(self.design)

    def factors(self, reference: int) -> tuple[Floats, Floats]:
        """Return factors `[age]` against the age group of this index, and the sd of their logs."""
        contrast = self.design - self.design[reference]
        return np.exp(contrast @ self.regression.coefficients), self.regression.errors(contrast)


def fit_age_pattern(rows: pd.DataFrame) -> Attenuation:
    """Fit one pattern to the results by age of all causes, with an intercept for each study."""
    check_studies(rows, _WHAT)
    # One study's causes differ in level, so each has an intercept of its own.
    rows = rows.assign(study=rows["study"] + "\n" + rows["cause"].fillna(""))
    if rows.groupby("study")["mean_age"].nunique().max() < 2:
        raise InputError(f"Too little data for {_WHAT}: no study gives risks at two ages.")
    at_rows, at_groups = _designs(rows["mean_age"].to_numpy())
    columns = {str(rank): column for rank, column in enumerate(at_rows.T)}
    excess = np.full(len(rows), max(np.expm1(rows["ln_rr"].mean()), _LEAST_EXCESS))
    # A risk of 1 or less has no log excess, and dropping it would overstate risk in old age. So
    # each result is taken to that scale along the tangent at the fit, until the fit settles.
    for _ in range(_MOST_ROUNDS):
        slope = (1 + excess) / excess
        y = np.log(excess) + (rows["ln_rr"] - np.log1p(excess)) * slope
        rows = rows.assign(y=y, se=rows["ln_rr_se"] * slope)
        regression, chosen = select_bias(rows, columns, bias_covariates(rows), _WHAT)
        fitted = np.hstack([at_rows, rows[chosen].to_numpy(float)]) @ regression.coefficients
        before, excess = excess, np.maximum(np.exp(fitted), _LEAST_EXCESS)
        if np.allclose(excess, before, rtol=0.02, atol=0.002):
            if excess.max() <= _LEAST_EXCESS:
                raise InputError("The results by age show no excess risk. Remove them.")
            return Attenuation(rows, regression, np.pad(at_groups, [(0, 0), (0, len(chosen))]))
    raise InputError(
        f"MR-BRT did not converge for {_WHAT}. Add studies, or remove the results by age to use "
        "the built-in pattern."
    )


def _designs(ages: Floats) -> tuple[Floats, Floats]:
    """Return the model's columns at `ages` and at each age group. The first is the intercept."""
    knots, degree = [ages.min(), ages.max()], 1
    if len(set(ages)) >= _FEWEST_FOR_SPLINE:
        knots, degree = [knots[0], float(np.median(np.unique(ages))), knots[1]], 2
    at_rows, at_groups = (spline_basis(at, knots, degree) for at in (ages, MID_AGES))
    at_rows[:, 0] = at_groups[:, 0] = 1
    return at_rows, at_groups


def risk_by_age(curve: Curve, pattern: Attenuation | None, notes: Notes) -> Floats | None:
    """Return the estimate and its 95% bounds, `[3, age, point]`; None if all ages are alike.

    The causes that weaken with age are the cardiovascular ones, and any with results by age.
    """
    built_in = _built_in_factors(curve.cause)
    if built_in is None and (pattern is None or curve.cause not in set(pattern.rows["cause"])):
        return None
    reference, origin = _reference(curve, built_in)
    if pattern is not None:
        factors, log_sd = pattern.factors(reference)
    else:
        assert built_in is not None
        factors, log_sd = built_in / built_in[reference], np.zeros(len(AGES))
    notes.note(
        "curve-holds-at",
        "{cause}: the curve holds at ages {ages} ({origin}). Other ages follow {pattern}.",
        cause=curve.cause,
        ages=age_label(AGES[reference]),
        origin=origin,
        pattern="your results by age" if pattern else "the built-in age pattern",
    )
    risks = np.exp(curve.mean + np.outer(_SAMPLER.normal("risk"), curve.sd))
    drawn = factors * np.exp(np.outer(_SAMPLER.normal("age"), log_sd))
    draws = [at_each_age(*pair) for pair in zip(risks, drawn, strict=True)]
    bounds = np.percentile(draws, [2.5, 97.5], axis=0)
    return np.maximum([at_each_age(np.exp(curve.mean), factors), *bounds], _LEAST_RISK)


def _built_in_factors(cause: str) -> Floats | None:
    if cause not in CAUSE_NAMES:
        return None
    factors = take(read_estimates().arrays, "age_factors", CAUSE_NAMES.index(cause))
    return factors if np.ptp(factors) else None


def _reference(curve: Curve, built_in: Floats | None) -> tuple[int, str]:
    """Return the index of the age group that a curve holds for, and how it is known."""
    rows = curve.rows[curve.rows["is_kept"]].dropna(subset="mean_age")
    if len(rows):
        age = np.average(rows["mean_age"], weights=1 / rows["se"])
        return age_index(max(int(age), FIRST_RISK_AGE)), f"the studies' mean age is {age:.0f}"
    if built_in is None:
        raise InputError(
            f"To vary the curve of {curve.cause} by age, give mean_age in its results too."
        )
    return int(np.abs(built_in - 1).argmin()), "assumed, as the studies give no mean_age"
