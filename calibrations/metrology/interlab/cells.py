"""Results, gathered by who measured what."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from calibrations.metrology.statistics import mean, standard_deviation

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

#: Means of equal readings can differ in their last binary digit. That is not scatter.
_ROUNDING_NOISE = 1e-15


class Observation(NamedTuple):
    lab: str
    material: str
    test_set: str
    session: str
    value: float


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


@dataclass(frozen=True)
class Spread:
    """A standard deviation with its degrees of freedom. Without any, there is no deviation."""

    sd: float | None = None
    degrees_of_freedom: int = 0

    @property
    def sum_of_squares(self) -> float:
        return (self.sd or 0.0) ** 2 * self.degrees_of_freedom


def spread_of(values: Sequence[float]) -> Spread:
    """SP 400-82, eq. 4-1 and 4-3.

    >>> spread_of([1, 2, 3]), spread_of([0.1, 0.10000000000000002]).sd, spread_of([5]).sd
    (Spread(sd=1.0, degrees_of_freedom=2), 0.0, None)
    """
    if len(values) < 2:
        return Spread()
    sd = standard_deviation(values)
    return Spread(sd if sd > _ROUNDING_NOISE * abs(values[0]) else 0.0, len(values) - 1)


def pooled(spreads: Iterable[Spread]) -> Spread:
    """SP 400-82, eq. 4-2.

    >>> pooled([Spread(1, 5), Spread(4, 1), Spread(3, 4), Spread()]).degrees_of_freedom
    10
    """
    listed = list(spreads)
    freedom = sum(each.degrees_of_freedom for each in listed)
    if not freedom:
        return Spread()
    return Spread(math.sqrt(math.fsum(each.sum_of_squares for each in listed) / freedom), freedom)


@dataclass(frozen=True)
class Cell:
    """What one laboratory found on one specimen: a material's piece in one test set."""

    lab: str
    material: str
    test_set: str
    #: The replicates of each session, in the order in which the sessions first appear.
    sessions: dict[str, list[float]]

    @cached_property
    def values(self) -> list[float]:
        return [value for replicates in self.sessions.values() for value in replicates]

    @cached_property
    def mean(self) -> float:
        return mean(self.values)

    @cached_property
    def within(self) -> Spread:
        """Of replicates about their session's mean: repeatability, without any change between sessions."""
        return pooled(map(spread_of, self.sessions.values()))


def cells_of(observations: Iterable[Observation]) -> list[Cell]:
    found: dict[tuple[str, str, str], dict[str, list[float]]] = {}
    for each in observations:
        found.setdefault(each[:3], {}).setdefault(each.session, []).append(each.value)
    place = {name: at for at, name in enumerate(sorted({name for key in found for name in key}, key=natural))}
    return [Cell(*key, found[key]) for key in sorted(found, key=lambda key: [place[name] for name in key])]


def by_material(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    groups = grouped(cells, lambda cell: cell.material)
    return {material: groups[material] for material in sorted(groups, key=natural)}
