"""Recognising which coating a heading or a certificate names."""

import re

from .pairs import COATINGS

#: What a heading or a certificate may call a layer, in each of LabQA's languages. These are not taken from the
#: translations, because what a name means must not depend on who reads the page.
_NAMES = {
    "PdNi": r"palladium\W?nickel|[钯鈀]\W?[镍鎳]",
    "SnPb": r"tin\W?lead|[锡錫]\W?[铅鉛]|[铅鉛]\W?[锡錫]",
    "NiP": r"nickel\W?phosphorus|[镍鎳]\W?磷",
    "ZnNi": r"zinc\W?nickel|[锌鋅]\W?[镍鎳]",
    "Ag": "silver|[银銀]",
    "Al": "alumini?um|[铝鋁]",
    "Au": "gold|(?<![合五])金(?![属屬])",  # 合金 is an alloy, and 金属 a metal
    "Bi": "bismuth|[铋鉍]",
    "Cd": "cadmium|[镉鎘]",
    "Co": "cobalt|[钴鈷]",
    "Cr": "chromium|chrome|[铬鉻]",
    "Cu": "copper|[铜銅]",
    "Fe": "iron|[铁鐵]",
    "Ir": "iridium|[铱銥]",
    "Ni": "nickel|[镍鎳]",
    "Pb": "lead|[铅鉛]",
    "Pd": "palladium|[钯鈀]",
    "Pt": "platinum|[铂鉑]金?",
    "Rh": "rhodium|[铑銠]",
    "Ru": "ruthenium|[钌釕]",
    "Sn": "tin|[锡錫]",
    "Ti": "titanium|[钛鈦]",
    "Zn": "zinc|[锌鋅]",
}
#: The symbols of the less usual layers count only in their own case, since "CO" and "IR" mean other things.
_SPELLINGS = {
    symbol: f"{symbol if symbol in COATINGS else f'(?-i:{symbol})'}|{names}"
    for symbol, names in _NAMES.items()
}
SUBSTRATE = "substrate|基[体體材底]|底材|衬底"
_ANY_LAYER = f"(?:[a-z]+|{'|'.join(_NAMES.values())})(?:合金)?"
_ON_SUBSTRATE = re.compile(
    r"\b(on|over) +(an? +)?[a-z]+( +or +[a-z]+)?( +substrate)?"
    rf"|{_ANY_LAYER}(或{_ANY_LAYER})?[- ]*({SUBSTRATE}|上)|({SUBSTRATE})[\W为]*{_ANY_LAYER}",
    re.IGNORECASE,
)


def coating_in(text: str, coating: str) -> str:
    """Return the first layer that a text names, other than as the substrate.

    If that is the expected `coating` under any of its names, it is returned as it was given.

    >>> coating_in("Gold on Ni", "Au"), coating_in("Cu substrate, Ni µm", "Au"), coating_in("On Ni", "Ni")
    ('Au', 'Ni', '')
    >>> coating_in("镍厚度", "Au"), coating_in("铜合金基体上的金", "Au")
    ('Ni', 'Au')
    """
    spellings = [(coating, re.escape(coating))] + [
        (coating if re.fullmatch(pattern, coating, re.IGNORECASE) else symbol, pattern)
        for symbol, pattern in _SPELLINGS.items()
    ]
    layers = _ON_SUBSTRATE.sub(" ", text[:200])
    found = [
        (match.start(), -match.end(), symbol != coating, symbol)
        for symbol, pattern in spellings
        if (match := re.search(f"(?<![a-z])({pattern})(?![a-z])", layers, re.IGNORECASE))
    ]
    return min(found)[-1] if found else ""
