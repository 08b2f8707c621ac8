"""Measures meant to end smoking. No country has gone this far, so their effects are judgement.

The inputs are those of New Zealand's model (Ait Ouakrim et al., Tobacco Control 2023,
doi 10.1136/tc-2022-057655).
"""

from typing import Literal

import numpy as np
from pydantic import ConfigDict

from smokecast.scenarios.keys import key
from smokecast.scenarios.policies.base import (
    Change,
    Scene,
    Uncertain,
    phase_in_key,
    uncertainty_key,
)
from smokecast.scenarios.values import Fall, Share, Whole
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, note
from smokecast.support.sampling import Sampler

_NEW_ZEALAND = "Expert judgement, in New Zealand's model (Ait Ouakrim et al. 2023)"
_MODELLED_CUT = 0.95


class _Endgame(Uncertain):
    def errors(self, sampler: Sampler, parameter: str) -> Floats | None:
        return super().errors(sampler, "prevalence")

    def remarks(self) -> list[Note]:
        return [
            note(
                "expert-judgement",
                "The effect of '{policy}' is expert judgement, made for New Zealand: no country "
                "has gone this far. It assumes that the law is enforced, and covers all smoked "
                "tobacco.",
                audience=READER,
                policy=self.type,
            )
        ]


class LowNicotine(_Endgame):
    """A limit on nicotine, so low that cigarettes are not addictive. Expert judgement."""

    model_config = ConfigDict(title="Low-nicotine cigarettes")

    type: Literal["low_nicotine"] = "low_nicotine"
    prevalence_effect: Fall = key(
        -0.848, "Effect on smoking",
        "The change in smokers by the end of the phase-in. Starting falls by as much.",
        "change", (-1, 0, 0.002), source=_NEW_ZEALAND, main=True,
    )  # fmt: skip
    phase_in: Whole = phase_in_key(5, _NEW_ZEALAND)
    uncertainty: Share = uncertainty_key(1.0, "Near the experts' own range of 66% to 97%")

    def changes(self, scene: Scene) -> list[Change]:
        return [Change("outright", self.prevalence_effect, self.type)]

    def drawn(self, change: Change, strength: Floats, scene: Scene) -> Floats:
        # The same share of those who are left quits in each year.
        final = super().drawn(change, np.ones((1, 1)), scene)
        return final ** strength[..., None].astype(np.float32)


class FewerOutlets(_Endgame):
    """Far fewer shops that may sell tobacco. Expert judgement."""

    model_config = ConfigDict(title="Fewer outlets")

    type: Literal["fewer_outlets"] = "fewer_outlets"
    cut: Share = key(
        _MODELLED_CUT, "Cut in outlets", "The share of outlets that stop selling tobacco.",
        "share", (0, 0.95, 0.05), source="New Zealand's law of 2022", main=True,
    )  # fmt: skip
    prevalence_effect: Fall = key(
        -0.194, "Effect on smoking",
        "The change in smokers at a cut of 95%. Starting falls by as much.",
        "change", (-0.5, 0, 0.002), source=_NEW_ZEALAND,
    )  # fmt: skip

    def changes(self, scene: Scene) -> list[Change]:
        share = _further(min(self.cut, _MODELLED_CUT)) / _further(_MODELLED_CUT)
        return [Change("outright", self.prevalence_effect * share, self.type)]


def _further(cut: float) -> float:
    """Return the relative rise in the distance to the nearest outlet, if they are evenly spread."""
    return float((1 - cut) ** -0.5 - 1)
