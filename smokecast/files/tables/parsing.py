"""Columns of cells as people write them: labels, and numbers with their marks and units."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from smokecast.files.tables.columns import Label, Number
from smokecast.files.tables.header import Found
from smokecast.files.tables.labels import BLANK, NO_FIGURE, WITHHELD, DateForAgeError, clean
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import LARGEST_NUMBER, LONGEST_LABEL
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes
from smokecast.support.spelling import spelt

_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_FORMS = {
    mark: re.compile(
        # Groups of two are for lakhs and crores.
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{2,3}})*[{group} '’]\d{{3}})"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_EXPONENT = re.compile(r"[-+]?\d+\.\d+[eE][-+]?\d+")
SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|#N/A|#{4,}|Err:\d+")
_LIKE_A_NUMBER = re.compile(rf"[-+\d.,%'’ eE]*\d[%. ]*|(?!#N/A)(?:{SPREADSHEET_ERROR.pattern})")
_BLANK = re.compile(BLANK, re.IGNORECASE)
_MARK = re.compile(f"{NO_FIGURE}|{WITHHELD}", re.IGNORECASE)
_REFERENCE = re.compile(r"(?:[01](?:[.,]0*)? ?)?[(\[]?ref(?:erence|erent|\.)?[)\]]?", re.IGNORECASE)
#: Shares are taken for percentages, unasked, if this part of those above 0 is above 1.
_SURELY_PERCENT = 0.75
_LONGEST = 400


@dataclass
class Parsed:
    """Values, with masks over the rows."""

    values: Any
    empty: np.ndarray
    #: Where a cell looks like data of its kind, even if it is at fault.
    recognised: np.ndarray
    #: Masks by what is wrong, in words that follow the quoted cell.
    faults: dict[str, np.ndarray] = field(default_factory=dict)

    def fault(self, where: np.ndarray, words: str) -> None:
        """Mark the cells `where`, unless they are at fault already."""
        if where.any():
            for earlier in self.faults.values():
                where = where & ~earlier
            self.faults[words] = where | self.faults.get(words, False)

    def refuse(self, codes: np.ndarray, errors: Mapping[int, ValueError]) -> None:
        """Mark the cells whose distinct text, by its number in `codes`, could not be parsed."""
        faults: dict[str, list[int]] = {}
        for code, error in errors.items():
            faults.setdefault(str(error), []).append(code)
        for words, faulty in faults.items():
            self.fault(np.isin(codes, faulty), words)


@dataclass
class LabelReader:
    """Reads one column of labels, and remembers their spellings from chunk to chunk."""

    kind: Label
    options: ReadOptions
    notes: Notes = field(default_factory=Notes)
    _spellings: dict[str, str] = field(default_factory=dict)
    _known: dict[str, Any] = field(default_factory=dict)

    def read(self, cells: pa.Array) -> Parsed:
        """Return the labels' values: a categorical, numbers, or `[row, 2]` for age bands."""
        distinct = cells.cast(pa.string()).fill_null("").dictionary_encode()
        codes = distinct.indices.to_numpy()
        results = [self._result(text) for text in distinct.dictionary.to_pylist()]
        values = [None if isinstance(result, ValueError) else result for result in results]
        empty = np.array([result is None for result in results], bool)
        valid = np.array([value is not None for value in values], bool)
        parsed = Parsed(self._spread(values, codes), empty[codes], valid[codes])
        errors = {code: each for code, each in enumerate(results) if isinstance(each, ValueError)}
        parsed.refuse(codes, errors)
        return parsed

    def _result(self, cell: str) -> Any:
        if len(cell) > LONGEST_LABEL:
            return ValueError(f"is longer than the limit of {LONGEST_LABEL:,} characters.")
        if cell not in self._known:
            self._known[cell] = self._parse(clean(cell))
        return self._known[cell]

    def _parse(self, text: str) -> Any:
        if not text:
            return None
        if self.kind.merge:
            text = self._spellings.setdefault(spelt(text), text)
        if self.kind.note and (note := self.kind.note(text)):
            self.notes.append(note)
        try:
            return self.kind.parse(text)
        except DateForAgeError as error:
            if self.options.age_dates:
                return error.band
            remedy = self.options.remedy("age_dates", "ranges")
            return ValueError(f"{error} Retype it as text or, if that is the range, {remedy}.")
        except ValueError as error:
            return error

    def _spread(self, values: list[Any], codes: np.ndarray) -> Any:
        if self.kind.gives == "band":
            bands = [value or (np.nan, np.nan) for value in values]
            return np.array(bands, float).reshape(-1, 2)[codes]
        if self.kind.gives == "whole":
            return np.array(values, float)[codes]
        ranks, categories = pd.factorize(np.array(values, object))
        return pd.Categorical.from_codes(ranks[codes], pd.Index(categories, dtype=object))


@dataclass
class NumberReader:
    """Reads the numbers of one file. What it settles on the first rows holds for the rest."""

    options: ReadOptions
    delimiter: str | None
    notes: Notes = field(default_factory=Notes)
    mark: str | None = None
    #: To our units, by column.
    factors: dict[str, float] = field(default_factory=dict)
    #: Whether a column of shares has been taken for fractions, unasked.
    fractions: bool = False

    def settle_mark(self, columns: Sequence[pa.Array]) -> None:
        """Decide between a decimal point and a decimal comma, if any cell can only be one."""
        self.mark = self.mark or self.options.decimal
        if self.mark:
            return
        votes = dict.fromkeys(_FORMS, 0)
        for cells in columns[:20]:
            if pa.types.is_string(cells.type):
                marked = cells.filter(pc.match_substring_regex(cells, r"\d[.,]|[.,]\d"))
                unsure = pc.match_substring_regex(marked, rf"^\s*{_AMBIGUOUS}[\s%]*$|\.\d+[eE]")
                for text in marked.filter(pc.invert(unsure))[:200].to_pylist():
                    for mark, form in _FORMS.items():
                        votes[mark] += bool(form.fullmatch(_plain(text).rstrip("% ")))
        if any(votes.values()):
            self.mark = max(votes, key=votes.__getitem__)

    def read(self, found: Found, cells: pa.Array) -> Parsed:
        """Return a column's numbers in our units."""
        kind = found.column.kind
        assert isinstance(kind, Number)
        percent = np.zeros(len(cells), bool)
        values = self._at_once(cells)
        if values is not None:
            parsed = Parsed(values, np.isnan(values), ~np.isnan(values))
        else:
            parsed, percent = self._one_by_one(found, kind, cells)
        bare = np.where(percent, np.nan, parsed.values)
        factor = self._factor(found, kind, bare, bool(percent.any()), parsed)
        huge = np.isfinite(parsed.values) & (
            np.abs(parsed.values) > LARGEST_NUMBER / max(factor, 1)
        )
        parsed.fault(huge, f"is past the limit of {LARGEST_NUMBER:g} for any number. Correct it.")
        parsed.values = np.where(huge, np.nan, parsed.values)
        # Division keeps 12.3% and 0.123 the same number more often than 0.01 times does.
        scaled = parsed.values / round(1 / factor) if factor < 1 else parsed.values * factor
        parsed.values = np.where(percent, parsed.values / 100, scaled)
        parsed.fault(np.isinf(parsed.values), "is not a finite number.")
        low = "is negative" if kind.least == 0 else f"is under {kind.least:g}"
        parsed.fault(parsed.values < kind.least, f"{low}, which cannot be right.")
        parsed.fault(parsed.values > kind.most, self._too_high(kind, factor, parsed.values))
        return parsed

    def _at_once(self, cells: pa.Array) -> Floats | None:
        """Convert a column of plain numbers without a loop, or return None."""
        if pa.types.is_string(cells.type):
            if self.mark == "comma" and not pc.any(pc.match_substring(cells, ".")).as_py():
                cells = pc.replace_substring(cells, ",", ".")
            elif self.mark != "point" and pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            try:
                cells = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
            except pa.ArrowInvalid:
                return None
        return cells.to_numpy(zero_copy_only=False)

    def _one_by_one(self, found: Found, kind: Number, cells: pa.Array) -> tuple[Parsed, np.ndarray]:
        distinct = cells.dictionary_encode()
        codes = distinct.indices.to_numpy()
        texts = [_plain(text) for text in distinct.dictionary.to_pylist()]
        values = np.full(len(texts), np.nan)
        percent = np.array([kind.unit == "share" and text.endswith("%") for text in texts], bool)
        empty = np.array([bool(_BLANK.fullmatch(text)) for text in texts], bool)
        hidden = np.array([bool(_MARK.fullmatch(text)) for text in texts], bool)
        if found.column.may_be_blank and kind.unit != "count":
            # Where a figure need not be given, a mark says that it is not. "<1" says more.
            marks = hidden & np.array([not text[-1:].isdigit() for text in texts], bool)
            empty, hidden = empty | marks, hidden & ~marks
            if marks.any() and not (found.column.like or found.column.suppressible):
                self.notes.note(
                    "marks-as-blanks",
                    "{here}: '{mark}' in '{column}' was read as no figure.",
                    mark=texts[marks.argmax()],
                    column=found.header,
                )
        errors = {}
        for code in np.flatnonzero(~empty & ~hidden).tolist():
            try:
                values[code] = self._number(texts[code][: -1 if percent[code] else None], kind)
            except ValueError as error:
                errors[code] = error
        numeric = np.array([bool(_LIKE_A_NUMBER.fullmatch(text[:99])) for text in texts], bool)
        parsed = Parsed(values[codes], empty[codes], (numeric | ~np.isnan(values))[codes])
        parsed.refuse(codes, errors)
        self._suppressed(found, kind, parsed, hidden[codes])
        return parsed, percent[codes]

    def _number(self, text: str, kind: Number) -> float:
        text = text.strip()
        if SPREADSHEET_ERROR.fullmatch(text):
            raise ValueError("is a spreadsheet's error, not a number. Mend its formula.")
        if len(text) > _LONGEST:
            raise ValueError("is not a number.")
        if kind.reference is not None and _REFERENCE.fullmatch(text):
            return kind.reference
        if _EXPONENT.fullmatch(text):
            return float(text)
        mark = self.mark or self._mark_of(text, kind)
        if not _FORMS[mark].fullmatch(text) or not re.match(r"[-+.,]*\d", text):
            other = "comma" if mark == "point" else "point"
            if _FORMS[other].fullmatch(text) and re.search(r"\d[.,]\d", text):
                raise ValueError(
                    f"has a decimal {other}, but the file is read with a decimal {mark}. "
                    "Write every number the same way."
                )
            mend = " Leave only the figure, without marks or brackets."
            raise ValueError("is not a number." + mend * bool(re.search(r"\d", text)))
        digits = re.sub(r"[ '’,]" if mark == "point" else r"[ '’.]", "", text)
        return float(digits.replace(",", "."))

    def _mark_of(self, text: str, kind: Number) -> str:
        """Return the decimal mark of a cell in a file whose other cells do not show it."""
        if not re.fullmatch(_AMBIGUOUS, text):
            return "point"
        if kind.unit not in ("count", "amount", "rate"):  # only these run into thousands
            return "point" if "." in text else "comma"
        if kind.unit == "amount" and self.delimiter == "," and "." in text:
            # A rate of 7.123 is usual, but a last 0 is likelier that of a price like 40.000.
            if re.search(r"\.\d\d0", text):
                self.notes.warn(
                    "dot-read-as-decimal",
                    "{here}: '{cell}' was read with a decimal point. If it is in thousands, write "
                    "it without the dot, and otherwise without its last 0.",
                    cell=text,
                )
            return "point"
        if "," in text and self.delimiter == ",":
            self.notes.note(
                "thousands-separators",
                "{here}: commas inside numbers were read as thousands separators.",
            )
            return "point"
        whole, part = ("comma", "point") if "." in text else ("point", "comma")
        raise ValueError(
            "could have a thousands separator or decimals. For thousands, "
            f"{self.options.remedy('decimal', whole)}; for decimals, make that '{part}'."
        )

    def _suppressed(self, found: Found, kind: Number, parsed: Parsed, hidden: np.ndarray) -> None:
        if not hidden.any():
            return
        stand_in = self.options.suppressed
        if kind.unit == "count" and stand_in is not None and not found.column.like:
            parsed.values[hidden] = stand_in
            self.notes.note(
                "suppressed-cells",
                "{here}: suppressed cells of '{column}' were read as {stand_in:g}.",
                column=found.header,
                stand_in=stand_in,
            )
        elif not found.column.suppressible and not found.column.like:
            remedy = self.options.remedy("suppressed", "0")
            choice = f", or {remedy} (or the count it stands for)" if kind.unit == "count" else ""
            parsed.fault(hidden, f"is suppressed or missing, which is not 0. Fill it in{choice}.")

    def _factor(
        self, found: Found, kind: Number, bare: Floats, signs: bool, parsed: Parsed
    ) -> float:
        options, column = self.options, found.column
        stated = {
            "share": {"percent": 0.01, "fraction": 1.0}.get(options.shares or ""),
            "rate": options.rate_per and 1 / options.rate_per,
            "count": options.counts_in,
        }.get(kind.unit)
        factor = found.factor or stated or self.factors.get(column.name)
        factor = factor or self.factors.get(column.like or "")
        if factor is None and kind.unit == "share":
            if not (bare > 0).any():
                if signs:
                    self.factors[column.name] = 0.01
                return 1.0
            factor = self._share_factor(found, bare, signs, parsed)
        self.factors[column.name] = factor or 1.0
        return factor or 1.0

    def _share_factor(self, found: Found, bare: Floats, signs: bool, parsed: Parsed) -> float:
        given = bare[bare > 0]
        if np.mean(given > 1) >= _SURELY_PERCENT and given.max() >= 2 and not self.fractions:
            self.notes.note(
                "read-as-percentages",
                "{here}: '{column}' was read as percentages.",
                column=found.header,
            )
            return 0.01
        if signs or 0.01 in self.factors.values():
            remedy = self.options.remedy("shares", "percent", "fraction")
            words = f"could be a percentage, like others in the file, or a fraction: {remedy}."
            parsed.fault(bare > 0, words)
        self.fractions = True
        return 1.0

    def _too_high(self, kind: Number, factor: float, values: Floats) -> str:
        if kind.unit != "share":
            return f"is over {kind.most:g}, which cannot be right."
        if factor < 1:
            return "is over 100%. Correct it or, if the column holds counts, give shares."
        if (values > 100).any():
            return "is over 100, so it is neither a fraction nor a percentage. Give shares."
        remedy = self.options.remedy("shares", "percent")
        return f"is a share over 1. Correct it or, if the column holds percentages, {remedy}."


def _plain(text: str) -> str:
    if text.isascii() and text.isprintable() and not text.startswith("'"):
        return text.strip()
    return unicodedata.normalize("NFKC", clean(text)).replace("−", "-")
