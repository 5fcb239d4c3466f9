"""The usual coatings and substrates, with their ranges (table C.1)."""

import re
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

OTHER = "other"

#: Alloys come first, so that a search for a name finds them before their metals.
COATINGS = {
    "PdNi": _("Palladium–nickel"),
    "SnPb": _("Tin–lead"),
    "Ag": _("Silver"),
    "Al": _("Aluminium"),
    "Au": _("Gold"),
    "Cd": _("Cadmium"),
    "Cu": _("Copper"),
    "Ni": _("Nickel"),
    "Pb": _("Lead"),
    "Pd": _("Palladium"),
    "Pt": _("Platinum"),
    "Rh": _("Rhodium"),
    "Sn": _("Tin"),
    "Zn": _("Zinc"),
}
#: Layers that table C.1 has no range for, but that a heading or a certificate may name.
_OTHER_LAYERS = ("NiP", "ZnNi", "Bi", "Co", "Cr", "Fe", "Ir", "Ru", "Ti")
_ON_SUBSTRATE = re.compile(
    r"\b(on|over) +(an? +)?[a-z]+( +or +[a-z]+)?( +substrate)?|[a-z]+[- ]*(substrate|基体)|(substrate|基体)\W*[a-z]+",
    re.IGNORECASE,
)
_SUBSTRATES: dict[str, Any] = {"cu-ni": _("Cu or Ni"), "plastic": _("plastic"), "ceramic": _("ceramic")}


@dataclass(frozen=True)
class Pair:
    coating: str
    substrate: str
    #: Every range starts at zero.
    range_to_um: int

    @property
    def key(self) -> str:
        return f"{self.coating}-on-{self.substrate}".lower()

    @property
    def name(self) -> str:
        return pair_name(self.coating, _SUBSTRATES.get(self.substrate, self.substrate))


def pair_name(coating: str, substrate: str) -> str:
    return gettext("{coating} on {substrate}").format(coating=coating, substrate=substrate)


PAIRS = {
    pair.key: pair
    for pair in (
        Pair("Al", "Cu", 100),
        Pair("Cd", "Fe", 60),
        Pair("Cu", "Al", 30),
        Pair("Cu", "Fe", 30),
        Pair("Cu", "plastic", 30),
        Pair("Au", "ceramic", 8),
        Pair("Au", "cu-ni", 8),
        Pair("Pb", "cu-ni", 15),
        Pair("Ni", "Al", 20),
        Pair("Ni", "ceramic", 20),
        Pair("Ni", "Cu", 20),
        Pair("Ni", "Fe", 20),
        Pair("Pd", "Ni", 40),
        Pair("PdNi", "Ni", 20),
        Pair("Pt", "Ti", 8),
        Pair("Rh", "cu-ni", 50),
        Pair("Ag", "cu-ni", 50),
        Pair("Sn", "Al", 60),
        Pair("Sn", "cu-ni", 60),
        Pair("SnPb", "cu-ni", 25),
        Pair("Zn", "Fe", 40),
    )
}


def coating_of(settings: dict[str, str]) -> str:
    return settings["coating"] if settings["pair"] == OTHER else PAIRS[settings["pair"]].coating


def layers_of(settings: dict[str, str]) -> str:
    if settings["pair"] == OTHER:
        return pair_name(settings["coating"], settings["substrate"])
    return PAIRS[settings["pair"]].name


def coating_in(text: str, coating: str) -> str:
    """The first layer that is named, other than as the substrate. `coating` is known by any of its names.

    >>> coating_in("Gold on Ni", "Au"), coating_in("Cu substrate, Ni µm", "Au"), coating_in("On Ni", "Ni")
    ('Au', 'Ni', '')
    """
    known = {
        symbol: f"{symbol}|{re.escape(str(name)).replace('–', '[-– ]')}" for symbol, name in COATINGS.items()
    } | {symbol: f"(?-i:{symbol})" for symbol in _OTHER_LAYERS}
    spellings = [(coating, re.escape(coating))] + [
        (coating if re.fullmatch(pattern, coating, re.IGNORECASE) else symbol, pattern)
        for symbol, pattern in known.items()
    ]
    layers = _ON_SUBSTRATE.sub(" ", text[:200])
    found = [
        (match.start(), -match.end(), symbol != coating, symbol)
        for symbol, pattern in spellings
        if (match := re.search(f"(?<![a-z])({pattern})(?![a-z])", layers, re.IGNORECASE))
    ]
    return min(found)[-1] if found else ""
