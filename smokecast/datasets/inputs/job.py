"""All that goes into building one stratum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from smokecast.datasets.inputs.borrowing import Lender, TypicalValues, world_pattern
from smokecast.datasets.inputs.regroup import EVEN
from smokecast.datasets.inputs.rows import Rows
from smokecast.datasets.model import MEASURES
from smokecast.files.tables import Problems
from smokecast.notes import Notes, note, warning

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
