"""A level that a law sets: one value, or one for each year in which it changes."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.values import PERCENT_SCHEMA, amount, calendar_year, tax_rate

#: Values by the year from which each holds, in order.
Steps = dict[int, float]


def _by_year(parse: Callable[[Any], float]) -> BeforeValidator:
    def check(value: Any) -> float | Steps:
        if isinstance(value, list | tuple) or value == {}:
            raise ValueError("give one value, or one for each year, as in {2027: 2, 2029: 3}.")
        if not isinstance(value, Mapping):
            return parse(value)
        steps: Steps = {}
        for given, item in value.items():
            try:
                if calendar_year(given) in steps:
                    raise ValueError("this year is given twice. Keep one of them.")
                steps[calendar_year(given)] = parse(item)
            except ValueError as error:
                raise KeyProblemError(str(error), given) from None
        return dict(sorted(steps.items()))

    return BeforeValidator(check)


def _schema(*kinds: dict[str, Any]) -> WithJsonSchema:
    by_year = {"type": "object", "additionalProperties": {"anyOf": [*kinds]}}
    return WithJsonSchema({"anyOf": [*kinds, by_year]})


_NOT_NEGATIVE = {"type": "number", "minimum": 0}
Amounts = Annotated[float | Steps, _by_year(amount), _schema(_NOT_NEGATIVE)]
Rates = Annotated[float | Steps, _by_year(tax_rate), _schema(_NOT_NEGATIVE, PERCENT_SCHEMA)]
