"""A first mapping for a new file, from the shape of its numbers. The grids show it for checking."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from calibrations.metrology.xrf import GROUPS, MOST_POINTS, REPEATS
from calibrations.procedures.base import RawFile

from ..lengths import unit_in
from .columns import Stretch, column_key, stretches_of
from .items import POINTS, REPEATABILITY, STABILITY, Item
from .mapping import Layout

_NO_READING = re.compile(
    r"nominal|certif|\b(time|date|temp\w*|humid\w*|sd|sigma|mean|average|error|cps)\b|±|%|°|标称|标准值|时间|平均",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Guess:
    item: Item
    stretch: Stretch
    layout: Layout = Layout.DOWN
    skipped: int = 0

    def entry(self, file: RawFile) -> dict[str, str]:
        rows = self.stretch.table.filled_rows(self.stretch.first_row)
        row = next(row for count, row in enumerate(rows) if count == self.skipped)
        return {
            self.item.mapping("column"): column_key(file, self.stretch),
            self.item.mapping("row"): str(row + 1),
            self.item.mapping("layout"): self.layout.value,
        }


def _may_be_readings(stretch: Stretch) -> bool:
    if _NO_READING.search(stretch.heading):
        return False
    values = stretch.values
    counts = all(each.is_integer() for each in values) and all(
        later - earlier in (0, 1) or later == 1 for earlier, later in pairwise(values)
    )
    return bool(unit_in(stretch.heading)) or not counts


def _blocks(stretches: Sequence[Stretch]) -> list[list[Stretch]]:
    """Stretches of one length that stand side by side."""
    blocks: dict[tuple[int, int, int, int], list[Stretch]] = {}
    for each in stretches:
        shape = each.sheet, each.first_row, len(each.values)
        blocks[*shape, each.column] = [*blocks.pop((*shape, each.column - 1), []), each]
    return sorted(blocks.values(), key=lambda block: (block[0].sheet, block[0].first_row, block[0].column))


def _spread(series: Sequence[Sequence[float]]) -> float:
    return sum(max(each) - min(each) for each in series) / len(series)


def _guesses(block: list[Stretch], per_point: int) -> Iterator[Guess]:
    first, width, height = block[0], len(block), len(block[0].values)
    columns = [each.values for each in block]
    grouped = GROUPS * REPEATS
    if height == REPEATS and width in (GROUPS, GROUPS + 1):
        yield from [Guess(REPEATABILITY, first)] * (width - GROUPS)
        yield Guess(STABILITY, block[-GROUPS], Layout.COLUMNS)
    elif (height, width) == (GROUPS, REPEATS):
        yield Guess(STABILITY, first, Layout.ROWS)
    elif (height, width) == (1, REPEATS):
        yield Guess(REPEATABILITY, first, Layout.ROWS)
    elif height >= REPEATS + grouped:
        # In the order of the specification. With several layers side by side, the top one comes first.
        yield Guess(REPEATABILITY, first)
        yield Guess(STABILITY, first, skipped=REPEATS)
        if height > REPEATS + grouped:
            yield Guess(POINTS, first, skipped=REPEATS + grouped)
    elif height == grouped:
        yield Guess(STABILITY, first)
    elif height == REPEATS:
        yield Guess(REPEATABILITY, first)
    elif (
        width == per_point
        and height <= MOST_POINTS
        and _spread(list(zip(*columns, strict=True))) < _spread(columns)
    ):
        # The readings of one standard agree better than those of different standards.
        yield Guess(POINTS, first, Layout.ROWS)
    elif height == per_point and width > 1:
        yield Guess(POINTS, first, Layout.COLUMNS)
    elif height % per_point == 0 and height <= per_point * MOST_POINTS:
        yield Guess(POINTS, first)


def with_guesses(entry: dict[str, str], new: list[RawFile], per_point: int) -> dict[str, str]:
    """An item that is typed or mapped already stays as it is."""
    placed = dict(entry)
    for file in new:
        for block in _blocks([each for each in stretches_of(file.sha256) if _may_be_readings(each)]):
            for guess in _guesses(block, per_point):
                if not {guess.item.mapping("column"), *guess.item.all_cells()} & placed.keys():
                    placed |= guess.entry(file)
    return placed
