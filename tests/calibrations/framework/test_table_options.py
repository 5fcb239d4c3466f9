"""The choices and the preview of "How to read this file"."""

import pytest
from django.template.loader import render_to_string

from calibrations.framework.table_options import TableOptionsForm
from calibrations.readers.tables import CellError
from tests.calibrations.procedures.xrf.workbooks import workbook

TEXT = "Prüfung\nDate;<b>Au</b>\n03/04/2026;1,5\n".encode("cp1252")


def page(form):
    return render_to_string("calibrations/parts/table_options.html", {"form": form})


def test_the_page_says_what_was_detected_and_keeps_cells_as_text():
    form = TableOptionsForm(content=TEXT)
    assert [(number, kind) for number, _cells, kind in form.preview.rows] == [
        (1, "above"),
        (2, "header"),
        (3, "data"),
    ]
    for expected in ("Automatic: Windows-1252", "Automatic: Semicolon", "Prüfung", "&lt;b&gt;Au"):
        assert expected in page(form)


def test_an_open_date_is_asked_at_its_field_and_the_answer_settles_it():
    form = TableOptionsForm(content=TEXT)
    with pytest.raises(CellError) as question:
        form.table.day(2, 0)
    assert form.ask(question.value)
    assert "Row 3, column A" in form.errors["date_order"][0]
    answered = TableOptionsForm(
        {"read-date_order": "mdy"}, content=TEXT, initial={"date_order": "dmy", "decimal": ","}
    )
    assert (answered.table.day(2, 0).month, answered.options) == (3, {"decimal": ",", "date_order": "mdy"})


def test_a_workbook_offers_its_sheets_and_forgets_one_that_it_lacks():
    book = workbook(Notes=[["Read me"]], Gold=[["Lab", "Au"], ["A", 1]])
    assert list(TableOptionsForm(content=book).fields) == ["sheet", "decimal", "date_order"]
    forms = [TableOptionsForm({"read-sheet": name}, content=book) for name in ("Notes", "Gone")]
    assert [(form.table.name, form.is_valid()) for form in forms] == [("Notes", True), ("Gold", True)]


def test_a_file_that_cannot_be_read_says_why():
    form = TableOptionsForm(content=b"%PDF-1.4")
    assert (form.table, "Save it as CSV" in page(form)) == (None, True)
