"""Tables as spreadsheets and gauges save them."""

import csv
import io
import math
import re
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import product

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from calibrations.readers import read
from calibrations.readers.tables import find_header, read_table, read_tables, survey
from labqa.exceptions import InputError
from tests.calibrations.procedures.xrf.workbooks import workbook


def last_column(data):
    [table] = read_tables(data)
    rows = list(table.filled_rows())[-2:]
    return [str(table.number(row, len(table.rows[row]) - 1, unit="µm")) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "No,Au\n1,0.510\n2,1.234\n",
        "No;Au\r\n1;0,510\r\n2;1,234",
        'No,Au\n1,"0,510"\n2,"1,234"\n',
        "Gauge 2, room 5\n\nNo\tAu\n1\t0.510 µm\n# lid opened\n\n2\t1.234 µm\n",
        "No  Au (µm)\n 1  0,510 µm\n 2  1,234 µm\n",
        "Au, µm\n0,510\n1,234\n",
        "0.510\n1.234",
        ";Au\n;0,510\n;1,234\n",
        'No,Note,"Au\n(µm)"\n1,"two\nlines",5.10E-1\n2,,１.２３４\n',
    ],
)
def test_separators_and_decimal_marks(text):
    assert last_column(text.encode()) == ["0.510", "1.234"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_encodings(encoding):
    assert read_tables("序号,镀层厚度\n1,0.510\n".encode(encoding))[0].rows[0] == ["序号", "镀层厚度"]


def test_two_headings_make_two_columns_of_whole_numbers():
    assert last_column(b"No,Au\n1,510\n2,512\n") == ["510", "512"]


def test_what_the_column_does_not_settle_is_asked():
    [table] = read_tables(b"No;Au\n1;1,234\n")
    with pytest.raises(InputError, match=r"Row 2, column B: .* two ways"):
        table.number(1, 1)
    assert table.number(1, 1, near=1) == Decimal("1.234")


@pytest.mark.parametrize("above", ["Version;1.0\nNo;Au", "No;3.5 inch wafer", "1.0;Version\n\nNo;Au"])
def test_lines_above_the_data_do_not_settle_the_decimal_mark(above):
    table = read_table(f"{above}\n1;1,234\n2;1,235\n".encode())
    with pytest.raises(InputError, match="two ways"):
        table.number(len(table.rows) - 2, 1)
    assert table.number(len(table.rows) - 2, 1, near=1) == Decimal("1.234")


@pytest.mark.parametrize(
    ("cell", "others"),
    [
        *product(["1.23 ± 0.02", "1.23 µm ± 0.02 µm", "≤0.01", "1.2 × 10⁻⁸"], ["1.25", "{cell}"]),
        *product(["ca. 1.2", "120 counts/s"], ["1.25"]),
    ],
)
def test_an_unusual_first_reading_is_neither_a_header_nor_cut_up(cell, others):
    table = read_table(f"Au\n{cell}\n{others}\n{others}\n".format(cell=cell))
    header = find_header(table)
    assert (header.names, table.rows[header.first_row]) == (["Au"], [cell])


def test_an_exponent_set_apart_between_spaces_is_refused():
    table = read_table("No p\n1 1.2 E-8\n2 1.3 E-8\n")
    with pytest.raises(InputError, match=r"“1\.2 E-8” is not a number"):
        table.number(1, 1)


@pytest.mark.parametrize("power", ["x 10^-8", "× 10−8", "×10^(–8)", "×\u200910⁻⁸"])
def test_a_power_of_ten_stays_with_its_number_between_spaces(power):
    rows = f"1 1.2 × 10⁻⁸\n2 1.3 {power}\n3 1.4 {power}\n"
    table = read_table(f"No p\n{rows}")
    assert table.number(1, 1) == Decimal("1.2E-8")
    assert table.numbers(1, 1).values.tolist() == [1.2e-8, 1.3e-8, 1.4e-8]
    assert read(rows.encode()).regions[0].y.tolist() == [1.2e-8, 1.3e-8, 1.4e-8]


def test_a_bad_cell_has_the_row_that_an_editor_shows():
    [table] = read_tables(b"# title\n\n0.5\n*0.9\n")
    with pytest.raises(InputError, match=r"Row 4, column A: “\*0.9”"):
        table.number(3, 0)
    with pytest.raises(InputError, match="Row 9, column C: The cell is empty"):
        table.number(8, 2)


def test_a_workbook_keeps_its_addresses_and_leaves_out_empty_sheets():
    [table] = read_tables(workbook(Empty=[], Gold=[[], ["", "Au"], ["", 0.1 + 0.2], ["", 2]]))
    assert (table.name, table.cell(2, 1), table.cell(3, 1)) == ("Gold", "0.3", "2")


def far_cell():
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD2000", 1)
    return target.getvalue()


REFUSED = {
    "empty": lambda: b" \r\n",
    "Save it as CSV": lambda: b"%PDF-1.4 1 2 3",
    "not a table": lambda: bytes(range(256)) * 4,
    "cut off": lambda: workbook(Gold=[[1]])[:-200],
    "more than 1000000 rows": lambda: b"1\n" * 1_001_001,  # a thousand are allowed for titles
    "cells": far_cell,
}


@pytest.mark.parametrize("why", REFUSED)
def test_what_is_no_table_or_too_large_is_refused(why):
    with pytest.raises(InputError, match=why):
        read_tables(REFUSED[why]())


def test_row_of_units_under_two_headings_leaves_two_columns():
    [table] = read_tables(b"No,Au\n,nm\n1,2015\n2,1985\n")
    assert [table.number(row, 1) for row in (2, 3)] == [2015, 1985]


def test_a_million_rows_fit_under_a_header():
    assert len(read_tables(b"Log\np\n" + b"1\n" * 1_000_000)[0].rows) == 1_000_002


@pytest.mark.slow
def test_a_workbooks_dates_errors_and_formatted_empty_cells():
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True, "date_1904": True}) as book:
        book.add_worksheet("Cover").write("A1", "Read me")
        sheet, dated = book.add_worksheet("Log"), book.add_format({"num_format": "mm/dd/yyyy hh:mm"})
        sheet.write_row("A1", ["Time", "p"])
        sheet.write_datetime("A2", datetime.fromisoformat("2026-03-04 14:30"), dated)
        sheet.write_formula("B2", "=1/0", None, "#DIV/0!")
        sheet.write_blank("XFD1048576", None, dated)
    table = read_table(target.getvalue(), date_order="dmy")
    assert (table.name, str(table.moment(1, 0)), table.cell(1, 1)) == (
        "Log",
        "2026-03-04 14:30:00",
        "#DIV/0!",
    )


def test_a_percentage_in_a_workbook_is_read_as_it_is_shown():
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, shown in enumerate([9, "0.0 %", '0.00" %"', r"0.00\%", "0.00"]):
            sheet.write(row, 27, 0.45123, book.add_format({"num_format": shown}))
    table, expected = read_table(target.getvalue(), decimal=","), [45.123, 45.123, *[0.45123] * 3]
    assert [float(table.number(row, 27, unit="%RH")) for row in range(5)] == expected
    assert table.numbers(27, unit="%").values.tolist() == expected
    with pytest.raises(InputError, match=r"“45\.123 %” is not a number in µm"):
        table.number(0, 27, unit="µm")


@pytest.mark.parametrize("result", [b"", b"<v />", b"<v></v>"])
def test_a_formula_without_a_stored_result_does_not_pass_for_an_empty_cell(result):
    book = rewritten(workbook(A=[[1], [2, "=A1+A2"]]), "sheet1", rb"(?<=</f>)<v>0</v>", result)
    assert read_table(book).rows[1] == ["2", "#UNCALCULATED!"]


def test_the_user_can_overrule_what_is_detected():
    data = "Lab;Au\n镀;1,5\n".encode("gb18030")
    assert (read_table(data).encoding, read_table(data).separator) == ("cp1252", "semicolon")
    assert read_table(data, encoding="gb18030", separator="comma").rows[1] == ["镀;1", "5"]
    with pytest.raises(InputError, match="encoding: Choose one of"):
        read_table(data, encoding="rot13")


NAMES = st.text('abé镀 ,;"\t', max_size=6).map(lambda text: f"L{text}b")


@given(
    st.lists(st.tuples(NAMES, st.dates(date(1990, 1, 1), date(2060, 1, 1)), st.integers(-(10**7), 10**7))),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%b %d, %Y"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gb18030"]),
    st.sampled_from(["", "Results, 2026; final\n\n", "# exported\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_reads_back(rows, separator, mark, spelling, encoding, title, quoting):
    rows = [*rows, ("厚度", date(2026, 3, 25), 5)]
    text = io.StringIO()
    written = [
        (name, day.strftime(spelling), f"{value / 1000:.3f}".replace(".", mark)) for name, day, value in rows
    ]
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([("Lab", "Date", "Value"), *written])
    table = read_table((title + text.getvalue()).encode(encoding))
    found = [
        (table.cell(at, 0), table.day(at, 1), 1000 * table.number(at, 2)) for at in find_header(table).body()
    ]
    assert found == rows


def everything_in(data):
    """What a page would ask of a table, or the refusal."""
    try:
        table = read_table(data)
        first = find_header(table, {"p": ["p"]}).first_row
        return [table.moments(0, first, zone=UTC).values.tolist(), table.numbers(1, first).values.tolist()]
    except InputError as refusal:
        return str(refusal)


LOG = [["Time", "p"], *([f"2026-03-04 10:{minute:02}:00", f"1.{minute}5E-08"] for minute in range(5))]
LOG_TEXT = "".join(f"{time},{pressure}\n" for time, pressure in LOG).encode()
LOG_BOOK = workbook(Log=LOG)
LOG_PRESSURES = [float(pressure) for _time, pressure in LOG[1:]]


@pytest.mark.slow
@given(
    st.integers(0, len(LOG_TEXT)),
    st.integers(0, 30),
    st.binary(max_size=6) | st.text('\n\t ,;"#:0').map(str.encode),
)
def test_corrupted_text_gives_columns_of_one_length_or_a_printable_refusal(start, lost, junk):
    assert everything_in(LOG_TEXT)[1] == LOG_PRESSURES
    found = everything_in(LOG_TEXT[:start] + junk + LOG_TEXT[start + lost :])
    assert found.isprintable() if isinstance(found, str) else len(found[0]) == len(found[1])


def test_a_log_cut_inside_a_row_marks_that_row_as_bad():
    for end in range(LOG_TEXT.rindex(b"2026") + 1, len(LOG_TEXT) - 1):
        pressures = everything_in(LOG_TEXT[:end])[1]
        assert (len(pressures), math.isnan(pressures[-1])) == (5, True), LOG_TEXT[:end]


@pytest.mark.slow
@given(st.integers(4, len(LOG_BOOK) - 1), st.integers(1, 255), st.booleans())
def test_a_damaged_workbook_is_refused_or_whole(at, flipped, is_cut):
    assert everything_in(LOG_BOOK)[1] == LOG_PRESSURES
    damaged = LOG_BOOK[:at] + bytes([LOG_BOOK[at] ^ flipped]) + (b"" if is_cut else LOG_BOOK[at + 1 :])
    found = everything_in(damaged)
    assert isinstance(found, str) or found == everything_in(LOG_TEXT)


@pytest.mark.parametrize(
    "data",
    [
        "Lab,Room\nBe\u0301a\u00a0Lab,Süd 1\n".encode(),
        "Lab,Room\nBéa Lab\0\0,Süd 1\n".encode(),
        "Läb,Room\nB".encode() + b"\xe9" + "a Lab,Süd 1\n".encode(),
        "```csv\nLab,Room\nBéa Lab,Süd 1\n```\n".encode(),
        "Lab       Room\n--------  -----\nBéa Lab   Süd 1\n".encode(),
        "Lab;Room\nA\tB;2\nBéa Lab;Süd 1\n".encode(),
        "Lab,Room\nA;B,East 2\nC,West\nBéa Lab,Süd 1\n".encode(),
    ],
)
def test_names_that_look_alike_are_alike(data):
    table = read_table(data)
    assert table.rows[list(find_header(table).body())[-1]] == ["Béa Lab", "Süd 1"]


def rewritten(book, part, old, new):
    target = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as before, zipfile.ZipFile(target, "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(old, new, before.read(name)) if part in name else before.read(name))
    return target.getvalue()


@pytest.mark.parametrize(("old", "new"), [(rb' r="\w+"', b""), (rb"<(/?)(?=\w)", rb"<\1x:"), (b'"', b"'")])
def test_a_sheet_is_read_and_measured_however_its_xml_is_spelled(monkeypatch, old, new):
    book = rewritten(LOG_BOOK, "sheet1", old, new)
    assert list(read_table(book).rows) == LOG
    monkeypatch.setattr(survey, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="11 cells"):
        read_table(book)


def test_a_workbook_that_would_swell_in_memory_is_refused():
    with pytest.raises(InputError, match="damaged"):
        read_table(rewritten(LOG_BOOK, "sharedStrings", rb'uniqueCount="\d+', b'uniqueCount="1000000000'))
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(rewritten(workbook(A=[["long"] * 300]), "sharedStrings", b"long", b"x" * 10**6))
