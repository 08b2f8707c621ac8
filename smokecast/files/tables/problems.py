"""Gathering what is wrong with a user's files, to report it all at once."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from smokecast.errors import InputError
from smokecast.support.notes import Notes, note, warning

_ROWS_SHOWN = 3
_PROBLEMS_SHOWN = 60


class Noted:
    """A file, or what is made of one, that has notes. Their templates may use `{file}`."""

    name: str
    notes: Notes

    def note(self, code: str, template: str, /, **values: Any) -> None:
        self.notes.append(note(code, template, file=self.name, **values))

    def warn(self, code: str, template: str, /, **values: Any) -> None:
        self.notes.append(warning(code, template, file=self.name, **values))


class Problems:
    """Problems in the order found. The same words about many rows make one problem."""

    def __init__(self) -> None:
        # The first rows, and the number of them all, by place and words.
        self._found: dict[tuple[str, str], tuple[list[int], int]] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(self, where: str, text: str, rows: Iterable[int] = ()) -> None:
        """Record that `text` is wrong in the file `where`, at these rows if there are any."""
        new = sorted(set(map(int, rows)))
        shown, count = self._found.get((where, text), ([], 0))
        self._found[where, text] = sorted({*shown, *new})[:_ROWS_SHOWN], count + len(new)

    def add_each(self, where: str, faults: Mapping[str, pd.Series]) -> None:
        """Record each text at the rows where its mask is true, if there are any."""
        for text, found in faults.items():
            if found.any():
                self.add(where, text, found.index[found])

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Record an `InputError` from the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add("", str(error))

    def messages(self) -> list[str]:
        """Return one message for each problem."""
        return [
            f"{where}{_rows(*rows)}: {text}" if where else text
            for (where, text), rows in self._found.items()
        ]

    def raise_if_any(self) -> None:
        """Raise one `InputError` that lists the problems."""
        messages = self.messages()
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            lines = [f"- {message}" for message in messages[:_PROBLEMS_SHOWN]]
            if len(messages) > len(lines):
                lines.append(f"... and {len(messages) - len(lines)} more.")
            raise InputError("\n".join([f"{len(messages)} problems:", *lines]))


def located(where: str, rows: Iterable[int]) -> list[str]:
    """Return words for these rows of a file, unless there are none."""
    found = sorted(set(map(int, rows)))
    return [where + _rows(found[:_ROWS_SHOWN], len(found))] if found else []


def _rows(shown: list[int], count: int) -> str:
    if not shown:
        return ""
    more = f" and {count - len(shown):,} more" if count > len(shown) else ""
    return f", row{'s' if count > 1 else ''} {', '.join(map(str, shown))}{more}"
