"""Screening the test method's results (SP 400-82, 4.7; ASTM E691)."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from calibrations.metrology.statistics import mean

from .cells import Cell, by_material, spread_of
from .critical import grubbs_critical
from .flags import Flag, Kind
from .precision import MaterialPrecision

#: Repeating Grubbs' test without end would whittle any heavy tail down to nothing.
MAX_OUTLIERS = 3


def wide_ranges(cells: Sequence[Cell], limit: float) -> Iterator[Flag]:
    """Replicates that span more than the limit, in decimal arithmetic: 1.1 − 1.0 is not above 0.1."""
    for cell in cells:
        for session, values in cell.sessions.items():
            span = Decimal(repr(max(values))) - Decimal(repr(min(values)))
            if span > Decimal(repr(limit)):
                yield Flag(Kind.RANGE, cell.lab, float(span), limit, (cell.material,), cell.test_set, session)


def disagreements(cells: Sequence[Cell]) -> Iterator[Flag]:
    """Grubbs' test at 1 % on all the means of a material, and again without each one that it finds.

    It looks across test sets, since a set that two laboratories measured cannot tell which of them is off.
    """
    for material, remaining in by_material(cells).items():
        for _ in range(MAX_OUTLIERS):
            means = [cell.mean for cell in remaining]
            centre, sd, limit = mean(means), spread_of(means).sd, grubbs_critical(len(means))
            if not sd or limit is None:
                break
            distances = [abs(each - centre) for each in means]
            cell = remaining.pop(distances.index(max(distances)))
            if max(distances) / sd <= limit:
                break
            yield Flag(
                Kind.DISAGREEMENT, cell.lab, (cell.mean - centre) / sd, limit, (material,), cell.test_set
            )


def inconsistencies(materials: Mapping[str, MaterialPrecision]) -> Iterator[Flag]:
    """Mandel's h and k beyond their critical values."""
    for name, material in materials.items():
        for lab, own in material.labs.items():
            for kind, value, limit in ((Kind.H, own.h, material.h_critical), (Kind.K, own.k, own.k_critical)):
                if value is not None and limit is not None and abs(value) > limit:
                    yield Flag(kind, lab, value, limit, (name,))
