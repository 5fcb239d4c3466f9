"""A unit may be typed after a number whose unit is chosen in another field, and must then be the same."""

from decimal import Decimal

import pytest

from calibrations.evaluation.assess import assess
from calibrations.procedures.comparison.definitions.form import DefinitionForm
from calibrations.procedures.ftir.tools.converter import ConverterForm
from calibrations.procedures.ion_gauge.pressures.forms import ReadingForm
from calibrations.procedures.ion_gauge.settings import SettingsForm
from instruments.forms import CertifiedValueForm
from tests.calibrations.procedures.ion_gauge.gauges import SETTINGS, Gauge, comparison


def cleaned(form, name):
    """The field's number, or None if it is refused."""
    return None if name in form.errors else form.cleaned_data[name]


@pytest.mark.parametrize(
    ("typed", "chosen", "is_taken"),
    [
        ("2e-7 mbar", "mbar", True),
        ("2,0E-7Torr", "torr", True),
        ("2×10⁻⁷ hPa", "mbar", True),
        ("2e-7 uA", "µA", True),
        ("2e-7 pA", "pA", True),
        ("2e-7 pA", "Pa", False),
        ("2e-7 Pa", "pA", False),
        ("2e-7 hPa", "Pa", False),
        ("2e-7 mTorr", "torr", False),
        ("2e-7 mA", "A", False),
        ("2e-7 kPa", "Pa", False),
        ("2e-7 mbar", "", False),
    ],
)
def test_a_gauge_reading(lab, typed, chosen, is_taken):
    form = ReadingForm({"reading": typed, "unit": chosen})
    assert cleaned(form, "reading") == (Decimal("2e-7") if is_taken else None)


def test_a_pressure_report_names_its_unit_once(lab):
    gauge = Gauge(lab)
    gauge.calibrate("2025-01-10")
    report = gauge.report({"reading": "2e-7 mbar", "unit": "mbar", "measured_at": "2025-02-01T12:00"})
    assert report.subject == "2e-7 mbar"


@pytest.mark.parametrize(
    ("run_type", "entry", "refused"),
    [
        (
            "ion-gauge-calibration",
            comparison(1)
            | {"unit": "nA", "points.0.reference": "1e-5 Pa", "points.0.gauge": "1e-5 nA"}
            | {"points.1.reference": "1e-4 nA", "points.1.gauge": "1e-4 Pa", "base.reference": "0 Pa"},
            ["points.1.reference", "points.1.gauge"],
        ),
        (
            "ion-gauge-emission",
            {"unit": "nA", "points.0.emission_ma": "1 mA", "points.0.gauge": "1 nA"}
            | {"points.1.emission_ma": "100 nA", "points.1.gauge": "1 mA"},
            ["points.1.emission_ma", "points.1.gauge"],
        ),
    ],
)
def test_each_column_of_a_gauges_grid_has_its_own_unit(lab, run_type, entry, refused):
    run = lab.draft(run_type, entry, when="2025-01-10", combination=Gauge(lab).combination)
    assert list(assess(run).form.errors) == refused


@pytest.mark.parametrize(("chosen", "expected"), [("1/torr", 11), ("1/mbar", None), ("A/torr", None)])
def test_a_controllers_sensitivity(chosen, expected):
    form = SettingsForm(SETTINGS | {"sensitivity": "11/Torr", "sensitivity_unit": chosen})
    assert cleaned(form, "sensitivity") == expected


@pytest.mark.parametrize(
    ("typed", "chosen", "expected"),
    [
        ("18 ppma", "", 18),
        ("18 ppmw", "ppma", None),
        ("9.4 × 10¹⁷ atoms/cm³", "atoms-per-cm3", Decimal("9.4e17")),
        ("9.4e17 cm-3", "atoms-per-cm3", Decimal("9.4e17")),
        ("9.4e17 cm-3", "ppma", None),
    ],
)
def test_an_oxygen_content(typed, chosen, expected):
    assert cleaned(ConverterForm({"oxygen": typed, "unit": chosen}), "oxygen") == expected


@pytest.mark.parametrize(
    ("typed", "basis", "expected"),
    [
        ("2 mg", "absolute", 2),
        ("2 g", "absolute", None),
        ("2 %", "absolute", None),
        ("2 %", "percent-of-reading", 2),
        ("2 mg", "percent-of-reading", None),
    ],
)
def test_the_size_of_an_uncertainty_component(typed, basis, expected):
    form = DefinitionForm({"unit": "mg", "components.0.size": typed, "components.0.basis": basis})
    assert "components.0.basis" not in form.errors
    assert cleaned(form, "components.0.size") == expected


@pytest.mark.parametrize("name", ["value", "uncertainty"])
@pytest.mark.parametrize(
    ("typed", "unit", "expected"),
    [
        ("2.01 um", "µm", "2.01"),
        ("2.01 nm", "µm", None),
        ("2.01 mm", "m", None),
        ("2.01 µm", "", None),
        ("2.01", "1", "2.01"),
    ],
)
def test_a_certified_value(name, typed, unit, expected):
    form = CertifiedValueForm({name: typed, "unit": unit, "k": "2"})
    assert cleaned(form, name) == (expected and Decimal(expected))
