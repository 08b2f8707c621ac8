"""How smokers respond to the price of a pack.

The equations are those of van Walbeek's TETSiM (Tobacco Control 2010; 19: 31-6).
"""

from abc import abstractmethod
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, PlainSerializer

from smokecast.domain.status_quo import Market, StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import (
    SIMSMOKE,
    Factors,
    Scene,
    Uncertain,
    relative_errors,
    uncertainty_key,
)
from smokecast.scenarios.policies.pack import Pack
from smokecast.scenarios.values import Share, is_percentage, number, number_schema, percent_hint
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import Note, Notes

#: Summan et al. 2020, Table 1: in high-income countries, and elsewhere.
HIGH_INCOME_ELASTICITY, OTHER_ELASTICITY = -0.4, -0.5
#: The young respond to price this many times as much as adults.
_YOUTH = 2
#: No change in price ends all sales, or makes them endless.
_ALMOST_ALL = 0.999
#: From here up, a number with no per cent sign more likely lacks one than means 500% or more.
_AMBIGUOUS_INCREASE = 5
_LARGEST_INCREASE = 100


def _increase(value: Any) -> float:
    increase = number(value)
    hint = "" if is_percentage(value) else f" {percent_hint(increase)}"
    if increase <= -1:
        raise ValueError(
            f"{value} would make it zero or negative: a cut must be less than 100%."
            f"{hint if -100 < increase < -1 else ''}"
        )
    if increase >= _AMBIGUOUS_INCREASE and hint:
        raise ValueError(
            f"{value} would be a rise of {increase:.0%}.{hint} "
            f"If you do mean {increase:.0%}, write it so."
        )
    if increase > _LARGEST_INCREASE:
        raise ValueError(f"must be at most {_LARGEST_INCREASE:.0%}, not {value}.")
    return increase


def _write_increase(increase: float) -> float | str:
    return increase if increase < _AMBIGUOUS_INCREASE else f"{Decimal(str(increase)):%}"


def between(least: float, most: float, advice: str) -> Callable[[Any], float]:
    """Return a check that a number is in a range, which gives `advice` if it is not."""

    def check(value: Any) -> float:
        if not least <= (result := number(value)) <= most:
            raise ValueError(f"must be from {least} to {most}, not {value}: {advice}")
        return result

    return check


Increase = Annotated[
    float,
    BeforeValidator(_increase),
    PlainSerializer(_write_increase),
    number_schema(-1, _AMBIGUOUS_INCREASE),
]
_Elasticity = Annotated[
    float, BeforeValidator(between(-3, 0, "a rise in price lowers sales, as in -0.5."))
]
_LegalElasticity = Annotated[
    float, BeforeValidator(between(-10, 0, "a rise in price lowers taxed sales, as in -0.8."))
]


class Response(NamedTuple):
    """Multipliers `[year, draw]`."""

    #: On taxed packs.
    sales: Floats
    smokers: Floats
    initiation: Floats
    #: On all that is smoked, taxed or not.
    consumption: Floats


class Demand(Uncertain):
    """A policy that moves the price, and so acts through the elasticity of demand."""

    multiplies = True

    yearly: bool = key(
        False, "Every year", "Repeat the rise each year. The end is then the last rise.", main=True
    )
    elasticity: _Elasticity | None = key(
        None, "Price elasticity",
        "The change in sales for each 1% more in price. The default is -0.4 in high-income "
        "countries, and -0.5 elsewhere.",
        "elasticity", (-1.2, 0, 0.05), source="Summan et al. 2020", example=OTHER_ELASTICITY,
    )  # fmt: skip
    legal_elasticity: _LegalElasticity | None = key(
        None, "Elasticity of taxed sales",
        "The same for taxed sales, which also lose to smuggling, buying abroad and cheaper "
        "products. It moves revenue and not health. The default is the price elasticity.",
        "elasticity", (-2.5, 0, 0.05), example=-0.8,
    )  # fmt: skip
    prevalence_share: Share = key(
        0.4, "Share from quitting",
        "The share of the fall in sales that comes from fewer smokers, not from cutting down.",
        "share", source="TETSiM (van Walbeek 2010)",
    )  # fmt: skip
    count_cutting_down: bool = key(
        False, "Count cutting down", "Let fewer cigarettes a day lower smokers' risks too.",
        source="The models that we compare with leave it out",
    )  # fmt: skip
    uncertainty: Share = uncertainty_key(0.25, f"{SIMSMOKE}'s range for price")

    @abstractmethod
    def move(self, pack: Pack, rises: Floats, years: Ints, market: Market | None) -> Pack:
        """Return the pack after this policy, given the pack that the earlier ones leave.

        `rises[year]` is how many times its rise has been made.
        """

    @abstractmethod
    def size(self, today: Pack) -> float:
        """Return how large its rise is, on a scale that suits others of its rank."""

    @property
    def is_floor(self) -> bool:
        """Whether it names a level to reach, and so does nothing where others have reached it."""
        return False

    @property
    def rank(self) -> tuple[int, float]:
        """Its place among policies that start in the same year: by its kind, then within that."""
        return 0, 0

    @property
    def is_repealed(self) -> bool:
        """Whether the price goes back after its `end`."""
        return self.end is not None and not self.yearly

    @property
    def acts_on_smoking(self) -> bool:
        """False if its effect on smoking comes from `own_factors`, and not from the price path."""
        return True

    def own_factors(self, rises: Floats, scene: Scene) -> Factors:
        return Factors()

    def reach(self, status_quo: StatusQuo) -> float:
        """Return the share of the response in sales that is a true change in smoking."""
        return 1.0

    def caveats(self, status_quo: StatusQuo, years: Ints) -> list[Note]:
        caveats = Notes()
        if self.acts_on_smoking and self.elasticity is None and status_quo.high_income is None:
            caveats.note(
                "no-income-group",
                "No income group is known for {here}, so the elasticity is {elasticity}. For a "
                "high-income place, give 'elasticity: {high_income}'.",
                elasticity=OTHER_ELASTICITY,
                high_income=HIGH_INCOME_ELASTICITY,
            )
        return caveats

    def rises(self, strength: Floats) -> Floats:
        """Return `[year]`: how many times the rise has been made."""
        return strength.cumsum() if self.yearly else strength

    def refuse_if_steep(self, name: str) -> None:
        if self.yearly and (rise := getattr(self, name) or 0) >= 1:
            raise KeyProblemError(
                f"a yearly rise must be under 100%, not {rise:.0%}. {percent_hint(rise)}", name
            )

    def elasticity_in(self, status_quo: StatusQuo) -> float:
        usual = usual_elasticity(status_quo.high_income)
        return usual if self.elasticity is None else self.elasticity

    def response(self, price: Floats, scene: Scene) -> Response:
        """Return the response to a price `[year]`, given as a multiple of today's."""
        elasticity = self.elasticity_in(scene.status_quo)
        errors = relative_errors(self.uncertainty, scene.sampler, "price", "elasticity")
        rise = arc(price)[:, None] * scene.status_quo.price_response
        stretch = 1 if errors is None else 1 + errors
        change = rise * elasticity * stretch
        sales, reach = sales_ratio(change), self.reach(scene.status_quo)
        legal = elasticity if self.legal_elasticity is None else self.legal_elasticity
        if errors is not None:
            # Skewed, and each place's own: borders and enforcement differ more than smokers do.
            own = scene.sampler.normal("legal elasticity", scene.location)
            stretch = stretch * np.exp(scene.status_quo.spreads.elasticity * own)
        fall = -self.prevalence_share * change * reach
        left, starting = (1 - np.minimum(times * fall, _ALMOST_ALL) for times in (1, _YOUTH))
        return Response(
            sales_ratio(rise * legal * stretch), left, starting, 1 + (sales - 1) * reach
        )


def usual_elasticity(high_income: bool | None) -> float:
    return HIGH_INCOME_ELASTICITY if high_income else OTHER_ELASTICITY


def sales_ratio(change: Floats) -> Floats:
    """Return new sales over old, from their `change` over the mean of the two."""
    half = np.clip(change / 2, -_ALMOST_ALL, _ALMOST_ALL)
    return (1 + half) / (1 - half)


def arc(price: Floats) -> Floats:
    """Return the change from a price of 1, over the mean of the two prices."""
    return 2 * (price - 1) / (price + 1)
