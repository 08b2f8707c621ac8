"""Whether results have intervals, and what a reader must know before quoting them."""

import numpy as np
import pandas as pd

from smokecast.forecast.output.saved import REFERENCE

_ENOUGH_DRAWS = 100


def has_intervals(rows: pd.DataFrame) -> bool:
    """Return whether any row's draws differ. A dataset without bounds gives the same in each."""
    return bool(_differ(rows).any())


def interval_limits(rows: pd.DataFrame, draws: int) -> list[str]:
    """Return the ways in which the intervals of a run with draws understate the uncertainty."""
    if not draws:
        return []
    if draws == 1:
        return ["These figures are one random draw, not a central estimate, and have no intervals."]
    if not has_intervals(rows):
        return [
            "The inputs come with no uncertainty, so all draws are alike and there are no "
            "intervals. That does not make the figures certain."
        ]
    found = []
    if not _differ(rows)[rows["scenario"].array == REFERENCE].any():
        found.append(
            "The dataset comes with no uncertainty, so the intervals cover only the effects of "
            "the policies."
        )
    if draws < _ENOUGH_DRAWS:
        found.append(f"With only {draws} draws, the intervals are rough and tend to be too narrow.")
    return found


def _differ(rows: pd.DataFrame) -> np.ndarray:
    return np.less(rows["lower"].to_numpy(), rows["upper"].to_numpy())
