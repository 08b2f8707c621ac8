"""What makes up the price of a pack, in each year."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from smokecast.domain.status_quo import Market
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

    @classmethod
    def today(cls, market: Market | None, years: Ints) -> "Pack":
        """Return a pack that keeps its real value. With no market, its price is an index."""
        same = np.ones(len(years))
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
