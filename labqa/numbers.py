"""The one number parser, for forms, pasted cells and files."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from labqa.exceptions import InputError, gettext_noop

DecimalMark = Literal[".", ","]

MAX_LENGTH = 80
#: This is far beyond any measurement, yet the square of such a value still fits a float.
MAX_EXPONENT = 100

_MARKS: tuple[DecimalMark, ...] = (".", ",")

_DASHES = "\u2212\u2010\u2011\u2012\u2013\ufe63"
TYPESET_SPACES = "\u00a0\u2007\u2009\u202f"
# Not NFKC: that would turn 10² into 102.
_TO_ASCII = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, _DASHES), ord("-")),
    **dict.fromkeys(map(ord, f"{TYPESET_SPACES}\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"), None),  # invisible, picked up by copying
    ord("\u2019"): ord("'"),
}
_SAME_DIGIT = str.maketrans("23456789", "11111111")
#: Matches "× 10⁻³" and the like. It takes any minus sign, since it is also used on lines not yet cut into cells.
POWER_OF_TEN = re.compile(
    rf"(?<=[0-9.,]) ?[×xX*·⋅] ?10(?:\^\(?([-+{_DASHES}]?[0-9]+)\)?|([⁺⁻]?[⁰¹²³⁴-⁹]+)|([-{_DASHES}][0-9]+))"
)
_LOWERED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
UNCERTAINTY = re.compile(r" ?\(?(?:±|\+/?-) ?[.,]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?\)?|(?<=[0-9])\([0-9]+\)")
#: Patterns for text that says more than one number, each with its error message. The first match counts.
_MORE_THAN_A_NUMBER = (
    (r"(±|\+/?-) ?[.,]?[0-9]", gettext_noop("Write “{text}” without the ± sign.")),
    (
        rf"\(?[+-]?[.,]?[0-9].*?(?:{UNCERTAINTY.pattern})",
        gettext_noop("“{text}” is a value with its uncertainty. Give the value alone."),
    ),
    (r"[<>≤≥]=? ?[+-]?[.,]?[0-9]", gettext_noop("“{text}” is a bound, and a value is needed.")),
)

#: Other ways in which people write a field's unit.
_OTHER_SPELLINGS = {
    "%": "%T percent",
    "%T": "%",
    "%RH": "% %r.h.",
    "°": "º deg degree degrees 度",
    "°C": "ºC C degC 摄氏度",
    "Å": "A angstrom angstroms 埃",
    "µm": "micron microns 微米",
    "mm": "毫米",
    "mm⁻¹": "/mm mm^-1",
    "cm⁻¹": "/cm cm^-1",
    "s": "sec secs second seconds 秒",
    "min": "mins minute minutes 分钟",
    "h": "hr hrs hour hours 小时",
}

_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<digits>[0-9.,][0-9.,' ]*)(?<! )(?P<exponent>[eE][+-]?[0-9]+)?")


def _digits_pattern(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<separator>[{separators}])[0-9]{{3}}(?:(?P=separator)[0-9]{{3}})*"
    return re.compile(rf"(?=.*[0-9])(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<fraction>[0-9]*))?")


_DIGITS = {".": _digits_pattern(".", ",' "), ",": _digits_pattern(",", ".' ")}


class AmbiguousNumber(InputError):
    """The text is two different numbers, and only the decimal mark can tell which."""


def to_ascii(text: str) -> str:
    """Replace the look-alikes of digits, signs and spaces with their ASCII forms."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def parse_number(
    text: str, *, unit: str = "", decimal: DecimalMark | None = None, near: float | None = None
) -> Decimal:
    """Read a number as people type it, keeping its digits.

    `decimal` and `near` only settle text that has two readings, such as 1,234. They never
    change or refuse text that has one.

    >>> parse_number("0,50 eV", unit="eV")
    Decimal('0.50')
    >>> parse_number("83,962", near=84), parse_number("83,962", decimal=".")
    (Decimal('83.962'), Decimal('83962'))
    """
    text = text.strip()
    if not text:
        raise InputError(gettext_noop("Enter a number."))
    if len(text) > MAX_LENGTH:
        raise InputError(gettext_noop("“{text}” is too long for a number."), text=excerpt(text))

    # A spreadsheet's apostrophe marks a cell as text.
    plain = without_unit(to_ascii(text).strip().removeprefix("'"), unit)
    readings = _readings(plain) or _readings(POWER_OF_TEN.sub(_as_exponent, plain))
    if not readings:
        raise InputError(_why_no_number(plain, unit), text=excerpt(text), unit=unit)
    if any(_is_absurd(reading) for reading in readings.values()):
        raise InputError(gettext_noop("“{text}” is too large or too small to use."), text=excerpt(text))

    values = {mark: Decimal(reading) for mark, reading in readings.items()}
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if decimal:
        return values[decimal]
    if "." in to_ascii(text):
        return values["."]
    if near is not None:
        as_thousands, as_decimal = (abs(float(values[mark]) - near) for mark in _MARKS)
        if as_thousands < as_decimal:
            return values["."]
        if as_decimal < as_thousands:
            return values[","]
    raise AmbiguousNumber(
        gettext_noop("“{text}” can be read in two ways. Write it as {with_point} or as {without_comma}."),
        text=excerpt(text),
        with_point=values[","],
        without_comma=values["."],
    )


def decimal_mark(texts: Iterable[str]) -> DecimalMark | None:
    """Return the decimal mark that a column's cells prove, or None if they prove none or disagree.

    Cells that are not numbers are passed over, and so is a unit after a number.

    >>> decimal_mark(["1,234", "0,5 eV", ""]), decimal_mark(["1,234", "12"])
    (',', None)
    """
    proven = proven_marks(texts)
    return proven.pop() if len(proven) == 1 else None


def proven_marks(texts: Iterable[str]) -> set[DecimalMark]:
    """Find each decimal mark that is the only one with which some cell can be read."""
    proven: set[DecimalMark] = set()
    for text in set(shapes(to_ascii("\n".join(texts)))):
        number = _NUMBER.match(text.strip()[:MAX_LENGTH])
        readings = _readings(number[0]) if number else {}
        if len(readings) == 1:
            proven.update(readings)
    return proven


def shapes(lines: str) -> list[str]:
    r"""Split text into lines, with every digit turned into 1 except the zeros that can affect how a number is read.

    This reduces a long column to a few distinct lines to examine.

    >>> shapes("0,512\n23.75 eV")
    ['0,111', '11.11 eV']
    """
    return lines.translate(_SAME_DIGIT).replace("10", "11").split("\n")


def _why_no_number(text: str, unit: str) -> str:
    for pattern, template in _MORE_THAN_A_NUMBER:
        if re.match(pattern, text):
            return template
    if unit:
        return gettext_noop("“{text}” is not a number in {unit}.")
    return gettext_noop("“{text}” is not a number.")


def _readings(text: str) -> dict[DecimalMark, str]:
    """Map each decimal mark with which the text is a number to that number in Python's spelling."""
    number = _NUMBER.fullmatch(text)
    if not number:
        return {}
    readings: dict[DecimalMark, str] = {}
    for mark in _MARKS:
        digits = _DIGITS[mark].fullmatch(number["digits"])
        # Nobody groups thousands in scientific notation, so 1,234E-8 has a decimal comma.
        if not digits or (digits["separator"] and number["exponent"]):
            continue
        whole = re.sub("[^0-9]", "", digits["whole"])
        readings[mark] = f"{number['sign']}{whole}.{digits['fraction'] or ''}{number['exponent'] or ''}"
    return readings


def _as_exponent(power: re.Match[str]) -> str:
    return "e" + "".join(power.groups("")).translate(_LOWERED)


def without_unit(text: str, unit: str) -> str:
    """Remove the unit from the end of a text, in any spelling that cannot be another unit.

    >>> without_unit("21.5 deg C", "°C"), without_unit("55%", "%T"), without_unit("5 mm", "µm")
    ('21.5', '55', '5 mm')
    """
    if not unit:
        return text
    wanted = {_unit_key(each) for each in (unit, *_OTHER_SPELLINGS.get(unit, "").split())}
    # The longest ending first, or "°C" would lose only its "C".
    for start in range(1, len(text)):
        if _unit_key(text[start:]) in wanted:
            return text[:start].rstrip()
    return text


def _unit_key(unit: str) -> str:
    key = unicodedata.normalize("NFKC", unit).replace(" ", "").replace("μ", "u").replace("−", "-")
    # Case matters only where it can tell milli from mega, or pico from peta.
    keeps_case = len(key) > 1 and key[0] in "mMpP" and key.lower() not in {"pa", "ppm", "ppb", "ppma"}
    return key[0] + key[1:].lower() if keeps_case else key.lower()


def _is_absurd(reading: str) -> bool:
    exponent = reading.lower().partition("e")[2]
    # Decimal itself overflows on an exponent of many digits.
    return abs(int(exponent or 0)) > 1000 or abs(Decimal(reading).adjusted()) > MAX_EXPONENT


def excerpt(text: str) -> str:
    """Shorten a user's text and blank its unprintable characters, for quoting in a message."""
    printable = "".join(char if char.isprintable() else " " for char in text[:30])
    return printable + "…" if len(text) > 30 else printable
