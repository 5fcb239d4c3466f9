"""The health checks, on readings whose answers are known in closed form."""

import math

import pytest

from calibrations.procedures.ion_gauge.computations import COLD_CATHODE, EMISSION, TIMING
from labqa.exceptions import InputError


def emission(*points, **more):
    return EMISSION({"points": [{"emission_current_a": e, "ion_current_a": i} for e, i in points], **more})


@pytest.mark.parametrize(
    ("current", "status"), [(11e-9, "in-tolerance"), (11.1e-9, "recalibrate"), (8.9e-9, "recalibrate")]
)
def test_emission_is_held_against_its_lowest_value(current, status):
    result, findings = emission((1e-2, current), (1e-3, 1e-9), limit_percent=10)
    assert (result.largest_percent, result.status, findings) == (
        pytest.approx(current * 1e10 - 100),
        status,
        [],
    )


def test_emission_over_less_than_a_decade_is_a_finding():
    result, findings = emission((1e-3, 1e-9), (9e-3, 9e-9))
    assert (result.status, [each.code for each in findings]) == ("results-only", ["emission-span"])


def cold(lower, higher, **more):
    steps = [
        {"anode_voltage_v": volts, "ion_current_a": current, "specified_change_percent": specified}
        for volts, current, specified in ((2400, lower, -20), (3600, higher, 20))
    ]
    return COLD_CATHODE(
        {"anode_voltage_v": 3000, "ion_current_a": 1e-6, "steps": steps, "excess_limit_percent": 10, **more}
    )


@pytest.mark.parametrize(
    ("lower", "higher", "excess", "status"),
    [
        (0.9e-6, 1.15e-6, -5, "in-tolerance"),
        (0.7e-6, 1.2e-6, 10, "in-tolerance"),
        (0.8e-6, 1.35e-6, 15, "recalibrate"),
        (0.8e-6, 0.95e-6, 25, "recalibrate"),
    ],
)
def test_a_change_more_marked_than_specified(lower, higher, excess, status):
    result, _ = cold(lower, higher)
    assert (result.excess_percent, result.status) == (pytest.approx(excess), status)


def test_the_background_without_the_magnet():
    result, findings = cold(0.8e-6, 1.2e-6, without_magnet_a=3e-7, background_limit_percent=10)
    assert (result.background_percent, result.gauge_limit_a, result.status) == (
        pytest.approx(30),
        pytest.approx(1.2e-6),
        "recalibrate",
    )
    assert [each.code for each in findings] == ["below-gauge-limit"]


def timing(test, curve, seconds=2000, changes=None, **more):
    times = list(range(-50, seconds))
    readings = [(changes or {}).get(t, curve(max(t, 0))) for t in times]
    result, findings = TIMING({"test": test, "times_s": times, "readings": readings, "event_s": 0, **more})
    return result, [each.code for each in findings]


def recovering(t):
    return 1e-7 * (1 - 0.5 * math.exp(-t / 100))


def test_recovery_ends_where_the_curve_enters_five_percent():
    result, codes = timing("recovery", recovering, limit_s=230)
    assert (result.time_s, result.status, codes) == (
        pytest.approx(100 * math.log(10), abs=0.01),
        "recalibrate",
        [],
    )


@pytest.mark.parametrize(("late", "expected"), [(1.1e-7, 900.5), ("over-range", 901), (None, 230.26)])
def test_the_readings_must_stay_in_the_band(late, expected):
    assert timing("recovery", recovering, changes={900: late})[0].time_s == pytest.approx(expected, abs=0.01)


def test_a_reading_that_still_rises_passes_no_limit():
    result, codes = timing("recovery", lambda t: 1e-7 * (1 + t / 2000), limit_s=3000)
    assert (result.settled, result.status, codes) == (False, "results-only", ["not-settled"])


@pytest.mark.parametrize(("start", "end"), [(1, 5), (5, 1)])
def test_the_response_time_of_an_exponential_is_its_time_constant(start, end):
    result, codes = timing("response", lambda t: end + (start - end) * math.exp(-t / 40.5))
    assert (result.time_s, codes) == (pytest.approx(40.5, abs=0.01), [])


def test_a_response_faster_than_the_log_is_only_bounded():
    result, codes = timing("response", lambda t: 5 if t else 1)
    assert (result.between_s, codes) == ((0, 1), ["coarse-log"])


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({}, "under 5 %"),
        ({"event_s": 1997}, "five or more"),
        ({"event_s": -60}, "before the step"),
        ({"times_s": [1]}, "one time for each"),
    ],
)
def test_a_log_that_shows_no_response_is_refused(more, cause):
    with pytest.raises(InputError, match=cause):
        timing("response", lambda t: 1.04 if t else 1, **more)
