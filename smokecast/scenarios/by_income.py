"""A scenario's `by_income`: results for each fifth of one country, from the poorest up."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from smokecast.domain.income_groups import GROUPS
from smokecast.files.key_problems import shown
from smokecast.scenarios.keys import ASSUMED, key
from smokecast.scenarios.policies.price_and_demand import between
from smokecast.scenarios.values import Share, Strict, is_percentage

_EXAMPLE = "[32%, 28%, 25%, 21%, 16%]"


def _five(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != len(GROUPS):
        raise ValueError(
            f"give the share who smoke in each of the five groups, poorest first, as in {_EXAMPLE}."
        )
    return value


def _ratio(value: Any) -> float:
    advice = "2 means that the poorest fifth responds to price twice as much as the richest."
    if is_percentage(value):
        raise ValueError(f"expected a ratio, not the percentage {value}: {advice}")
    return between(0.1, 10, advice)(value)


_Fifths = Annotated[tuple[Share, ...], BeforeValidator(_five)]


class ByIncome(Strict):
    """Five equal groups by income. A sex with no figures has the built-in gradient."""

    male: _Fifths | None = key(None, "Males", "The share who smoke in each group, poorest first.")
    female: _Fifths | None = key(None, "Females", "The same for females.")
    elasticity_ratio: Annotated[float, BeforeValidator(_ratio)] = key(
        1.0, "Response of the poorest", "Their price elasticity over the richest fifth's.",
        "multiplier", (1, 5, 0.5), source=ASSUMED,
    )  # fmt: skip


def _on_or_off(value: Any) -> Any:
    if isinstance(value, bool):
        return {} if value else None
    if not (value is None or isinstance(value, dict | ByIncome)):
        raise ValueError(
            f"expected true, or figures for each sex as in {{male: {_EXAMPLE}}}, "
            f"not {shown(value)}."
        )
    return value


Switch = Annotated[
    ByIncome | None, BeforeValidator(_on_or_off, json_schema_input_type=bool | ByIncome | None)
]
