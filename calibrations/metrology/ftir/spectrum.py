"""A spectrum on a rising axis, and the local averages and fits that the method reads from one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from labqa.exceptions import InputError, gettext_noop

from ..rounding import fixed

Floats = NDArray[np.float64]
Values = Sequence[float] | Floats

#: The method's range, and the oxygen band in it, in cm⁻¹.
LOW, HIGH, BAND = 900.0, 1300.0, 1107.0
#: What is kept beyond each end of the range, for the baseline's anchors.
MARGIN = 24.0
#: A quarter of the band's width. Coarser points could not show its depth.
COARSEST_STEP = 8.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    #: Wavenumbers in cm⁻¹, strictly rising.
    x: Floats
    y: Floats

    @classmethod
    def of(cls, x: Values, y: Values) -> Self:
        """Build a spectrum from points in any order. Points at the same wavenumber are averaged."""
        rising, place, count = np.unique(np.asarray(x, float), return_inverse=True, return_counts=True)
        return cls(rising, np.bincount(place, np.asarray(y, float)) / count)

    def between(self, low: float, high: float) -> "Spectrum":
        inside = (self.x >= low) & (self.x <= high)
        return Spectrum(self.x[inside], self.y[inside])

    def window(self) -> "Spectrum":
        """Cut out the method's range with its margins. Raises InputError unless the range is covered."""
        # An export from 900 to 1300 cm⁻¹ begins and ends on the instrument's own grid, up to a step inside.
        slack = min(float(np.median(np.diff(self.x))), COARSEST_STEP / 2) if len(self.x) > 1 else 0.0
        if self.x[0] > LOW + slack or self.x[-1] < HIGH - slack:
            text = gettext_noop(
                "The spectrum runs from {first} to {last} cm⁻¹, so it does not cover 900–1300 cm⁻¹."
            )
            raise InputError(text, first=fixed(self.x[0], 0), last=fixed(self.x[-1], 0))
        if (step := self.step) > COARSEST_STEP:
            text = gettext_noop(
                "The spectrum does not cover 900–1300 cm⁻¹ closely enough: it has points {step} cm⁻¹ apart, "
                "and 8 cm⁻¹ is the most that can be read."
            )
            raise InputError(text, step=fixed(step, 1))
        return self.between(LOW - MARGIN, HIGH + MARGIN)

    @property
    def step(self) -> float:
        """The widest gap between points that reaches into the method's range."""
        reaching = (self.x[1:] > LOW) & (self.x[:-1] < HIGH)
        return float(np.diff(self.x)[reaching].max(initial=0.0))

    def level(self, low: float = LOW, high: float = HIGH) -> float:
        """Return the median over a range, which a band does not move far."""
        return float(np.median(self.between(low, high).y))

    def smoothed(self, at: Floats, half_width: float) -> Floats:
        """The mean over ± `half_width` of the line through the points, as far as they reach."""
        area = np.concatenate([[0], np.cumsum(np.diff(self.x) * (self.y[1:] + self.y[:-1]) / 2)])
        at = np.clip(at, self.x[0], self.x[-1])
        low, high = (np.clip(at + side * half_width, self.x[0], self.x[-1]) for side in (-1, 1))
        return (np.interp(high, self.x, area) - np.interp(low, self.x, area)) / (high - low)

    def fit(self, centre: float, half_width: float, degree: int) -> Polynomial:
        """A polynomial in the distance from `centre`. The weights taper, so that fringes cancel.

        On a coarse axis the stretch widens until it holds enough points.
        """
        half_width = max(half_width, (degree + 1.2) / 2 * self.step)
        near = self.between(centre - half_width, centre + half_width)
        distance = near.x - centre
        weights = np.cos(np.pi / 2 * distance / half_width)
        degree = min(degree, int(np.count_nonzero(weights > 1e-3)) - 1)
        return Polynomial(np.polynomial.polynomial.polyfit(distance, near.y, degree, w=weights))
