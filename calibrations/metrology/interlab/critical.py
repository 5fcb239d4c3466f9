"""Critical values. SciPy is slow to import, so it is imported only when a value is asked for."""

import math
from functools import cache

#: The level of ASTM E691's tables of h and k.
CONSISTENCY_LEVEL = 0.005
#: The level at which SP 400-82 judges lack of fit, and ISO 5725-2 calls a value an outlier.
OUTLIER_LEVEL = 0.01
#: The level of the t tests in SP 400-82.
TEST_LEVEL = 0.05


@cache
def student_t(degrees_of_freedom: int, level: float = TEST_LEVEL) -> float:
    """The two-sided critical value of Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 1 - level / 2))


@cache
def fisher_f(numerator: int, denominator: int, level: float = OUTLIER_LEVEL) -> float:
    """The one-sided critical value of Fisher's F.

    >>> round(fisher_f(5, 10), 2)
    5.64
    """
    from scipy.special import fdtri

    return float(fdtri(numerator, denominator, 1 - level))


def h_critical(labs: int, level: float = CONSISTENCY_LEVEL) -> float | None:
    """The critical value of Mandel's h (ASTM E691, A1.2).

    There is none for two laboratories, which lie equally far from their mean.

    >>> round(h_critical(8), 3), h_critical(2)
    (2.152, None)
    """
    if labs < 3:
        return None
    t = student_t(labs - 2, level)
    return (labs - 1) * t / math.sqrt(labs * (t**2 + labs - 2))


def k_critical(own: int, total: int) -> float | None:
    """The critical value of Mandel's k for a cell with `own` of the `total` degrees of freedom.

    With equal cells this is E691's table.

    >>> round(k_critical(2, 16), 3), k_critical(2, 2)
    (2.061, None)
    """
    if not 0 < own < total:
        return None
    return math.sqrt(total / (own + (total - own) / fisher_f(own, total - own, CONSISTENCY_LEVEL)))


def grubbs_critical(count: int) -> float | None:
    """Grubbs' statistic is the largest h of `count`, so its limit is h's at a `count`th of the level.

    >>> round(grubbs_critical(8), 3)
    2.274
    """
    return h_critical(count, OUTLIER_LEVEL / count)


def chance_of_at_least(significant: int, tests: int) -> float:
    """The probability that at least this many independent t tests come out significant though nothing differs.

    >>> round(chance_of_at_least(1, 2), 4), chance_of_at_least(0, 9)
    (0.0975, 1.0)
    """
    from scipy.special import bdtrc

    return float(bdtrc(significant - 1, tests, TEST_LEVEL)) if significant else 1.0
