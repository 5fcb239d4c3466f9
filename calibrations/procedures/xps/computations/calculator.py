"""`xps-correct`: a user's energies corrected, with their uncertainty and Auger parameter (X1, X2)."""

import math
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from calibrations.framework.computation import Computation, Finding, Schema, finding, refuse_boolean
from calibrations.metrology.rounding import plain
from calibrations.metrology.xps import analysis, budget
from calibrations.metrology.xps.lines import SCALE_RANGE_EV, UNMONOCHROMATED_XRAY_EV, Source
from labqa.exceptions import InputError, gettext_noop

from .inputs import CorrectionValues, Deviation, Energy, Tolerance


class CalculatorInput(Schema):
    source: Source
    tolerance_ev: Tolerance
    repeatability_ev: Deviation
    linearity_error_ev: Energy
    repeats: Annotated[budget.Repeats, BeforeValidator(refuse_boolean)]
    correction: CorrectionValues
    energies_ev: Annotated[list[Energy], Field(max_length=1000)] = []
    #: The drift expected over one interval, which narrows the range that needs no correction.
    expected_drift_ev: Deviation = 0.0
    #: The repeatability of the user's own peak, and the number of measurements that gave it.
    peak_sd_ev: Deviation | None = None
    peak_measurements: Annotated[int, Field(ge=2, le=10_000)] | None = None
    #: Both as read on the binding-energy scale.
    photoelectron_ev: Energy | None = None
    auger_ev: Energy | None = None
    #: Measured, for a monochromator; the other sources have fixed values.
    xray_energy_ev: Energy | None = None

    @model_validator(mode="after")
    def _pairs(self) -> Self:
        if (self.peak_sd_ev is None) != (self.peak_measurements is None):
            text = gettext_noop("Give both the peak's standard deviation and its number of measurements.")
            raise InputError(text, field="peak_sd_ev" if self.peak_sd_ev is None else "peak_measurements")
        if self.photoelectron_ev is not None and self.auger_ev is None:
            raise InputError(gettext_noop("An Auger parameter needs the Auger peak too."), field="auger_ev")
        return self


class CorrectedEnergy(Schema):
    measured_ev: float
    correction_ev: float
    corrected_ev: float


class Uncertainties(Schema):
    """At 95 %, for the four cases of X1.4-X1.7."""

    same_spectrum_ev: float
    two_spectra_ev: float
    two_spectra_charge_referenced_ev: float
    soon_after_calibration_ev: float
    between_calibrations_ev: float


class CalculatorResult(Schema):
    energies: list[CorrectedEnergy]
    uncertainty: Uncertainties
    u95_ev: float
    uncorrected_range_ev: tuple[float, float] | None
    xray_energy_ev: float | None
    auger_parameter_ev: float | None
    modified_auger_parameter_ev: float | None
    kinetic_energy_ev: float | None


def _uncertainties(inputs: CalculatorInput) -> Uncertainties:
    tolerance, sd, error = inputs.tolerance_ev, inputs.repeatability_ev, inputs.linearity_error_ev
    soon = analysis.fresh_peak_uncertainty(sd, inputs.repeats, error)
    between = analysis.later_peak_uncertainty(tolerance, sd)
    two_spectra = analysis.two_spectra_uncertainty(sd)
    if inputs.peak_sd_ev is not None and inputs.peak_measurements:
        own = inputs.peak_sd_ev, inputs.peak_measurements
        soon, between = analysis.own_peak_uncertainties(tolerance, sd, inputs.repeats, error, *own)
        two_spectra = analysis.own_two_spectra_uncertainty(*own)
    return Uncertainties(
        same_spectrum_ev=analysis.SAME_SPECTRUM_EV,
        two_spectra_ev=two_spectra,
        two_spectra_charge_referenced_ev=math.sqrt(2) * two_spectra,
        soon_after_calibration_ev=soon,
        between_calibrations_ev=between,
    )


def compute(inputs: CalculatorInput) -> tuple[CalculatorResult, list[Finding]]:
    correction = inputs.correction.on(inputs.source)

    def corrected(reading_ev: float | None) -> float | None:
        return None if reading_ev is None else reading_ev + correction.addend_ev(reading_ev)

    u95 = budget.calibration_uncertainty(inputs.repeatability_ev, inputs.repeats, inputs.linearity_error_ev)
    xray = UNMONOCHROMATED_XRAY_EV.get(inputs.source, inputs.xray_energy_ev)
    photoelectron, auger = corrected(inputs.photoelectron_ev), corrected(inputs.auger_ev)
    parameter = None if photoelectron is None or auger is None else photoelectron - auger
    result = CalculatorResult(
        energies=[
            CorrectedEnergy(
                measured_ev=each, correction_ev=(add := correction.addend_ev(each)), corrected_ev=each + add
            )
            for each in inputs.energies_ev
        ],
        uncertainty=_uncertainties(inputs),
        u95_ev=u95,
        uncorrected_range_ev=analysis.uncorrected_range(
            correction, inputs.tolerance_ev - u95 - inputs.expected_drift_ev
        ),
        xray_energy_ev=xray,
        auger_parameter_ev=parameter,
        modified_auger_parameter_ev=None if parameter is None or xray is None else parameter + xray,
        kinetic_energy_ev=None if auger is None or xray is None else xray - auger,
    )
    text = gettext_noop("{energy} eV is outside 0 to 1040 eV, the range that the calibration covers (1.3).")
    found = [
        finding("outside-calibrated-range", "warning", text, energy=plain(energy))
        for energy in (*inputs.energies_ev, inputs.photoelectron_ev, inputs.auger_ev)
        if energy is not None and not SCALE_RANGE_EV[0] <= energy <= SCALE_RANGE_EV[1]
    ]
    if auger is not None and xray is None:
        text = gettext_noop(
            "The monochromator's X-ray energy is not known. Measure Cu L₃VV in a routine check "
            "to get kinetic energies and modified Auger parameters (X2.5)."
        )
        found.append(finding("xray-energy-unknown", "warning", text))
    return result, found


CALCULATOR = Computation("xps-correct", CalculatorInput, CalculatorResult, compute)
