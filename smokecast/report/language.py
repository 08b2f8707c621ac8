"""The language of a brief or a profile: its sentences, numbers and names.

A sentence is written whole, in English, where it is used:

    language.say("From {year}, smoking is banned in {venues}.", year=2027, venues=venues)

Each file in languages/ translates all of them. English needs neither a file nor Babel.
"""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from smokecast.domain.money import Currency
from smokecast.errors import InputError
from smokecast.report import numbers

CATALOGUES = Path(__file__).with_name("languages")


class Language:
    """English, which the other languages build on."""

    code = "en"

    def say(self, message: str, /, **values: object) -> str:
        """Return a sentence. Users' text goes in the values, never in the message."""
        return self.term(message).format(**values)

    def plural(self, one: str, several: str, count: int, /, **values: object) -> str:
        """Return the form of a sentence that suits its `{count}`."""
        return (one if count == 1 else several).format(count=count, **values)

    def term(self, text: str) -> str:
        """Return a name or a phrase from the data: as it is, unless the catalogue has it."""
        return text

    def place(self, id_: str, name: str) -> str:
        """Return a place's name, as it stands alone."""
        return self.say("The world") if name == "Global" else self.term(name)

    def listed(self, items: Iterable[str]) -> str:
        """Return "a, b and c"."""
        *others, last = items
        return f"{', '.join(others)} and {last}" if others else last

    def number(self, value: float) -> str:
        """Return a number that is rounded already, with a word for millions and above."""
        return numbers.tick(value)

    def percent(self, share: float) -> str:
        """Return a share that is rounded already."""
        return f"{self.number(100 * share)}%"

    def money(self, amount: float, currency: Currency) -> str:
        """Return an amount that is rounded already, with its currency."""
        return "−" * (amount < 0) + numbers.money(self._amount(abs(amount)), currency)

    def _amount(self, amount: float) -> str:
        """Money with one decimal is written with two: 1.50."""
        text = self.number(amount)
        return f"{text}0" if re.search(r"[.,]\d$", text) else text


ENGLISH = Language()


def marked(message: str) -> str:
    """Mark a sentence for the catalogues, where it is kept in a table and said later."""
    return message


def languages() -> dict[str, str]:
    """Return each language's own name by its code, with English first."""
    from smokecast.report.translation import own_name

    return {code: own_name(code) for code in _codes()}


def find_language(code: str) -> Language:
    """Return the language that a user asks for."""
    wanted = str(code).strip().lower()
    if wanted not in _codes():
        choices = ", ".join(f"{code} ({name})" for code, name in languages().items())
        raise InputError(f"There is no language '{code}'. Choose from: {choices}.")
    if wanted == ENGLISH.code:
        return ENGLISH
    from smokecast.report.translation import translation

    return translation(wanted)


@cache
def _codes() -> list[str]:
    return [ENGLISH.code, *sorted(path.stem for path in CATALOGUES.glob("*.po"))]
