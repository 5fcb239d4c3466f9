"""Unit symbols as D-SI writes them. A symbol that could mean two things is never guessed at."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

_PREFIXES = {
    "T": "tera",
    "G": "giga",
    "M": "mega",
    "k": "kilo",
    "h": "hecto",
    "d": "deci",
    "c": "centi",
    "m": "milli",
    "μ": "micro",
    "u": "micro",
    "n": "nano",
    "p": "pico",
    "f": "femto",
}
#: Each unit's name, and only the prefixes that are used with it, so that pH is no picohenry and ft no femtotonne.
_UNITS = {
    "m": ("metre", "kdcmμunp"),
    "g": ("gram", "mμunp"),
    "s": ("second", "mμunpf"),
    "A": ("ampere", "kmμunpf"),
    "K": ("kelvin", "mμu"),
    "mol": ("mole", "kmμunp"),
    "cd": ("candela", "m"),
    "Hz": ("hertz", "TGMkm"),
    "N": ("newton", "Mkcmμun"),
    "Pa": ("pascal", "GMkhmμu"),
    "J": ("joule", "Mkmμun"),
    "W": ("watt", "Mkmμunp"),
    "V": ("volt", "kmμun"),
    "Ω": ("ohm", "TGMkmμu"),
    "ohm": ("ohm", "TGMk"),
    "S": ("siemens", "mμun"),
    "Wb": ("weber", "mμu"),
    "T": ("tesla", "mμun"),
    "H": ("henry", "mμun"),
    "lm": ("lumen", ""),
    "lx": ("lux", "k"),
    "Bq": ("becquerel", "GMk"),
    "Gy": ("gray", "kcmμu"),
    "Sv": ("sievert", "mμun"),
    "rad": ("radian", "mμu"),
    "sr": ("steradian", ""),
    "L": ("litre", "dcmμun"),
    "l": ("litre", "dcmμun"),
    "eV": ("electronvolt", "GMkm"),
    "C": ("coulomb", "mμunp"),
    "F": ("farad", "mμunp"),
}
_FACTORS = {
    prefix + symbol: (f"\\{_PREFIXES[prefix]}" if prefix else "") + f"\\{name}"
    for symbol, (name, prefixes) in _UNITS.items()
    for prefix in ("", *prefixes)
    if prefix or symbol not in "CF"  # alone, these two are as often typed for degrees
} | {
    "kg": r"\kilogram",
    "t": r"\tonne",
    "min": r"\minute",
    "h": r"\hour",
    "d": r"\day",
    "°C": r"\degreecelsius",
    "degC": r"\degreecelsius",
    "°": r"\degree",
    "deg": r"\degree",
    "arcmin": r"\arcminute",
    "arcsec": r"\arcsecond",
    "dB": r"\decibel",
}
#: The symbols that take neither prefix nor power, or that are spelled in a way of their own.
_WHOLE = {
    **dict.fromkeys(["", "1"], r"\one"),
    **dict.fromkeys(["%", "%T", "%RH", "% RH", "%rh", "% rh"], r"\percent"),
    "ppm": r"\ppm",
    "ppma": r"\micro\mole\mole\tothe{-1}",
    "ppmw": r"\milli\gram\kilogram\tothe{-1}",
    "Nm": r"\newton\metre",
    "° C": r"\degreecelsius",
    "oC": r"\degreecelsius",  # ºC, typed with the ordinal sign
}
#: The units outside the SI, each with its SI unit and the exact factor (NIST SP 811, appendix B).
_PSI = Decimal("0.45359237") * Decimal("9.80665") / Decimal("0.0254") ** 2
_TORR = Decimal(101325) / 760
_CONVERTED = {
    "Å": (r"\metre", Decimal("1e-10")),
    "in": (r"\metre", Decimal("0.0254")),
    "lb": (r"\kilogram", Decimal("0.45359237")),
    "bar": (r"\pascal", Decimal(100_000)),
    "mbar": (r"\pascal", Decimal(100)),
    "atm": (r"\pascal", Decimal(101325)),
    "psi": (r"\pascal", _PSI),
    **dict.fromkeys(["torr", "Torr"], (r"\pascal", _TORR)),
    **dict.fromkeys(["mtorr", "mTorr"], (r"\pascal", _TORR / 1000)),
    "rpm": (r"\minute\tothe{-1}", Decimal(1)),
}
_POWER = re.compile(r"(\D+?)(?:\^?(-?[1-9]))?")


@dataclass(frozen=True)
class Unit:
    dsi: str
    #: What a value in the given unit is multiplied by.
    factor: Decimal = Decimal(1)


def _product(text: str, sign: int) -> str | None:
    written = ""
    for part in re.split(r"[ ·⋅*]+", text):
        found = _POWER.fullmatch(part)
        if not found or found[1] not in _FACTORS:
            return None
        power = sign * int(found[2] or 1)
        written += _FACTORS[found[1]] + (f"\\tothe{{{power}}}" if power != 1 else "")
    return written


def _in_si(text: str) -> str | None:
    above, *below = (part.strip() for part in text.split("/"))
    parts = ["" if above == "1" else _product(above, 1)]
    for divisor in below:
        bracketed = divisor.startswith("(") and divisor.endswith(")")
        if not bracketed and re.search(r"[ ·⋅*]", divisor):  # W/m·K can be read in two ways
            return None
        parts.append(_product(divisor[1:-1] if bracketed else divisor, -1))
    return None if None in parts else "".join(filter(None, parts))


def forms_of(symbol: str) -> list[Unit]:
    r"""List the forms to give a value in. A non-SI unit is written after a bar, and follows its SI form if that is
    known.

    >>> [" ".join(form.dsi for form in forms_of(each)) for each in ("µm", "cm⁻¹", "torr", "pH")]
    ['\\micro\\metre', '\\centi\\metre\\tothe{-1}', '\\pascal |torr', '|pH']
    """
    text = " ".join(unicodedata.normalize("NFKC", symbol).replace("−", "-").split())
    if written := _WHOLE.get(text) or _in_si(text):
        return [Unit(written)]
    as_given = Unit("|" + "_".join(symbol.split()))  # a list of units is split at spaces
    return [Unit(*_CONVERTED[text]), as_given] if text in _CONVERTED else [as_given]
