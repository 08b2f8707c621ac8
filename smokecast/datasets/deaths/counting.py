"""From deaths by ICD-10 code to deaths by cause, with each death counted once.

Rows may be codes, ranges, chapters and totals, nested in any way. Each row keeps only the deaths
that the rows inside it do not hold, so `counted.rows["deaths"]` can be summed.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokecast.datasets.deaths.causes import ILL_DEFINED, CauseCodes, codes_of
from smokecast.datasets.deaths.icd10 import CATEGORY, REST, TOTAL, Codes, parse_codes
from smokecast.errors import InputError
from smokecast.support.arrays import Floats

#: A list of all deaths has some in each of these.
_USUAL_CHAPTERS = tuple(
    map(parse_codes, "A00-B99 C00-C97 E00-E90 I00-I99 J00-J99 K00-K93 N00-N99 V01-Y98".split())  # noqa: SIM905
)
_SYMPTOMS = parse_codes("R00-R99")
#: With fewer codes than this, a table is a selection unless its total says otherwise.
_FULL_LIST = 100
#: The share of a total that its rows may lack, as small cells that were hidden.
_HIDDEN = 0.05


@dataclass(frozen=True)
class Counted:
    """A table's deaths, each in one row."""

    #: On the table's index: `deaths`, less those of the rows inside; `group`, which is missing
    #: for any other cause; and `ill_defined`.
    rows: pd.DataFrame
    #: The groups whose deaths the table does not give in full, each with the reason.
    lacking: Mapping[str, str]
    #: Whether `deaths` add up to all deaths.
    is_complete: bool
    #: Whether a code without a row is one that nobody died of.
    is_full_list: bool
    #: Labels that cut across another row and also have codes that no other row lists. Their
    #: deaths are not counted, although they may not all be repeats.
    overlapping: tuple[str, ...]


def count_deaths(
    frame: pd.DataFrame, keys: Sequence[str], groups: Mapping[str, CauseCodes], where: str
) -> Counted:
    """Sort the rows of `frame`, which has `icd10`, `deaths` and `keys`, into disjoint `groups`.

    Rows that share `keys` describe the same people. Suppressed deaths may be NaN. `where` names
    the file in an `InputError`, and the index is its row numbers.
    """
    spelling, texts = pd.factorize(frame["icd10"])
    held = {text: codes_of(text, groups) for text in texts}
    labels = {one: text for text, one in held.items()}
    codes = list(labels)
    ranks = {one: rank for rank, one in enumerate(codes)}
    code = np.array([ranks[one] for one in held.values()], int)[spelling]
    cells = frame.groupby(list(keys), observed=True, dropna=False).ngroup() if keys else 0
    table = _Table(frame, np.asarray(cells) * len(codes), code, where)
    parents, crossing = _nest(codes)
    own = table.own_deaths(codes, parents, crossing)
    left = _left_over(codes, parents, crossing)
    names = [_group(one, rest, groups) for one, rest in zip(codes, left, strict=True)]
    rows = pd.DataFrame(
        {
            "deaths": own,
            "group": pd.Categorical(names, list(groups))[code],
            "ill_defined": np.array([one <= ILL_DEFINED for one in codes], bool)[code],
        },
        frame.index,
    )
    deaths = dict(zip(codes, np.bincount(code, own, len(codes)), strict=True))
    is_full = _is_full_list(deaths)
    lacking = {}
    for name, group in groups.items():
        mixed = (
            labels[one]
            for one, rest, found in zip(codes, left, names, strict=True)
            if found != name and one != TOTAL and rest & group.main and deaths[one]
        )
        listed = Codes.of(
            span for one, found in zip(codes, names, strict=True) if found == name
            for span in one.spans
        )  # fmt: skip
        if not _covers(listed, group.main) and (label := next(mixed, None)):
            lacking[name] = f"'{label}' holds it together with other causes"
        elif not (is_full or _covers(listed, group.main)):
            lacking[name] = "only some of its codes are listed" if listed else "it is not listed"
    unheld = _not_repeated(codes, crossing)
    overlapping = tuple(text for text in texts if held[text] in unheld)
    is_complete = is_full or TOTAL in labels or REST in labels
    return Counted(rows, lacking, is_complete, is_full, overlapping)


@dataclass(frozen=True)
class _Table:
    frame: pd.DataFrame
    #: For each row, a number for its people, to which that of any code can be added.
    cell: np.ndarray
    code: np.ndarray
    where: str

    def own_deaths(self, codes: list[Codes], parents: np.ndarray, crossing: np.ndarray) -> Floats:
        """Return each row's deaths, less those in the rows inside it."""
        self._refuse_duplicates()
        known = self.frame["deaths"].notna().to_numpy() & ~crossing[self.code]
        deaths = np.where(known, self.frame["deaths"], 0.0)
        holder = self._holders(parents, known)
        inside = np.bincount(holder[holder >= 0], deaths[holder >= 0], len(deaths))
        # Estimated deaths are rounded, each by up to a half.
        slack = np.minimum(np.bincount(holder[holder >= 0], None, len(deaths)) / 2, inside / 100)
        short = inside - deaths > slack
        single = np.array([one.is_single for one in codes])
        if short.any() and single[self.code[short]].all():
            # A bare C34 beside C34.1 is then no total, but deaths with no fourth character.
            above = np.append(parents, -1)
            while (bare := np.append(single, False)[parents]).any():
                parents = np.where(bare, above[parents], parents)
            return self.own_deaths(codes, parents, crossing)
        if short.any():
            first = np.flatnonzero(short & ~single[self.code])[0]
            raise InputError(
                f"{self._place(first)} has {deaths[first]:,.0f} deaths, but the rows inside it "
                f"have {inside[first]:,.0f}. Correct it or, if it stands for the rest of its "
                "range, write out the codes that it holds."
            )
        return np.maximum(deaths - inside, 0)

    def _holders(self, parents: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Return the position of the narrowest row round each row, or -1."""
        positions = np.flatnonzero(known)
        present = pd.Index((self.cell + self.code)[positions])
        holder, above = np.full(len(known), -1), np.where(known, parents[self.code], -1)
        while (seeking := (above >= 0) & (holder < 0)).any():
            found = present.get_indexer((self.cell + above)[seeking])
            holder[seeking] = np.where(found >= 0, positions[found], -1)
            above[seeking] = parents[above[seeking]]
        return holder

    def _refuse_duplicates(self) -> None:
        slots = self.cell + self.code
        if (twice := pd.Index(slots).duplicated()).any():
            earlier = self.frame.index[(slots == slots[twice.argmax()]).argmax()]
            raise InputError(
                f"{self._place(int(twice.argmax()))} is also in row {earlier}, for the same "
                "people. Keep one of them or, if another column tells them apart, sum over it."
            )

    def _place(self, position: int) -> str:
        row = self.frame.iloc[position]
        return f"{self.where}, row {row.name}: '{row['icd10']}'"


def _nest(codes: list[Codes]) -> tuple[np.ndarray, np.ndarray]:
    """Return the narrowest set round each set (or -1), and a mask of sets that cut across others.

    Those, such as "alcohol-induced", repeat deaths of other rows and are not counted.
    """
    near: dict[int, list[int]] = {}
    for rank, one in enumerate(codes):
        for start, end in one.categories.spans:
            for category in range(start, end, CATEGORY):
                near.setdefault(category, []).append(rank)
    pairs = {(a, b) for ranks in near.values() for a in ranks for b in ranks if a != b}
    within = {(a, b) for a, b in pairs if codes[a] <= codes[b]}
    cuts = {(a, b) for a, b in pairs - within if (b, a) not in within and codes[a] & codes[b]}
    crossing = np.zeros(len(codes), bool)
    while cuts:
        counts = Counter(a for a, _ in cuts)
        worst = max(counts, key=lambda rank: (counts[rank], len(codes[rank].spans), rank))
        crossing[worst] = True
        cuts = {pair for pair in cuts if worst not in pair}
    parents = np.full(len(codes), -1)
    for inner, outer in sorted(within, key=lambda pair: -len(codes[pair[1]])):
        if not crossing[outer]:
            parents[inner] = outer
    return parents, crossing


def _not_repeated(codes: list[Codes], crossing: np.ndarray) -> set[Codes]:
    """Return the crossing sets with codes that no counted set lists, other than a total."""
    cut = {one for one, cuts in zip(codes, crossing, strict=True) if cuts}
    listed = Codes.of(span for one in set(codes) - cut - {TOTAL} for span in one.spans)
    return {one for one in cut if not one <= listed}


def _left_over(codes: list[Codes], parents: np.ndarray, crossing: np.ndarray) -> list[Codes]:
    """Return the codes of each set that no set inside it holds."""
    inside: list[list[tuple[int, int]]] = [[] for _ in codes]
    for one, parent, cuts in zip(codes, parents, crossing, strict=True):
        if parent >= 0 and not cuts:
            inside[parent] += one.spans
    return [
        Codes() if cuts else one - Codes.of(spans)
        for one, spans, cuts in zip(codes, inside, crossing, strict=True)
    ]


def _group(codes: Codes, left_over: Codes, groups: Mapping[str, CauseCodes]) -> str | None:
    for name, group in groups.items():
        for part in (codes, left_over) if codes != TOTAL else ():
            if part and part <= group.widest and part & group.codes:
                return name
    return None


def _covers(listed: Codes, main: Codes) -> bool:
    # Not every fourth character exists, so the last two, which hold the unspecified forms and
    # most deaths, stand for the rest.
    lasts = (Codes(((max(start, end - CATEGORY // 5), end),)) for start, end in main.spans)
    return main <= listed.categories and all(listed & last for last in lasts)


def _is_full_list(deaths: Mapping[Codes, float]) -> bool:
    rows = [one for one in deaths if one not in (TOTAL, REST)]
    listed = Codes.of(span for one in rows for span in one.spans)
    if not all(listed & chapter for chapter in _USUAL_CHAPTERS) or deaths.get(REST):
        return False
    if TOTAL in deaths:
        return deaths[TOTAL] <= _HIDDEN * sum(deaths.values())
    is_tiled = all(len(listed & chapter) > 0.9 * len(chapter) for chapter in _USUAL_CHAPTERS)
    is_detailed = sum(one.is_single for one in rows) >= _FULL_LIST
    return bool(listed & _SYMPTOMS) and (is_tiled or is_detailed)
