"""The recommended interval: its arithmetic, its worth in simulation, and its agreement with the forecast."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy import integrate, stats

from calibrations.drift.analysis import analyse
from calibrations.drift.results import Advice, NoAdvice, Prospect, Status
from calibrations.drift.sentences import advise, explain_no_advice
from calibrations.framework.registry import procedures
from calibrations.metrology import forecast, interval
from calibrations.metrology.forecast import Reading
from calibrations.metrology.interval import Reason, Wander
from instruments.schedules.timing import Timing
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.drift.histories import history
from tests.calibrations.drift.simulation import against_a_fixed_interval
from tests.lab import at


def changes_of(*values, every=90):
    return forecast.changes_in([Reading(every * place, value) for place, value in enumerate(values)])


@pytest.mark.parametrize("worth", [0.5, 2, 10])
def test_the_cheapest_interval_is_that_of_the_rule_worked_with_scipy(worth):
    # The changes are 0.2, −0.1 and 0.5 of δ, over 90 days each.
    rate, wander = 0.6 / 270, (0.18 + 365 * 0.25 / 180) / (180 + 365)
    rate *= rate**2 * 270 / (rate**2 * 270 + wander)

    def chance(days):
        value = stats.t(4, rate * days, np.sqrt(wander * days * (1 + days / 635) + 0.05**2))
        return value.sf(0.8) + value.cdf(-0.8)

    choices = [45, 60, 75, 90, 120, 150, 180]
    best = min(choices, key=lambda days: (worth + integrate.fixed_quad(chance, 0, days, n=30)[0]) / days)
    series = [Wander.of(changes_of(0, 0.04, 0.02, 0.12), 0.2, -0.16, 0.16)]
    assert interval.chance_out(series, 100)[-1] == pytest.approx(chance(99.5))
    assert interval.cheapest(series, interval.choices_around(90, 365), worth) == best


def test_it_never_shortens_unless_the_limit_is_in_sight_nor_lengthens_past_the_forecast():
    steady = [Wander.of(changes_of(0, 0.01, 0, 0.01, every=365), 1, -0.8, 0.8)]
    assert interval.recommend(steady, 365, 730, None, 2000) == (365, Reason.NO_LIMIT_IN_SIGHT)
    assert interval.recommend(steady, 365, 730, None, 100)[0] < 365
    assert interval.recommend(steady, 30, 730, None, 2000)[0] == 60
    assert interval.recommend(steady, 30, 730, 50, 40) == (45, Reason.LIMIT_EXPECTED)
    assert interval.recommend(steady, 30, 45, None, None) == (45, Reason.CAP)


@pytest.mark.slow
def test_it_beats_one_fixed_interval_of_equal_cost():
    _checks, advised, fixed = against_a_fixed_interval("random walk", always=True, seeds=range(60))
    assert advised.mean() < 0.8 * fixed.mean()


def test_a_lab_that_finds_checks_dear_gets_longer_intervals(lab):
    history(lab, lab.combination, [0.001, 0, 0.001], every=60)
    found = []
    for worth in (0.1, 100):
        lab.set_policy(check_worth_days=worth)
        found.append(analyse(lab.combination, Lab.current()).advice.days)
    assert found == [30, 60]


def advice_on(today, days, reason, expected_after):
    """Give the sentence for an interval of 90 days, a check on 2027-01-01, and an early bound 20 days later."""
    xps, last = procedures()["xps"], date(2027, 1, 1)
    dates = {"expected": last + timedelta(expected_after), "early": last + timedelta(20)}
    leading = Prospect(chart=xps.charts[0].key, series="au_4f7", status=Status.HEADING, **dates)
    chances = {"chance_out": 0.03, "present_chance_out": 0.12}
    advice = Advice(
        days=days, reason=reason, cap_days=121, leading=leading, calibrated=last, is_partial=False, **chances
    )
    with clock.set_to(at(today)):
        return advise(advice, Timing(90), xps)


@pytest.mark.parametrize(
    ("days", "reason", "expected_after", "wanted"),
    [
        (
            45,
            Reason.LEAST_COST,
            700,
            "to 45 days, because Drift at Au 4f₇/₂ could reach the warning limit as early as 2027-01-21",
        ),
        (
            45,
            Reason.LEAST_COST,
            60,
            "to 45 days, because Drift at Au 4f₇/₂ is forecast to reach the warning limit on 2027-03-02.",
        ),
        (
            90,
            Reason.LEAST_COST,
            60,
            "Keep the interval of 90 days, and correct it or check it by 2027-03-02, when",
        ),
        (
            90,
            Reason.LIMIT_EXPECTED,
            100,
            "Keep the interval of 90 days, because Drift at Au 4f₇/₂ is forecast to reach",
        ),
        (90, Reason.NO_LIMIT_IN_SIGHT, 700, "because no limit is in sight before the next check."),
        (
            120,
            Reason.CAP,
            700,
            "to 120 days, because the chance of being out of tolerance at the next check would",
        ),
    ],
)
def test_the_advice_is_one_sentence_that_agrees_with_the_forecast(days, reason, expected_after, wanted):
    sentence = advice_on("2027-01-02", days, reason, expected_after)
    assert wanted in sentence
    assert sentence.count(".") == 1


@pytest.mark.parametrize(
    ("days", "expected_after", "wanted"),
    [
        (45, 700, "could have reached the warning limit since 2027-01-21"),
        (
            45,
            60,
            "and check it now, because Drift at Au 4f₇/₂ was forecast to reach the warning limit on 2027-03-02.",
        ),
        (90, 60, "Keep the interval of 90 days, and check it now, because"),
    ],
)
def test_the_advice_does_not_speak_of_a_past_day_as_if_it_were_to_come(days, expected_after, wanted):
    assert wanted in advice_on("2027-03-10", days, Reason.LEAST_COST, expected_after)


@pytest.mark.parametrize(
    ("today", "wanted"), [("2027-03-01", "Check it by 2027-03-02."), ("2027-03-03", "Check it now.")]
)
def test_a_rough_forecast_of_a_limit_before_the_next_check_still_asks_for_a_check(today, wanted):
    with clock.set_to(at(today)):
        assert explain_no_advice(NoAdvice.TOO_ROUGH, date(2027, 3, 2)).startswith(wanted)
