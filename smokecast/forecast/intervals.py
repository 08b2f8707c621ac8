"""A place's measures, reduced from draws to means and 95% intervals."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smokecast.arrays import Floats
from smokecast.datasets.model import SEXES
from smokecast.forecast import measures
from smokecast.forecast.measures import Measures
from smokecast.forecast.model import Model
from smokecast.forecast.tally import Tally

#: By sex, `[block][scenario]`. Scenario 0 is the reference.
Tallies = Mapping[str, Sequence[Sequence[Tally]]]
BOTH = "both"
_BOUNDS = np.array([0.025, 0.975])


class Estimates(NamedTuple):
    """The rows of one table for one place, sex and scenario."""

    table: str
    scenario: int
    location: str
    sex: str
    measures: tuple[str, ...]
    #: `[measure, year or cause or age, (mean, lower, upper)]`
    values: Floats
    #: The same with draws on the last axis, if they are kept.
    draws: Floats | None = None


def add_tallies(first: Tallies, second: Tallies) -> Tallies:
    """Add two places, for the sexes that both have."""
    return {sex: _add(first[sex], second[sex]) for sex in first if sex in second}


def _add(first: Sequence[Sequence[Tally]], second: Sequence[Sequence[Tally]]) -> list[list[Tally]]:
    blocks = zip(first, second, strict=True)
    return [[a + b for a, b in zip(*block, strict=True)] for block in blocks]


def estimate(model: Model, location: str, tallies: Tallies) -> list[Estimates]:
    """Return every table's estimates for one place."""
    by_sex = dict(tallies)
    if len(tallies) == len(SEXES):
        by_sex[BOTH] = _add(*tallies.values())
    estimates = []
    for sex, blocks in by_sex.items():
        for table, scenario, parts in _measures(model, blocks):
            draws = _join(parts, model.last_year_only)
            kept = draws.astype(np.float32) if model.keep_draws and table == "summary" else None
            names = tuple(parts[0])
            estimates.append(Estimates(table, scenario, location, sex, names, _reduce(draws), kept))
    return estimates


def _measures(
    model: Model, blocks: Sequence[Sequence[Tally]]
) -> Iterator[tuple[str, int, list[Measures]]]:
    """Yield each table's name, a scenario, and its measures in each block."""
    references, *scenarios = zip(*blocks, strict=True)
    yearly = [measures.yearly(tally, None) for tally in references]
    yield "summary", 0, yearly
    for scenario, tallies in enumerate(scenarios, 1):
        pairs = zip(tallies, references, yearly, strict=True)
        yield "summary", scenario, [measures.yearly(own, (base, m)) for own, base, m in pairs]
    if model.last_year_only:
        return
    for table, measure in (("by_cause", measures.by_cause), ("by_age", measures.by_age)):
        yield table, 0, [measure(tally, None) for tally in references]
        for scenario, tallies in enumerate(scenarios, 1):
            yield table, scenario, list(map(measure, tallies, references))


def _join(parts: list[Measures], last_only: bool) -> Floats:
    """Return `[measure, year or cause or age, draw]` with the blocks side by side."""
    rows = slice(-1, None) if last_only else slice(None)
    first = [next(iter(part.values()))[rows] for part in parts]
    n_draws = sum(block.shape[1] for block in first)
    # Sorting is most of the cost of a table, and twice as quick in float32.
    joined = np.empty((len(parts[0]), len(first[0]), n_draws), np.float32 if n_draws > 1 else float)
    for out, name in zip(joined, parts[0], strict=True):
        np.concatenate([part[name][rows] for part in parts], axis=1, out=out)
    return joined


def _reduce(draws: Floats) -> Floats:
    """Return the mean and the bounds on the last axis, as `np.percentile` would, but quicker.

    It sorts `draws` in place.
    """
    mean = draws.mean(axis=-1, keepdims=True, dtype=float)
    draws.sort(axis=-1)
    rank = _BOUNDS * (draws.shape[-1] - 1)
    below, above = draws[..., np.floor(rank).astype(int)], draws[..., np.ceil(rank).astype(int)]
    # The mean of equal values can round to just outside them.
    mean = np.clip(mean, draws[..., :1], draws[..., -1:])
    return np.concatenate([mean, below + (above - below) * (rank % 1)], axis=-1)
