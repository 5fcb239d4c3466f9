"""Settings that the lines around a table state in so many words, such as "Pass energy: 20 eV"."""

import re
from collections.abc import Iterator

from calibrations.readers.limits import MAX_POINTS
from calibrations.readers.source import clean_label

_BETWEEN = r"(?: ?[(\[/] ?eV ?[)\]]?|_eV)?[\s:=,;|\"]+"
_ENERGY = r"([0-9]{1,5}(?:[.,][0-9]{1,9})?)(?![.,]?[0-9]| ?keV)"
_PHOTON = re.compile(
    rf"\b(?:(?:photon|excitation|source|x-ray)[ _]?energy|h[vν]|hnu){_BETWEEN}{_ENERGY}", re.I
)
#: The abbreviations need a colon, an equals sign or the unit, since "PE 2" could name a specimen.
_PASS = re.compile(
    rf"\b(?:pass[ _]?energy|e_?pass|(?:pe|e_?p|cae)(?= ?[:=]| ?[0-9.,]+ ?eV))(?:{_BETWEEN})?{_ENERGY}", re.I
)
_ENERGY_SETTING = re.compile(rf"(?:{_PHOTON.pattern}|{_PASS.pattern})(?: ?eV)?", re.IGNORECASE)
_SOURCE = re.compile(r"^\W*(?:(?:x-ray )?source|anode)\"?\s*[:=,;|\t][\s\"]*([^,;|\t\"]+)", re.IGNORECASE)
_COUNT = re.compile(
    r"\W*(?:(?:number of|no\.? of|num|n|data|total)[ _]?)*(?:points|pts|rows)[\s:=,;|\"]+([0-9]{1,12})[\s,;|\"]*"
    r"|\W*([0-9]{1,12}) (?:data )?(?:points|rows)\W*",
    re.IGNORECASE,
)


def photon_energy_ev(remarks: list[str]) -> float | None:
    return _energy(_PHOTON, remarks)


def pass_energy_ev(remarks: list[str]) -> float | None:
    return _energy(_PASS, remarks)


def source_label(remarks: list[str]) -> str:
    return next((clean_label(found[1]) for text in remarks if (found := _SOURCE.search(text[:200]))), "")


def without_settings(heading: str) -> str:
    """Remove from a column's heading the energies that it states, which would make it look like an axis.

    >>> without_settings("PE: 20 eV"), without_settings("Counts, hv = 1486.6 eV"), without_settings("BE/eV")
    ('', 'Counts,', 'BE/eV')
    """
    return _ENERGY_SETTING.sub("", heading).strip()


def is_fact(text: str) -> bool:
    """Whether a line is a setting, and so no title."""
    return bool(_PHOTON.match(text) or _PASS.match(text) or _SOURCE.match(text) or _COUNT.fullmatch(text))


def declared_counts(
    above: list[tuple[int, str]], below: list[tuple[int, str]], rows: int
) -> Iterator[tuple[int, int]]:
    """Each line that announces the number of points, with that number."""
    for number, line in above + below:
        if found := _COUNT.fullmatch(line[:200]):
            yield number, int(found[1] or found[2])
    # A number alone above the rows is their count, unless it is too small or too large to be one.
    alone = re.fullmatch(r'[\s"]*([0-9]{1,7})[\s,;|"]*', above[-1][1][:200]) if above else None
    if alone and rows < int(alone[1]) <= MAX_POINTS:
        yield above[-1][0], int(alone[1])


def _energy(pattern: re.Pattern[str], remarks: list[str]) -> float | None:
    """Return the energy that the lines state, or None if they state none or disagree."""
    stated = {float(each.replace(",", ".")) for text in remarks for each in pattern.findall(text[:500])}
    # 1,487 has a thousands separator or is no X-ray; either way it is better asked.
    return stated.pop() if len(stated) == 1 and min(stated) >= (2 if pattern is _PHOTON else 0.1) else None
