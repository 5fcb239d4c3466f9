"""The input of the computation `ion-gauge`: one reading, and all that it is corrected with."""

from typing import Self

from pydantic import StrictBool, model_validator

from calibrations.framework.computation import Schema
from calibrations.metrology.ion_gauge.kinetics import BOLTZMANN_J_PER_K, PASCALS, STANDARD_K
from labqa.exceptions import InputError, gettext_noop

from .composition import Composition
from .gauge import Enclosure, Gauge
from .inputs import Kelvin, NotNegative, Positive

_INDICATED = {f"indicated_pressure_{unit.lower()}": pascals for unit, pascals in PASCALS.items()}
_SIGNALS = ["ion_current_a", *_INDICATED]


class Temperatures(Schema):
    """For a nude gauge, the chamber's is that of the walls that it sees, and its own is not needed."""

    calibration_gauge: Kelvin | None = None
    calibration_chamber: Kelvin
    gauge: Kelvin | None = None
    chamber: Kelvin


class ReadingInput(Schema):
    #: Exactly one of these four.
    ion_current_a: NotNegative | None = None
    indicated_pressure_pa: NotNegative | None = None
    indicated_pressure_mbar: NotNegative | None = None
    indicated_pressure_torr: NotNegative | None = None
    #: K for nitrogen, at the calibration's emission current and temperatures.
    sensitivity_a_per_pa: Positive | None = None
    #: For a nude gauge, in place of K: amperes for one molecule in a cubic metre.
    concentration_sensitivity_a_m3: Positive | None = None
    #: What the controller divides by. Left out, an indicated pressure is taken as I/K.
    controller_sensitivity_a_per_pa: Positive | None = None
    emission_current_a: Positive | None = None
    calibration_emission_current_a: Positive | None = None
    background_current_a: NotNegative | None = None
    calibrated_range_pa: tuple[Positive, Positive] | None = None
    gauge: Gauge = Gauge()
    composition: Composition | None = None
    temperatures_k: Temperatures | None = None
    since_degas_s: NotNegative | None = None
    recovery_time_s: NotNegative | None = None
    magnetic_field_nearby: StrictBool = False
    ion_source_nearby: StrictBool = False

    @model_validator(mode="after")
    def _one_signal(self) -> Self:
        if len(signals := [name for name in _SIGNALS if getattr(self, name) is not None]) != 1:
            text = gettext_noop("Give exactly one of: {names}.")
            raise InputError(text, field=(signals or _SIGNALS[:1])[-1], names=", ".join(_SIGNALS))
        return self

    @model_validator(mode="after")
    def _one_sensitivity(self) -> Self:
        if self.concentration_sensitivity_a_m3 and (
            self.sensitivity_a_per_pa or self.gauge.enclosure is not Enclosure.NUDE
        ):
            text = gettext_noop("This is for a nude gauge only, in place of sensitivity_a_per_pa.")
            raise InputError(text, field="concentration_sensitivity_a_m3")
        currents = (self.ion_current_a, self.controller_sensitivity_a_per_pa, self.background_current_a)
        if self.k_a_per_pa is None and any(each is not None for each in currents):
            raise InputError(
                gettext_noop("Give the gauge's sensitivity for nitrogen."), field="sensitivity_a_per_pa"
            )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.emission_current_a and not self.calibration_emission_current_a:
            text = gettext_noop("Give the emission current that K holds for.")
            raise InputError(text, field="calibration_emission_current_a")
        if self.calibrated_range_pa and self.calibrated_range_pa[0] > self.calibrated_range_pa[1]:
            raise InputError(gettext_noop("The range must end above its start."), field="calibrated_range_pa")
        for name in ("calibration_gauge", "gauge") if self.temperatures_k and self.gauge.is_enclosed else ():
            if getattr(self.temperatures_k, name) is None:
                text = gettext_noop("An enclosed gauge's own temperature is needed too.")
                raise InputError(text, field=f"temperatures_k.{name}")
        return self

    @property
    def temperatures(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Return the temperatures of the gauge and the chamber: first the pair in use, then the pair at calibration."""
        if (stated := self.temperatures_k) is None:
            return (STANDARD_K, STANDARD_K), (STANDARD_K, STANDARD_K)
        return (
            (stated.gauge or stated.chamber, stated.chamber),
            (stated.calibration_gauge or stated.calibration_chamber, stated.calibration_chamber),
        )

    @property
    def k_a_per_pa(self) -> float | None:
        if self.concentration_sensitivity_a_m3:
            return self.concentration_sensitivity_a_m3 / (BOLTZMANN_J_PER_K * self.temperatures[1][1])
        return self.sensitivity_a_per_pa

    @property
    def emission_ratio(self) -> float:
        if self.emission_current_a and self.calibration_emission_current_a:
            return self.emission_current_a / self.calibration_emission_current_a
        return 1.0

    @property
    def over_k_pa(self) -> float:
        """Return I/K, the nitrogen pressure. An indicated pressure already allows for the emission current."""
        if self.ion_current_a is not None and self.k_a_per_pa:
            return self.ion_current_a / (self.k_a_per_pa * self.emission_ratio)
        indicated_pa = sum((getattr(self, name) or 0) * pascals for name, pascals in _INDICATED.items())
        if self.controller_sensitivity_a_per_pa and self.k_a_per_pa:
            return indicated_pa * self.controller_sensitivity_a_per_pa / self.k_a_per_pa
        return indicated_pa
