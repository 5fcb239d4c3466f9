"""The `Key: value` header of PHI files, which MultiPak's text export repeats."""

import re
from dataclasses import dataclass

from calibrations.readers.limits import check_header_lines, check_points, check_regions
from calibrations.readers.measured import damaged, moment, number, within
from calibrations.readers.xps.spectrum import Facts, check_region_count, other_kind

_KEYED = re.compile(r'^"?(\w+):(.*)', re.MULTILINE)


@dataclass(frozen=True)
class Definition:
    """A `SpectralRegDef` line. `SpectralRegDefFull` also lists regions that were not measured."""

    name: str
    points: int
    step_ev: float
    first_ev: float
    last_ev: float
    #: The counting time of a point, over all sweeps and channels. The rate times this is the counts.
    seconds: float
    pass_energy_ev: float


class Header:
    def __init__(self, text: str) -> None:
        check_header_lines(text.count("\n"))
        pairs = [(key, value.strip(' \t,;"')) for key, value in _KEYED.findall(text)]
        self._values = dict(pairs)
        if not (technique := self._values.get("Technique", "XPS")).upper().startswith(("XPS", "UPS", "ESCA")):
            raise other_kind(technique)
        if (kind := self._values.get("FileType", "SPECTRUM")).upper() != "SPECTRUM":
            raise other_kind(kind)
        lines = [value for key, value in pairs if key == "SpectralRegDef"]
        check_regions(len(lines))
        self.definitions = [_definition(line) for line in lines]
        check_points(sum(each.points for each in self.definitions))
        if announced := self._values.get("NoSpectralReg"):
            check_region_count(number(announced), len(self.definitions))
        self.areas = [value.partition(" ")[2] for key, value in pairs if key == "SpatialAreaDesc"]

    def facts(self, definition: Definition, sample: str) -> Facts:
        source = self._values.get("XraySource", "")
        energies = (within(word, 10, 1e5) for word in source.split()[:10])
        date = self._values.get("AcqFileDate") or self._values.get("FileDate", "")
        return Facts(
            name=definition.name,
            sample=sample,
            source_label=source,
            photon_energy_ev=next(filter(None, energies), None),
            pass_energy_ev=definition.pass_energy_ev,
            dwell_s=definition.seconds,
            acquired_at=moment(" ".join(date.split()), "%Y %m %d"),
            analyser_mode=self._values.get("AnalyserMode", ""),
        )


def _definition(line: str) -> Definition:
    """Parse a region's line: number, flag, name, element, points, step, ends, inner ends, time, pass energy and a word."""
    words = line[:500].split()
    # A name may hold a space.
    at = next((at for at in range(3, len(words)) if words[at].isdecimal()), len(words))
    if len(words) < at + 9:
        raise damaged()
    points, step, first, last, _, _, seconds, pass_energy = map(number, words[at + 1 : at + 9])
    if points < 0 or not points.is_integer():
        raise damaged()
    return Definition(" ".join(words[2:at]), int(points), step, first, last, seconds, pass_energy)
