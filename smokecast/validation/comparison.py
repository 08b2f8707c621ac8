"""One of our figures beside a published one."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd


class Comparison(NamedTuple):
    """A row of the validation table."""

    source: str
    figure: str
    ours: float
    published: float
    #: Writes either value as people read it.
    show: Callable[[float], str]


def read_published(name: str) -> pd.DataFrame:
    """Return one of the tables of published figures that ship with the package."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv", keep_default_na=False)


def one_place(value: float) -> str:
    return f"{value:.1f}"
