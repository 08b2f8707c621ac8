"""A change in the retail price of cigarettes."""

from math import log1p
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, model_validator

from smokecast.domain.status_quo import Market, StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import CISNET, Factors, Scene, drawn, fade_key
from smokecast.scenarios.policies.clocks import clocked, fading
from smokecast.scenarios.policies.pack import Pack
from smokecast.scenarios.policies.price_and_demand import Demand, Increase, arc, between
from smokecast.scenarios.values import ByAge, Share, by_age, on_ages
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import READER, Note, note

#: The keys of CISNET's rule, with its values. Giving any of them selects that rule.
_CISNET = {
    "initiation_elasticity": {"10-17": -0.4, "18-24": -0.3, "25-44": -0.2},
    "quit_elasticity": 2.0,
    "fade": 0.2,
}
_SELECTS = "Giving it selects CISNET's rule in place of the elasticity of demand."
_Initiation = Annotated[ByAge, by_age(between(-10, 0, "a rise lowers uptake, as in -0.4."))]
_Quitting = Annotated[ByAge, by_age(between(0, 10, "a rise adds to quitting, as in 2."))]


class Price(Demand):
    """A change in the real retail price of all smoked tobacco."""

    model_config = ConfigDict(title="Price rise")

    type: Literal["price"] = "price"
    increase: Increase = key(
        ..., "Rise in price", "The rise in the real retail price. It is negative for a cut.",
        "change", (0, 3, 0.05), example=0.5, main=True,
    )  # fmt: skip
    initiation_elasticity: _Initiation | None = key(
        None, "Elasticity of starting", f"How starting responds to price. {_SELECTS}",
        "elasticity", (-1, 0, 0.05), source=CISNET, example=-0.3,
    )  # fmt: skip
    quit_elasticity: _Quitting | None = key(
        None, "Elasticity of quitting", f"How quitting responds to price. {_SELECTS}",
        "elasticity", (0, 4, 0.1), source=CISNET, example=2,
    )  # fmt: skip
    fade: Share | None = fade_key(None)

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        self.refuse_if_steep("increase")
        for name in ("elasticity", "prevalence_share", "count_cutting_down"):
            if self._follows_cisnet and getattr(self, name) != Price.model_fields[name].default:
                raise KeyProblemError(
                    f"belongs to the elasticity of demand, but {', '.join(_CISNET)} select "
                    "CISNET's rule. Give the keys of one rule only.",
                    name,
                )
        return self

    @property
    def _follows_cisnet(self) -> bool:
        return any(getattr(self, name) is not None for name in _CISNET)

    @property
    def acts_on_smoking(self) -> bool:
        return not self._follows_cisnet

    def defaults(self) -> dict[str, Any]:
        return _CISNET if self._follows_cisnet else {}

    def remarks(self) -> list[Note]:
        if not self._follows_cisnet:
            return []
        return [
            note(
                "cisnet-rule",
                "'price' follows CISNET's rule, which multiplies the quit rate and so understates "
                "the effect where few smokers quit. For the elasticity of demand, which is now the "
                "default, remove initiation_elasticity, quit_elasticity and fade.",
            )
        ]

    def caveats(self, status_quo: StatusQuo, years: Ints) -> list[Note]:
        money = (
            note(
                "price-through-excise",
                "Revenue assumes that 'price' comes about through the excise, passed on in full.",
                audience=READER,
            )
            if status_quo.market
            else note(
                "no-price",
                "No price is known for {here}, so price, sales and revenue are left out of the "
                "results. For those, give the price and taxes under 'today', or in today.csv.",
                audience=READER,
            )
        )
        return [*super().caveats(status_quo, years), money]

    def size(self, today: Pack) -> float:
        return log1p(self.increase)

    def move(self, pack: Pack, rises: Floats, years: Ints, market: Market | None) -> Pack:
        """Bring the price about through the excise. A cut deeper than that comes off the rest."""
        more = pack.price * ((1 + self.increase) ** rises - 1) / (1 + pack.vat_rate)
        excise = np.maximum(more, -pack.excise)
        return pack.with_more(excise, more - excise)

    def own_factors(self, rises: Floats, scene: Scene) -> Factors:
        initiation, quitting = self._cisnet_changes(rises, scene.status_quo.price_response)
        return Factors(
            initiation=drawn(initiation, self.errors(scene.sampler, "initiation")),
            quitting=drawn(quitting, self.errors(scene.sampler, "quitting")),
        )

    def _cisnet_changes(self, rises: Floats, response: float = 1) -> tuple[Floats, Floats]:
        """Return the changes in initiation and in quitting, `[age, year]`."""
        change = arc((1 + self.increase) ** rises) * response
        (faded,) = clocked([abs(change)], [fading(self.fade or 0, len(change))])
        push = on_ages(self.quit_elasticity or 0) * np.sign(change) * faded
        # A cut divides quitting by what the opposite rise multiplies it by. The straight line
        # was fitted to rises, and would pass below zero at a cut of 40%.
        quitting = push / (1 - np.minimum(push, 0))
        return on_ages(self.initiation_elasticity or 0) * change, quitting

    def check(self, years: Ints) -> None:
        if not self._follows_cisnet:
            return
        (strength,) = clocked([1.0 * self.in_force(years)], [self.phasing(len(years))])
        negative = self._cisnet_changes(self.rises(strength))[0].min(axis=0) < -1
        if negative.any():
            raise KeyProblemError(
                f"with this price it would make initiation negative in {years[negative][0]}. "
                "Use an elasticity nearer to 0, or a smaller rise.",
                "initiation_elasticity",
            )
