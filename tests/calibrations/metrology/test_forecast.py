import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from calibrations.metrology import forecast
from calibrations.metrology.forecast import Break, Reading, Shift, changes_in, days_to_limit, fit
from tests.calibrations.drift import simulation

DAYS = np.array([0.0, 20, 55, 80, 81, 130, 170])
VALUES = np.array([0.00, 0.03, 0.04, 0.09, 0.07, 0.12, 0.13])
READINGS = [*map(Reading, DAYS, VALUES)]


def test_with_no_random_walk_it_is_a_straight_line_with_its_confidence_band(monkeypatch):
    monkeypatch.setattr(forecast, "_SHARES", np.array([0.0]))
    drift, line, ahead = fit(changes_in(READINGS)), stats.linregress(DAYS, VALUES), np.array([0.0, 90])
    then = DAYS[-1] + ahead
    half = stats.t.ppf(0.975, 5) * line.stderr * np.sqrt(DAYS.var() + (then - DAYS.mean()) ** 2)
    assert drift.expected(ahead) == pytest.approx(line.intercept + line.slope * then)
    assert drift.half_band(ahead) == pytest.approx(half)


def test_with_no_scatter_it_is_a_random_walk_with_drift(monkeypatch):
    monkeypatch.setattr(forecast, "_SHARES", np.array([1.0]))
    drift, rate = fit(changes_in(READINGS)), 0.13 / 170
    variance = np.sum((np.diff(VALUES) - rate * np.diff(DAYS)) ** 2 / np.diff(DAYS)) / 5
    assert (drift.level, drift.rate_per_day) == pytest.approx((0.13, rate))
    half = stats.t.ppf(0.975, 5) * math.sqrt(variance * (90 + 90**2 / 170))
    assert drift.half_band(np.array([90.0])) == pytest.approx([half])


def test_a_break_gives_each_stretch_a_level_of_its_own(monkeypatch):
    monkeypatch.setattr(forecast, "_SHARES", np.array([0.0]))
    later = DAYS > 60
    _first, second, slope = np.linalg.lstsq(np.column_stack([~later, later, DAYS]), VALUES)[0]
    drift = fit(changes_in([*READINGS[:3], Break(), *READINGS[3:]]))
    assert (drift.level, drift.rate_per_day) == pytest.approx((second + 170 * slope, slope))


@given(st.lists(st.booleans(), min_size=7, max_size=7))
def test_corrections_move_the_level_and_nothing_else(corrected):
    history, total = [], 0.0
    for reading, is_corrected in zip(READINGS, corrected, strict=True):
        history.append(Reading(reading.day, reading.value + total))
        if is_corrected:
            history.append(Shift(-history[-1].value))
            total = -reading.value
    drift, plain = fit(changes_in(history)), fit(changes_in(READINGS))
    assert drift.level == pytest.approx(plain.level + total)
    assert (drift.rate_per_day, *drift.spread) == pytest.approx((plain.rate_per_day, *plain.spread))


@pytest.mark.parametrize(
    ("history", "lacking"),
    [
        (READINGS[:1], 3),
        (READINGS[:3], 1),
        (READINGS[:4], 0),
        ([*READINGS, Break()], 1),
        ([*READINGS[:2], Break(), *READINGS[2:4]], 1),
        ([Reading(0, value) for value in VALUES], 1),
    ],
)
def test_how_many_readings_are_lacking(history, lacking):
    assert changes_in(history).lacking == lacking


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
@pytest.mark.parametrize(("step", "expected"), [(0, None), (1, 25), (-1, 25)])
def test_points_on_a_line_in_any_unit(unit, step, expected):
    drift = fit(changes_in([Reading(10 * number, step * number * unit) for number in range(4)]))
    assert days_to_limit(drift, -5.55 * unit, 5.55 * unit) == (expected, expected)


def test_only_the_latest_readings_count():
    old = [Reading(day, 5.0 * day) for day in range(-500, 0)]
    recent = [Reading(day, 0.1 * day) for day in range(forecast.MAX_READINGS)]
    assert fit(changes_in(old + recent)).rate_per_day == pytest.approx(0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "tightness"), [("linear", 0.35), ("random walk", 0.05)])
def test_the_early_bound_holds_in_nine_cases_of_ten_and_not_by_being_empty(kind, tightness):
    found = simulation.bounds(kind, 600)
    assert found.held >= 0.9
    assert found.held_where_it_could_fail >= 0.9
    assert found.tightness > tightness
