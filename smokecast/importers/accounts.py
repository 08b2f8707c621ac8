"""Where each row and each death of a file went."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smokecast.notes import Notes


class Amount(NamedTuple):
    """Some rows of a file, and the deaths counted in them. Rates and percentages count none."""

    rows: int
    deaths: float

    def __str__(self) -> str:
        rows = f"{self.rows:,} row{'s' * (self.rows != 1)}"
        if not self.deaths:
            return rows
        return f"{self.deaths:,.0f} deaths" + f" in {rows}" * bool(self.rows)


@dataclass(frozen=True)
class FileAccount:
    """What became of one file. `used` and `left_out` add up to `total`."""

    name: str
    #: What it was recognised as, in words.
    kind: str
    total: Amount
    used: Amount
    #: By reason.
    left_out: Mapping[str, Amount]

    def lines(self) -> list[str]:
        """Return the account in words."""
        return [
            f"{self.name} ({self.kind}): {self.total}",
            *([f"  used: {self.used}"] if self.used.rows else []),
            *(f"  left out: {amount}: {why}" for why, amount in self.left_out.items()),
        ]


@dataclass
class Entry:
    """A file's account while it is being drawn up. Amounts are arrays of rows and deaths."""

    name: str
    kind: str
    #: What to download instead, if nothing in it can be used.
    advice: str
    citation: str = ""
    #: Whether its shares are known to be fractions or percentages, and were not just taken so.
    states_units: bool = False
    total: np.ndarray = field(default_factory=lambda: np.zeros(2))
    left_out: dict[str, np.ndarray] = field(default_factory=dict)
    #: For the user, now.
    notes: Notes = field(default_factory=Notes)
    #: For the user now, and for everyone who runs the dataset.
    caveats: Notes = field(default_factory=Notes)

    def leave_out(self, why: str, rows: float, deaths: float) -> None:
        if rows or deaths:
            self.left_out[why] = self.left_out.get(why, 0) + np.array([rows, deaths])


class Ledger(list[Entry]):
    """The entries of all files, in the order of the `file` column of their figures."""

    def drop(self, frame: pd.DataFrame, unwanted: Any, why: str) -> pd.DataFrame:
        """Return `frame` without the rows of a mask, which are entered as left out."""
        unwanted = np.asarray(unwanted, bool)
        if not unwanted.any():
            return frame
        for entry, (rows, deaths) in zip(self, self._sums(frame, unwanted), strict=True):
            entry.leave_out(why, rows, deaths)
        return frame[~unwanted]

    def close(self, used: pd.DataFrame) -> tuple[FileAccount, ...]:
        """Return the accounts, given the figures that were kept."""
        return tuple(
            FileAccount(
                entry.name,
                entry.kind,
                _amount(entry.total),
                _amount(sums),
                {why: _amount(amount) for why, amount in entry.left_out.items()},
            )
            for entry, sums in zip(self, self._sums(used, slice(None)), strict=True)
        )

    def _sums(self, frame: pd.DataFrame, which: Any) -> np.ndarray:
        files, *amounts = (frame[name].to_numpy()[which] for name in ("file", "rows", "counted"))
        return np.transpose([np.bincount(files, weights, len(self)) for weights in amounts])


def _amount(sums: np.ndarray) -> Amount:
    return Amount(round(sums[0]), float(sums[1]))
