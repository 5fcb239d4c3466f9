"""Screening the reference laboratories (SP 400-82, 4.11 to 4.13 and 5.3)."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from calibrations.metrology.statistics import mean

from .cells import natural, pooled, spread_of
from .conversion import ReferenceLab
from .critical import CONSISTENCY_LEVEL, fisher_f, k_critical, student_t
from .croarkin import FreeLine
from .flags import Flag, Kind
from .precision import MaterialPrecision

#: Two levels count as told apart when they differ by this many standard errors of their difference.
RESOLVED = 2


def rank_order(name: str, lab: ReferenceLab, materials: Mapping[str, MaterialPrecision]) -> Iterator[Flag]:
    """Materials that the laboratory ranks one way, and the test method clearly the other (4.11)."""
    ranked = [(point, materials[point.material]) for point in lab.points]
    known = [
        (point, each.sd_of_means**2 / len(each.labs))
        for point, each in ranked
        if each.sd_of_means is not None
    ]
    if len(known) < 2:
        return
    x, y, variance = np.array([(point.x, point.y_mean, variance) for point, variance in known]).T
    higher = x[:, None] - x > RESOLVED * np.sqrt(variance[:, None] + variance)
    swapped = higher & (y[:, None] < y)
    if swapped.any():
        involved = np.flatnonzero(swapped.any(axis=0) | swapped.any(axis=1))
        listed = tuple(sorted({known[index][0].material for index in involved}, key=natural))
        yield Flag(Kind.RANK_ORDER, name, float(swapped.sum()), 0, listed)


def intercept(name: str, line: FreeLine) -> Iterator[Flag]:
    if line.intercept_significant and line.intercept_t and line.t_critical:
        yield Flag(Kind.INTERCEPT, name, line.intercept_t, line.t_critical)


def residuals(name: str, lab: ReferenceLab) -> Iterator[Flag]:
    """A point that the laboratory's other points do not predict, at 0.5 %."""
    freedom = lab.line.degrees_of_freedom
    if freedom < 2:
        return
    t = student_t(freedom - 1, CONSISTENCY_LEVEL)
    limit = t * math.sqrt(
        freedom / (freedom - 1 + t**2)
    )  # the same test, for a residual that is part of its own s
    for point, residual in zip(lab.points, lab.line.standardised_residuals, strict=True):
        if residual is not None and abs(residual) > limit:
            yield Flag(Kind.RESIDUAL, name, residual, limit, (point.material,), point.test_set)


def replicates(name: str, lab: ReferenceLab) -> Iterator[Flag]:
    """Mandel's k across a laboratory's own materials, with each deviation taken relative to its level."""
    spreads = [spread_of([value / point.x for value in point.y]) for point in lab.points]
    usual = pooled(spreads)
    for point, own in zip(lab.points, spreads, strict=True):
        limit = k_critical(own.degrees_of_freedom, usual.degrees_of_freedom)
        if own.sd and usual.sd and limit and own.sd / usual.sd > limit:
            yield Flag(
                Kind.REFERENCE_REPLICATES, name, own.sd / usual.sd, limit, (point.material,), point.test_set
            )


def lack_of_fit(labs: Mapping[str, ReferenceLab]) -> Iterator[Flag]:
    """A significant F, where the laboratory also fits clearly worse than the middle one.

    F takes the reference values as exact, so sound laboratories fail it too: six of seven in table 4-6.
    Among three or more, c₁² must therefore also exceed that of the middle laboratory, and the
    laboratory's own replication variance, by an F test at 1 %.
    """
    scatter = sorted(
        (lab.mandel.lack_of_fit_factor**2, len(lab.points) - 1)
        for lab in labs.values()
        if lab.mandel.lack_of_fit_factor is not None
    )

    def stands_out(lab: ReferenceLab) -> bool:
        if len(scatter) < 3:
            return True
        middle, freedom = scatter[len(scatter) // 2]
        replication = (lab.mandel.replication_factor or 0.0) ** 2 * mean(
            [1 / len(each.y) for each in lab.points]
        )
        own = (lab.mandel.lack_of_fit_factor or 0.0) ** 2
        return own > fisher_f(len(lab.points) - 1, freedom) * max(middle, replication)

    for name, lab in labs.items():
        test = lab.lack_of_fit_same_specimens or lab.lack_of_fit
        if test and test.significant and stands_out(lab):
            yield Flag(Kind.LACK_OF_FIT, name, test.f, test.f_critical)


def reference_flags(
    labs: Mapping[str, ReferenceLab], materials: Mapping[str, MaterialPrecision]
) -> Iterator[Flag]:
    yield from lack_of_fit(labs)
    for name, lab in labs.items():
        yield from intercept(name, lab.line)
        yield from rank_order(name, lab, materials)
        yield from residuals(name, lab)
        yield from replicates(name, lab)
