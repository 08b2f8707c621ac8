"""A `tax` as a law states it: levels of the excise in the money of each year, and an uprating."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from smokecast.domain.status_quo import PRODUCER, Market
from smokecast.domain.uprating import Uprating
from smokecast.scenarios.policies.base import Obstacle
from smokecast.scenarios.policies.excise_law import Duty, ExciseLaw
from smokecast.scenarios.policies.schedules import Steps
from smokecast.support.arrays import Flags, Ints

LEVELS = ("specific", "ad_valorem", "minimum")
#: Those that are money, each of its own year.
AMOUNTS = ("specific", "minimum")
#: An amount outside these multiples of the price is more likely in another currency or unit.
LEAST_AMOUNT, MOST_AMOUNT = 0.001, 10


@dataclass(frozen=True)
class Levels:
    """What one entry sets. What it leaves out stays as it is."""

    #: By those of `LEVELS` that it gives.
    steps: dict[str, Steps]
    uprating: Uprating | None
    start: int

    @property
    def last_step(self) -> int:
        return max((max(steps) for steps in self.steps.values()), default=self.start)

    def applied(self, law: ExciseLaw, market: Market, years: Ints, in_force: Flags) -> ExciseLaw:
        """Return the law with these levels, in the years in which they are in force."""

        def duty(name: str, old: Duty) -> Duty:
            if name in self.steps:
                after = market.uprating if self.uprating is None else self.uprating
                return old.named(self.steps[name], after, market.currency, years, in_force)
            if self.uprating is None:
                return old
            during = in_force & (years > self.last_step) if self.steps else in_force
            return old.uprated(self.uprating.growth(market.inflation, years), during)

        if "ad_valorem" in self.steps:
            rate = law.rate
            for year, new in self.steps["ad_valorem"].items():
                rate = np.where(in_force & (years >= year), new, rate)
            law = replace(law, rate=rate)
        specific, minimum = duty("specific", law.specific), duty("minimum", law.minimum)
        return replace(law, specific=specific, minimum=minimum)

    def obstacle(self, market: Market) -> Obstacle | None:
        return self._without_split(market) or self._too_high(market) or self._off_scale(market)

    def _without_split(self, market: Market) -> Obstacle | None:
        """A new `specific` that replaced all of an unsplit excise could turn a rise into a cut."""
        needing = [name for name in self.steps if name != "minimum"]
        needing += ["uprating"] * (self.uprating is not None)
        if needing and (lacking := market.lacks_for_split):
            return Obstacle(
                needing[0],
                "today's split of the excise is not known",
                f"Give {lacking} under 'today'. Or use 'excise', 'per_pack' or 'tax_share', which "
                "do not need it.",
            )
        if any(self.steps.get("ad_valorem", {}).values()) and market.ad_valorem_base is None:
            return Obstacle(
                "ad_valorem",
                "it is not known what price the rate is charged on",
                "Give 'ad_valorem_base' under 'today', as retail or producer.",
            )
        return None

    def _too_high(self, market: Market) -> Obstacle | None:
        highest, most = (
            max(self.steps.get("ad_valorem", {0: 0}).values()),
            1 / (1 + market.vat_rate),
        )
        if market.ad_valorem_base == PRODUCER or highest < most:
            return None
        return Obstacle(
            "ad_valorem",
            "that rate on the retail price would, with VAT, take the whole price",
            f"It must be under {most:.1%}. If it is a rate on the price before taxes, give "
            "'ad_valorem_base: producer' under 'today'.",
        )

    def _off_scale(self, market: Market) -> Obstacle | None:
        for name in AMOUNTS:
            for year, amount in self.steps.get(name, {}).items():
                price = market.price * float(market.currency.index(np.array(year)))
                if amount and not LEAST_AMOUNT <= amount / price <= MOST_AMOUNT:
                    return Obstacle(
                        name,
                        "the amount is out of scale with the price of a pack",
                        f"It is {amount:,.10g} in {year}, when a pack would cost about "
                        f"{price:,.2f} {market.currency.name}. Give it for a pack of 20, which is "
                        "a fiftieth of that for 1,000, and name your 'currency' under 'today'.",
                    )
        return None

    def reading(self, market: Market, end: int | None) -> str:
        """Return it in words, beside what it replaces."""
        money = f"{{:,.10g}} {market.currency.name}".format
        base = "the producer's price" if market.ad_valorem_base == PRODUCER else "the retail price"
        words = {
            "specific": f"a specific excise on a pack of {{}} (it was about "
            f"{rounded(market.specific)} in {market.currency.year})",
            "ad_valorem": f"a rate on {base} of {{}} (it was about {market.ad_valorem:.0%})",
            "minimum": "a minimum excise on a pack of {}",
        }
        parts = [
            words[name].format(_in_words(steps, percent if name == "ad_valorem" else money))
            for name, steps in self.steps.items()
        ]
        rule = rule_in_words(market.uprating if self.uprating is None else self.uprating)
        if not self.steps:
            until = f" to {end}" if end else ""
            return (
                f"the specific excise (about {rounded(market.specific)} in {market.currency.year}) "
                f"{rule} from {self.start}{until}"
            )
        has_amounts = self.uprating is not None or set(self.steps) != {"ad_valorem"}
        then = f", with amounts then {rule}" if has_amounts else ""
        return " and ".join(parts) + then + (f", until {end}" if end else "")


def percent(share: float) -> str:
    return f"{share * 100:g}%"


def rounded(money: float) -> str:
    return f"{money:,.2f}" if money < 100 else f"{money:,.0f}"


def _in_words(steps: Steps, style: Callable[[float], str]) -> str:
    first, *later = (f"{style(value)} in {year}" for year, value in steps.items())
    return f"{first}, reaching {later[-1]}" if later else first


def rule_in_words(uprating: Uprating) -> str:
    return f"uprated each year by {uprating}" if any(uprating) else "frozen"
