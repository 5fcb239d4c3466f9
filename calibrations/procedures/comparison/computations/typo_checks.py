"""Readings that were most likely mistyped. Each must be mended or confirmed."""

from collections.abc import Iterator
from fractions import Fraction
from statistics import median

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.comparison import exact
from labqa.exceptions import gettext_noop

from .measured import Measured
from .numerals import numeral

#: An error or a range of errors is suspect beyond these multiples of δ.
FAR, WIDE = 10, 2
OFF_NOMINAL = Fraction(5, 100)


def _off_nominal(measured: Measured) -> Iterator[Finding]:
    nominal, unit = exact(measured.point.nominal), measured.inputs.unit
    allowed = max(OFF_NOMINAL * abs(nominal), FAR * measured.tolerance)
    fixed = not measured.series.references
    if fixed and measured.stage == "as_left" and measured.point.as_found:
        return
    for index, value in enumerate(measured.series.references or [float(measured.standard)]):
        if abs(exact(value) - nominal) > allowed:
            field = f"points.{measured.index}.pieces" if fixed else measured.field(index, "references")
            text = gettext_noop("The standard's {value} {unit} is far from the test point.")
            yield finding("off-nominal", "question", text, field, value=numeral(value), unit=unit)


def _far(measured: Measured) -> Iterator[Finding]:
    for index, error in enumerate(measured.errors):
        if abs(error) > FAR * measured.tolerance:
            text = gettext_noop("{value} is off by more than {times} times the tolerance.")
            value = numeral(measured.series.readings[index])
            yield finding(
                "far-from-standard", "question", text, measured.field(index), value=value, times=FAR
            )


def _wide(measured: Measured) -> Iterator[Finding]:
    errors = measured.errors
    if max(errors) - min(errors) > WIDE * measured.tolerance:
        centre = median(errors) if len(errors) > 2 else 0
        odd = errors.index(max(errors, key=lambda error: abs(error - centre)))
        text = gettext_noop("{value} differs from another reading by more than twice the tolerance.")
        value = numeral(measured.series.readings[odd])
        yield finding("wide-scatter", "question", text, measured.field(odd), value=value)


def check_typos(measured: Measured) -> list[Finding]:
    """Question the likely typos in a series.

    One typo trips several checks, so only the first that trips is reported.
    """
    return list(_off_nominal(measured)) or list(_far(measured)) or list(_wide(measured))
