"""Counts of people and deaths in each draw. They add up over sexes and locations."""

from dataclasses import dataclass, fields

import numpy as np

from smokecast.ages import FIRST_ADULT_AGE, GROUP_OF_AGE, SINGLE_AGES, age_index
from smokecast.arrays import Floats
from smokecast.cohorts.deaths import attributable_and_sev, deaths_by_cause
from smokecast.cohorts.jit import N_AGES, RISK
from smokecast.cohorts.totals import ATTRIBUTABLE, DEATHS, POPULATION, SEV, SMOKERS
from smokecast.forecast.course import Course
from smokecast.forecast.reference import BY_GROUP, Reference

ADULTS = slice(age_index(FIRST_ADULT_AGE), None)
_BY_SINGLE_AGE = np.arange(SINGLE_AGES)


@dataclass(frozen=True)
class Tally:
    """One scenario in one place, for a block of draws.

    A scenario's population and deaths are held as changes from the reference's, because in
    float32 a small gain would be lost in the total.
    """

    #: `[count, age, year, draw]`
    counts: Floats
    #: Adults who are never, current, former and former-after smokers, then any flows,
    #: `[kind, year, draw]`.
    people: Floats
    #: As `deaths_by_cause` returns them.
    by_cause: Floats

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


class Counter:
    """Tallies the reference, and scenarios against it."""

    def __init__(self, reference: Reference, by_cause: bool) -> None:
        self._reference, self._by_cause = reference, by_cause
        self._attributable, self._sev = self._attributable_and_sev(reference.excess)
        n_causes = np.maximum((reference.stratum.affected > 0).sum(axis=0), 1)
        self._per_cause = (1 / n_causes).astype(np.float32)[:, None, None]

    def reference(self, course: Course) -> Tally:
        people = self._reference.population
        deaths = people * self._reference.rates
        return self._tally(course, people, people, deaths, self._attributable, self._sev, 0)

    def scenario(self, course: Course) -> Tally:
        reference = self._reference
        attributable, sev = self._attributable_and_sev(course.excess)
        change = attributable - self._attributable
        if course.spread is None:
            extra = reference.extra_people(change, BY_GROUP)
        else:
            extra = reference.extra_people(change[GROUP_OF_AGE] * course.spread, _BY_SINGLE_AGE)
        people = reference.population + extra
        deaths = change * people + reference.rates * extra
        return self._tally(course, people, extra, deaths, attributable, sev, RISK)

    def _attributable_and_sev(self, excess: Floats) -> Floats:
        return attributable_and_sev(self._reference.free, excess, self._reference.per_top_excess)

    def _tally(
        self,
        course: Course,
        people: Floats,
        extra: Floats,
        deaths: Floats,
        attributable: Floats,
        sev: Floats,
        first_age: int,
    ) -> Tally:
        reference, years = self._reference, slice(self._reference.n_years)
        counts = np.empty((5, *people.shape), np.float32)
        counts[POPULATION], counts[DEATHS] = extra, deaths
        np.multiply(people, attributable, out=counts[ATTRIBUTABLE])
        np.multiply(people, course.current[:, years], out=counts[SMOKERS])
        np.multiply(people, sev * self._per_cause, out=counts[SEV])
        by_cause = deaths_by_cause(
            reference.free,
            reference.excess,
            course.excess,
            people,
            extra,
            first_age if self._by_cause else N_AGES,
        )
        return Tally(counts, _people(course, people), by_cause)


def _people(course: Course, people: Floats) -> Floats:
    adults = people[ADULTS]
    current, former, after = (
        np.zeros_like(adults[0])
        if share is None
        else (adults * share[ADULTS, : people.shape[1]]).sum(axis=0)
        for share in (course.current, course.former, course.former_after)
    )
    never = np.maximum(adults.sum(axis=0) - current - former, 0)
    flows = [] if course.flows is None else (course.flows * people).sum(axis=1)
    return np.stack([never, current, former, after, *flows])
