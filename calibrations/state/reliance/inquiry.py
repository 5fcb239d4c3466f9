"""What a nonconformity covers: its failure or fault, its suspect period, and the work that was done in it."""

from datetime import datetime
from functools import cached_property

from django.db.models import Q, prefetch_related_objects
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibrations.models import (
    CalibrationRun,
    Disposition,
    InstrumentUse,
    Nonconformity,
    RunStandard,
    RunState,
)
from calibrations.models.choices import STANDING
from calibrations.state import fitness, history
from calibrations.state.instrument_history import InstrumentHistory
from calibrations.state.traceability import runs_resting_on
from instruments.kinds import Purpose
from instruments.models import ReferenceStandard
from instruments.models.timeline import BEGINNING, Moment, moment_at
from labqa import canonical
from labqa.accounts.models import Lab

from .dependents import Dependent, dependents_of
from .record import Flag, Reliance, Span
from .standard_history import casts_doubt_on
from .use_periods import NEVER, UsePeriod, periods_after


class Inquiry:
    """A nonconformity as the records stand now. A closed one keeps what was signed, and is flagged if that differs."""

    def __init__(self, nonconformity: Nonconformity, lab: Lab | None = None) -> None:
        self.nonconformity, self._lab = nonconformity, lab or Lab.current()

    @cached_property
    def failure(self) -> CalibrationRun | None:
        """The latest version of the run that still fails. A lifted failure and a reported fault have none."""
        if self.nonconformity.run is None:
            return None
        same = CalibrationRun.objects.same_measurement_as(self.nonconformity.run).failures()
        return same.light().order_by("pk").last()

    @property
    def is_lifted(self) -> bool:
        return self.nonconformity.run_id is not None and self.failure is None

    @cached_property
    def run(self) -> CalibrationRun | None:
        """The version of the run whose time ends the suspect period. A reported fault has none."""
        opened_by = self.nonconformity.run
        return opened_by and (self.failure or history.effective_version(opened_by) or opened_by)

    @cached_property
    def present_period(self) -> tuple[CalibrationRun | None, datetime]:
        """The last good check, and the time of the failure or of the fault."""
        found_at = self.run.moment[0] if self.run else self.nonconformity.suspect_until
        return self._last_good(with_waiting=False), found_at

    def _last_good(self, *, with_waiting: bool) -> CalibrationRun | None:
        if self.run:
            return fitness.last_good_before(self.run, with_waiting=with_waiting)
        stored = self.nonconformity
        noticed = stored.suspect_until, stored.opened_at
        return fitness.last_good_of(stored.instrument, noticed, with_waiting=with_waiting)

    @property
    def period(self) -> tuple[CalibrationRun | None, datetime]:
        """A voided or late-entered check moves the period until the closure fixes it."""
        stored = self.nonconformity
        return (stored.last_good_run, stored.suspect_until) if stored.closed_at else self.present_period

    @property
    def _start(self) -> datetime:
        last_good = self.present_period[0]
        return last_good.moment[0] if last_good else BEGINNING

    @cached_property
    def end(self) -> Moment:
        """The moment from which the instrument could be trusted again."""
        stored = self.nonconformity
        if self.failure:
            passed = fitness.first_good_since(self.failure)
            return passed.moment if passed else NEVER
        at: datetime | None = stored.opened_at
        if stored.bars_use:
            at = InstrumentHistory(stored.instrument, self._lab).first_time_fit(stored.opened_at)
        if at is None:
            return NEVER
        minute = at.replace(second=0, microsecond=0)
        return (minute, at) if at > minute else moment_at(at)

    @property
    def affected_until(self) -> datetime | None:
        """When the doubt ends. This is None while the instrument has not been fit again."""
        return None if self.end == NEVER else self.end[0]

    def _tasks_in_doubt(self) -> list[int]:
        """A fault, or the failure of a task that is required for use, casts doubt on all that the instrument measured."""
        if run := self.run:
            is_advisory = run.schedule and not run.schedule.is_required
            if is_advisory or run.combination.kind_of.purpose is Purpose.METHOD:
                return [run.combination_id]
        return list(self.nonconformity.instrument.combinations.values_list("pk", flat=True))

    @cached_property
    def dependents(self) -> list[Dependent]:
        """All the results of the tasks in doubt, whenever they were measured."""
        return list(dependents_of(self._tasks_in_doubt(), self._lab))

    @cached_property
    def affected(self) -> list[Dependent]:
        """The results measured from the last good check until a run passed again, in the order of measurement."""
        if not (self.dependents or self.standards) or self.is_lifted:
            return []
        start, failed_at, end = self._start, self.present_period[1], self.end[0]

        def is_affected(dependent: Dependent) -> bool:
            return any(
                span.overlaps(start, end) and (span.is_exact or span.start < failed_at or span.end < end)
                for span in dependent.reliance.spans
            )

        affected = [*filter(is_affected, self.dependents), *self._through_standards()]
        return sorted(affected, key=lambda each: each.reliance.spans[0].start)

    @cached_property
    def standards(self) -> list[ReferenceStandard]:
        """The standards that the instrument serves as, and that are in doubt with it."""
        serving = ReferenceStandard.objects.filter(instrument=self.nonconformity.instrument)
        return [each for each in serving if not self.failure or casts_doubt_on(each, self.failure)]

    @cached_property
    def _calibrated_with_it(self) -> dict[int, CalibrationRun]:
        """The runs that used the instrument as a standard in the period, and those that rest on them, by their ids."""
        if not self.standards:
            return {}
        uses = RunStandard.objects.filter(standard__in=self.standards)
        users = CalibrationRun.objects.filter(pk__in=uses.values("run"), measured_at__gte=self._start)
        began_in_time = Q(pk__in=users.before(self.end).values("pk")) | Q(began_at__lt=self.end[0])
        runs = runs_resting_on(users.filter(began_in_time).defer("input", "result"))
        prefetch_related_objects(list(runs.values()), "combination__instrument")
        return runs

    def _through_standards(self) -> list[Dependent]:
        runs = {pk: run for pk, run in self._calibrated_with_it.items() if run.state in STANDING}
        if not runs:
            return []
        found = [
            Dependent(run, run.type.label, str(run.combination), Reliance(spans=[Span.at(run.moment[0])]))
            for run in runs.values()
        ]
        return found + [
            each
            for each in dependents_of({run.combination_id for run in runs.values()}, self._lab)
            if each.reliance.spans
            and runs.keys() & each.reliance.runs
            and not (each.is_run and each.record.pk in runs)
        ]

    @property
    def affected_numbers(self) -> str:
        return ", ".join(str(each.record) for each in self.affected)

    @cached_property
    def use_periods(self) -> list[UsePeriod]:
        """A use names no task, so any failure bears on it. A failure that returns has a nonconformity of its own."""
        if self.is_lifted or self.nonconformity.failure_lifted:
            return []
        own = UsePeriod(self.nonconformity.instrument.pk, self._start, self.end)
        # Voiding a doubtful calibration does not clear the work that was done on the strength of it.
        runs, counted = self._calibrated_with_it.values(), (*STANDING, RunState.VOIDED)
        return [own, *periods_after(run for run in runs if run.as_left and run.state in counted)]

    def period_of(self, use: InstrumentUse) -> UsePeriod | None:
        return next((each for each in self.use_periods if each.includes(use)), None)

    @cached_property
    def lab_records_uses(self) -> bool:
        return InstrumentUse.objects.standing().exists()

    @cached_property
    def use_ids(self) -> list[int]:
        """The ids of the affected uses, with the instrument's own first."""
        periods = self.use_periods if self.lab_records_uses else []
        return list(dict.fromkeys(pk for period in periods for pk in period.use_ids()))

    @cached_property
    def dispositions(self) -> list[Disposition]:
        stored = self.nonconformity
        return list(stored.dispositions.select_related("added_by")) if stored.pk else []

    @cached_property
    def disposition_by_use(self) -> dict[int, Disposition]:
        return {pk: each for each in self.dispositions for pk in each.uses}

    @cached_property
    def _disposition_by_number(self) -> dict[str, Disposition]:
        return {number: each for each in self.dispositions for number in each.records}

    def disposition_of(self, dependent: Dependent) -> Disposition | None:
        """An amendment has the disposition of its original until it is given its own."""
        decided = self._disposition_by_number
        return next((decided[each] for each in _numbers_of(dependent) if each in decided), None)

    @cached_property
    def undecided_uses(self) -> list[int]:
        return [pk for pk in self.use_ids if pk not in self.disposition_by_use]

    @cached_property
    def undecided_records(self) -> list[Dependent]:
        """The results that need a disposition. Those that a closure named are covered by its impact assessment."""
        signed = set(self.nonconformity.affected.split(", "))
        return [
            each
            for each in self.affected
            if not self.disposition_of(each) and signed.isdisjoint(_numbers_of(each))
        ]

    @property
    def undecided_count(self) -> int:
        return len(self.undecided_uses) + len(self.undecided_records)

    @property
    def undecided_version(self) -> str:
        """This hash changes with the work that has no disposition, so that none gets one unseen."""
        return canonical.digest([self.undecided_uses, [str(each.record) for each in self.undecided_records]])[
            :16
        ]

    @property
    def decided_but_unaffected(self) -> int:
        """How many uses have a disposition, and have since been withdrawn or left outside the period."""
        return len(self.disposition_by_use.keys() - set(self.use_ids))

    @cached_property
    def version(self) -> str:
        """This hash changes with all that a signer is shown, so that nobody closes what they have not seen."""
        stored = self.nonconformity
        if stored.closed_at:
            return stored.version
        (last_good, until), run_id = self.period, self.run and self.run.pk
        now: list[object] = [last_good and last_good.pk, until, run_id, self.is_lifted, self.affected_numbers]
        as_stored = [stored.last_good_run_id, stored.suspect_until, stored.run_id, False, ""]
        if any(beyond_fields := [self.use_ids, stored.signed_parts()]):
            now += beyond_fields
        return stored.version if now == as_stored else canonical.digest([stored.version, now])[:16]

    @property
    def needs_late_decision(self) -> bool:
        """Whether work has turned out to be affected since the closure, and has no disposition yet."""
        stored = self.nonconformity
        return bool(stored.closed_at and not stored.failure_lifted and self.undecided_count)

    def flags(self) -> list[Flag]:
        """List what has changed around the nonconformity, which its own fields do not show."""
        if self.run and self.is_lifted:
            return [_lifted(self.run)]
        return self.changes_since_closure() if self.nonconformity.closed_at else self._waiting_check()

    def _waiting_check(self) -> list[Flag]:
        waiting = self._last_good(with_waiting=True)
        if waiting is None or waiting.state != RunState.SUBMITTED or waiting.review:
            return []
        text = _(
            "{run} passed on {day}, and waits for review. Once it is approved, the suspect period starts there."
        )
        return [Flag(text.format(run=waiting, day=self._lab.day_of(waiting.moment[0])), waiting)]

    def changes_since_closure(self) -> list[Flag]:
        """List how a closed nonconformity, whose failure stands, now differs from what was signed."""
        stored, (last_good, until), flags = self.nonconformity, self.present_period, []
        signed = stored.last_good_run
        if (signed and signed.measured_at) != (last_good and last_good.measured_at):
            if signed and (last_good is None or last_good.moment[0] < signed.moment[0]):
                text = _(
                    "{run} is no longer the last good check, so the suspect period starts earlier than was signed."
                )
                flags.append(Flag(text.format(run=signed), signed))
            elif last_good:
                text = _(
                    "{run} of {day} is now the last good check, so the suspect period starts later than was signed."
                )
                flags.append(
                    Flag(text.format(run=last_good, day=self._lab.day_of(last_good.moment[0])), last_good)
                )
        if until != stored.suspect_until:
            text = _("{run} has changed the time of the failure since this was signed.")
            flags.append(Flag(text.format(run=self.run), self.run))
        text = _("{record} is affected, but was not listed when this was signed.")
        flags += [Flag(text.format(record=each.record), each.record) for each in self.undecided_records]
        if count := len(self.undecided_uses):
            text = ngettext(
                "{count} use is affected, but was not listed when this was signed.",
                "{count} uses are affected, but were not listed when this was signed.",
                count,
            )
            flags.append(Flag(text.format(count=count)))
        return flags


def _lifted(run: CalibrationRun) -> Flag:
    if run.state in STANDING:
        text = _("The failure is cleared: {run} is not out of tolerance.")
    else:
        text = _("The failure is cleared: a QA manager has signed that {run} was in error.")
    return Flag(text.format(run=run), run)


def _numbers_of(dependent: Dependent) -> list[str]:
    """Give a result's number, and then those of the runs that it amends."""
    return [
        str(each) for each in (dependent.record, *(dependent.record.originals() if dependent.is_run else ()))
    ]


def suspect_period(nonconformity: Nonconformity) -> tuple[CalibrationRun | None, datetime]:
    return Inquiry(nonconformity).period
