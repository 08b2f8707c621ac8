"""How the effects of several policies combine.

Entries that move the same measure give it one level, and different measures multiply.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import reduce
from typing import NamedTuple

import numpy as np

from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.scenarios.policies.base import Change, Factors, Lever, Policy, Scene
from smokecast.scenarios.policies.clocks import clocked, joined
from smokecast.scenarios.policies.pack import Sales
from smokecast.scenarios.policies.price_path import PricePath, by_age, moving_the_price
from smokecast.support.arrays import Flags, Floats, Ints

#: Far past the point at which everyone starts or quits; it keeps products finite in float32.
_LARGEST_MULTIPLIER = 1e12
_ONE: Floats = np.ones((1, 1, 1), np.float32)
_Entry = tuple[Policy, Change]


class Overlap(NamedTuple):
    """Two accounts of the quitting that one measure brings: `mpower`'s, and another policy's.

    Each cohort follows whichever has taken more of its smokers so far, which depends on how many
    would have quit anyway. Arrays broadcast to `[age, year, draw]`.
    """

    #: The share of smokers whom `mpower` leaves, of those whom it left the year before.
    outright: Floats
    #: The same for the other policy, and its multiplier on the quit rate.
    staying: Floats
    quitting: Floats


@dataclass(frozen=True)
class Effects:
    """The combined effect of policies.

    Axes are `[age, year, draw]` in float32: single ages 0-99, and years from the base year, in
    which nothing acts. The draw axis may have length 1, and the others may be broadcast.
    """

    #: Multipliers on the yearly rates.
    initiation: Floats
    quitting: Floats
    #: The share of smokers who quit at once in that year, on top of the quit rate.
    quit_once: Floats
    #: The multiplier on cigarettes a day, `[age, year]`.
    dose: Floats
    #: The share of those who would have started who still do, `[age, year, draw]`. Unlike a
    #: lower rate of initiation, it leaves the others no later chance. None means all.
    recruits: Floats | None = None
    sales: Sales | None = None
    #: Quitting on top of `quitting` and `quit_once`.
    overlaps: tuple[Overlap, ...] = ()
    #: A smoke-free law's own multiplier on exposure to second-hand smoke.
    exposure: Floats | None = None


def combine(scene: Scene) -> Effects:
    """Return the product of the measures' multipliers. The price is one measure."""
    years, overlaps, exposure = scene.years, [], None
    parts, sales = _price(scene)
    for levers in _measures(scene):
        exposure = levers.pop("exposure", exposure)
        outright = levers.pop("outright", None)
        own = _through_rates(levers)
        if outright is None:
            parts.append(own)
        elif not levers:
            parts.append(Factors(smokers=outright, recruits=outright))
        else:
            overlaps.append(Overlap(_staying(outright), _staying(own.smokers), _or_1(own.quitting)))
            # Starting falls by the larger of the two.
            beyond = np.minimum(_or_1(own.initiation) / outright, 1)
            parts.append(Factors(initiation=beyond, recruits=outright))
    # Arrays stay as small as broadcasting allows: most effects ignore age.
    initiation = quitting = staying = dose = recruits = _ONE
    for part in parts:
        initiation = _times(initiation, part.initiation)
        quitting = _times(quitting, part.quitting)
        dose = _times(dose, part.dose)
        recruits = _times(recruits, part.recruits)
        if part.smokers is not None:
            staying = staying * _staying(part.smokers)
    return Effects(
        initiation=_fill(initiation, years),
        quitting=_fill(quitting, years),
        quit_once=_fill(1 - staying, years),
        dose=_fill(dose, years)[:, :, 0],
        recruits=None if recruits is _ONE else _fill(recruits, years),
        sales=sales,
        overlaps=tuple(overlaps),
        exposure=None if exposure is None else _fill(exposure, years),
    )


def _price(scene: Scene) -> tuple[list[Factors], Sales | None]:
    """Return the effects of the price that each age meets, and what is sold if that is known."""
    runs = by_age(moving_the_price(scene.policies, scene.status_quo))
    if not runs:
        return [], None
    paths = [(ages, PricePath(met, scene.status_quo, scene.years)) for ages, met in runs]
    # Results show one price, so if it differs by age they show the one that moves furthest.
    _, shown = max(paths, key=lambda pair: abs(pair[1].pack.price - pair[1].reference.price).sum())
    sales = shown.sales(scene) if scene.status_quo.market else None
    if runs[0][0] == slice(0, SINGLE_AGES):
        return shown.factors(scene), sales
    # In one array, so that a cohort does not quit again as it ages from one limit into the next.
    whole: dict[str, Floats] = {}
    for ages, path in paths:
        for part in path.factors(scene):
            for name in (field.name for field in fields(part)):
                if (factor := getattr(part, name)) is not None:
                    whole[name] = _times(whole.get(name, _ONE), _limited(factor, ages))
    return [Factors(**whole)], sales


def _limited(factor: Floats, ages: slice) -> Floats:
    limited = np.ones((SINGLE_AGES, *factor.shape[1:]), np.float32)
    limited[ages] = factor if len(factor) == 1 else factor[ages]
    return limited


def _measures(scene: Scene) -> Iterator[dict[Lever, Floats]]:
    """Yield each measure's multipliers, in an order that owes nothing to the file's."""
    entries: dict[str, dict[Lever, list[_Entry]]] = defaultdict(lambda: defaultdict(list))
    begun = [policy for policy in scene.policies if policy.first_year <= scene.years[-1]]
    stacked = joined([policy for policy in begun if policy.multiplies])
    for policy in (*stacked, *(policy for policy in begun if not policy.multiplies)):
        for change in policy.changes(scene):
            if np.any(change.size):
                entries[change.measure][change.lever].append((policy, change))
    for _, levers in sorted(entries.items()):
        yield {lever: _of_parts(acting, scene) for lever, acting in levers.items()}


def _of_parts(entries: Sequence[_Entry], scene: Scene) -> Floats:
    """Return a measure's multiplier on one lever. Its parts, such as venues, add up."""
    parts = sorted({change.part for _, change in entries})
    if parts[0][1] == 1:
        return _of_level(entries, scene)
    changes = (
        np.float32(part[1]) * (_of_level([e for e in entries if e[1].part == part], scene) - 1)
        for part in parts
    )
    return np.maximum(sum(changes, _ONE), 0)


def _of_level(entries: Sequence[_Entry], scene: Scene) -> Floats:
    """Return the multiplier that some entries give together, on clocks that they share."""
    years, (first, example) = scene.years, entries[0]
    sizes = [np.abs(np.atleast_2d(change.size)) for _, change in entries]
    levels = [size * _covered(p, years) for size, (p, _) in zip(sizes, entries, strict=True)]
    levels = clocked(levels, [p.phasing(len(years)) for p, _ in entries], first.multiplies)
    levels = clocked(levels, [change.with_time for _, change in entries], first.multiplies)
    multipliers = (
        policy.drawn(change, level / np.where(size > 0, size, 1), scene)
        for (policy, change), level, size in zip(entries, levels, sizes, strict=True)
    )
    if first.multiplies:
        return reduce(_times, multipliers)
    return reduce(np.maximum if example.lever == "quitting" else np.minimum, multipliers)


def _covered(policy: Policy, years: Ints) -> Flags:
    """Return where a policy is in force, `[age, year]` or `[1, year]`."""
    if policy.ages is None:
        return policy.in_force(years)[None]
    ages = np.arange(SINGLE_AGES)[:, None]
    return policy.in_force(years) & (ages >= policy.ages[0]) & (ages <= policy.ages[1])


def _through_rates(levers: dict[Lever, Floats]) -> Factors:
    if (left := levers.get("prevalence")) is not None:
        return Factors(initiation=left, quitting=2 - left, smokers=left)
    return Factors(levers.get("initiation"), levers.get("quitting"), levers.get("dose"))


def _staying(left: Floats | None) -> Floats:
    """Return the share of smokers who do not quit at once, so that `left` of each cohort remain.

    Nobody relapses when a measure weakens, so a cohort quits only past the deepest level that it
    has met so far, starting from today's.
    """
    if left is None:
        return _ONE
    deepest, before = np.minimum(left, 1), np.ones_like(left)
    if len(left) == 1:
        deepest = np.minimum.accumulate(deepest, axis=1)
        before[:, 1:] = deepest[:, :-1]
    else:
        for year in range(1, left.shape[1]):
            before[1:, year] = deepest[:-1, year - 1]
            deepest[:, year] = np.minimum(deepest[:, year], before[:, year])
    return np.divide(deepest, before, out=np.ones_like(left), where=deepest < before)


def _or_1(factor: Floats | None) -> Floats:
    return _ONE if factor is None else factor


def _times(product: Floats, factor: Floats | None) -> Floats:
    if factor is None:
        return product
    if product is _ONE:
        return factor
    product = product * factor
    return product if product.max() <= _LARGEST_MULTIPLIER else product.clip(0, _LARGEST_MULTIPLIER)


def _fill(values: Floats, years: Ints) -> Floats:
    return np.broadcast_to(values, (SINGLE_AGES, len(years), values.shape[2]))
