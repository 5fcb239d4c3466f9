"""What is easily mistyped is refused or asked about, and binary rounding is not reported as scatter."""

import pytest

from calibrations.procedures.ion_gauge.computations import CALIBRATION, READING
from labqa.exceptions import InputError

SIGNAL = {"ion_current_a": 1e-8, "sensitivity_a_per_pa": 0.1}


def asked(**more):
    return [each.code for each in READING(SIGNAL | more)[1] if each.severity == "question"]


@pytest.mark.parametrize("gas", ["He3", "Ar2", "CH30H", "C2H50H", "N20", "(CH3", "CH3)", "()"])
def test_no_factor_is_estimated_from_a_mistyped_formula(gas):
    with pytest.raises(InputError, match="Give the factor"):
        asked(composition=[{"gas": gas, "fraction": 1}])


def test_n_for_nitrogen_and_celsius_for_kelvin_are_asked_about():
    gases = ("N", "H", "He", "NH3", "C2H5OH")
    assert [gas for gas in gases if asked(composition=[{"gas": gas, "fraction": 1}])] == ["N", "H"]
    warm = {"calibration_gauge": 300, "calibration_chamber": 300, "gauge": 300}
    assert [asked(temperatures_k=warm | {"chamber": each}) for each in (23, 77)] == [["odd-temperature"], []]


def test_points_in_proportion_have_no_scatter():
    points = [{"reference_pa": each, "ion_current_a": 0.8 * each * 1e-4} for each in (1e-5, 3e-4, 7e-3, 1e-2)]
    result, _ = CALIBRATION({"points": points, "reference": {"expanded_percent": 4}})
    assert (result.linearity_percent, result.contributions_percent["scatter"]) == (0, 0)
