"""`ion-gauge`. Expected values are ASTM E296's examples, or are worked out by hand."""

import pytest

from calibrations.procedures.ion_gauge.computations import READING
from labqa.exceptions import InputError

BASE = {"ion_current_a": 1e-8, "sensitivity_a_per_pa": 0.1}
COLD_CHAMBER = {"calibration_gauge": 300, "calibration_chamber": 300, "gauge": 300, "chamber": 77}


def result(**more):
    return READING(BASE | more)[0]


def codes(**more):
    return [each.code for each in READING(BASE | more)[1]]


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def test_the_practices_mixture_with_its_misprint_mended():
    parts = [("He", 0.8, 0.2, "measured"), ("Ar", 0.1, 1.3, "maker"), ("N2", 0.1, 1, None)]
    found = result(
        composition=[
            dict(zip(("gas", "fraction", "relative_sensitivity", "origin"), each, strict=True))
            for each in parts
        ]
    )
    assert (found.equivalent_nitrogen_pressure_pa, found.pressure_pa) == (close(1e-7), close(1e-8 / 3.9e-2))
    assert (found.pressure_mbar, found.pressure_torr) == (close(2.564103e-9), close(1.923235e-9))
    assert [each.origin for each in found.factors] == ["measured", "maker", "definition"]


@pytest.mark.parametrize(
    ("gas", "section"), [("C4H10", 26.64), ("C₄H₁₀", 26.64), ("water", 5.29), ("CH3(CH2)2CH3", 26.64)]
)
def test_a_missing_factor_is_estimated_and_says_so(gas, section):
    found, findings = READING(BASE | {"composition": [{"gas": gas, "fraction": 1}]})
    assert (found.gas_factor, found.factors[0].origin) == (close(section / 7.68), "cross-sections")
    assert [each.code for each in findings] == ["factor-estimated"]


def test_an_enclosed_gauge_on_a_cold_chamber():
    found = result(temperatures_k=COLD_CHAMBER)
    assert (found.temperature_factor, found.concentration_ratio) == (close(0.506623), close(1.973855))
    # The gauge is as it was calibrated, so it holds p/kT at 300 K, and the flux is that at 300 K.
    assert found.gauge_concentration_per_m3 == close(2.414324e13)
    assert found.concentration_per_m3 == close(2.414324e13 * 1.973855)
    assert found.equivalent_nitrogen_flux_per_m2_s == close(2.414324e13 * 476.17 / 4, 1e-4)


def test_a_nude_gauge_measures_concentration():
    given = {"ion_current_a": 1e-8, "concentration_sensitivity_a_m3": 4e-22, "gauge": {"enclosure": "nude"}}
    found, _ = READING(given | {"temperatures_k": {"calibration_chamber": 300, "chamber": 77}})
    assert (found.equivalent_nitrogen_concentration_per_m3, found.concentration_per_m3) == (
        close(2.5e13),
        close(2.5e13),
    )
    assert (found.pressure_pa, found.temperature_factor) == (close(2.5e13 * 1.380649e-23 * 77), 1)
    assert found.standard_equivalent_nitrogen_pressure_pa == close(2.5e13 * 1.380649e-23 * 296)
    assert found.equivalent_nitrogen_flux_per_m2_s is None


def test_a_partly_enclosed_gauge_is_not_corrected_for_temperature():
    more = {"gauge": {"enclosure": "partly-enclosed"}, "temperatures_k": COLD_CHAMBER}
    assert (result(**more).pressure_pa, codes(**more)) == (close(1e-7), ["temperature-not-corrected"])


def test_an_indicated_pressure_goes_back_through_the_controllers_sensitivity():
    assert READING({"indicated_pressure_torr": 7.6e-7})[0].pressure_pa == close(1.01325e-4)
    given = {
        "indicated_pressure_mbar": 1e-6,
        "controller_sensitivity_a_per_pa": 0.08,
        "sensitivity_a_per_pa": 0.1,
    }
    assert READING(given)[0].pressure_pa == close(8e-5)


def test_another_emission_current_scales_the_sensitivity():
    more = {"emission_current_a": 1e-4, "calibration_emission_current_a": 1e-3}
    assert (result(**more).pressure_pa, codes(**more)) == (close(1e-6), ["other-emission-current"])


def test_the_background_is_not_subtracted():
    assert result(background_current_a=5e-9).pressure_pa == close(1e-7)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"background_current_a": 2.5e-9}, []),
        (
            {"background_current_a": 2.51e-9, "composition": [{"gas": "N2", "fraction": 1}]},
            ["below-gauge-limit"],
        ),
        (
            {"background_current_a": 2.51e-9, "temperatures_k": COLD_CHAMBER | {"chamber": 900}},
            ["below-gauge-limit"],
        ),
        ({"ion_current_a": 0.01}, []),
        ({"ion_current_a": 0.0101}, ["above-range"]),
        ({"since_degas_s": 599, "recovery_time_s": 600}, ["within-recovery-time"]),
        ({"since_degas_s": 600, "recovery_time_s": 600}, []),
        ({"since_degas_s": 600}, ["recovery-time-unknown"]),
        ({"gauge": {"type": "penning"}}, ["outside-cold-cathode-range"]),
        ({"gauge": {"type": "magnetron"}}, []),
        ({"gauge": {"type": "magnetron"}, "ion_current_a": 1.1e-5}, ["outside-cold-cathode-range"]),
        ({"calibrated_range_pa": [1e-6, 1e-2]}, ["outside-calibrated-range"]),
        (
            {"magnetic_field_nearby": True, "ion_source_nearby": True},
            ["magnetic-field-nearby", "ion-source-nearby"],
        ),
        (
            {"composition": [{"gas": "Ar", "fraction": 1, "relative_sensitivity": 1.3}]},
            ["factor-origin-missing"],
        ),
    ],
)
def test_findings(more, expected):
    assert codes(**more) == expected


@pytest.mark.parametrize(
    ("gauge", "blamed"),
    [
        ({"enclosure": "nude", "base_radius_mm": 10, "base_distance_mm": 20.7}, []),
        ({"enclosure": "nude", "base_radius_mm": 10, "base_distance_mm": 20.6}, ["base_distance_mm"]),
        (
            {"enclosure": "nude", "element_diameter_mm": 25, "clearance_mm": 20, "covered_percent": 5},
            ["covered_percent", "clearance_mm"],
        ),
        ({"enclosure": "partly-enclosed", "covered_percent": 95}, ["covered_percent"]),
        (
            {
                "enclosure": "orifice",
                "opening_diameter_mm": 20,
                "opening_length_mm": 2.9,
                "covered_percent": 95,
            },
            [],
        ),
        ({"enclosure": "orifice", "opening_diameter_mm": 20, "opening_length_mm": 3}, ["opening_length_mm"]),
        ({"opening_diameter_mm": 20, "opening_length_mm": 20, "envelope_diameter_mm": 20}, []),
        (
            {"opening_diameter_mm": 20, "opening_length_mm": 19, "envelope_diameter_mm": 19},
            ["opening_length_mm", "opening_diameter_mm"],
        ),
        (
            {"type": "magnetron", "opening_diameter_mm": 24, "opening_length_mm": 100},
            ["opening_diameter_mm", "opening_length_mm"],
        ),
        # Clausing's 0.357 at two diameters, of 58.0 L/s, is 20.7 L/s.
        (
            {
                "type": "magnetron",
                "opening_diameter_mm": 25,
                "opening_length_mm": 50,
                "pumping_speed_l_per_s": 2.05,
            },
            [],
        ),
        (
            {
                "type": "magnetron",
                "opening_diameter_mm": 25,
                "opening_length_mm": 50,
                "pumping_speed_l_per_s": 2.1,
            },
            ["pumping_speed_l_per_s"],
        ),
    ],
)
def test_the_enclosure_is_held_against_the_geometry(gauge, blamed):
    assert [each.field.removeprefix("gauge.") for each in READING(BASE | {"gauge": gauge})[1]] == blamed


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"composition": [{"gas": "N2", "fraction": 0.7}]}, "composition"),
        ({"composition": []}, "composition"),
        ({"composition": [{"gas": "SF6", "fraction": 1}]}, "composition.0.relative_sensitivity"),
        ({"composition": [{"gas": "H20", "fraction": 1}]}, "composition.0.relative_sensitivity"),
        (
            {"composition": [{"gas": "He", "fraction": 1, "origin": "maker"}]},
            "composition.0.relative_sensitivity",
        ),
        ({"indicated_pressure_pa": 1}, "indicated_pressure_pa"),
        ({"ion_current_a": None}, "ion_current_a"),
        ({"ion_current_a": -1e-9}, "ion_current_a"),
        ({"sensitivity_a_per_pa": None}, "sensitivity_a_per_pa"),
        ({"sensitivity_a_per_pa": 0}, "sensitivity_a_per_pa"),
        ({"temperatures_k": COLD_CHAMBER | {"gauge": None}}, "temperatures_k.gauge"),
        ({"temperatures_k": COLD_CHAMBER | {"chamber": -196}}, "temperatures_k.chamber"),
    ],
)
def test_a_refusal_names_its_field(more, field):
    with pytest.raises(InputError) as refused:
        READING(BASE | more)
    assert refused.value.field == field
