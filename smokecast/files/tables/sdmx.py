"""Downloads from Eurostat and the OECD: SDMX-CSV, with codes or labels, and Eurostat's TSV."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from smokecast.domain.totals import is_group_code
from smokecast.files.tables.labels import clean
from smokecast.files.tables.sheets import Cells, Sheet, restated
from smokecast.support.notes import Names, Note, note

PERIOD, VALUE = "TIME_PERIOD", "OBS_VALUE"
_TSV_CORNER = re.compile(r"([\w,]+)\\(?:TIME_PERIOD|time)")
#: A column of labels has a header in ordinary words, such as "Sex" beside "sex" or "SEX".
_ID = re.compile(r"([a-z][a-z\d_]*|[A-Z][A-Z\d_]*)(?:: .*)?")
_TITLES = ("DATAFLOW", "STRUCTURE_ID", "STRUCTURE_NAME")
_FLAGS = ("OBS_FLAG", "OBS_STATUS")
_UNUSED = (*_TITLES, *_FLAGS, "STRUCTURE", "ACTION", "FREQ", "DECIMALS", "CONF_STATUS", "UNIT_MULT")
#: Where Eurostat departs from ISO 3166.
_COUNTRIES = {"EL": "GR", "UK": "GB"}
_PERCENT = r"PC(?:_\w+)?|PT(?:_\w+)?|Percentage.*"
_THOUSANDS = r"THS(?:_\w+)?|Thousand.*"
_GROUPS = note(
    "sdmx-groups", "{file}: groups of countries were left out ({codes:commas}).", file="", codes=()
)
_FLAGGED = note(
    "sdmx-flags",
    "{file}: some figures carry the publisher's flags, and are used as they are ({codes:commas}).",
    file="",
    codes=(),
)


def is_sdmx(sheet: Sheet) -> bool:
    """Return whether the sheet is such a download, as it came."""
    return not sheet.coded and _header_row(sheet) is not None


def sdmx_sheet(sheet: Sheet) -> Sheet:
    """Return a download as a plain table, with a column for each dimension and one of values.

    Values carry their unit, as in `27%` or `1.5e3`. Missing ones and aggregates are left out.
    """
    row = _header_row(sheet)
    assert row is not None
    header = [clean(cell) for cell in sheet.head[row - 1]]
    ids, observations = _csv(header) if VALUE in map(_id, header) else _tsv(header)
    kept = [id_ for id_ in ids if id_.upper() not in _UNUSED]

    def convert(cells: Cells) -> Cells:
        frame = _plain(observations(cells.frame()), sheet)
        columns = [pa.array(frame[id_].tolist(), pa.string()) for id_ in kept]
        return Cells(cells.first_row, columns, numbers=frame.index.to_numpy())

    first = zip(header, next(iter(sheet.head[row:]), []), strict=False)
    titles = [[cell] for name, cell in first if _id(name) in _TITLES]
    return replace(restated(sheet, row, kept, convert, titles), coded=True)


def _header_row(sheet: Sheet) -> int | None:
    for row, cells in enumerate(sheet.head[:10], 1):
        if cells and _TSV_CORNER.fullmatch(clean(cells[0])):
            return row
        if {PERIOD, VALUE} <= {cell.strip().partition(":")[0] for cell in cells}:
            return row
    return None


def _id(header: str) -> str | None:
    match = _ID.fullmatch(header)
    return match[1] if match else None


Layout = tuple[list[str], Callable[[pd.DataFrame], pd.DataFrame]]


def _csv(header: list[str]) -> Layout:
    places = {id_: index for index, id_ in reversed([*enumerate(map(_id, header))]) if id_}
    ids = sorted(places, key=places.__getitem__)

    def observations(cells: pd.DataFrame) -> pd.DataFrame:
        # With both codes and labels, a cell is "AT: Austria".
        codes = {
            id_: cells[places[id_]].str.replace(r"(?<=\w): ?\S.*", "", regex=True) for id_ in ids
        }
        return pd.DataFrame(codes)

    return ids, observations


def _tsv(header: list[str]) -> Layout:
    dimensions = header[0].partition("\\")[0].split(",")
    years = {index: year for index, year in enumerate(header) if index and year}

    def observations(cells: pd.DataFrame) -> pd.DataFrame:
        keys = pd.DataFrame(cells[0].str.split(",").tolist(), cells.index, dtype=object)
        keys = keys.reindex(columns=range(len(dimensions))).set_axis(dimensions, axis=1).fillna("")
        parts = []
        for index, year in years.items():
            # A value's flags follow it after a space: "22.0 u".
            split = cells[index].str.extract(r"^(.*?)\s*([a-z@A-Z]*)$")
            part = keys.assign(**{PERIOD: year, VALUE: split[0], _FLAGS[0]: split[1]})
            parts.append(part.set_axis(Cells.within(cells.index.to_numpy(), index)))
        return pd.concat(parts).sort_index() if parts else keys.assign(**{PERIOD: "", VALUE: ""})

    return [*dimensions, PERIOD, VALUE], observations


def _plain(frame: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    def column(*names: str) -> pd.Series:
        found = (frame[id_] for id_ in frame if id_.upper() in names)
        return next(found, pd.Series("", frame.index, dtype=object))

    frame = frame.astype(object)[~frame[VALUE].isin(["", ":"])]
    place = column("GEO", "REF_AREA")
    is_group = place.isin([*filter(is_group_code, place.dropna().unique())])
    _remark(sheet, _GROUPS, place[is_group])
    frame = frame[~is_group].replace({place.name: _COUNTRIES} if place.name else {})
    flags = column(*_FLAGS)
    # The OECD's "A" is a normal value.
    _remark(sheet, _FLAGGED, flags[flags != "A"])
    unit, power = column("UNIT", "UNIT_MEASURE"), column("UNIT_MULT")
    ending = np.select(
        [unit.str.fullmatch(pattern).astype(bool) for pattern in (_PERCENT, _THOUSANDS)],
        ["%", "e3"],
        np.where(power.isin(["", "0", "Units"]), "", "e" + power),
    )
    return frame.assign(**{VALUE: frame[VALUE] + ending.astype(object)})


def _remark(sheet: Sheet, said: Note, codes: pd.Series) -> None:
    """Keep one such note on a sheet, with all its codes, however many pieces it is read in."""
    earlier = [c for other in sheet.notes if other.code == said.code for c in other.values["codes"]]
    if seen := sorted({*earlier, *filter(None, codes.unique())}):
        sheet.notes[:] = [other for other in sheet.notes if other.code != said.code]
        sheet.notes.append(replace(said, values={"file": sheet.name, "codes": Names(seen)}))
