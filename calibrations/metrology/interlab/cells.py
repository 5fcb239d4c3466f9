"""Results, gathered by who measured what."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from calibrations.metrology.statistics import mean, standard_deviation

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

#: Means of equal readings can differ in their last binary digit. That is not scatter.
_ROUNDING_NOISE = 1e-15


#: A laboratory, material, test set and session, and replicates found there.
Row = tuple[str, str, str, str, list[float]]


def natural(name: str) -> tuple[list[tuple[int, int, str]], str]:
    """A sorting key under which numbers count as numbers.

    >>> sorted(["Lab10", "lab2", "9", "11"], key=natural)
    ['9', '11', 'lab2', 'Lab10']
    """
    parts = re.findall(r"([0-9]+)|([^0-9]+)", name.casefold())
    return [(0, int(digits), "") if digits else (1, 0, text) for digits, text in parts], name


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


@dataclass(frozen=True, slots=True)
class Spread:
    """A standard deviation with its degrees of freedom. Without any, there is no deviation."""

    sd: float | None = None
    degrees_of_freedom: int = 0

    @property
    def sum_of_squares(self) -> float:
        return (self.sd or 0.0) ** 2 * self.degrees_of_freedom


def spread_of(values: Sequence[float]) -> Spread:
    """The standard deviation of some values, with its degrees of freedom (SP 400-82, eq. 4-1 and 4-3).

    >>> spread_of([1, 2, 3]), spread_of([0.1, 0.10000000000000002]).sd, spread_of([5]).sd
    (Spread(sd=1.0, degrees_of_freedom=2), 0.0, None)
    """
    if len(values) < 2:
        return Spread()
    sd = standard_deviation(values)
    return Spread(sd if sd > _ROUNDING_NOISE * abs(values[0]) else 0.0, len(values) - 1)


def pooled(spreads: Iterable[Spread]) -> Spread:
    """The pooled standard deviation (SP 400-82, eq. 4-2).

    >>> pooled([Spread(1, 5), Spread(4, 1), Spread(3, 4), Spread()]).degrees_of_freedom
    10
    """
    listed = list(spreads)
    if len(listed) == 1:
        return listed[0]
    freedom = sum(each.degrees_of_freedom for each in listed)
    if not freedom:
        return Spread()
    return Spread(math.sqrt(math.fsum(each.sum_of_squares for each in listed) / freedom), freedom)


def mean_as_typed(values: Sequence[float]) -> float:
    """Return the mean, in decimal arithmetic if the values differ in sign.

    Such values cancel, and their binary rounding would be left as if it were a difference.

    >>> mean_as_typed([0.1, 0.2, -0.3]), mean_as_typed([-5.0, 5.02])
    (0.0, 0.01)
    """
    if min(values) < 0 < max(values):
        return float(sum(Decimal(str(each)) for each in values) / len(values))
    return mean(values)


class Cell:
    """What one laboratory found on one specimen: a material's piece in one test set."""

    __slots__ = ("lab", "material", "mean", "sessions", "test_set", "values", "within")

    def __init__(self, lab: str, material: str, test_set: str, sessions: dict[str, list[float]]) -> None:
        self.lab, self.material, self.test_set, self.sessions = lab, material, test_set, sessions
        self.values = [value for replicates in sessions.values() for value in replicates]
        self.mean = mean_as_typed(self.values)
        #: The spread of replicates about their session's mean: repeatability, without any change between
        #: sessions.
        self.within = pooled(map(spread_of, sessions.values()))


def cells_of(rows: Iterable[Row]) -> list[Cell]:
    found: dict[tuple[str, str, str], dict[str, list[float]]] = {}
    for lab, material, test_set, session, values in rows:
        if values:
            found.setdefault((lab, material, test_set), {}).setdefault(session, []).extend(values)
    names = sorted({name for key in found for name in key}, key=natural)
    place = {name: at for at, name in enumerate(names)}
    ordered = sorted(found, key=lambda key: (place[key[0]], place[key[1]], place[key[2]]))
    return [Cell(*key, found[key]) for key in ordered]


def by_material(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    groups = grouped(cells, lambda cell: cell.material)
    return {material: groups[material] for material in sorted(groups, key=natural)}
