"""Where a file's header disagrees with the settings combination or the run."""

from datetime import datetime

from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.raw_files import differing_date
from calibrations.metrology.rounding import plain
from calibrations.metrology.xrd.materials import Radiation
from calibrations.readers import Region

#: The relative difference up to which two wavelengths agree. It lets a header state the mean of Kα1 and Kα2.
_SAME_WAVELENGTH = 0.003
_SAME_RADIUS_MM = 1.0


def header_findings(region: Region, settings: dict[str, str], measured_at: datetime | None) -> list[Finding]:
    found, radiation = [], Radiation(settings["radiation"])
    wavelength = region.wavelength_angstrom
    if wavelength and abs(wavelength / radiation.kalpha1_angstrom - 1) > _SAME_WAVELENGTH:
        text = gettext_noop("The file's wavelength is {found} Å, but these settings have {radiation}.")
        values = {"found": plain(round(wavelength, 5)), "radiation": radiation.label}
        found.append(finding("other-wavelength", "question", text, "scan", **values))
    elif region.anode and region.anode.lower() != radiation:
        text = gettext_noop("The file's anode is {found}, but these settings have {radiation}.")
        values = {"found": region.anode, "radiation": radiation.label}
        found.append(finding("other-wavelength", "question", text, "scan", **values))
    if region.radius_mm and abs(region.radius_mm - float(settings["radius_mm"])) > _SAME_RADIUS_MM:
        text = gettext_noop(
            "The file's goniometer radius is {found} mm, but these settings have {wanted} mm, which is used. "
            "Check that the scan is from this instrument."
        )
        values = {"found": plain(round(region.radius_mm, 2)), "wanted": settings["radius_mm"]}
        found.append(finding("other-radius", "question", text, "scan", **values))
    if day := differing_date(region, measured_at):
        text = gettext_noop("The file dates this scan {day}. Check the run's time of measurement.")
        found.append(finding("other-date", "warning", text, "scan", day=day))
    if region.attenuated:
        text = gettext_noop("An attenuator moved during the scan, which can distort the strongest peaks.")
        found.append(finding("attenuated", "warning", text, "scan"))
    return found
