"""Three thermometers that calibrate each other, in random order and at random past times.

After every step, the certificates, the runs in doubt and the cached flags are held against an independent model.
"""

import itertools
import os
import random
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction
from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun
from calibrations.state import reliance
from calibrations.state.cache import CombinationCache
from calibrations.workflows import drafts, review, submit
from instruments import workflows as register
from instruments.models import ServiceEvent, StandardCertificate
from labqa import clock
from labqa.accounts.models import Lab
from tests.lab import at
from tests.thermometers import SHOWN, Thermometers, warnings

LONG_RUN = int(os.environ.get("LABQA_TEST_STATEFUL_EXAMPLES", 0))
WEIGHTS = {"compare": 10, "calibrate_outside": 4, "void": 2, "amend": 2, "repair": 1}
FIRST_DAY, INTERVAL = at("2025-01-10"), timedelta(365)


class NothingToActOn(Exception):
    pass


@dataclass(eq=False)
class Run:
    pk: int
    name: str
    at: datetime
    fails: bool
    #: The thermometer that it was compared with, and the run that was that one's certificate at its submission.
    against: str = ""
    source: "Run | None" = None
    stands: bool = True


class Model:
    """The rules of docs/reference/standards.md as plain loops. Every run is approved at once, and no two share a day."""

    def __init__(self):
        self.runs, self.repairs = [], []

    def passes(self, name):
        return [run for run in self.runs if run.name == name and run.stands and not run.fails]

    def certificate(self, name, when):
        return max((run for run in self.passes(name) if run.at < when), key=lambda run: run.at, default=None)

    def is_in_doubt(self, run):
        if not run.against:
            return False
        good = self.certificate(run.against, run.at)
        if good is not run.source or run.at - good.at > INTERVAL:
            return True
        later = [each.at for each in self.passes(run.against) if each.at > run.at]
        failures = [each.at for each in self.runs if each.name == run.against and each.stands and each.fails]
        has_failed = any(good.at < when < min(later, default=at("2099-01-01")) for when in failures)
        was_repaired = any(name == run.against and good.at < when < run.at for name, when in self.repairs)
        return has_failed or was_repaired or self.is_in_doubt(good)

    def in_loops(self):
        """List the runs that lie on a loop."""
        found = set()
        for first in (run for run in self.runs if run.stands and not run.fails):
            path = [first]
            while path[-1] and path[-1].against not in ("", first.name):
                path.append(self.certificate(path[-1].against, path[-1].at))
            if path[-1] and path[-1].against:
                found.update(path)
        return found


class Standards(RuleBasedStateMachine):
    def __init__(self, lab):
        super().__init__()
        self.example = ExitStack()
        self.example.enter_context(transaction.atomic())
        self.lab, self.model, self.steps = lab, Model(), itertools.count()

    def teardown(self):
        problem = verify_lab().problem
        transaction.set_rollback(True)
        self.example.close()
        assert problem == ""

    @initialize(seed=st.integers(0, 2**32))
    def set_up(self, seed):
        self.chance, self.bath = random.Random(seed), Thermometers(self.lab)
        self.days = iter(self.chance.sample(range(1, 450), 400))
        for name in SHOWN:
            self.model.runs.append(Run(self.bath.outside(name, "2025-01-10").pk, name, FIRST_DAY, False))
            self.bath.serve(name)

    @rule()
    def take_a_step(self):
        self.when, self.name = FIRST_DAY + timedelta(next(self.days)), self.chance.choice(list(SHOWN))
        while True:
            [step] = self.chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
            with (
                suppress(NothingToActOn),
                clock.set_to(at("2026-06-01") + timedelta(minutes=next(self.steps))),
            ):
                getattr(self, step)()
                return note(f"{step}: {self.name}, {self.when:%Y-%m-%d}")

    def calibrate_outside(self):
        fails = self.chance.random() < 0.3
        stored = self.bath.outside(self.name, f"{self.when:%Y-%m-%d}", fails=fails)
        self.model.runs.append(Run(stored.pk, self.name, self.when, fails))

    def record(self, run, act):
        """Submit and approve a run, which must be refused exactly if it would lie on a loop."""
        run.source = self.model.certificate(run.against, run.at)
        self.model.runs.append(run)
        is_loop = run in self.model.in_loops()
        try:
            run.pk = act().pk
        except submit.NotReady:
            self.model.runs.remove(run)
            drafts.discard(self.lab.technician, CalibrationRun.objects.get(state="draft"))
        assert (run not in self.model.runs) == is_loop
        return not is_loop

    def compare(self):
        name, against, fails = self.name, self.chance.choice(list(SHOWN)), self.chance.random() < 0.15
        if against == name or not self.model.certificate(against, self.when):
            raise NothingToActOn
        run = Run(0, name, self.when, fails, against)
        self.record(run, lambda: self.bath.compare(name, against, f"{self.when:%Y-%m-%d}", fails=fails))

    def one_of(self, runs):
        if not runs:
            raise NothingToActOn
        run = self.chance.choice(runs)
        return run, CalibrationRun.objects.get(pk=run.pk)

    def void(self):
        run, stored = self.one_of([run for run in self.model.runs[3:] if run.stands])
        review.void(self.lab.signer, stored, "A reason", in_error=True)
        run.stands = False

    def amend(self):
        old, stored = self.one_of([run for run in self.model.runs if run.stands and not run.fails])
        old.stands, new = False, Run(0, old.name, old.at, False, old.against)
        old.stands = not self.record(new, lambda: self.lab.amend(stored, {"notes": str(self.when)}))

    def repair(self):
        item = self.bath.tasks[self.name].instrument
        event = ServiceEvent(instrument=item, kind="repair", occurred_at=self.when, description="Work")
        register.record_service(self.lab.technician, event)
        self.model.repairs.append((self.name, self.when))

    @invariant()
    def holds(self):
        standing = {run.pk: run for run in self.model.runs if run.stands}
        certified = StandardCertificate.objects.from_runs().values_list("source_run", flat=True)
        assert sorted(certified) == sorted(pk for pk, run in standing.items() if not run.fails)
        stored = list(CalibrationRun.objects.filter(pk__in=standing))
        flagged = {run.pk for run in reliance.flagged_runs()}
        assert flagged == reliance.flagged_among(stored, Lab.current())
        in_doubt = {pk for pk, run in standing.items() if self.model.is_in_doubt(run)}
        assert flagged <= in_doubt <= flagged | {run.pk for run in stored if warnings(run)}


def test_a_run_is_warned_or_flagged_exactly_when_its_chain_is_in_doubt(lab, monkeypatch):
    monkeypatch.setattr(CombinationCache, "is_usable", staticmethod(lambda: True))
    chosen = settings(
        max_examples=LONG_RUN or 2,
        stateful_step_count=16,
        derandomize=not LONG_RUN,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Standards(lab), settings=chosen)
