"""Homogeneity between test sets, and stability between sessions (SP 400-82, 4.9 and 4.10).

Both compare a laboratory with itself, so its bias drops out.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .cells import Cell, Spread, grouped, mean_as_typed, natural
from .critical import chance_of_at_least, student_t


@dataclass(frozen=True, slots=True)
class Difference:
    lab: str
    material: str
    #: For stability, the test set that both sessions measured.
    test_set: str
    #: The two test sets, or the two sessions. The difference is first − second, and in percent of the first.
    first: str
    second: str
    difference: float
    percent: float | None
    t: float | None
    significant: bool | None


@dataclass(frozen=True)
class Comparison:
    differences: list[Difference]
    tested: int
    significant: int
    #: The probability of at least that many being significant by chance alone.
    probability: float | None


def _difference(
    cell: Cell, test_set: str, sides: tuple[str, str], first: list[float], second: list[float], within: Spread
) -> Difference:
    """The t test of a difference (eq. 4-4). With triplicates its denominator is the printed √(2/3) s."""
    start = mean_as_typed(first)
    difference = start - mean_as_typed(second)
    t = difference / (within.sd * math.sqrt(1 / len(first) + 1 / len(second))) if within.sd else None
    return Difference(
        cell.lab,
        cell.material,
        test_set,
        *sides,
        difference=difference,
        percent=100 * difference / abs(start) if start else None,
        t=t,
        significant=None if t is None else abs(t) > student_t(within.degrees_of_freedom),
    )


def _comparison(differences: list[Difference]) -> Comparison:
    tested = sum(each.t is not None for each in differences)
    significant = sum(bool(each.significant) for each in differences)
    return Comparison(
        differences, tested, significant, chance_of_at_least(significant, tested) if tested else None
    )


def homogeneity(cells: Sequence[Cell], within: Mapping[str, Spread]) -> Comparison:
    """Compare the first test set that each laboratory measured with each of its others."""
    in_sets = [cell for cell in cells if cell.test_set]
    return _comparison(
        [
            _difference(
                first, "", (first.test_set, other.test_set), first.values, other.values, within[first.lab]
            )
            for first, *others in grouped(in_sets, lambda cell: (cell.lab, cell.material)).values()
            for other in others
        ]
    )


#: Sessions go by their names, as numbers and ISO dates do. These would then come out the wrong way round.
_EARLY_WORDS = re.compile(r"\b(before|pre|start|initial|first|vor(her)?|avant)(?![a-z])|前", re.IGNORECASE)


def stability(cells: Sequence[Cell], within: Mapping[str, Spread]) -> Comparison:
    """Compare each laboratory's first session on a specimen with each later one."""
    differences = []
    for cell in cells:
        if len(cell.sessions) > 1:
            first, *later = sorted(
                cell.sessions, key=lambda name: (not _EARLY_WORDS.search(name), natural(name))
            )
            differences += [
                _difference(
                    cell,
                    cell.test_set,
                    (first, other),
                    cell.sessions[first],
                    cell.sessions[other],
                    within[cell.lab],
                )
                for other in later
            ]
    return _comparison(differences)
