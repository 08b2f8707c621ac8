"""A change in the excise on cigarettes."""

from collections.abc import Sequence
from math import log1p
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, model_validator

from smokecast.domain.status_quo import BEST_TAX_SHARE, Market, StatusQuo
from smokecast.domain.uprating import FROZEN, INDEXED, Uprating
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import ASSUMED, key
from smokecast.scenarios.policies.base import Obstacle
from smokecast.scenarios.policies.pack import Pack
from smokecast.scenarios.policies.price_and_demand import Demand, Increase, between
from smokecast.scenarios.policies.schedules import Amounts, Rates, Steps
from smokecast.scenarios.policies.tax_levels import (
    LEAST_AMOUNT,
    LEVELS,
    MOST_AMOUNT,
    Levels,
    percent,
)
from smokecast.scenarios.values import Amount, Select, Share, UpratingRule, number_schema
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import READER, Note, Notes, note

#: The changes in real terms, in the order in which they build on each other.
FORMS = ("excise", "per_pack", "tax_share")
#: The keys of a tax as a law states it, which may be given together.
LAW_KEYS = (*LEVELS, "uprating")
_MUCH_UNTAXED = 0.5
#: Shares that differ by less than this are the same, but for rounding.
ROUNDING = 1e-6
_PassThrough = Annotated[
    float,
    BeforeValidator(between(0, 3, "write 100% if the price rises by the whole tax.")),
    number_schema(0, 3),
]
NO_PRICE = Obstacle(
    "type",
    "no price is known",
    "Give the price and taxes under 'today' in the scenario, or in the dataset's today.csv. "
    "The policy 'price' needs neither.",
)


def _one_form(schema: dict[str, Any]) -> None:
    no_steps = {"yearly": {"const": False}, "phase_in": {"maximum": 1}}
    as_law = {"anyOf": [{"required": [name]} for name in LAW_KEYS], "properties": no_steps}
    schema["oneOf"] = [*({"required": [form]} for form in FORMS), as_law]
    del schema["properties"]["ages"]
    schema["properties"]["sex"] = {"const": "both", "description": "Everyone pays.", "title": "Sex"}


class Tax(Demand):
    """A change in the excise on cigarettes: a rise in real terms, or the levels in a law."""

    model_config = ConfigDict(title="Tax rise", json_schema_extra=_one_form)

    type: Literal["tax"] = "tax"
    excise: Increase | None = key(
        None, "Rise in excise", "The rise in the excise on a pack. It is negative for a cut.",
        "change", (0, 3, 0.05), example=0.5, main=True,
    )  # fmt: skip
    per_pack: Amount | None = key(
        None, "Added to a pack", "The excise to add to a pack of 20, in the results' currency.",
        "money", (0, 5, 0.05), example=1, main=True, on_pack=True,
    )  # fmt: skip
    tax_share: Share | None = key(
        None, "Tax share", "Raise the excise until all taxes are this share of the price.",
        "share", (0.3, 0.95, 0.01), example=BEST_TAX_SHARE, main=True,
    )  # fmt: skip
    specific: Amounts | None = key(
        None, "Specific excise",
        "The new excise in money on a pack of 20, in the money of its year. It replaces today's.",
        "money", (0, 10, 0.05), example=3, main=True, schedule=True, on_pack=True,
    )  # fmt: skip
    ad_valorem: Rates | None = key(
        None, "Ad valorem excise", "The new rate in the law, on the same base as today's.",
        "share", (0, 0.8, 0.01), example=0.5, main=True, schedule=True,
    )  # fmt: skip
    minimum: Amounts | None = key(
        None, "Minimum excise", "A floor on all the excise on a pack, in the money of its year.",
        "money", (0, 10, 0.05), example=4.3, main=True, schedule=True, on_pack=True,
    )  # fmt: skip
    uprating: UpratingRule | None = key(
        None, "Uprating",
        "How the specific excise and the minimum move each year after the last step: none, "
        "inflation, 5% or inflation + 2%. The default is today's.",
        example="inflation + 2%", main=True,
    )  # fmt: skip
    pass_through: _PassThrough = key(
        1.0, "Pass-through", "The share of the tax's full rise in price that sellers charge.",
        "share", (0.5, 1.5, 0.05), source=ASSUMED,
    )  # fmt: skip
    illicit_share: Share = key(
        0.0, "Lost to illicit trade", "The share of lost sales that goes to the illicit market.",
        "share", source=ASSUMED,
    )  # fmt: skip

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        forms, as_law = self._given(FORMS), self._given(LAW_KEYS)
        if forms and as_law:
            raise KeyProblemError(
                f"is a change in real terms, and '{as_law[0]}' states a law. Give each in an entry "
                "of its own.",
                forms[0],
            )
        if len(forms) != 1 and not as_law:
            raise ValueError(
                "give exactly one of 'excise' (a rise, as in 50%), 'per_pack' (money to add) and "
                "'tax_share' (the share of the price to reach, as in 75%). Or give a law's "
                "'specific', 'ad_valorem', 'minimum' or 'uprating'."
            )
        if as_law:
            self._check_law()
        if self.sex != "both" or self.ages is not None:
            name = "sex" if self.ages is None else "ages"
            raise KeyProblemError("everyone pays the same tax. Remove this key.", name)
        self.refuse_if_steep("excise")
        if self.tax_share is not None:
            self._check_share(self.tax_share)
        return self

    def _given(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def _schedules(self) -> dict[str, Steps]:
        return {name: steps for name in LEVELS if isinstance(steps := getattr(self, name), dict)}

    def _check_law(self) -> None:
        if self.yearly or self.phase_in > 1:
            raise KeyProblemError(
                "is for a change in real terms. For a law, give a value for each year, as in "
                "'specific: {2027: 2, 2028: 3}', or an 'uprating'.",
                "yearly" if self.yearly else "phase_in",
            )
        for name, steps in self._schedules().items():
            if self.start and min(steps) < self.start:
                raise KeyProblemError(f"is after the first year of '{name}'. Remove it.", "start")
            if self.end and max(steps) > self.end:
                raise KeyProblemError(f"is before the last year of '{name}'. Remove it.", "end")

    def resolve(self, base_year: int, select: Select) -> Self:
        """Return it resolved. A law starts with its first step."""
        firsts = {name: min(steps) for name, steps in self._schedules().items()}
        for name, first in firsts.items():
            if first <= base_year:
                raise KeyProblemError(
                    f"{first} is in the past: the dataset's base year is {base_year}. Start in "
                    f"{base_year + 1} or later, and give the level in force under 'today'.",
                    name,
                )
        has_single_value = len(firsts) < len(self._given(LEVELS))
        if not firsts or (has_single_value and self.start):
            return super().resolve(base_year, select)
        dated = self.model_copy(update={"start": min(firsts.values())})
        return super(Tax, dated).resolve(base_year, select)

    @property
    def levels(self) -> Levels | None:
        """What it sets, if it states a law."""
        if not self._given(LAW_KEYS):
            return None
        single = {name: {self.first_year: getattr(self, name)} for name in self._given(LEVELS)}
        uprating = None if self.uprating is None else Uprating.read(self.uprating)
        return Levels(single | self._schedules(), uprating, self.first_year)

    def _check_share(self, share: float) -> None:
        if share == 1:
            raise KeyProblemError(
                "must be under 100%: no tax is the whole price, since the seller needs a part. "
                f"WHO's best practice is {BEST_TAX_SHARE:.0%}.",
                "tax_share",
            )
        if self.yearly:
            raise KeyProblemError(
                "a tax share is reached once. To reach it in steps, use 'phase_in'.", "yearly"
            )

    @property
    def rank(self) -> tuple[int, float]:
        """A law's levels come first, with the higher last, and then an uprating of them."""
        if levels := self.levels:
            height = sum(sum(steps.values()) for steps in levels.steps.values())
            return (-2, height) if levels.steps else (-1, (levels.uprating or INDEXED).rise)
        return 1 + FORMS.index(self._given(FORMS)[0]), 0

    @property
    def is_timeless(self) -> bool:
        return (self.specific is None and self.minimum is None) or self.uprating == str(FROZEN)

    @property
    def is_repealed(self) -> bool:
        return super().is_repealed and self._given(LAW_KEYS) != ["uprating"]

    @property
    def last_step(self) -> int:
        if self.end and not self.is_repealed:
            return self.end
        return self.levels.last_step if self.levels else super().last_step

    def reading(self, market: Market) -> str:
        """Return it in words, for the user to check."""
        if levels := self.levels:
            return levels.reading(market, self.end)
        if self.excise is not None:
            way = "cut" if self.excise < 0 else "rise"
            words = f"a real {way} of {percent(abs(self.excise))} in the excise"
        elif self.per_pack is not None:
            words = f"{self.per_pack:,.10g} more excise on a pack, in {market.currency.label},"
        else:
            words = f"taxes of at least {percent(self.tax_share or 0)} of the price"
        when = f" {'each year ' * self.yearly}from {self.first_year}"
        phased = f", phased in over {self.phase_in} years" if self.phase_in > 1 else ""
        return words + when + (f" to {self.end}" if self.end else "") + phased

    def reach(self, status_quo: StatusQuo) -> float:
        assert status_quo.market is not None
        return status_quo.market.taxed_share * (1 - self.illicit_share)

    @property
    def is_floor(self) -> bool:
        return self.tax_share is not None

    def size(self, today: Pack) -> float:
        if self.is_floor:
            return max(self._to_reach_share(today)[0], ROUNDING)
        return self.per_pack or log1p(self.excise or 0)

    def move(self, pack: Pack, rises: Floats, years: Ints, market: Market | None) -> Pack:
        if market and (levels := self.levels):
            law = levels.applied(pack.law, market, years, self.in_force(years))
            return pack.under(law, self.pass_through)
        if self.excise is not None:
            more = pack.excise * ((1 + self.excise) ** rises - 1)
        elif self.per_pack is not None:
            more = self.per_pack * rises
        else:
            more = self._to_reach_share(pack) * rises
        return pack.with_more(more, (self.pass_through - 1) * more)

    def _to_reach_share(self, pack: Pack) -> Floats:
        """Return the excise to add. A pack that is taxed enough already gets none."""
        gap = (self.tax_share or 0) * pack.price - pack.tax
        return np.where(gap > ROUNDING * pack.price, gap, 0) / self._gap_closed(pack.vat_rate)

    def _gap_closed(self, vat_rate: float) -> float:
        """Return what a unit of excise adds to the tax, less what it adds to the tax needed."""
        in_price = self.pass_through * (1 + vat_rate)
        return 1 + self.pass_through * vat_rate - (self.tax_share or 0) * in_price

    def obstacle(self, status_quo: StatusQuo) -> Obstacle | None:
        market = status_quo.market
        if market is None:
            return NO_PRICE
        if levels := self.levels:
            return levels.obstacle(market)
        if self.excise and not market.excise_share:
            return Obstacle("excise", "there is no excise to raise", "Use per_pack or tax_share.")
        if self.per_pack and not LEAST_AMOUNT <= self.per_pack / market.price <= MOST_AMOUNT:
            return _wrong_scale(self.per_pack, market)
        return None if self.tax_share is None else self._share_obstacle(self.tax_share, market)

    def remarks(self) -> list[Note]:
        said = note(
            "illicit-share",
            "'illicit_share' lowers the gain in health, but not the revenue: legal sales fall by "
            "the elasticity, wherever the lost sales go. For a larger loss, give a stronger "
            "'legal_elasticity'.",
        )
        return [said] if self.illicit_share else []

    def caveats(self, status_quo: StatusQuo, years: Ints) -> list[Note]:
        assert status_quo.market is not None
        caveats = Notes(super().caveats(status_quo, years))
        if status_quo.market.taxed_share <= _MUCH_UNTAXED:
            caveats.note(
                "much-untaxed",
                "In {here}, we estimate that half of smoking or more pays little tax, as bidis and "
                "illicit cigarettes do. A tax on cigarettes does not reach that part. The estimate "
                "is rough: give your own as 'taxed_share', under 'today'.",
                audience=READER,
            )
        if {"price", "tax"} & set(status_quo.stood_in):
            caveats.note(
                "price-stood-in",
                "No price or tax is reported for {here}, so similar countries stand in.",
                audience=READER,
            )
        if "packs" in status_quo.stood_in:
            caveats.note(
                "sales-stood-in",
                "No revenue is reported for {here}, so sales are estimated from similar countries, "
                "and revenue can be out several times over. Give your own 'revenue' or 'packs' "
                "under 'today'.",
                audience=READER,
            )
        return caveats

    def _share_obstacle(self, share: float, market: Market) -> Obstacle | None:
        if share < market.tax_share - ROUNDING:
            return Obstacle(
                "tax_share",
                "taxes are above that share of the price already",
                f"They are about {market.tax_share:.1%}. Give a higher share, correct that figure "
                "under 'today', or use a negative 'excise' for a cut.",
            )
        if self._gap_closed(market.vat_rate) < ROUNDING:
            reason = "the price would rise too fast for taxes to reach that share"
            return Obstacle("pass_through", reason, "Lower it, or the tax share.")
        return None


def _wrong_scale(amount: float, market: Market) -> Obstacle:
    return Obstacle(
        "per_pack",
        "the amount is out of scale with the price of a pack",
        f"It would add {amount:,.10g} to a price of {market.price:,.10g}, in "
        f"{market.currency.label}. Convert it to that money, or give your own currency, "
        "exchange_rate and year under 'today'.",
    )
