"""The matching of new results to the names that a study already has."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calibrations.studies.computations.inputs import check_size
from calibrations.studies.contents import Contents
from calibrations.studies.labs import identity

from .layout import KEYS, Entry


@dataclass(frozen=True)
class Matched:
    #: The entries, with each name in the spelling that came first.
    entries: list[Entry]
    #: By key: the names that the study does not have yet, and the spellings that were taken for another.
    new: dict[str, list[str]]
    respelled: dict[str, dict[str, str]]


def _spellings(known: Iterable[str], incoming: Iterable[str]) -> dict[str, str]:
    first = {identity(name): name for name in known}
    return {name: first.setdefault(identity(name), name) for name in dict.fromkeys(incoming)}


def match(contents: Contents, entries: Sequence[Entry]) -> Matched:
    """Give new results the study's spellings of names. Raises InputError if the study would grow too large."""
    known = {key: set(contents.distinct(key)) for key in KEYS} | {"lab": set(contents.labs.names.values())}
    spelled = {key: _spellings(known[key], (getattr(each, key) for each in entries)) for key in KEYS}
    new = {
        key: list(dict.fromkeys(n for n in spelled[key].values() if n and n not in known[key]))
        for key in KEYS
    }
    labs, materials, test_sets, sessions = spelled.values()
    lab_count = len({contents.labs.names[code] for code in contents.distinct("lab")} | set(labs.values()))
    check_size(len(contents.results) + len(entries), lab_count, len(known["material"]) + len(new["material"]))
    return Matched(
        [
            Entry(labs[lab], materials[material], test_sets[test_set], sessions[session], value, cell)
            for lab, material, test_set, session, value, cell in entries
        ],
        new,
        {key: {given: first for given, first in spelled[key].items() if given != first} for key in KEYS},
    )
