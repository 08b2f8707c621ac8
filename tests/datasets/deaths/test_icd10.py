from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.deaths.causes import CAUSE_GROUPS, ILL_DEFINED, CauseCodes
from smokecast.datasets.deaths.counting import count_deaths
from smokecast.datasets.deaths.icd10 import parse_codes
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.errors import InputError

LUNG, HEART = "Tracheal, bronchus, and lung cancer", "Ischemic heart disease"


def count(deaths, groups=CAUSE_GROUPS):
    pairs = list(deaths.items()) if isinstance(deaths, dict) else deaths
    frame = pd.DataFrame(pairs, range(2, len(pairs) + 2), ["icd10", "deaths"])
    counted = count_deaths(frame, [], groups, "f.csv")
    return counted, counted.rows.groupby("group", observed=True)["deaths"].sum().to_dict()


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("c341", "C34.1"),
        ("C34,1", "C34.1"),
        ("C61X", "C61"),
        ("C34.-", "C34"),
        ("C33–34", "C33, C34"),
        ("C33_C34", "C33-C34"),
        ("I21,22", "I21-I22"),
        ("I20 to I25", "I20-I25"),
        ("C00-C08.9", "C00-C08"),
        ("I00-02/I05-09", "I00-I02, I05-I09"),
        ("D51 Vitamin B12 deficiency", "D51"),
        ("Vitamin B12 deficiency (D51)", "D51"),
        ("#Assault (homicide) (*U01-*U02,X85-Y09,Y87.1)", "U01-U02, X85-Y09, Y87.1"),
        ("Cancer (C00-C97 excl. C44)", "C00-C43, C45-C97"),
        ("Chapter IX", "I00-I99"),
        ("A00-Y98", "All causes"),
        ("AAA", "Total"),
    ],
)
def test_codes_are_read_as_tables_write_them(written, plain):
    assert parse_codes(written) == parse_codes(plain)


@pytest.mark.parametrize(
    "text", ["162.9", "Lung", "C34-C33", "C00_C14", "2C25", "C00-C97 Cancer, except C44", "C3"]
)
def test_what_is_no_code_is_refused(text):
    with pytest.raises(ValueError, match=r"ICD-10|range"):
        parse_codes(text)


def test_the_32_causes_share_no_code():
    assert tuple(CAUSE_GROUPS) == CAUSE_NAMES
    for one, other in combinations(CAUSE_GROUPS.values(), 2):
        assert not one.codes & other.codes
    for group in CAUSE_GROUPS.values():
        assert group.main <= group.codes
        assert not group.codes & ILL_DEFINED


def test_the_32_causes_hold_the_codes_that_gbd_publishes(outside_data):
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(next(outside_data.glob("deaths/*ICD_CODE_MAP*")))
    published = {row[0].strip(): row[1] for row in book.get_sheet_by_index(0).to_python()}
    published["Peripheral artery disease"] = published[
        "Lower extremity peripheral arterial disease"
    ]
    for name, group in CAUSE_GROUPS.items():
        # GBD writes C91-C91.0 for C91.0 and a bare C91. A10-A14 do not exist.
        assert parse_codes(published[name]) - parse_codes("A10-A14") <= group.codes, name


def test_nested_rows_count_each_death_once():
    counted, deaths = count(
        {"Total": 100, "C00-D48": 40, "C33-C34": 25, "C34": 24, "C34.9": 20, "I20-I25": 30}
    )
    assert deaths == {LUNG: 25, HEART: 30}
    assert counted.rows["deaths"].tolist() == [30, 15, 1, 4, 20, 30]
    assert counted.is_complete
    assert "C00-D48" in counted.lacking["Stomach cancer"]
    assert LUNG not in counted.lacking


def test_a_bare_category_below_its_codes_is_not_their_total():
    counted, deaths = count({"AAA": 40, "C34": 2, "C341": 10, "C349": 20})
    assert deaths == {LUNG: 32}
    assert counted.rows["deaths"].sum() == 40


def test_a_suppressed_row_is_made_up_by_its_total():
    assert count({"I20-I25": 30, "I21": np.nan, "I25": 22})[1] == {HEART: 30}


def test_a_row_that_cuts_across_others_is_not_counted():
    counted, _ = count({"F00-F99": 10, "K00-K93": 20, "Alcohol (F10, K70)": 7})
    assert counted.rows["deaths"].tolist() == [10, 20, 0]


def test_a_selection_gives_only_whole_causes():
    counted, _ = count({"C34": 5, "I21": 9})
    assert not counted.is_complete
    assert LUNG not in counted.lacking
    assert "only some" in counted.lacking[HEART]


def test_any_named_ranges_can_be_counted():
    groups = {"Airways": CauseCodes.of("J40-44"), "Other heart": CauseCodes.of("I00-02/I05-09")}
    counted, deaths = count({"J40": 1, "J41-J44": 2, "I00-I99": 9}, groups)
    assert deaths == {"Airways": 3}
    assert list(counted.lacking) == ["Other heart"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("C34.1", 1), ("C341", 1)], "row 3: 'C341' is also in row 2"),
        ([("I20-I25", 5), ("I21", 9)], "row 2: 'I20-I25' has 5 deaths"),
    ],
)
def test_rows_that_cannot_both_be_right_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        count(rows)
