"""The law of propagation of uncertainty, for independent components (JCGM 100)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

from .components import Component, Distribution


@dataclass(frozen=True)
class Row:
    """One line of a budget's table, and one bar of its chart."""

    name: str
    distribution: Distribution
    width: float
    standard_uncertainty: float
    sensitivity: float
    degrees_of_freedom: float
    contribution: float
    #: Its fraction of the combined variance.
    share: float


@dataclass(frozen=True)
class Budget:
    rows: tuple[Row, ...]
    standard_uncertainty: float
    degrees_of_freedom: float
    coverage_factor: float

    @property
    def expanded_uncertainty(self) -> float:
        return self.coverage_factor * self.standard_uncertainty


def effective_degrees_of_freedom(components: Sequence[Component]) -> float:
    """Welch-Satterthwaite (JCGM 100, eq. G.2b), on ratios so that fourth powers cannot underflow."""
    combined = math.hypot(*(each.contribution for each in components))
    if combined == 0:
        return math.inf
    reciprocal = math.fsum(
        (each.contribution / combined) ** 4 / each.degrees_of_freedom for each in components
    )
    return 1 / reciprocal if reciprocal else math.inf


def coverage_factor(probability: float, degrees_of_freedom: float = math.inf) -> float:
    """Two-sided Student's t (JCGM 100, G.3). Fractional degrees of freedom are not rounded down.

    >>> round(coverage_factor(0.95), 3), round(coverage_factor(0.99, 16), 2)
    (1.96, 2.92)
    """
    if not 0 < probability < 1:
        raise ValueError("a coverage probability lies between 0 and 1")
    if math.isinf(degrees_of_freedom):
        return NormalDist().inv_cdf((1 + probability) / 2)
    from scipy.special import stdtrit  # SciPy is slow to import, and most commands do without it

    return float(stdtrit(degrees_of_freedom, (1 + probability) / 2))


def combine(components: Sequence[Component], *, k: float | None = None, probability: float = 0.95) -> Budget:
    """The budget (JCGM 100, eq. 10), expanded by `k` if that is given and otherwise to `probability`.

    >>> parts = [Component("standard", Distribution.NORMAL, 3), Component("scatter", Distribution.NORMAL, 4)]
    >>> budget = combine(parts, k=2)
    >>> budget.expanded_uncertainty, [round(row.share, 2) for row in budget.rows]
    (10.0, [0.36, 0.64])
    """
    if k is not None and not 0 < k < math.inf:
        raise ValueError("a coverage factor is positive")
    combined = math.hypot(*(each.contribution for each in components))
    freedom = effective_degrees_of_freedom(components)
    rows = tuple(
        Row(
            each.name,
            each.distribution,
            each.width,
            each.standard_uncertainty,
            each.sensitivity,
            each.degrees_of_freedom,
            each.contribution,
            share=(each.contribution / combined) ** 2 if combined else 0.0,
        )
        for each in components
    )
    return Budget(rows, combined, freedom, coverage_factor(probability, freedom) if k is None else k)
