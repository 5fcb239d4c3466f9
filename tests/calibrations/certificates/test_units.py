import pytest

from calibrations.certificates.dcc.units import forms_of
from calibrations.certificates.dcc.values import quantity
from calibrations.reports.quantities import Quantity, Uncertainty


@pytest.mark.parametrize(
    ("symbols", "dsi"),
    [
        (["µm", "μm", "um"], r"\micro\metre"),
        (["kg"], r"\kilogram"),
        (["°C", "℃", "ºC", "degC"], r"\degreecelsius"),
        (["%", "% RH", "%T"], r"\percent"),
        (["", "1"], r"\one"),
        (["MΩ", "MΩ", "Mohm"], r"\mega\ohm"),
        (["cm⁻¹", "cm-1", "cm^-1", "1/cm"], r"\centi\metre\tothe{-1}"),
        (["m/s²", "m·s⁻²"], r"\metre\second\tothe{-2}"),
        (["mL/min", "ml min-1"], r"\milli\litre\minute\tothe{-1}"),
        (["W/(m·K)"], r"\watt\metre\tothe{-1}\kelvin\tothe{-1}"),
        (["N m", "Nm", "N·m"], r"\newton\metre"),
        (["µS/cm"], r"\micro\siemens\centi\metre\tothe{-1}"),
        (["pF"], r"\pico\farad"),
    ],
)
def test_a_known_unit_is_written_in_the_si(symbols, dsi):
    assert [[form.dsi for form in forms_of(each)] for each in symbols] == [[dsi]] * len(symbols)


@pytest.mark.parametrize(
    "symbol", ["pH", "ft", "pt", "C", "F", "°F", "HRC", "W/m·K", "mm/", "/", "1/", "m^", r"\metre", "毫米"]
)
def test_any_other_is_marked_as_outside_the_si_and_not_guessed_at(symbol):
    assert [form.dsi for form in forms_of(symbol)] == [f"|{symbol}"]


@pytest.mark.parametrize(
    ("symbol", "in_si"), [("psi", 6894.757), ("Torr", 133.3224), ("mbar", 100), ("in", 0.0254)]
)
def test_a_unit_with_a_factor_is_given_in_the_si_too(symbol, in_si):
    """The factors are those printed in NIST SP 811, B.8."""
    [hybrid] = quantity(Quantity("x", "x", 2, symbol, Uncertainty(0.5)))[1:]
    figures = [(float(real[0].text), float(real[2][0][0].text)) for real in hybrid]
    assert figures == [pytest.approx((2 * in_si, 0.5 * in_si)), (2, 0.5)]
    assert hybrid[1][1].text == f"|{symbol}"
