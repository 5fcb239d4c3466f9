"""Where newly attached spectra go. The page shows each choice, and the technician can change it."""

import re
from contextlib import suppress

from calibrations.framework.context import RawFile
from calibrations.metrology.ftir import scales
from calibrations.metrology.ftir.band import direction
from labqa.exceptions import InputError

from ..computations.check_spectra import Check
from .field_names import MOST_MEASUREMENTS, check_field, count_of, is_begun, slot
from .files import Source, results_in

_REFERENCE = re.compile(r"(?<![a-z])(ref(erence)?|fz|blank)(?![a-z])|参比")
#: The first that matches decides.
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
    """Not ratioed, and either named so or without a band. A ratioed one may well be named "wafer vs ref"."""
    with suppress(InputError):
        window = source.spectrum.window()
        if not scales.of_ratioed(window, source.declared):
            bare = scales.looks_unratioed(window, source.declared) and direction(window) == 0
            return bare or bool(_REFERENCE.search(_name(source)))
    return False


def _place_specimens(entry: dict[str, str], specimens: list[Source]) -> None:
    free = [index for index in range(MOST_MEASUREMENTS) if not is_begun(entry, index)]
    if all(each.region.acquired_at for each in specimens):
        specimens = sorted(specimens, key=lambda each: str(each.region.acquired_at))
    for index, source in zip(free, specimens, strict=False):
        entry[slot(index, "spectrum")] = source.key
        entry["count"] = str(max(count_of(entry), index + 1))
        if acquired_at := source.region.acquired_at:
            entry.setdefault(slot(index, "day"), acquired_at.date().isoformat())


def _needs_reference(source: Source | None) -> bool:
    with suppress(InputError):
        return source is not None and not scales.of_ratioed(source.spectrum.window(), source.declared)
    return False


def for_oxygen(entry: dict[str, str], new: list[RawFile], files: list[RawFile]) -> dict[str, str]:
    """Specimens fill the free measurements. One reference serves all that wait for one; several go in turn."""
    entry, sources = dict(entry), results_in(new)
    references = [each for each in sources if _is_reference(each)]
    _place_specimens(entry, [each for each in sources if each not in references])
    by_key = {each.key: each for each in results_in(files)}
    lacking = [index for index in range(count_of(entry)) if slot(index, "reference_spectrum") not in entry]
    waiting = [
        index for index in lacking if _needs_reference(by_key.get(entry.get(slot(index, "spectrum"), "")))
    ]
    if len(references) == 1 and waiting:
        references *= len(waiting)
    ahead = [index for index in lacking if not is_begun(entry, index)]
    for index, source in zip(waiting + ahead, references, strict=False):
        entry[slot(index, "reference_spectrum")] = source.key
    return entry


def for_checks(entry: dict[str, str], new: list[RawFile], due: list[Check]) -> dict[str, str]:
    """By name alone, since a failing spectrum may look like another check's. Nothing entered is replaced."""
    entry = dict(entry)
    for source in results_in(new):
        named = (check for check, pattern in _CHECK_NAMES.items() if re.search(pattern, _name(source)))
        check = Check.THROUGHPUT if source.declared == "single beam" else next(named, None)
        if check and check in due and check_field(check, "value") not in entry:
            entry.setdefault(check_field(check, "spectrum"), source.key)
    return entry
