"""Lists and charts as files. That every page offers them is in tests/test_routes.py."""

import csv
import io
from datetime import date, datetime

import pytest
from django.db import connection
from django.utils import timezone, translation
from python_calamine import CalamineWorkbook

from labqa import clock
from labqa.audit.models import AuditEvent
from labqa.web import downloads, pages
from labqa.web.spreadsheets import Column, Sheet, sheet_from
from tests.lab import at


@pytest.fixture
def auditor(lab, client):
    client.force_login(lab.auditor)
    return client


def as_csv(answer):
    assert answer["Content-Type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(answer.getvalue().decode("utf-8-sig"))))


def as_xlsx(answer):
    heading, *rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(answer.getvalue())).get_sheet_by_index(0).to_python()
    )
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_a_list_downloads_whole_with_the_filters_of_its_page(lab, auditor, monkeypatch):
    monkeypatch.setattr(pages, "PAGE_SIZE", 1)
    first, second = lab.initial(), lab.check("2025-02-01")
    lab.check("2025-03-01", approve=False)
    page = auditor.get("/runs/?state=approved&page=2")
    assert "/runs/?state=approved&amp;page=2&amp;download=runs.csv" in page.text
    rows = as_csv(auditor.get("/runs/?state=approved&page=2&download=runs.csv"))
    assert [(row["Run"], row["Approved by"]) for row in rows] == [
        (second.number, "The Manager"),
        (first.number, "The Manager"),
    ]


def test_a_chart_gives_numbers_and_times_as_a_spreadsheet_knows_them(lab, auditor):
    lab.set_policy(time_zone="Asia/Shanghai")
    lab.initial()
    lab.check("2025-02-01", 0.05)
    page = auditor.get(f"/combinations/{lab.combination.pk}/?span=all")
    name = page.text.partition("download=")[2].partition('.csv"')[0]
    rows = as_xlsx(auditor.get(f"/combinations/{lab.combination.pk}/?span=all&download={name}.xlsx"))
    assert rows[-1]["Measured (Asia/Shanghai)"] == datetime(2025, 2, 1, 20)  # noqa: DTZ001
    assert (rows[-1]["Value"], rows[-1]["U₉₅"]) == pytest.approx((0.05, 0.037))
    assert (rows[-1]["Tolerance"], rows[-1]["Unit"]) == (0.2, "eV")


@pytest.mark.quick
def test_a_name_that_looks_like_a_formula_stays_text(lab, auditor):
    lab.initial()
    with clock.set_to(at("2025-01-20")):
        lab.add_combination("=1+1", "@SUM(A1)")
        hostile, due = as_xlsx(auditor.get("/instruments/?download=register.xlsx"))
        quoted = as_csv(auditor.get("/instruments/?download=register.csv"))[0]
    assert (hostile["Asset number"], hostile["Name"]) == ("=1+1", "@SUM(A1)")
    assert (quoted["Asset number"], quoted["Name"]) == ("'=1+1", "'@SUM(A1)")
    assert (due["Due"], due["Days left"]) == (date(2025, 2, 9), 20)


def test_a_download_needs_what_its_page_needs(lab, auditor):
    assert auditor.get("/users/?download=users.csv").status_code == 403
    assert auditor.get("/instruments/?download=register.exe").status_code == 404
    auditor.logout()
    assert auditor.get("/instruments/?download=register.csv").status_code == 302


def test_a_long_csv_file_begins_before_its_last_row_is_read_and_keeps_its_language_and_zone(db):
    read = []

    def rows():
        for number in range(20_000):
            read.append(number)
            yield [number, translation.get_language(), timezone.localtime(at("2025-01-01 12:00"))]

    with translation.override("zh-hans"), timezone.override("Asia/Shanghai"):
        answer = downloads.as_file(
            Sheet("Events", [("N", 8), ("Language", 8), ("At", 8)], rows()), "事件.csv"
        )
    first = next(answer.streaming_content)
    assert 0 < len(read) < 5000
    lines = (first + answer.getvalue()).decode("utf-8-sig").splitlines()
    assert lines == [
        '"N","Language","At"',
        *(f'{number},"zh-hans","2025-01-01 20:00"' for number in range(20_000)),
    ]
    assert answer["Content-Disposition"] == "attachment; filename*=utf-8''%E4%BA%8B%E4%BB%B6.csv"


def test_a_csv_file_that_fails_midway_ends_by_saying_so_and_breaks_the_connection(db):
    def rows():
        yield from ([number] for number in range(20_000))
        raise OSError("The database went away")

    received = []
    with pytest.raises(OSError, match="went away"):
        received.extend(
            downloads.as_file(Sheet("Events", [("N", 8)], rows()), "events.csv").streaming_content
        )
    *lines, last = b"".join(received).decode("utf-8-sig").splitlines()
    assert lines == ['"N"', *map(str, range(len(lines) - 1))]
    assert last == '"THE DOWNLOAD FAILED HERE, AND THIS FILE IS INCOMPLETE."'


@pytest.mark.postgresql
def test_a_download_that_is_given_up_leaves_no_cursor_and_no_transaction(committed_lab):
    long = Column("Text", lambda event: "x" * 2 * downloads.PIECE_BYTES)
    answer = downloads.as_file(sheet_from("Trail", AuditEvent.objects.all(), long), "a.csv")
    next(answer.streaming_content)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT is_holdable FROM pg_cursors")
            assert cursor.fetchall() == [(False,)]  # a holdable one has stored its whole result
    answer.close()
    assert not connection.in_atomic_block
    committed_lab.add_combination("XPS-02")


@pytest.mark.parametrize("text", ["0123456789" * 7000, "🙂" * 16_384], ids=["70 000 digits", "32 768 units"])
def test_a_text_beyond_excels_limit_for_a_cell_goes_on_in_another_sheet(text):
    fits = "x" * 32_767
    answer = downloads.as_file(Sheet("Notes", [("Text", 8)], [[text], [fits], [text[::-1]]]), "notes.xlsx")
    book = CalamineWorkbook.from_filelike(io.BytesIO(answer.getvalue()))
    (_heading,), (first,), (second,), (third,) = book.get_sheet_by_name("Notes").to_python()
    rests = book.get_sheet_by_name("Long texts").to_python()
    assert second == fits
    for row, (cell, whole) in enumerate([(first, text), (third, text[::-1])], start=1):
        start = cell.removesuffix(f" [Continued in row {row} of the sheet “Long texts”.]")
        assert start + "".join(rests[row - 1]) == whole
