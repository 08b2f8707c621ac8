"""Sorting rows of deaths into the nine causes, with each death counted once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from smokecast.attribution.causes import GROUPS
from smokecast.attribution.inputs import AGE_BAND, MIXED_CAUSES, OTHER_CAUSE, STRATUM
from smokecast.datasets.deaths.causes import codes_of
from smokecast.datasets.deaths.counting import count_deaths
from smokecast.datasets.deaths.icd10 import TOTAL, Codes
from smokecast.errors import InputError
from smokecast.notes import Notes, quoted

_NINE = Codes.of(span for group in GROUPS.values() for span in group.codes.spans)
_KEYS = [*STRATUM, *AGE_BAND]


def by_cause(frame: pd.DataFrame, where: str, notes: Notes) -> pd.DataFrame:
    """Sum rows into the nine causes. Others keep their label, and get a `reason`."""
    counted = count_deaths(frame, _KEYS, GROUPS, where)
    label, rows = frame["icd10"], counted.rows
    inside = rows["group"].notna()
    mixed = label.isin(_mixed(label.unique(), set(label[~inside & (rows["deaths"] > 0)])))
    if (nested := rows["deaths"] < frame["deaths"]).any():
        _refuse_overlaps(frame, rows["deaths"], label[nested & inside].unique(), where)
        notes.note(
            "nested-causes",
            "{file}: the rows for {causes:quoted} hold deaths that other rows give too. Each death "
            "was counted once.",
            file=where,
            causes=label[nested].unique(),
        )
    whole = label[inside & (rows["deaths"] > 0)].unique()
    if wider := [text for text in whole if not codes_of(text) <= _NINE]:
        notes.note(
            "neighbouring-codes",
            "{file}: {wider:quoted} counted with a few deaths from neighbouring codes.",
            file=where,
            wider=wider,
        )
    lacking = [f"{cause} ({why})" for cause, why in counted.lacking.items()]
    if lacking:
        notes.warn(
            "deaths-lacking",
            "{file} seems to lack deaths from {lacking:semicolons}. If so, totals are too low.",
            file=where,
            lacking=lacking,
        )
    frame = frame[_KEYS].assign(
        cause=rows["group"].astype(object).where(inside, label),
        reason=np.select([inside, mixed], ["", MIXED_CAUSES], OTHER_CAUSE),
        deaths=rows["deaths"],
        row=frame.index,
    )
    summed = frame.groupby([*_KEYS, "cause", "reason"], sort=False, as_index=False)
    return summed.agg({"deaths": "sum", "row": "min"}).set_index("row")


def _refuse_overlaps(
    frame: pd.DataFrame, own: pd.Series, labels: Sequence[str], where: str
) -> None:
    """Refuse a row of the nine that cuts across another: neither is the other's subtotal."""
    given, kept = (deaths.groupby(frame["icd10"]).sum() for deaths in (frame["deaths"], own))
    codes = {label: codes_of(label) for label in kept.index}
    for label in labels:
        whole = codes[label]
        if given[label] > 1.01 * kept[[part <= whole for part in codes.values()]].sum():
            others = [
                other
                for other, part in codes.items()
                if part & whole and not (part <= whole or whole <= part)
            ]
            if others:
                raise InputError(
                    f"{where}, row {(frame['icd10'] == label).idxmax()}: '{label}' "
                    f"shares some of its codes with {quoted(others)}. Use one list of causes."
                )


def _mixed(labels: Sequence[str], outside: set[str]) -> list[str]:
    """Return the labels among `outside` that hold codes of the nine which no other row has."""
    codes = {label: codes_of(label) for label in labels}
    return [
        label
        for label in outside
        if (whole := codes[label]) != TOTAL
        and whole & _NINE
        and (whole & _NINE)
        - Codes.of(s for part in codes.values() if part != whole and part <= whole
                   for s in part.spans)
    ]  # fmt: skip
