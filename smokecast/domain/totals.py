"""Recognising a row that sums up other rows: by its label, by its ages, or by its figures."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from smokecast.domain.places.countries import country_code, holders_among
from smokecast.domain.places.groups import find_group
from smokecast.support.arrays import Floats
from smokecast.support.spelling import fold, spelt

#: Its first age, and the first age past it.
Band = tuple[float, float]

_TOTAL = re.compile(
    r"total|all|t|persons|overall|national|everyone|urban and rural|"
    r"(total|whole|entire) population|tot resid|"
    r"all (ages|persons|people|residents|respondents|households|areas|groups|categories|levels|"
    r"(races?|ethnic|origins?|education|isced|income|occupation|marital)\w*( \w+)*)"
)
#: What starts a heading for all of a breakdown, as in "Total deaths", and a table's line of sums.
TOTAL_HEADING = re.compile(r"(all (ages|persons)|total|all|persons)\b[\s,:-]*", re.IGNORECASE)
TOTAL_LINE = re.compile(r"(grand )?totals?\b|sum\b", re.IGNORECASE)
ALL_DEATHS = re.compile(r"aaa|(all|total)( causes?| deaths)?( of death)?|todas las causas")
_ALL_PLACES = re.compile(
    r"(grand )?totale?s?( na[ct]ional)?|na[ct]ional( total)?|overall|"
    r"(state|nation|country|county|city|province|region) ?wide|(state|country|province) total|"
    r"(the )?(whole|entire)( of the)? (country|nation|state|province|region)|"
    r"all( locations| regions| areas| states| provinces| districts| counties| countries)?"
)
_GROUP_CODE = (
    r"(?:EU|EA|EEA|EFTA|OECD[AEMS]?|G7|G20|WLD|W|WXOECD)(?:[- ]?[\d_]\w*|OECD)?|"
    r"(?:European|Euro area|OECD|World)\b.*"
)
_GROUP_NAME = re.compile(
    r"\b(sdi|world bank|who|income|oecd|g20|commonwealth|health system|league|asean)\b|"
    r"\b(european|african) union\b|\bwb \w|\w wb$|"  # La Union and WB are provinces
    r"^(world|africa|america|asia|europe|region of the americas)$|"
    r"^(african|european|eastern mediterranean|south east asia|western pacific) region$|"
    r"^(four world regions|nordic region|sahel region)$"
)
#: A sum may differ from its total, or pass its limit, by this share, through rounding.
ROUNDING = 0.001
#: A nation's deaths may pass its regions' by this share: those who lived abroad, or nowhere known.
UNPLACED = 0.05
#: Up to this many places, every sum of them is tried.
_FEW = 12
#: Among more, the parts of this many of the largest are sought wherever they stand in the table.
_LARGEST = 60
_JOINS = re.compile(r"\s*(?:[,+&/]|\s(?:and|y|et|und|e)\s)\s*", re.IGNORECASE)


def is_total(text: str) -> bool:
    """Return whether a label stands for all of a breakdown's parts together."""
    return bool(_TOTAL.fullmatch(fold(text)))


def is_all_places(name: str) -> bool:
    """Return whether a location is called Total or the like."""
    return bool(_ALL_PLACES.fullmatch(fold(name)))


def is_group_code(place: str) -> bool:
    """Return whether a code or label is what Eurostat or the OECD calls a group of countries."""
    return bool(re.fullmatch(_GROUP_CODE, place))


def is_group_name(name: str) -> bool:
    """Return whether a name is one that IHME, WHO or the UN gives a group of countries."""
    return bool(_GROUP_NAME.search(fold(name)))


def groups_among(names: Collection[str]) -> list[str]:
    """Return the groups of countries that stand beside countries which they may hold."""
    codes = {code for name in names if (code := country_code(name))}
    found = []
    for name in (name for name in names if not country_code(name)):
        if group := find_group(name):
            found += [name] if codes & {*group.members} else []
        elif is_group_code(name) or is_group_name(name):
            found.append(name)
    # Among counties, Commonwealth is no group, nor is Georgia a country.
    return found if codes and len(codes) >= len(names) - len(found) - len(codes) else []


def is_all_ages(frame: pd.DataFrame) -> pd.Series:
    return (frame["age"] == 0) & np.isinf(frame["age_end"])


def is_tiled(band: Band, bands: Collection[Band]) -> bool:
    """Return whether narrower `bands` cover a band's ages from end to end."""
    reached = {band[0]}
    for start, end in sorted({*bands} - {band}):
        if start in reached:
            reached.add(end)
    return band[1] in reached


def best_run(bands: Collection[Band], merit: Callable[[list[Band]], Any]) -> list[Band]:
    """Return the run of adjoining bands with the most `merit`."""
    ending: dict[float, list[Band]] = {}
    for band in sorted(bands):
        run = [*ending.get(band[0], []), band]
        ending[band[1]] = max(ending.get(band[1], run), run, key=merit)
    return max(ending.values(), key=merit)


def parts_of(band: Band, bands: Collection[Band]) -> list[Band]:
    """Return narrower bands that reach from one end of a band to the other, if any do.

    They do not overlap, and they leave a gap only if no others close it.
    """
    inside = sorted(b for b in {*bands} - {band} if band[0] <= b[0] and b[1] <= band[1])
    if is_tiled(band, inside):
        return best_run(inside, lambda run: (-run[0][0], run[-1][1], len(run)))
    is_apart = all(one[1] <= other[0] for one, other in pairwise(inside))
    return inside if inside and is_apart and (inside[0][0], inside[-1][1]) == band else []


def uncovered(bands: Collection[Band], others: Collection[Band]) -> list[Band]:
    """Return the stretches of age that lie in some of `bands`, and in none of `others`."""
    stretches: list[Band] = []
    for start, end in pairwise(sorted({edge for band in (*bands, *others) for edge in band})):
        ours, theirs = (any(a <= start < b for a, b in side) for side in (bands, others))
        if ours and not theirs:
            joins = stretches and stretches[-1][1] == start
            stretches.append((stretches.pop()[0] if joins else start, end))
    return stretches


def tiled_rows(frame: pd.DataFrame) -> np.ndarray:
    """Return a mask of the rows whose ages the table also gives in narrower bands."""
    rows = list(zip(frame["age"], frame["age_end"], strict=True))
    bands = {*rows}
    tiled = {band for band in bands if is_tiled(band, bands)}
    return np.array([row in tiled for row in rows], bool)


def sums_inside(frame: pd.DataFrame, keys: Sequence[str], value: str) -> pd.Series:
    """Return, for each row whose ages hold other rows with its `keys`, their sum; else NaN."""
    group = frame.groupby(list(keys), sort=False).ngroup().to_numpy()
    start, end, values = (frame[column].to_numpy() for column in ("age", "age_end", value))
    sums = np.full(len(frame), np.nan)
    # Narrow bands go first, so that a subtotal is not summed into the total round it.
    for first, past in sorted(set(zip(start, end, strict=True)), key=lambda b: (b[1], -b[0])):
        own = (start == first) & (end == past)
        inside = (first <= start) & (end <= past) & ~own & np.isnan(sums)
        if inside.any():
            parts = pd.Series(values[inside]).groupby(group[inside]).sum()
            sums[own] = parts.reindex(group[own]).to_numpy()
    return pd.Series(sums, frame.index)


def possible_totals(cells: pd.DataFrame) -> dict[str, list[str]]:
    """Return each place that may be a total, with its parts, from deaths `[place, cell]`.

    Nothing here proves that one is, so callers ask or warn: they do not remove a place.
    """
    cells = cells[cells.sum(axis=1) > 0]
    places, deaths = list(cells.index), cells.to_numpy(float)
    found = _by_name(places, deaths)
    for rank, whole in enumerate(np.argsort(-deaths.sum(axis=1), kind="stable").tolist()):
        if len(places) <= _FEW or _is_telling(deaths[whole], len(places)):
            sets = _candidates(deaths, whole, is_large=rank < _LARGEST)
            if parts := next((s for s in sets if _is_sum(deaths[whole], deaths[s])), None):
                found[whole] = parts
    rest = [place for place in range(len(places)) if place not in found]
    largest = int(deaths.sum(axis=1).argmax()) if places else 0
    parts = [place for place in rest if place != largest]
    if parts and _is_sum(deaths[largest], deaths[parts], UNPLACED):
        found[largest] = parts
    return {places[whole]: [places[part] for part in found[whole]] for whole in sorted(found)}


def _by_name(places: list[str], deaths: Floats) -> dict[int, list[int]]:
    """Find "England and Wales" beside Wales, a region beside its districts, "North total", and
    a country under two names.
    """
    found, countries = {}, dict[str, int]()
    ranks = {spelt(place): rank for rank, place in enumerate(places)}
    districts = holders_among(places)
    for whole, place in enumerate(places):
        named = [*_JOINS.split(place), *districts.get(place, ())]
        parts = sorted({ranks.get(spelt(part), whole) for part in named} - {whole})
        # "Washington, Oregon" may be a county beside a larger state.
        parts = [part for part in parts if (deaths[part] <= deaths[whole]).all()]
        if code := country_code(place):
            parts = sorted({*parts, countries.setdefault(code, whole)} - {whole})
        if parts or (places[1:] and re.search(r"\b(sub ?)?totale?\b", spelt(place))):
            found[whole] = sorted(parts)
    return found


def _is_telling(deaths: Floats, places: int) -> bool:
    """Return whether chance would hardly make a sum match these counts, among so many places."""
    # Two Poisson counts with the mean n are equal about once in sqrt(4 pi n) times.
    log_odds = np.log(4 * np.pi * np.unique(deaths[deaths >= 1])).sum() / 2
    return bool(log_odds > np.log(1000 * places))


def _candidates(deaths: Floats, whole: int, is_large: bool) -> Iterator[list[int]]:
    """Give sets of places that may add up to `whole`."""
    sizes, size = deaths.sum(axis=1), deaths[whole].sum()
    # A subtotal usually stands just above or below its parts.
    for side in (np.arange(whole + 1, len(sizes)), np.arange(whole)[::-1]):
        yield side[sizes[side].cumsum() <= size * (1 + ROUNDING)].tolist()
    if not is_large:
        return
    smaller = np.flatnonzero((deaths <= deaths[whole]).all(axis=1) & (sizes < size))
    if len(smaller) <= _FEW:
        masks = np.array(list(product((False, True), repeat=len(smaller))), bool)
        for mask in masks[abs(masks @ sizes[smaller] - size) <= ROUNDING * size]:
            yield smaller[mask].tolist()
    elif len(smaller) <= deaths.shape[1]:
        from scipy.optimize import nnls  # slow to import

        scale = np.sqrt(deaths[whole] + 1)
        weights = nnls((deaths[smaller] / scale).T, deaths[whole] / scale, maxiter=10**4)[0]
        yield smaller[weights > 0.5].tolist()


def _is_sum(whole: Floats, parts: Floats, unplaced: float = ROUNDING) -> bool:
    total = parts.sum(axis=0)
    holds_each = (whole >= total * (1 - ROUNDING)).all()
    return bool(len(parts) > 1 and holds_each and whole.sum() <= total.sum() * (1 + unplaced))
