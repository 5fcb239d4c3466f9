import json
import subprocess
import sys

import numpy as np
import pytest

from calibrations.framework.recompute import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from calibrations.procedures.xrd.computations.lattice import LATTICE
from labqa.exceptions import InputError
from tests.calibrations.procedures.xrd import corundum
from tests.calibrations.procedures.xrd.corundum import INDICES, TWO_THETA_DEG, peaks
from tests.shared import shared_file

SRM_1976 = {
    "a_angstrom": 4.758846,
    "expanded_a_angstrom": 0.000109,
    "c_angstrom": 12.99306,
    "expanded_c_angstrom": 0.000238,
}


def computed(**changes):
    return LATTICE(corundum.INPUT | {"trials": 20_000} | changes)


def estimated(**changes):
    return LATTICE.estimate(LATTICE.parse(corundum.INPUT | changes))


def codes(findings):
    return [each.code for each in findings]


def refusal(**changes):
    with pytest.raises(InputError) as caught:
        computed(**changes)
    return str(caught.value)


def chosen(*numbers):
    return [corundum.INPUT["peaks"][number] for number in numbers]


@pytest.mark.parametrize("number", range(5))
def test_acceptance_case(number):
    case = json.loads(shared_file("cases/xrd.json").read_text("utf-8"))[number]
    given = LATTICE.parse(case["input"])
    for result, findings in (LATTICE.function(given), LATTICE.estimate(given)):
        for key, want in case["expect"].items():
            assert getattr(result, key) == (
                pytest.approx(want[0], abs=want[1]) if isinstance(want, list) else want
            )
        assert findings == []
        assert len(result.model_dump_json()) < 8000


@pytest.mark.parametrize(("scenario", "printed"), [("well-aligned", 0.00099), ("poorly-aligned", 0.0014)])
def test_scenarios_give_the_papers_uncertainty_of_a(scenario, printed):
    result, _ = computed(scenario=scenario)
    assert result.expanded_a_angstrom == pytest.approx(printed, rel=0.03)
    assert result.dominant_source == "displacement_mm"


@pytest.mark.slow
def test_contributions_and_sweep_agree_with_plain_numpy():
    found = computed(scenario="well-aligned", trials=50_000)[0].uncertainty
    draws = corundum.well_aligned_draws(np.random.default_rng(1), 50_000)

    def expanded_c(*scales):
        edges = corundum.plain_edges(*(scale * each for scale, each in zip(scales, draws, strict=True)))
        return pytest.approx(np.ptp(np.quantile(edges[:, 1], [0.025, 0.975])) / 2, rel=0.02)

    c = found.edges["c"]
    assert list(c.contributions_angstrom.values()) == [expanded_c(*alone) for alone in np.eye(6)]
    assert found.sweep_displacement_mm[::7] == [0.01, 0.5]
    assert c.sweep_angstrom[::7] == [expanded_c(1, scale, 1, 1, 1, 1) for scale in (0.1, 5)]
    centres = c.histogram.first_centre_angstrom + c.histogram.bin_width_angstrom * np.arange(31)
    assert centres @ c.histogram.fractions == pytest.approx(corundum.C_ANGSTROM, abs=0.0001)


@pytest.mark.parametrize("refined", [False, True])
def test_estimate_is_close_to_monte_carlo(refined):
    own = {"zero_offset_deg": {"distribution": "normal", "standard_deviation": 0.01}}
    options = {
        "scenario": "poorly-aligned",
        "uncertainty": own,
        "refine_displacement": refined,
        "trials": 50_000,
    }
    full, quick = computed(**options)[0].uncertainty, estimated(**options)[0].uncertainty
    assert (full.method, full.seed, quick.method, quick.seed) == ("monte-carlo", 1, "linearised", None)
    assert full.sources["zero_offset_deg"].standard_uncertainty == 0.01
    for axis in "ac":
        slow, fast = full.edges[axis], quick.edges[axis]
        assert fast.expanded_angstrom == pytest.approx(slow.expanded_angstrom, rel=0.015)
        assert fast.contributions_angstrom == pytest.approx(slow.contributions_angstrom, rel=0.015)
        assert fast.sweep_angstrom == pytest.approx(slow.sweep_angstrom, rel=0.015)


def test_refined_displacement_is_no_source_and_has_no_sweep():
    found = computed(scenario="well-aligned", refine_displacement=True, absorption_per_mm=None)[0].uncertainty
    assert list(found.sources) == ["wavelength_angstrom", "radius_mm", "zero_offset_deg", "peak_position_deg"]
    assert found.sweep_displacement_mm == found.edges["a"].sweep_angstrom == []


def test_progress_rises_to_one():
    fractions = []
    LATTICE.function(
        LATTICE.parse(corundum.INPUT | {"scenario": "well-aligned", "trials": 1000}), fractions.append
    )
    assert fractions == sorted(set(fractions))
    assert fractions[-1] == 1


def numbers_in(value):
    if isinstance(value, dict | list | tuple):
        return [
            x for each in (value.values() if isinstance(value, dict) else value) for x in numbers_in(each)
        ]
    return [value] if isinstance(value, float) else []


def test_last_digit_noise_leaves_a_result_that_still_recomputes():
    options = {"scenario": "well-aligned", "certified": SRM_1976, "refine_displacement": True}
    first, second = (computed(peaks=peaks(TWO_THETA_DEG * scale), **options)[0] for scale in (1, 1 + 1e-14))
    expected = pytest.approx(numbers_in(first.model_dump()), rel=RELATIVE_TOLERANCE, abs=ABSOLUTE_TOLERANCE)
    assert numbers_in(second.model_dump()) == expected


@pytest.mark.slow
def test_computing_needs_neither_scipy_nor_django():
    script = (
        "import json, sys; from calibrations.procedures.xrd.computations.lattice import LATTICE;"
        "LATTICE(json.load(sys.stdin)); assert not {'scipy', 'django'} & set(sys.modules)"
    )
    given = corundum.INPUT | {"scenario": "well-aligned", "trials": 1000, "certified": SRM_1976}
    subprocess.run([sys.executable, "-c", script], input=json.dumps(given), text=True, check=True)


def test_verification_gives_deviation_and_en():
    certified = SRM_1976 | {"a_angstrom": 4.757646, "expanded_a_angstrom": 0.0005}
    result, findings = estimated(scenario="well-aligned", certified=certified)
    a = result.verification["a"]
    assert (a.deviation_angstrom, a.deviation_ppm) == pytest.approx((0.0012, 252.2), rel=0.001)
    assert a.en == pytest.approx(0.0012 / np.hypot(0.000971, 0.0005), rel=0.005)
    assert codes(findings).count("en-above-one") == 1


def test_no_uncertainty_gives_no_en():
    result, findings = computed(certified=SRM_1976)
    assert (result.expanded_a_angstrom, result.verification["a"].en, codes(findings)) == (
        None,
        None,
        ["no-uncertainty"],
    )


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize(
    ("offset_deg", "misaligned"), [(0, False), (0.014, False), (-0.016, True), (0.4, True)]
)
def test_zero_error_is_misalignment_but_displacement_is_not(refined, offset_deg, misaligned):
    angles = corundum.measured_deg(displacement_mm=0.1) + offset_deg
    result, findings = computed(peaks=peaks(angles), certified=SRM_1976, refine_displacement=refined)
    assert (result.zero_error_deg, result.misalignment_deg) == pytest.approx(
        (offset_deg, abs(offset_deg)), abs=0.0006, rel=0.01
    )
    assert ("misalignment" in codes(findings)) == misaligned


def test_short_range_gives_no_zero_error():
    assert computed(peaks=chosen(0, 1, 2, 3, 4), certified=SRM_1976)[0].zero_error_deg is None


def test_displaced_specimen_is_not_taken_for_a_wrong_index():
    (found,) = computed(peaks=peaks(corundum.measured_deg(displacement_mm=1.0)))[1]
    assert (found.code, found.values) == ("unrefined-displacement", {"size": "+1.00"})


def test_poorly_aligned_instrument_can_be_recorded_without_a_question():
    errors = np.random.default_rng(1).uniform(-0.05, 0.05, 22) + 0.02
    assert codes(computed(peaks=peaks(TWO_THETA_DEG + errors))[1]) == ["misalignment"]


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize("number", range(22))
def test_wrong_index_is_named(number, refined):
    indices = [(h + 1, k, el) if place == number else (h, k, el) for place, (h, k, el) in enumerate(INDICES)]
    message = refusal(peaks=peaks(TWO_THETA_DEG, indices), refine_displacement=refined)
    assert message.startswith(f"peaks.{number}: The peak at")


def test_swapped_neighbours_are_both_named():
    indices = [*INDICES[:10], INDICES[11], INDICES[10], *INDICES[12:]]
    assert "(1 1 9), (1 0 10) do not fit" in refusal(peaks=peaks(TWO_THETA_DEG, indices))


def test_slightly_wrong_angle_is_questioned():
    _, findings = computed(peaks=peaks(TWO_THETA_DEG + 0.2 * np.eye(22)[5]))
    assert (findings[0].code, findings[0].severity, findings[0].field) == (
        "suspect-peak",
        "question",
        "peaks.5",
    )


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"peaks": chosen(2, 9, 19, 3)}, "unchecked-peak"),
        ({"peaks": chosen(0, 1, 2, 3, 3, 2)}, "repeated-reflection"),
        ({"peaks": chosen(0, 1, 2, 3, 4), "refine_displacement": True}, "poorly-determined"),
        ({"peaks": peaks(corundum.measured_deg(0.8)), "refine_displacement": True}, "large-displacement"),
        ({"wavelength_angstrom": 1.54184, "certified": SRM_1976}, "far-from-certificate"),
    ],
)
def test_doubtful_input_gets_a_finding(changes, code):
    assert code in codes(computed(**changes)[1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"peaks": []}, "finding a, c takes at least 2 different reflections, not 0"),
        (
            {"peaks": chosen(0, 1, 1), "refine_displacement": True},
            "a, c, D takes at least 3 different reflections, not 2",
        ),
        ({"peaks": chosen(2, 9, 19)}, "None of these reflections depends on c"),
        ({"peaks": chosen(0, 5)}, "cannot tell a, c apart"),
        ({"peaks": [{"hkl": [0, 0, 0], "two_theta_deg": 30}]}, "peaks.0.hkl: (0 0 0) is not a reflection"),
        ({"system": "tetragonal"}, "Check the crystal system"),
        ({"peaks": peaks(TWO_THETA_DEG / 2)}, "fit no one cell"),
        (
            {"wavelength_angstrom": 1.788996, "certified": SRM_1976},
            "wavelength_angstrom: These peaks fit the certified cell with Cu Kα",
        ),
        (
            {"certified": {"a_angstrom": 4.9134, "c_angstrom": 5.4052}},
            "certified: These peaks give c = 12.9931 Å",
        ),
        ({"certified": {"a_angstrom": 5.431179}}, "certified.c_angstrom: The certificate gives no c"),
        (
            {"uncertainty": {"displacement_mm": {"half_width": 100}}},
            "uncertainty.displacement_mm: A width of 100",
        ),
        (
            {"uncertainty": {"radius_mm": {"distribution": "normal", "half_width": 1}}},
            "radius_mm.standard_deviation",
        ),
        ({"trials": 10**7 + 1}, "trials"),
    ],
)
def test_unusable_input_is_refused_with_its_cause(changes, words):
    assert words in refusal(**changes)
