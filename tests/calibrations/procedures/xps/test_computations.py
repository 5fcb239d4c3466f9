import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.procedures.xps.computations import BUDGET, CALCULATOR, CHECK, INITIAL, STABILITY
from labqa.exceptions import InputError
from tests.lab import REFERENCES, SCATTER

BASELINE = {"source": "al-mono", "tolerance_ev": 0.2, "repeatability_ev": 0.02, "linearity_error_ev": 0.02}


def codes(findings):
    return {each.code for each in findings}


def seven(centre, scale=1):
    return [centre + scale * each for each in SCATTER]


def initial(source="al-mono", tolerance_ev=0.2, **lines):
    readings = (
        {line: seven(reference) for line, reference in REFERENCES.items()} if source == "al-mono" else {}
    )
    return INITIAL({"source": source, "tolerance_ev": tolerance_ev, "readings_ev": readings | lines})


def check(au=(83.96,), cu=(932.62,), auger=(), **more):
    return CHECK(BASELINE | {"readings_ev": {"au_4f7": au, "cu_2p3": cu, "cu_l3vv": auger}} | more)


@pytest.mark.parametrize("strategy", ["post-acquisition", "mid-scale", "element"])
@given(offset=st.floats(-0.5, 0.5), slope=st.floats(-4e-4, 4e-4))
def test_each_strategy_corrects_a_simulated_instrument_in_closed_loop(strategy, offset, slope):
    def read(true_ev, work_function_increase=0.0):
        return true_ev * (1 + slope) + offset - work_function_increase  # BE = hν − KE − φ

    found, _ = check([read(83.96)], [read(932.62)], strategy=strategy, element_ev=285)
    increase, correction = found.work_function_increase_ev, found.new_correction.model_dump()
    again, _ = check([read(83.96, increase)], [read(932.62, increase)], correction=correction)
    assert list(again.drift_ev.values()) == pytest.approx([0, 0], abs=4e-4)  # what is left is second order
    true_at = {"mid-scale": 508.29, "element": 285}.get(strategy)
    assert increase == (0 if true_at is None else pytest.approx(read(true_at) - true_at, abs=1e-9))


@pytest.mark.parametrize(
    ("source", "middle", "references", "weights"),
    [
        ("al-mono", "ag_3d5", (83.96, 368.21, 932.62), (0.665, 0.335)),
        ("al", "cu_l3vv", (83.95, 567.93, 932.63), (0.430, 0.570)),
        ("mg", "cu_l3vv", (83.95, 334.90, 932.62), (0.704, 0.296)),
        ("mg", "ag_3d5", (83.95, 368.22, 932.62), (0.665, 0.335)),
    ],
)
def test_linearity_error_has_the_weights_of_equations_4_to_6(source, middle, references, weights):
    au, mid, cu = references
    result, _ = initial(
        source, **{"au_4f7": seven(au + 0.1), middle: seven(mid + 0.05), "cu_2p3": seven(cu - 0.2)}
    )
    assert result.linearity_error_ev == pytest.approx(0.05 - weights[0] * 0.1 + weights[1] * 0.2, abs=2e-4)


@pytest.mark.parametrize(("scale", "repeats"), [(2.5, 1), (2.51, 2)])
def test_repeatability_of_exactly_an_eighth_needs_one_round(scale, repeats):
    assert initial(cu_2p3=seven(932.62, scale))[0].repeats_required == repeats


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, set()),
        ({"cu_2p3": seven(932.62, 5)}, set()),
        ({"cu_2p3": seven(932.62, 5.1)}, {"poor-repeatability", "repeatability-above-quarter-tolerance"}),
        ({"ag_3d5": seven(368.25)}, {"not-linear"}),
        ({"ag_3d5": seven(368.237), "tolerance_ev": 0.1}, {"linearity-above-quarter-tolerance"}),
        ({"au_4f7": [83.93, 83.94, 83.95, 83.96, 83.96, 83.98, 83.99]}, {"trend"}),
        ({"tolerance_ev": 0.031}, {"tolerance-not-achievable", "repeatability-above-quarter-tolerance"}),
        ({line: [reference] * 7 for line, reference in REFERENCES.items()}, {"no-scatter"}),
    ],
)
def test_findings_of_an_initial_calibration(options, expected):
    assert codes(initial(**options)[1]) == expected


def test_monochromator_needs_silver():
    with pytest.raises(InputError, match=r"readings_ev.ag_3d5: .* not 0"):
        initial(ag_3d5=[], cu_l3vv=seven(568))


def test_u95_uses_the_rounds_actually_measured():
    one, findings = check(au=[83.96, 83.96], tolerance_ev=0.15)
    two, _ = check(au=[83.96, 83.96], cu=[932.62, 932.62])
    assert (one.u95_ev, two.u95_ev) == pytest.approx((0.078, 0.057), abs=5e-4)  # table 2
    assert codes(findings) == {"too-few-repeats"}


@pytest.mark.parametrize(
    ("auger", "energy", "flagged"),
    [(567.93, 1486.61, False), (568.13, 1486.81, False), (568.14, 1486.82, True), (567.92, 1486.60, True)],
)
def test_xray_energy_is_flagged_outside_its_range(auger, energy, flagged):
    result, findings = check(auger=[auger])
    assert result.xray_energy_ev == pytest.approx(energy, abs=1e-9)
    assert ("xray-energy-shift" in codes(findings)) == flagged


@pytest.mark.parametrize(
    ("reading", "hint"),
    [
        (839.6, "Did you mean 83.96?"),
        (8396, "Did you mean 83.96?"),
        (932.6, "Is it the Cu 2p₃/₂"),
        (85.0, "Is it right?"),
    ],
)
def test_reading_far_from_its_line_is_questioned_but_computed(reading, hint):
    result, findings = check(au=[reading])
    (question,) = [each for each in findings if each.severity == "question"]
    assert (question.field, result.status) == ("readings_ev.au_4f7.0", "out-of-tolerance")
    assert hint in question.message


def test_scope_and_conditions_are_findings():
    settings = {"pass_energy_ev": 200, "retardation_ratio": 9, "resolution_ev": 1.6, "emission_angle_deg": 57}
    conditions = {
        "temperature_c": 21,
        "warm_up_h": 0.5,
        "foil_purity_percent": 99.7,
        "contamination_start_percent": 2,
        "contamination_end_percent": 3.1,
    }
    assert len(check(settings=settings, conditions=conditions)[1]) == 8
    settings = {
        "pass_energy_ev": 199,
        "retardation_ratio": 10,
        "resolution_ev": 1.5,
        "emission_angle_deg": 56,
    }
    conditions |= {
        "warm_up_h": 1,
        "foil_purity_percent": 99.8,
        "contamination_start_percent": 1.9,
        "contamination_end_percent": 3,
    }
    assert check(settings=settings, conditions=conditions)[1] == []


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"source": "cu"}, "source"),
        ({"tolerence_ev": 0.2}, "tolerence_ev"),
        ({"repeatability_ev": -0.01}, "repeatability_ev"),
        ({"au": [float("nan")]}, "readings_ev.au_4f7.0"),
        ({"au": [True]}, "readings_ev.au_4f7.0"),
        ({"cu": []}, "readings_ev.cu_2p3"),
        (
            {"correction": {"strategy": "element", "scale_error": 0, "zero_offset_ev": 0}},
            "correction.element_ev",
        ),
    ],
)
def test_refusal_names_the_field(change, named):
    with pytest.raises(InputError) as refusal:
        check(**change)
    assert refusal.value.field == named


@pytest.mark.parametrize(
    ("tolerance", "rate", "maximum", "recommended"),
    [
        (0.2, 0, None, 4),
        (0.2, None, None, None),
        (0.2, -0.025, 5.709, 3.309),
        (0.2, 0.01, 14.273, 4),
        (0.05, 0.01, 0, 0),
    ],
)
def test_interval_at_the_edges(tolerance, rate, maximum, recommended):
    given = {
        "tolerance_ev": tolerance,
        "repeatability_ev": 0.02,
        "linearity_error_ev": 0.02,
        "repeats": 2,
        "drift_ev_per_month": rate,
    }
    result, _ = BUDGET(given)
    assert (result.max_interval_months, result.recommended_interval_months) == pytest.approx(
        (maximum, recommended), abs=1e-3
    )


def calculate(**more):
    correction = {"strategy": "post-acquisition", "scale_error": 2e-4, "zero_offset_ev": -0.2}
    return CALCULATOR(BASELINE | {"repeats": 2, "correction": correction} | more)


def test_calculator_corrects_and_gives_the_four_uncertainties():
    result, findings = calculate(energies_ev=[285, 1100], expected_drift_ev=0.04)
    assert [each.corrected_ev for each in result.energies] == pytest.approx([284.857, 1100.02])
    assert list(result.uncertainty.model_dump().values()) == pytest.approx(
        [0.02, 0.07, 0.099, 0.0759, 0.25], abs=1e-4
    )
    # |2e-4 E − 0.2| < 0.2 − 0.05727 − 0.04 from E = 486.4 eV up.
    assert result.uncorrected_range_ev == pytest.approx((486.4, 1040), abs=0.1)
    assert codes(findings) == {"outside-calibrated-range"}


def test_peaks_own_repeatability_goes_by_x1_3_and_x1_6():
    uncertainty = calculate(peak_sd_ev=0.05, peak_measurements=5)[0].uncertainty  # t₄ = 2.776
    assert uncertainty.soon_after_calibration_ev == pytest.approx(
        (0.052**2 + 0.024**2 + 0.1388**2) ** 0.5, abs=1e-4
    )
    assert uncertainty.between_calibrations_ev == pytest.approx(0.3388, abs=1e-4)


@pytest.mark.parametrize(
    ("source", "photoelectron", "auger", "xray"),
    [("al", 932.63, 567.93, None), ("mg", 932.62, 334.90, None), ("al-mono", 932.62, 568.02, 1486.70)],
)
def test_copper_has_the_same_auger_parameter_with_every_source(source, photoelectron, auger, xray):
    none = {"strategy": "post-acquisition", "scale_error": 0, "zero_offset_ev": 0}
    result, _ = calculate(
        source=source, correction=none, photoelectron_ev=photoelectron, auger_ev=auger, xray_energy_ev=xray
    )
    assert (result.modified_auger_parameter_ev, result.kinetic_energy_ev) == pytest.approx(
        (1851.31, 918.69), abs=0.011
    )


def test_monochromator_energy_is_never_assumed():
    result, findings = calculate(photoelectron_ev=932.6, auger_ev=568)
    assert (result.modified_auger_parameter_ev, codes(findings)) == (None, {"xray-energy-unknown"})


def study(changes, temperatures=None, hours=None):
    readings = {line: [REFERENCES[line] + each for each in changes] for line in ("au_4f7", "cu_2p3")}
    hours = hours or list(range(len(changes)))
    return STABILITY(
        {
            "source": "al-mono",
            "tolerance_ev": 0.2,
            "elapsed_h": hours,
            "temperature_c": temperatures,
            "readings_ev": readings,
        }
    )


def test_stability_study_finds_the_warm_up():
    result, findings = study([0.2, 0.09, 0.04, 0.01, 0, 0, 0], [21] * 7)
    assert (result.warm_up_h, codes(findings)) == (2, {"warm-up-drift"})
    assert result.peaks["au_4f7"].warm_up_drift_ev == pytest.approx(-0.2)
    json.dumps(result.model_dump(mode="json"), allow_nan=False)


def test_stability_study_finds_the_temperature_coefficient():
    temperatures = [20, 22, 21, 23, 20, 22, 21]
    result, findings = study([0.012 * (each - 21) for each in temperatures], temperatures)
    assert result.peaks["cu_2p3"].temperature_coefficient_ev_per_k == pytest.approx(0.012)
    assert codes(findings) == {"temperature-correlation"}


def test_scale_that_keeps_moving_has_not_settled():
    result, findings = study([0, 0.04, 0.08, 0.12])
    assert (result.warm_up_h, codes(findings)) == (
        None,
        {"not-settled", "temperature-not-recorded", "short-study"},
    )


def test_times_must_rise():
    with pytest.raises(InputError, match=r"elapsed_h\.2"):
        study([0, 0, 0, 0], hours=[0, 1, 1, 2])


def test_slow_steady_drift_has_not_settled_either():
    assert study([0.02 * hour for hour in range(9)])[0].warm_up_h is None
