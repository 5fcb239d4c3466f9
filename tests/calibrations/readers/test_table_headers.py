"""The header among titles, settings and comments."""

import pytest

from calibrations.readers.tables import CellError, find_header, read_table

LOG = {"time": ["time", "date", "时间"], "pressure": ["pressure", "p", "压力"]}


@pytest.mark.parametrize("names", [None, LOG])
@pytest.mark.parametrize(
    ("text", "row", "first_row"),
    [
        ("Time,p\n2026-03-04 10:00,1e-8\n2026-03-04 10:01,2e-8", 0, 1),
        ("Time,p\n2026-03-04 10:00,1e-8", 0, 1),
        ("Pressure log, chamber 2\n\nTime,p\n\n2026-03-04 10:00,1e-8\n2026-03-04 10:01,OFF", 2, 4),
        ("Pressure log;\nDate;2026-03-04\nOperator;AB\nTime;p\n4.3.26 10:00;1e-8\n4.3.26 10:01;2e-8", 3, 4),
        ("# Pressure log\n# time,p\n2026-03-04 10:00,1e-8\n2026-03-04 10:01,2e-8", 1, 2),
        ("sep=;\nTime;p\n;mbar\n4.3.26 10:00;1,5e-8\n4.3.26 10:01;2e-8", 1, 3),
        ("Time p (Pa)\n2026-03-04 10:00 1e-8\n2026-03-04 10:01 2e-8", 0, 1),
        ("Date Time p\n2026-03-04 10:00 1e-8\n2026-03-04 10:01 2e-8", 0, 1),
        ("2026-03-04 10:00,OFF\n2026-03-04 10:01,2e-8\n2026-03-04 10:02,2e-8", None, 0),
        ("Chamber 2\n2026-03-04 10:01,2e-8\n2026-03-04 10:02,2e-8", None, 1),
        ("Lab,1,2,3\nA,1.5,1.6,1.7\nB,1.4,1.5,1.6", 0, 1),
        ("Round robin\nLab,101,205\nA,1.5,1.6\nB,1.4,1.5", 1, 2),
        ("Lab,Value\nA,1.5\nB,withdrawn\nC,1.4\nD,1.6\nE,1.5", 0, 1),
        ("Lab,Value\nB,withdrawn\nC,1.4\nD,1.6\nE,1.5", 0, 1),
        ("Lab,Value\nA,15\nB,1.5\nC,1.4\nD,1.6", 0, 1),
        ("Lab,Value\nA,15\nB,withdrawn\nC,14\nD,1.6\nE,1.6\nF,1.7", 0, 1),
        ("Instruments\n\nCode;Maker;Room\nX;Acme;East\nY;Acme;West", 2, 3),
        ("Code,Maker,Note\nXPS-1,Acme\nXPS-2,Acme,spare", 0, 1),
        ("Code,Serial\nXPS-1,A12\nXPS-2,77\nXPS-3,B4", 0, 1),
        ("Lab;Value\n-;ppma\nA;1,5\nB;1,6", 0, 2),
        ("Au\n0,51\n0,52", 0, 1),
        ("Lab name   Value\nLab A      1.5\nLab B      1.6", 0, 1),
        ("Lab;Value\n#1;1,5\n#2;1,6", 0, 1),
        ("Ratio\n-\n0.5\n0.6", 0, 2),
        ("No;Mass\n;g\n1;0,5\n2;0,6", 0, 2),
        ("Report\n2026-03-04\n\nThickness\n0.5\n0.6", 3, 4),
        # Words among the readings are no header, however few readings stand above them.
        ("Ratio\n0.4\n-\n0.5\n0.6", 0, 1),
        ("Ratio\nover\n0.5\n0.6", 0, 1),
        ("0.4\nbroken\n0.5\n0.6", None, 0),
        ("Time;p\n1;2\ngauge;changed\n3;4\n5;6", 0, 1),
        ("Time;p\n1;2\n\nTime;p\n3;4\n5;6", 0, 1),
        ("Lab;Value\nA;2\n\nLab;Value\nB;4\nC;6", 0, 1),
    ],
)
def test_the_header_is_found(text, row, first_row, names):
    header = find_header(read_table(text), names)
    assert (header.row, header.first_row) == (row, first_row)


@pytest.mark.parametrize(
    ("headings", "unit"),
    [
        ("No;TIME;PRESSURE (Pa)", "Pa"),
        ("No;Date/Time;p / mbar", "mbar"),
        ("No;date_time;pressure_Torr", "Torr"),
        ("Setpoint pressure;Tíme;Pressure [hPa]", "hPa"),
        ("序号;记录时间;腔体压力（Pa）", "Pa"),
    ],
)
def test_headings_match_whatever_their_case_accents_and_units(headings, unit):
    header = find_header(read_table(f"{headings}\n1;2026-03-04;1e-8"), LOG)
    assert (header.columns, header.units[2]) == ({"time": 1, "pressure": 2}, unit)


def test_the_body_leaves_out_comments_and_the_header_of_a_joined_file():
    header = find_header(read_table("Lab,Value\nA,1.5\n# again\nLab,Value\n\n*B,1.6"))
    assert list(header.body()) == [1, 5]


def test_a_marked_row_is_no_comment_for_ending_in_an_empty_cell():
    header = find_header(read_table("Lab,Value,Note\n#1,1.5,\n*B,1.6,\nC,1.7,late\nD,1.8,late\nE,1.9,late"))
    assert list(header.body()) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Lab,Value\nA,1.5\nB,1,6\nC,1.7", "Row 3, column C: .* decimal comma"),
        ("Lab X Y\nA 1.5 2.5\nB     2.6\nC 1.7 2.7", "Row 3, column C: .* which is missing"),
    ],
)
def test_cells_that_slipped_into_other_columns_are_refused(text, why):
    with pytest.raises(CellError, match=why):
        find_header(read_table(text))


@pytest.mark.parametrize("title", ["", "Balance 3;;\nDate;2024-03-01;\n"])
@pytest.mark.parametrize("headings", ["Date;50 g;200 g", "Datum;1.0 µm;2.0 µm", "Date;50;200"])
def test_columns_beside_a_date_may_be_named_by_their_nominal_values(title, headings):
    table = read_table(f"{title}{headings}\n2024-01-15;50;200\n2024-02-15;51;201\n")
    header = find_header(table, {"day": ["date", "datum"]})
    assert (header.names, len(list(header.body()))) == (headings.split(";"), 2)
