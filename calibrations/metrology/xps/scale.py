"""Scale error, linearity and the three ways to correct (8.9-8.11)."""

from dataclasses import dataclass
from enum import StrEnum

from .lines import REFERENCE_EV, Line, Source


class Strategy(StrEnum):
    POST_ACQUISITION = "post-acquisition"
    MID_SCALE = "mid-scale"
    ELEMENT = "element"


def scale_and_zero(source: Source, au_offset_ev: float, cu_offset_ev: float) -> tuple[float, float]:
    """The scaling error a and the zero offset b (eq. 9, 10).

    >>> a, b = scale_and_zero(Source.AL_MONO, 0.1, 0.1)
    >>> a, round(b, 12)
    (0.0, -0.1)
    """
    au, cu = REFERENCE_EV[source][Line.AU], REFERENCE_EV[source][Line.CU]
    return (au_offset_ev - cu_offset_ev) / (cu - au), (cu_offset_ev * au - au_offset_ev * cu) / (cu - au)


def linearity_error(
    source: Source, line: Line, offset_ev: float, au_offset_ev: float, cu_offset_ev: float
) -> float:
    """ε: how far a middle line's offset lies from the straight line through gold and copper (eq. 3).

    >>> round(linearity_error(Source.AL_MONO, Line.AG, 0, -1, 0), 3)  # the weight printed in eq. 4
    0.665
    """
    au, middle, cu = (REFERENCE_EV[source][each] for each in (Line.AU, line, Line.CU))
    return offset_ev - (au_offset_ev * (cu - middle) + cu_offset_ev * (middle - au)) / (cu - au)


@dataclass(frozen=True)
class Correction:
    source: Source
    strategy: Strategy
    scale_error: float
    zero_offset_ev: float
    element_ev: float | None = None

    @property
    def pivot_ev(self) -> float | None:
        """The energy that reads true once the work function is changed; None when it is not changed."""
        if self.strategy is Strategy.MID_SCALE:
            return (REFERENCE_EV[self.source][Line.AU] + REFERENCE_EV[self.source][Line.CU]) / 2
        return self.element_ev if self.strategy is Strategy.ELEMENT else None

    @property
    def work_function_increase_ev(self) -> float:
        """Δφ, by which every reading falls (eq. 16, 18).

        At mid-scale this is eq. 16's (Δ1 + Δ4)/2. Eq. 18 is printed with the opposite sign, which
        contradicts eq. 16 and would double the error.
        """
        if self.pivot_ev is None:
            return 0.0
        return -(self.scale_error * self.pivot_ev + self.zero_offset_ev)

    def addend_ev(self, reading_ev: float) -> float:
        """ΔE_corr, to add to a reading taken after any change of work function (eq. 15, 17, 19).

        >>> round(Correction(Source.AL, Strategy.ELEMENT, 1e-4, 0.3, element_ev=285).addend_ev(785), 6)
        0.05
        """
        if self.pivot_ev is None:
            return self.scale_error * reading_ev + self.zero_offset_ev
        return self.scale_error * (reading_ev - self.pivot_ev)


def drift(source: Source, line: Line, reading_ev: float, in_force: Correction | None) -> float:
    """ΔEn: the error that remains in a reading after the correction in force (eq. 20)."""
    return reading_ev + (in_force.addend_ev(reading_ev) if in_force else 0) - REFERENCE_EV[source][line]
