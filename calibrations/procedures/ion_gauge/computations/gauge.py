"""The gauge's description, and the checks that its geometry agrees with its stated enclosure."""

from collections.abc import Iterator
from enum import StrEnum

from calibrations.framework.computation import Finding, Schema, finding
from calibrations.metrology.control import exceeds, reaches
from calibrations.metrology.ion_gauge import geometry, kinetics
from calibrations.metrology.rounding import fixed, plain
from labqa.exceptions import gettext_noop

from .inputs import NotNegative, Percent, Positive


class GaugeType(StrEnum):
    HOT_CATHODE = "hot-cathode"
    PENNING = "penning"
    MAGNETRON = "magnetron"


class Enclosure(StrEnum):
    NUDE = "nude"
    PARTLY_ENCLOSED = "partly-enclosed"
    TUBULATED = "tubulated"
    ORIFICE = "orifice"


#: The useful range of each type of cold cathode (13.1).
COLD_RANGES_PA = {GaugeType.PENNING: (1e-5, 1.0), GaugeType.MAGNETRON: (1e-8, 1e-4)}


class Gauge(Schema):
    type: GaugeType = GaugeType.HOT_CATHODE
    enclosure: Enclosure = Enclosure.TUBULATED
    #: The part of the full solid angle, seen from the ion source, that the gauge's own parts cover.
    covered_percent: Percent | None = None
    #: The round base under a nude gauge, and the ion source's distance from it.
    base_radius_mm: Positive | None = None
    base_distance_mm: NotNegative | None = None
    element_diameter_mm: Positive | None = None
    clearance_mm: NotNegative | None = None
    #: The tubulation or the orifice.
    opening_diameter_mm: Positive | None = None
    opening_length_mm: NotNegative | None = None
    envelope_diameter_mm: Positive | None = None
    pumping_speed_l_per_s: Positive | None = None

    @property
    def is_enclosed(self) -> bool:
        return self.enclosure in (Enclosure.TUBULATED, Enclosure.ORIFICE)

    @property
    def conductance_l_per_s(self) -> float | None:
        if self.opening_diameter_mm is None or self.opening_length_mm is None:
            return None
        return geometry.conductance_l_per_s(self.opening_diameter_mm, self.opening_length_mm)

    def temperature_factor(self, now_k: tuple[float, float], then_k: tuple[float, float]) -> float:
        """Return how many times more pressure an ion current means now than then. Each pair is gauge and chamber."""
        if self.is_enclosed:
            return kinetics.transpiration_factor(*now_k, *then_k)
        return now_k[1] / then_k[1] if self.enclosure is Enclosure.NUDE else 1.0


def _contradiction(text: str, field: str, **values: object) -> Finding:
    return finding("enclosure-geometry", "warning", text, f"gauge.{field}", **values)


def _check_cover(gauge: Gauge) -> Iterator[Finding]:
    if (covered := gauge.covered_percent) is None:
        return
    least, most = geometry.NUDE_BELOW_PERCENT, geometry.ENCLOSED_FROM_PERCENT
    if gauge.enclosure is Enclosure.NUDE:
        fits, text = (
            covered < least,
            gettext_noop("{covered} % of the view is covered. A nude gauge has under 5 % (3.1.12)."),
        )
    elif gauge.is_enclosed:
        fits = covered >= most
        text = gettext_noop("{covered} % of the view is covered. An enclosed gauge has 95 % or more (3.1.3).")
    else:
        fits = least < covered < most
        text = gettext_noop(
            "{covered} % of the view is covered. A partly enclosed gauge has between 5 % and 95 % (3.1.15)."
        )
    if not fits:
        yield _contradiction(text, "covered_percent", covered=plain(covered))


def _check_nude(gauge: Gauge) -> Iterator[Finding]:
    radius, distance = gauge.base_radius_mm, gauge.base_distance_mm
    if radius and distance is not None and exceeds(geometry.NUDE_DISTANCE * radius, distance):
        text = gettext_noop(
            "The base covers {covered} % of the view. A nude gauge stands at least 2.07 radii from it, "
            "here {needed} mm (3.1.12)."
        )
        yield _contradiction(
            text,
            "base_distance_mm",
            covered=fixed(geometry.disc_percent(radius, distance), 1),
            needed=plain(geometry.NUDE_DISTANCE * radius),
        )
    if gauge.clearance_mm is not None and gauge.clearance_mm < (gauge.element_diameter_mm or 0):
        text = gettext_noop(
            "A structure is nearer to the sensing element than its diameter. "
            "A like one must be there during calibration (3.1.12)."
        )
        yield finding("structure-nearby", "warning", text, "gauge.clearance_mm")


def _check_opening(gauge: Gauge, diameter: float, length: float) -> Iterator[Finding]:
    sizes = {"diameter": plain(diameter), "length": plain(length)}
    if gauge.enclosure is Enclosure.ORIFICE and reaches(length, geometry.ORIFICE_LENGTH * diameter):
        text = gettext_noop(
            "The opening is {length} mm long and {diameter} mm wide. An orifice is shorter than 0.15 diameters (3.1.13)."
        )
        yield _contradiction(text, "opening_length_mm", **sizes)
    if gauge.enclosure is Enclosure.TUBULATED and length < diameter:
        text = gettext_noop(
            "The opening is {length} mm long and {diameter} mm wide. A tubulation is at least as long as wide (3.1.18)."
        )
        yield _contradiction(text, "opening_length_mm", **sizes)
    if gauge.enclosure is Enclosure.TUBULATED and diameter > (gauge.envelope_diameter_mm or diameter):
        text = gettext_noop("The tubulation is wider than the envelope at the ion source (3.1.18).")
        yield _contradiction(text, "opening_diameter_mm")


def _check_cold_tubulation(gauge: Gauge) -> Iterator[Finding]:
    def found(text: str, field: str, **values: str) -> Finding:
        return finding("cold-cathode-tubulation", "warning", text, f"gauge.{field}", **values)

    diameter, length = gauge.opening_diameter_mm, gauge.opening_length_mm
    if diameter and diameter < geometry.COLD_LEAST_DIAMETER_MM:
        text = gettext_noop("The tubulation is {size} mm wide. A cold cathode needs 25 mm or more (13.2.2).")
        yield found(text, "opening_diameter_mm", size=plain(diameter))
    if length and length >= geometry.COLD_LENGTH_BELOW_MM:
        text = gettext_noop("The tubulation is {size} mm long. A cold cathode needs under 100 mm (13.2.2).")
        yield found(text, "opening_length_mm", size=plain(length))
    conductance, speed = gauge.conductance_l_per_s, gauge.pumping_speed_l_per_s
    if conductance and speed and conductance < geometry.COLD_CONDUCTANCE * speed:
        text = gettext_noop(
            "The tubulation conducts {conductance} L/s, under ten times the gauge's pumping speed of {speed} L/s (13.2.2)."
        )
        yield found(text, "pumping_speed_l_per_s", conductance=fixed(conductance, 1), speed=plain(speed))


def geometry_findings(gauge: Gauge) -> list[Finding]:
    found = list(_check_cover(gauge))
    if gauge.enclosure is Enclosure.NUDE:
        found += _check_nude(gauge)
    if gauge.opening_diameter_mm and gauge.opening_length_mm is not None:
        found += _check_opening(gauge, gauge.opening_diameter_mm, gauge.opening_length_mm)
    if gauge.type is not GaugeType.HOT_CATHODE:
        found += _check_cold_tubulation(gauge)
    return found
