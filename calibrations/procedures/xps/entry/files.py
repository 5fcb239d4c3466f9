"""The regions in a run's files, and which of them suit which line."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.context import RawFile
from calibrations.framework.raw_files import regions_of
from calibrations.metrology.rounding import plain
from calibrations.metrology.xps import specimen
from calibrations.metrology.xps.lines import REFERENCE_EV, UNMONOCHROMATED_XRAY_EV, Line, Source
from calibrations.metrology.xps.peak import find_peak
from calibrations.readers import Region
from calibrations.readers.source import PhotonEnergyNeeded, StalePhotonEnergy
from labqa.exceptions import InputError

from .header_checks import analyser_findings, axis_findings, date_findings, source_findings

#: How much of a scan is stored on each side of the line: the 2 eV that are searched, and room for the fit.
STORED_EV = 3.0
#: Anything coarser is a survey, and is matched only by hand.
COARSEST_STEP_EV = 0.25

_NOT_CLEAN = re.compile(
    r"(?<![a-z])(\w*oxid(e|es|i[sz]ed)|(cu|ag|au)[2₂]?o[x3₃]?|o[2₂]|oxygen"
    r"|as[ _-]?(received|loaded)|unsputtered)(?![a-z0-9])",
    re.IGNORECASE,
)


def nominal_photon_ev(source: Source) -> float:
    """Return a photon energy that is near enough to tell one anode from another, and one line from another."""
    return UNMONOCHROMATED_XRAY_EV.get(source, UNMONOCHROMATED_XRAY_EV[Source.AL])


@lru_cache(maxsize=128)
def _photon_energy_fault(sha256: str) -> tuple[bool, float | None]:
    """Return whether a file lacks a usable photon energy, and the wrong one that it states, if any."""
    try:
        regions_of(sha256, None)
    except StalePhotonEnergy as error:
        return True, error.stated_ev
    except PhotonEnergyNeeded:
        return True, None
    return False, None


def needs_photon_energy(sha256: str) -> bool:
    return _photon_energy_fault(sha256)[0]


def regions_in(sha256: str, source: Source, photon_ev: float | None = None) -> tuple[Region, ...]:
    """Return a file's regions on the binding-energy scale.

    If the file needs a photon energy and none is entered yet, the nominal one is used. It serves to match
    regions with lines, but not to measure.
    """
    return regions_of(
        sha256, (photon_ev or nominal_photon_ev(source)) if needs_photon_energy(sha256) else None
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
    #: The photon energy that the user entered, for a file of kinetic energies that gives none or a wrong one.
    photon_ev: float | None = None

    @property
    def key(self) -> str:
        """Return the key by which an entry refers to this region."""
        return f"{self.file.key}{self.index}"

    @property
    def regions(self) -> tuple[Region, ...]:
        return regions_in(self.file.sha256, self.source, self.photon_ev)

    @property
    def region(self) -> Region:
        return self.regions[self.index]

    @property
    def awaits_photon_energy(self) -> bool:
        return self.photon_ev is None and needs_photon_energy(self.file.sha256)

    @property
    def reference_ev(self) -> float:
        return REFERENCE_EV[self.source][self.line]

    @property
    def label(self) -> str:
        names = " · ".join(filter(None, [self.region.name, self.region.sample]))
        return f"{names} ({self.file.name}, #{self.index + 1})"

    def spectrum(self) -> dict[str, Any]:
        """Cut out the part near the line, as input for `xps-peak`.

        It has at least ten points, even if the steps are coarse.
        """
        distance = np.abs(self.region.x - self.reference_ev)
        near = distance <= max(STORED_EV, np.sort(distance)[:10][-1])
        return {
            "binding_energy_ev": self.region.x[near].tolist(),
            "counts": self.region.y[near].tolist(),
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
    def doubt(self) -> Finding | None:
        """Return a question if something suggests that the specimen is not the clean metal."""
        if text := self._sign_of_copper_oxide():
            return finding("not-clean-metal", "question", text)
        if named := _NOT_CLEAN.search(f"{self.region.name} {self.region.sample}"):
            text = gettext_noop("This may not be the clean metal: its label says “{word}”.")
            return finding("not-clean-metal", "question", text, word=named[0])
        return None

    def _sign_of_copper_oxide(self) -> str:
        if self.line not in (Line.CU, Line.CU_AUGER):
            return ""
        region, references = self.region, REFERENCE_EV[self.source]
        auger_ev = references[Line.CU_AUGER]
        same_specimen = [
            each for each in self.regions if each is region or (each.sample and each.sample == region.sample)
        ]
        # A file may hold several states of a specimen under one name, so all must agree.
        cu_2p = [each for each in same_specimen if covers(each, references[Line.CU])]
        augers = [each for each in same_specimen if covers(each, auger_ev)]
        if _all_or_own(region, cu_2p, lambda each: specimen.has_cupric_satellite(each.x, each.y)):
            return gettext_noop("This may not be the clean metal: Cu 2p has the satellite of CuO.")
        if _all_or_own(region, augers, lambda each: specimen.has_cuprous_auger(each.x, each.y, auger_ev)):
            return gettext_noop("This may not be the clean metal: Cu L₃VV peaks where an oxide's does.")
        return ""

    def findings(self, settings: dict[str, str], measured_at: datetime | None, field: str) -> list[Finding]:
        """List where the file disagrees with the method, the settings combination or the run."""
        region = self.region
        found = [self.doubt.model_copy(update={"field": field})] if self.doubt else []
        is_entered, stale_ev = _photon_energy_fault(self.file.sha256)
        if stale_ev:
            text = gettext_noop(
                "The file's photon energy of {stated} eV is too low for its kinetic energies. "
                "They were converted with the {energy} eV entered."
            )
            values = {"stated": plain(stale_ev), "energy": self.photon_ev}
            found.append(finding("photon-energy-replaced", "warning", text, field, **values))
        elif is_entered:
            text = gettext_noop("The file's kinetic energies were converted with the {energy} eV entered.")
            found.append(finding("photon-energy-entered", "info", text, field, energy=self.photon_ev))
        return [
            *found,
            *source_findings(region, self.source, nominal_photon_ev(self.source), field),
            *analyser_findings(region, settings, field),
            *date_findings(region, measured_at, field),
            *axis_findings(region, field),
        ]


def _all_or_own(own: Region, regions: list[Region], test: Callable[[Region], bool]) -> bool:
    judged = [own] if own in regions else regions
    return bool(judged) and all(test(each) for each in judged)


def candidates(
    files: list[RawFile], line: Line, source: Source, photon_ev: float | None = None
) -> list[Candidate]:
    return [
        Candidate(file, index, line, source, photon_ev)
        for file in files
        for index, region in enumerate(regions_in(file.sha256, source))
        if covers(region, REFERENCE_EV[source][line])
    ]


def _natural_key(name: str) -> list[Any]:
    """Return a sort key under which au2 comes before au10."""
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split("([0-9]{1,9})", name.lower()))
    ]


def best_matches(files: list[RawFile], line: Line, source: Source) -> list[Candidate]:
    """Choose the regions to use for a line by default, in the order of measurement.

    Surveys and doubtful specimens are skipped. A region with no peak is used only if its file has no better
    one, so that the technician sees an error at that reading.
    """
    matches = []
    for file in sorted(files, key=lambda each: _natural_key(each.name)):
        usable = [each for each in candidates([file], line, source) if not each.is_survey and not each.doubt]
        matches += [each for each in usable if each.has_peak] or usable[:1]
    if all(each.region.acquired_at for each in matches):
        matches.sort(key=lambda each: str(each.region.acquired_at))
    return matches
