"""A scenario's `budget`: the years over which a treasury adds up its revenue."""

import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema

from smokecast.files.key_problems import KeyProblemError, shown
from smokecast.scenarios.policies.base import Policy
from smokecast.scenarios.policies.mpower import Mpower
from smokecast.scenarios.policies.price_and_demand import Demand

#: The first and the last year.
Period = tuple[int, int]

_USUAL_YEARS = 5
_PERIOD = re.compile(r"(\d{4})(?: ?(?:[-–—−]|to) ?(\d{4}))?")


def _period(value: Any) -> Period:
    text = "-".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if not (match := _PERIOD.fullmatch(text.strip())):
        fiscal = " For a fiscal year, give the calendar year that holds most of it." * ("/" in text)
        raise ValueError(
            f"expected a first and last year, as in 2027-2031, not {shown(value)}.{fiscal}"
        )
    first, last = int(match[1]), int(match[2] or match[1])
    if last < first:
        raise ValueError(f"ends before it starts. Write {last}-{first}.")
    return first, last


Budget = Annotated[
    Period,
    BeforeValidator(_period),
    PlainSerializer(lambda period: "{}-{}".format(*period)),
    WithJsonSchema({"type": ["string", "integer"], "pattern": f"^{_PERIOD.pattern}$"}),
]


def check_budget(budget: Period, base_year: int, end_year: int) -> None:
    first, last = budget
    if first < base_year:
        raise KeyProblemError(
            f"starts before the forecast. Start in {base_year} or later.", "budget"
        )
    if last > end_year:
        raise KeyProblemError(
            f"runs past the forecast, which ends in {end_year}. End it sooner, or set a later "
            "end_year.",
            "budget",
        )


def usual_budget(policies: Iterable[Policy], end_year: int) -> Period | None:
    """Return five years from the first change in tax or price, if there is one."""
    found = (policy.tax() if isinstance(policy, Mpower) else policy for policy in policies)
    first = min((one.first_year for one in found if isinstance(one, Demand)), default=None)
    if first is None or first > end_year:
        return None
    return first, min(first + _USUAL_YEARS - 1, end_year)
