"""The excise as a law states it, in each year.

    excise = max(specific + rate * base, minimum)

The base is the retail price or the producer's. Money is real, and arrays are `[year]`.
"""

from dataclasses import dataclass, replace

import numpy as np

from smokecast.domain.money import Currency
from smokecast.domain.status_quo import PRODUCER, Market
from smokecast.domain.uprating import FROZEN, INDEXED, Uprating
from smokecast.scenarios.policies.schedules import Steps
from smokecast.support.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Duty:
    """An amount on a pack: the specific excise, or the minimum."""

    legal: Floats
    #: What its uprating multiplied it by, from the year before. NaN where a law names the amount.
    growth: Floats
    #: What changes in real terms have added, which no uprating touches.
    added: Floats

    @property
    def amount(self) -> Floats:
        return self.legal + self.added

    def named(
        self, steps: Steps, after: Uprating, currency: Currency, years: Ints, in_force: Flags
    ) -> "Duty":
        """Return it with amounts in the money of their years. Each holds until the next."""
        rules = (rule.growth(currency.inflation, years) for rule in (FROZEN, after))
        growth = np.where(years <= max(steps), *rules)
        legal, is_set = self.legal.copy(), in_force & (years >= min(steps))
        index = currency.index(years)
        for now in np.flatnonzero(is_set):
            if years[now] in steps:
                legal[now], growth[now] = steps[years[now]] / index[now], np.nan
            else:
                legal[now] = legal[now - 1] * growth[now]
        return Duty(legal, np.where(is_set, growth, self.growth), np.where(is_set, 0, self.added))

    def uprated(self, growth: Floats, during: Flags) -> "Duty":
        """Return it under another rule for some years. What that adds stays afterwards."""
        legal, factor = self.legal.copy(), 1.0
        for now, usual in enumerate(self.growth):
            if np.isnan(usual):
                factor = 1.0
            elif during[now]:
                factor *= growth[now] / usual
            legal[now] *= factor
        is_changed = during & ~np.isnan(self.growth)
        return Duty(legal, np.where(is_changed, growth, self.growth), self.added)

    def with_more(self, more: Floats) -> "Duty":
        return replace(self, added=self.added + more)


@dataclass(frozen=True)
class ExciseLaw:
    specific: Duty
    minimum: Duty
    rate: Floats
    on_producer: bool

    @classmethod
    def today(cls, market: Market | None, years: Ints) -> "ExciseLaw":
        """Return the law with no new policy. An excise of unknown split is money on a pack."""
        zero = np.zeros(len(years))
        nothing = Duty(zero, zero + 1, zero)
        if market is None:
            return cls(nothing, nothing, zero, on_producer=False)
        specific, rate = market.specific, market.ad_valorem
        if market.lacks_for_split:
            specific, rate = market.price * market.excise_share, 0
        duty = Duty(zero + specific, zero + 1, zero)
        if market.uprating != INDEXED:
            growth = market.uprating.growth(market.inflation, years)
            growth[years <= market.tax_year] = 1
            duty = Duty(specific * market.real_value(years), growth, zero)
        nothing = replace(nothing, growth=duty.growth)
        return cls(duty, nothing, zero + rate, market.ad_valorem_base == PRODUCER)

    def price(self, net: Floats, other_taxes: float, vat_rate: float) -> Floats:
        """Return the retail price that leaves makers and sellers `net`."""
        before_rate = net + self.specific.amount + other_taxes
        if self.on_producer:
            price = (before_rate + net * self.rate) * (1 + vat_rate)
        else:
            price = before_rate / (1 / (1 + vat_rate) - self.rate)
        return np.maximum(price, (net + self.minimum.amount + other_taxes) * (1 + vat_rate))

    def excise(self, price: Floats, other_taxes: float, vat_rate: float) -> Floats:
        """Return the excise within a retail price."""
        specific = self.specific.amount
        base = price
        if self.on_producer:
            base = (price / (1 + vat_rate) - other_taxes - specific) / (1 + self.rate)
        return np.maximum(specific + self.rate * base, self.minimum.amount)
