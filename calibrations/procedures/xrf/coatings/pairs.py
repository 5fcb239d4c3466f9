"""The usual coatings and substrates, with their ranges (table C.1)."""

from dataclasses import dataclass

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa.labels import Label

OTHER = "other"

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
_SUBSTRATES: dict[str, Label] = {"cu-ni": _("Cu or Ni"), "plastic": _("plastic"), "ceramic": _("ceramic")}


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


def pair_name(coating: str, substrate: Label) -> str:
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
