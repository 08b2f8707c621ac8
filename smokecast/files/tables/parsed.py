"""One column of cells, once parsed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from smokecast.files.tables.columns import Label
from smokecast.files.tables.labels import DateForAgeError, clean
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.sheets import LONGEST_LABEL
from smokecast.support.notes import Notes
from smokecast.support.spelling import spelt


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
