"""Tables of deaths in a publisher's own codes: Eurostat's shortlist and WHO's raw files."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.errors import InputError
from smokecast.files.tables import (
    COUNT,
    TEXT,
    YEAR,
    Column,
    ReadOptions,
    Sheet,
    Table,
    has_columns,
    read_table,
)
from smokecast.files.tables.columns import ANY_SEX
from smokecast.files.tables.labels import UNSTATED_AGE

#: All causes but injuries by their nature, which are no underlying cause.
_ALL = "A-R_V-Y"
_CHAPTERS = {
    "C": "C00-C97", "E": "E00-E90", "F": "F00-F99", "I": "I00-I99", "J": "J00-J99", "K": "K00-K93",
    "L": "L00-L99", "M": "M00-M99", "N": "N00-N99", "O": "O00-O99", "P": "P00-P96", "Q": "Q00-Q99",
    "R": "R00-R99",
}  # fmt: skip
#: Codes that no other list has. One that ends in _OTH is what the shortlist leaves of its chapter.
_OWN = {
    "A_B": "A00-B99",
    "A_B_OTH": "A00-B99 except A15-A19, B15-B24, B90, B94.2",
    "C_OTH": "C00-C97 except C00-C16, C18-C22, C25, C32-C34, C43, C50, C53-C56, C61, C64, C67, "
    "C70-C73, C81-C86, C88, C90-C96",
    "C88_C90_C96": "C88, C90, C96",
    "E_OTH": "E00-E90 except E10-E14",
    "F01_F03": "F01, F03",
    "TOXICO": "F11-F16, F18-F19",
    "F_OTH": "F00-F99 except F01, F03, F10-F16, F18-F19",
    "G_H": "G00-H95",
    "G_H_OTH": "G00-H95 except G20, G30",
    "I_OTH": "I00-I99 except I20-I25, I30-I51, I60-I69",
    "J_OTH": "J00-J99 except J09-J18, J40-J47",
    "K70_K73_K74": "K70, K73-K74",
    "K_OTH": "K00-K93 except K25-K28, K70, K73-K74",
    "RHEUM_ARTHRO": "M05-M06, M15-M19",
    "M_OTH": "M00-M99 except M05-M06, M15-M19",
    "N_OTH": "N30-N99",
    "R_OTH": "R00-R94",
    "U_COV19_OTH": "U07.3-U10",
    "ACC": "V01-X59, Y85-Y86",
    "V_Y85": "V01-V99, Y85",
    "ACC_OTH": "W20-W64, W75-X39, X50-X59, Y86",
    "V01-Y89_OTH": "Y35-Y84, Y88-Y89",
}


def with_ranges(frame: pd.DataFrame, is_download: bool) -> pd.DataFrame:
    """Rewrite the column `icd10` if it is in Eurostat's codes. Elsewhere, I is chapter one."""
    codes = frame["icd10"]
    if not (is_download or codes.isin([_ALL, *(code for code in _OWN if "OTH" in code)]).any()):
        return frame
    cell = [frame[key] for key in ("location", "sex", "year", "age", "age_end") if key in frame]
    is_total = (codes == "TOTAL") & frame["deaths"].notna()
    has_total = is_total.groupby(cell, observed=True).transform("any")
    is_repeat = (codes == _ALL) & has_total & (frame["unused"] == "")
    # The word in front keeps a code such as F01_F03 from being read in place of its ranges.
    labels = {code: f"code {code} ({ranges})" for code, ranges in (_CHAPTERS | _OWN).items()}
    labels[_ALL] = "TOTAL"
    return frame.assign(
        icd10=codes.map(lambda code: labels.get(code, code)),
        unused=frame["unused"].mask(is_repeat, f"{_ALL} rows that repeat the TOTAL"),
    )


NAME = "WHO Mortality Database"
#: The first ages of Deaths2 to Deaths25. Deaths1 is all ages, and Deaths26 unknown. A wider group
#: is in its first column, and the others are blank.
_AGES = (0, 1, 2, 3, 4, *range(5, 100, 5))
#: The lists that are in ICD-10's own codes.
_LISTS = ("103", "104", "10M")
_COLUMNS = (
    *(Column(name, TEXT, blank=True) for name in ("Country", "Admin1", "SubDiv", "List", "Cause")),
    YEAR,
    ANY_SEX,
    Column("Deaths", COUNT, blank=True, numbered=True),
)


def recognises(sheet: Sheet) -> bool:
    return has_columns(sheet, [Column("Frmat", TEXT), Column("Cause", TEXT)])


def read(sheet: Sheet, options: ReadOptions) -> Table:
    """Return a row for each count."""
    table = read_table(sheet, _COLUMNS, options)
    wide = table.frame
    unused = np.select(
        [wide["Admin1"].notna() | wide["SubDiv"].notna(), ~wide["List"].isin(_LISTS)],
        ["parts of a country", "lists other than ICD-10's codes"],
        "",
    )
    labels = wide[["year", "sex"]].assign(icd10=wide["Cause"], unused=unused)
    countries = wide["Country"].cat.categories
    if not all(map(str.isdigit, countries)):
        labels["location"] = wide["Country"]
    elif len(countries) > 1:
        raise InputError(
            f"{sheet.name} has {len(countries)} countries, by WHO's own numbers. Keep the rows of "
            "yours (see WHO's file country_codes), and add --locations NAME."
        )

    def rows(number: int, start: float, end: float | np.ndarray) -> pd.DataFrame:
        deaths = wide.get(f"Deaths_{number}", np.nan)
        return labels.assign(age=float(start), age_end=end, deaths=deaths)

    parts, end = [rows(26, *UNSTATED_AGE)], np.full(len(wide), math.inf)
    for number, start in reversed(list(enumerate(_AGES, 2))):
        parts.append(rows(number, start, end))
        end = np.where(parts[-1]["deaths"].notna(), start, end)
    return replace(table, frame=pd.concat(parts).dropna(subset="deaths"))
