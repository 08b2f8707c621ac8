"""All that goes into building one stratum: its rows, as plain arrays, and its lender."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.borrowing import Lender, TypicalValues, world_pattern
from smokecast.datasets.inputs.reading import Given, draw_columns
from smokecast.datasets.inputs.regroup import EVEN, Bands
from smokecast.datasets.model import MEASURES
from smokecast.files.tables import Problems
from smokecast.support.notes import Notes, note, warning


@dataclass(frozen=True)
class Rows:
    """Some rows of one table, in order of age."""

    given: Given
    _columns: Mapping[str, np.ndarray]
    _positions: np.ndarray

    @classmethod
    def of(cls, given: Given) -> "Rows":
        frame = (
            given.frame.sort_values("age", kind="stable") if "age" in given.frame else given.frame
        )
        columns = {"row": frame.index.to_numpy()}
        columns |= {name: frame[name].to_numpy() for name in frame if "_draw_" not in name}
        for name in ("current", "former"):
            if draws := draw_columns(frame, name):
                columns[f"{name}_draws"] = frame[draws].to_numpy(float)
        return cls(given, columns, np.arange(len(frame)))

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a column, which is all NaN if the table lacks it."""
        if name not in self._columns:
            return np.full(len(self._positions), np.nan)
        return self._columns[name][self._positions]

    def by(self, name: str) -> dict[Any, "Rows"]:
        """Return the rows of each value of a column: numbers in order, and text as first met."""
        column = self[name]
        codes, values = pd.factorize(column, sort=column.dtype != object)
        order = np.argsort(codes, kind="stable")
        parts = np.split(self._positions[order], np.cumsum(np.bincount(codes))[:-1])
        return {
            value: Rows(self.given, self._columns, part)
            for value, part in zip(values.tolist(), parts, strict=False)
        }

    @cached_property
    def bands(self) -> Bands:
        return _bands(self["age"].tobytes(), self["age_end"].tobytes())

    def blame(self, text: str, problems: Problems, which: Any = slice(None)) -> None:
        """Record a problem in these rows, or in those of the mask `which`."""
        problems.add(self.given.where, text, self["row"][which])


@lru_cache(maxsize=256)
def _bands(start: bytes, end: bytes) -> Bands:
    # Nearly every year and cause of a table has the same bands.
    return Bands(np.frombuffer(start), np.frombuffer(end))


_NO_PATTERN = TypicalValues(EVEN, EVEN, dict.fromkeys(("current", "former", *MEASURES), EVEN))


@dataclass(frozen=True)
class Job:
    """One location and sex: its rows, and what it may borrow."""

    key: tuple[str, str]
    #: By table.
    rows: Mapping[str, Rows]
    lender: Lender | None
    base_year: int
    causes: tuple[str, ...]
    problems: Problems
    notes: Notes
    #: Whether it is the dataset's only location, so that notes can afford its own figures.
    is_alone: bool

    @property
    def is_province(self) -> bool:
        return self.lender is not None and self.lender.stratum.location != self.key[0]

    @property
    def lent(self) -> str:
        """The words for whatever is borrowed: "the built-in" or "the parent's"."""
        return "the parent's" if self.is_province else "the built-in"

    def note(self, code: str, template: str, /, **values: Any) -> None:
        """Tell the user something of this stratum. The template may use `{here}` and `{lent}`."""
        self.notes.add(note(code, template, lent=self.lent, **values), self.key)

    def warn(self, code: str, template: str, /, **values: Any) -> None:
        self.notes.add(warning(code, template, lent=self.lent, **values), self.key)

    def pattern(self, rows: Rows) -> TypicalValues:
        """Return the age patterns for a stratum without a lender. Only wide bands need any."""
        needed = rows.bands.are_split or rows.bands.open_from is not None
        return world_pattern(self.key[1]) if needed else _NO_PATTERN

    def note_bands(self, rows: Rows, what: str) -> None:
        """Say how wide bands and a short open group were handled."""
        whose = f"{self.lent} age pattern" if self.lender else "the world's average age pattern"
        if rows.bands.are_split:
            self.note(
                "bands-split",
                "Wide age bands of {what} in {here} were split along {whose}.",
                what=what,
                whose=whose,
            )
        if (age := rows.bands.open_from) is not None:
            self.note(
                "open-group-extended",
                "The {age}+ group of {what} in {here} was extended to 95+ along {whose}.",
                age=age,
                what=what,
                whose=whose,
            )
