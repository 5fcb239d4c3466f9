"""Using a calibration: analytical uncertainty (X1), Auger energies (X2), uncorrected use (8.11.2)."""

import math

from ..regression import student_t95
from .budget import Repeats, calibration_uncertainty
from .lines import REFERENCE_EV, SCALE_RANGE_EV, UNMONOCHROMATED_XRAY_EV, Line, Source
from .scale import Correction

#: Two chemical states in one spectrum (X1.4).
SAME_SPECTRUM_EV = 0.02


def two_spectra_uncertainty(repeatability_ev: float) -> float:
    """The uncertainty of the difference between peaks in two consecutive spectra (eq. X1.2)."""
    return 3.5 * repeatability_ev


def own_two_spectra_uncertainty(peak_sd_ev: float, peak_measurements: int) -> float:
    """The uncertainty of a difference between two spectra, for a peak with its own repeatability (eq. X1.1).

    >>> round(own_two_spectra_uncertainty(1, 7), 1)  # the factor of eq. X1.2
    3.5
    """
    return student_t95(peak_measurements - 1) * math.sqrt(2) * peak_sd_ev


def fresh_peak_uncertainty(repeatability_ev: float, repeats: Repeats, linearity_error_ev: float) -> float:
    """The uncertainty of one peak measured soon after a calibration (eq. X1.4, X1.5), and of hν (X2.5.6).

    Note X2.8 prints 0.09 and 0.10 eV for these; its equations give:

    >>> [round(fresh_peak_uncertainty(0.020, m, 0.020), 3) for m in (2, 1)]
    [0.076, 0.091]
    """
    return math.hypot({1: 4.4, 2: 3.6}[repeats] * repeatability_ev, 1.2 * linearity_error_ev)


def later_peak_uncertainty(tolerance_ev: float, repeatability_ev: float) -> float:
    """The uncertainty of one peak measured between calibrations (eq. X1.7)."""
    return tolerance_ev + 2.5 * repeatability_ev


def own_peak_uncertainties(
    tolerance_ev: float,
    repeatability_ev: float,
    repeats: Repeats,
    linearity_error_ev: float,
    peak_sd_ev: float,
    peak_measurements: int,
) -> tuple[float, float]:
    """The uncertainties soon after and between calibrations, for a peak with its own repeatability (eq. X1.3, X1.6)."""
    scatter = student_t95(peak_measurements - 1) * peak_sd_ev
    calibration = calibration_uncertainty(repeatability_ev, repeats, linearity_error_ev)
    return math.hypot(calibration, scatter), tolerance_ev + scatter


def xray_energy_shift(auger_reading_ev: float, scale_error: float, zero_offset_ev: float) -> float:
    """Δhν of a monochromator, from Cu L₃VV and the same run's a and b (eq. X2.3, X2.4)."""
    return (1 + scale_error) * auger_reading_ev + zero_offset_ev - REFERENCE_EV[Source.AL][Line.CU_AUGER]


def monochromated_xray_energy(shift_ev: float) -> float:
    """The X-ray energy hν of a monochromator (eq. X2.5)."""
    return UNMONOCHROMATED_XRAY_EV[Source.AL] + shift_ev


def uncorrected_range(correction: Correction, margin_ev: float) -> tuple[float, float] | None:
    """The energies at which |ΔE_corr| is within the margin, so that it need not be added (8.11.2).

    >>> from .scale import Strategy
    >>> uncorrected_range(Correction(Source.AL, Strategy.ELEMENT, 0.001, 0, element_ev=285), 0.1)
    (185.0, 385.0)
    """
    if margin_ev <= 0:
        return None
    at_zero, slope = correction.addend_ev(0), correction.scale_error
    if slope == 0:
        return SCALE_RANGE_EV if abs(at_zero) < margin_ev else None
    ends = sorted(round((side * margin_ev - at_zero) / slope, 9) for side in (-1, 1))
    low, high = max(ends[0], SCALE_RANGE_EV[0]), min(ends[1], SCALE_RANGE_EV[1])
    return (low, high) if low < high else None
