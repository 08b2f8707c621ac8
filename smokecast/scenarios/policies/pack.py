"""What makes up the price of a pack, in each year."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from smokecast.domain.status_quo import Market
from smokecast.domain.uprating import INDEXED
from smokecast.scenarios.policies.excise_law import ExciseLaw
from smokecast.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Sales:
    """A taxed pack in each year from the base year, and how many of them a smoker buys."""

    #: Money for one pack, `[year]`. `tax` is every tax, the excise among them.
    price: Floats
    tax: Floats
    excise: Floats
    #: The multiplier on packs for each smoker, `[year, draw]`.
    per_smoker: Floats
    #: Returns the same at other legal elasticities, `[year, elasticity]`, if the price has moved.
    per_smoker_at: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True)
class Pack:
    """What makes up the price of a pack. Money is `[year]`."""

    #: What the maker and the seller get.
    net: Floats
    excise: Floats
    other_taxes: float
    vat_rate: float
    #: The law that gives that excise.
    law: ExciseLaw

    @classmethod
    def today(cls, market: Market | None, years: Ints) -> "Pack":
        """Return the pack with no new policy. With no market, its price is an index.

        All keeps its real value, except a specific excise that is not uprated with inflation.
        """
        same, law = np.ones(len(years)), ExciseLaw.today(market, years)
        if market is None:
            return cls(same, 0 * same, 0, 0, law)
        net, excise = (market.price * s * same for s in (1 - market.tax_share, market.excise_share))
        other_taxes, vat_rate = market.price * market.other_tax_share, market.vat_rate
        if market.uprating != INDEXED:
            excise[:] = law.excise(law.price(net, other_taxes, vat_rate), other_taxes, vat_rate)
        return cls(net, excise, other_taxes, vat_rate, law)

    @property
    def price(self) -> Floats:
        return (self.net + self.excise + self.other_taxes) * (1 + self.vat_rate)

    @property
    def tax(self) -> Floats:
        return self.price - self.net

    def sold(self, per_smoker: Floats) -> Sales:
        return Sales(self.price, self.tax, self.excise, per_smoker)

    def with_more(self, excise: Floats, net: Floats) -> "Pack":
        """Return it after a change in real terms, which is in all the excise, whatever its form."""
        pack = replace(self, excise=self.excise + excise, net=np.maximum(self.net + net, 0))
        # The law is restated to give that excise, so that a later law can change one part of it.
        law = self.law
        base = pack.net - self.net if law.on_producer else pack.price - self.price
        minimum = law.minimum.with_more(np.where(law.minimum.legal > 0, excise, 0))
        specific = law.specific.with_more(excise - law.rate * base)
        return replace(pack, law=replace(law, specific=specific, minimum=minimum))

    def under(self, law: ExciseLaw, pass_through: float) -> "Pack":
        """Return it under another law, if sellers charge a share of the full rise in price."""
        taxes = self.other_taxes, self.vat_rate
        rise = law.price(self.net, *taxes) - self.law.price(self.net, *taxes)
        charged, least = self.price + pass_through * rise, law.price(0 * self.net, *taxes)
        excise = law.excise(np.maximum(charged, least), *taxes)
        net = (charged / (1 + self.vat_rate) - self.other_taxes - excise) * (charged > least)
        excise, net = np.where(rise == 0, (self.excise, self.net), (excise, net))
        return replace(self, net=net, excise=excise, law=law)
