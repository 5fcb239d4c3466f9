"""An instrument has one state and one sentence, whatever number of tasks it has."""

from datetime import date

import pytest
from django.urls import reverse

from calibrations.desk.labels import workflow as labels
from calibrations.state import Condition, state_of
from calibrations.state.instrument_state import instrument_state
from instruments import workflows as register
from instruments.models import ServiceEvent
from labqa import clock
from labqa.accounts.models import Lab
from labqa.accounts.workflows import create_token
from labqa.exceptions import InputError
from tests.equipment import (
    add_check,
    add_item,
    add_maintenance,
    add_outside,
    do_check,
    do_maintenance,
    do_outside,
)
from tests.lab import SCHEDULE, SETTINGS, at


def state_on(item, when):
    with clock.set_to(at(when)):
        return instrument_state(item, Lab.current())


@pytest.fixture
def balance(lab):
    """A balance that was calibrated on 2025-03-01, and checked on 2025-03-03."""
    with clock.set_to(at("2025-03-01 08:00")):
        item = add_item(lab, "BAL-01", "Balance")
        item.daily, item.yearly = add_check(lab, item), add_outside(lab, item)
    do_outside(lab, item.yearly, "2025-03-01")
    do_check(lab, item.daily, "2025-03-03")
    return item


@pytest.mark.quick
@pytest.mark.postgresql
def test_it_is_fit_while_every_required_task_is_in_order(balance):
    state = state_on(balance, "2025-03-03 13:00")
    assert (state.is_fit, state.label, state.due) == (True, "Fit for use", date(2025, 3, 4))
    assert state.sentence == "It is fit for use, and “Daily check” is next due on 2025-03-04."
    assert state_on(balance, "2025-03-04").sentence == "It is fit for use, and “Daily check” is due today."
    missed = state_on(balance, "2025-03-05")
    assert (missed.is_fit, missed.label) == (False, "Missed")
    assert missed.sentence == "Do not use it: “Daily check” was missed on 2025-03-04."


def test_a_failed_calibration_and_a_passed_check_give_one_answer_everywhere(lab, balance, client):
    do_outside(lab, balance.yearly, "2025-03-03 11:00", "out-of-tolerance", approve=False)
    sentence = "Do not use it: “Yearly calibration” failed on 2025-03-03."
    (label,) = labels.labels_for(lab.manager, [balance])
    token = create_token(lab.auditor, "a test")
    with clock.set_to(at("2025-03-03 13:00")):
        scanned = client.get(reverse("label", args=[label.key])).text
        answer = client.get(
            f"/api/v1/instruments/{balance.pk}/", headers={"Authorization": f"Bearer {token}"}
        )
        client.force_login(lab.auditor)
        page = client.get(balance.get_absolute_url()).text
    assert sentence in scanned
    assert "fit for use" not in scanned.lower()
    assert sentence in page
    assert answer.json()["state"] == {
        "condition": "out-of-tolerance",
        "fit_for_use": False,
        "title": "Out of tolerance",
        "sentence": sentence,
        "deciding_task": balance.yearly.pk,
        "due": "2025-03-04",
    }


def test_an_advisory_task_is_mentioned_but_never_bars_the_instrument(lab):
    with clock.set_to(at("2025-03-01 08:00")):
        oven = add_item(lab, "OV-01", "Oven")
        do_outside(lab, add_outside(lab, oven))
        cleaning = add_maintenance(lab, oven, "Cleaning")
    assert state_on(oven, "2025-03-02").condition == Condition.CALIBRATED
    do_maintenance(lab, cleaning, "2025-03-02")
    missed = state_on(oven, "2025-06-03")
    assert missed.is_fit
    assert missed.sentence == "It is fit for use, but “Cleaning” was missed on 2025-06-02."
    do_maintenance(lab, cleaning, "2025-06-04", in_order="no")
    failed = state_on(oven, "2025-06-05")
    assert (failed.is_fit, failed.condition) == (True, Condition.WARNING)
    assert failed.sentence == "It is fit for use, but “Cleaning” failed on 2025-06-04."


def test_a_tasks_own_words_contradict_neither_themselves_nor_the_instruments_state(lab, balance):
    with clock.set_to(at("2025-03-03 08:00")):
        cleaning = add_maintenance(lab, balance, "Cleaning")
    do_maintenance(lab, cleaning, "2025-03-03 13:00", in_order="no")
    failed = state_of(cleaning, at("2025-03-03 14:00"))
    assert [label for _tone, label in failed.badges] == ["Failed"]
    assert failed.explanation == (
        "Failed on 2025-03-03. The task is advisory, so this alone does not stop the instrument from being used."
    )

    repair = ServiceEvent(instrument=balance, kind="repair", occurred_at=at("2025-03-04"), description="Pan")
    register.record_service(lab.technician, repair)
    assert [
        state_of(each, at("2025-03-04 13:00")).explanation for each in (balance.daily, balance.yearly)
    ] == [
        "After the service on 2025-03-04 (repair), it must be done again.",
        "Service on 2025-03-04 (repair) voided the calibration.",
    ]


def test_an_instrument_without_a_task_is_not_shown_as_fit(lab):
    state = state_on(add_item(lab), "2025-03-01")
    assert (state.is_fit, state.condition) == (False, Condition.UNCALIBRATED)


def test_alternative_settings_do_not_block_each_other_but_a_check_blocks_them_all(lab):
    register.add_combination(lab.manager, lab.instrument, "Mg", SETTINGS | {"source": "mg"}, SCHEDULE)
    assert not state_on(lab.instrument, "2025-01-11").is_fit
    lab.initial("2025-01-10")
    state = state_on(lab.instrument, "2025-01-11")
    assert (state.is_fit, state.label) == (True, "Some settings only")
    assert state.sentence == "It is fit for use, but not with the settings “Mg”."
    do_check(lab, add_check(lab, lab.instrument, "Chiller"), "2025-01-11 09:00", reading="15")
    assert state_on(lab.instrument, "2025-01-11").sentence == "Do not use it: “Chiller” failed on 2025-01-11."


def test_two_checks_are_no_alternatives(lab, balance):
    add_check(lab, balance, "Level")
    assert (
        state_on(balance, "2025-03-03 13:00").sentence == "Do not use it: “Level” has no valid passing run."
    )


def test_a_retired_task_no_longer_counts_and_the_status_comes_first(lab, balance):
    with clock.set_to(at("2025-03-10")):
        register.retire_combination(lab.manager, balance.daily, "It is no longer needed.")
    assert state_on(balance, "2025-03-11").is_fit
    with clock.set_to(at("2025-03-12")):
        register.set_status(lab.technician, balance, "out-of-service", "It was dropped.")
    assert state_on(balance, "2025-03-13").sentence == "Do not use it: it is out of service."
    assert instrument_state(balance, Lab.current(), at("2025-03-11")).is_fit


def service(lab, item, kind, voids_only=(), when="2025-03-03 14:00"):
    event = ServiceEvent(instrument=item, kind=kind, occurred_at=at(when), description="Work was done.")
    return register.record_service(lab.technician, event, voids_only=voids_only)


@pytest.mark.postgresql
def test_service_voids_the_tasks_that_it_names(lab, balance):
    event = service(lab, balance, "adjustment", [balance.daily])
    assert [task.condition for task in state_on(balance, "2025-03-03 15:00").tasks] == [
        "uncalibrated",
        "calibrated",
    ]
    assert list(ServiceEvent.objects.voiding_task(balance.daily)) == [event]
    assert not ServiceEvent.objects.voiding_task(balance.yearly)


def test_service_that_names_no_task_voids_all_but_maintenance(lab, balance):
    do_maintenance(lab, add_maintenance(lab, balance), "2025-03-02")
    service(lab, balance, "repair")
    conditions = [task.condition for task in state_on(balance, "2025-03-03 15:00").tasks]
    assert conditions == ["uncalibrated", "uncalibrated", "calibrated"]


def test_a_portable_item_may_move_but_not_be_repaired(lab, balance):
    balance.portable = True
    register.save_instrument(lab.manager, balance)
    service(lab, balance, "move")
    assert state_on(balance, "2025-03-03 15:00").is_fit
    service(lab, balance, "repair")
    assert not state_on(balance, "2025-03-03 15:00").is_fit


def test_a_repair_cannot_spare_a_published_method_or_name_another_instruments_task(lab, balance):
    chiller = add_check(lab, lab.instrument, "Chiller")
    with pytest.raises(InputError, match="always voids"):
        service(lab, lab.instrument, "repair", [chiller])
    with pytest.raises(InputError, match="not a task of this instrument"):
        service(lab, balance, "repair", [chiller])


class TestCarriedOverDates:
    @pytest.fixture
    def task(self, lab):
        dates = {"carried_last": date(2025, 3, 15), "carried_due": date(2026, 3, 15)}
        with clock.set_to(at("2025-06-01")):
            return add_outside(lab, add_item(lab, "H-1", "Micrometer"), planning=dates)

    def test_they_give_a_due_date_and_are_no_evidence(self, task):
        state = state_on(task.instrument, "2025-07-01")
        assert (state.is_fit, state.condition, state.due) == (
            False,
            Condition.CARRIED_OVER,
            date(2026, 3, 15),
        )
        assert (state.tasks[0].good, state.tasks[0].progress) == (None, "upcoming")
        assert state_on(task.instrument, "2026-03-01").tasks[0].progress == "due"
        late = state_on(task.instrument, "2026-03-16")
        assert late.condition == Condition.OVERDUE
        assert "overdue since 2026-03-15, by the earlier register" in late.sentence

    def test_the_certificate_takes_their_place_even_if_it_is_dated_a_day_earlier(self, lab, task):
        do_outside(lab, task, "2025-03-14")
        state = state_on(task.instrument, "2025-07-01")
        assert (state.is_fit, state.due) == (True, date(2026, 3, 14))

    def test_old_history_does_not_take_their_place(self, lab, task):
        do_outside(lab, task, "2023-03-01")
        assert state_of(task, at("2025-07-01")).conditions == [Condition.CARRIED_OVER]

    def test_a_repair_voids_them(self, lab, task):
        service(lab, task.instrument, "repair", when="2025-06-10")
        state = state_of(task, at("2025-07-01"))
        assert (state.conditions, state.due) == ([Condition.UNCALIBRATED], None)

    def test_the_last_date_alone_gives_the_due_date(self, lab):
        task = add_outside(lab, add_item(lab), planning={"carried_last": date(2024, 8, 31)}, interval="6")
        assert state_of(task).due == date(2025, 2, 28)
