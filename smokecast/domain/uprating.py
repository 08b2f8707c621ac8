"""How a law moves an excise in money from one year to the next."""

import re
from typing import Any, NamedTuple

import numpy as np

from smokecast.domain.money import MONEY_YEAR, Inflation
from smokecast.support.arrays import Floats, Ints

_RULE = re.compile(r"(inflation)?(?:([-+]?)(\d+\.?\d*|\.\d+)(%?))?")
_WORDS = {r",": ".", r"plus": "+", r"minus|[−–]": "-", r"percent|％": "%", r"^(none|frozen)$": "0"}
#: A larger yearly rise is more likely a slip, and would soon be beyond arithmetic.
_MOST = 0.5


class Uprating(NamedTuple):
    """A yearly rise in money: inflation, if it is `indexed`, plus `rise`."""

    indexed: bool = True
    rise: float = 0.0

    @classmethod
    def read(cls, value: Any) -> "Uprating":
        """Return the rule that a user wrote, or raise ValueError."""
        text = re.sub(r"\s", "", str(value)[:100].lower())
        for words, meaning in _WORDS.items():
            text = re.sub(words, meaning, text)
        match = _RULE.fullmatch(text) if text else None
        if match is None or (match[1] and match[3] and not match[2]):
            raise ValueError("must be none, inflation, a rise such as 5%, or inflation + 2%.")
        rise = float(f"{match[2] or ''}{match[3] or 0}") / (100 if match[4] else 1)
        if abs(rise) > _MOST:
            raise ValueError(
                f"would be {rise:.0%} a year, and the most is {_MOST:.0%}. Write the rise with a "
                "per cent sign, as in 5%. To keep up with prices, write inflation."
            )
        return cls(bool(match[1]), rise)

    def __str__(self) -> str:
        percent = f"{abs(self.rise) * 100:.10f}".rstrip("0").rstrip(".") + "%"
        sign = "-" if self.rise < 0 else "+"
        if self.indexed:
            return f"inflation {sign} {percent}" if self.rise else "inflation"
        return sign.strip("+") + percent if self.rise else "none"

    def growth(self, inflation: Inflation, years: Ints) -> Floats:
        """Return what the excise's real value is multiplied by, from the year before each year."""
        prices = inflation.index(years, MONEY_YEAR) / inflation.index(years - 1, MONEY_YEAR)
        return (np.where(self.indexed, prices, 1) + self.rise) / prices


INDEXED, FROZEN = Uprating(), Uprating(indexed=False)


def uprating_text(value: Any) -> str:
    """Return a user's rule in its usual spelling."""
    return str(Uprating.read(value))
