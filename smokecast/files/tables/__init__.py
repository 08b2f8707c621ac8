"""The one reader behind every table that smokecast takes.

    columns = [LOCATION, SEX, AGE, YEAR, Column("deaths", COUNT, aliases=("number of deaths",))]
    table = read_table(path, columns, ReadOptions.from_flags(["decimal=comma"]))

`table.frame` has a column for each declared one that the file holds, and its index is the row
numbers that a spreadsheet would show. Other columns of the file are ignored. Labels come as
categoricals. An age comes as `age` and `age_end`, which is exclusive: 35 and 40, or 85 and inf.
`table.notes` says what the reader assumed or skipped: show it to the user.

Every problem in a file is raised in one `InputError`. To gather those of several files, and your
own, pass a `Problems`: faulty rows then go to `table.faulty`, and you call `raise_if_any()`.
`check_bands` finds duplicate rows, and gaps and overlaps in ages.

Both readers first pass the file through `tidy_sheet`, which unstacks sexes, ages or years that run
across the header and decodes Eurostat's and the OECD's downloads. Figures that share a row of the
file are then numbered 7.00001, 7.00002 and so on. `narrow_sheet` settles further breakdowns.

For a file too large to hold, `stream_table` gives the same in pieces. To recognise a file by its
content, `open_sheets` gives each sheet or archive member with its first rows; `has_columns` tests
one, and both readers take one in place of a path. A kind of your own is `Label(parse)`.
"""

from smokecast.domain.age_and_sex import BOTH
from smokecast.files.tables.bands import band_label, check_bands
from smokecast.files.tables.breakdowns import narrow_sheet, unused_columns
from smokecast.files.tables.columns import (
    AGE,
    CAUSE,
    COUNT,
    LOCATION,
    NUMBER,
    POSITIVE,
    RATE,
    SEX,
    SHARE,
    SURVEY_AGE,
    TEXT,
    YEAR,
    Column,
    Label,
    Number,
    optional,
)
from smokecast.files.tables.header import has_columns
from smokecast.files.tables.labels import parse_age, parse_cause, parse_sex
from smokecast.files.tables.opening import open_sheets
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.problems import Problems
from smokecast.files.tables.reader import Table, choose_sheet, read_table, read_tidied, stream_table
from smokecast.files.tables.sdmx import is_sdmx, sdmx_sheet
from smokecast.files.tables.sheets import Sheet
from smokecast.files.tables.tidying import tidy_sheet

__all__ = [
    "AGE", "BOTH", "CAUSE", "COUNT", "LOCATION", "NUMBER", "POSITIVE", "RATE", "SEX", "SHARE",
    "SURVEY_AGE", "TEXT", "YEAR", "Column", "Label", "Number", "Problems", "ReadOptions", "Sheet",
    "Table", "band_label", "check_bands", "choose_sheet", "has_columns", "is_sdmx",
    "narrow_sheet", "open_sheets", "optional", "parse_age", "parse_cause", "parse_sex",
    "read_table", "read_tidied", "sdmx_sheet", "stream_table", "tidy_sheet", "unused_columns",
]  # fmt: skip
