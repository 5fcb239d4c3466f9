"""The 2θ scans in a run's files."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from django.utils.translation import gettext

from calibrations.framework.context import RawFile
from calibrations.framework.raw_files import regions_of
from calibrations.metrology.rounding import fixed
from calibrations.readers import Region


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
