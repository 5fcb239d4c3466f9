"""Amendments, late entries and withdrawals. The lab has δ = 0.2 eV, U95 = 0.037 eV and a 30-day interval."""

from datetime import date

import pytest

from calibrations.evaluation.amendment_diff import differences
from calibrations.evaluation.assess import assess
from calibrations.models import Nonconformity
from calibrations.state import history, reliance, state_of
from calibrations.state.advice import is_advice_current
from calibrations.workflows import amend, corrections, nonconformities, review
from instruments import workflows as register
from labqa import clock
from tests.lab import at, check_readings, initial_readings
from tests.pdf import pages_of

pytestmark = pytest.mark.postgresql

OUTSIDE = {
    "laboratory": "Another lab",
    "certificate_number": "7",
    "as_found": "in-tolerance",
    "as_left": "in-tolerance",
}


def condition(lab, when):
    return state_of(lab.combination, at(when)).condition


def offset_in_force(lab, when):
    return history.correction_in_force(lab.combination, at(when)).values["zero_offset_ev"]


def outside(lab, when, **entry):
    return lab.submit(
        lab.draft("outside-calibration", OUTSIDE | entry, when=when, files=[("c.pdf", b"%PDF-1.7")])
    )


def test_amendment_keeps_a_correction_that_was_applied_later(lab):
    lab.initial()
    warning = lab.check("2025-02-05", 0.12)
    corrections.apply_later(lab.manager, warning, at("2025-02-06"))
    lab.check("2025-03-01", 0.12)
    carried = lab.amend(warning, {"notes": "Added."}).corrections.last()
    assert (carried.by, carried.effective_at) == (lab.manager, at("2025-02-06"))
    assert (offset_in_force(lab, "2025-03-02"), condition(lab, "2025-02-20")) == (
        pytest.approx(-0.12),
        "calibrated",
    )
    assert not reliance.flagged_runs().exists()


@pytest.mark.parametrize(
    ("as_left", "left_ev", "verdict"), [("applied", -0.11, "recalibrate"), ("amended", None, "in-tolerance")]
)
def test_mending_readings_does_not_undo_what_was_done_to_the_instrument(lab, as_left, left_ev, verdict):
    lab.initial()
    mistyped = lab.check("2025-01-20", 0.13, as_left="applied", entry={"strategy": "mid-scale"})
    mended = lab.amend(mistyped, check_readings(0.02) | {"as_left": as_left})
    assert (mended.verdict, mended.as_left) == ("in-tolerance", verdict)
    assert (mended.result["left_ev"] or {}).get("cu_2p3") == pytest.approx(left_ev)
    assert offset_in_force(lab, "2025-01-21") == pytest.approx(-0.13 if left_ev else -0.02)
    assert (
        f"Δφ +0.{130 if left_ev else '020'} eV"
        in pages_of(mended.certificate)[0].split("in force after this run")[1][:200]
    )


def test_no_adjustment_is_advised_for_a_run_that_is_history(lab):
    lab.initial()
    applied = lab.check("2025-01-20", 0.12, as_left="applied")
    drafts = [
        amend.start_amendment(lab.technician, applied, "A slip."),
        lab.draft("xps-check", check_readings(), when="2025-01-15"),
        lab.draft("xps-check", check_readings(), when="2025-01-25"),
    ]
    assert [assess(each).is_advice_current for each in drafts] == [False, False, True]


def test_same_measurement_entered_twice_is_questioned(lab):
    lab.initial()
    lab.check("2025-01-20", 0.3, as_left="applied")
    again = lab.draft("xps-check", check_readings(0.3) | {"as_left": "left"}, when="2025-01-20")
    assert [each.code for each in assess(again).questions] == ["entered-twice"]


def test_file_used_in_another_run_is_a_finding_but_not_for_an_amendment(lab):
    first = outside(lab, "2025-01-10")
    assert lab.amend(first, {"notes": "x"}).entry_findings == []
    assert [each.code for each in outside(lab, "2025-05-10").all_findings()] == ["file-reused"]


@pytest.mark.quick
def test_only_an_approved_amendment_lifts_a_failure(lab):
    lab.initial()
    copy = lab.amend(lab.check("2025-01-20", 0.3, approve=False), check_readings(), approve=False)
    assert condition(lab, "2025-01-21") == "out-of-tolerance"
    review.reject(lab.signer, copy, "The first reading was right.")
    assert condition(lab, "2025-01-21") == "out-of-tolerance"
    lab.amend(copy, {"measured_at": "2025-01-19T12:00"})
    assert condition(lab, "2025-01-21") == "calibrated"


def test_amendment_that_awaits_review_gives_no_figures_while_its_original_does(lab):
    original = lab.initial("2025-01-10", 0.05)
    lab.amend(original, initial_readings(0.09) | {"as_left": "amended"}, approve=False)
    check = lab.check("2025-01-20", 0.05)
    assert (check.baseline, check.result["drift_ev"]["au_4f7"]) == (original, pytest.approx(0))
    assert lab.combination.points.effective().count() == 4


def test_checks_stop_counting_when_their_basis_falls(lab):
    initial = lab.initial("2025-01-10")
    source = lab.check("2025-01-20", 0.09, as_left="applied")
    lab.check("2025-02-01", 0.09)
    review.void(lab.signer, source, "Wrong foil.")
    assert state_of(lab.combination, at("2025-02-02")).due == date(2025, 2, 9)
    lab.check("2025-02-03", as_left="applied")
    review.void(lab.signer, initial, "Wrong instrument.")
    assert condition(lab, "2025-02-04") == "uncalibrated"


def test_check_that_stopped_counting_is_flagged_though_its_basis_was_entered_again(lab):
    voided, check = lab.initial(), lab.check("2025-02-01")
    review.void(lab.signer, voided, "Entered under the wrong name.")
    lab.initial()
    assert state_of(lab.combination, at("2025-02-02")).due == date(2025, 2, 9)
    assert list(reliance.flagged_runs()) == [check]
    assert voided.number in reliance.flags_of(check)[0].text
    lab.amend(check, {"notes": "Judged again"})
    assert state_of(lab.combination, at("2025-02-02")).due == date(2025, 3, 3)
    assert not reliance.flagged_runs()


def test_check_is_approved_only_after_the_run_whose_correction_it_was_judged_against(lab):
    lab.initial()
    source = lab.check("2025-01-20", 0.3, as_left="applied", approve=False)
    check = lab.check("2025-01-21", 0.3, approve=False)
    assert source.number in str(
        review.obstacle_to_approval(lab.manager, check, state_of(lab.combination).lab)
    )


def test_amendment_that_changes_no_figure_flags_and_blocks_nothing(lab):
    initial = lab.initial()
    waiting = lab.check("2025-01-20", approve=False)
    lab.amend(initial, {"notes": "Added."})
    assert (list(reliance.flagged_runs()), lab.approve(waiting).state) == ([], "approved")


def test_withdrawn_repair_flags_the_calibration_that_followed_it(lab):
    lab.initial("2025-01-10")
    repair = lab.service("repair", "2025-01-15")
    again = lab.initial("2025-01-18", 0.5)
    lab.check("2025-01-19", 0.5)
    assert not reliance.flagged_runs().exists()
    register.withdraw(lab.manager, repair, "It was another instrument.")
    assert list(reliance.flagged_runs()) == [again]


def test_initial_calibration_entered_late_flags_the_runs_after_it(lab):
    first, check = lab.initial("2025-02-01"), lab.check("2025-03-01")
    lab.initial("2025-02-10", as_left="left", entry={"readings_ev.au_4f7.3": "84.05"})
    lab.initial("2025-01-05", as_left="left")
    assert list(reliance.flagged_runs()) == [first, check]


def test_outside_adjustment_ends_the_correction_in_force(lab):
    lab.initial("2025-01-10", 0.4)
    outside(lab, "2025-01-20", adjusted="on")
    assert (
        lab.check("2025-01-25").verdict,
        history.correction_in_force(lab.combination, at("2025-01-26")),
    ) == (
        "in-tolerance",
        None,
    )
    assert not reliance.flagged_runs().exists()


def test_outside_calibration_shows_the_worse_of_its_verdicts(lab):
    assert outside(lab, "2025-01-20", as_left="out-of-tolerance").shown_verdict == "out-of-tolerance"


def test_check_after_a_repair_does_not_pass_for_a_calibration(lab):
    lab.initial()
    lab.service("repair", "2025-01-15")
    check = lab.check("2025-01-16")
    assert not is_advice_current(check)
    assert "only a new initial calibration" in pages_of(check.certificate)[0].split("Item")[0]


def test_amendment_keeps_its_instant_when_the_time_zone_has_changed(lab):
    run = lab.initial(entry={"measured_at": "2025-02-05T20:00"})
    lab.set_policy(time_zone="America/Los_Angeles")
    copy = lab.amend(run, {"notes": "x"})
    assert (copy.measured_at, [each.label for each in differences(run, copy)]) == (
        at("2025-02-05 20:00"),
        ["Notes"],
    )


@pytest.mark.parametrize(("now", "meant"), [("08:40", "08:30"), ("09:40", "09:30")])
def test_hour_that_occurs_twice_can_be_entered(lab, now, meant):
    lab.set_policy(time_zone="America/Los_Angeles")
    with clock.set_to(at(f"2025-11-02 {now}")):
        assert lab.initial(entry={"measured_at": "2025-11-02T01:30"}).measured_at == at(f"2025-11-02 {meant}")


def test_mending_a_failures_time_moves_its_one_nonconformity(lab):
    lab.initial()
    lab.amend(lab.check("2025-01-20", 0.3), {"measured_at": "2025-01-20T11:00"})
    assert nonconformities.suspect_period(Nonconformity.objects.get())[1] == at("2025-01-20 11:00")


def test_forgotten_correction_can_be_recorded_after_the_next_check(lab):
    lab.initial()
    warning, following = lab.check("2025-01-20", 0.12), lab.check("2025-02-01", 0.12)
    corrections.apply_later(lab.technician, warning, at("2025-01-21"))
    assert list(reliance.flagged_runs()) == [following]


def test_runs_entered_in_one_tick_of_the_clock_keep_their_order(lab):
    with clock.set_to(at("2025-01-10")):
        first, second = lab.initial("2025-01-10"), lab.check("2025-01-10")
    assert second.baseline == first
