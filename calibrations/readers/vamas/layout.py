"""The order of the items in an experiment's header and in its blocks (ISO 14976)."""

import re
from dataclasses import dataclass
from datetime import datetime

from calibrations.readers.arrays import Floats
from calibrations.readers.limits import check_points
from calibrations.readers.vamas.cursor import Cursor
from labqa.exceptions import InputError, gettext_noop

_SPECTRUM_MODES = {"NORM", "MAP", "MAPDP", "SDP"}
_SINGLE_VALUE_MODES = {"MAPSV", "MAPSVDP", "SDPSV", "SEM"}
_PHOTOELECTRON_TECHNIQUES = {"XPS", "UPS"}
_CHARGE_CORRECTION = re.compile(r"\s*Calib\s+M\s*=")


@dataclass(frozen=True)
class Experiment:
    is_map: bool
    is_depth_profile: bool
    is_regular: bool
    variables: int
    extra_block_lines: int
    blocks: int


@dataclass(frozen=True)
class Variable:
    label: str
    unit: str


@dataclass(frozen=True, eq=False)
class Block:
    first_line: int
    identifier: str
    sample: str
    acquired_at: datetime | None
    charge_corrected: bool
    source_label: str
    source_energy_ev: float | None
    analyser_mode: str
    analyser_setting: float | None
    species: str
    #: The regular axis, with its start and step. An irregular scan has its axis among `variables`.
    abscissa: tuple[Variable, float, float] | None
    variables: list[Variable]
    counts_pulses: bool
    dwell_s: float | None
    scans: int | None
    #: A row for each point, a column for each variable.
    values: Floats


def read_experiment(cursor: Cursor) -> Experiment:
    """Read from just after the format identifier up to the first block."""
    cursor.skip(4)  # institution, instrument, operator, experiment
    cursor.skip(cursor.count())  # comments
    mode, scan_mode = cursor.text().upper(), cursor.text().upper()
    if mode in _SINGLE_VALUE_MODES or scan_mode == "MAPPING":
        raise InputError(
            gettext_noop(
                "This VAMAS file holds an image or a profile ({mode}), not spectra. Export the spectra."
            ),
            mode=mode,
        )
    if mode not in _SPECTRUM_MODES:
        raise cursor.damaged(cursor.line - 1)
    if scan_mode not in {"REGULAR", "IRREGULAR"}:
        raise cursor.damaged()
    is_map = mode in {"MAP", "MAPDP"}
    cursor.skip(4 if is_map else 1)  # number of regions; a map's positions and size
    variables = cursor.count()
    cursor.skip(2 * variables)
    if cursor.number():
        raise InputError(
            gettext_noop(
                "Line {line}: this VAMAS file uses the old short form, in which blocks share their settings. "
                "Export it again as ISO 14976."
            ),
            line=cursor.line,
        )
    cursor.skip(cursor.count())  # which items were entered by hand
    extra_experiment_lines, extra_block_lines = cursor.count(), cursor.count()
    cursor.skip(extra_experiment_lines)
    return Experiment(
        is_map=is_map,
        is_depth_profile=mode in {"SDP", "MAPDP"},
        is_regular=scan_mode == "REGULAR",
        variables=variables,
        extra_block_lines=extra_block_lines,
        blocks=cursor.count(),
    )


def read_block(cursor: Cursor, experiment: Experiment, points_so_far: int) -> Block:
    first_line = cursor.line + 1
    identifier, sample = cursor.text(), cursor.text()
    acquired_at = _date([cursor.text() for _ in range(6)])
    cursor.skip(1)  # hours ahead of GMT
    comments = cursor.raw_lines(cursor.count())
    _check_technique(cursor)
    cursor.skip(2 * experiment.is_map + experiment.variables)  # position; the variables' values
    source_label = cursor.text()
    cursor.skip(3 * experiment.is_depth_profile)  # sputtering ion
    source_energy_ev = cursor.number()
    cursor.skip(5 + 2 * experiment.is_map)  # source strength, width and direction; field of view
    analyser_mode, analyser_setting = cursor.text().upper(), cursor.number()
    # Lens, work function, bias, area and direction. The energies already allow for the work function.
    cursor.skip(7)
    species = f"{cursor.text()} {cursor.text()}".strip()
    cursor.skip(1)  # charge of the detected particle
    abscissa = _abscissa(cursor) if experiment.is_regular else None
    variables = _variables(cursor, at_least=1 if abscissa else 2)
    counts_pulses = cursor.text().lower() == "pulse counting"
    dwell_s, scans = cursor.number(), cursor.number()
    cursor.skip(4 + 7 * experiment.is_depth_profile)  # dead time; sputtering source; sample angles
    cursor.skip(3 * cursor.count() + experiment.extra_block_lines)  # additional parameters
    return Block(
        first_line=first_line,
        identifier=identifier,
        sample=sample,
        acquired_at=acquired_at,
        charge_corrected=any(_CHARGE_CORRECTION.match(comment) for comment in comments),
        source_label=source_label,
        source_energy_ev=source_energy_ev,
        analyser_mode=analyser_mode,
        analyser_setting=analyser_setting,
        species=species,
        abscissa=abscissa,
        variables=variables,
        counts_pulses=counts_pulses,
        dwell_s=dwell_s if dwell_s and dwell_s > 0 else None,
        scans=int(scans) if scans and scans >= 1 and scans.is_integer() else None,
        values=_values(cursor, len(variables), points_so_far),
    )


def _check_technique(cursor: Cursor) -> None:
    technique = cursor.text()
    if technique.upper() in _PHOTOELECTRON_TECHNIQUES:
        return
    if not re.match("AES|EDX|ELS|FABMS|ISS|SIMS|SNMS|XRF", technique.upper()):
        raise cursor.damaged()
    raise InputError(
        gettext_noop(
            "Line {line}: this block was measured by {technique}, not XPS, so it has no photon energy "
            "to give binding energies. Export only the XPS spectra."
        ),
        line=cursor.line,
        technique=technique,
    )


def _date(parts: list[str]) -> datetime | None:
    """Read a date, or return None.

    Writers fill what they do not know with 0 or -1, and some shift the fields by one.
    """
    try:
        year, month, day, hour, minute, second = map(int, parts)
        moment = datetime(year, month, day, hour, minute, second)  # noqa: DTZ001 - the instrument's clock
    except (ValueError, OverflowError):
        return None
    return moment if 1970 < year < 2100 else None


def _abscissa(cursor: Cursor) -> tuple[Variable, float, float]:
    variable = Variable(cursor.text(), cursor.text())
    start = cursor.number()
    if start is None:
        raise cursor.damaged()
    step = cursor.number()
    if step is None:
        raise cursor.damaged()
    return variable, start, step


def _variables(cursor: Cursor, at_least: int) -> list[Variable]:
    count = cursor.count()
    if not at_least <= count <= 1000:
        raise cursor.damaged()
    return [Variable(cursor.text(), cursor.text()) for _ in range(count)]


def _values(cursor: Cursor, variables: int, points_so_far: int) -> Floats:
    count = cursor.count()
    if count % variables:
        raise cursor.damaged()
    cursor.require(2 * variables + count)
    check_points(points_so_far + count // variables)
    cursor.skip(2 * variables)  # minimum and maximum of each, often dummies
    return cursor.numbers(count).reshape(-1, variables)
