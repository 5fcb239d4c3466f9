"""Single cells: their addresses, what they look like, and refusals that name them."""

import re
import unicodedata

from labqa.dates import AmbiguousDate, is_date
from labqa.exceptions import InputError, PlacedError, gettext_noop
from labqa.numbers import POWER_OF_TEN, UNCERTAINTY, AmbiguousNumber, to_ascii

_STARTS_AS_NUMBER = re.compile(r"\s*'?[-+−–－＋]?[.,]?\d")
_LOST_VALUE = re.compile(r"#.*|[-+]?(inf(inity)?|nan)|n\.?/?a\.?|null|none", re.IGNORECASE)
# 2θ and "1st run" begin with a digit too, and are headings.
_VALUE = re.compile(
    r"(?:['*~≈]|[<>≤≥]=?|ca\.?|approx\.?)? ?[-+]?[.,]?\d[-+\d.,:/' eE]*(?<![eE])"
    r"(?!θ|st\b|nd\b|rd\b|th|-?theta)(?:\S{0,6}|counts/s|at(?:oms)?/cm\S{1,2})",
    re.IGNORECASE,
)
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/?[AV]|#+)")
ANY_DIGIT = str.maketrans("123456789", "000000000")
UNIT = re.compile(
    r"[(\[].*[)\]]|/|[%°℃Å]|°C|%RH|[µμunmc]m|[µμu]in|[hkm]?Pa|m?bar|m?Torr|[km]?eV|[munµμp]A|pp[mb]a?|cps|deg"
    r"|(1/|at(oms)?/)?cm(\^?-?[123]|⁻?[¹²³])?",
    re.IGNORECASE,
)


class StoredNumber(str):
    """A workbook's own number, whose point is a decimal point whatever the text cells around it use."""

    __slots__ = ()


def column_name(column: int) -> str:
    """
    >>> column_name(0), column_name(25), column_name(26)
    ('A', 'Z', 'AA')
    """
    before, last = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + last)


def plain_text(text: str) -> str:
    """Normalise accents and spaces, so that names which look alike are equal however they were stored."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def starts_as_number(cell: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(cell))


def is_lost_value(cell: str) -> bool:
    return bool(_LOST_VALUE.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    """A number, a date or a time, or what stands for a lost one, as opposed to a name or a heading."""
    if cell.startswith("#"):
        return bool(_SPREADSHEET_ERROR.fullmatch(cell))
    if len(cell) > 80 or not any(map(str.isdigit, cell)):
        return is_lost_value(cell)
    plain = to_ascii(cell)
    return bool(_VALUE.fullmatch(plain) or _VALUE.fullmatch(_bare(plain))) or is_date(cell)


def _bare(text: str) -> str:
    """Strip a number of its power of ten and of any uncertainty after it.

    >>> _bare("1.23 µm ± 0.02 µm"), _bare("(1.2 ± 0.1) × 10⁻⁸"), _bare("1.2 × 10⁻⁸ Pa")
    ('1.23 µm', '1.2', '1.2 Pa')
    """
    value, *rest = UNCERTAINTY.split(text, maxsplit=1)
    return POWER_OF_TEN.sub("", value.removeprefix("(") if rest else value)


def seems_cut(cell: str, above: list[str]) -> bool:
    """Whether a file's very last cell lacks the decimals or the exponent that all cells above it have.

    >>> seems_cut("1.4", ["1.2E-08", "9.0E-09"]), seems_cut("1.4", ["1.25", "1.31"])
    (True, False)
    """

    def ending(text: str) -> str:
        return text.strip().lower().translate(ANY_DIGIT).replace("+", "-").lstrip("-0")

    last, endings = ending(cell), [ending(each) for each in above if starts_as_number(each)]
    if len(endings) > 1 and all(re.search("e-?0", each) for each in endings):
        # Decimals may be dropped for being zeros, but an exponent never is.
        exponents = {len(each.partition("e")[2]) for each in endings}
        is_short = len(last.partition("e")[2]) < min(exponents)
        return is_short and starts_as_number(cell) and cell.strip() != "0"
    return len(endings) >= 20 and all(each.startswith(last) and each != last for each in endings)


class AmbiguousColumns(InputError):
    """The headings and the values under them can be paired in two ways."""


class CellError(PlacedError):
    """A refusal with its row and column."""

    def __init__(self, cause: InputError, row: int, column: int) -> None:
        text = gettext_noop("Row {row}, column {column}: {why}")
        super().__init__(text, cause, row=row + 1, column=column_name(column))
        self.row, self.column = row, column

    @property
    def asks(self) -> str:
        """Return the option that would decide the cell, if it can be read in two ways."""
        options = {AmbiguousNumber: "decimal", AmbiguousDate: "date_order", AmbiguousColumns: "separator"}
        return options.get(type(self.cause), "")
