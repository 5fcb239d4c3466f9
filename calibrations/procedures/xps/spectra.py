"""The regions in a run's files, and which of them suit which line."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from django.utils.translation import gettext, gettext_noop

from calibrations.metrology.rounding import fixed, plain
from calibrations.metrology.xps import specimen
from calibrations.metrology.xps.lines import REFERENCE_EV, UNMONOCHROMATED_XRAY_EV, Line, Source
from calibrations.metrology.xps.peak import find_peak
from calibrations.procedures.base import RawFile
from calibrations.procedures.computation import Finding, finding
from calibrations.procedures.raw import regions_of
from calibrations.readers import Region
from labqa.problems import InputError

#: Kept of a scan on each side of the line: the 2 eV searched, and room for the fit beyond it.
KEPT_EV = 3.0
#: Anything coarser is a survey, and is matched only by hand.
COARSEST_STEP_EV = 0.25

_NOT_CLEAN = re.compile(
    r"(?<![a-z])(\w*oxid(e|es|i[sz]ed)|(cu|ag|au)[2₂]?o[x3₃]?|o[2₂]|oxygen"
    r"|as[ _-]?(received|loaded)|unsputtered)(?![a-z0-9])",
    re.IGNORECASE,
)


def covers(region: Region, reference_ev: float) -> bool:
    return region.x_unit in ("eV", "") and bool(region.x.min() < reference_ev < region.x.max())


@dataclass(frozen=True, eq=False)
class Candidate:
    """A region that covers a line."""

    file: RawFile
    index: int
    line: Line
    source: Source

    @property
    def key(self) -> str:
        """How an entry refers to it. Not by the attachment's id, which an amendment's copy changes."""
        return f"{file_key(self.file)}{self.index}"

    @property
    def region(self) -> Region:
        return regions_of(self.file.sha256)[self.index]

    @property
    def reference_ev(self) -> float:
        return REFERENCE_EV[self.source][self.line]

    @property
    def label(self) -> str:
        names = " · ".join(filter(None, [self.region.name, self.region.sample]))
        return f"{names} ({self.file.name}, #{self.index + 1})"

    def spectrum(self) -> dict[str, Any]:
        """The part near the line, as `xps-peak` takes it; ten points at least, if the steps are coarse."""
        distance = np.abs(self.region.x - self.reference_ev)
        kept = distance <= max(KEPT_EV, np.sort(distance)[:10][-1])
        return {
            "binding_energy_ev": self.region.x[kept].tolist(),
            "counts": self.region.y[kept].tolist(),
            "counts_per_unit": self.region.counts_per_unit,
        }

    @property
    def is_survey(self) -> bool:
        return float(np.median(np.abs(np.diff(self.region.x)))) > COARSEST_STEP_EV

    @cached_property
    def has_peak(self) -> bool:
        try:
            find_peak(self.region.x, self.region.y, self.reference_ev)
        except InputError:
            return False
        return True

    @cached_property
    def doubt(self) -> str:
        """Why this may not be the clean metal, if there is a reason."""
        region = self.region
        if self.line in (Line.CU, Line.CU_AUGER):
            auger_ev = REFERENCE_EV[self.source][Line.CU_AUGER]
            same_specimen = [
                each
                for each in regions_of(self.file.sha256)
                if each is region or (each.sample and each.sample == region.sample)
            ]
            # A file may hold several states of a specimen under one name, so all must agree.
            cu_2p = [each for each in same_specimen if covers(each, REFERENCE_EV[self.source][Line.CU])]
            augers = [each for each in same_specimen if covers(each, auger_ev)]
            if _all_or_own(region, cu_2p, lambda each: specimen.has_cupric_satellite(each.x, each.y)):
                return gettext("Cu 2p has the satellite of CuO")
            if _all_or_own(region, augers, lambda each: specimen.has_cuprous_auger(each.x, each.y, auger_ev)):
                return gettext("Cu L₃VV peaks where an oxide's does")
        if named := _NOT_CLEAN.search(f"{region.name} {region.sample}"):
            return gettext("its label says “{word}”").format(word=named[0])
        return ""

    def findings(self, settings: dict[str, str], measured_at: datetime | None, field: str) -> list[Finding]:
        """Where the file disagrees with the method, the settings combination or the run."""
        found, region = [], self.region
        if self.doubt:
            text = gettext_noop("This may not be the clean metal: {why}.")
            found.append(finding("not-clean-metal", "question", text, field, why=self.doubt))
        expected = UNMONOCHROMATED_XRAY_EV.get(self.source, UNMONOCHROMATED_XRAY_EV[Source.AL])
        if region.photon_energy_ev and abs(region.photon_energy_ev - expected) > 1:
            text = gettext_noop("The file's photon energy is {energy} eV, which is not that of this source.")
            found.append(
                finding("other-source", "question", text, field, energy=fixed(region.photon_energy_ev, 1))
            )
        wanted = settings.get("pass_energy_ev")
        if wanted and region.pass_energy_ev and abs(region.pass_energy_ev / float(wanted) - 1) > 0.01:
            text = gettext_noop("The file's pass energy is {found} eV, but these settings have {wanted} eV.")
            found.append(
                finding(
                    "other-pass-energy",
                    "warning",
                    text,
                    field,
                    found=plain(region.pass_energy_ev),
                    wanted=wanted,
                )
            )
        # The instrument's clock has no time zone, so only a difference of more than a day counts.
        if (
            measured_at
            and region.acquired_at
            and abs(region.acquired_at - measured_at.replace(tzinfo=None)) > timedelta(1)
        ):
            text = gettext_noop("The file dates this spectrum {day}. Check the run's time of measurement.")
            found.append(finding("other-date", "warning", text, field, day=region.acquired_at.date()))
        if region.charge_corrected:
            text = gettext_noop("The file has a charge correction. It was not applied: the raw axis is used.")
            found.append(finding("charge-correction-ignored", "info", text, field))
        return found


def _all_or_own(own: Region, regions: list[Region], test: Callable[[Region], bool]) -> bool:
    judged = [own] if own in regions else regions
    return bool(judged) and all(test(each) for each in judged)


def file_key(file: RawFile) -> str:
    return f"{file.sha256[:12]}:"


def candidates(files: list[RawFile], line: Line, source: Source) -> list[Candidate]:
    return [
        Candidate(file, index, line, source)
        for file in files
        for index, region in enumerate(regions_of(file.sha256))
        if covers(region, REFERENCE_EV[source][line])
    ]


def _natural(name: str) -> list[Any]:
    """So that au2 comes before au10."""
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split("([0-9]{1,9})", name.lower()))
    ]


def best_matches(files: list[RawFile], line: Line, source: Source) -> list[Candidate]:
    """The regions to use for a line unasked, in the order of measurement.

    Surveys and doubtful specimens are passed over. A region with no peak is used only if its file has
    no better one, so that the technician is told at that reading.
    """
    matches = []
    for file in sorted(files, key=lambda each: _natural(each.name)):
        usable = [each for each in candidates([file], line, source) if not each.is_survey and not each.doubt]
        matches += [each for each in usable if each.has_peak] or usable[:1]
    if all(each.region.acquired_at for each in matches):
        matches.sort(key=lambda each: str(each.region.acquired_at))
    return matches
