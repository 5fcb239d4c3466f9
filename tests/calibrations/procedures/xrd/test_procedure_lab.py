"""A diffractometer's settings, schedule and standards."""

import pytest

from calibrations.framework.context import Standard
from calibrations.procedures.xrd.settings import ScheduleForm, SettingsForm
from calibrations.procedures.xrd.standards import certified_cell
from labqa.exceptions import InputError
from tests.calibrations.procedures.xrd.diffractometer import (
    OWN_MODEL,
    SCHEDULE,
    SETTINGS,
    SRM_1976,
)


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
