"""Tables in which a heading could come to stand over another's values, or a sheet could be passed over."""

import pytest

from calibrations.readers.tables import CellError, SheetNotChosen, find_header, read_table
from tests.calibrations.procedures.xrf.workbooks import workbook


def columns(text, **options):
    header = find_header(read_table(text, **options))
    return {name: header.table.cell(header.first_row, at) for at, name in enumerate(header.names)}


@pytest.mark.parametrize(
    "text",
    [
        "Time\t\tIon gauge\tLoad lock\n0\t2e-7\t5e-5\n1\t3e-7\t6e-5\n",
        "Time\tIon gauge\tLoad lock\n0\t\t2e-7\t\t5e-5\n1\t\t3e-7\t\t6e-5\n",
        "Time\tIon gauge\tLoad lock\n0\t2e-7\t5e-5\n1\tOFF\t\t6e-5\n",
        "Gauge log\n# Time\t\tIon gauge\tLoad lock\n0\t2e-7\t5e-5\n1\t3e-7\t6e-5\n",
        "Time   Ion gauge   Load lock\n0      2e-7        5e-5\n1      3e-7        6e-5\n",
    ],
)
def test_padding_is_one_separator(text):
    assert columns(text) == {"Time": "0", "Ion gauge": "2e-7", "Load lock": "5e-5"}


def test_two_tabs_from_a_spreadsheet_are_an_empty_cell():
    text = "Run\tAu\tAg\tCu\n1\t83.9\t\t932.6\n2\t84.0\t\t932.7\n"
    assert columns(text) == {"Run": "1", "Au": "83.9", "Ag": "", "Cu": "932.6"}


@pytest.mark.parametrize(
    ("text", "separator", "expected"),
    [
        ("t\t\t\tIG\t\tLL\t\tNote\n0\t\t2e-7\t\t5e-5\n1\t\t3e-7\t\t6e-5\n", "aligned", "2e-7"),
        ("t\t\tIG\tLL\n0\t2e-7\t5e-5\t\n1\t3e-7\t6e-5\t\n", "tab", "5e-5"),
        ("t IG LL Note\n0 2e-7 5e-5\n1 3e-7 6e-5\n", "spaces", "2e-7"),
    ],
)
def test_headings_that_may_not_line_up_are_asked_about(text, separator, expected):
    with pytest.raises(CellError) as question:
        columns(text)
    assert question.value.asks == "separator"
    assert columns(text, separator=separator)["IG"] == expected


def test_units_that_padding_has_moved_are_not_given_to_other_columns():
    text = "Time\t\tIG\tLL\n\t\t[mbar]\t[Torr]\n0\t2e-7\t5e-5\n1\t3e-7\t6e-5\n"
    assert find_header(read_table(text)).units == ["", "", ""]


@pytest.mark.parametrize(
    "second", [[["t", "p"], [1, 2]], [["Asset", "Name"], ["B-b", "Oven"]]], ids=["numbers", "same headings"]
)
def test_of_several_sheets_with_data_one_must_be_chosen(second):
    book = workbook(First=[["Asset", "Name"], ["A-a", "Balance"]], Second=second)
    with pytest.raises(SheetNotChosen, match="“First”, “Second”"):
        columns(book)
    assert list(columns(book, sheet="Second")) == second[0]


def test_a_sheet_of_notes_raises_no_question():
    book = workbook(Log=[["t", "p"], [1, 2]], Notes=[["Column", "Meaning"], ["t", "The time"]])
    assert columns(book) == {"t": "1", "p": "2"}


def test_padded_values_beside_a_column_without_a_heading_are_asked_about():
    """With each tab as a separator, every heading has values under it, but the ion gauge's are the load lock's."""
    log = "Time\t\t\tIon gauge\t\tLoad lock\n" + "2026-08-14 10:00:00\t2e-07\t\t5e-05\t\t0\n" * 3
    with pytest.raises(CellError) as refusal:
        find_header(read_table(log))
    assert refusal.value.asks == "separator"
    header = find_header(read_table(log, separator="aligned"))
    assert (header.names[1], header.table.cell(1, 1)) == ("Ion gauge", "2e-07")
