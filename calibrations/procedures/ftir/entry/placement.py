"""Placing newly attached spectra in the entry. The page shows each choice, and the technician can change it."""

import re
from contextlib import suppress

from calibrations.framework.context import RawFile
from calibrations.metrology.ftir import scales
from calibrations.metrology.ftir.band import direction
from labqa.exceptions import InputError

from ..computations.check_spectra import Check
from .field_names import MAX_MEASUREMENTS, check_field, count_of, is_begun, measurement_field
from .files import Source, measured_spectra_in

_REFERENCE = re.compile(r"(?<![a-z])(ref(erence)?|fz|blank)(?![a-z])|参比")
#: A spectrum serves the first check whose pattern matches its name.
_CHECK_NAMES = {
    Check.STRAY_LIGHT: r"sapph|stray",
    Check.NOISE: r"noise|(?<!\d)100\W?(%|line|p|t(?![a-z])|_line)|hundred",
    Check.ZERO: r"zero|dark|blocked|(?<!\d)0\W?(%|line|percent)",
    Check.THROUGHPUT: r"throughput|background|single\W?beam|(?<![a-z])(bkg|bg)(?![a-z])",
    Check.LINEARITY: r"linear|silicon|(?<![a-z])(si|fz|ref(erence)?)(?![a-z])",
}


def _name(source: Source) -> str:
    return (source.file.name if source.alone else source.region.name).lower()


def _is_reference(source: Source) -> bool:
    """Say whether a spectrum is an oxygen-free reference: it is not ratioed, and is named so or has no band.

    The name alone is not enough, because a ratioed spectrum may well be named "wafer vs ref".
    """
    with suppress(InputError):
        window = source.spectrum.window()
        if not scales.of_ratioed(window, source.declared):
            bare = scales.looks_unratioed(window, source.declared) and direction(window) == 0
            return bare or bool(_REFERENCE.search(_name(source)))
    return False


def _place_specimens(entry: dict[str, str], specimens: list[Source]) -> None:
    free = [index for index in range(MAX_MEASUREMENTS) if not is_begun(entry, index)]
    if all(each.region.acquired_at for each in specimens):
        specimens = sorted(specimens, key=lambda each: str(each.region.acquired_at))
    for index, source in zip(free, specimens, strict=False):
        entry[measurement_field(index, "spectrum")] = source.key
        entry["count"] = str(max(count_of(entry), index + 1))
        if acquired_at := source.region.acquired_at:
            entry.setdefault(measurement_field(index, "day"), acquired_at.date().isoformat())


def _needs_reference(source: Source | None) -> bool:
    with suppress(InputError):
        return source is not None and not scales.of_ratioed(source.spectrum.window(), source.declared)
    return False


def place_oxygen_spectra(entry: dict[str, str], new: list[RawFile], files: list[RawFile]) -> dict[str, str]:
    """Place the specimens' spectra in the free measurements, and the references' beside them.

    A single reference serves every measurement that needs one. Several are given out in turn.
    """
    entry, sources = dict(entry), measured_spectra_in(new)
    references = [each for each in sources if _is_reference(each)]
    _place_specimens(entry, [each for each in sources if each not in references])
    by_key = {each.key: each for each in measured_spectra_in(files)}
    lacking = [
        index
        for index in range(count_of(entry))
        if measurement_field(index, "reference_spectrum") not in entry
    ]
    waiting = [
        index
        for index in lacking
        if _needs_reference(by_key.get(entry.get(measurement_field(index, "spectrum"), "")))
    ]
    if len(references) == 1 and waiting:
        references *= len(waiting)
    ahead = [index for index in lacking if not is_begun(entry, index)]
    for index, source in zip(waiting + ahead, references, strict=False):
        entry[measurement_field(index, "reference_spectrum")] = source.key
    return entry


def place_check_spectra(entry: dict[str, str], new: list[RawFile], due: list[Check]) -> dict[str, str]:
    """Give each new spectrum to the check that its name suggests, without replacing anything entered.

    Its shape is not used, since a failing spectrum may look like another check's.
    """
    entry = dict(entry)
    for source in measured_spectra_in(new):
        named = (check for check, pattern in _CHECK_NAMES.items() if re.search(pattern, _name(source)))
        check = Check.THROUGHPUT if source.declared == "single beam" else next(named, None)
        if check and check in due and check_field(check, "value") not in entry:
            entry.setdefault(check_field(check, "spectrum"), source.key)
    return entry
