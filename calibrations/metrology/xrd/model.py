"""Cohen's least squares as a measurement model: deviations of the six sources in, of the edges out."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from .cell import Floats, Hkl, System, index_terms
from .cohen import Geometry, corrected_theta_rad, displacement_term

#: While θ moves by no more than this (0.23° in 2θ), a parabola stands in for each trigonometric term.
#: Its remainder is at most ⅔δ³ in sin²θ and 7/6·δ³ in cos²θ sin θ: under 10⁻⁸.
SERIES_LIMIT_RAD = 2e-3


class Source(StrEnum):
    """The rows of de Campos's table 1, in the order of the model's arguments."""

    WAVELENGTH = "wavelength_angstrom"
    DISPLACEMENT = "displacement_mm"
    RADIUS = "radius_mm"
    ABSORPTION = "absorption_per_mm"
    ZERO_OFFSET = "zero_offset_deg"
    PEAK_POSITION = "peak_position_deg"


class CellModel:
    """Solves eq. 7 to 12 for many trials at once. Peaks or edges run down an array, trials across.

    >>> model = CellModel(System.CUBIC, [(4, 2, 2)], [90.0], Geometry(1.5, 200))
    >>> none = np.zeros(1)
    >>> model(np.array([0.0015]), none, none, none, none, none[None]).round(6).tolist()
    [[0.005196]]
    """

    def __init__(
        self,
        system: System,
        indices: Sequence[Hkl],
        two_theta_deg: ArrayLike,
        geometry: Geometry,
        *,
        refine_displacement: bool = False,
    ) -> None:
        self.geometry, self.refine_displacement = geometry, refine_displacement
        self.peak_count = len(indices)
        self._terms = index_terms(system, indices)
        self._solver = np.linalg.pinv(self._terms)
        self._theta = theta = corrected_theta_rad(two_theta_deg, geometry)[:, None]
        #: How each θ follows the offset, in degrees of 2θ, and the transparency 1/(4µR).
        self._common = np.column_stack([np.full(len(theta), np.pi / 360), np.sin(np.radians(two_theta_deg))])
        # Taylor coefficients in δ of sin²θ, and of cos²θ sin θ = (sin θ + sin 3θ)/4.
        self._bragg_series = np.sin(theta) ** 2, np.sin(2 * theta), np.cos(2 * theta)
        self._shift_series = (
            displacement_term(theta),
            (np.cos(theta) + 3 * np.cos(3 * theta)) / 4,
            -(np.sin(theta) + 9 * np.sin(3 * theta)) / 8,
        )
        self.edges_angstrom = self._edges(*self.at_rest())

    def __call__(self, *deviations: Floats) -> Floats:
        """The change of each edge in Å, for the deviations of each `Source`."""
        return self._edges(*deviations) - self.edges_angstrom

    def at_rest(self, trials: int = 1) -> list[Floats]:
        """Arguments with no deviation."""
        return [
            np.zeros((self.peak_count, trials) if each is Source.PEAK_POSITION else trials) for each in Source
        ]

    def sensitivities(self) -> dict[Source, Floats]:
        """∂edge/∂source by central differences: a column, or for the position a column for each peak."""
        step, found = 1e-4, {}
        for number, source in enumerate(Source):
            count = self.peak_count if source is Source.PEAK_POSITION else 1
            deviations = self.at_rest(2 * count)
            deviations[number][:] = step * np.hstack([np.eye(count), -np.eye(count)])
            up, down = np.hsplit(self(*deviations), 2)
            found[source] = (up - down) / (2 * step)
        return found

    def _edges(
        self,
        wavelength: Floats,
        displacement: Floats,
        radius: Floats,
        absorption: Floats,
        offset: Floats,
        positions: Floats,
    ) -> Floats:
        nominal = self.geometry
        radius_mm = nominal.radius_mm + radius
        transparency = np.zeros(1)
        if nominal.absorption_per_mm:
            transparency = (
                1 / (4 * (nominal.absorption_per_mm + absorption) * radius_mm) - nominal.transparency_rad
            )
        delta = self._common @ np.stack(np.broadcast_arrays(offset, transparency)) + np.pi / 360 * positions
        bragg, shift = self._terms_of_eq_7(delta)
        from_bragg, from_shift = self._solver @ bragg, self._solver @ shift
        if self.refine_displacement:
            # 2D/R is the slope between the parts of the two terms that no cell can explain.
            bragg -= self._terms @ from_bragg
            shift -= self._terms @ from_shift
            two_d_over_r = np.einsum("pt,pt->t", shift, bragg) / np.einsum("pt,pt->t", shift, shift)
        else:
            two_d_over_r = 2 * (nominal.displacement_mm + displacement) / radius_mm
        return (nominal.wavelength_angstrom + wavelength) / np.sqrt(from_bragg - two_d_over_r * from_shift)

    def _terms_of_eq_7(self, delta: Floats) -> tuple[Floats, Floats]:
        """sin²θ and cos²θ sin θ, with each θ moved by δ."""
        if max(delta.max(), -delta.min()) > SERIES_LIMIT_RAD:
            sine = np.sin(self._theta + delta)
            return sine**2, (1 - sine**2) * sine
        return _parabola(self._bragg_series, delta), _parabola(self._shift_series, delta)


def _parabola(coefficients: tuple[Floats, Floats, Floats], x: Floats) -> Floats:
    constant, linear, square = coefficients
    y = square * x
    y += linear
    y *= x
    y += constant
    return y
