"""Checks, uses, faults, dispositions, actions and closures on one fridge, in random order.

After every step, each nonconformity is held against a model that is written from
docs/reference/nonconformities.md. For a long
run with new examples, set LABQA_TEST_STATEFUL_EXAMPLES.
"""

import itertools
import os
import random
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun, Nonconformity
from calibrations.state.cache import CombinationCache
from calibrations.state.reliance import awaiting_late_decisions
from calibrations.workflows import nonconformities, nonconformity_parts, review, uses
from labqa import clock
from labqa.accounts.models import Lab
from labqa.exceptions import Conflict
from labqa.jobs import queue
from tests import equipment
from tests.calibrations.nonconformities import work
from tests.calibrations.stateful.invariants import inquiries_agree
from tests.lab import at

LONG_RUN = int(os.environ.get("LABQA_TEST_STATEFUL_EXAMPLES", 0))
WEIGHTS = {
    "check": 5,
    "use": 8,
    "void": 2,
    "move_a_pass": 1,
    "withdraw_a_use": 1,
    "report_a_fault": 1,
    "decide": 3,
    "plan_or_finish": 2,
    "close": 4,
}
FIRST, LAST = at("2000-01-01"), at("2100-01-01")


class NothingToActOn(Exception):
    pass


@dataclass(eq=False)
class Case:
    """A nonconformity. That of a fault which left the fridge in use also has the time of its report."""

    stored: Nonconformity
    found_at: datetime
    reported_at: datetime | None = None
    is_lifted: bool = False
    is_closed: bool = False
    decided: set[int] = field(default_factory=set)
    action: object = None


class AffectedWork(RuleBasedStateMachine):
    def __init__(self, lab):
        super().__init__()
        self.example = ExitStack()
        self.example.enter_context(transaction.atomic())
        self.lab, self.now, self.minutes = lab, at("2025-03-03 08:00"), itertools.count(1)
        #: The time of each pass that counts, by its run, and the first and last time of each standing use.
        self.passes, self.uses, self.cases = {}, {}, []

    def teardown(self):
        problem = verify_lab().problem
        transaction.set_rollback(True)
        self.example.close()
        assert problem == ""

    @initialize(seed=st.integers(0, 2**32))
    def set_up(self, seed):
        self.chance = random.Random(seed)
        with clock.set_to(self.now - timedelta(10)):
            self.item = equipment.add_item(self.lab)
            self.task = equipment.add_check(self.lab, self.item)

    @rule()
    def take_a_step(self):
        self.now += timedelta(hours=5)
        while True:
            [name] = self.chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
            with suppress(NothingToActOn), clock.set_to(self.now), queue.run_inline():
                getattr(self, name)()
                return note(f"{self.now:%m-%d %H:%M}: {name}")

    def one_of(self, rows):
        if not (rows := list(rows)):
            raise NothingToActOn
        return self.chance.choice(rows[-4:])

    def some_time(self):
        """Give a recent or a backdated time. No two share a minute, since the steps are five hours apart."""
        return self.now - timedelta(hours=self.chance.choice([0, 0, 10, 40]), minutes=next(self.minutes))

    def affected(self, case):
        start = max((each for each in self.passes.values() if each < case.found_at), default=FIRST)
        end = case.reported_at or min(
            (each for each in self.passes.values() if each > case.found_at), default=LAST
        )
        return {
            use.pk
            for use, (first, last) in self.uses.items()
            if start <= last and first < end and not case.is_lifted
        }

    def check(self):
        when, fails = self.some_time(), self.chance.random() < 0.35
        run = equipment.do_check(self.lab, self.task, f"{when:%F %R}", "9" if fails else "5", approve=True)
        if fails:
            self.cases.append(Case(run.nonconformity, when))
        else:
            self.passes[run] = when

    def use(self):
        last = self.some_time()
        first = last - timedelta(hours=self.chance.choice([0, 0, 15]))
        once, again = (
            work.use(self.lab, self.item, "J-1", f"{first:%F %R}", f"{last:%F %R}") for _ in range(2)
        )
        assert once == again
        self.uses[once] = first, last

    def void(self):
        failures = {case.stored.run: case for case in self.cases if case.stored.run}
        run = self.one_of(CalibrationRun.objects.approved())
        in_error = run in failures and self.chance.random() < 0.5
        review.void(self.lab.signer, run, "A reason", in_error=in_error)
        self.passes.pop(run, None)
        if in_error:
            failures[run].is_lifted = True

    def move_a_pass(self):
        old, when = self.one_of(self.passes), self.some_time()
        del self.passes[old]
        self.passes[self.lab.amend(old, {"measured_at": when.isoformat()})] = when

    def withdraw_a_use(self):
        del self.uses[uses.withdraw(self.lab.technician, self.one_of(self.uses), "A reason")]

    def report_a_fault(self):
        noticed = self.some_time()
        opened = nonconformities.report_fault(self.lab.technician, self.item, "It hums.", "usable", noticed)
        self.cases.append(Case(opened, noticed, self.now))

    def decide(self):
        case = self.one_of(each for each in self.cases if self.affected(each) - each.decided)
        chosen = self.affected(case) - case.decided
        if self.chance.random() < 0.7:
            nonconformity_parts.decide_the_rest(self.lab.manager, case.stored, "stands", "A reason")
        else:
            chosen = {min(chosen)}
            nonconformity_parts.decide(self.lab.manager, case.stored, "recalled", "A reason", chosen)
        case.decided |= chosen

    def plan_or_finish(self):
        case = self.one_of(self.cases)
        if case.action:
            nonconformity_parts.finish(self.lab.technician, case.action)
        case.action = None if case.action else work.plan(self.lab, case.stored)

    def close(self):
        case = self.one_of(each for each in self.cases if not each.is_closed)
        opened = work.fill(self.lab, case.stored)
        if case.action or self.affected(case) - case.decided:
            with pytest.raises(Conflict):
                nonconformities.close(self.lab.signer, opened)
        else:
            nonconformities.close(self.lab.signer, opened, work.inquiry(opened).version)
            case.is_closed = True

    @invariant()
    def nothing_affected_is_passed_over(self):
        with clock.set_to(self.now):
            for case in self.cases:
                inquiry = work.inquiry(case.stored)
                assert set(inquiry.use_ids) == self.affected(case)
                assert set(inquiry.undecided_uses) == self.affected(case) - case.decided
            inquiries_agree()
            reported = {each.nonconformity for each in awaiting_late_decisions(Lab.current())}
        assert reported == {
            case.stored for case in self.cases if case.is_closed and self.affected(case) - case.decided
        }


def test_no_affected_use_is_passed_over(lab, monkeypatch):
    monkeypatch.setattr(CombinationCache, "is_usable", staticmethod(lambda: True))
    chosen = settings(
        max_examples=LONG_RUN or 2,
        stateful_step_count=35,
        derandomize=not LONG_RUN,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: AffectedWork(lab), settings=chosen)
