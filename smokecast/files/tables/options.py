"""Options that settle what a file leaves ambiguous."""

import codecs
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from smokecast.errors import InputError, suggest


@dataclass(frozen=True)
class ReadOptions:
    """How to read one table. Whatever is None is worked out from the file, or asked for."""

    encoding: str | None = None
    delimiter: str | None = None
    #: "point" or "comma".
    decimal: str | None = None
    #: A workbook's sheet, or a file in an archive.
    sheet: str | None = None
    #: "fraction" or "percent", for shares written without a percent sign.
    shares: str | None = None
    rate_per: float | None = None
    #: 1000 if counts are in thousands.
    counts_in: float | None = None
    #: "ranges" turns dates back into the age ranges that a spreadsheet took them for.
    age_dates: str | None = None
    #: The count that a suppressed cell stands for.
    suppressed: float | None = None
    #: The file's own header, by the name of the column that it stands for.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: The values that a row must have to be read, by the file's header.
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: What holds for every row, by the name of a column that the file lacks.
    fill: Mapping[str, str] = field(default_factory=dict)
    #: The table's name, if these options come from dataset.yaml and not from flags.
    table: str | None = None
    #: What starts a flag that is for this file alone, where a command reads several.
    prefix: str = ""

    @classmethod
    def from_flags(cls, flags: Iterable[str] | None) -> "ReadOptions":
        """Parse the values of `--read`: `decimal=comma`, `columns.deaths=Total`."""
        settings: dict[str, Any] = {}
        for flag in flags or ():
            key, equals, value = (part.strip() for part in flag.partition("="))
            if not equals:
                raise InputError(f"--read {flag}: write a name and a value, as in decimal=comma.")
            option, dot, column = key.partition(".")
            if dot and option == "where":
                settings.setdefault(option, {}).setdefault(column, []).append(value)
            elif dot and option in ("columns", "fill"):
                settings.setdefault(option, {})[column] = value
            else:
                settings[key.replace("-", "_")] = value
        return cls.from_mapping(settings, "--read")

    @classmethod
    def from_mapping(
        cls, settings: Mapping[str, Any], where: str, table: str | None = None
    ) -> "ReadOptions":
        """Check `settings`, which the user wrote at `where`."""
        checked = {}
        for key, value in settings.items():
            if key not in _CHECKS:
                hint = suggest(str(key), _CHECKS) or f" The options are {', '.join(_CHECKS)}."
                raise InputError(f"{where}: there is no option '{key}'.{hint}")
            check, expected = _CHECKS[key]
            try:
                checked[key] = check(value)
            except (ValueError, LookupError, TypeError, AttributeError):
                raise InputError(f"{where}: {key} must be {expected}, not '{value}'.") from None
        return cls(**checked, table=table)

    def remedy(self, key: str, *values: str) -> str:
        """Return the words that tell the user to set `key` to one of `values`."""
        if self.table is None:
            return "add " + " or ".join(self._flag(key, value) for value in values)
        outer, _, inner = key.partition(".")
        inner = _as_key(inner)
        lines = (f"{outer}: {{{inner}: {v}}}" if inner else f"{key}: {v}" for v in values)
        choices = " or ".join(f"`tables: {{{self.table}: {{{line}}}}}`" for line in lines)
        return f"put {choices} in dataset.yaml"

    def remedy_for_each(self, key: str, values: Mapping[str, str]) -> str:
        """Return the words that tell the user to set `key` for several columns at once."""
        if self.table is None:
            return "add " + " ".join(self._flag(f"{key}.{name}", v) for name, v in values.items())
        pairs = ", ".join(f"{_as_key(name)}: {value}" for name, value in values.items())
        return self.remedy(key, f"{{{pairs}}}")

    def _flag(self, key: str, value: str) -> str:
        key = self.prefix + key
        return (
            f"--read {key}={value}" if re.fullmatch(r"[\w.:-]+", key) else f'--read "{key}"={value}'
        )


def _as_key(name: str) -> str:
    return name if re.fullmatch(r"[\w ]*", name) else f'"{name}"'


def _one_of(**meanings: str) -> Callable[[Any], str]:
    known = meanings | {meaning: meaning for meaning in meanings.values()}
    return lambda value: known[value.casefold()]


def _number(value: Any, least: float = 0) -> float:
    number = float(str(value).replace(",", "") if least else value)
    if not least <= number < math.inf:
        raise ValueError
    return number


def _encoding(value: Any) -> str:
    "".encode(value)  # refuses codecs that are not for text
    return codecs.lookup(value).name


def _texts(mapping: Any) -> dict[str, str]:
    return {str(name): str(text) for name, text in mapping.items()}


def _choices(mapping: Any) -> dict[str, tuple[str, ...]]:
    return {
        str(name): tuple(map(str, values if isinstance(values, list) else [values]))
        for name, values in mapping.items()
    }


_CHECKS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "encoding": (_encoding, "the name of an encoding, such as cp1251"),
    "delimiter": (
        _one_of(comma=",", semicolon=";", tab="\t", pipe="|"),
        "comma, semicolon, tab or pipe",
    ),
    "decimal": (_one_of(**{".": "point", ",": "comma"}), "point or comma"),
    "sheet": (str, "a name"),
    "shares": (_one_of(fractions="fraction", percentages="percent"), "fraction or percent"),
    "rate_per": (lambda value: _number(value, 1), "a number of people, such as 100000"),
    "counts_in": (lambda value: _number(value, 1), "a number, such as 1000"),
    "age_dates": (_one_of(range="ranges"), "ranges"),
    "suppressed": (_number, "a count, such as 0 or 5"),
    "columns": (_texts, "a mapping from our column names to the file's"),
    "where": (_choices, "a mapping from the file's headers to the values to keep"),
    "fill": (_texts, "a mapping from our column names to their one value"),
}
