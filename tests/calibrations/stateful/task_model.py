"""The rules for one item with several tasks, written from docs/reference/tasks.md and using none of the product's code."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta


@dataclass(eq=False)
class Task:
    name: str
    #: The interval in days, or None for every working day from Monday to Friday.
    days: int | None
    review: str
    grace_days: int = 0
    is_required: bool = True
    is_maintenance: bool = False

    def last_day_covered(self, done: date) -> date:
        if self.days:
            return done + timedelta(self.days + self.grace_days)
        later = (done + timedelta(days) for days in range(1, 30))
        return [day for day in later if day.weekday() < 5][self.grace_days]


@dataclass(eq=False)
class Run:
    pk: int
    task: Task
    #: When it was measured, and its place in the order of entry.
    moment: tuple[datetime, int]
    fails: bool
    #: The review rule that it was submitted under, and the revision of the SOP that it recorded.
    review: str
    revision: int | None
    state: str = "submitted"
    is_amendment: bool = False
    was_in_error: bool = False

    @property
    def counts(self):
        return not self.fails and (
            self.state == "approved" or (self.state == "submitted" and self.review != "")
        )


@dataclass
class Model:
    tasks: list[Task]
    runs: list[Run] = field(default_factory=list)
    #: The moment of each service, with the tasks that it voids.
    service: list[tuple[tuple[datetime, int], list[Task]]] = field(default_factory=list)
    observations: list[tuple[datetime, int]] = field(default_factory=list)
    revisions: list[tuple[datetime, int]] = field(default_factory=list)
    is_portable: bool = False
    is_away: bool = False
    #: For each trip from which it came back calibrated, when it was sent.
    trips: list[datetime] = field(default_factory=list)

    def last_pass(self, task, at):
        passes = [run for run in self.runs if run.task is task and run.counts and run.moment[0] <= at]
        return max(passes, key=lambda run: run.moment, default=None)

    def has_failed(self, task, at):
        last = self.last_pass(task, at)
        return any(
            run.task is task and run.fails and not run.was_in_error and run.moment[0] <= at
            for run in self.runs
            if last is None or run.moment > last.moment
        )

    def review_rule(self, task, at, fails):
        return "" if fails or self.has_failed(task, at) else task.review

    def revision_at(self, at):
        return next((pk for start, pk in reversed(self.revisions) if start <= at), None)

    def is_in_order(self, task, now):
        last = self.last_pass(task, now)
        if (
            last is None
            or self.has_failed(task, now)
            or now.date() > task.last_day_covered(last.moment[0].date())
        ):
            return False
        setbacks = [moment for moment, voided in self.service if task in voided]
        setbacks += [] if task.is_maintenance else self.observations
        return not any(moment > last.moment for moment in setbacks)

    def awaits_its_certificate(self, outside):
        """After a trip, it waits for a run whose review rule is met. One that was set aside does not end the wait."""
        standing = [
            run for run in self.runs if run.task is outside and run.state in ("submitted", "approved")
        ]
        settled = [run for run in standing if run.state == "approved" or run.review != ""]
        return any(not any(run.moment[0] >= sent for run in settled) for sent in self.trips)

    def is_fit(self, outside, now):
        if self.is_away or self.awaits_its_certificate(outside):
            return False
        return all(self.is_in_order(task, now) for task in self.tasks if task.is_required)

    def waiting(self):
        return [run for run in self.runs if run.state == "submitted" and run.review != "none"]
