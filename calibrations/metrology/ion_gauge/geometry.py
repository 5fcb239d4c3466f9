"""What makes a gauge nude, tubulated or an orifice gauge (3.1.12 to 3.1.18), and its tubulation (13.2.2)."""

import math

from .kinetics import BOLTZMANN_J_PER_K, STANDARD_K, nitrogen_flux_per_m2_s

#: The part of the full solid angle, seen from the ion source, that the gauge's own parts cover.
NUDE_BELOW_PERCENT, ENCLOSED_FROM_PERCENT = 5, 95
#: Eq. 1: the distance from a round base, in its radii.
NUDE_DISTANCE = 2.07
#: An orifice is shorter than this many diameters.
ORIFICE_LENGTH = 0.15
#: A cold cathode pumps, so its tube must be wide, short, and conduct this many times its pumping speed.
COLD_LEAST_DIAMETER_MM, COLD_LENGTH_BELOW_MM, COLD_CONDUCTANCE = 25, 100, 10


def disc_percent(radius: float, distance: float) -> float:
    """The solid angle of a disc, in percent of 4π (eq. 1).

    >>> round(disc_percent(1, 2.07), 1), disc_percent(1, 0)
    (5.0, 50.0)
    """
    return 50 * (1 - distance / math.hypot(distance, radius))


def conductance_l_per_s(diameter_mm: float, length_mm: float) -> float:
    """The conductance of a round tube, for nitrogen in molecular flow at 296 K.

    The transmission probability is Santeler's approximation, within 0.7 % of Clausing's at any length.

    >>> round(conductance_l_per_s(25, 0), 1), round(conductance_l_per_s(25, 25) / conductance_l_per_s(25, 0), 3)
    (58.0, 0.514)
    """
    radii = 2 * length_mm / diameter_mm
    transmission = 1 / (1 + 3 / 8 * radii * (1 + 1 / (3 + 3 / 7 * radii)))
    area_m2 = math.pi * (diameter_mm / 2000) ** 2
    quarter_of_mean_speed = nitrogen_flux_per_m2_s(1, STANDARD_K) * BOLTZMANN_J_PER_K * STANDARD_K
    return 1000 * quarter_of_mean_speed * area_m2 * transmission
