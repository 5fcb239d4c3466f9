"""The units that certificates and gauges state a thickness in."""

import re
import unicodedata
from decimal import Decimal

_UM_PER_UNIT = {
    spelling: Decimal(factor)
    for factor, spellings in {
        "0.0001": "å angstrom",
        "0.001": "nm nanometre nanometer 纳米",
        "1": "um micron micrometre micrometer 微米",
        "1000": "mm millimetre millimeter 毫米",
        "10000": "cm",
        "1000000": "m",
        "0.0254": 'uin uinch u" microinch microinche',
        "25.4": "mil thou",
        "25400": "in inch inche",
    }.items()
    for spelling in spellings.split()
}
#: In a heading these are more often a word or a symbol than a unit.
_NOT_IN_HEADINGS = {"m", "in"}
_WORD = re.compile(r'[µμu]"|[微纳毫]米|[A-Za-zµμÅÅ]+')


def um_per(unit: str) -> Decimal | None:
    """
    >>> um_per("nm"), um_per("µin"), um_per("Microns"), um_per("%")
    (Decimal('0.001'), Decimal('0.0254'), Decimal('1'), None)
    """
    key = unicodedata.normalize("NFKC", unit).lower().replace("μ", "u").replace(" ", "").rstrip(".")
    return _UM_PER_UNIT.get(key) or (_UM_PER_UNIT.get(key.removesuffix("s")) if len(key) > 3 else None)


def unit_in(text: str) -> str:
    """Return the unit of length that a heading or a cell names, if any.

    >>> unit_in("Au in nm"), unit_in("0.51µm"), unit_in("Thickness")
    ('nm', 'µm', '')
    """
    words = reversed(_WORD.findall(text[:200]))
    return next((word for word in words if word.lower() not in _NOT_IN_HEADINGS and um_per(word)), "")
