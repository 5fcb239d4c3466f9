"""Writing rows as CSV and xlsx, so that no user's text becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from tempfile import TemporaryDirectory
from typing import IO, Any

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import Model, QuerySet
from django.utils import timezone
from django.utils.translation import gettext

#: Whatever is a `str` is text, however much it looks like a number or a formula.
Cell = str | int | float | Decimal | date | datetime | None

#: The most rows below the heading. Further rows continue in another sheet.
ROWS_PER_SHEET = 1_048_575
#: The most UTF-16 code units in a cell. XlsxWriter silently cuts a longer text.
CELL_LIMIT = 32_767
#: So many characters fit a cell even if each takes two units, and leave room for a remark.
_PIECE = 16_000
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


@dataclass(frozen=True)
class Sheet:
    title: str
    #: Each column's heading, and its width in characters.
    columns: list[tuple[str, int]]
    #: The rows are read once, and only when the file is written, so a generator costs a page nothing.
    rows: Iterable[list[Cell]]

    def local_rows(self) -> Iterator[list[Cell]]:
        """Yield the rows with their times in the lab's wall-clock time, since a spreadsheet knows no time zone."""
        zone = timezone.get_current_timezone()
        for row in self.rows:
            yield [
                c.astimezone(zone).replace(tzinfo=None) if isinstance(c, datetime) and c.tzinfo else c
                for c in row
            ]


def datetime_heading(heading: str) -> tuple[str, int]:
    """Return the heading, with the time zone's name, and the width for a column of times."""
    return f"{heading} ({timezone.get_current_timezone_name()})", 20


def _follow_path(value: Any, path: str) -> Any:
    try:
        for step in path.split("."):
            value = None if value is None else getattr(value, step)
    except ObjectDoesNotExist:
        return None
    return value() if callable(value) else value


@dataclass(frozen=True)
class Column:
    heading: str
    #: A function of the record, or a dotted path as in a template. A missing step leaves the cell empty.
    value: str | Callable[[Any], Any]
    width: int = 16

    def cell(self, record: Any) -> Cell:
        value = _follow_path(record, self.value) if isinstance(self.value, str) else self.value(record)
        if isinstance(value, bool):
            return gettext("Yes") if value else gettext("No")
        return value if isinstance(value, Cell) else str(value)


def datetime_column(heading: str, value: str | Callable[[Any], Any]) -> Column:
    zoned, width = datetime_heading(heading)
    return Column(zoned, value, width)


def join_facts(facts: Iterable[Sequence[str]]) -> str:
    """Join labelled values into the text of one cell."""
    return "; ".join(f"{fact[0]}: {fact[1]}" for fact in facts)


def sheet_from(title: str, records: Iterable[Any], *columns: Column) -> Sheet:
    def rows() -> Iterator[list[Cell]]:
        for record in records.iterator(200) if isinstance(records, QuerySet) else records:
            yield [column.cell(record) for column in columns]
            if isinstance(records, QuerySet) and isinstance(record, Model):
                vars(record).clear()  # it forms reference cycles with its related rows, which would pile up

    return Sheet(title, [(column.heading, column.width) for column in columns], rows())


def _sheet_name(title: str, part: int) -> str:
    """Make a sheet's name from a title. Excel allows 31 characters, and forbids some.

    >>> _sheet_name("'Au 4f7/2 [eV]: drift of each line'", 1)
    'Au 4f7 2 eV drift of each 2'
    """
    name = " ".join(re.sub(r"[][:*?/\\'\x00-\x1f\ufffe\uffff]", " ", title).split())[:26].strip() or "1"
    return f"{name} {part + 1}" if part else name


def csv_cell(cell: Cell) -> Cell:
    """Format a cell for CSV. That has no types, so text that a spreadsheet would evaluate gets an apostrophe.

    >>> csv_cell("=1+1"), csv_cell(" -2"), csv_cell(-2)
    ("'=1+1", "' -2", -2)
    """
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return f"'{cell}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    return cell


def _write_text(page: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text)


class Workbook:
    def __init__(self, target: IO[bytes], folder: str) -> None:
        import xlsxwriter  # slow to import, and few processes need it

        self.book = xlsxwriter.Workbook(
            target, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        )
        self._heading = self.book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        self._format = cache(lambda pattern: self.book.add_format({"num_format": pattern}))
        self._long_texts: Any = None
        self._long_text_count = 0

    def _fit_to_cell(self, text: str) -> str:
        """Shorten a text that is too long for a cell, and put the rest across one row of a separate sheet."""
        if len(text) <= _PIECE or len(text.encode("utf-16-le", "surrogatepass")) <= 2 * CELL_LIMIT:
            return text
        if self._long_texts is None:
            self._long_texts = self.book.add_worksheet(gettext("Long texts"))
        for column, start in enumerate(range(_PIECE, len(text), _PIECE)):
            _write_text(self._long_texts, self._long_text_count, column, text[start : start + _PIECE])
        self._long_text_count += 1
        remark = gettext("[Continued in row {row} of the sheet “Long texts”.]")
        return f"{text[:_PIECE]} {remark.format(row=self._long_text_count)}"

    def _add_worksheet(self, sheet: Sheet, part: int) -> Any:
        page = self.book.add_worksheet(_sheet_name(sheet.title, part))
        page.freeze_panes(1, 1)
        page.set_row(0, 32)
        for column, (heading, width) in enumerate(sheet.columns):
            page.set_column(column, column, width)
            page.write_string(0, column, heading, self._heading)
        return page

    def add(self, sheet: Sheet) -> None:
        page = self._add_worksheet(sheet, 0)
        for index, cells in enumerate(sheet.local_rows()):
            part, position = divmod(index, ROWS_PER_SHEET)
            page = self._add_worksheet(sheet, part) if part and not position else page
            self._write(page, position + 1, cells)

    def _write(self, page: Any, row: int, cells: list[Cell]) -> None:
        for column, cell in enumerate(cells):
            match cell:
                case None | "":
                    pass
                case str():
                    _write_text(page, row, column, self._fit_to_cell(cell))
                case datetime():
                    shown = "yyyy-mm-dd hh:mm:ss" if cell.second else "yyyy-mm-dd hh:mm"
                    page.write_datetime(row, column, cell, self._format(shown))
                case date():
                    page.write_datetime(row, column, cell, self._format("yyyy-mm-dd"))
                case Decimal():  # shown with its digits as typed
                    places = "0" * len(f"{cell:f}".partition(".")[2])
                    page.write_number(row, column, float(cell), self._format(f"0.{places}".rstrip(".")))
                case float() if not math.isfinite(cell):
                    page.write_string(row, column, str(cell))
                case _:
                    page.write_number(row, column, cell)
        page.autofilter(0, 0, row, len(cells) - 1)


@contextmanager
def workbook(target: IO[bytes]) -> Iterator[Workbook]:
    with TemporaryDirectory(prefix="labqa-xlsx-") as folder:
        made = Workbook(target, folder)
        with made.book:
            yield made


def write_xlsx(target: IO[bytes], *sheets: Sheet) -> None:
    with workbook(target) as book:
        for sheet in sheets:
            book.add(sheet)


def tee_to_csv(target: IO[bytes], sheet: Sheet) -> Iterator[list[Cell]]:
    """Write a sheet as CSV and yield each row as it is written, so that one pass can fill a workbook too."""
    text = io.TextIOWrapper(target, "utf-8-sig", newline="")  # without the mark, Excel would not read UTF-8
    try:
        lines = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
        lines.writerow([csv_cell(heading) for heading, _width in sheet.columns])
        for cells in sheet.local_rows():
            lines.writerow(map(csv_cell, cells))
            yield cells
    finally:
        text.detach()


def csv_pieces(sheet: Sheet, size: int) -> Iterator[bytes]:
    """Yield a sheet's CSV file in pieces of about `size` bytes, each made when it is asked for."""
    buffer = io.BytesIO()
    for _cells in tee_to_csv(buffer, sheet):
        if buffer.tell() >= size:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()
