"""The absorption coefficient of oxygen, with the light's multiple reflections inside the wafers (app. C, 3.1)."""

import math

REFLECTIVITY = 0.30
LATTICE_PER_CM = 0.85


def _lattice(thickness_mm: float) -> float:
    return math.exp(-LATTICE_PER_CM * thickness_mm / 10)


def _single_pass(transmittance: float, thickness_mm: float, reference_thickness_mm: float) -> float:
    """X(T), the positive root of T R² B² X² + q X − T = 0.

    It is written as 2T / (q + √…), which loses no digits when T is small.
    """
    a, b = _lattice(reference_thickness_mm), _lattice(thickness_mm)
    q = b / a * (1 - (REFLECTIVITY * a) ** 2)
    return 2 * transmittance / (q + math.hypot(q, 2 * REFLECTIVITY * b * transmittance))


def absorption_per_cm(
    peak: float, baseline: float, thickness_mm: float, reference_thickness_mm: float
) -> float:
    """α = −ln(X(T_peak) / X(T_baseline)) / x, from transmittances ratioed to the reference, as fractions.

    >>> round(absorption_per_cm(0.55, 1, 2, 2), 5)
    2.76528
    """
    at_peak, at_baseline = (
        _single_pass(each, thickness_mm, reference_thickness_mm) for each in (peak, baseline)
    )
    return math.log(at_baseline / at_peak) / (thickness_mm / 10)


def expected_baseline(thickness_mm: float, reference_thickness_mm: float) -> float:
    """The ratioed transmittance of a specimen with no oxygen, on a faultless instrument (eq. 1).

    >>> round(expected_baseline(2, 2), 6), round(expected_baseline(0.5, 2), 3)
    (1.0, 1.159)
    """
    a, b = _lattice(reference_thickness_mm), _lattice(thickness_mm)
    return b / a * (1 - (REFLECTIVITY * a) ** 2) / (1 - (REFLECTIVITY * b) ** 2)
