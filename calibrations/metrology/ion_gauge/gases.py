"""A gauge's sensitivity to other gases than nitrogen (8.2 and X1)."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

#: Table X1.1: atomic ionization cross sections after Otvos and Stevenson, with hydrogen as 1.
CROSS_SECTIONS = {
    "H": 1.0,
    "He": 0.694,
    "C": 4.16,
    "N": 3.84,
    "O": 3.29,
    "Ne": 1.75,
    "Ar": 10.9,
    "Kr": 17.4,
    "I": 25.0,
    "Xe": 24.1,
    "Hg": 27.4,
}
_FORMULAS = {
    "nitrogen": "N2",
    "hydrogen": "H2",
    "oxygen": "O2",
    "helium": "He",
    "neon": "Ne",
    "argon": "Ar",
    "krypton": "Kr",
    "xenon": "Xe",
    "mercury": "Hg",
    "water": "H2O",
    "methane": "CH4",
    "carbon monoxide": "CO",
    "carbon dioxide": "CO2",
}
#: An element or a closing bracket, with its count; or an opening bracket.
_TOKEN = re.compile(r"([A-Z][a-z]?|\))([1-9][0-9]{0,2})?|(\()")
#: Ozone has three atoms of one element.
_MAX_OF_ONE = 3
_NOBLE = {"He", "Ne", "Ar", "Kr", "Xe"}


def formula_of(gas: str) -> str:
    """
    >>> formula_of(" C₄H₁₀"), formula_of("Argon")
    ('C4H10', 'Ar')
    """
    text = unicodedata.normalize("NFKC", gas).strip()
    return _FORMULAS.get(text.lower(), text)


def is_nitrogen(gas: str) -> bool:
    return formula_of(gas).upper() == "N2"


def _atoms(formula: str) -> Counter[str]:
    """Count the atoms in a formula. The count is empty if the text is no formula."""
    tokens = list(_TOKEN.finditer(formula))
    if "".join(token[0] for token in tokens) != formula:
        return Counter()
    groups = [Counter[str]()]
    for symbol, count, opening in (token.groups() for token in tokens):
        if opening:
            groups.append(Counter())
            continue
        part = groups.pop() if symbol == ")" and len(groups) > 1 else {symbol: 1}
        groups[-1].update({element: each * int(count or 1) for element, each in part.items()})
    return groups[0] if len(groups) == 1 else Counter()


def _is_mistyped(atoms: Counter[str]) -> bool:
    """Say whether a formula has a zero for an O, as in N20 and CH30H, or a mass number, as in He3."""
    if atoms.keys() & _NOBLE:
        return atoms.total() > 1
    if len(atoms) == 1:
        return atoms.total() > _MAX_OF_ONE
    return atoms["H"] > 2 * atoms["C"] + atoms["N"] + 2


def is_lone_atom(gas: str) -> bool:
    """Say whether a gas is written as a single atom of an element whose molecules have two."""
    return formula_of(gas) in ("H", "N", "O", "I")


def cross_section(gas: str) -> float | None:
    """Sum the cross sections of a molecule's atoms (X1.2.3).

    Returns None unless it is a formula of the table's elements.

    >>> cross_section("C4H10"), round(cross_section("(CH3)2CO"), 2), cross_section("SF6"), cross_section("H20")
    (26.64, 21.77, None, None)
    """
    atoms = _atoms(formula_of(gas))
    if not atoms or atoms.keys() - CROSS_SECTIONS.keys() or _is_mistyped(atoms):
        return None
    return math.fsum(CROSS_SECTIONS[element] * count for element, count in atoms.items())


def estimated_sensitivity(gas: str) -> float | None:
    """Estimate a gas's sensitivity relative to nitrogen, from its cross section.

    >>> round(estimated_sensitivity("Ar"), 3)
    1.419
    """
    section = cross_section(gas)
    return section and section / (2 * CROSS_SECTIONS["N"])


def mixture_sensitivity(parts: Iterable[tuple[float, float]]) -> float:
    """K_T/K_N₂, from each gas's fraction and relative sensitivity (eq. 2).

    >>> round(mixture_sensitivity([(0.8, 0.2), (0.1, 1.3), (0.1, 1)]), 12)
    0.39
    """
    return math.fsum(fraction * sensitivity for fraction, sensitivity in parts)
