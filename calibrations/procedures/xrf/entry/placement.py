"""Guessing a first mapping for a new file, from the shape of its numbers. The grids show it for checking."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from calibrations.framework.context import RawFile
from calibrations.metrology.xrf import GROUPS, MAX_POINTS, REPEATS

from ..computations.typo_checks import FAR_FRACTION
from ..units import unit_in
from .field_names import POINTS, REPEATABILITY, STABILITY, Item
from .files import Options, Stretch, coating_above, column_key, options_in, stretches_of
from .mapping import Layout

_NO_READING = re.compile(
    r"nominal|certif|\b(time|date|temp\w*|humid\w*|sd|sigma|mean|average|error|cps)\b|±|%|°|"
    r"标称|标准值|时间|日期|温度|湿度|偏差|误差|平均",
    re.IGNORECASE,
)
_OWN_COATING, _NO_COATING, _OTHER_COATING = range(3)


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


def _is_row_numbering(values: Sequence[float]) -> bool:
    """Say whether the values only number the rows: 1, 2, 3, perhaps starting over.

    A row such as "1,2015" counts too, when it is read with a decimal comma.
    """
    whole = [int(each) for each in values]
    steps = list(pairwise(whole))
    rising = sum(later == earlier + 1 for earlier, later in steps)
    if 2 * rising <= len(steps) or any(later not in (earlier + 1, 0, 1) for earlier, later in steps):
        return False
    if all(each.is_integer() for each in values):
        return len(whole) > MAX_POINTS or (len(whole) > 2 and whole[0] in (0, 1))
    # Standards of about 1, 2 and 3 µm rise like this too, but not for long.
    return len(set(whole)) > MAX_POINTS


def _may_be_readings(stretch: Stretch) -> bool:
    if _NO_READING.search(stretch.heading) or _is_row_numbering(stretch.values):
        return False
    values = stretch.values
    counts = all(each.is_integer() for each in values) and all(
        later - earlier in (0, 1) or later == 1 for earlier, later in pairwise(values)
    )
    return bool(unit_in(stretch.heading)) or not counts


def _blocks(stretches: Sequence[Stretch]) -> list[list[Stretch]]:
    """Group the stretches that have one length and stand side by side."""
    blocks: dict[tuple[int, int, int, int], list[Stretch]] = {}
    for each in stretches:
        shape = each.sheet, each.first_row, len(each.values)
        blocks[*shape, each.column] = [*blocks.pop((*shape, each.column - 1), []), each]
    return sorted(blocks.values(), key=lambda block: (block[0].sheet, block[0].first_row, block[0].column))


def _spread(series: Sequence[Sequence[float]]) -> float:
    return sum(max(each) - min(each) for each in series) / len(series)


def _rank(stretch: Stretch, coating: str) -> int:
    named = coating_above(stretch.table, stretch.first_row, stretch.column, coating)
    return {coating: _OWN_COATING, "": _NO_COATING}.get(named, _OTHER_COATING)


def _guesses(block: list[Stretch], per_point: int, coating: str) -> Iterator[Guess]:
    best = min(block, key=lambda each: _rank(each, coating))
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
        # The items follow each other in the order of the specification.
        yield Guess(REPEATABILITY, best)
        yield Guess(STABILITY, best, skipped=REPEATS)
        if height > REPEATS + grouped:
            yield Guess(POINTS, best, skipped=REPEATS + grouped)
    elif height == grouped:
        yield Guess(STABILITY, best)
    elif height == REPEATS:
        yield Guess(REPEATABILITY, best)
    elif (
        width == per_point
        and height <= MAX_POINTS
        and _spread(list(zip(*columns, strict=True))) < _spread(columns)
    ):
        # The readings of one standard agree better than those of different standards.
        yield Guess(POINTS, first, Layout.ROWS)
    elif height == per_point and width > 1:
        yield Guess(POINTS, first, Layout.COLUMNS)
    elif height % per_point == 0 and height <= per_point * MAX_POINTS:
        yield Guess(POINTS, best)


def _blocks_of_ten(stretches: Sequence[Stretch], coating: str) -> list[Stretch]:
    """Find five or more blocks of ten readings down one column, each closed by its statistics, or return none."""
    chains: list[list[Stretch]] = []
    for each in stretches:
        if len(each.values) != REPEATS:
            continue
        if chains and chains[-1][-1].is_followed_by(each):
            chains[-1].append(each)
        else:
            chains.append([each])
    long_enough = (chain for chain in chains if len(chain) >= GROUPS)
    return min(long_enough, key=lambda chain: _rank(chain[0], coating), default=[])


def _guesses_from_tens(tens: list[Stretch], per_point: int) -> Iterator[Guess]:
    """Assign blocks of ten to the items in the specification's order.

    The groups of a stability test are all on one standard.
    """
    levels = [median(each.values) for each in tens]
    if len(tens) > GROUPS:
        yield Guess(REPEATABILITY, tens[0])
        yield Guess(STABILITY, tens[1])
        if len(tens) > GROUPS + 1 and per_point == REPEATS:
            yield Guess(POINTS, tens[GROUPS + 1])
    elif tens and max(levels) - min(levels) <= FAR_FRACTION * median(levels):
        yield Guess(STABILITY, tens[0])
    elif tens and per_point == REPEATS:
        yield Guess(POINTS, tens[0])


def _candidates(new: list[RawFile], coating: str, options: Options) -> list[tuple[RawFile, list[Stretch]]]:
    """List each file's stretches that may be readings.

    If one names the coating, those that name another are left out.
    """
    found = [(file, list(filter(_may_be_readings, stretches_of(file.sha256, options)))) for file in new]
    if any(_rank(each, coating) == _OWN_COATING for _file, own in found for each in own):
        return [
            (file, [each for each in own if _rank(each, coating) != _OTHER_COATING]) for file, own in found
        ]
    return found


def _guesses_in(stretches: list[Stretch], per_point: int, coating: str) -> Iterator[Guess]:
    tens = _blocks_of_ten(stretches, coating)
    yield from _guesses_from_tens(tens, per_point)
    taken = {(each.sheet, each.first_row) for each in tens}
    for block in _blocks([each for each in stretches if (each.sheet, each.first_row) not in taken]):
        yield from _guesses(block, per_point, coating)


def place_columns(entry: dict[str, str], new: list[RawFile], per_point: int, coating: str) -> dict[str, str]:
    """Add mappings for new files to an entry, preferring columns that name the coating.

    An item that is already typed or mapped stays as it is.
    """
    guesses = [
        (file, guess)
        for file, stretches in _candidates(new, coating, options_in(entry))
        for guess in _guesses_in(stretches, per_point, coating)
    ]
    placed = dict(entry)
    for file, guess in sorted(guesses, key=lambda pair: _rank(pair[1].stretch, coating)):
        if not {guess.item.mapping("column"), *guess.item.all_cells()} & placed.keys():
            placed |= guess.entry(file)
    return placed
