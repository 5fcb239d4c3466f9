"""The 2θ scans in a run's files, and where their headers disagree with the settings."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
from django.utils.translation import gettext, gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.context import RawFile
from calibrations.framework.raw_files import other_day, regions_of
from calibrations.metrology.rounding import fixed, plain
from calibrations.metrology.xrd.materials import Radiation
from calibrations.readers import Region

#: The relative difference up to which two wavelengths agree. It lets a header state the mean of Kα1 and Kα2.
_SAME_WAVELENGTH = 0.003
_SAME_RADIUS_MM = 1.0


@dataclass(frozen=True)
class Scan:
    file: RawFile
    #: The scan's index in the file, or "all" for the file's ranges joined.
    part: str
    region: Region

    @property
    def key(self) -> str:
        """Return the key by which an entry refers to this scan."""
        return self.file.key + self.part

    @property
    def span(self) -> str:
        return f"{fixed(self.region.x.min(), 1)}–{fixed(self.region.x.max(), 1)}°"

    @property
    def label(self) -> str:
        # The end of a long name tells two scans apart more often than its middle.
        name = (
            self.file.name if len(self.file.name) <= 36 else f"{self.file.name[:20]}…{self.file.name[-14:]}"
        )
        if self.part == "all":
            return gettext("{name}, all ranges, {span}").format(name=name, span=self.span)
        several = len(regions_of(self.file.sha256)) > 1
        return f"{name} #{int(self.part) + 1}, {self.span}" if several else f"{name}, {self.span}"


def is_scan(region: Region) -> bool:
    return region.x_unit in ("deg", "") and bool(np.abs(region.x).max() <= 180)


def scans_in(file: RawFile) -> list[Scan]:
    """List the scans in a file.

    Ranges that do not overlap are also offered joined, since the few peaks in each would not determine a cell.
    """
    regions = enumerate(regions_of(file.sha256))
    scans = [Scan(file, str(index), region) for index, region in regions if is_scan(region)]
    ranges = sorted((each.region for each in scans), key=lambda region: region.x.min())
    if len(ranges) > 1 and all(low.x.max() < high.x.min() for low, high in pairwise(ranges)):
        joined = replace(
            ranges[0],
            x=np.concatenate([each.x for each in ranges]),
            y=np.concatenate([each.y for each in ranges]),
            attenuated=any(each.attenuated for each in ranges),
        )
        scans.insert(0, Scan(file, "all", joined))
    return scans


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
    if day := other_day(region, measured_at):
        text = gettext_noop("The file dates this scan {day}. Check the run's time of measurement.")
        found.append(finding("other-date", "warning", text, "scan", day=day))
    if region.attenuated:
        text = gettext_noop("An attenuator moved during the scan, which can distort the strongest peaks.")
        found.append(finding("attenuated", "warning", text, "scan"))
    return found
