"""A place before any new policy: its money, its cigarette market and its measures in force."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from smokecast.domain.money import (
    DOLLARS,
    MONEY_YEAR,
    US_INFLATION,
    Currency,
    Inflation,
    Money,
)
from smokecast.domain.uprating import INDEXED, Uprating
from smokecast.support.arrays import Floats, Ints

#: The MPOWER measures other than tax, by their names in files.
MEASURES = {
    "smoke_free": "smoke-free places",
    "help_to_quit": "help to quit",
    "warnings": "warnings on packs",
    "campaigns": "media campaigns",
    "advertising_bans": "advertising bans",
}
#: The share of each measure's full effect at WHO's levels from the weakest to 5. The effects are
#: Abridged SimSmoke's; which of its levels stands for each of WHO's is an assumption.
WHO_LEVELS = {
    "smoke_free": (0, 2 / 9, 6 / 9, 1),
    "help_to_quit": (0, 1 / 3.75, 2.125 / 3.75, 1),
    "warnings": (0, 0.5, 0.75, 1),
    "campaigns": (0, 1 / 6.5, 3.5 / 6.5, 1),
    "advertising_bans": (0, 1 / 5, 3 / 5, 1),
}
#: WHO's level 1 means that there are no data.
WEAKEST_LEVEL = 2
#: Best practice, by WHO's measure: all taxes as a share of the retail price.
BEST_TAX_SHARE = 0.75
#: The prices that an ad valorem excise may be a rate on. The producer's is that before all taxes.
RETAIL, PRODUCER = "retail", "producer"
#: A higher ad valorem rate more likely lacks its per cent sign.
MOST_RATE = 5


@dataclass(frozen=True)
class Market:
    """A pack of 20 of the most sold cigarettes, and how many packs pay tax."""

    price: float
    #: Shares of the retail price. Other taxes are duties and levies, but not VAT.
    excise_share: float
    other_tax_share: float
    #: Charged on the price before VAT.
    vat_rate: float
    #: Taxed packs sold in `year`.
    packs: float
    year: int
    #: The share of smoking that taxes on cigarettes reach.
    taxed_share: float = 1.0
    #: The yearly change in taxed packs for each smoker.
    sales_trend: float = 0.0
    #: Standard errors of the logs.
    price_error: float = 0.0
    packs_error: float = 0.0
    currency: Currency = DOLLARS
    #: The place's own, whatever the currency. It erodes an excise that is not uprated.
    inflation: Inflation = US_INFLATION
    #: The share of the excise that is a rate, and the price that it is a rate on: "retail" or
    #: "producer". None where that is not known.
    ad_valorem_part: float | None = None
    ad_valorem_base: str | None = None
    #: How the specific excise moves with no new policy, after the year that the figures are for.
    uprating: Uprating = INDEXED
    tax_year: int = MONEY_YEAR

    @property
    def tax_share(self) -> float:
        """All taxes, as a share of the retail price."""
        return self.excise_share + self.other_tax_share + self.vat_rate / (1 + self.vat_rate)

    @property
    def revenue(self) -> float:
        return self.price * self.tax_share * self.packs

    @property
    def specific(self) -> float:
        """The excise that is money on a pack: all of it, if the split is not known."""
        return self.price * self.excise_share * (1 - (self.ad_valorem_part or 0))

    @property
    def ad_valorem_price(self) -> float:
        return self.price * (1 - self.tax_share if self.ad_valorem_base == PRODUCER else 1)

    @property
    def ad_valorem(self) -> float:
        """The rate in the law, if its base is known."""
        return (self.price * self.excise_share - self.specific) / self.ad_valorem_price

    @property
    def lacks_for_split(self) -> str:
        """The keys that a user must give before the two parts of the excise can move apart."""
        if self.ad_valorem_part is None:
            return "'specific', 'ad_valorem' and, if that is not 0, 'ad_valorem_base'"
        if self.ad_valorem_part and self.ad_valorem_base is None:
            return "'ad_valorem_base' (retail or producer), with 'specific' and 'ad_valorem'"
        return ""

    def real_value(self, years: Ints) -> Floats:
        """Return `[year]`: what is left of the specific excise's real value, with no new policy."""
        later = np.arange(self.tax_year + 1, years[-1] + 1)
        values = np.append(1, self.uprating.growth(self.inflation, later).cumprod())
        return values[np.maximum(years - self.tax_year, 0)]

    def converted(self, currency: Currency) -> "Market":
        if currency == self.currency:
            return self
        price = self.price / self.currency.per_dollar * currency.per_dollar
        return replace(self, price=price, currency=currency)


@dataclass(frozen=True)
class SalesSpreads:
    """How far taxed sales may stray from the forecast. The first two are standard deviations."""

    #: Of the log of their elasticity.
    elasticity: float = 0.0
    #: Of a year's change in the log of taxed packs for each smoker.
    drift: float = 0.0
    #: The part of the drift's variance that all places share.
    shared: float = 0.0


@dataclass(frozen=True)
class StatusQuo:
    """What is known of a place's prices and policies, which may be nothing."""

    market: Market | None = None
    #: By each of `MEASURES` that is known: the share of best practice's effect that is in force.
    in_force: Mapping[str, float] = field(default_factory=dict)
    #: By the World Bank's grouping. None for a place that is in no group.
    high_income: bool | None = None
    #: By "price", "tax", "packs" and each measure: the last year of the evidence for it. One
    #: that has a figure but no year was estimated from similar places.
    years: Mapping[str, int] = field(default_factory=dict)
    #: Those of the same names that the user gave. The others are smokecast's estimates.
    given: frozenset[str] = frozenset()
    #: What every price elasticity is multiplied by. Only an income group's is not 1.
    price_response: float = 1.0
    #: Its country's money, and whether built-in sums stay in that whatever the exchange rate.
    money: Money | None = None
    in_local_money: bool = False
    spreads: SalesSpreads = SalesSpreads()

    @property
    def stood_in(self) -> tuple[str, ...]:
        """The names of the figures that were estimated from similar places."""
        known = [*(("price", "tax", "packs") if self.market else ()), *self.in_force]
        return tuple(name for name in known if name not in {*self.years, *self.given})
