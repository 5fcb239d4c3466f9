import json
import math
import re
from decimal import Decimal
from pathlib import Path

import pytest
from GTC import reporting, type_a, type_b, ureal
from hypothesis import given
from hypothesis import strategies as st

from calibrations.procedures.comparison.computations import COMPARISON
from labqa.exceptions import InputError

TWO_SIGMA_PERCENT = 95.44997361036416


def weighed(*readings, value=100, expanded=0.0, **more):
    certified = [{"value": value, "expanded": expanded}]
    return {"nominal": value, "certified": certified, "as_found": {"readings": list(readings)}} | more


def computed(*points, **more):
    usual = {"unit": "g", "resolution": 0.001, "tolerance": {"absolute": 0.1}, "points": list(points)}
    return COMPARISON(usual | more)


def first_point(*points, **more):
    return computed(*points, **more)[0].as_found.points[0]


def codes(*points, **more):
    return [each.code for each in computed(*points, **more)[1]]


def assert_agrees(point, error):
    assert point.error == pytest.approx(error.x, rel=1e-8)
    assert point.standard_uncertainty == pytest.approx(error.u, rel=1e-8)
    assert point.degrees_of_freedom == pytest.approx(error.df, rel=1e-7)
    assert point.expanded == pytest.approx(
        error.u * reporting.k_factor(error.df, TWO_SIGMA_PERCENT), rel=1e-7
    )


def test_stacked_weights_agree_with_gtc():
    shown = [150.004, 150.001, 150.006, 150.002]
    pieces = [{"value": 100.0004, "expanded": 0.0016}, {"value": 49.9998, "expanded": 0.0015, "k": 3}]
    further = [
        {"name": "Buoyancy", "size": 0.0004, "basis": "percent-of-reading"},
        {"name": "Eccentricity", "size": 0.0005, "basis": "percent-of-span", "distribution": "triangular"},
        {"name": "Cycling", "size": 0.0007, "distribution": "arcsine"},
        {"name": "Drift", "size": 0.0012, "distribution": "normal", "k": 2},
    ]
    point = first_point(weighed(*shown, nominal=150, certified=pieces), components=further, span=220)

    shared = ureal(0, 1)  # one influence, on both weights
    weights = (100.0004 + 0.0008 * shared) + (49.9998 + 0.0005 * shared)
    others = [
        type_b.uniform(0.0005),
        type_b.uniform(150.0002 * 4e-6),
        type_b.triangular(220 * 5e-6),
        type_b.arcsine(0.0007),
        0.0006,
    ]
    assert_agrees(point, type_a.estimate(shown) - weights + sum(ureal(0, u) for u in others))


CORRECTIONS = [
    {"at": 100, "correction": -0.03, "expanded": 0.04},
    {"at": 0, "correction": 0.01, "expanded": 0.02},
]


def beside(nominal, references, readings):
    return {"nominal": nominal, "as_found": {"references": references, "readings": readings}}


def test_a_standard_that_is_read_agrees_with_gtc():
    references, shown = [24.9, 25.0, 25.1], [25.0, 25.2, 25.2]
    point = first_point(
        beside(25, references, shown), corrections=CORRECTIONS, resolution=0.1, tolerance={"absolute": 1}
    )
    # A quarter of the way from 0 to 100: the correction is 0.000, and its u is 0.0125.
    differences = type_a.estimate([a - b for a, b in zip(shown, references, strict=True)])
    assert_agrees(point, differences - ureal(0, 0.0125) + ureal(0, type_b.uniform(0.05)))


def test_a_correction_is_added_to_the_standard_and_a_shared_drift_is_no_scatter():
    point = first_point(beside(75, [74.9, 75.1], [74.95, 75.15]), corrections=CORRECTIONS)
    assert (point.correction, point.standard, point.error, point.standard_deviation) == (
        -0.02,
        74.98,
        0.07,
        0,
    )


def test_beyond_its_certificate_a_standard_keeps_the_nearest_correction():
    result, findings = computed(beside(110, [110], [110, 110]), corrections=CORRECTIONS)
    assert (result.as_found.points[0].error, [each.code for each in findings]) == (
        0.03,
        ["beyond-certificate"],
    )
    assert codes(beside(100, [101], [101, 101]), corrections=CORRECTIONS) == []


def test_a_single_reading_takes_the_widest_scatter_of_the_other_points():
    wide = [100.01, 100.03, 100.02]
    point = first_point(weighed(20.01, value=20), weighed(50, 50.001, value=50), weighed(*wide))
    single = ureal(0.01, type_a.standard_deviation(wide), 2)
    assert_agrees(point, single + ureal(0, type_b.uniform(0.0005)))


@pytest.mark.parametrize(
    ("tolerance", "expected"),
    [
        ({"absolute": 0.3}, 0.3),
        ({"percent_of_reading": 0.5}, 0.2),
        ({"percent_of_span": 0.25}, 0.5),
        ({"absolute": 0.3, "percent_of_reading": 0.5, "percent_of_span": 0.25}, 1.0),
    ],
)
def test_the_parts_of_a_tolerance_add_up(tolerance, expected):
    assert first_point(weighed(-41, value=-40), tolerance=tolerance, span=200).tolerance == expected


def test_a_point_may_have_its_own_tolerance_and_resolution():
    point = first_point(weighed(100, tolerance=2, resolution=0.6))
    assert (point.tolerance, point.expanded) == (2, pytest.approx(0.6 / math.sqrt(3)))


@given(st.integers(-(10**13), 10**13), st.integers(1, 999), st.integers(0, 9), st.sampled_from([1, -1]))
def test_an_error_on_the_limit_passes_and_one_digit_more_fails(value, limit, places, side):
    def decision(error):
        standard, reading, tolerance = (
            float(Decimal(each).scaleb(-places)) for each in (value, value + side * error, limit)
        )
        point = weighed(reading, value=standard, tolerance=tolerance)
        return first_point(point, decision_rule="simple").decision

    assert (decision(limit), decision(limit + 1)) == ("pass", "fail")


@pytest.mark.parametrize(
    ("reading", "decision", "status"),
    [
        (1000.000049, "pass", "in-tolerance"),
        (1000.000050, "pass", "recalibrate"),
        (1000.000080, "pass", "recalibrate"),
        (1000.000081, "conditional-pass", "recalibrate"),
        (1000.000100, "conditional-pass", "recalibrate"),
        (1000.000101, "conditional-fail", "out-of-tolerance"),
        (1000.000120, "conditional-fail", "out-of-tolerance"),
        (1000.000121, "fail", "out-of-tolerance"),
    ],
)
def test_each_edge_of_the_guard_band(reading, decision, status):
    """U = 0.00002 and δ = 0.0001."""
    point = weighed(reading, reading, value=1000, expanded=0.00002, tolerance=0.0001)
    found = first_point(point, resolution=1e-20, decision_rule="four-outcomes")
    assert (found.decision, found.status) == (decision, status)


@pytest.mark.parametrize(
    ("answer", "as_found", "as_left"),
    [
        ("pass", "in-tolerance", "in-tolerance"),
        ("not-applicable", "in-tolerance", "in-tolerance"),
        ("mended", "out-of-tolerance", "in-tolerance"),
        ("fail", "out-of-tolerance", "out-of-tolerance"),
    ],
)
def test_the_checklist_counts(answer, as_found, as_left):
    result, _findings = computed(weighed(100, 100), checklist=[{"item": "Level", "result": answer}])
    assert (result.as_found.status, result.as_left.status) == (as_found, as_left)


def test_a_dead_instrument_can_be_recorded_but_not_passed():
    def with_answer(answer):
        return computed({"nominal": 100}, checklist=[{"item": "It switches on", "result": answer}])

    assert with_answer("fail")[0].as_left.status == "out-of-tolerance"
    for answer in ("pass", "mended"):
        with pytest.raises(InputError, match=r"points\.0\.as_found"):
            with_answer(answer)


def test_the_point_that_failed_cannot_be_left_out_after_an_adjustment():
    failed = weighed(200.5, value=200)
    with pytest.raises(InputError, match=r"points\.1\.as_left.*200 g"):
        computed(weighed(100, as_left={"readings": [100]}), failed)
    still_failing, _findings = computed(weighed(100, as_left={"readings": [100.5]}), failed)
    assert still_failing.as_left.status == "out-of-tolerance"


@pytest.mark.parametrize(
    ("point", "code", "field"),
    [
        (weighed(100, 10, expanded=0.01), "far-from-standard", "points.0.as_found.readings.1"),
        (weighed(100, 100.3, 100, expanded=0.01), "wide-scatter", "points.0.as_found.readings.1"),
        (weighed(100, 100, expanded=0.01, nominal=200), "off-nominal", "points.0.pieces"),
        (weighed(100, 100, expanded=0.01, readings_asked=3), "too-few-readings", "points.0.as_found"),
        (weighed(*[100] * 9, 100.11, expanded=0.01), "reading-outside-tolerance", "points.0.as_found"),
        (weighed(100, 100, expanded=0.2), "uncertainty-above-tolerance", "points.0.as_found"),
        (weighed(100, 100), "standard-without-uncertainty", ""),
        (weighed(100, expanded=0.01), "no-repeatability", ""),
    ],
)
def test_findings(point, code, field):
    assert (code, field) in [(each.code, each.field) for each in computed(point)[1]]
    assert codes(weighed(100, 100.01, 100, expanded=0.01)) == []


@pytest.mark.parametrize(
    ("point", "more", "field"),
    [
        (weighed(100), {"tolerance": {"percent_of_span": 1}}, "span"),
        (weighed(0, value=0), {"tolerance": {"percent_of_reading": 1}}, "tolerance"),
        (weighed(100, certified=[]), {}, "points.0.certified"),
        (weighed(100), {"corrections": CORRECTIONS}, "points.0.certified"),
        (beside(5, [5], [5]), {}, "points.0.as_found.references"),
        (beside(5, [5, 5], [5, 5, 5]), {"corrections": CORRECTIONS}, "points.0.as_found.references"),
        (beside(5, [5], [5]), {"corrections": CORRECTIONS * 2}, "corrections"),
        (weighed(1e200), {}, "points.0.as_found.readings.0"),
        (weighed(*[100] * 11), {}, "points.0.as_found.readings"),
        (weighed(100), {"components": [{"name": "A", "size": 1, "k": 2}]}, "components.0.k"),
    ],
)
def test_refusals_name_the_field(point, more, field):
    with pytest.raises(InputError) as refusal:
        computed(point, **more)
    assert refusal.value.field == field


def test_the_example_in_the_manual():
    manual = (Path(__file__).parents[4] / "docs/methods/comparison.md").read_text("utf-8")
    result, findings = COMPARISON(json.loads(re.search(r"echo '(.*?)' \|", manual, re.DOTALL)[1]))
    point = result.as_found.points[0]
    error = (
        type_a.estimate([100.003, 100.005, 100.004])
        - ureal(100.0002, 0.0004)
        + ureal(0, type_b.uniform(0.0005))
    )
    assert_agrees(point, error)
    assert f"E = +{error.x:.4f} g and U = {point.expanded:.4f} g (k = {point.k:.2f})" in manual
    assert (point.status, findings) == ("in-tolerance", [])


def test_only_a_pass_that_leaves_out_a_needed_point_is_undecided():
    def undecided(*points, needed=True):
        return computed(*points, needs_every_point=needed)[0].undecided

    left_out = {"nominal": 200}
    assert [undecided(weighed(reading), left_out) for reading in (100, 100.08, 100.2)] == [True, True, False]
    assert not undecided(weighed(100), weighed(200, value=200))
    assert not undecided(weighed(100), left_out, needed=False)  # as runs were once stored


@pytest.mark.parametrize(
    ("point", "checklist", "stage"),
    [
        (weighed(100.2, as_left={"readings": [100]}), [], "as_left"),
        (weighed(100), [{"item": "It is level", "result": "mended"}], "as_found"),
    ],
)
def test_what_was_put_right_passes_only_with_every_point(point, checklist, stage):
    with pytest.raises(InputError, match="Measure 200 g") as refusal:
        computed(point, {"nominal": 200}, checklist=checklist, needs_every_point=True)
    assert refusal.value.field == f"points.1.{stage}.readings.0"
