"""The kinds of value in a scenario file: shares, years, ages, and where something applies."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.domain.status_quo import MOST_RATE
from smokecast.domain.uprating import uprating_text
from smokecast.errors import SEE_LIMITS, InputError
from smokecast.files.key_problems import KeyProblemError, shown
from smokecast.files.yaml_reader import MAX_NAME
from smokecast.scenarios.keys import key
from smokecast.support.arrays import Floats

#: Turns names of locations and regions into ids, or raises InputError.
Select = Callable[[Sequence[str]], tuple[str, ...]]

LAST_YEAR = 2100
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(%?)\s*")
_PER_CENT = re.compile(r"％|per ?cent\b", re.IGNORECASE)
_AGES = re.compile(r"(\d{1,3})(?:-(\d{1,3})|(\+))?")
#: Ages in words, without their spaces, and what `_AGES` reads them as.
_AGE_WORDS: tuple[tuple[str, Any], ...] = (
    (r"^age[sd]?|years?(old)?|yrs?", ""),
    (r"(and|or|&)(over|older|above|up|more)$|plus$", "+"),
    (r"^(?:>=|≥|from)(\d+)$", r"\1+"),
    (r"^(?:under|below|<)([1-9]\d{0,2})$", lambda under: f"0-{int(under[1]) - 1}"),
    (r"^all(ages)?$", "0+"),
    (r"to|through|[–—−]", "-"),
)
PERCENT_SCHEMA = {"type": "string", "pattern": r"^[-+]?[0-9.]+ ?%$"}


def is_percentage(value: Any) -> bool:
    """Return whether `value` was written with a per cent sign."""
    return isinstance(value, str) and "%" in _PER_CENT.sub("%", value)


def number(value: Any) -> float:
    """Return a finite number from `0.05` or `5%`."""
    result = math.nan
    if isinstance(value, str) and len(value) < 500:  # the pattern is slow on a long one
        if match := _NUMBER.fullmatch(_PER_CENT.sub("%", re.sub("[−–]", "-", value))):
            result = float(Decimal(match[1]) / (100 if match[2] else 1))
        elif re.search(r"\d,\d", value):
            raise ValueError(f"expected a number, not {shown(value)}. Use a point for decimals.")
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
    if not math.isfinite(result):
        raise ValueError(f"expected a number, not {shown(value)}.")
    return result


def percent_hint(bare: float) -> str:
    """Return the remedy for a percentage that was written without its sign."""
    return f"For {bare:g} per cent, write {bare:g}% or {bare / 100:g}."


def number_schema(least: float, most: float) -> WithJsonSchema:
    """Describe for editors a number that may also be written as a percentage."""
    bounded = {"type": "number", "minimum": least, "maximum": most}
    return WithJsonSchema({"anyOf": [bounded, PERCENT_SCHEMA]})


def _share(value: Any) -> float:
    share = number(value)
    if not 0 <= share <= 1:
        hint = f" {percent_hint(share)}" if 1 < share <= 100 and not is_percentage(value) else ""
        raise ValueError(f"must be a share from 0 to 1 (0% to 100%), not {value}.{hint}")
    return share


def _fall(value: Any) -> float:
    """Return a relative change from -1 to 0."""
    change = number(value)
    if change > 0:
        raise ValueError(
            f"must be a fall, such as -10% or -0.1, not {value}. "
            "To raise initiation, use the policy initiation_rate."
        )
    if change < -1:
        hint = f" {percent_hint(change)}" if change >= -100 and not is_percentage(value) else ""
        raise ValueError(f"{value} would make a rate negative: the most is -100%.{hint}")
    return change


def _rise(value: Any) -> float:
    """Return a relative change from 0 to under 5."""
    change = number(value)
    if change < 0:
        raise ValueError(
            f"must be a rise, such as 10% or 0.1, not {value}. "
            "To lower quitting, use the policy quit_rate."
        )
    if change >= 5:
        hint = "" if is_percentage(value) else f" {percent_hint(change)}"
        raise ValueError(f"must be under 500%, not {change:.0%}.{hint}")
    return change


def amount(value: Any) -> float:
    if is_percentage(value):
        raise ValueError(f"expected an amount, not the percentage {value}.")
    if isinstance(value, str) and "," in value:
        raise ValueError(
            f"{shown(value)} has a comma. Write 5000 for five thousand, or 0.5 for half."
        )
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", value):
        either = f"{value.replace('.', '')} or {float(value):g}"
        raise ValueError(f"{value} could be {either}. Write the one that you mean.")
    if (result := number(value)) < 0:
        raise ValueError(f"must be 0 or more, not {value}.")
    return result


def tax_rate(value: Any) -> float:
    """Return an ad valorem rate, which on the producer's price may be over 100%."""
    rate = number(value)
    if not 0 <= rate < MOST_RATE:
        hint = f" {percent_hint(rate)}" if rate > 0 and not is_percentage(value) else ""
        raise ValueError(f"must be from 0% to under {MOST_RATE:.0%}, not {value}.{hint}")
    return rate


def _not_true_or_false(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a whole number, not {shown(value)}.")
    return value


def calendar_year(value: Any) -> int:
    if not re.fullmatch(r"\d{4}(\.0*)?", str(value)):
        raise ValueError(f"expected a year, such as 2030, not {shown(value)}.")
    if (year := int(str(value)[:4])) > LAST_YEAR:
        raise ValueError(f"must be {LAST_YEAR} or earlier, not {year}: forecasts stop there.")
    return year


def age_range(value: Any) -> tuple[int, int]:
    """Return the first and last age of `15-24`, `65+`, `18` or `[15, 24]`."""
    text = "-".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    text = re.sub(r"(?<!\d)\s|\s(?!\d)", "", text[:100].lower())
    for words, meaning in () if _AGES.fullmatch(text) else _AGE_WORDS:
        text = re.sub(words, meaning, text)
    if not (match := _AGES.fullmatch(text)):
        raise ValueError(f"expected ages such as 15-24, 65+ or [15, 24], not {shown(value)}.")
    oldest = SINGLE_AGES - 1
    first, last = int(match[1]), oldest if match[3] else int(match[2] or match[1])
    if first > min(last, oldest):
        raise ValueError(f"ages run from younger to older, within 0-{oldest}: not {shown(value)}.")
    return first, min(last, oldest)


def _age_limit(value: Any) -> tuple[int, int]:
    first, last = age_range(value)
    if first == last and len(re.findall(r"\d+", str(value))) == 1 and first < SINGLE_AGES - 1:
        raise ValueError(
            f"give a range: {first}+, 0-{first}, or {first}-{first} for that age alone."
        )
    return first, last


def by_age(parse: Callable[[Any], float]) -> BeforeValidator:
    """Check one number for all ages, or one for each range of ages, with `parse`."""

    def check(value: Any) -> float | dict[str, float]:
        if not isinstance(value, Mapping):
            return parse(value)
        bands = []
        for ages, item in value.items():
            try:
                bands.append((age_range(ages), parse(item)))
            except ValueError as error:
                raise KeyProblemError(str(error), ages) from None
        bands.sort()
        for ((_, last), _), ((first, _), _) in pairwise(bands):
            if first <= last:
                raise ValueError(f"age {first} is in two ranges. Give each age once.")
        return {f"{first}-{last}": item for (first, last), item in bands}

    return BeforeValidator(check)


def on_ages(value: float | Mapping[str, float]) -> Floats:
    """Return `[age, 1]`, with 0 at ages that are not given; or `[1, 1]` for a single number."""
    if not isinstance(value, Mapping):
        return np.full((1, 1), value)
    values = np.zeros((SINGLE_AGES, 1))
    for ages, item in value.items():
        first, last = age_range(ages)
        values[first : last + 1] = item
    return values


def _names(value: Any) -> Any:
    if isinstance(value, list | tuple) and not value:
        raise ValueError("the list is empty. Name at least one, or remove the key.")
    return [value] if isinstance(value, str | int) else value


def short_name(name: str | None) -> str | None:
    """Refuse a name that is over the limit."""
    if name and len(name) > MAX_NAME:
        raise ValueError(
            f"has {len(name):,} characters, and the limit is {MAX_NAME:,}. Shorten it, and put the "
            f"rest under 'description'. {SEE_LIMITS}"
        )
    return name


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


#: Lets a word such as `Female` be written in any letter case.
AnyCase = BeforeValidator(_lower)
#: Lets a list of one be written without brackets.
OneOrMore = BeforeValidator(_names)
Share = Annotated[float, BeforeValidator(_share), number_schema(0, 1)]
Fall = Annotated[float, BeforeValidator(_fall), number_schema(-1, 0)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(amount)]
TaxRate = Annotated[float, BeforeValidator(tax_rate), number_schema(0, MOST_RATE)]
UpratingRule = Annotated[
    str, BeforeValidator(uprating_text), WithJsonSchema({"type": ["string", "number"]})
]
ByAge = Annotated[
    float | dict[str, float],
    WithJsonSchema({"anyOf": [{"type": ["number", "object"]}, PERCENT_SCHEMA]}),
]
FallByAge = Annotated[ByAge, by_age(_fall)]
RiseByAge = Annotated[ByAge, by_age(_rise)]
Whole = Annotated[int, BeforeValidator(_not_true_or_false)]
Year = Annotated[int, Field(le=LAST_YEAR), BeforeValidator(calendar_year)]
Ages = Annotated[
    tuple[int, int],
    BeforeValidator(_age_limit),
    WithJsonSchema({"type": ["string", "array"], "examples": ["15-24", "65+"]}),
]
Locations = Annotated[
    tuple[str, ...],
    OneOrMore,
    WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}}),
]


class Strict(BaseModel):
    """A part of a scenario file, which refuses unknown keys and never changes."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Limited(Strict):
    """A target or policy: it has a start, and may be limited to one sex or to some locations."""

    start: Year | None = key(
        None, "Start", "The first year in force. The default is the first year of the forecast.",
        "year", main=True,
    )  # fmt: skip
    sex: Annotated[Literal["male", "female", "both"], AnyCase] = key(
        "both", "Sex", "The sex that it acts on."
    )
    locations: Locations | None = key(
        None, "Places", "Where it applies. The default is everywhere that is run."
    )

    def applies(self, location: str, sex: str) -> bool:
        """Return whether this acts on a location (by id) and sex."""
        return self.sex in (sex, "both") and (self.locations is None or location in self.locations)

    def resolve(self, base_year: int, select: Select) -> Self:
        """Return it with its start filled in and its locations as ids."""
        locations = location_ids(self.locations, select)
        return self.model_copy(
            update={"start": self.start or base_year + 1, "locations": locations}
        )

    @property
    def first_year(self) -> int:
        """The start, once resolved."""
        if self.start is None:
            raise RuntimeError("Resolve a scenario before using it.")
        return self.start


def require_format(data: Mapping[str, Any]) -> None:
    """Refuse another format before the other keys, which a later one may have added to."""
    if (version := data.get("format", 1)) != 1:
        is_newer = isinstance(version, int | float) and version > 1
        remedy = "Upgrade smokecast." if is_newer else "Write 'format: 1'."
        raise KeyProblemError(
            f"this smokecast reads format 1, not {shown(version)}. {remedy}", "format"
        )


def require_future(part: BaseModel, base_year: int, *keys: str) -> None:
    """Refuse a year, under any of `keys`, that the forecast has already passed."""
    for name in keys:
        year = getattr(part, name)
        if year is not None and year <= base_year:
            raise KeyProblemError(
                f"{year} is in the past: the dataset's base year is {base_year}. "
                f"Use {base_year + 1} or later.",
                name,
            )


def location_ids(names: Sequence[str] | None, select: Select) -> tuple[str, ...] | None:
    """Return the ids that `names` stand for, blaming a bad name on its own line."""
    if names is None:
        return None
    try:
        return tuple(select(names))
    except InputError as error:
        for index, name in enumerate(names):
            try:
                select([name])
            except InputError as own:
                raise KeyProblemError(str(own), "locations", index) from None
        raise KeyProblemError(str(error), "locations") from None
