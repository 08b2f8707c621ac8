"""A place before any new policy: its money, its cigarette market and its measures in force."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from smokecast.domain.money import DOLLARS as DOLLARS
from smokecast.domain.money import MONEY_YEAR as MONEY_YEAR
from smokecast.domain.money import US_INFLATION, Inflation, Money
from smokecast.domain.money import USD as USD
from smokecast.domain.money import Currency as Currency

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

    @property
    def tax_share(self) -> float:
        """All taxes, as a share of the retail price."""
        return self.excise_share + self.other_tax_share + self.vat_rate / (1 + self.vat_rate)

    @property
    def revenue(self) -> float:
        return self.price * self.tax_share * self.packs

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
    #: Its country's money, and whether built-in sums stay in that whatever the exchange rate.
    money: Money | None = None
    in_local_money: bool = False
    spreads: SalesSpreads = SalesSpreads()

    @property
    def stood_in(self) -> tuple[str, ...]:
        """The names of the figures that were estimated from similar places."""
        known = [*(("price", "tax", "packs") if self.market else ()), *self.in_force]
        return tuple(name for name in known if name not in {*self.years, *self.given})
