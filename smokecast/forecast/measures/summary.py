"""The measures of summary.csv. Each returns `[year, draw]`.

A measure has rows wherever its counts exist. One that reads `counts.reference` is for scenarios
only, and one that reads `counts.flows` is for runs that have a policy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from smokecast.forecast.measures.measure import ResultsTable
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import Counts

SUMMARY = ResultsTable("summary", "year")
_NOBODY = 1e-9


@SUMMARY.measure("people")
def population(counts: Counts) -> Floats:
    """People of all ages, at mid-year."""
    return counts.all_ages.population


@SUMMARY.measure("people", less_is_better=True)
def deaths(counts: Counts) -> Floats:
    """Deaths from all causes."""
    return counts.all_ages.deaths


@SUMMARY.measure("years", less_is_better=True)
def ylls(counts: Counts) -> Floats:
    """Years of life lost (YLLs): each death times the standard life expectancy at that age."""
    return counts.all_ages.ylls


@SUMMARY.measure("years per 100,000 people", less_is_better=True)
def yll_rate(counts: Counts) -> Floats:
    """Years of life lost, age-standardised."""
    return 100_000 * counts.all_ages.ylls_per_person


@SUMMARY.measure("people", less_is_better=True)
def attributable_deaths(counts: Counts) -> Floats:
    """Deaths that are due to smoking."""
    return counts.attributable.deaths


@SUMMARY.measure("years", less_is_better=True)
def attributable_ylls(counts: Counts) -> Floats:
    """Years of life lost that are due to smoking."""
    return counts.attributable.ylls


@SUMMARY.measure("share", less_is_better=True)
def prevalence(counts: Counts) -> Floats:
    """Current smokers among those aged 15 and over, age-standardised."""
    return counts.all_ages.smokers_per_adult


@SUMMARY.measure("share", less_is_better=True)
def sev(counts: Counts) -> Floats:
    """The summary exposure value at 30 and over, age-standardised: 0 is no smoking risk."""
    return counts.all_ages.sev


@SUMMARY.measure("years")
def life_expectancy(counts: Counts) -> Floats:
    """Life expectancy at birth, on that year's death rates."""
    return counts.all_ages.years_per_newborn


@SUMMARY.measure("people", less_is_better=True)
def smokers(counts: Counts) -> Floats:
    """Current smokers aged 15 and over."""
    return counts.adults.current


@SUMMARY.measure("people")
def never_smokers(counts: Counts) -> Floats:
    """People aged 15 and over who have never smoked."""
    return counts.adults.never


@SUMMARY.measure("people")
def former_smokers(counts: Counts) -> Floats:
    """Former smokers aged 15 and over."""
    return counts.adults.former


@SUMMARY.measure("people")
def former_smokers_after(counts: Counts) -> Floats:
    """In a scenario, the former smokers who quit after a target's start, or under policies after
    the base year. It includes those who would have quit anyway.
    """
    return counts.former_after


@SUMMARY.measure("people", has_gaps=True, less_is_better=True)
def initiations(counts: Counts) -> Floats:
    """In a run with a policy, the people who start smoking in that year."""
    return counts.flows.started


@SUMMARY.measure("people", has_gaps=True)
def quits(counts: Counts) -> Floats:
    """In a run with a policy, the people who stop smoking in that year."""
    return counts.flows.quit


@SUMMARY.measure("share a year", has_gaps=True, less_is_better=True)
def initiation_rate(counts: Counts) -> Floats:
    """In a run with a policy, the share of never-smokers aged 10 to 29 who start."""
    return counts.flows.started / np.maximum(counts.flows.could_start, _NOBODY)


@SUMMARY.measure("share a year", has_gaps=True)
def quit_rate(counts: Counts) -> Floats:
    """In a run with a policy, the share of smokers aged 10 and over who stop."""
    return counts.flows.quit / np.maximum(counts.flows.could_quit, _NOBODY)


@SUMMARY.measure("people")
def deaths_averted(counts: Counts) -> Floats:
    """The reference's deaths in that year less the scenario's."""
    return deaths(counts.reference) - deaths(counts)


@SUMMARY.measure("people")
def cumulative_deaths_averted(counts: Counts) -> Floats:
    """Net deaths averted since the base year: deaths from all causes, so a death that is put off
    stops counting when it comes.
    """
    return deaths_averted(counts).cumsum(axis=0)


@SUMMARY.measure("years")
def ylls_averted(counts: Counts) -> Floats:
    """The reference's years of life lost in that year less the scenario's."""
    return ylls(counts.reference) - ylls(counts)


@SUMMARY.measure("years")
def cumulative_ylls_averted(counts: Counts) -> Floats:
    """Years of life saved since the base year: each early death counts all the years that the
    person could still have expected.
    """
    return ylls_averted(counts).cumsum(axis=0)


@SUMMARY.measure("years")
def life_expectancy_gain(counts: Counts) -> Floats:
    """The scenario's life expectancy less the reference's: how long a newborn would live, on that
    year's death rates.
    """
    return life_expectancy(counts) - life_expectancy(counts.reference)


@SUMMARY.measure("share", less_is_better=True)
def crude_prevalence(counts: Counts) -> Floats:
    """Current smokers among those aged 15 and over, as a survey would find them."""
    never, current, former = counts.adults
    return current / (never + current + former)


@SUMMARY.measure("people")
def cumulative_attributable_deaths_averted(counts: Counts) -> Floats:
    """Smoking deaths avoided since the base year: deaths from smoking alone, whatever people die
    of later. Most other models report this.
    """
    avoided = attributable_deaths(counts.reference) - attributable_deaths(counts)
    return avoided.cumsum(axis=0, dtype=np.float64)


@SUMMARY.measure("years")
def cumulative_life_years_gained(counts: Counts) -> Floats:
    """Life-years gained since the base year: only the years that are lived by then. They overlap
    with years of life saved, so never add the two.
    """
    return (population(counts) - population(counts.reference)).cumsum(axis=0)
