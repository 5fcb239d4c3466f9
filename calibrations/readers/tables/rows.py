"""What text and workbooks have in common: rows that become cells only when they are asked for."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import overload

import numpy as np
from numpy.typing import NDArray

from labqa.exceptions import InputError, gettext_noop

MAX_ROWS = 1_000_000
#: Beyond MAX_ROWS, for the titles and the header above them.
ROWS_ABOVE = 1000
#: A table must begin within these.
SEARCHED_ROWS = 10_000
MAX_COLUMNS = 16_384

#: The numbers of some filled rows, and their cells in each column that was asked for.
Batch = tuple[NDArray[np.int64], list[list[str]]]


def check_size(rows: int, cells: int, most_cells: int) -> None:
    if rows > MAX_ROWS + ROWS_ABOVE or cells > most_cells:
        raise InputError(
            gettext_noop("The table has more than {rows} rows or {cells} cells. Export only what you need."),
            rows=MAX_ROWS,
            cells=most_cells,
        )


def batch_of(start: int, rows: Sequence[list[str]], columns: Sequence[int]) -> Batch:
    filled = [at for at, row in enumerate(rows) if any(row)]
    cells = [[rows[at][column] if column < len(rows[at]) else "" for at in filled] for column in columns]
    return start + np.array(filled, dtype=np.int64), cells


class Rows(Sequence[list[str]]):
    """Blank and comment lines are empty rows, so that the others keep their numbers."""

    #: The last row is not ended by a line break, so it may have lost its end.
    ends_mid_line = False

    @abstractmethod
    def row(self, index: int) -> list[str]: ...

    @abstractmethod
    def batches(self, columns: Sequence[int], first_row: int) -> Iterator[Batch]: ...

    def is_empty(self) -> bool:
        return not any(map(any, islice(self, SEARCHED_ROWS)))

    def comment(self, index: int) -> list[str]:
        """The cells of a comment line, which may be a header."""
        return []

    def merged_top(self, row: int, column: int) -> int:
        """The row that holds a cell's content: its own, unless the cell is merged with those above it."""
        return row

    def is_indented(self, index: int) -> bool:
        """Whether a row starts with blanks that stand for an unknown number of empty cells."""
        return False

    def check_alignment(self, header_row: int | None, first_row: int) -> None:
        """Refuse a row whose cells may have slipped into other columns."""

    @overload
    def __getitem__(self, index: int) -> list[str]: ...

    @overload
    def __getitem__(self, index: slice) -> list[list[str]]: ...

    def __getitem__(self, index: int | slice) -> list[str] | list[list[str]]:
        chosen = range(len(self))[index]
        return self.row(chosen) if isinstance(chosen, int) else [self.row(each) for each in chosen]

    def __iter__(self) -> Iterator[list[str]]:
        return map(self.row, range(len(self)))
