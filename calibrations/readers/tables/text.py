"""Delimited text as rows. The text is kept in pieces, and a piece is cut up only while it is read."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise, repeat

import numpy as np

from calibrations.readers.limits import MAX_POINTS
from calibrations.readers.source import Source
from calibrations.readers.tables.cells import (
    ANY_DIGIT,
    AmbiguousColumns,
    CellError,
    is_value,
    plain_text,
    starts_as_number,
)
from calibrations.readers.tables.rows import MAX_COLUMNS, SEARCHED_ROWS, Batch, Rows, batch_of, check_size
from calibrations.readers.tables.separators import (
    BY_SPACES,
    SEPARATORS,
    closed_up,
    detect_separator,
    is_padded,
    joins_times,
    may_be_padded,
    split_all,
    split_line,
)
from labqa.exceptions import InputError, gettext_noop

MAX_CELLS = 4 * MAX_POINTS

_SAMPLED_LINES, _SAMPLED_LENGTH = 500, 400
_MAX_LINE_LENGTH = 20 * MAX_COLUMNS
_NOT_TEXT = re.compile(
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|%PDF-|\{\\rtf|\s{0,99}<(\?xml|!doctype|html)", re.IGNORECASE
)
# A spreadsheet's #N/A stands for a lost value, a lone # heads the row numbers, and *0.51 is a flagged value.
_COMMENT = re.compile(
    r'\s*"?(?!#[A-Z/0]+[!?]|#N/?[AV]\b|#"?[\t,;|]|[*!] ?\d|% ?(?:[TR]|RH)\b)(#+|//+|[%!*]+)'
)
_MAY_BE_COMMENT = re.compile(r'\n[^\S\n]*"?[#%!*/]')
#: A line drawn under a header, or the fence around a table copied from a chat.
_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*|```\w*\s*")
_PADDING = re.compile(r'\0(?<!\0\0)\0*+(?=[\s,;|"]|\Z)')
_ANNOUNCED = re.compile(r'"?sep=(.)"?[\t,;]*', re.IGNORECASE)
#: A spreadsheet quotes a cell that holds a line break, and still counts its row as one.
_OPENED = r'"(?<![^\t,;|\n]")[^"]{0,5000}+(?:""[^"]{0,5000}+){0,200}+'
_QUOTED, _OPEN_QUOTE = re.compile(rf'{_OPENED}"(?![^\t,;|\n])'), re.compile(rf"{_OPENED}\Z")
_SPLIT_NUMBER = re.compile(r"(?:^|,) ?[-+−]?\d+,\d+(?:[eE][-+]?\d+)?(?:,|\s|$)")


class TextRows(Rows):
    def __init__(self, source: Source, separator: str = "") -> None:
        if source.is_binary or _NOT_TEXT.match(source.data):
            raise InputError(
                gettext_noop("This is not a table that LabQA reads. Save it as CSV, TSV or xlsx.")
            )
        # As UTF-8, because one emoji makes a string four times as large.
        self._pieces = [piece.encode() for piece in _whole_rows(source)] or [b""]
        self.ends_mid_line = not self._pieces[-1].endswith(b"\n")
        self._starts = [0, *accumulate(piece.removesuffix(b"\n").count(b"\n") + 1 for piece in self._pieces)]
        self._open: tuple[int, list[str]] = (-1, [])

        announced = _ANNOUNCED.fullmatch(self._line(0))
        self._first = 1 if announced else 0
        named = {mark: name for name, mark in SEPARATORS.items()}.get(announced[1], "") if announced else ""
        sample = list(self._sample())
        plain = [line for line in sample if not (_COMMENT.match(line) or _RULE.fullmatch(line))]
        starts = [line[:_SAMPLED_LENGTH] for line in (plain if len(plain) > 1 else sample)]
        self._is_stated = bool(separator or named)
        self.separator = separator or named or _detected(starts, sample)
        self._join_times = self.separator == "spaces" and joins_times(starts)
        widths = Counter(len(self._split(line)) for line in plain)
        self._usual_width = max(widths, key=lambda width: (widths[width], width), default=0)
        if self.separator in BY_SPACES:
            check_size(0, self._usual_width * len(self), MAX_CELLS)
        else:
            mark = SEPARATORS[self.separator].encode()
            check_size(0, sum(piece.count(mark) for piece in self._pieces), MAX_CELLS)

    def __len__(self) -> int:
        return self._starts[-1]

    def row(self, index: int) -> list[str]:
        line = self._line(index)
        return [] if index < self._first or self._is_comment(line) else self._split(line)

    def comment(self, index: int) -> list[str]:
        line = self._line(index)
        mark = _COMMENT.match(line)
        return self._split(line[: mark.start(1)] + line[mark.end() :]) if mark and not self.row(index) else []

    def batches(self, columns: Sequence[int], first_row: int) -> Iterator[Batch]:
        for start, lines in self._stretches(first_row):
            cells = self._columns(lines) if start >= self._first else []
            if len(cells) > max(columns):
                chosen = [list(map(str.strip, cells[column])) for column in columns]
                # An empty cell may belong to a row that is blank all through.
                if all(chosen[0]) or all(map(str.strip, cells[0])):
                    yield np.arange(start, start + len(lines)), chosen
                    continue
            yield batch_of(start, self[start : start + len(lines)], columns)

    def is_indented(self, index: int) -> bool:
        return self.separator in BY_SPACES and self._line(index)[:1].isspace()

    def check_alignment(self, header_row: int | None, first_row: int) -> None:
        if header_row is not None and not self._is_stated and self.separator in ("tab", *BY_SPACES):
            self._check_headings(header_row, first_row)
        if self.separator == "comma" and header_row is not None:
            self._check_commas(self._line(header_row).count(",") + 1, first_row)
        elif self.separator in BY_SPACES and self._usual_width > 2:
            self._check_gaps(first_row)

    def _check_headings(self, header_row: int, first_row: int) -> None:
        """Ask if padding, or a heading of several words, may have put a heading over another's values."""
        headings = self.row(header_row) or self.comment(header_row)
        rows = [row for row in range(first_row, min(first_row + _SAMPLED_LINES, len(self))) if self.row(row)]
        named = {at for at, heading in enumerate(headings) if heading}
        used = {at for row in rows for at, cell in enumerate(self.row(row)) if cell}
        if not (named and used):
            return
        if self.separator == "tab":
            lines = [self._line(row) for row in (header_row, *rows)]
            may_have_moved = may_be_padded(lines, named, used)
        else:
            # With one column of readings, no other can be taken for it.
            may_have_moved = bool(named - used) and len(used) > 2
        if may_have_moved:
            text = gettext_noop(
                "The headings may not stand above their own columns. "
                "Look at the first rows, and choose the separator that lines them up."
            )
            raise CellError(AmbiguousColumns(text), header_row, min(named - used or used - named))

    def _check_commas(self, width: int, first_row: int) -> None:
        text = gettext_noop(
            "The row has more cells than the header, so a decimal comma may have split a number. "
            "Save the file with semicolons, or with decimal points."
        )
        for start, lines in self._stretches(first_row):
            if max(map(str.count, lines, repeat(","))) < width:
                continue
            for row, line in enumerate(lines, start):
                if _SPLIT_NUMBER.search(line) and any(map(starts_as_number, self.row(row)[width:])):
                    raise CellError(InputError(text), row, width)

    def _check_gaps(self, first_row: int) -> None:
        text = gettext_noop(
            "The row has fewer cells than the others, and spaces do not show which is missing. "
            "Fill the gap, or save the file with tabs or semicolons."
        )
        for start, lines in self._stretches(first_row):
            if len(self._columns(lines)) == self._usual_width:
                continue
            for row, cells in enumerate(self[start : start + len(lines)], start):
                if 1 < len(cells) < self._usual_width and is_value(cells[-1]):
                    raise CellError(InputError(text), row, len(cells))

    def _sample(self) -> Iterator[str]:
        lines = (self._line(index) for index in range(self._first, min(len(self), SEARCHED_ROWS)))
        size = 0
        for line in islice((line for line in lines if line.strip('\t ,;|"')), _SAMPLED_LINES):
            yield line
            if (size := size + len(line)) > _MAX_LINE_LENGTH:
                return

    def _line(self, index: int) -> str:
        piece = bisect_right(self._starts, index) - 1
        number, lines = self._open  # read once: threads share a table
        if number != piece:
            lines = _lines(self._pieces[piece])
            self._open = piece, lines
        return lines[index - self._starts[piece]]

    def _stretches(self, first_row: int) -> Iterator[tuple[int, list[str]]]:
        for start, end, piece in zip(self._starts, self._starts[1:], self._pieces, strict=False):
            if end > first_row:
                yield max(start, first_row), _lines(piece)[max(first_row - start, 0) :]

    def _split(self, line: str) -> list[str]:
        return split_line(line, self.separator, join_times=self._join_times)

    def _is_comment(self, line: str) -> bool:
        """Say whether a line is a comment. "# " and "//" always open one, but in a full row "#1", "*Lab 3" and "%
        error" are cells.
        """
        if _RULE.fullmatch(line):
            return self._usual_width > 1 or "`" in line  # in one column, dashes stand for a lost value
        mark = _COMMENT.match(line)
        if not mark or self.separator in BY_SPACES or re.match(r"#+(?!\w)|//", line[mark.start(1) :]):
            return bool(mark)
        cells = self._split(line)
        width = line.count(SEPARATORS[self.separator]) + 1  # with the empty cells at its end
        return width < self._usual_width or not any(map(is_value, cells[1:]))

    def _columns(self, lines: list[str]) -> list[list[str]]:
        """The cells by column, untrimmed, if the lines are so regular that they can be cut all at once."""
        text = "\n".join(lines)
        if _MAY_BE_COMMENT.search(f"\n{text}") or any(sign in text for sign in ("=", "---", "`")):
            return []
        if self.separator not in BY_SPACES:
            return split_all(text, lines, SEPARATORS[self.separator])
        # Lines that differ only in their digits are cut alike.
        examples = dict(zip(text.translate(ANY_DIGIT).split("\n"), lines, strict=True)).values()
        if any(closed_up(line) != line for line in examples):
            return []
        layouts = {tuple(len(cell.split()) for cell in self._split(line)) for line in examples}
        if '"' in text or len(layouts) > 1 or not all(layout := layouts.pop()):
            return []
        words, ends = text.split(), [0, *accumulate(layout)]
        return [
            list(map(" ".join, zip(*(words[at :: ends[-1]] for at in range(start, end)), strict=True)))
            for start, end in pairwise(ends)
        ]


def _detected(starts: list[str], sample: list[str]) -> str:
    """Detect the separator. `sample` includes the comments, since the header may be one."""
    separator = detect_separator(starts)
    if separator not in ("tab", "spaces") or any(len(line) > 10 * _SAMPLED_LENGTH for line in sample):
        return separator
    lines = (line for line in sample if not _RULE.fullmatch(line))
    bare = [line[mark.end() :].lstrip() if (mark := _COMMENT.match(line)) else line for line in lines]
    return "aligned" if is_padded(bare, separator) else separator


def _lines(piece: bytes) -> list[str]:
    return piece.removesuffix(b"\n").decode().split("\n")


def _whole_rows(source: Source) -> Iterator[str]:
    """Pieces of the text in which each line is one row."""
    rows, carried = 0, ""
    for piece in source.pieces():
        rows += piece.count("\n")
        check_size(rows, 0, MAX_CELLS)
        if len(piece) > _MAX_LINE_LENGTH and max(map(len, piece.split("\n"))) > _MAX_LINE_LENGTH:
            raise InputError(
                gettext_noop("A line is too long to be a row of a table. Save it as CSV or xlsx.")
            )
        piece, carried = carried + plain_text(_PADDING.sub("", piece) if "\0" in piece else piece), ""
        if '"' in piece and any(count % 2 for count in set(map(str.count, piece.split("\n"), repeat('"')))):
            piece = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), piece)
            unclosed = _OPEN_QUOTE.search(piece, max(0, len(piece) - 5000))
            start = piece.rfind("\n", 0, unclosed.start()) + 1 if unclosed else len(piece)
            if piece[start:].count('"') % 2:
                piece, carried = piece[:start], piece[start:]
        if piece:
            yield piece
    if carried:
        raise InputError(
            gettext_noop("The quotation mark on line {line} is never closed. The file may be cut off."),
            line=rows - carried.count("\n") + 1,
        )
