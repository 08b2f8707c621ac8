"""The measures of by_cause.csv and by_age.csv. Each returns `[cause or age, draw]`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from smokecast.forecast.measures.measure import ResultsTable
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import AgeBreakdown, Breakdown

BY_CAUSE = ResultsTable("by_cause", "cause", lambda counts: counts.by_cause)
BY_AGE = ResultsTable("by_age", "age", lambda counts: counts.by_age)


@BY_CAUSE.measure("people")
@BY_AGE.measure("people")
def deaths(counts: Breakdown) -> Floats:
    """Deaths in the last year."""
    return counts.last_year.total.deaths


@BY_CAUSE.measure("people")
@BY_AGE.measure("people")
def attributable_deaths(counts: Breakdown) -> Floats:
    """Deaths that are due to smoking, in the last year."""
    return counts.last_year.attributable.deaths


@BY_CAUSE.measure("people")
@BY_AGE.measure("people")
def deaths_averted(counts: Breakdown) -> Floats:
    """The reference's deaths less the scenario's, in the last year."""
    return counts.last_year.averted.deaths


@BY_CAUSE.measure("years")
@BY_AGE.measure("years")
def ylls(counts: Breakdown) -> Floats:
    """Years of life lost in the last year."""
    return counts.last_year.total.ylls


@BY_CAUSE.measure("years")
@BY_AGE.measure("years")
def attributable_ylls(counts: Breakdown) -> Floats:
    """Years of life lost that are due to smoking, in the last year."""
    return counts.last_year.attributable.ylls


@BY_CAUSE.measure("years")
@BY_AGE.measure("years")
def ylls_averted(counts: Breakdown) -> Floats:
    """The reference's years of life lost less the scenario's, in the last year."""
    return counts.last_year.averted.ylls


@BY_CAUSE.measure("people")
@BY_AGE.measure("people")
def cumulative_deaths(counts: Breakdown) -> Floats:
    """Deaths from the base year to the last."""
    return counts.all_years.total.deaths


@BY_CAUSE.measure("people")
@BY_AGE.measure("people")
def cumulative_attributable_deaths(counts: Breakdown) -> Floats:
    """Deaths that are due to smoking, from the base year to the last."""
    return counts.all_years.attributable.deaths


@BY_CAUSE.measure("people")
@BY_AGE.measure("people")
def cumulative_deaths_averted(counts: Breakdown) -> Floats:
    """The reference's deaths less the scenario's, from the base year to the last."""
    return counts.all_years.averted.deaths


@BY_CAUSE.measure("years")
@BY_AGE.measure("years")
def cumulative_ylls(counts: Breakdown) -> Floats:
    """Years of life lost from the base year to the last."""
    return counts.all_years.total.ylls


@BY_CAUSE.measure("years")
@BY_AGE.measure("years")
def cumulative_attributable_ylls(counts: Breakdown) -> Floats:
    """Years of life lost that are due to smoking, from the base year to the last."""
    return counts.all_years.attributable.ylls


@BY_CAUSE.measure("years")
@BY_AGE.measure("years")
def cumulative_ylls_averted(counts: Breakdown) -> Floats:
    """The reference's years of life lost less the scenario's, from the base year to the last."""
    return counts.all_years.averted.ylls


@BY_AGE.measure("people")
def population(counts: AgeBreakdown) -> Floats:
    """The people in the age group, in the last year."""
    return counts.population


@BY_AGE.measure("share")
def prevalence(counts: AgeBreakdown) -> Floats:
    """The share of the age group who smoke, in the last year."""
    return np.minimum(counts.smokers / counts.population, 1)
