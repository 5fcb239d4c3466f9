"""`ion-gauge`: the pressure behind one reading, corrected for the gas and the temperatures."""

import math

from calibrations.framework.computation import Computation, Finding, Schema, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.ion_gauge import gases, kinetics
from calibrations.metrology.ion_gauge.kinetics import BOLTZMANN_J_PER_K, PASCALS, STANDARD_K
from calibrations.metrology.rounding import fixed, plain, roughly
from labqa.exceptions import gettext_noop

from .composition import Factor, factor_findings, factors_of
from .gauge import Enclosure, geometry_findings
from .method_checks import Bounds, bounds_of, surroundings_findings
from .reading_input import ReadingInput

#: With no recovery time known, a reading is doubted for this long: 11.1.3 speaks of hours or days.
UNKNOWN_RECOVERY_S = 24 * 3600
#: Colder than a pumped bath of nitrogen, and just what a room's temperature in °C looks like.
_ODD_BELOW_K = 60


class ReadingResult(Schema):
    pressure_pa: float
    pressure_mbar: float
    pressure_torr: float
    #: I/K; for a nude gauge nkT, with the temperature of the walls.
    equivalent_nitrogen_pressure_pa: float
    #: The pressure is the equivalent nitrogen pressure over the first, times the second.
    gas_factor: float
    temperature_factor: float
    factors: list[Factor]
    #: The concentration in the chamber, and the chamber's temperature.
    concentration_per_m3: float
    chamber_k: float
    #: The next three are set only for an enclosed gauge.
    gauge_concentration_per_m3: float | None = None
    concentration_ratio: float | None = None
    equivalent_nitrogen_flux_per_m2_s: float | None = None
    #: The next two are set only for a nude gauge.
    equivalent_nitrogen_concentration_per_m3: float | None = None
    standard_equivalent_nitrogen_pressure_pa: float | None = None


def _result(inputs: ReadingInput) -> ReadingResult:
    factors = factors_of(inputs.composition)
    gas = gases.mixture_sensitivity((each.fraction, each.relative_sensitivity) for each in factors)
    now, then = inputs.temperatures
    thermal = inputs.gauge.temperature_factor(now, then)
    nitrogen_pa = inputs.over_k_pa * thermal
    pressure_pa, nude = nitrogen_pa / gas, inputs.gauge.enclosure is Enclosure.NUDE
    concentration = kinetics.concentration_per_m3(pressure_pa, now[1])
    more = {}
    if nude:
        nitrogen = kinetics.concentration_per_m3(inputs.over_k_pa, then[1])
        more["equivalent_nitrogen_concentration_per_m3"] = nitrogen
        more["standard_equivalent_nitrogen_pressure_pa"] = nitrogen * BOLTZMANN_J_PER_K * STANDARD_K
    elif inputs.gauge.is_enclosed:
        more["concentration_ratio"] = kinetics.concentration_ratio(*now)
        more["gauge_concentration_per_m3"] = concentration / more["concentration_ratio"]
        more["equivalent_nitrogen_flux_per_m2_s"] = kinetics.nitrogen_flux_per_m2_s(nitrogen_pa, now[1])
    return ReadingResult(
        **{f"pressure_{unit.lower()}": pressure_pa / pascals for unit, pascals in PASCALS.items()},
        equivalent_nitrogen_pressure_pa=nitrogen_pa if nude else inputs.over_k_pa,
        gas_factor=gas,
        temperature_factor=1.0 if nude else thermal,
        factors=factors,
        concentration_per_m3=concentration,
        chamber_k=now[1],
        **more,
    )


def limits(inputs: ReadingInput, result: ReadingResult) -> list[Bounds]:
    return bounds_of(inputs, inputs.gauge.temperature_factor(*inputs.temperatures) / result.gas_factor)


def general_findings(inputs: ReadingInput, result: ReadingResult) -> list[Finding]:
    """List the findings that do not depend on the reading's value."""
    found = surroundings_findings(inputs) + geometry_findings(inputs.gauge) + factor_findings(result.factors)
    if not math.isclose(inputs.emission_ratio, 1, rel_tol=0.01):
        text = gettext_noop(
            "The emission current is {ratio} times the calibration's. The ion current is taken as proportional "
            "to it, which holds only for a clean gauge (10.1, 12.1.2)."
        )
        ratio = roughly(inputs.emission_ratio)
        found.append(finding("other-emission-current", "warning", text, "emission_current_a", ratio=ratio))
    now, then = inputs.temperatures
    if (coldest := min(*now, *then)) < _ODD_BELOW_K:
        text = gettext_noop("{kelvin} K is {celsius} °C. Is the temperature in kelvin?")
        figures = {"kelvin": plain(coldest), "celsius": fixed(coldest - 273.15, 0)}
        found.append(finding("odd-temperature", "question", text, "temperatures_k", **figures))
    if inputs.gauge.enclosure is Enclosure.PARTLY_ENCLOSED and now != then:
        text = gettext_noop(
            "The practice gives no temperature correction for a partly enclosed gauge, so none is made."
        )
        found.append(finding("temperature-not-corrected", "warning", text, "temperatures_k"))
    return found


def _degas_findings(inputs: ReadingInput) -> list[Finding]:
    since, recovery = inputs.since_degas_s, inputs.recovery_time_s
    if since is None or not exceeds(UNKNOWN_RECOVERY_S if recovery is None else recovery, since):
        return []
    minutes = {"since": plain(round(since / 60, 1))}
    if recovery is None:
        text = gettext_noop(
            "The gauge was degassed {since} min before, and its recovery time is not known (10.3)."
        )
        return [finding("recovery-time-unknown", "warning", text, "since_degas_s", **minutes)]
    text = gettext_noop(
        "The gauge was degassed {since} min before, and takes {recovery} min to recover (10.3)."
    )
    minutes["recovery"] = plain(round(recovery / 60, 1))
    return [finding("within-recovery-time", "warning", text, "since_degas_s", **minutes)]


def compute(inputs: ReadingInput) -> tuple[ReadingResult, list[Finding]]:
    result = _result(inputs)
    broken = [each.finding() for each in limits(inputs, result) if each.is_exceeded_by(result.pressure_pa)]
    return result, broken + _degas_findings(inputs) + general_findings(inputs, result)


READING = Computation("ion-gauge", ReadingInput, ReadingResult, compute)
