"""Downloads from statistical databases: SDMX-CSV, Statistics Canada's CSV and Eurostat's TSV."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd
import pyarrow as pa

from smokecast.domain.totals import is_group_code
from smokecast.files.tables.labels import UNPUBLISHED, clean, is_no_figure
from smokecast.files.tables.sheets import Cells, Sheet, restated
from smokecast.support.notes import Note, note

PERIOD, VALUE = "TIME_PERIOD", "OBS_VALUE"
#: Eurostat's dimensions, in one cell or, once a spreadsheet has split them, in several.
_TSV_CORNER = re.compile(r"[\w,]+\\(?:TIME_PERIOD|time)|freq,[a-z\d_,]+,geo")
#: A column of labels has a header in ordinary words, such as "Sex" beside "sex" or "SEX".
_ID = re.compile(r"([a-z][a-z\d_]*|[A-Z][A-Z\d_]*)(?:: .*)?")
_TITLES = ("DATAFLOW", "STRUCTURE_ID", "STRUCTURE_NAME")
_FLAGS = ("OBS_FLAG", "OBS_STATUS")
_UNUSED = (*_TITLES, *_FLAGS, "STRUCTURE", "ACTION", "FREQ", "DECIMALS", "CONF_STATUS", "UNIT_MULT")
#: Statistics Canada's names for SDMX's columns, and for those that only identify a series.
_CANADIAN = {
    "REF_DATE": PERIOD, "VALUE": VALUE, "UOM": "UNIT", "SCALAR_ID": "UNIT_MULT",
    "STATUS": "OBS_STATUS",
    **dict.fromkeys(("DGUID", "UOM_ID", "SCALAR_FACTOR", "VECTOR", "COORDINATE", "SYMBOL"), ""),
    "TERMINATED": "",
}  # fmt: skip
#: Where Eurostat departs from ISO 3166.
_COUNTRIES = {"EL": "GR", "UK": "GB"}
_PERCENT = r"PC(?:_\w+)?|PT(?:_\w+)?|Percent.*"
_THOUSANDS = r"THS(?:_\w+)?|Thousand.*"


def is_sdmx(sheet: Sheet) -> bool:
    """Return whether the sheet is such a download, as it came."""
    return not sheet.coded and _header_row(sheet) is not None


def sdmx_sheet(sheet: Sheet) -> Sheet:
    """Return a download as a plain table, with a column for each dimension and one of values.

    Values carry their unit, as in `27%` or `1.5e3`. Missing ones are `UNPUBLISHED`, and
    groups of countries are left out.
    """
    row = _header_row(sheet)
    assert row is not None
    header = [clean(cell) for cell in sheet.head[row - 1]]
    if "REF_DATE" in header:
        ids, observations = _csv([_CANADIAN.get(cell, cell) for cell in header], has_codes=False)
    else:
        ids, observations = _csv([*map(_id, header)]) if VALUE in map(_id, header) else _tsv(header)
    kept = [id_ for id_ in ids if id_.upper() not in _UNUSED]

    def convert(cells: Cells) -> Cells:
        frame = _plain(observations(cells.frame()), sheet)
        columns = [pa.array(frame[id_].tolist(), pa.string()) for id_ in kept]
        return Cells(cells.first_row, columns, numbers=frame.index.to_numpy())

    first = zip(header, next(iter(sheet.head[row:]), []), strict=False)
    titles = [[cell] for name, cell in first if _id(name) in _TITLES]
    return replace(restated(sheet, row, kept, convert, titles), coded=True)


def is_eurostat_workbook(sheet: Sheet) -> bool:
    """Such a sheet is an ordinary wide table, with its other dimensions listed above it."""
    return any(
        cell.endswith(("(Labels)", "(Codes)")) for row in sheet.head[:30] for cell in row[:1]
    )


def _header_row(sheet: Sheet) -> int | None:
    for row, cells in enumerate(sheet.head[:10], 1):
        names = {cell.strip().partition(":")[0] for cell in cells}
        if {PERIOD, VALUE} <= names or {"REF_DATE", "VALUE", "UOM"} <= names:
            return row
        if _TSV_CORNER.fullmatch(",".join(_dimensions([clean(cell[:500]) for cell in cells[:20]]))):
            return row
    return None


def _dimensions(header: list[str]) -> list[str]:
    """Return the cells of a header that stand before its years."""
    return list(takewhile(lambda cell: cell and not cell[0].isdigit(), header))


def _id(header: str) -> str | None:
    match = _ID.fullmatch(header)
    return match[1] if match else None


Layout = tuple[list[str], Callable[[pd.DataFrame], pd.DataFrame]]


def _csv(header: Sequence[str | None], has_codes: bool = True) -> Layout:
    places = {id_: index for index, id_ in reversed([*enumerate(header)]) if id_}
    ids = sorted(places, key=places.__getitem__)

    def observations(cells: pd.DataFrame) -> pd.DataFrame:
        frame = pd.DataFrame({id_: cells[places[id_]] for id_ in ids})
        # With both codes and labels, a cell is "AT: Austria".
        return frame.replace(r"(?<=\w): ?\S.*", "", regex=True) if has_codes else frame

    return ids, observations


def _tsv(header: list[str]) -> Layout:
    width = len(_dimensions(header))
    dimensions = ",".join(header[:width]).partition("\\")[0].split(",")
    years = {index: year for index, year in enumerate(header) if index >= width and year}

    def observations(cells: pd.DataFrame) -> pd.DataFrame:
        keys = cells.iloc[:, :width]
        if width == 1:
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

    frame = frame.astype(object)
    is_line = (frame.drop(columns=[PERIOD, VALUE]) != "").sum(axis=1) > 1  # and not a footnote
    frame = frame[is_line | (frame[VALUE] != "")]
    place = column("GEO", "REF_AREA")
    is_group = place.isin([*filter(is_group_code, place.dropna().unique())])
    _remark(sheet, _groups_left_out, place[is_group])
    frame = frame[~is_group].replace({place.name: _COUNTRIES} if place.name else {})
    is_missing = is_no_figure(frame[VALUE].to_numpy())
    flags = column(*_FLAGS)[~is_missing]
    # The OECD's "A" is a normal value.
    _remark(sheet, flagged, flags[flags != "A"])
    unit, power = column("UNIT", "UNIT_MEASURE"), column("UNIT_MULT")
    ending = np.select(
        [unit.str.fullmatch(pattern).astype(bool) for pattern in (_PERCENT, _THOUSANDS)],
        ["%", "e3"],
        np.where(power.isin(["", "0", "Units"]), "", "e" + power),
    )
    values = (frame[VALUE] + ending.astype(object)).mask(is_missing, UNPUBLISHED)
    return frame.assign(**{VALUE: values})


def _remark(sheet: Sheet, make: Callable[[Sheet, list[str]], Note], codes: pd.Series) -> None:
    """Keep one such note on a sheet, with all its codes, however many pieces it is read in."""
    code = make(sheet, []).code
    earlier = [each for said in sheet.notes if said.code == code for each in said.values["codes"]]
    if seen := sorted({*earlier, *filter(None, codes.unique())}):
        sheet.notes[:] = [*(said for said in sheet.notes if said.code != code), make(sheet, seen)]


def _groups_left_out(sheet: Sheet, codes: list[str]) -> Note:
    return note(
        "sdmx-groups",
        "{file}: groups of countries were left out ({codes:commas}).",
        file=sheet.name,
        codes=codes,
    )


def flagged(sheet: Sheet, codes: list[str]) -> Note:
    return note(
        "sdmx-flags",
        "{file}: some figures carry the publisher's flags, and are used as they are "
        "({codes:commas}).",
        file=sheet.name,
        codes=codes,
    )
