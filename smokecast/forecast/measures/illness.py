"""The measures of illness.csv, `[year, draw]`, and of illness_by_cause.csv, `[cause, draw]`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from smokecast.forecast.measures.measure import ResultsTable
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import Counts, IllnessByCause

ILLNESS = ResultsTable("illness", "year")
ILLNESS_BY_CAUSE = ResultsTable("illness_by_cause", "cause", lambda counts: counts.illness_by_cause)


@ILLNESS.measure("years", less_is_better=True, rougher=True)
def ylds(counts: Counts) -> Floats:
    """Years lived with disability (YLDs): years of illness, each weighted by how severe it is."""
    return counts.illness.ylds


@ILLNESS.measure("years", less_is_better=True, rougher=True)
def dalys(counts: Counts) -> Floats:
    """Disability-adjusted life years (DALYs): healthy years lost to early death and to illness."""
    return counts.all_ages.ylls + counts.illness.ylds


@ILLNESS.measure("years", less_is_better=True, rougher=True)
def attributable_dalys(counts: Counts) -> Floats:
    """Healthy years lost (DALYs) that are due to smoking."""
    return counts.attributable.ylls + counts.illness.attributable_ylds


@ILLNESS.measure("years", rougher=True)
def healthy_life_expectancy(counts: Counts) -> Floats:
    """The years in full health that a newborn can expect, on that year's death and illness."""
    return counts.illness.healthy_years_per_newborn


@ILLNESS.measure("years", rougher=True)
def cumulative_dalys_averted(counts: Counts) -> Floats:
    """Healthy years saved since the base year: years taken by early death and by illness (DALYs),
    net of those that come later in life.
    """
    return dalys_averted(counts).cumsum(axis=0)


@ILLNESS.measure("years", rougher=True)
def healthy_life_expectancy_gain(counts: Counts) -> Floats:
    """The scenario's healthy life expectancy less the reference's: the years in full health that
    a newborn can expect.
    """
    return healthy_life_expectancy(counts) - healthy_life_expectancy(counts.reference)


def dalys_averted(counts: Counts) -> Floats:
    return dalys(counts.reference) - dalys(counts)


@ILLNESS_BY_CAUSE.measure("years", "ylds", rougher=True)
def ylds_by_cause(counts: IllnessByCause) -> Floats:
    """Years lived with disability in the last year."""
    return counts.ylds


@ILLNESS_BY_CAUSE.measure("years", "dalys", rougher=True)
def dalys_by_cause(counts: IllnessByCause) -> Floats:
    """Healthy years lost (DALYs) in the last year."""
    return counts.ylds + counts.widened(counts.deaths.last_year.total.ylls)


@ILLNESS_BY_CAUSE.measure("years", "attributable_dalys", rougher=True)
def attributable_dalys_by_cause(counts: IllnessByCause) -> Floats:
    """Healthy years lost (DALYs) that are due to smoking, in the last year."""
    return counts.attributable_ylds + counts.widened(counts.deaths.last_year.attributable.ylls)


@ILLNESS_BY_CAUSE.measure("years", "cumulative_dalys_averted", rougher=True)
def dalys_averted_by_cause(counts: IllnessByCause) -> Floats:
    """Healthy years saved from the base year to the last."""
    return counts.widened(counts.deaths.all_years.averted.ylls) - counts.all_years_change
