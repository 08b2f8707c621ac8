"""Sets of ICD-10 codes, and the ways in which tables write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from smokecast.domain.totals import ALL_DEATHS
from smokecast.support.spelling import fold

#: Codes are numbered to their fifth character: C34.1 is 23410 to 23419.
CATEGORY, _LETTER = 100, 10_000
_END = 26 * _LETTER

_CODE = r"[*†]?[A-Z]\d\d(?:[.,]\d{1,4}(?!\d)(?<!,\d\d)|\d{1,4}|\.?X|\.-?)?[*†+]?"
_SPAN = rf"{_CODE}(?: ?(?:-|TO) ?(?:{_CODE}|\d\d(?:\.\d)?))?"
_LIST = rf"{_SPAN}(?:(?: ?[,;/+&_] ?|,? AND | ){_SPAN}|[,/] ?\d\d(?:\.\d)?(?:-\d\d)?)*(?!\w)"
_EXCEPT = r"(?:EXC[A-Z]*\.?|WITHOUT|LESS|MINUS|BUT|OHNE|SAUF|SALVO|SIN)"
_WHOLE = rf"({_LIST})(?:,? \(?{_EXCEPT}:? ({_LIST})\)?)?"
_PLACES = (
    re.compile(rf"(?:ICD-?10[-: ]+)?{_WHOLE}(?=$|[ :]|\. )"),
    re.compile(rf".*[(\[] ?(?:ICD-?10[-: ]+)?{_WHOLE} ?[)\]]"),
)
_RESTS = re.compile(r".*\bresidual|(all )?others?( causes| diseases)?|rest|remainder")
_CHAPTERS = {
    "I": "A00-B99", "II": "C00-D48", "III": "D50-D89", "IV": "E00-E90", "V": "F00-F99",
    "VI": "G00-G99", "VII": "H00-H59", "VIII": "H60-H95", "IX": "I00-I99", "X": "J00-J99",
    "XI": "K00-K93", "XII": "L00-L99", "XIII": "M00-M99", "XIV": "N00-N99", "XV": "O00-O99",
    "XVI": "P00-P96", "XVII": "Q00-Q99", "XVIII": "R00-R99", "XIX": "S00-T98", "XX": "V01-Y98",
    "XXI": "Z00-Z99", "XXII": "U00-U99",
}  # fmt: skip


@dataclass(frozen=True)
class Codes:
    """A set of codes, with the operators of a set."""

    #: Rising, apart from one another, and each without its end.
    spans: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, spans: Iterable[tuple[int, int]]) -> "Codes":
        merged: list[tuple[int, int]] = []
        for start, end in sorted(span for span in spans if span[0] < span[1]):
            if merged and start <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(end, merged[-1][1])
            else:
                merged.append((start, end))
        return cls(tuple(merged))

    def __len__(self) -> int:
        return sum(end - start for start, end in self.spans)

    def __or__(self, other: "Codes") -> "Codes":
        return Codes.of(self.spans + other.spans)

    def __and__(self, other: "Codes") -> "Codes":
        return Codes.of(
            (max(a, c), min(b, d)) for a, b in self.spans for c, d in other.spans if a < d and c < b
        )

    def __sub__(self, other: "Codes") -> "Codes":
        edges = [0, *(edge for span in other.spans for edge in span), _END + 1]
        return self & Codes(tuple(zip(edges[::2], edges[1::2], strict=True)))

    def __le__(self, other: "Codes") -> bool:
        return all(any(c <= a and b <= d for c, d in other.spans) for a, b in self.spans)

    @property
    def categories(self) -> "Codes":
        """The three-character categories that these codes lie in."""
        return Codes.of((a - a % CATEGORY, b + -b % CATEGORY) for a, b in self.spans)

    @property
    def is_single(self) -> bool:
        """Whether it is one category, or part of one."""
        return len(self.categories) == CATEGORY


#: "All other causes": no real code, but within the total.
REST = Codes(((_END, _END + 1),))
TOTAL = Codes(((0, _END + 1),))


@lru_cache(maxsize=2**16)
def parse_codes(text: str) -> Codes:
    """Return the codes in `C34.1`, `C341`, `I20-25`, `Lung (C33-C34)`, `Chapter IX` or `Total`.

    Raises ValueError with words that follow the quoted cell.
    """
    plain = " ".join(re.sub("[–—−‐]", "-", text.upper()).split())
    for place in _PLACES:
        if match := place.match(plain):
            codes = _listed(match[1]) - _listed(match[2] or "")
            # Codes that are named but not understood would be counted, or missed, in silence.
            if not codes or re.search(rf"\b{_EXCEPT}:? \(?{_CODE}", plain[match.end() :]):
                break
            return TOTAL if _listed("A00-R99, V01-Y89") <= codes else codes
    else:
        if chapter := re.fullmatch(r"CHAPTER ([IVX]+)\b.*|([IVX]{2,})", plain):
            return parse_codes(_CHAPTERS.get(chapter[1] or chapter[2], "?"))
        if ALL_DEATHS.fullmatch(fold(text)):
            return TOTAL
        if _RESTS.fullmatch(fold(text)):
            return REST
    raise ValueError("is not an ICD-10 code. Write it like C34, C34.1, C341 or I20-I25.")


def _listed(text: str) -> Codes:
    text = re.sub(r"[*†]|(?<=\d)(\.?X|\.-(?![A-Z\d]))", "", text).replace("TO", "-")
    text = re.sub(r"(?<=\d),(?=\d(?!\d))", ".", re.sub(r"\.? ?- ?", "-", text.replace("AND", ",")))
    spans: list[tuple[int, int]] = []
    letter = ""
    for mark, first, last in re.findall(r"(_?)([A-Z]?\d[\d.]*)(?:-([A-Z]?\d[\d.]*))?", text):
        # I20-25 and I21,22 leave out the second letter.
        first = first if first[0].isalpha() else letter + first
        last = (last if last[0].isalpha() else first[0] + last) if last else first
        start, end, letter = _span(first)[0], _span(last)[1], last[0]
        if end <= start:
            raise ValueError("is a range of ICD-10 codes that runs backwards.")
        if mark and "-" not in text and start != spans[-1][1]:
            raise ValueError("could be a range or a list. Write it with a hyphen, or a comma.")
        spans.append((start, end))
    return Codes.of(spans)


def _span(code: str) -> tuple[int, int]:
    digits = code[1:].replace(".", "")[:4]
    width = 10 ** (4 - len(digits))
    start = (ord(code[0]) - ord("A")) * _LETTER + int(digits) * width
    return start, start + width
