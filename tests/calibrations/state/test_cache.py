"""What is cached between requests always equals what is derived afresh."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from random import Random

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from calibrations.desk.fleet import fleet
from calibrations.drift import cache
from calibrations.evaluation.assess import assess
from calibrations.metrology.xps.lines import Line, Source
from calibrations.models import CalibrationRun
from calibrations.procedures.xps.simulation import Spectrometer
from calibrations.state import Condition, next_future_record_time, reliance, states
from calibrations.state.cache import CombinationCache, Touched, touched_by
from calibrations.state.current import CurrentStates
from calibrations.state.reliance.flagged import _flagged
from calibrations.workflows import corrections, drafts, review
from instruments import workflows as register
from instruments.models import (
    Instrument,
    Observation,
    ServiceEvent,
    SettingsCombination,
    Status,
    UsageReading,
)
from instruments.usage import workflows as usage
from labqa import clock
from labqa.accounts.models import Lab
from labqa.audit import guards, trail
from labqa.audit.models import AuditEvent
from labqa.exceptions import InputError
from labqa.jobs.models import Job
from tests.calibrations.imports.files import as_csv, bring_in, initial, sign
from tests.lab import SCHEDULE, SETTINGS, at


@pytest.fixture
def lab(committed_lab, monkeypatch):
    """Really committed, since nothing is cached inside a transaction. No PDF is set."""

    def approve(run):
        review.approve(committed_lab.signer, run)
        Job.objects.all().delete()
        return run

    monkeypatch.setattr(committed_lab, "approve", approve)
    return committed_lab


def summary(state):
    """The records that it rests on, to their last column, and all that follows from them."""
    records = [state.combination, state.combination.instrument, state.schedule]
    runs = state.good, state.last_failure, state.last_warning, state.last_failed_check
    return (
        [state.last_voiding, *(each and each.audit_values() for each in (*records, state.last_observation))],
        [each and (each.pk, each.state, each.verdict) for each in runs],
        (state.status, state.conditions, state.due, state.days_left, state.hours_used, state.explanation),
    )


def assert_fresh(present):
    profile = Lab.current()
    fresh = {
        state.combination.pk: summary(state) for state in states(SettingsCombination.objects.all(), profile)
    }
    assert {pk: summary(state) for pk, state in present.get(profile).items()} == fresh
    return {condition for _records, _runs, derived in fresh.values() for condition in derived[1]}


def acts(lab, chance, standard):
    """One of each kind of change, at the time that the clock is set to."""
    combination = chance.choice(SettingsCombination.objects.all())
    instrument, runs = combination.instrument, CalibrationRun.objects
    when = clock.this_minute() - timedelta(hours=chance.choice([0, 0, 40]))
    entry = {"when": f"{when:%F %R}", "combination": combination, "approve": False}
    entry["entry"] = {f"standards.{standard.pk}": "on"}
    logged = {"instrument": instrument, "occurred_at": when}

    def one(rows, act):
        return act(chance.choice(rows)) if rows else None

    def rename():
        instrument.name = f"Spectrometer {chance.random()}"
        register.save_instrument(lab.manager, instrument)

    def withdraw(rows):
        one(rows.filter(withdrawn_at=None), lambda each: register.withdraw(lab.manager, each, "In error."))

    def approve():
        for run in runs.filter(state="submitted"):
            with suppress(InputError):
                lab.approve(run)

    return [
        lambda: (lab.initial(**entry), approve()),
        lambda: (lab.check(**entry), approve()),
        lambda: lab.check(offset=0.12, **entry),
        lambda: lab.check(offset=0.3, **entry),
        lambda: one(runs.filter(state="submitted"), lambda run: review.reject(lab.signer, run, "No.")),
        lambda: one(runs.filter(state="approved"), lambda run: review.void(lab.signer, run, "No.")),
        lambda: one(
            runs.filter(as_left="recalibrate"), lambda run: corrections.apply_later(lab.technician, run, when)
        ),
        lambda: register.record_service(
            lab.technician, ServiceEvent(kind="repair", description="New.", **logged)
        ),
        lambda: usage.record_observation(lab.technician, Observation(description="A leak.", **logged)),
        lambda: withdraw(ServiceEvent.objects),
        lambda: withdraw(Observation.objects),
        lambda: register.set_status(lab.manager, instrument, chance.choice(Status.values[:2]), "Because."),
        lambda: register.change_schedule(
            lab.manager, combination, SCHEDULE | {"interval_days": str(chance.randint(2, 40))}, "Because."
        ),
        lambda: lab.set_policy(time_zone=chance.choice(["Pacific/Kiritimati", "Pacific/Pago_Pago"])),
        lambda: withdraw(standard.certificates),
        rename,
    ]


def test_cached_equals_fresh_after_any_changes_at_any_time(lab):
    chance, now, seen, flagged = Random(1), at("2025-02-01"), set(), set()
    often, seldom = CurrentStates(), CurrentStates()  # as two processes
    with clock.set_to(now):
        standard = lab.add_standard()
        register.add_combination(
            lab.manager, lab.instrument, "", SETTINGS | {"pass_energy_ev": "40"}, SCHEDULE
        )
        lab.add_combination("XPS-02")
        for combination in SettingsCombination.objects.all():
            lab.initial("2025-01-20", combination=combination, entry={f"standards.{standard.pk}": "on"})
    kinds = len(acts(lab, chance, standard))
    for kind in chance.sample(range(kinds), kinds):
        # The writer's clock may be ahead of the reader's.
        with clock.set_to(now + timedelta(hours=chance.choice([0, 0, 1]))), suppress(InputError):
            acts(lab, chance, standard)[kind]()
        for step in (0, chance.choice([-1, 2, 2, 30, 200])):
            with clock.set_to(now := now + timedelta(hours=step)):
                seen |= assert_fresh(often)
        with clock.set_to(now):
            if kind % 4 == 0:
                assert_fresh(seldom)
            cached_runs = list(reliance.flagged_runs())
            flagged.add(len(cached_runs))
            assert cached_runs == [run for run in CalibrationRun.objects.standing() if reliance.flags_of(run)]
    assert len(seen) >= 4
    assert len(flagged) >= 2


def test_each_kind_of_record_that_is_dated_ahead_counts_when_its_time_comes(lab):
    present, day = CurrentStates(), "2025-01-20"
    lab.initial()
    warned = lab.check("2025-01-15", 0.12)
    limited = SCHEDULE | {"interval_days": "20"}

    def logged():
        return {"instrument": lab.instrument, "occurred_at": clock.now()}

    changes = [
        lambda: corrections.apply_later(lab.technician, warned, clock.now()),
        lambda: register.change_schedule(lab.manager, lab.combination, limited, "Because."),
        lambda: usage.record_observation(lab.technician, Observation(description="A leak.", **logged())),
        lambda: lab.check(f"{clock.now():%F %R}", 0.3, approve=False),
        lambda: lab.service("repair", f"{clock.now():%F %R}"),
        lambda: register.set_status(lab.manager, lab.instrument, Status.OUT_OF_SERVICE, "Broken."),
        lambda: register.retire_combination(lab.manager, lab.combination, "Unused."),
    ]
    for hour, change in enumerate(changes, 10):
        with clock.set_to(at(f"{day} {hour}:30")):
            change()
        answers = []
        for minute in (29, 30):
            with clock.set_to(at(f"{day} {hour}:{minute}")):
                assert_fresh(present)
                answers.append(summary(present.get(Lab.current())[lab.combination.pk]))
        assert answers[0] != answers[1]
    with clock.set_to(at(f"{day} 20:00")):
        usage.record_reading(lab.technician, UsageReading(hours="5", **logged()))
    assert next_future_record_time([lab.combination], at(f"{day} 19:00")) == at(f"{day} 20:00")


def test_imports_rollbacks_and_restores(lab, monkeypatch, data_folder):
    present = CurrentStates()

    def conditions():
        return assert_fresh(present)

    def stop():
        register.set_status(lab.manager, Instrument.objects.get(), Status.OUT_OF_SERVICE, "Broken.")

    assert conditions() == {Condition.UNCALIBRATED}
    with transaction.atomic():
        stop()
        assert conditions() == {Condition.OUT_OF_SERVICE}
        transaction.set_rollback(True)
    assert conditions() == {Condition.UNCALIBRATED}

    backed_up = trail.end()[0]
    stop()
    lost = trail.end()[0]
    assert conditions() == {Condition.OUT_OF_SERVICE}
    guards.remove()
    lab.instrument.status_changes.all().delete()
    Instrument.objects.update(status=Status.IN_SERVICE)
    AuditEvent.objects.filter(sequence__gt=backed_up).delete()
    guards.install()
    (data_folder / "checkpoint.json").unlink()  # as a restore sets it aside
    while trail.end()[0] < lost:  # the restored trail grows as long again, with nothing about the instrument
        trail.note(lab.admin, "renamed")
    assert conditions() == {Condition.UNCALIBRATED}

    monkeypatch.setattr("calibrations.state.cache.MAX_EVENTS", 2)
    for _ in range(3):
        trail.note(lab.admin, "logged in")
    sign(lab, bring_in(lab, as_csv(initial("15.01.2024"))))
    assert conditions() == {Condition.OVERDUE}


def test_only_what_has_changed_is_derived_again_and_a_change_meanwhile_is_not_missed(lab):
    other, names, derived = lab.add_combination("XPS-02"), CombinationCache(), []

    def rename(name):
        other.instrument.name = name
        register.save_instrument(lab.manager, other.instrument)

    def derive(combinations):
        chosen = SettingsCombination.objects.filter(pk__in=combinations)
        derived.append(found := dict(chosen.values_list("pk", "instrument__name")))
        if len(derived) == 1:
            rename("Meanwhile")
        return found

    names.get(derive)
    assert names.get(derive)[other.pk] == "Meanwhile"
    lab.draft("xps-initial", {"notes": "Typing"})
    names.get(derive)
    assert derived[1:] == [{other.pk: "Meanwhile"}]


def test_what_an_event_touches(lab):
    other, standard = lab.add_combination("XPS-02"), lab.add_standard()
    submitted, draft = lab.initial(), lab.draft("xps-check")
    failure = lab.check("2025-01-20", 0.3)
    imported = bring_in(lab, as_csv(initial("15.01.2024")), combination=other)
    expected = [
        (submitted, {lab.combination.pk}),
        (failure.nonconformity, {lab.combination.pk}),
        (other, {other.pk}),
        (other.instrument, {other.pk}),
        (imported, {other.pk}),
        (draft, set()),
        (standard, set()),
        (lab.manager, set()),
    ]
    for record, combinations in expected:
        assert touched_by([record.audit_key]) == Touched(combinations, {record._meta.label_lower}), record
    assert touched_by([""]) == Touched()


def test_the_previews_context_outlasts_work_elsewhere_but_nothing_that_bears_on_it(lab):
    other = lab.add_combination("XPS-02")
    lab.initial()
    spectra = [("check.vms", Spectrometer(Source.AL_MONO).vamas([Line.AU, Line.CU], 1))]
    draft = lab.draft("xps-check", when="2025-01-20")

    def context():
        cached, fresh = (assess(draft, preview=each).context for each in (True, False))
        assert (cached.entry_context, cached.reused_files) == (fresh.entry_context, fresh.reused_files)
        assert (cached.basis.voided_by, cached.has_later_calibration) == (
            fresh.basis.voided_by,
            fresh.has_later_calibration,
        )
        return cached

    first = context()
    lab.initial(combination=other)
    assert context().basis is first.basis

    drafts.attach(lab.technician, draft, spectra)
    assert [file.name for file in context().entry_context.files] == ["check.vms"]
    elsewhere = lab.draft(
        "xps-check", {"as_left": "left"}, when="2025-01-21", files=spectra, combination=other
    )
    lab.submit(elsewhere)
    assert list(context().reused_files.values()) == [elsewhere.pk]
    lab.add_standard("NEW")
    assert [each.code for each in context().entry_context.standards] == ["NEW"]
    lab.service("repair", "2025-01-15")
    assert context().basis.voided_by


#: With nothing changed, and after a change to one instrument.
QUERIES = {
    "/": (17, 29),
    "/instruments/": (14, 26),
    "/calendar/": (7, 19),
    "/audit/?q=logged": (8, 8),
    "/instruments/{pk}/": (37, 49),
}


def test_the_queries_are_pinned_and_do_not_grow(lab):
    (browser := Client()).force_login(lab.manager)

    def count(path):
        with CaptureQueriesContext(connection) as queries:
            assert browser.get(path.format(pk=lab.instrument.pk)).status_code == 200
        return len(queries)

    def counts(path):
        count(path)
        unchanged, lab.instrument.location = count(path), f"Room {trail.end()[0]}"
        register.save_instrument(lab.manager, lab.instrument)
        return unchanged, count(path)

    lab.initial()
    for number in (1, 2):
        lab.initial(combination=lab.add_combination(f"X{number}"), approve=False)
        lab.check(f"2025-01-2{number}")
        cache.refresh()
        with clock.set_to(at("2025-02-01")):
            assert {path: counts(path) for path in QUERIES} == QUERIES


def test_the_home_page_asks_again_while_another_thread_counts_the_flagged_runs(lab):
    (browser := Client()).force_login(lab.manager)
    with ThreadPoolExecutor(1) as counter:
        counter.submit(_flagged.lock.acquire).result()
        meanwhile = browser.get("/runs/flagged/").text
        counter.submit(_flagged.lock.release).result()
    assert 'hx-get="/runs/flagged/"' in meanwhile
    assert not browser.get("/runs/flagged/").text.strip()


def test_a_row_of_the_home_page_follows_its_state_and_its_outlook(lab):
    lab.initial()

    def row(day):
        with clock.set_to(at(day)):
            return fleet(Lab.current())[0]

    assert (row("2025-01-11").marks, row("2025-01-11").outlook) == ([Condition.CALIBRATED], None)
    cache.refresh()
    assert row("2025-01-11").outlook.interval_days == 30
    assert row("2025-02-10").marks == [Condition.OVERDUE]
