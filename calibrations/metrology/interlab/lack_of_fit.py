"""Whether a reference laboratory's results lie on a line with the test method's (SP 400-82, 4.12)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .cells import Spread
from .critical import fisher_f
from .lines import weighted_line


@dataclass(frozen=True)
class LackOfFit:
    f: float
    #: The critical value at 99 %.
    f_critical: float
    significant: bool
    degrees_of_freedom: int
    error_degrees_of_freedom: int


@dataclass(frozen=True)
class Level:
    """The test laboratories' means on a material or a specimen, summed up."""

    mean: float
    labs: int
    spread: Spread
    #: The deviation between laboratories on this material (eq. 4-3), which gives the weight.
    sd: float | None


def f_test(misfit: float, misfit_freedom: int, error: float, error_freedom: int) -> LackOfFit | None:
    """The F test of a misfit against the error, from their sums of squares."""
    if misfit_freedom < 1 or error_freedom < 1 or not error:
        return None
    f = (misfit / misfit_freedom) / (error / error_freedom)
    critical = fisher_f(misfit_freedom, error_freedom)
    return LackOfFit(f, critical, f > critical, misfit_freedom, error_freedom)


def lack_of_fit(pairs: Sequence[tuple[float, Level]]) -> LackOfFit | None:
    """Regress the test laboratories' means on the reference values (eq. 4-5), with weights 1/s².

    All means on a material share their abscissa and weight, so their own mean stands for them in the
    fit, and their scatter about it is the pure error.
    """
    weighted = [(reference, level, level.sd**-2) for reference, level in pairs if level.sd]
    line = weighted_line(
        [reference for reference, _, _ in weighted],
        [level.mean for _, level, _ in weighted],
        [level.labs * weight for _, level, weight in weighted],
    )
    if line is None:
        return None
    error = math.fsum(weight * level.spread.sum_of_squares for _, level, weight in weighted)
    error_freedom = sum(level.spread.degrees_of_freedom for _, level, _ in weighted)
    return f_test(line.sum_of_squares, line.degrees_of_freedom, error, error_freedom)
