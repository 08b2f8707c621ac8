"""Draws of the reference's prevalence, from a forecast's logits and their errors."""

from typing import Any, NamedTuple

from smokecast.cohorts.simd import (
    HIGHEST_POWER,
    Draws,
    empty,
    exp,
    flat,
    lanes,
    minimum,
    over_tiles,
    where,
)
from smokecast.support.arrays import Floats, Ints

#: A logit this far from 0 stands for infinity, which kernels cannot take.
ENDLESS = 1e4


class Logits(NamedTuple):
    """The parts of current or former smoking. Each is the logit of not being in that group."""

    #: `[age, year, sub-model]`, and the sub-model of each draw: `Draws`, or in a kernel `Lanes`.
    paths: Floats
    model: Any
    #: The standard deviation of the trend `[year]`, and its standard normal error.
    trend_sd: Floats
    trend: Draws
    #: The same for the level, `[age, year]`.
    level_sd: Floats
    level: Draws
    #: Offsets of the dataset's own draws `[age, given year]`, and the one that each year takes.
    own: Draws
    own_years: Ints


def draw_shares(logits: Logits) -> Draws:
    """Return shares `[age, year]`."""
    shares = empty(logits.model, *logits.level_sd.shape)
    _fill_draws(logits, shares)
    return shares


@over_tiles
def _fill_draws(logits: Logits, shares: Draws) -> None:
    for a in range(shares.shape[0]):
        for y in range(shares.shape[1]):
            logit = lanes(logits.paths[a, y, 0])
            for model in range(1, logits.paths.shape[2]):
                logit = where(logits.model >= model, logits.paths[a, y, model], logit)
            logit += logits.trend_sd[y] * logits.trend + logits.level_sd[a, y] * logits.level
            shares[a, y] = logit + logits.own[a, logits.own_years[y]]
        for y in range(shares.shape[1]):
            shares[a, y] = where(shares[a, y] < HIGHEST_POWER, 1 / (1 + exp(shares[a, y])), 0)


@over_tiles
def leave_room(current: Draws, former: Draws) -> None:
    """Lower `former` where it and `current` would be more than everyone."""
    smokers, quitters = flat(current), flat(former)
    for i in range(len(quitters)):
        quitters[i] = minimum(quitters[i], 1 - smokers[i])
