"""The uncertainty of an oxygen measurement. Every sensitivity gives cm⁻¹ unless it says otherwise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..statistics import mean, standard_deviation
from ..uncertainty import Budget, Component, Distribution, combine
from .absorption import absorption_per_cm
from .factors import IOC_88, IOC_88_EXPANDED

MEASUREMENTS = 3
#: The poorest laboratory of the round robin repeated itself to 1.2 % of 3.01 cm⁻¹ (app. C, table VI).
ROUND_ROBIN_REPEATABILITY_PER_CM = 0.036
REFERENCE_TEMPERATURE_C = 26.85
TEMPERATURE_COEFFICIENT_PER_K = -0.0009
THERMOMETER_LIMIT_K = 0.5
#: The chambers of the round robin lay between 293 and 309 K.
CHAMBER_RANGE_C = (19.85, 35.85)


def repeatability(absorptions_per_cm: Sequence[float]) -> Component:
    """The repeatability of the mean.

    Fewer than three values say too little, so the round robin's scatter then stands in.
    """
    count = len(absorptions_per_cm)
    if count >= MEASUREMENTS:
        return Component.of_mean("repeatability", absorptions_per_cm)
    own = standard_deviation(absorptions_per_cm) if count > 1 else 0.0
    scatter = max(own, ROUND_ROBIN_REPEATABILITY_PER_CM)
    return Component("repeatability", Distribution.NORMAL, scatter / math.sqrt(count))


def _slope(function: Callable[[float], float], at: float) -> float:
    step = at * 1e-4
    return (function(at + step) - function(at - step)) / (2 * step)


def thicknesses(
    readings: Sequence[tuple[float, float]], thickness_mm: float, reference_mm: float, limit_mm: float
) -> list[Component]:
    """Each thickness is known to ± `limit_mm`. `readings` are the transmittances at peak and baseline."""

    def result(specimen: float, reference: float) -> float:
        return mean([absorption_per_cm(*each, specimen, reference) for each in readings])

    slopes = {
        "thickness": _slope(lambda specimen: result(specimen, reference_mm), thickness_mm),
        "reference_thickness": _slope(lambda reference: result(thickness_mm, reference), reference_mm),
    }
    return [Component(name, Distribution.UNIFORM, limit_mm, slope) for name, slope in slopes.items()]


def temperature(absorption: float, temperatures_c: Sequence[float | None]) -> Component:
    """As in the round robin, the result is not corrected to 300 K, so the whole offset is uncertainty.

    >>> round(temperature(3, [22.85, 24.85]).standard_uncertainty, 3)  # √(3² + 0.5²/3)
    3.014
    """
    sensitivity = TEMPERATURE_COEFFICIENT_PER_K * absorption
    known = [each for each in temperatures_c if each is not None]
    if not known:
        farthest_k = CHAMBER_RANGE_C[1] - REFERENCE_TEMPERATURE_C
        return Component("temperature", Distribution.UNIFORM, farthest_k, sensitivity)
    offset_k = math.hypot(mean(known) - REFERENCE_TEMPERATURE_C, THERMOMETER_LIMIT_K / math.sqrt(3))
    return Component("temperature", Distribution.NORMAL, offset_k, sensitivity)


def laboratory_bias(absorption: float, bias_percent: float, uncertainty_percent: float) -> Component:
    """A bias that is left uncorrected counts in full: u = √(b² + u_b²), in percent.

    >>> laboratory_bias(2, -4, 3).contribution
    0.1
    """
    width = math.hypot(bias_percent, uncertainty_percent)
    return Component("bias", Distribution.NORMAL, width, absorption / 100)


def oxygen_budget(absorption: float, components: Sequence[Component]) -> Budget:
    """In ppma by IOC-88, whose ± 0.18 is taken as expanded with k = 2."""
    in_ppma = [replace(each, sensitivity=each.sensitivity * IOC_88) for each in components]
    return combine([*in_ppma, Component("factor", Distribution.NORMAL, IOC_88_EXPANDED / 2, absorption)])
