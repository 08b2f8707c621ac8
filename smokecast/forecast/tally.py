"""Counts of people and deaths in each draw. They add up over sexes and locations."""

from dataclasses import dataclass, fields

import numpy as np

from smokecast.ages import FIRST_ADULT_AGE, GROUP_OF_AGE, SINGLE_AGES, age_index
from smokecast.arrays import Floats
from smokecast.cohorts.deaths import attributable_and_sev, deaths_by_cause
from smokecast.cohorts.jit import N_AGES, RISK
from smokecast.cohorts.totals import DEATHS, POPULATION, count_changes, count_people, count_smoking
from smokecast.forecast.course import Course
from smokecast.forecast.reference import BY_GROUP, Reference

_ADULT = age_index(FIRST_ADULT_AGE)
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

    def add(self, other: "Tally") -> None:
        """Add in place."""
        for field in fields(self):
            own = getattr(self, field.name)
            own += getattr(other, field.name)


class Counter:
    """Tallies the reference, and scenarios against it."""

    def __init__(self, reference: Reference, by_cause: bool) -> None:
        self._reference, self._by_cause = reference, by_cause
        self._burden = self._burden_of(reference.excess)
        n_causes = np.maximum((reference.stratum.affected > 0).sum(axis=0), 1)
        self._per_cause = (1 / n_causes).astype(np.float32)

    def reference(self, course: Course) -> Tally:
        people, counts = self._reference.population, self._new_counts()
        counts[POPULATION] = people
        np.multiply(people, self._reference.rates, out=counts[DEATHS])
        return self._tally(course, people, counts, self._burden, 0)

    def scenario(self, course: Course) -> Tally:
        reference, counts = self._reference, self._new_counts()
        burden = self._burden_of(course.excess)
        change = burden[0] - self._burden[0]
        if course.spread is None:
            extra = reference.extra_survivors(change, BY_GROUP)
        else:
            extra = reference.extra_survivors(change[GROUP_OF_AGE] * course.spread, _BY_SINGLE_AGE)
        people = count_changes(reference.population, reference.rates, extra, change, counts)
        return self._tally(course, people, counts, burden, RISK)

    def _new_counts(self) -> Floats:
        return np.empty((5, *self._reference.population.shape), np.float32)

    def _burden_of(self, excess: Floats) -> Floats:
        return attributable_and_sev(self._reference.free, excess, self._reference.per_top_excess)

    def _tally(
        self, course: Course, people: Floats, counts: Floats, burden: Floats, first_age: int
    ) -> Tally:
        """Complete `counts`, which has the population and deaths."""
        reference = self._reference
        count_smoking(people, course.current, burden, self._per_cause, counts)
        first_age = first_age if self._by_cause else N_AGES
        by_cause = deaths_by_cause(
            reference.free, reference.excess, course.excess, people, counts[POPULATION], first_age
        )
        return Tally(counts, _people(course, people), by_cause)


def _people(course: Course, people: Floats) -> Floats:
    current, former, after = (
        np.zeros_like(people[0]) if share is None else count_people(people, share, _ADULT)
        for share in (course.current, course.former, course.former_after)
    )
    never = np.maximum(people[_ADULT:].sum(axis=0) - current - former, 0)
    flows = [] if course.flows is None else [count_people(people, f, 0) for f in course.flows]
    return np.stack([never, current, former, after, *flows])
