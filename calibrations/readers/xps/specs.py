"""SPECS .xy from SpecsLab2 and Prodigy: `# Key: value` lines for the file, a group, a region and a curve."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.labels import intensity_unit
from calibrations.readers.limits import check_points, check_regions
from calibrations.readers.measured import (
    broken_row,
    check_count,
    check_last_number,
    damaged,
    moment,
    number,
    scan_count,
    within,
)
from calibrations.readers.model import DataFile, Region
from calibrations.readers.sections import Section, sections
from calibrations.readers.source import Source
from calibrations.readers.xps.spectrum import (
    Facts,
    binding_energies_ev,
    collect,
    ends_without_data,
    other_kind,
    spectrum,
)
from labqa.exceptions import InputError, gettext_noop

_SIGNATURE = re.compile(
    r"^\W{0,4}(Created by:.{0,20}SpecsLab|XY-Serializer|(Kinetic )?Energy Axis:|Values/Curve:)",
    re.MULTILINE | re.IGNORECASE,
)
_KEYED = re.compile(r"\W*([^:]*):(.*)")
_CURVE = re.compile(r"(\d+)\W+Curve:\W*(\d+)(?:\W+Scan:\W*(\d+))?(?:\W+Channel:\W*(\d+))?", re.IGNORECASE)
_NO_SPECTRUM = re.compile(r"Constant(Final|Initial)State|DetectorVoltage|FixedEnergies|^(ISS|LEIS|AES)$")
_MODES = {"FixedAnalyzerTransmission": "FAT", "FixedRetardingRatio": "FRR", "SnapshotFAT": "FAT"}


@dataclass(frozen=True)
class _Curve:
    settings: Mapping[str, str]
    section: Section
    #: The region's number in the file, its cycle, curve and channel. Scans of one spectrum share them.
    place: tuple[int, str, str, str]
    is_one_scan: bool


def recognises(source: Source) -> bool:
    return bool(_SIGNATURE.search(source.head))


def read(source: Source) -> DataFile:
    curves = list(_curves(sections(source.text)))
    check_last_number(source.text)
    spectra: dict[tuple[int, str, str, str], list[_Curve]] = {}
    for curve in curves:
        if not _other_kind(curve):
            spectra.setdefault(curve.place, []).append(curve)
    if curves and not spectra:
        raise other_kind(_other_kind(curves[0]))
    check_regions(len(spectra))
    if curves and curves[-1].is_one_scan and (last := spectra.get(curves[-1].place)):
        _check_scans(last)
    return collect("specs-xy", (_spectrum(scans, source) for scans in spectra.values()))


def _curves(found: list[Section]) -> Iterator[_Curve]:
    """The measured curves, without the external channels and the results of operations."""
    file: dict[str, str] = {}
    group: dict[str, str] = {}
    region: dict[str, str] = {}
    level, regions, in_operation = file, 0, False
    for section in found:
        place, is_external, is_first = None, False, False
        for key, value in _pairs(section.header):
            if key == "group":
                level = group = {}
            elif key == "region":
                level = region = {}
                regions, in_operation, is_first = regions + 1, False, True
            elif key == "cycle":
                place = _CURVE.match(value)
                in_operation = in_operation and bool(place)
            elif key == "operation":
                in_operation = True
            is_external |= key.startswith("external channel") and level is not file
            # A cycle may repeat the date and the number of scans, but the rest is the region's.
            if not (is_external or in_operation) and len(level) < 200:
                level[key] = value
        if not section.table:
            if place or is_first or not (is_external or in_operation):
                raise ends_without_data()
        elif not (is_external or in_operation):
            if not (place or is_first):
                raise broken_row(section.header[0] if section.header else section.first_row)
            cycle, curve, scan, channel = place.groups("") if place else ("", "", "", "")
            settings = ChainMap(dict(region), group, file)
            yield _Curve(settings, section, (regions, cycle, curve, channel), bool(scan))


def _pairs(lines: list[str]) -> Iterator[tuple[str, str]]:
    for line in lines:
        if axis := re.match(r"\W{0,9}values in (\w+ energy)", line, re.IGNORECASE):
            yield "energy axis", axis[1]
        elif found := _KEYED.match(line[:300]):
            yield found[1].strip().lower(), found[2].strip(' \t,;"')


def _other_kind(curve: _Curve) -> str:
    kinds = (curve.settings.get(key, "") for key in ("scan mode", "analysis method", "anylsis method"))
    return next(filter(_NO_SPECTRUM.search, kinds), "")


def _check_scans(scans: list[_Curve]) -> None:
    announced = scan_count(scans[0].settings.get("number of scans")) or 0
    if len(scans) < announced:
        raise InputError(
            gettext_noop(
                "The last region announces {announced} scans and holds {found}. The file is cut off, or the "
                "measurement was stopped: export it again without “Separate Scan Data”."
            ),
            announced=announced,
            found=len(scans),
        )


def _spectrum(scans: list[_Curve], source: Source) -> Region:
    """Build one region from its scans.

    Scans that were exported one by one are put together again, as the other export does.
    """
    settings, (_, cycle, curve, channel) = scans[0].settings, scans[0].place
    x, y = _columns(scans[0])
    for scan in scans[1:]:
        energies, intensities = _columns(scan)
        check_count(len(x), len(energies))
        if not scan.is_one_scan or not np.allclose(energies, x, rtol=0, atol=1e-3):
            raise damaged()
        y = y + intensities
    unit = _unit(settings)
    places = {"cycle": cycle.strip("0") and cycle, "curve": curve.strip("0") and curve, "channel": channel}
    facts = Facts(
        name=", ".join([settings.get("region", ""), *(f"{word} {n}" for word, n in places.items() if n)]),
        sample=settings.get("group", ""),
        source_label=settings.get("source", ""),
        photon_energy_ev=settings.get("excitation energy"),
        pass_energy_ev=settings.get("pass energy"),
        dwell_s=settings.get("dwell time"),
        scans=len(scans) if scans[0].is_one_scan else settings.get("number of scans"),
        acquired_at=moment(
            " ".join(settings.get("acquisition date", "").split()[:2]),
            "%m/%d/%y %H:%M:%S",
            "%m/%d/%Y %H:%M:%S",
        ),
        analyser_mode=_MODES.get(settings.get("scan mode", ""), ""),
    )
    if _is_kinetic(settings, x):
        x = binding_energies_ev(x, facts.photon_energy_ev, source)
    return spectrum(x, y if unit == "counts" else y / len(scans), unit, facts)


def _columns(curve: _Curve) -> tuple[Floats, Floats]:
    announced = number(curve.settings.get("values/curve") or "0")
    check_points(int(announced))
    x, y = curve.section.columns([0, 1])
    # A snapshot announces one value, and has a row for each of the detector's channels.
    check_count(max(announced, len(x)), len(x))
    return x, y


def _unit(settings: Mapping[str, str]) -> str:
    if len(labels := re.split(r"[\s,;]+", settings.get("columnlabels", ""))) > 1:
        return intensity_unit(labels[1])
    by_answer = {"yes": "counts/s", "no": "counts"}.get(settings.get("counts per second", "").lower())
    return by_answer or intensity_unit(settings.get("count rate", ""))


def _is_kinetic(settings: Mapping[str, str], x: Floats) -> bool:
    said = (settings.get("energy axis") or settings.get("kinetic energy axis", "")).lower()
    if said in {"kinetic energy", "yes", "binding energy", "no"}:
        return said in {"kinetic energy", "yes"}
    # Without the export settings, the region's starting energy tells which axis this is.
    for axis in ("kinetic energy", "binding energy"):
        start = within(settings.get(axis), -1e5, 1e5)
        if start is not None and len(x) and abs(start - x[0]) < 0.01:
            return axis == "kinetic energy"
    raise InputError(
        gettext_noop(
            "The file does not say whether its energies are binding or kinetic. "
            "Export it again with its meta data."
        )
    )
