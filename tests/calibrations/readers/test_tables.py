"""Tables as spreadsheets and gauges save them."""

import io
from decimal import Decimal

import pytest
import xlsxwriter

from calibrations.readers.tables import read_tables
from labqa.problems import InputError
from tests.calibrations.xrf.workbooks import workbook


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
