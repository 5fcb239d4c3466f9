"""`ion-gauge-calibration`, the settings that feed it, and the comparison of two."""

import pytest
from GTC import type_a, type_b, ureal
from GTC.reporting import k_factor

from calibrations.framework.context import Standard
from calibrations.procedures.ion_gauge.computations import CALIBRATION
from calibrations.procedures.ion_gauge.settings import SettingsForm, controller_a_per_pa
from calibrations.procedures.ion_gauge.standards import certified
from calibrations.procedures.ion_gauge.tools.before_after import shift_between
from labqa.exceptions import InputError
from tests.calibrations.procedures.ion_gauge.gauges import PRESSURES_PA, SETTINGS


def given(sensitivities=(1e-4,) * 4, **more):
    points = [
        {"reference_pa": p, "ion_current_a": k * p} for p, k in zip(PRESSURES_PA, sensitivities, strict=True)
    ]
    return {"points": points, "reference": {"expanded_percent": 4}, **more}


def test_sensitivity_linearity_and_budget_agree_with_gtc():
    widths = {"reference_drift": 2, "readout": 0.5}
    result, findings = CALIBRATION(
        given((0.97e-4, 0.99e-4, 1e-4, 1.04e-4), half_widths_percent=widths, emission_current_a=1e-3)
    )
    error = (
        type_a.estimate([-3, -1, 0, 4]) + ureal(0, 2) + sum(ureal(0, type_b.uniform(a)) for a in (4, 2, 0.5))
    )
    assert (
        result.sensitivity_a_per_pa,
        result.sensitivity_per_pa,
        result.linearity_percent,
    ) == pytest.approx((1e-4, 0.1, 4))
    assert (result.combined_percent, result.expanded_percent) == pytest.approx(
        (error.u, error.u * k_factor(error.df))
    )
    assert findings == []


def test_base_readings_and_the_references_correction_are_applied():
    points = [{"reference_pa": p + 1e-7, "ion_current_a": 1.1e-4 * p + 5e-11} for p in PRESSURES_PA]
    more = {
        "base_reference_pa": 1e-7,
        "base_ion_current_a": 5e-11,
        "reference": {"expanded_percent": 4, "correction_factor": 1.1},
    }
    result, _ = CALIBRATION({"points": points, **more})
    assert (result.sensitivity_a_per_pa, result.linearity_percent) == (
        pytest.approx(1e-4),
        pytest.approx(0, abs=1e-9),
    )


def test_a_power_law_shows_in_the_exponent_and_fails_the_linearity():
    result, _ = CALIBRATION(given([1e-4 * p**0.1 for p in PRESSURES_PA], linearity_limit_percent=10))
    assert (result.exponent, result.linear, result.if_applied) == (
        pytest.approx(1.1),
        False,
        "out-of-tolerance",
    )


@pytest.mark.parametrize(
    ("gain", "verdict"),
    [(1.09, "in-tolerance"), (1.1, "recalibrate"), (0.84, "recalibrate"), (0.83, "out-of-tolerance")],
)
def test_the_change_is_judged_with_its_uncertainty(gain, verdict):
    result, _ = CALIBRATION(
        given([gain * 1e-4] * 4, in_use={"sensitivity_a_per_pa": 1e-4}, tolerance_percent=20)
    )
    assert (result.change_percent, result.change_expanded_percent) == pytest.approx(
        (100 * gain - 100, 3.919928 * gain)
    )
    assert (result.as_found, result.if_applied) == (verdict, "in-tolerance")


@pytest.mark.parametrize(
    ("enclosure", "ratio"), [("tubulated", 300 / (363 * 330) ** 0.5), ("nude", 300 / 330)]
)
def test_a_warmer_day_is_no_change_of_the_gauge(enclosure, ratio):
    in_use = {"sensitivity_a_per_pa": 1e-4, "gauge_k": 300, "chamber_k": 300}
    result, _ = CALIBRATION(
        given([ratio * 1e-4] * 4, in_use=in_use, gauge_k=363, chamber_k=330, gauge={"enclosure": enclosure})
    )
    assert result.change_percent == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (given((1e-4, 1e-3, 1e-4, 1e-4)), ("odd-point", "points.1.ion_current_a")),
        (given(in_use={"sensitivity_a_per_pa": 1e-2}), ("odd-sensitivity", "")),
        (given(chamber_k=23), ("odd-temperature", "chamber_k")),
        (given(background_current_a=3e-10), ("below-gauge-limit", "points.0.ion_current_a")),
        (given(base_reference_pa=2e-6), ("near-base-pressure", "points.0.reference_pa")),
    ],
)
def test_slips_and_departures_are_found(data, expected):
    assert [(each.code, each.field) for each in CALIBRATION(data)[1]] == [expected]


def test_a_point_at_the_base_pressure_is_refused():
    with pytest.raises(InputError, match=r"points\.0\.reference_pa"):
        CALIBRATION(given(base_reference_pa=1e-5))


@pytest.mark.parametrize(
    ("same", "expanded", "significant"),
    [(True, 2.1 * (2 / 3) ** 0.5, True), (False, 2.1 * (8 + 2 / 3) ** 0.5, False)],
)
def test_one_reference_cancels_between_two_calibrations(same, expanded, significant):
    both = [given([k] * 4, half_widths_percent={"readout": 1}) for k in (1e-4, 1.05e-4)]
    shift = shift_between(*((CALIBRATION.parse(each), CALIBRATION(each)[0]) for each in both), same)
    assert (shift.change_percent, shift.expanded_percent, shift.is_significant) == (
        pytest.approx(5),
        pytest.approx(expanded),
        significant,
    )


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            {"quantity": "Correction factor", "value": "1.25", "uncertainty": "0.05", "k": "2.1"},
            (1.25, 4, 2.1, []),
        ),
        ({"quantity": "Standard uncertainty", "value": "1.5", "unit": "%"}, (1, 1.5, 1, [])),
        ({"quantity": "Calibration factor", "value": "0.9"}, (1, None, 2, ["Calibration factor"])),
    ],
)
def test_the_references_certificate(row, expected):
    assert tuple(vars(certified(Standard(1, "REF", "", [row]))).values()) == expected


@pytest.mark.parametrize(
    ("stated", "unit", "expected"),
    [("10", "1/torr", 7.500617e-5), ("10", "1/mbar", 1e-4), ("1,5", "A/mbar", 0.015)],
)
def test_the_controllers_sensitivity_in_any_unit(stated, unit, expected):
    form = SettingsForm(SETTINGS | {"sensitivity": stated, "sensitivity_unit": unit})
    assert form.is_valid()
    assert controller_a_per_pa(form.values()) == pytest.approx(expected)


def test_a_cold_cathode_needs_its_voltage_and_a_sensitivity_in_amperes():
    assert set(SettingsForm(SETTINGS | {"type": "penning"}).errors) == {"anode_voltage_v", "sensitivity_unit"}


def test_the_record_says_what_the_geometry_shows():
    def geometry(**more):
        return dict(SettingsForm.describe(SETTINGS | more))["Geometry"]

    assert geometry().startswith("Not checked")
    assert geometry(opening_diameter_mm="25", opening_length_mm="60") == "Agrees with the enclosure"
    assert "at least as long as wide" in geometry(opening_diameter_mm="25", opening_length_mm="6")
