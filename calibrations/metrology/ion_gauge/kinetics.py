"""Units of pressure, and the kinetic theory that relates a gauge to its chamber."""

import math

BOLTZMANN_J_PER_K = 1.380649e-23
NITROGEN_KG = 28.0134 * 1.66053906660e-27
#: 3.1.6.2.
STANDARD_K = 296.0
PASCALS = {"Pa": 1.0, "mbar": 100.0, "torr": 101325 / 760}


def transpiration_factor(
    gauge_k: float, chamber_k: float, calibration_gauge_k: float, calibration_chamber_k: float
) -> float:
    """The chamber's pressure over an enclosed gauge's indication (eq. X2.21).

    >>> round(transpiration_factor(300, 77, 300, 300), 4), round(transpiration_factor(77, 77, 300, 300), 4)
    (0.5066, 0.2567)
    """
    return math.sqrt(gauge_k * chamber_k / (calibration_gauge_k * calibration_chamber_k))


def concentration_ratio(gauge_k: float, chamber_k: float) -> float:
    """The concentration in the chamber over that in an enclosed gauge (eq. X2.1).

    >>> round(concentration_ratio(300, 77), 2)
    1.97
    """
    return math.sqrt(gauge_k / chamber_k)


def concentration_per_m3(pressure_pa: float, temperature_k: float) -> float:
    """n = p/kT.

    >>> f"{concentration_per_m3(101325, 273.15):.5e}"
    '2.68678e+25'
    """
    return pressure_pa / (BOLTZMANN_J_PER_K * temperature_k)


def nitrogen_flux_per_m2_s(pressure_pa: float, temperature_k: float) -> float:
    """The molecules of nitrogen that strike a surface, p/√(2πmkT) (3.1.10).

    >>> f"{nitrogen_flux_per_m2_s(1, 296):.2e}"
    '2.89e+22'
    """
    return pressure_pa / math.sqrt(2 * math.pi * NITROGEN_KG * BOLTZMANN_J_PER_K * temperature_k)
