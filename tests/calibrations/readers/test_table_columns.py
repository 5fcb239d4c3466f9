"""Whole columns of numbers and times, which must be what the cells are one by one."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.readers import source
from calibrations.readers.tables import CellError, read_table
from tests.calibrations.procedures.xrf.workbooks import workbook

pytestmark = pytest.mark.slow

BERLIN = ZoneInfo("Europe/Berlin")
ODD = st.sampled_from(
    [
        "",
        "OFF",
        "nan",
        "inf",
        "1_0",
        "1e400",
        "1e-400",
        "0e999",
        "<1e-9",
        "−１．５",
        "1 234,5",
        "1,234",
        "1.234",
        "5 mPa",
    ]
)
NUMBERS = st.builds(
    lambda value, form, mark, unit: form.format(value).replace(".", mark) + unit,
    st.floats(-2000, 2000),
    st.sampled_from(["{:.3f}", "{:.2E}", "{:.0f}", "{:g}", "{:.3e}", "{:+07.3f}"]),
    st.sampled_from(".,"),
    st.sampled_from(["", "", " Pa", "pa", " 1"]),
)
FORMS = [
    *[
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%y %H:%M",
    ],
    *[
        "%Y-%m-%dT%H:%M:%S+05:30",
        "%d %b %Y %H:%M:%S,%f",
        "%H:%M %d.%m.%Y",
        "%Y年%m月%d日 %H:%M",
        "%Y%m%dT%H%M%S+01:00",
    ],
    *[
        "%Y-%m-%d",
        "%Y-%m-%d 24:%M",
        "%Y-%m-%d %H:%M:6%w",
        "460%d.%f",
        "17726%f"[:-2] + "%H%M%w",
        "%Y-%m-%d %H:%M:",
    ],
]
MOMENTS = st.datetimes(datetime(2025, 11, 1), datetime(2026, 10, 1))  # noqa: DTZ001


def one_by_one(table, read):
    """Each filled row's value or None; or the option that the table asks for."""
    found = {}
    for row in table.filled_rows(1):
        try:
            found[row] = read(row)
        except CellError as error:
            if error.asks:
                return str(error)
            found[row] = None
    return found


def at_once(read):
    try:
        column = read()
    except CellError as error:
        return str(error)
    assert len(column.texts) == column.bad.sum()
    return dict(
        zip(column.rows.tolist(), np.where(column.bad, None, column.values.astype(object)), strict=True)
    )


def in_utc(moment):
    return moment.astimezone(UTC).replace(tzinfo=None)


@given(
    st.lists(NUMBERS | ODD | st.text("0123456789.,eE+-' ", max_size=7), min_size=1, max_size=12),
    st.sampled_from(["1;{}", '"1";"{}"', ";{}", "1; {} ;x"]),
    st.sampled_from(["", ".", ","]),
)
def test_numbers_are_the_same_at_once(cells, row, decimal):
    assert at_once(lambda: read_table("No;p\n1;2.5\n").numbers(1, 1)) == {1: 2.5}
    text = "\n".join(["No;p", *map(row.format, cells)])
    table = read_table(text, separator="semicolon", decimal=decimal)
    expected = one_by_one(table, lambda row: float(table.number(row, 1, unit="Pa")))
    assert at_once(lambda: table.numbers(1, 1, unit="Pa")) == expected


@pytest.mark.parametrize("time_column", [None, 1])
@given(
    st.lists(MOMENTS, min_size=1, max_size=8), st.lists(st.sampled_from(FORMS), min_size=1, max_size=2), ODD
)
def test_times_are_the_same_at_once(time_column, moments, forms, odd):
    assert not read_table("Date;p\n2026-03-04 10:00;1\n").moments(0, 1, zone=BERLIN).bad.any()
    clocks = ["%H:%M:%S", "%I:%M %p", odd, "%H:%M+02:00"]
    rows = [f"{each:{forms[at % len(forms)]};{clocks[at % 4]}}" for at, each in enumerate(moments)]
    table = read_table("\n".join(["Date;Time", *rows, odd]), separator="semicolon")
    how = {"zone": BERLIN, "time_column": time_column}
    expected = one_by_one(table, lambda row: in_utc(table.moment(row, 0, **how)))
    assert at_once(lambda: table.moments(0, 1, **how)) == expected


@pytest.mark.parametrize("minutes", [10, 60, -10])
def test_the_hour_that_occurs_twice_is_told_by_its_order(minutes):
    start = datetime(2026, 10, 25, 1, tzinfo=UTC)
    true = [start + timedelta(minutes=minutes * step) for step in range(-12, 12)]
    table = read_table("\n".join(f"{each.astimezone(BERLIN):%d.%m.%Y %H:%M};1" for each in true))
    assert table.moments(0, zone=BERLIN).values.tolist() == [in_utc(each) for each in true]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "gb18030"])
@pytest.mark.parametrize("size", [7, 16, 33])
def test_where_the_pieces_of_a_long_file_meet_makes_no_difference(monkeypatch, encoding, size):
    monkeypatch.setattr(source, "_PIECE_BYTES", size)
    text = "压力;Note\r\n" + "".join(f'{row},5;"two\r\n行行 lines"\r\n\r\n' for row in range(20))
    table = read_table(text.encode(encoding), encoding=encoding)
    column = table.numbers(0, 1)
    assert (column.rows.tolist(), column.values.tolist()) == (
        [*range(1, 41, 2)],
        [row + 0.5 for row in range(20)],
    )
    assert {table.cell(row, 1) for row in column.rows} == {"two 行行 lines"}


def test_a_bad_cell_keeps_its_text_and_can_say_why():
    column = read_table("t;p\n1;1e-8\n\n2;OFF\n3;\n").numbers(1, 1)
    assert (column.bad.tolist(), column.texts) == ([False, True, True], ["OFF", ""])
    assert str(column.error(1)) == "Row 4, column B: “OFF” is not a number."


def test_a_cell_far_down_settles_the_first():
    table = read_table("03/04/2026;1,234\n" * 2000 + "13/04/2026;0,5")
    assert (table.day(0, 0).month, table.numbers(1).values[0]) == (4, 1.234)


def test_what_nothing_settles_asks_for_an_option():
    text = "03/04/2026;1,234\n"
    with pytest.raises(CellError) as dates:
        read_table(text).moments(0, zone=UTC)
    with pytest.raises(CellError) as numbers:
        read_table(text).numbers(1)
    assert (dates.value.asks, numbers.value.asks) == ("date_order", "decimal")
    table = read_table(text, decimal=".", date_order="mdy")
    assert (table.day(0, 0).month, table.number(0, 1)) == (3, 1234)


def test_a_workbooks_own_numbers_ignore_the_decimal_comma_of_its_text():
    table = read_table(workbook(Log=[[1.234], ["0,5"], ["1.234"]]))
    assert (
        table.numbers(0).values.tolist()
        == [float(table.number(row, 0)) for row in range(3)]
        == [1.234, 0.5, 1234]
    )


def test_a_log_cut_inside_its_last_number_does_not_give_that_number():
    table = read_table(b"t,p\n1,1.20E-08\n2,1.30E-08\n3,1.4")
    column = table.numbers(1, 1)
    assert column.bad.tolist() == [False, False, True]
    assert "cut off" in str(column.error(2))
