"""From a user's age bands and years to the model's.

Bands are cut into single years, along a smooth version of an age pattern, and those are gathered
into the model's groups. Each band keeps its total or its mean.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.support.arrays import Floats

#: The open group is followed to this age, each year holding this share of the one before.
_OLDEST, _SURVIVING = 111, 0.72
_ENDS = np.append(AGES[1:], np.inf)
_MIDDLES = AGES + WIDTHS / 2
EVEN = np.ones(len(AGES))


class Bands:
    """Age bands in rising order, without gaps or overlaps."""

    def __init__(self, start: Floats, end: Floats) -> None:
        # A table that stops at 95-99 or 100-104 has, in effect, reached the open group.
        self.start, self.end = start, np.append(end[:-1], np.inf if end[-1] >= 100 else end[-1])
        self._first = min(int(np.searchsorted(AGES, start[0])), len(AGES) - 1)
        span = slice(self._first, self._first + len(start))
        #: Whether each band is one of the model's groups.
        self.on_grid = np.array_equal(AGES[span], start) and np.array_equal(_ENDS[span], self.end)
        #: The groups that some band reaches into, `[age]`.
        self.covered = (start[0] < _ENDS) & (self.end[-1] > AGES)

    @cached_property
    def open_from(self) -> int | None:
        """The first age of an open group that starts under 95."""
        is_short = np.isinf(self.end[-1]) and self.start[-1] < AGES[-1]
        return int(self.start[-1]) if is_short else None

    @cached_property
    def are_split(self) -> bool:
        """Whether a closed band spans several of the model's groups."""
        first, last = np.searchsorted(AGES, self.start, "right"), np.searchsorted(AGES, self.end)
        return bool(((last > first) & np.isfinite(self.end)).any())

    def totals(self, counts: Floats) -> Floats:
        """Return each band's part of `counts[age]`."""
        if self.on_grid:
            return counts[self.covered]
        return self._inside @ self._cut(counts)

    def means(self, values: Floats, people: Floats) -> Floats:
        """Return each band's mean of `values[age]` among `people[age]`."""
        if self.on_grid:
            return values[self.covered]
        weights = self._cut(np.maximum(people, 1e-9))
        return self._inside @ (weights * self._smooth(values, weights)) / (self._inside @ weights)

    def share_out(self, totals: Floats, pattern: Floats) -> Floats:
        """Return counts `[age]` that follow `pattern[age]` and sum to each band's total."""
        if self.on_grid:
            return self._place(totals)
        people = self._cut(np.maximum(pattern, 1e-9))
        return self._groups @ (people * (totals / (self._inside @ people))[self._nearest])

    def spread(self, means: Floats, people: Floats = EVEN, pattern: Floats = EVEN) -> Floats:
        """Return values `[age, ...]` that follow `pattern[age]` and average to `means[band, ...]`.

        `people[age]` weigh the average. Ages outside the bands are scaled as the nearest band is.
        """
        if self.on_grid:
            values = means[self._nearest_to_group]
            if pattern is EVEN:
                return values
            scale = ratio(pattern, pattern[self._nearest_to_group + self._first])
            scale[self.covered] = 1
            return (values.T * scale).T
        weights = self._cut(np.maximum(people, 1e-9))
        shape = self._smooth(pattern, weights)
        in_band = (self._inside @ (weights * shape) / (self._inside @ weights))[self._nearest]
        # Where the pattern is 0 throughout a band, it has nothing to say.
        relative = np.where(in_band > 0, ratio(shape, in_band), self._inside.any(axis=0))
        parts = self._groups * weights / (self._groups @ weights)[:, None]
        return (parts * relative) @ np.eye(len(self.start))[self._nearest] @ means

    def _place(self, values: Floats) -> Floats:
        placed = np.zeros(len(AGES))
        placed[self.covered] = values
        return placed

    @cached_property
    def _nearest_to_group(self) -> np.ndarray:
        return np.clip(np.arange(len(AGES)) - self._first, 0, len(self.start) - 1)

    @cached_property
    def _edges(self) -> Floats:
        """The edges of the slices: single years, cut further where bands are shorter."""
        edges = np.concatenate([np.arange(_OLDEST + 1.0), self.start, self.end])
        return np.unique(np.append(edges[np.isfinite(edges)], self.start[-1] + 1))

    @cached_property
    def _inside(self) -> Floats:
        """`[band, slice]`"""
        return _holds(self.start, self.end, self._edges[:-1])

    @cached_property
    def _groups(self) -> Floats:
        """`[age, slice]`"""
        return _holds(AGES.astype(float), _ENDS, self._edges[:-1])

    @cached_property
    def _nearest(self) -> np.ndarray:
        return np.maximum(np.searchsorted(self.start, self._edges[:-1], "right") - 1, 0)

    def _cut(self, counts: Floats) -> Floats:
        """Return `counts[age]` by slice."""
        widths = np.diff(self._edges) * _SURVIVING ** np.maximum(self._edges[:-1] - AGES[-1], 0)
        return widths * self._smooth(counts / (self._groups @ widths), widths)

    def _smooth(self, values: Floats, weights: Floats) -> Floats:
        """Return a value for each slice, on a broken line that keeps each group's mean."""
        line = np.interp((self._edges[:-1] + self._edges[1:]) / 2, _MIDDLES, values)
        means = self._groups @ (weights * line) / (self._groups @ weights)
        return line * (ratio(values, means) @ self._groups)


def _holds(start: Floats, end: Floats, ages: Floats) -> Floats:
    return ((start[:, None] <= ages) & (ages < end[:, None])).astype(float)


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where `below` is 0."""
    out = np.full(np.broadcast(above, below).shape, otherwise, float)
    return np.divide(above, below, out=out, where=below != 0)


def between_years(given: Sequence[int], values: Sequence[Floats], years: np.ndarray) -> Floats:
    """Return `[age, year, ...]`: linear between `values[given][age, ...]`, and flat outside."""
    stacked = np.stack(values, axis=1)
    position = np.interp(years, given, np.arange(len(given)))
    before = position.astype(int)
    after = np.minimum(before + 1, len(given) - 1)
    part = (position - before).reshape(-1, *[1] * (stacked.ndim - 2))
    return stacked[:, before] * (1 - part) + stacked[:, after] * part
