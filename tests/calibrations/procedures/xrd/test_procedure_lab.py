"""A diffractometer for the procedure's tests, and its settings, schedule and standards."""

import pytest

from calibrations.framework.context import Standard
from calibrations.procedures.xrd.settings import ScheduleForm, SettingsForm
from calibrations.procedures.xrd.standards import certified_cell
from instruments import workflows as register
from instruments.models import Instrument, ReferenceStandard, StandardCertificate
from labqa.exceptions import InputError
from tests.calibrations.procedures.xrd import corundum
from tests.lab import at

SETTINGS = {"radiation": "cu", "radius_mm": "200.5", "scenario": "well-aligned"}
SCHEDULE = {"tolerance": "0.002", "tolerance_c": "0.008", "decision_rule": "binary", "interval_days": "91"}
#: De Campos's SRM 1976.
SRM_1976 = [
    {"quantity": "a", "value": "4.758846", "unit": "Å", "uncertainty": "0.000109", "k": "2"},
    {"quantity": "c", "value": "1.299306", "unit": "nm", "uncertainty": "0.0000238", "k": "2"},
]
OWN_MODEL = {
    "scenario": "own",
    "half_width_wavelength_angstrom": "0.001",
    "half_width_displacement_mm": "0",
    "half_width_radius_mm": "0",
    "half_width_absorption_per_mm": "0",
    "half_width_zero_offset_deg": "0",
    "half_width_peak_position_deg": "0.0001",
    "peak_position_distribution": "uniform",
}


def add_diffractometer(lab, settings=None, schedule=None):
    instrument = Instrument(asset_number="XRD-01", name="Diffractometer", kind="xrd")
    register.save_instrument(lab.manager, instrument)
    return register.add_combination(
        lab.manager, instrument, "", SETTINGS | (settings or {}), SCHEDULE | (schedule or {})
    )


def certify(lab, standard, values, valid_from):
    certificate = StandardCertificate(
        standard=standard,
        number=f"From {valid_from}",
        issuer="A supplier",
        valid_from=at(valid_from).date(),
        values=values,
    )
    register.add_certificate(lab.manager, certificate, ("scan.pdf", b"%PDF-1.4"))


def add_standard(lab, values=SRM_1976, code="COR-01"):
    standard = register.save_standard(lab.manager, ReferenceStandard(code=code, name="Plate", kind="xrd"))
    certify(lab, standard, values, "2020-01-01")
    return standard


def peak_entry(angles_deg=corundum.TWO_THETA_DEG, indices=corundum.INDICES):
    """The paper's example, as it is typed."""
    entry = {
        "system": "hexagonal",
        "wavelength_angstrom": "1.54056",
        "absorption_per_mm": "1.21",
        "trials": "100000",
    }
    for row, (hkl, angle) in enumerate(zip(indices, angles_deg, strict=True)):
        entry |= {f"peaks.{row}.{name}": str(index) for name, index in zip("hkl", hkl, strict=True)}
        entry[f"peaks.{row}.two_theta_deg"] = f"{angle:.5f}"
    return entry


def test_a_certificate_is_read_in_any_of_three_units_and_at_any_coverage():
    values = [
        {"quantity": "Lattice parameter a", "value": "0.4759", "unit": "nm", "uncertainty": "0.00001"},
        {"quantity": "c₀", "value": "1299.3", "unit": "pm", "uncertainty": "0.02", "k": "1"},
        {"quantity": "Crystallite size", "value": "800", "unit": "nm"},
    ]
    assert certified_cell(Standard(1, "S", "", values)) == {
        "a_angstrom": 4.759,
        "expanded_a_angstrom": 0.0001,
        "c_angstrom": 12.993,
        "expanded_c_angstrom": 0.0004,
    }


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ([], "S has no certified cell"),
        ([{"quantity": "a", "value": "4.759"}], "check the value and its unit"),
        ([{"quantity": "a", "value": "0.4759", "unit": "Å"}], "check the value and its unit"),
        ([SRM_1976[0] | {"uncertainty": "109"}], "in the same unit"),
        ([SRM_1976[0]] * 2, "gives a twice"),
    ],
)
def test_a_certificate_that_gives_no_cell_says_what_to_enter(values, said):
    with pytest.raises(InputError, match=said):
        certified_cell(Standard(1, "S", "", values))


def test_half_widths_belong_to_the_labs_own_model_alone():
    preset = SettingsForm(OWN_MODEL | SETTINGS)
    assert preset.is_valid()
    assert preset.values() == SETTINGS
    own = SettingsForm(SETTINGS | OWN_MODEL | {"half_width_radius_mm": ""})
    assert list(own.errors) == ["half_width_radius_mm"]


def test_a_tolerance_of_zero_is_refused():
    assert list(ScheduleForm(SCHEDULE | {"tolerance_c": "0"}).errors) == ["tolerance_c"]
