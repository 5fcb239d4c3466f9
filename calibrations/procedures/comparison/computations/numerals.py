"""Values as text. A reading may have more than the twelve digits that `metrology.rounding` trusts."""

from decimal import ROUND_HALF_UP, Context, Decimal

from calibrations.metrology.rounding import MINUS

_WIDE = Context(prec=200, rounding=ROUND_HALF_UP)


def places_in(value: float) -> int:
    return max(0, -int(Decimal(repr(value)).normalize().as_tuple().exponent))


def numeral(value: float, places: int | None = None) -> str:
    """
    >>> numeral(10000000.0001235, 6), numeral(-20.0), numeral(1e-07), numeral(-0.001, 2)
    ('10000000.000124', '−20', '0.0000001', '0.00')
    """
    step = Decimal(1).scaleb(-(places_in(value) if places is None else places))
    number = Decimal(repr(value)).quantize(step, context=_WIDE)
    return f"{MINUS if number < 0 else ''}{number.copy_abs():f}"


def point_name(nominal: float, unit: str, label: str = "") -> str:
    """
    >>> point_name(100.0, "g", "off centre")
    '100 g, off centre'
    """
    return ", ".join(filter(None, [f"{numeral(nominal)} {unit}".strip(), label]))
