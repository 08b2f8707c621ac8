"""Any change that the user knows: in quitting, in initiation or in dose."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import (
    Change,
    Lever,
    Policy,
    Scene,
    Uncertain,
    uncertainty_key,
)
from smokecast.scenarios.values import Share, is_percentage, number


def _multiplier(value: Any) -> float:
    multiplier = number(value)
    remedy = "Write 1.2 for a rise of 20%, or 0.8 for a fall of 20%."
    if multiplier < 0:
        raise ValueError(f"{value} would make a rate negative. {remedy}")
    if is_percentage(value):
        raise ValueError(f"{value} could be the new level or the change. {remedy}")
    return multiplier


_Multiplier = BeforeValidator(_multiplier)
_OnRate = Annotated[float, Field(ge=0, le=10**12), _Multiplier]
_OWN = "None, since the multiplier is yours"


def _multiplier_key(what: str, example: float) -> Any:
    words = f"What {what} is multiplied by: 1.2 is a rise of a fifth, and 0.8 a fall of a fifth."
    return key(..., "Multiplier", words, "multiplier", (0, 3, 0.05), example=example, main=True)


def _change(lever: Lever, multiplier: float) -> Change:
    return Change(lever, multiplier - 1, f"{'more' if multiplier > 1 else 'less'} {lever}")


class QuitRate(Uncertain):
    """Any change in quitting, such as from help to quit. 100 or more ends smoking at once."""

    model_config = ConfigDict(title="More quitting")
    multiplies = True

    type: Literal["quit_rate"] = "quit_rate"
    multiplier: _OnRate = _multiplier_key("the rate of quitting", 1.2)
    uncertainty: Share = uncertainty_key(0.0, _OWN)

    def changes(self, scene: Scene) -> list[Change]:
        return [_change("quitting", self.multiplier)]


class InitiationRate(Uncertain):
    """Any change in the rate at which young people start."""

    model_config = ConfigDict(title="Less starting")
    multiplies = True

    type: Literal["initiation_rate"] = "initiation_rate"
    multiplier: _OnRate = _multiplier_key("the rate of starting", 0.8)
    uncertainty: Share = uncertainty_key(0.0, _OWN)

    def changes(self, scene: Scene) -> list[Change]:
        return [_change("initiation", self.multiplier)]


class CigarettesPerDay(Policy):
    """Any change in how much smokers smoke."""

    model_config = ConfigDict(title="Cigarettes a day")
    multiplies = True

    type: Literal["cigarettes_per_day"] = "cigarettes_per_day"
    multiplier: Annotated[float, Field(ge=0, le=5), _Multiplier] = _multiplier_key(
        "the number of cigarettes a day", 0.8
    )

    def changes(self, scene: Scene) -> list[Change]:
        return [_change("dose", self.multiplier)]
