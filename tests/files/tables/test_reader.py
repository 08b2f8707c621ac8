import datetime
import gzip
import io
import math
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from smokecast.errors import InputError
from smokecast.files.csv_writer import write_csv
from smokecast.files.tables import (
    AGE,
    CAUSE,
    COUNT,
    LOCATION,
    RATE,
    SEX,
    SHARE,
    YEAR,
    Column,
    Problems,
    ReadOptions,
    check_bands,
    delimited,
    opening,
    parse_age,
    parse_cause,
    read_table,
    stream_table,
)

DEATHS = Column("deaths", COUNT)
COLUMNS = [LOCATION, SEX, AGE, DEATHS]
HEADER = "location,sex,age,deaths\n"
SEEDED = settings(derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, declared=COLUMNS, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, declared, ReadOptions(**options))

    return read


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@settings(SEEDED, max_examples=120)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["NA", "Côte d'Ivoire", "Korea, Rep.", 'The "North"; upper']),
            st.sampled_from([("M", "male"), (" Women", "female"), ("1", "male")]),
            st.integers(0, 18),
            st.integers(0, 10**9),
        ),
        min_size=1,
        max_size=8,
    ),
    marks=st.sampled_from([",.", ",.,", ";,", ";,.", ";, ", "\t.", "\t,.", "|.'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    age_form=st.sampled_from(["{}-{}", "{} to {}", "{}–{} years", "Y{}-{}"]),
    extras=st.sets(st.sampled_from(["title", "footnote", "blank", "upper"])),
    pack=st.sampled_from([bytes, gzip.compress, lambda content: zipped(a_csv=content)]),
)
def test_any_way_of_saving_gives_the_same_values(
    read, rows, marks, encoding, line_end, age_form, extras, pack
):
    delimiter, point, group = (*marks, "")[:3]
    number = str.maketrans({".": point, ",": group})
    cells = [
        (place, sex, age_form.format(5 * age, 5 * age + 4), f"{cents / 100:,.2f}".translate(number))
        for place, (sex, _), age, cents in rows
    ]
    names = [f" {c.name.upper()} " if "upper" in extras else c.name for c in COLUMNS]
    text = pd.DataFrame(cells, columns=names).to_csv(sep=delimiter, index=False)
    lines = text.splitlines()
    lines[1:1] = [""] * ("blank" in extras)
    lines[:0] = ["Deaths by age, sex and place", ""] * ("title" in extras)
    lines += ["", "Source: the registry, 2022"] * ("footnote" in extras)

    frame = read(pack(line_end.join(lines).encode(encoding))).frame

    first = 2 + ("blank" in extras) + 2 * ("title" in extras)
    assert list(frame.itertuples(name=None)) == [
        (first + rank, place, sex, 5 * age, 5 * age + 5, cents / 100)
        for rank, (place, (_, sex), age, cents) in enumerate(rows)
    ]


@settings(SEEDED, max_examples=150)
@given(
    start=st.sampled_from([b"", HEADER.encode(), b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xff\xfe"]),
    rest=st.binary(max_size=40) | st.text('M15-,;."\n\r e%+<', max_size=40).map(str.encode),
)
def test_junk_is_read_or_refused_but_never_crashes(read, start, rest):
    try:
        frame = read(start + rest).frame
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert np.isfinite(frame["deaths"]).all()


@pytest.mark.parametrize(
    ("text", "band"),
    [("35 to 39", (35, 40)), ("85+", (85, math.inf)), ("<1 year", (0, 1)), ("Under 5", (0, 5)),
     ("95 plus", (95, math.inf)), ("80 years and over", (80, math.inf)), ("Y_GE85", (85, math.inf)),
     ("Y_LT5", (0, 5)), ("De 35 a 39 años", (35, 40)), ("12-23 months", (1, 2)), ("05-09", (5, 10)),
     ("All ages", (0, math.inf)), ("Ages 15-24", (15, 25)), ("≥65", (65, math.inf))],
)  # fmt: skip
def test_age_labels(text, band):
    assert parse_age(text) == band


@pytest.mark.parametrize(
    ("ages", "ends"),
    [([0, 1, 5, 10], [1, 5, 10, 15]), ([0, 5, 10], [5, 10, 15]), ([30, 31, 32], [31, 32, 33]),
     ([45, 55, 65], [55, 65, math.inf]), ([0, "1-4", "5-9"], [1, 5, 10]), ([30], [35]),
     ([20, 25, 35, 40], [25, 30, 40, 45]), ([90, 95], [95, math.inf])],
)  # fmt: skip
def test_bare_ages_take_the_usual_step(read, ages, ends):
    frame = read(HEADER + "".join(f"A,M,{age},1\n" for age in ages)).frame
    assert list(frame["age_end"]) == ends


@pytest.mark.parametrize("cell", ["05-Sep", "9-May", "5/9/2024", "2024-09-05", "45421"])
def test_a_date_for_an_age_is_asked_about(read, cell):
    text = f"{HEADER}A,M,0-4,1\nA,M,{cell},1\n"
    with pytest.raises(InputError, match=rf"row 3: age '{cell}' is a date.*5-9.*age_dates=ranges"):
        read(text)
    assert list(read(text, age_dates="ranges").frame["age_end"]) == [5, 10]


@pytest.mark.parametrize("delimiter", ";,")
def test_one_point_two_three_four_is_asked_about(read, delimiter):
    text = f"{HEADER}A,M,0-4,987\nA,M,5-9,1.234\n".replace(",", delimiter)
    with pytest.raises(InputError, match=r"row 3: deaths '1.234'.*--read decimal=comma"):
        read(text)
    assert list(read(text, decimal="comma").frame["deaths"]) == [987, 1234]
    assert list(read(text, decimal="point").frame["deaths"]) == [987, 1.234]
    assert list(read(text.replace("987", "1.234.567")).frame["deaths"]) == [1234567, 1234]


def test_mixed_decimal_marks_are_refused(read):
    with pytest.raises(InputError, match="row 4: deaths '2,5' has a decimal comma"):
        read("location;sex;age;deaths\nA;M;0;0.5\nA;M;5;1.5\nA;M;10;2,5\n")


@pytest.mark.parametrize(
    ("header", "cells", "options", "expected"),
    [
        ("current", ("0.25", "0.5"), {}, [0.25, 0.5]),
        ("current", ("25%", "0.5 %"), {}, [0.25, 0.005]),
        ("Current (%)", ("0.25", "0.5"), {}, [0.0025, 0.005]),
        ("current", ("25", "50"), {}, [0.25, 0.5]),
        ("current", ("0.5", "25"), {"shares": "percent"}, [0.005, 0.25]),
        ("current", ("0.5", "25"), {}, "'25' is a share over 1.*shares=percent"),
        ("current", ("0.5", "25%"), {}, "'0.5' could be a percentage"),
        ("current", ("25", "120"), {}, "'120' is over 100%"),
    ],
)
def test_percent_or_fraction(read, header, cells, options, expected):
    text = f"age,{header}\n20,{cells[0]}\n25,{cells[1]}\n"
    columns = [AGE, Column("current", SHARE)]
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read(text, columns, **options)
    else:
        assert list(read(text, columns, **options).frame["current"]) == expected


def test_units_in_headers_apply_and_in_titles_are_asked_about(read):
    columns = [AGE, DEATHS, Column("rate", RATE)]
    frame = read('Age,Deaths (thousands),"Rate per 100,000"\n20,1.5,250\n', columns).frame
    assert (frame["deaths"].item(), frame["rate"].item()) == (1500, 0.0025)
    titled = f"Deaths, in thousands\n{HEADER}A,M,20,3\n"
    with pytest.raises(InputError, match="counts_in=1000"):
        read(titled)
    assert read(titled, counts_in=1000).frame["deaths"].item() == 3000


@pytest.mark.parametrize("cell", ["Suppressed", "<5", "*", "..", "-"])
def test_suppressed_cells_are_never_zero_in_silence(read, cell):
    text = f"{HEADER}A,M,20,{cell}\n"
    with pytest.raises(InputError, match=r"row 2.*suppressed=0"):
        read(text)
    table = read(text, suppressed=2)
    assert table.frame["deaths"].item() == 2
    assert "read as 2" in table.notes[0].text
    kept = read(text, [LOCATION, SEX, AGE, replace(DEATHS, suppressible=True)])
    assert math.isnan(kept.frame["deaths"].item())


def test_every_problem_is_reported_at_once(read):
    rows = "A,X,20,1\nA,M,old,1\nA,M,30,-1\nA,M,35,\nA,M,40,1,5\nA,M,45,inf\nA,M,50\n"
    with pytest.raises(InputError) as error:
        read(HEADER + rows)
    for words in ("2: sex 'X'", "3: age 'old'", "4: deaths '-1' is negative", "6: more cells"):
        assert f"row {words}" in str(error.value)
    assert "rows 5, 8: deaths has no value" in str(error.value)
    assert "row 7: deaths 'inf'" in str(error.value)


def test_an_open_quote_cannot_swallow_rows(read):
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        read('location,sex,age,deaths,note\nA,M,20,1,"about\nA,M,25,1,\nA,M,30,1,\n')


def test_headers(read):
    with pytest.raises(InputError, match=r"no column 'deaths'. If 'deths' is it"):
        read("location,sex,age,deths\nA,M,20,1\n")
    with pytest.raises(InputError, match="heads two columns"):
        read("location,sex,age,deaths,Deaths\nA,M,20,1,2\n")
    optional = [AGE, DEATHS, Column("former", SHARE, required=False)]
    with pytest.raises(InputError, match="If 'fromer' is it"):
        read("age,deaths,fromer\n20,1,0.1\n", optional)
    assert "former" not in read("age,deaths,former_n\n20,1,300\n", optional).frame
    renamed = read("Country,Gender,Age group,Total\nA,M,20,7\n", columns={"deaths": "Total"})
    assert renamed.frame["deaths"].item() == 7


def test_code_pages(read):
    text = f"{HEADER}Москва,M,20,1\n".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*encoding=cp1251"):
        read(text)
    assert read(text, encoding="cp1251").frame["location"].item() == "Москва"
    assert "Windows-1252" in read(f"{HEADER}León,M,20,1\n".encode("cp1252")).notes[0].text


def test_workbooks(read):
    rows = [[], ["Table 1"], HEADER.strip().split(","), ["A", 1, "0-4", 1.234], ["A", 1, 85, "2,5"]]
    frame = read(workbook(notes=[["About"]], data=rows)).frame
    assert frame["deaths"].to_dict() == {4: 1.234, 5: 2.5}
    twice = workbook(men=rows, women=rows[:4])
    with pytest.raises(InputError, match="several such tables: men, women"):
        read(twice)
    assert len(read(twice, sheet="Women").frame) == 1
    with pytest.raises(InputError, match=r"row 4.*10-14"):
        read(workbook(data=[*rows[:3], ["A", 1, datetime.date(2014, 10, 1), 1]]))


def test_parquet_and_archives(read):
    frame = pd.DataFrame({"location": ["NA"], "sex": [2], "age": [85.0], "deaths": [1.234]})
    for content in (frame.to_parquet(), zipped(t_parquet=frame.to_parquet(), citation_txt="Cite")):
        assert read(content).frame.iloc[0].tolist() == ["NA", "female", 85, 90, 1.234]
    with pytest.raises(InputError, match="damaged"):
        read(gzip.compress(HEADER.encode() * 50)[:-12])


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(a_csv=content)])
def test_an_archive_that_unpacks_past_the_limit_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(opening, "FREELY_UNPACKED", 10**5)
    with pytest.raises(InputError, match="unpacks past the limit"):
        read(pack(HEADER.encode() + b"A,M,20,1\n" * 10**5))


def test_a_stream_keeps_row_numbers_across_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "BLOCK_BYTES", 257)
    monkeypatch.setattr(delimited, "_HEAD_CHARACTERS", 200)
    rows = ["" if row % 40 == 0 else f'"León,\r\nnorte",M,20,{row}' for row in range(2, 200)]
    (path := tmp_path / "big.csv").write_bytes("\r\n".join([HEADER.strip(), *rows]).encode())
    pieces = list(stream_table(path, COLUMNS))
    frame = pd.concat(piece.frame for piece in pieces)
    assert len(pieces) > 10
    assert list(frame.index) == list(frame["deaths"]) == [r for r in range(2, 200) if r % 40]
    assert read_table(path, COLUMNS).frame["location"].cat.categories.tolist() == ["León, norte"]


def test_guarded_text_comes_back(tmp_path):
    table = pd.DataFrame({"location": ["=A1"], "year": [2022]})
    write_csv(table, tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv", [LOCATION, YEAR]).frame["location"].item() == "=A1"


def test_causes(read):
    frame = read("cause,deaths\nCOPD,1\n426,1\nstroke.,1\nSuicide,1\n", [CAUSE, DEATHS]).frame
    assert list(frame["cause"])[1:] == ["Tracheal, bronchus, and lung cancer", "Stroke", "Suicide"]
    with pytest.raises(ValueError, match="Did you mean 'Stroke'"):
        parse_cause("Storke")
    for other in ("Upper respiratory infections", "Diabetes mellitus type 1", "Ischemic stroke"):
        assert parse_cause(other) == other


def test_duplicates_overlaps_and_gaps(read):
    ages = ["0-4", "0-4", "5-14", "10-14", "20+"]
    frame = read(HEADER + "".join(f"A,M,{age},1\n" for age in ages)).frame
    problems = Problems()
    assert not check_bands(frame, ["location", "sex"], "t.csv", problems)
    twice, overlap, gap = problems.messages()
    assert twice.startswith("t.csv, row 3: duplicate: age 0-4 (A, male) is also in row 2")
    assert overlap.startswith("t.csv, row 5: ages overlap: 10-14 and 5-14")
    assert "no row for 15-19" in gap


def test_options_as_flags():
    options = ReadOptions.from_flags(["decimal=,", "rate-per=100,000", "columns.deaths=Total"])
    assert options == ReadOptions(decimal="comma", rate_per=1e5, columns={"deaths": "Total"})
    for flag, words in [("decmal=comma", "Did you mean 'decimal'"), ("encoding=hex", "must be")]:
        with pytest.raises(InputError, match=words):
            ReadOptions.from_flags([flag])


def test_a_label_merged_down_rows_holds_for_each_and_a_count_does_not(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "sex", "age", "deaths"])
        sheet.write_column(1, 2, ["30-64", "65+"])
        for column, value in ((0, 2024), (1, "Men"), (3, 2000)):
            sheet.merge_range(1, column, 2, column, value)
    deaths = Column("deaths", COUNT, required=False)
    frame = read_table(path, [YEAR, SEX, AGE, deaths]).frame
    assert [*frame["year"], *frame["sex"]] == [2024, 2024, "male", "male"]
    assert frame["deaths"].sum() == 2000
