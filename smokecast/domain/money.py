"""Currencies, their inflation and their exchange rates."""

from dataclasses import dataclass

import numpy as np

from smokecast.support.arrays import Floats, Ints

#: Built-in money is in US dollars at this year's prices and exchange rates.
MONEY_YEAR = 2022
USD = "USD"


@dataclass(frozen=True)
class Inflation:
    """The rise in consumer prices into each year. The first and last rates hold beyond them."""

    rates: tuple[float, ...]
    first_year: int = MONEY_YEAR

    def index(self, years: Ints | int, since: int) -> Floats:
        """Return the level of prices in `years`, as a multiple of that in the year `since`."""
        return np.exp(self._log_level(np.asarray(years)) - self._log_level(np.asarray(since)))

    def mean(self, first: int, last: int) -> float:
        """Return the mean yearly rate from one year's prices to a later one's."""
        return float(self.index(last, first) ** (1 / (last - first)) - 1)

    def _log_level(self, years: Ints) -> Floats:
        steps = np.log1p(self.rates)
        row = np.clip(years - self.first_year, 0, len(steps) - 1)
        return steps.cumsum()[row] + (years - self.first_year - row) * steps[row]


#: The mean of the last decade in the World Bank's figures, as the part `policy` fits it.
US_INFLATION = Inflation((0.029,))


def dollars_in(year: int) -> float:
    """Return what one built-in dollar is in US dollars of `year`."""
    return float(US_INFLATION.index(year, MONEY_YEAR))


@dataclass(frozen=True)
class Money:
    """A currency over the years, roughly."""

    code: str
    inflation: Inflation
    #: What one US dollar costs in each of `years`.
    years: tuple[int, ...]
    rates: tuple[float, ...]
    #: False if nobody projects its inflation, so that other countries' stands in.
    is_projected: bool = True

    def rate(self, year: int) -> float:
        """Return the exchange rate. Beyond the known years, it makes up for inflation."""
        if year in self.years:
            return self.rates[self.years.index(year)]
        known = int(np.clip(year, self.years[0], self.years[-1]))
        rate = np.exp(np.interp(known, self.years, np.log(self.rates)))
        return float(rate * self.inflation.index(year, known) / US_INFLATION.index(year, known))

    def per_dollar(self, year: int) -> float:
        """Return what one built-in dollar's worth of local goods costs in this money in `year`.

        It follows the country's own inflation, since a devaluation does not multiply local prices.
        """
        return self.rate(MONEY_YEAR) * float(self.inflation.index(year, MONEY_YEAR))


@dataclass(frozen=True)
class Currency:
    """A currency at the constant prices of one year."""

    code: str = USD
    year: int = MONEY_YEAR
    #: What one built-in dollar is in this money.
    per_dollar: float = 1.0
    inflation: Inflation = US_INFLATION

    @property
    def name(self) -> str:
        return "US$" if self.code == USD else self.code

    @property
    def label(self) -> str:
        """The unit in words: "2022 US$"."""
        return f"{self.year} {self.name}"

    def index(self, years: Ints) -> Floats:
        """Return `[year]`: what turns this constant money into the money of each year."""
        return self.inflation.index(years, self.year)


DOLLARS = Currency()


def currency_code(text: str) -> str:
    """Return the code that a user's text stands for."""
    code = text.strip().upper()
    return USD if code in ("US$", "US $", "$US") else code
