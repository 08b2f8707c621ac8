"""Moving a smoking history to the level of a survey, without giving it a new trend."""

import numpy as np

from smokecast.datasets.model import Prevalence
from smokecast.support.arrays import Floats

#: A history is carried to a later survey at its mean pace over this many years.
RECENT_YEARS = 10
#: Shares are kept this far from 0 and 1, where logits have no value.
TINY = 1e-9


def logit(shares: Floats) -> Floats:
    inside = np.clip(shares, TINY, 1 - TINY)
    return np.log(inside / (1 - inside))


def shifted(shares: Floats, offset: Floats) -> Floats:
    """Add `offset` to the logit of `shares`. A share of 0 stays 0."""
    odds = shares * np.exp(offset)
    return odds / (1 - shares + odds)


def rescaled(history: Floats, before: Floats, after: Floats) -> Floats:
    """Move `history` by the one lasting offset of its logit that takes `before` to `after`.

    The forecast extends changes in the logit, and so sees no rise or fall in the correction.
    """
    return shifted(history, logit(after) - logit(before)) * (after > 0)


def former_factor(current_factor: float) -> float:
    """Return the factor on former smoking that goes with a survey's factor on current smoking.

    With fewer smokers but as many former ones, quitters would keep arriving from smokers who are
    not there, and a policy would be credited with their risk. With more smokers it stays as it is,
    or hardly anyone would be left who had never smoked.
    """
    return min(current_factor, 1.0)


def continued(history: Prevalence, status: str, years: np.ndarray) -> tuple[Floats, Floats]:
    """Return shares and standard errors in `years`: flat before the history, at its pace after."""
    shares, sd = getattr(history, status), getattr(history, f"{status}_sd")
    columns = np.clip(years - history.first_year, 0, shares.shape[1] - 1)
    recent = logit(shares[:, -RECENT_YEARS - 1 :])
    pace = (recent[:, -1:] - recent[:, :1]) / max(recent.shape[1] - 1, 1)
    ahead = np.clip(years - history.last_year, 0, 2 * RECENT_YEARS)
    return shifted(shares[:, columns], pace * ahead), sd[:, columns]
