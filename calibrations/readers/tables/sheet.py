"""The cells of a table as text, before any is parsed as a number or a date."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from calibrations.readers.tables.rows import Rows

_SAMPLED_ROWS = 500


@dataclass(frozen=True, eq=False)
class Sheet:
    #: The name of the workbook's sheet. It is empty for a text file.
    name: str
    rows: Rows

    @cached_property
    def sample(self) -> dict[int, list[str]]:
        """The first filled rows, by number."""
        return {row: self.rows[row] for row in islice(self.filled_rows(), _SAMPLED_ROWS)}

    @cached_property
    def width(self) -> int:
        return max(map(len, self.sample.values()), default=0)

    def cell(self, row: int, column: int) -> str:
        cells = self.sample.get(row) or (self.rows.row(row) if row < len(self.rows) else [])
        return cells[column] if column < len(cells) else ""

    def filled_rows(self, first: int = 0) -> Iterator[int]:
        return (row for row in range(first, len(self.rows)) if any(self.rows.row(row)))
