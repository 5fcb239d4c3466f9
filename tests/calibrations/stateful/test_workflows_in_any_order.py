"""Each procedure's workflows in random order, held against an independent model after every step.

A new workflow gets a method and a weight here. For a long run with new examples, set LABQA_TEST_STATEFUL_EXAMPLES.
"""

import itertools
import json
import os
import random
from contextlib import ExitStack, suppress
from datetime import timedelta

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from calibrations.export.comparison import compare_exports
from calibrations.export.verify_archive import check_export
from calibrations.framework import recompute
from calibrations.imports import review as import_review
from calibrations.imports import workflow as importing
from calibrations.models import CalibrationRun, Nonconformity, Signature
from calibrations.state import reliance
from calibrations.state.cache import CombinationCache
from calibrations.workflows import amend, corrections, drafts, nonconformities, review
from instruments import workflows as register
from instruments.models import ServiceEvent, StandardCertificate
from labqa import clock
from labqa.audit import trail
from labqa.exceptions import InputError
from labqa.jobs import queue
from tests.calibrations.export.archives import export_bytes
from tests.calibrations.imports.files import upload
from tests.calibrations.stateful.benches import BENCHES, as_log
from tests.calibrations.stateful.invariants import Invariants
from tests.calibrations.stateful.model import STANDING, Model, Repair, Report, Run
from tests.lab import at
from tests.labqa.timestamps.local_authority import local_authority

LONG_RUN = int(os.environ.get("LABQA_TEST_STATEFUL_EXAMPLES", 0))

#: How often each workflow is tried. Hypothesis would leave half of separate rules out of each example and favour
#: plain arguments, so that a few short examples seldom reached a failure. It supplies the seed instead.
WEIGHTS = {
    "submit": 14,
    "approve": 3,
    "reject_or_void": 8,
    "declare_in_error": 2,
    "amend": 5,
    "apply_correction": 1,
    "report_a_pressure": 8,
    "repair": 3,
    "withdraw_repair": 1,
    "replace_certificate": 1,
    "change_schedule": 1,
    "revise_definition": 5,
    "import_log": 3,
    "decide_on_import": 4,
    "close_nonconformity": 2,
}


class NothingToActOn(Exception):
    pass


class Workflows(RuleBasedStateMachine):
    """Each step takes a day. A step that the product refuses must change nothing, so the model is not told."""

    def __init__(self, lab, make_bench):
        super().__init__()
        self.example = ExitStack()
        self.example.enter_context(transaction.atomic())
        self.now, self.entries, self.model, self.lab = at("2025-02-01"), itertools.count(), Model(), lab
        with clock.set_to(at("2025-01-02")):
            self.bench = make_bench(lab)
        self.combination = self.bench.combination

    def teardown(self):
        transaction.set_rollback(True)
        self.example.close()

    def step(self):
        self.now += timedelta(days=1)
        stack = ExitStack()
        stack.enter_context(clock.set_to(self.now))
        stack.enter_context(suppress(InputError))
        return stack

    def stored(self, run):
        return CalibrationRun.objects.get(pk=run.pk)

    def remember(self, stored, kind, entered=None, **more):
        verdicts = stored.verdict, stored.as_left
        run = Run(
            stored.pk,
            kind,
            stored.measured_at,
            next(self.entries) if entered is None else entered,
            fails="out-of-tolerance" in verdicts,
            has_verdict=bool(stored.verdict),
            calls_for_calibration=kind.is_health_check and stored.verdict == "recalibrate",
            certificate=stored.standards.filter(standard=self.bench.standard)
            .values_list("certificate", flat=True)
            .first(),
            **more,
        )
        run.rests_on = self.latest(kind.needs or ("checks" if kind.is_sample else ""), run)
        if "basis-certificate-withdrawn" in [each["code"] for each in stored.entry_findings]:
            assert self.model.withdrawn_certificates
            run.is_undisturbed = False
        if run.calls_for_calibration:
            self.model.disturb()
        self.model.runs.append(run)
        return run

    def latest(self, name, before):
        """The run of that kind which a new record takes its figures from, unless it failed."""
        model = self.model
        counting = [
            run
            for run in model.in_state(*STANDING)
            if run.state == "approved" or not any(each.state == "approved" for each in model.versions(run))
        ]
        earlier = [
            run for run in counting + model.failures() if run.kind.name == name and run.moment < before.moment
        ]
        last = max(earlier, key=lambda run: (run.moment, run.pk), default=None)
        return last if last and not last.fails else None

    def one_of(self, rows):
        """More often one of the latest."""
        if not rows:
            raise NothingToActOn
        return self.chance.choice(rows[-3:] if self.happens(0.7) else rows)

    def happens(self, probability):
        return self.chance.random() < probability

    def days_back(self):
        """Half a day is after the last step, and the others reach behind it."""
        return self.chance.choice([0, 0, 0, 0.5, 1, 2.25, 5.75])

    @initialize(seed=st.integers(0, 2**32))
    def calibrate(self, seed):
        self.chance = random.Random(f"{seed} {self.combination}")
        self.submit_run(self.bench.kinds[0], fails=False, back=0, days=1, approve=True)

    @rule()
    def take_a_step(self):
        while True:
            [name] = self.chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
            with suppress(NothingToActOn):
                getattr(self, name)()
                return note(f"{self.now:%m-%d}: {name}")

    # Runs

    def submit(self):
        kind, days = self.chance.choice(self.bench.kinds), self.chance.choice([1, 3])
        self.submit_run(kind, self.happens(0.35), self.days_back(), days, self.happens(0.7))

    def submit_run(self, kind, fails, back, days, approve):
        with self.step():
            when = f"{self.now - timedelta(back):%Y-%m-%d %H:%M}"
            entry, began = kind.failing if fails else kind.passing, None
            if kind.run_type == "ftir-oxygen" and days > 1:
                first_day = (self.now - timedelta(back + days - 1)).date()
                entry, began = entry | {"measurements.0.day": str(first_day)}, at(f"{first_day} 23:59")
            stored = self.lab.submit(
                self.lab.draft(kind.run_type, entry, when=when, combination=self.combination), False
            )
            if stored.verdict == "out-of-tolerance" or stored.as_left == "out-of-tolerance" or back:
                self.model.disturb()
            run = self.remember(stored, kind, began=began)
            if approve:
                self.sign_approval(run)

    def sign_approval(self, run):
        self.lab.approve(self.stored(run))
        if len(self.model.versions(run)) > 1:
            self.model.disturb()
        for each in self.model.versions(run):
            each.state = "replaced" if each.state == "approved" else each.state
        run.state, run.was_approved = "approved", True

    def approve(self):
        run = self.one_of(self.model.in_state("submitted"))
        with self.step():
            self.sign_approval(run)

    def reject_or_void(self):
        in_error = self.happens(0.25)
        run = self.one_of(self.model.in_state(*STANDING))
        act, state = (review.reject, "rejected") if run.state == "submitted" else (review.void, "voided")
        with self.step():
            act(self.lab.signer, self.stored(run), "A reason", in_error=in_error)
            run.state = state
            if in_error and run.is_bad_news:
                self.model.sign_in_error(run)
            self.model.disturb()

    def declare_in_error(self):
        run = self.one_of([run for run in self.model.failures() if run.state not in STANDING])
        with self.step():
            review.declare_in_error(self.lab.signer, self.stored(run), "A reason")
            self.model.sign_in_error(run)
            self.model.disturb()

    def amend(self):
        fails, hours, approve = self.happens(0.4), self.chance.choice([0, 0, -30, 7]), self.happens(0.5)
        original, by = self.one_of(self.model.in_state(*STANDING, "rejected")), self.lab.technician
        with self.step():
            with transaction.atomic():
                copy = amend.start_amendment(by, self.stored(original), "A reason")
                when = {"measured_at": (original.at + timedelta(hours=hours)).isoformat()}
                drafts.save(by, copy, (original.kind.failing if fails else original.kind.passing) | when)
                self.lab.submit(copy, approve=False)
            for each in self.model.versions(original):
                each.state = "replaced" if each.state == "submitted" else each.state
            self.model.disturb()
            run = self.remember(
                copy, original.kind, original.entered, imported=original.imported, was_last=original.was_last
            )
            if approve:
                self.sign_approval(run)

    def apply_correction(self):
        run = self.one_of(self.model.in_state(*STANDING))
        with self.step():
            corrections.apply_later(self.lab.technician, self.stored(run), run.at + timedelta(hours=1))
            self.model.disturb()

    def report_a_pressure(self):
        if not self.bench.report:
            raise NothingToActOn
        back = self.days_back()
        with self.step():
            when = self.now - timedelta(back)
            stored = self.bench.report(when)
            run = stored.result["periods"][0]["run"]
            self.model.reports.append(
                Report(stored.pk, when, next((each for each in self.model.runs if each.pk == run), None))
            )

    # The register

    def repair(self):
        back = self.days_back()
        with self.step():
            when = self.now - timedelta(back)
            event = ServiceEvent(
                instrument=self.combination.instrument, kind="repair", occurred_at=when, description="Work"
            )
            register.record_service(self.lab.technician, event)
            self.model.repairs.append(Repair(event.pk, (when, next(self.entries))))
            if back:
                self.model.disturb()

    def withdraw_repair(self):
        repair = self.one_of(self.model.repairs)
        with self.step():
            register.withdraw(self.lab.manager, ServiceEvent.objects.get(pk=repair.pk), "A reason")
            self.model.repairs.remove(repair)
            self.model.disturb()

    def replace_certificate(self):
        old = self.bench.standard.certificates.filter(withdrawn_at=None).get()
        with self.step():
            register.withdraw(self.lab.manager, old, "A reason")
            same = {
                name: getattr(old, name) for name in ("standard", "number", "issuer", "valid_from", "values")
            }
            register.add_certificate(self.lab.manager, StandardCertificate(**same))
            self.model.withdrawn_certificates.add(old.pk)
            self.model.disturb()

    def change_schedule(self):
        days = self.chance.choice([3, 30, 120])
        with self.step():
            values = self.combination.schedule.values() | {"interval_days": str(days)}
            register.change_schedule(self.lab.manager, self.combination, values, "A reason")

    def revise_definition(self):
        """Later runs follow the new version, and backdated ones and amendments the old."""
        if not self.bench.revise:
            raise NothingToActOn
        with self.step():
            self.bench.revise(self.now)

    # Imports

    def import_log(self):
        """Rows from the last hours; or `again` from fixed days, which an earlier import may have had too."""
        kind, again = self.chance.choice(self.bench.kinds), self.happens(0.3)
        failing = [self.happens(0.4) for _row in range(self.chance.randint(1, 3))]
        with self.step():
            first = at("2025-02-02 15:00") if again else self.now - timedelta(hours=5)
            entries = [
                (kind.failing if fails else kind.passing)
                | {"measured_at": f"{first + timedelta(hours=row):%Y-%m-%d %H:%M}"}
                for row, fails in enumerate(failing)
            ]
            what = {"combination": self.combination, "run_type": kind.run_type}
            record, report = upload(self.lab, as_log(self.bench, kind, entries), **what)
            if len(failing) > 1:
                self.stop_after_the_first_run(record, report)
            with queue.run_inline():
                importing.confirm(record.author, record, report.confirmation)
            self.model.disturb()
            for stored in record.runs.all():
                self.remember(stored, kind, imported=record, is_undisturbed=False)

    def stop_after_the_first_run(self, record, report):
        with pytest.MonkeyPatch.context() as patch, queue.run_inline():
            patch.setattr("calibrations.imports.importer.EVENTS_IN_A_PART", 1)
            patch.setattr(trail, "let_others_write", lambda: importing.stop(record.author, record))
            importing.confirm(record.author, record, report.confirmation)
        assert record.runs.count() == 1

    def decide_on_import(self):
        model, keep = self.model, self.happens(0.6)
        record = self.one_of([run.imported for run in model.in_state(*STANDING) if run.imported])
        own = [run for run in model.runs if run.imported == record]
        waiting = [
            run
            for run in own
            if run.state == "submitted"
            and not any(
                each.state == "approved" or (each.pk < run.pk and model.failure_stands(each))
                for each in model.versions(run)
            )
        ]
        state = ("approved" if keep else "rejected") if waiting else "voided"
        with self.step():
            import_review.decide(self.lab.signer, record, Signature.Meaning(state), "A reason")
            for run in waiting or [run for run in own if run.state == "approved"]:
                run.state, run.was_approved = state, run.was_approved or state == "approved"
            model.disturb()

    def close_nonconformity(self):
        opened = self.one_of(list(Nonconformity.objects.filter(closed_at=None)))
        with self.step():
            nonconformities.update(self.lab.technician, opened, "A cause", "An impact", "An action")
            nonconformities.close(self.lab.signer, opened, reliance.Inquiry(opened).version)

    @invariant()
    def holds(self):
        Invariants(self.model, self.combination, self.now).check()


@pytest.fixture
def shortcuts(monkeypatch):
    """Recompute each result once, and not again at every later step. Also switch the caches on.

    Each example is one transaction, in which caches are otherwise off. They are read only between steps here.
    """
    known, disagreement = {}, recompute.find_disagreement

    def once(*record):
        if (key := json.dumps(record)) not in known:
            known[key] = disagreement(*record)
        return known[key]

    monkeypatch.setattr(recompute, "find_disagreement", once)
    monkeypatch.setattr(CombinationCache, "is_usable", staticmethod(lambda: True))


class WorkflowsBetweenExports(Workflows):
    """The trail is stamped after each step, and each fifth step's export must continue the one before it."""

    def __init__(self, lab, make_bench, authority, folder):
        super().__init__(lab, make_bench)
        self.authority, self.folder, self.steps, self.earlier = authority, folder, itertools.count(1), None

    @invariant()
    def nothing_in_the_last_export_has_changed(self):
        self.authority.stamp_trail(f"{self.now:%Y-%m-%d %H:%M}")
        if (step := next(self.steps)) % 5 == 0:
            later = self.folder / f"{step}.zip"
            with clock.set_to(self.now):
                later.write_bytes(export_bytes([self.combination.instrument], "2025-02-04"))
            assert check_export(later).problem == ""
            compared = compare_exports(self.earlier or later, later)
            assert (compared.problem, compared.obstacle) == ("", "")
            self.earlier = later


@pytest.mark.parametrize("make_bench", BENCHES if LONG_RUN else BENCHES[:1], ids=lambda each: each.__name__)
def test_no_honest_step_upsets_the_time_stamps_or_the_comparison_of_exports(
    lab, shortcuts, make_bench, tmp_path
):
    chosen = settings(
        max_examples=LONG_RUN or 1,
        stateful_step_count=20,
        derandomize=not LONG_RUN,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    with local_authority() as authority:
        run_state_machine_as_test(
            lambda: WorkflowsBetweenExports(lab, make_bench, authority, tmp_path), settings=chosen
        )


@pytest.mark.parametrize("make_bench", BENCHES, ids=lambda each: each.__name__)
def test_the_record_rules_hold_after_every_step(lab, shortcuts, make_bench):
    chosen = settings(
        max_examples=LONG_RUN or 1,
        stateful_step_count=28 if LONG_RUN or make_bench.__name__ in ("xps", "infrared") else 14,
        derandomize=not LONG_RUN,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Workflows(lab, make_bench), settings=chosen)
