"""Whether a gauge is good enough: the crossed R&R study and the type 1 study (AIAG MSA, 4th edition)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy  # which loads its slow parts only when they are first used

from .control import exceeds, reaches
from .statistics import standard_deviation

#: An interaction with a larger p value is pooled with the repeatability.
POOLING_P = 0.25
#: A gauge's spread is taken as this many standard deviations.
SPREAD = 6
#: A gauge is rated by these percentages of the tolerance, or of the total variation.
GOOD_BELOW, UNFIT_ABOVE = 10, 30
#: The least Cg and Cgk of a capable gauge.
CAPABLE = 1.33

#: The repeated readings of each part by each operator: `readings[operator][part][trial]`.
Readings = Sequence[Sequence[Sequence[float]]]


class Rating(StrEnum):
    GOOD = "good"
    MARGINAL = "marginal"
    UNFIT = "unfit"


def rate(percent: float) -> Rating:
    """A gauge that takes under 10 % is good, and one that takes over 30 % is unfit.

    >>> [rate(percent).value for percent in (9.9, 10, 30, 30.1)]
    ['good', 'marginal', 'marginal', 'unfit']
    """
    if exceeds(percent, UNFIT_ABOVE):
        return Rating.UNFIT
    return Rating.MARGINAL if reaches(percent, GOOD_BELOW) else Rating.GOOD


def _typed(value: float) -> Fraction:
    """Give the decimal that was typed. With exact sums, a source that does not vary has a variance of exactly 0."""
    return Fraction(repr(float(value)))


def _mean(values: Sequence[Fraction]) -> Fraction:
    return sum(values, Fraction()) / len(values)


def _sum_of_squares(values: Iterable[Fraction], centre: Fraction) -> Fraction:
    return sum(((value - centre) ** 2 for value in values), Fraction())


class _Squares(NamedTuple):
    total: Fraction
    degrees_of_freedom: int

    @property
    def mean(self) -> Fraction:
        return self.total / self.degrees_of_freedom if self.degrees_of_freedom else Fraction()


@dataclass(frozen=True)
class Source:
    """One row of the analysis of variance. F is None if what it is tested against does not vary."""

    sum_of_squares: float
    degrees_of_freedom: int
    mean_square: float
    f: float | None = None
    p: float | None = None


def _source(squares: _Squares, against: _Squares | None = None) -> Source:
    figures = float(squares.total), squares.degrees_of_freedom, float(squares.mean)
    if against is None or not squares.degrees_of_freedom:
        return Source(*figures)
    if not against.mean:
        return Source(*figures, p=0.0 if squares.mean else 1.0)
    f = float(squares.mean / against.mean)
    return Source(
        *figures, f, float(scipy.special.fdtrc(squares.degrees_of_freedom, against.degrees_of_freedom, f))
    )


@dataclass(frozen=True)
class CrossedStudy:
    """The components of a study's variation, as standard deviations."""

    repeatability: float
    operator: float
    interaction: float
    part: float
    interaction_pooled: bool
    #: The p value that decided on pooling. With one operator there is no interaction, and so none.
    interaction_p: float | None
    #: The analysis of variance that the components come from.
    sources: dict[str, Source]

    @property
    def reproducibility(self) -> float:
        return math.hypot(self.operator, self.interaction)

    @property
    def grr(self) -> float:
        return math.hypot(self.repeatability, self.reproducibility)

    @property
    def total(self) -> float:
        return math.hypot(self.grr, self.part)

    @property
    def distinct_categories(self) -> int | None:
        return math.floor(1.41 * self.part / self.grr) if self.grr else None


def _squares_of(readings: Readings) -> tuple[_Squares, _Squares, _Squares, _Squares]:
    """Split the sum of squares into those of the operators, the parts, their interaction and the repeats."""
    cells = [[[_typed(value) for value in cell] for cell in row] for row in readings]
    operators, parts, trials = len(cells), len(cells[0]), len(cells[0][0])
    means = [[_mean(cell) for cell in row] for row in cells]
    grand = _mean([_mean(row) for row in means])
    of_operators = parts * trials * _sum_of_squares(map(_mean, means), grand)
    of_parts = operators * trials * _sum_of_squares(map(_mean, zip(*means, strict=True)), grand)
    of_cells = trials * _sum_of_squares((mean for row in means for mean in row), grand)
    of_all = _sum_of_squares((value for row in cells for cell in row for value in cell), grand)
    return (
        _Squares(of_operators, operators - 1),
        _Squares(of_parts, parts - 1),
        _Squares(of_cells - of_operators - of_parts, (operators - 1) * (parts - 1)),
        _Squares(of_all - of_cells, operators * parts * (trials - 1)),
    )


def crossed_study(readings: Readings) -> CrossedStudy:
    """Analyse a balanced study, with operator, part and their interaction as random effects (MSA, appendix A).

    >>> study = crossed_study([[[1, 3], [11, 13]], [[5, 7], [15, 17]]])
    >>> study.interaction_pooled, round(study.repeatability**2, 9), round(study.operator**2, 9)
    (True, 1.6, 7.6)
    """
    operator, part, interaction, repeats = _squares_of(readings)
    operators, parts, trials = len(readings), len(readings[0]), len(readings[0][0])
    tested = _source(interaction, repeats)
    is_pooled = tested.p is None or tested.p > POOLING_P
    if is_pooled:
        freedom = interaction.degrees_of_freedom + repeats.degrees_of_freedom
        interaction = repeats = _Squares(interaction.total + repeats.total, freedom)

    def deviation(squares: _Squares, below: _Squares, count: int) -> float:
        return math.sqrt(max(squares.mean - below.mean, Fraction()) / count)

    sources = {"part": _source(part, interaction)}
    sources |= {"operator": _source(operator, interaction)} if operators > 1 else {}
    sources |= {} if is_pooled else {"interaction": tested}
    return CrossedStudy(
        repeatability=math.sqrt(repeats.mean),
        operator=deviation(operator, interaction, parts * trials),
        interaction=deviation(interaction, repeats, trials),
        part=deviation(part, interaction, operators * trials),
        interaction_pooled=is_pooled,
        interaction_p=tested.p,
        sources=sources | {"repeatability": _source(repeats)},
    )


def spread_of(values: Sequence[float]) -> float:
    """Give the range of some readings.

    >>> spread_of([0.3, 0.1])
    0.2
    """
    return float(_typed(max(values)) - _typed(min(values)))


class ChartFactors(NamedTuple):
    """The factors of the mean range that give the control limits of a chart of means, and of ranges."""

    a2: float
    d3: float
    d4: float


def chart_factors(trials: int) -> ChartFactors:
    """Work out Shewhart's factors from the mean and the variance of the range of normal readings.

    >>> [round(factor, 3) for factor in chart_factors(3)]
    [1.023, 0.0, 2.575]
    """
    nodes, weights = np.polynomial.legendre.leggauss(120)
    lowest, widths = 8 * nodes[:, None], 6 * (nodes + 1)
    density = np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi)
    others_within = (scipy.special.ndtr(lowest + widths) - scipy.special.ndtr(lowest)) ** (trials - 1)
    is_wider = 1 - trials * 8 * weights @ (density * others_within)
    mean, square = 6 * weights @ is_wider, 6 * weights @ (2 * widths * is_wider)
    band = 3 * math.sqrt(square - mean**2) / float(mean)
    return ChartFactors(3 / (float(mean) * math.sqrt(trials)), max(0.0, 1 - band), 1 + band)


@dataclass(frozen=True)
class TypeOneStudy:
    """The figures that need the scatter are None if the readings have none."""

    mean: float
    standard_deviation: float
    bias: float
    bias_t: float | None = None
    bias_p: float | None = None
    #: The half-width of the bias's 95 % confidence interval.
    bias_half_width: float | None = None
    cg: float | None = None
    cgk: float | None = None


def type_one_study(values: Sequence[float], reference: float, tolerance_width: float) -> TypeOneStudy:
    """Analyse repeated readings of one standard: Cg = 0.2 T / (6 s), and Cgk = (0.1 T − |bias|) / (3 s).

    >>> study = type_one_study([9.9, 10.0, 10.1], 9.95, 6)
    >>> round(study.cg, 9), round(study.cgk, 3), round(study.bias_t, 3)
    (2.0, 1.833, 0.866)
    """
    mean, deviation = _mean([_typed(value) for value in values]), standard_deviation(values)
    bias, freedom = float(mean - _typed(reference)), len(values) - 1
    if not deviation:
        return TypeOneStudy(float(mean), deviation, bias)
    of_mean = deviation / math.sqrt(len(values))
    return TypeOneStudy(
        float(mean),
        deviation,
        bias,
        bias_t=bias / of_mean,
        bias_p=2 * float(scipy.special.stdtr(freedom, -abs(bias) / of_mean)),
        bias_half_width=float(scipy.special.stdtrit(freedom, 0.975)) * of_mean,
        cg=0.2 * tolerance_width / (SPREAD * deviation),
        cgk=(0.1 * tolerance_width - abs(bias)) / (3 * deviation),
    )
