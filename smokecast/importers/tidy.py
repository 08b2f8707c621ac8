"""The one shape that every publisher's file is brought to.

A frame of figures has these columns:

- `location`, `sex`, `year`, `age`, `age_end`: whom a figure describes;
- `subject`: a cause of death, `POPULATION`, `CURRENT`, `FORMER` or one of `YLD_SUBJECTS`;
- `unit`: `COUNT`, `RATE` (per person-year) or `SHARE` (a fraction);
- `value`, and perhaps `lower`, `upper`, `draw_0`... and `people`, those among whom deaths fell;
- perhaps `definition`, for smoking that is not current smoking;
- `file` and `row`: where it came from;
- `rows` and `counted`: the rows and deaths of that file that it stands for in the accounts.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES, NONFATAL_NAMES, TYPE_2_DIABETES

POPULATION, CURRENT, FORMER = "population", "current", "former"
#: Where a file has no other diabetes, this stands for it.
TYPE_2 = TYPE_2_DIABETES.name
DEATH_SUBJECTS = (ALL_CAUSES, *CAUSE_NAMES, TYPE_2)
#: The subject of each cause's YLDs.
YLD_SUBJECTS = {
    cause: f"YLDs from {cause}" for cause in (ALL_CAUSES, *CAUSE_NAMES, *NONFATAL_NAMES)
}
COUNT, RATE, SHARE = "count", "rate", "share"
_TYPES = {
    "sex": pd.CategoricalDtype(SEXES),
    "subject": pd.CategoricalDtype(
        [*DEATH_SUBJECTS, POPULATION, CURRENT, FORMER, *YLD_SUBJECTS.values()]
    ),
    # The best first.
    "unit": pd.CategoricalDtype([COUNT, RATE, SHARE]),
    "location": "category",
    "year": "int16",
    "file": "int16",
    "row": "int64",
}
_OTHERS = ("age", "age_end", "value", "lower", "upper", "people", "rows", "counted")
SERIES = ["location", "sex", "year", "subject"]
BAND = ["age", "age_end"]
CELL = ["location", "sex", "year", *BAND]


def as_figures(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of figures alone, in their compact types."""
    optional = [*frame.filter(["definition"]), *draw_names(frame)]
    frame = frame.reindex(columns=[*_TYPES, *_OTHERS, *optional])
    labels = {
        name: frame[name].astype("category").cat.set_categories(kind.categories)
        for name, kind in _TYPES.items()
        if isinstance(kind, pd.CategoricalDtype)
    }
    return frame.assign(**labels).astype(_TYPES).reset_index(drop=True)


def draw_names(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith("draw_")]


def join(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate figures, without turning their locations into text."""
    places = sorted({place for frame in frames for place in frame["location"].cat.categories})
    alike = [
        frame.assign(location=frame["location"].cat.set_categories(places)) for frame in frames
    ]
    joined = pd.concat(alike, ignore_index=True)
    # A copy gathers a thousand columns of draws into one block.
    return joined.copy() if draw_names(joined) else joined


def relabel(labels: "pd.Series[Any]", change: Callable[[Any], Any]) -> pd.Categorical:
    """Map each distinct label once. Several may become one, and any may become None."""
    codes, distinct = pd.factorize(labels)
    ranks, changed = pd.factorize(np.array([*map(change, distinct), None], object))
    return pd.Categorical.from_codes(ranks[codes], pd.Index(changed, dtype=object))


def numbered(frame: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """Return a number from 0 for each row, the same for rows that share `keys`."""
    return frame.groupby(list(keys), observed=True, sort=False).ngroup().to_numpy()
