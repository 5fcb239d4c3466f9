"""What follows from the latest records of a task, and how it is put in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.utils.functional import cached_property
from django.utils.text import Truncator
from django.utils.translation import gettext

from calibrations.framework.registry import OUTSIDE
from calibrations.models import CalibrationRun, VerdictChoice
from calibrations.models.choices import STANDING
from instruments.models import (
    Observation,
    Schedule,
    SettingsCombination,
    Status,
    UsageReading,
)
from instruments.models.timeline import Dated, HasMoment
from instruments.schedules.timing import Unit
from instruments.schedules.working_days import WorkCalendar
from instruments.usage.limit import NOTICE_FRACTION, limit_of
from instruments.usage.meter import Use, use_since
from labqa.accounts.models import Lab

from .adverse_events import Voiding
from .conditions import PLACES, ROUTINE_LABELS, UNCOVERED, Condition, Progress
from .shipments import Hold


@dataclass(frozen=True)
class State:
    """The latest record of each kind that bears on a task at a time, and what follows from them."""

    combination: SettingsCombination
    lab: Lab
    at: datetime
    status: str
    schedule: Schedule
    good: CalibrationRun | None
    last_failure: CalibrationRun | None
    last_warning: CalibrationRun | None
    last_voiding: Voiding | None
    last_observation: Observation | None
    last_failed_check: CalibrationRun | None
    #: The hour meter's readings up to `at`. They begin no later than the last reading before the good run.
    readings: Sequence[UsageReading]
    #: The last pass that will count once it is approved.
    last_waiting: CalibrationRun | None = None
    #: This is set while the instrument is away for this task, and until what the vendor found counts.
    hold: Hold | None = None
    #: When a failing measurement arrived from a watched folder, until it counts or is set aside. No later pass ends this.
    failing_draft_at: datetime | None = None

    @cached_property
    def day(self) -> date:
        return self.lab.day_of(self.at)

    @cached_property
    def _calendar(self) -> WorkCalendar:
        return WorkCalendar.of(self.lab)

    def _day_of(self, record: HasMoment | None) -> date:
        assert record, "the condition follows from this record"
        return self.lab.day_of(record.moment[0])

    @cached_property
    def is_routine(self) -> bool:
        """Whether the task is a check or maintenance, and so is spoken of as done or missed."""
        return self.combination.is_routine_under(self.schedule)

    def _since_good(self, record: Dated | None) -> Dated | None:
        return record if record and (self.good is None or record.moment > self.good.moment) else None

    @cached_property
    def failure(self) -> CalibrationRun | None:
        return self._since_good(self.last_failure)

    @property
    def warning(self) -> CalibrationRun | None:
        # With no correction to apply, a run in warning is good, and warns until the next.
        if self.good and self.good.as_left == VerdictChoice.RECALIBRATE and not self.good.type.form.corrects:
            return self._since_good(self.last_warning) or self.good
        return self._since_good(self.last_warning)

    @cached_property
    def voided_by(self) -> Voiding | None:
        return self._since_good(self.last_voiding)

    @cached_property
    def is_calibrated(self) -> bool:
        """Whether there is a run that can fall due."""
        return self.good is not None and not self.voided_by

    @cached_property
    def carried_due(self) -> date | None:
        """The due date from the lab's earlier register, until a run takes its place or service voids it.

        A run from before the register's last date takes its place only if that run is still in date.
        """
        task, timing = self.combination, self.schedule.timing
        last = task.carried_last
        due = task.carried_due or (last and timing.next_due(last, self._calendar))
        if due is None or timing.unit is Unit.USE:
            return None
        if self.last_voiding and self._day_of(self.last_voiding) > (last or date.min):
            return None
        if self.good is None:
            return due
        done = self._day_of(self.good)
        is_superseded = last and done < last and timing.last_day_covered(done, self._calendar) < self.day
        return due if is_superseded else None

    @property
    def is_carried_over(self) -> bool:
        return self.carried_due is not None

    @property
    def observation(self) -> Observation | None:
        if self.combination.is_maintenance or not (self.is_calibrated or self.carried_due):
            return None
        return self._since_good(self.last_observation)

    @property
    def waiting(self) -> CalibrationRun | None:
        """The pass that waits for approval, unless something since has made it useless."""
        run = self._since_good(self.last_waiting)
        setbacks = self.last_failure, self.last_voiding, self.last_observation
        return None if run is None or any(each and each.moment > run.moment for each in setbacks) else run

    @property
    def failed_check(self) -> CalibrationRun | None:
        return self._since_good(self.last_failed_check) if self.is_calibrated else None

    @property
    def hours_limit(self) -> Decimal | None:
        return limit_of(self.schedule.options)

    @cached_property
    def _use(self) -> list[Use]:
        if self.good is None or self.voided_by or not self.hours_limit:
            return []
        return list(use_since(self.good.moment[0], self.readings))

    @property
    def hours_used(self) -> Decimal | None:
        """The operating hours from the good run to the last meter reading, or None if the schedule sets no limit."""
        if not (self.is_calibrated and self.hours_limit):
            return None
        return self._use[-1].hours if self._use else Decimal(0)

    def _reached(self, fraction: Decimal = Decimal(1)) -> datetime | None:
        """Find when the meter first showed this fraction of the limit."""
        limit = self.hours_limit or 0
        return next((each.at for each in self._use if each.hours >= fraction * limit), None)

    @cached_property
    def calendar_due(self) -> date | None:
        if self.carried_due or not self.is_calibrated:
            return self.carried_due
        return self.schedule.timing.next_due(self._day_of(self.good), self._calendar)

    @property
    def end_of_grace(self) -> date | None:
        """The last day before the task is overdue by the calendar."""
        return self.calendar_due and self.schedule.timing.end_of_grace(self.calendar_due, self._calendar)

    def _is_near(self, due: date) -> bool:
        return (due - self.day).days <= self.schedule.timing.notice_days

    @property
    def is_retired(self) -> bool:
        retired_at = self.combination.retired_at
        return self.status == Status.RETIRED or (retired_at is not None and retired_at <= self.at)

    @cached_property
    def due(self) -> date | None:
        """The due date is the calendar's, unless operating hours, an observation or a failed check came sooner."""
        if self.calendar_due is None or self.is_retired:
            return None
        signs = (each.moment[0] for each in (self.observation, self.failed_check) if each)
        return min([self.calendar_due, *(self.lab.day_of(at) for at in (*signs, self._reached()) if at)])

    @property
    def days_left(self) -> int | None:
        return (self.due - self.day).days if self.due else None

    @cached_property
    def conditions(self) -> list[Condition]:
        """All the conditions that apply, worst first. An instrument can be overdue and in warning at once."""
        if self.is_retired:
            return [Condition.RETIRED]
        if self.status == Status.OUT_OF_SERVICE:
            return [Condition.OUT_OF_SERVICE]
        return self.calibration_conditions

    @cached_property
    def calibration_conditions(self) -> list[Condition]:
        """The conditions that follow from the calibration alone, worst first, even if the instrument is not in service."""
        due, suspect = self.calendar_due, self.observation or self.failed_check
        overdue = (self.end_of_grace or date.max) < self.day or self._reached()
        soon = (due and self._is_near(due)) or self._reached(NOTICE_FRACTION)
        is_per_use = self.schedule.timing.unit is Unit.USE
        was_checked_today = self.is_calibrated and self._day_of(self.good) == self.day
        applying = {
            Condition.OUT_OF_TOLERANCE: self.failure,
            Condition.NEEDS_RECALIBRATION: suspect,
            Condition.OVERDUE: overdue,
            Condition.UNCALIBRATED: (due is None and not is_per_use) or self.hold,
            Condition.CARRIED_OVER: self.carried_due,
            Condition.CHECK_BEFORE_USE: self.failing_draft_at
            or (is_per_use and not (was_checked_today or self.failure)),
            Condition.WARNING: self.warning and not self.failure,
            Condition.DUE: soon and not (overdue or suspect or self.failure),
        }
        return [condition for condition, applies in applying.items() if applies] or [Condition.CALIBRATED]

    @cached_property
    def condition(self) -> Condition:
        return self.conditions[0]

    @cached_property
    def progress(self) -> Progress | None:
        """This is None for a task that is retired, or whose instrument is out of service."""
        if self.condition in (Condition.OUT_OF_SERVICE, Condition.RETIRED):
            return None
        if self.is_done_but_unapproved:
            return Progress.DONE
        if Condition.OVERDUE in self.conditions:
            return Progress.MISSED
        if set(self.conditions) <= {Condition.CALIBRATED, Condition.WARNING}:
            return Progress.DONE
        return Progress.UPCOMING if self.conditions == [Condition.CARRIED_OVER] else Progress.DUE

    @property
    def is_done_but_unapproved(self) -> bool:
        """Whether a pass waits for approval, and is so recent that the task need not be done again."""
        if self.waiting is None or self.failing_draft_at:
            return False
        done = self._day_of(self.waiting)
        due = self.schedule.timing.next_due(done, self._calendar)
        return not self._is_near(due) if due else done == self.day

    @cached_property
    def is_due_today(self) -> bool:
        """Whether the task is part of today's work. One that is only due soon is not."""
        is_ahead = (
            self.due is not None and self.due > self.day and not (self.failure or self.failing_draft_at)
        )
        return self.progress in (Progress.MISSED, Progress.DUE) and not is_ahead

    def label_of(self, condition: Condition) -> str:
        if self.hold and condition is (
            Condition.OUT_OF_SERVICE if self.hold.is_away else Condition.UNCALIBRATED
        ):
            return self.hold.label
        if condition is Condition.DUE and self.days_left is not None and self.days_left <= 0:
            return gettext("Due today") if self.days_left == 0 else gettext("Late")
        return str(ROUTINE_LABELS.get(condition, condition.label) if self.is_routine else condition.label)

    @property
    def label(self) -> str:
        return self.badges[0][1]

    @property
    def badges(self) -> list[tuple[str, str]]:
        """The CSS class and the label of each condition."""
        if self.is_routine and self.progress and self.is_done_but_unapproved:
            failed = [(self.condition.value, self.label_of(self.condition))] if self.failure else []
            return [*failed, ("submitted", gettext("Done, waiting for approval"))]
        return [(condition.value, self.label_of(condition)) for condition in self._conditions_to_name]

    @property
    def _conditions_to_name(self) -> list[Condition]:
        """A check that has failed was done, so it is not called "not done yet" as well."""
        has_failed = self.is_routine and self.failure and not (self.hold or self.waiting or self.voided_by)
        return [each for each in self.conditions if not (has_failed and each is Condition.UNCALIBRATED)]

    @property
    def is_due_by_hours(self) -> bool:
        return self.condition == Condition.DUE and self._reached(NOTICE_FRACTION) is not None

    @property
    def needs_attention(self) -> bool:
        """Whether lists show the explanation. They also do when hours make it due soon, as its date does not say why."""
        is_late = self.condition == Condition.DUE and (self.days_left or 0) < 0
        return self.is_due_by_hours or is_late or self.condition in (*UNCOVERED, Condition.WARNING)

    @property
    def rank(self) -> tuple[int, date]:
        return PLACES[self.condition], self.due or date.min

    @property
    def explanation(self) -> str:
        return " ".join(filter(None, (self._explain(condition) for condition in self._conditions_to_name)))

    @property
    def usage_in_words(self) -> str:
        if self.hours_used is None:
            return ""
        if not self._use:
            text = gettext("The hour meter has not been read since the calibration. The limit is {limit} h.")
            return text.format(limit=f"{self.hours_limit:f}")
        return gettext("By {day} it had run {used} h since the calibration. The limit is {limit} h.").format(
            day=self.lab.day_of(self._use[-1].at), used=int(self.hours_used), limit=f"{self.hours_limit:f}"
        )

    def _signs_in_words(self) -> str:
        said = []
        if seen := self.observation:
            what = Truncator(" ".join(seen.description.split())).chars(120)
            said.append(
                gettext("Seen on {day}: “{what}”").format(day=self.lab.day_of(seen.occurred_at), what=what)
            )
        if check := self.failed_check:
            text = gettext("{check} {run} on {day} was beyond its limit.")
            said.append(text.format(check=check.type.label, run=check, day=self.lab.day_of(check.moment[0])))
        return " ".join(said)

    def _explain(self, condition: Condition) -> str:
        day = self._day_of
        match condition:
            case Condition.UNCALIBRATED | Condition.OUT_OF_SERVICE if self.hold:
                return self.hold.sentence(self.day)
            case Condition.OUT_OF_TOLERANCE if not self.schedule.is_required:
                text = gettext(
                    "Failed on {day}. The task is advisory, so this alone does not stop the instrument from being used."
                )
                return text.format(day=day(self.failure))
            case Condition.OUT_OF_TOLERANCE if self.failure and self.failure.state not in STANDING:
                text = gettext(
                    "Failed on {day}, in {run}. That run was set aside and is not charted, but this does not "
                    "clear its failure. Not to be used until a passing run is approved."
                )
                return text.format(day=day(self.failure), run=self.failure)
            case Condition.OUT_OF_TOLERANCE:
                text = gettext("Failed on {day}. Not to be used until a passing run is approved.")
                return text.format(day=day(self.failure))
            case Condition.NEEDS_RECALIBRATION:
                return self._signs_in_words()
            case Condition.WARNING if self.warning and not self.warning.type.form.corrects:
                return gettext("Was near its limit on {day}. Consider adjusting it.").format(
                    day=day(self.warning)
                )
            case Condition.WARNING:
                text = gettext("Reached the warning limit on {day}. It needs an approved recalibration.")
                return text.format(day=day(self.warning))
            case Condition.UNCALIBRATED if self.is_routine and self.waiting:
                return gettext("It passed on {day}, and counts once that run is approved.").format(
                    day=day(self.waiting)
                )
            case Condition.UNCALIBRATED if self.is_routine and not (self.voided_by and self.good):
                return gettext("It has no valid passing run.")
            case Condition.UNCALIBRATED if self.voided_by and self.good:
                text = (
                    gettext("After the service on {day} ({kind}), it must be done again.")
                    if self.is_routine
                    else gettext("Service on {day} ({kind}) voided the calibration.")
                )
                return text.format(day=day(self.voided_by), kind=self.voided_by.get_kind_display().lower())
            case Condition.UNCALIBRATED:
                return gettext("It has no approved, passing calibration that is still valid.")
            case Condition.CARRIED_OVER:
                return gettext(
                    "The date is carried over from the earlier register, and no run on record supports it."
                )
            case Condition.CHECK_BEFORE_USE if self.failing_draft_at:
                text = gettext(
                    "A measurement that arrived on {day} appears to fail, and has not been reviewed."
                )
                return text.format(day=self.lab.day_of(self.failing_draft_at))
            case Condition.CHECK_BEFORE_USE:
                return gettext("It is done before each use, and has not passed today.")
            case Condition.CALIBRATED if self.due is None:
                return gettext("It passed today, and is done again before each use.")
            case Condition.DUE if (self.days_left or 0) < 0:
                text = gettext("It was due on {day}. Its grace period ends on {end}.")
                return text.format(day=self.due, end=self.end_of_grace)
            case Condition.OVERDUE:
                text = (
                    gettext("A check was due on {day}.")
                    if self._is_a_check
                    else gettext("It was due on {day}.")
                )
                late = text.format(day=self.due)
                return f"{late} {self.usage_in_words}" if self._reached() else late
            case Condition.DUE | Condition.CALIBRATED:
                ahead = (
                    gettext("The next check is due by {day}.")
                    if self._is_a_check
                    else gettext("It is next due by {day}.")
                )
                return f"{ahead.format(day=self.due)} {self.usage_in_words}".strip()
        return ""

    @property
    def _is_a_check(self) -> bool:
        """Whether the task's runs can be called checks, which maintenance and a vendor's calibration cannot."""
        return not (self.combination.is_maintenance or self.combination.kind == OUTSIDE)
