"""The price of a pack over the years, and how smokers respond to it.

The equations are those of van Walbeek's TETSiM (Tobacco Control 2010; 19: 31-6).
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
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
from smokecast.scenarios.values import Share, is_percentage, number, number_schema, percent_hint
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import READER, Note, Notes

#: The first and last age, or None for all.
AgeLimit = tuple[int, int] | None

#: Summan et al. 2020, Table 1: in high-income countries, and elsewhere.
HIGH_INCOME_ELASTICITY, OTHER_ELASTICITY = -0.4, -0.5
#: The young respond to price this many times as much as adults.
_YOUTH = 2
#: No change in price ends all sales, or makes them endless.
_ALMOST_ALL = 0.999
#: From here up, a number with no per cent sign more likely lacks one than means 500% or more.
_AMBIGUOUS_INCREASE = 5
_LARGEST_INCREASE = 100
#: About the largest multiple of a real price that we have checked against: South Africa's.
_FAR = 3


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


@dataclass(frozen=True)
class Sales:
    """A taxed pack in each year from the base year, and how many of them a smoker buys."""

    #: Money for one pack, `[year]`. `tax` is every tax, the excise among them.
    price: Floats
    tax: Floats
    excise: Floats
    #: The multiplier on packs for each smoker, `[year, draw]`.
    per_smoker: Floats


@dataclass(frozen=True)
class Pack:
    """What makes up the price of a pack. Money is `[year]`."""

    #: What the maker and the seller get.
    net: Floats
    excise: Floats
    other_taxes: float
    vat_rate: float

    @classmethod
    def today(cls, market: Market | None, n_years: int) -> "Pack":
        """Return a pack that keeps its real value. With no market, its price is an index."""
        same = np.ones(n_years)
        if market is None:
            return cls(same, 0 * same, 0, 0)
        net, excise = (market.price * s * same for s in (1 - market.tax_share, market.excise_share))
        return cls(net, excise, market.price * market.other_tax_share, market.vat_rate)

    @property
    def price(self) -> Floats:
        return (self.net + self.excise + self.other_taxes) * (1 + self.vat_rate)

    @property
    def tax(self) -> Floats:
        return self.price - self.net

    def sold(self, per_smoker: Floats) -> Sales:
        return Sales(self.price, self.tax, self.excise, per_smoker)

    def with_more(self, excise: Floats, net: Floats) -> "Pack":
        return replace(self, excise=self.excise + excise, net=np.maximum(self.net + net, 0))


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

    yearly: bool = key(
        False, "Every year", "Repeat the rise each year. The end is then the last rise.", main=True
    )
    elasticity: _Elasticity | None = key(
        None, "Price elasticity",
        "The change in sales for each 1% more in price. The default is -0.4 in high-income "
        "countries, and -0.5 elsewhere.",
        "elasticity", (-1.2, 0, 0.05), source="Summan et al. 2020", example=OTHER_ELASTICITY,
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
    def move(self, pack: Pack, years: Ints) -> Pack:
        """Return the pack after this policy, given the pack that the earlier ones leave."""

    @property
    def rank(self) -> int:
        """Its place among policies that start in the same year."""
        return 0

    @property
    def acts_on_smoking(self) -> bool:
        """False if its effect on smoking comes from `changes`, and not from the price path."""
        return True

    def reach(self, status_quo: StatusQuo) -> float:
        """Return the share of the response in sales that is a true change in smoking."""
        return 1.0

    def caveats(self, status_quo: StatusQuo, years: Ints) -> list[Note]:
        caveats, today = Notes(), Pack.today(status_quo.market, len(years))
        pack = self.move(today, years)
        if (pack.price > _FAR * today.price).any():
            caveats.warn(
                "price-tripled",
                "'{policy}' more than triples the price in {here}. Elasticities come from smaller "
                "changes, so the results are a guess, and revenue may be far too high.",
                audience=READER,
                policy=self.type,
            )
        if not pack.net.all():
            caveats.warn(
                "nothing-for-sellers",
                "'{policy}' leaves makers and sellers nothing of the price in {here}, which cannot "
                "last. Check its size, and a tax's 'pass_through'.",
                audience=READER,
                policy=self.type,
            )
        if self.acts_on_smoking and self.elasticity is None and status_quo.high_income is None:
            caveats.note(
                "no-income-group",
                "No income group is known for {here}, so the elasticity is {elasticity}. For a "
                "high-income place, give 'elasticity: {high_income}'.",
                elasticity=OTHER_ELASTICITY,
                high_income=HIGH_INCOME_ELASTICITY,
            )
        return caveats

    def rises(self, years: Ints) -> Floats:
        """Return `[year]`: how many times the rise has been made."""
        return self.strength(years).cumsum() if self.yearly else self.strength(years)

    def refuse_if_steep(self, name: str) -> None:
        if self.yearly and (rise := getattr(self, name) or 0) >= 1:
            raise KeyProblemError(
                f"a yearly rise must be under 100%, not {rise:.0%}. {percent_hint(rise)}", name
            )

    def response(self, price: Floats, scene: Scene) -> Response:
        """Return the response to a price `[year]`, given as a multiple of today's."""
        usual = HIGH_INCOME_ELASTICITY if scene.status_quo.high_income else OTHER_ELASTICITY
        elasticity = np.atleast_1d(usual if self.elasticity is None else self.elasticity)
        errors = relative_errors(self.uncertainty, scene.sampler, "price", "elasticity")
        change = arc(price)[:, None] * elasticity * (1 if errors is None else 1 + errors)
        half = np.clip(change / 2, -_ALMOST_ALL, _ALMOST_ALL)
        sales, reach = (1 + half) / (1 - half), self.reach(scene.status_quo)
        fall = -self.prevalence_share * change * reach
        left, starting = (1 - np.minimum(times * fall, _ALMOST_ALL) for times in (1, _YOUTH))
        return Response(sales, left, starting, 1 + (sales - 1) * reach)


def arc(price: Floats) -> Floats:
    """Return the change from a price of 1, over the mean of the two prices."""
    return 2 * (price - 1) / (price + 1)


class PricePath:
    """The one path that a place's price takes, however many policies move it.

    The response is always to the whole change from today's price, so a rise in steps has the
    effect of one rise of the same size. Each policy answers for its own stretch of that change.
    """

    def __init__(self, policies: Sequence[Demand], scene: Scene) -> None:
        self._policies, self._scene = policies, scene
        self._packs = [Pack.today(scene.status_quo.market, len(scene.years))]
        for policy in policies:
            self._packs.append(policy.move(self._packs[-1], scene.years))
        self._responses = [self._stretch(index, scene) for index in range(len(policies))]

    def factors(self) -> Iterator[tuple[Factors, AgeLimit]]:
        """Yield the effects on smoking: together, for all policies with the same limit on ages."""
        for ages in dict.fromkeys(policy.ages for policy in self._policies):
            alike = [
                n for n, p in enumerate(self._policies) if p.ages == ages and p.acts_on_smoking
            ]
            whole = self._product([self._responses[n] for n in alike])
            if (whole.consumption == 1).all():
                continue
            left, starting = (_as_factor(part) for part in (whole.smokers, whole.initiation))
            dose = _as_factor(self._cutting_down(alike))
            # In the year of a rise, those who quit at once are its whole effect on quitting.
            settled = np.maximum(left, np.minimum(np.roll(left, 1, axis=1), 1))
            yield Factors(starting, np.maximum(2 - settled, 0), dose, smokers=left), ages

    def sales(self) -> Sales | None:
        """Return what is sold, if the place has a market and a policy moves its price."""
        if not (self._policies and self._scene.status_quo.market):
            return None
        whole = self._product(self._responses)
        # Sales follow the smokers, so those who quit at once are counted already. So is any
        # cutting down that has become a change in dose.
        counted = np.minimum(whole.smokers, 1) * self._cutting_down(range(len(self._policies)))
        return self._packs[-1].sold(whole.sales / counted)

    def _stretch(self, index: int, scene: Scene) -> Response:
        before, after = (
            self._policies[index].response(pack.price / self._packs[0].price, scene)
            for pack in self._packs[index : index + 2]
        )
        return Response(*(new / old for new, old in zip(after, before, strict=True)))

    def _cutting_down(self, indexes: Sequence[int]) -> Floats:
        """Return `[year, 1]`: the multiplier on cigarettes a day, which takes no range."""
        central = replace(self._scene, sampler=replace(self._scene.sampler, draws=0))
        counting = [n for n in indexes if self._policies[n].count_cutting_down]
        whole = self._product([self._stretch(n, central) for n in counting])
        return whole.consumption / np.minimum(whole.smokers, 1)

    def _product(self, responses: Sequence[Response]) -> Response:
        whole = Response(*[np.ones((len(self._scene.years), 1))] * len(Response._fields))
        for response in responses:
            whole = Response(*(a * b for a, b in zip(whole, response, strict=True)))
        return whole


def _as_factor(values: Floats) -> Floats:
    return values[None].astype(np.float32)
