"""Writing rows as one workbook and a CSV file each, so that no user's text becomes a formula."""

import csv
import io
from datetime import date, datetime, tzinfo
from decimal import Decimal
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import xlsxwriter

from .container import Container
from .tables import Cell, Sheet

WORKBOOK = "register.xlsx"
#: Below the heading. What does not fit goes on in another sheet.
ROWS_PER_SHEET = 1_048_575
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_cell(cell: Cell) -> Cell:
    """CSV has no types, so text that a spreadsheet would evaluate gets an apostrophe.

    >>> csv_cell("=1+1"), csv_cell(" -2"), csv_cell(-2)
    ("'=1+1", "' -2", -2)
    """
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return f"'{cell}"
    return f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else cell


class _Workbook:
    def __init__(self, path: Path) -> None:
        self.book = xlsxwriter.Workbook(
            path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
        )
        self._heading = self.book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        self._format = cache(lambda pattern: self.book.add_format({"num_format": pattern}))

    def begin(self, sheet: Sheet, part: int) -> Any:
        page = self.book.add_worksheet(f"{sheet.title} {part + 1}" if part else sheet.title)
        page.freeze_panes(1, 1)
        page.set_row(0, 32)
        for column, (heading, width) in enumerate(sheet.columns):
            page.set_column(column, column, width)
            page.write_string(0, column, heading, self._heading)
        return page

    def write(self, page: Any, row: int, cells: list[Cell]) -> None:
        for column, cell in enumerate(cells):
            match cell:
                case None | "":
                    pass
                case str() if cell.startswith("<r>") and cell.endswith("</r>"):
                    # XlsxWriter would take this for its own markup, and write it unescaped.
                    page.write_rich_string(row, column, cell[0], cell[1], cell[2:])
                case str():
                    page.write_string(row, column, cell)
                case datetime():
                    page.write_datetime(row, column, cell, self._format("yyyy-mm-dd hh:mm"))
                case date():
                    page.write_datetime(row, column, cell, self._format("yyyy-mm-dd"))
                case Decimal():  # shown with its digits as typed
                    places = "0" * len(f"{cell:f}".partition(".")[2])
                    page.write_number(row, column, float(cell), self._format(f"0.{places}".rstrip(".")))
                case _:
                    page.write_number(row, column, cell)
        page.autofilter(0, 0, row, len(cells) - 1)


def _add_sheet(container: Container, workbook: _Workbook, sheet: Sheet, zone: tzinfo) -> None:
    # Without the byte order mark, Excel would not read it as UTF-8.
    with TemporaryFile() as file, io.TextIOWrapper(file, "utf-8-sig", newline="") as text:
        lines, page = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC), workbook.begin(sheet, 0)
        lines.writerow([heading for heading, _width in sheet.columns])
        for index, row in enumerate(sheet.rows):
            cells = [c.astimezone(zone).replace(tzinfo=None) if isinstance(c, datetime) else c for c in row]
            part, position = divmod(index, ROWS_PER_SHEET)
            page = workbook.begin(sheet, part) if part and not position else page
            workbook.write(page, position + 1, cells)
            lines.writerow(map(csv_cell, cells))
        text.flush()
        container.add(f"tables/{sheet.name}.csv", file)


def add_spreadsheets(container: Container, sheets: list[Sheet], zone: tzinfo) -> None:
    with TemporaryDirectory(prefix="labqa-export-") as folder:
        path = Path(folder, WORKBOOK)
        workbook = _Workbook(path)
        with workbook.book:
            for sheet in sheets:
                _add_sheet(container, workbook, sheet, zone)
        with path.open("rb") as file:
            container.add(WORKBOOK, file)
