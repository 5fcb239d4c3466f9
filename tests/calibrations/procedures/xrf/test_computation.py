"""`xrf-thickness`, against JJF 1306's example, GTC and arithmetic by hand."""

import math

import pytest
from GTC import type_a, type_b, ureal

from calibrations.framework.computation import computation_named
from labqa.exceptions import InputError
from tests.calibrations.procedures.xrf.gauge import GROUPS, POINTS, REPEATS

ANNEX_READINGS = [0.525, 0.539, 0.532, 0.542, 0.537, 0.528, 0.536, 0.545, 0.535, 0.523]


def point(readings=POINTS[1], **more):
    return {"standard_um": 2, "grade": 1, "readings_um": readings, **more}


def stability(groups=GROUPS, **more):
    return {"standard_um": 2, "groups_um": groups, **more}


def compute(**changes):
    given = {"repeatability_um": REPEATS, "stability": stability(), "points": [point()]}
    return computation_named("xrf-thickness")(given | changes)


def test_the_three_items_by_hand():
    result, findings = compute()
    assert (result.repeatability_percent, result.stability_percent) == pytest.approx((0.5, 0.4))
    assert result.points[0].error_um == pytest.approx(0.02)
    assert result.points[0].expanded_um == pytest.approx(2 * math.sqrt(0.01**2 / 3 + 0.02**2))
    assert findings == []


@pytest.mark.parametrize(
    ("standard_um", "grade", "combined_um"),
    [(0.05, 1, 0.0024), (0.5, 1, 0.0055), (0.05, 2, 0.0026), (0.5, 2, 0.0127)],
)
def test_table_a2_is_met_to_its_last_digit(standard_um, grade, combined_um):
    points = [point([standard_um] * 10, standard_um=standard_um, grade=grade)]
    result, _ = compute(repeatability_um=ANNEX_READINGS, points=points)
    assert result.points[0].combined_um == pytest.approx(combined_um, abs=1e-4)


@pytest.mark.parametrize(
    "certificate", [{"standard_expanded_um": 0.03}, {"standard_expanded_percent": 2.25, "standard_k": 3}]
)
def test_a_certificate_comes_before_the_grade_and_the_budget_agrees_with_gtc(certificate):
    readings = [2.01, 2.02, 2.03, 2.05]
    result, _ = compute(points=[point(readings, **certificate)], resolution_um=0.01)
    scatter = ureal(2.0275, type_a.standard_deviation(REPEATS) / 2, 9)
    error = scatter + ureal(0, type_b.uniform(0.005)) - ureal(2, 0.015)
    assert (result.points[0].error_um, result.points[0].expanded_um) == pytest.approx((error.x, 2 * error.u))


def test_without_an_mpe_nothing_is_judged():
    result, _ = compute(points=[point([2.4] * 3)])
    assert (result.status, result.points[0].status) == ("results-only", "results-only")
    assert (result.decision, result.stability_decision, result.points[0].decision) == (None, None, None)


@pytest.mark.parametrize("mpe", [{"mpe_percent": 5}, {"mpe_um": 0.1}])
@pytest.mark.parametrize(
    ("mean", "rule", "decision", "status"),
    [
        (2.03, "binary", "pass", "in-tolerance"),
        (2.04, "binary", "pass", "recalibrate"),
        (1.93, "binary", "pass", "recalibrate"),
        (2.071, "binary", "fail", "out-of-tolerance"),
        (2.1, "simple", "pass", "recalibrate"),
        (2.08, "four-outcomes", "conditional-pass", "recalibrate"),
        (2.12, "four-outcomes", "conditional-fail", "out-of-tolerance"),
    ],
)
def test_conformity_with_a_tolerance_of_100_nm_and_u_of_30_nm(mpe, mean, rule, decision, status):
    # Four readings give 0.005 µm, and 0.005² + 0.0002 = 0.015².
    points = [point([mean] * 4, standard_expanded_um=2 * math.sqrt(0.0002))]
    result, _ = compute(points=points, decision_rule=rule, **mpe)
    assert (result.decision, result.status) == (decision, status)


@pytest.mark.parametrize(("last", "status"), [(2.1, "in-tolerance"), (2.101, "out-of-tolerance")])
def test_stability_is_held_against_the_mpe(last, status):
    result, findings = compute(stability=stability([*GROUPS[:4], [last] * 10]), mpe_percent=5)
    assert result.status == status
    assert [each.code for each in findings] == ["stability-above-mpe"] * (status != "in-tolerance")


ROOM = {"temperature_c": 25, "humidity_percent": 75, "warm_up_min": 30, "measuring_time_s": 30}


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"conditions": ROOM, "range_um": [0, 8]}, []),
        ({"conditions": ROOM | {"temperature_c": 14.9}}, ["temperature"]),
        ({"conditions": ROOM | {"humidity_percent": 76}}, ["humidity"]),
        ({"conditions": ROOM | {"warm_up_min": 29}}, ["short-warm-up"]),
        ({"conditions": ROOM | {"measuring_time_s": 15}}, ["short-measuring-time"]),
        ({"conditions": ROOM | {"visual_check": False}}, ["no-visual-check"]),
        ({"conditions": ROOM | {"reference_spectrum": False}}, ["no-reference-spectrum"]),
        ({"conditions": {}}, ["conditions-not-recorded"]),
        ({"range_um": [0, 1.5]}, ["not-mid-range", "outside-range"]),
        ({"repeatability_um": [1.9, 2.1] * 5}, ["repeatability-above-3-percent"]),
        ({"repeatability_um": REPEATS[:9]}, ["too-few-readings"]),
        ({"repeatability_um": [2] * 10}, ["no-scatter"]),
        ({"stability": None}, ["stability-not-measured"]),
        ({"stability": stability(GROUPS[:4])}, ["too-few-groups"]),
        ({"stability": stability([*GROUPS[:4], GROUPS[0]])}, ["group-repeated"]),
        ({"stability": stability(started_min=[0, 18, 30, 45, 64])}, ["group-spacing"]),
        ({"stability": stability(started_min=[0, None, 30, 45, 60])}, ["group-times-not-recorded"]),
        ({"points": [point([2.01, 2.02])]}, ["too-few-readings"]),
        ({"points": [point([2010, 2020, 2030])]}, ["far-from-standard"]),
        ({"mpe_um": 0.03}, ["uncertainty-above-mpe"]),
    ],
)
def test_a_departure_is_a_finding(changes, codes):
    assert [each.code for each in compute(**changes)[1]] == codes


def test_a_slip_is_questioned_at_its_reading():
    [found] = compute(points=[point([2.01, 20.2, 2.03])])[1]
    assert (found.severity, found.field) == ("question", "points.0.readings_um.1")


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"repeatability_um": [2]}, "repeatability_um"),
        ({"repeatability_um": [0, 0]}, "repeatability_um"),
        ({"points": []}, "points"),
        ({"points": [point([])]}, "points.0.readings_um"),
        ({"points": [point(standard_um=0)]}, "points.0.standard_um"),
        ({"points": [point(grade=None)]}, "points.0.grade"),
        ({"points": [point(grade=3)]}, "points.0.grade"),
        ({"points": [point(grade=True)]}, "points.0.grade"),
        ({"stability": stability(GROUPS[:1])}, "stability.groups_um"),
        ({"stability": stability(started_min=[0])}, "stability.started_min"),
        ({"mpe_um": 0.1, "mpe_percent": 5}, "mpe_um"),
        ({"range_um": [8, 2]}, "range_um"),
    ],
)
def test_what_cannot_be_computed_is_refused_by_name(changes, field):
    with pytest.raises(InputError) as refusal:
        compute(**changes)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("changes", "questioned"),
    [
        ({"points": [point([1.70, 2.02, 2.34])]}, True),
        # With s = 0.01 µm and d = 0.001 µm the limit is 0.101 µm at 2 µm, and 0.501 µm at 10 µm.
        ({"points": [point([1.95, 2, 2.05])]}, False),
        ({"points": [point([1.95, 2, 2.06])]}, True),
        ({"points": [point([9.8, 10, 10.2], standard_um=10)]}, False),
        ({"points": [point([9.7, 10, 10.3], standard_um=10)]}, True),
        ({"points": [point([1.9, 2, 2.1])], "resolution_um": 0.1}, False),
        ({"points": [point([2, 2, 2.1])], "repeatability_um": [2] * 10}, False),
    ],
)
def test_scatter_within_a_point_is_held_against_the_repeatability(changes, questioned):
    found = [each.severity for each in compute(**changes)[1] if each.code == "wide-scatter"]
    assert found == ["question"] * questioned
