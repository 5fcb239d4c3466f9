"""Whether the person who measured was authorised for the method, at the time of measurement.

A task's method is its definition if it follows one, and otherwise its kind. `method_of_run` has the exceptions.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.registry import OUTSIDE, outside_types, run_types
from calibrations.models import Authorisation, CalibrationRun, Requirement, Runs
from instruments.models import Schedule, SettingsCombination
from instruments.models.timeline import Moment
from labqa.accounts.models import Lab, User

#: The code of the finding on a run whose person was not authorised.
UNAUTHORISED = "not-authorised"
#: The labels of the models that all of this follows from, for caches.
COMPETENCE = (Authorisation._meta.label_lower, Requirement._meta.label_lower)
#: This leaves time to assess someone again.
RENEWAL_NOTICE = timedelta(days=60)

_NOT_AUTHORISED = gettext_noop("No authorisation of {person} for “{method}” is on record for {day}.")


def measurer_id(run: CalibrationRun) -> int:
    """An amendment mends the record of its first version's work, so that version's author is who measured."""
    return [run, *run.originals()][-1].author_id


def method_of_run(run_type: str, method_of_task: str) -> str | None:
    """Give the method that a run needs. Neither of the two exceptions carries out the method of its task.

    An outside calibration was done by a vendor. A study's readings were taken by the operators that it names.
    """
    if run_types()[run_type].is_study:
        return None
    return OUTSIDE if run_type in outside_types() else method_of_task


@dataclass(frozen=True)
class Judgement:
    """Whether a piece of work that needed authorisation had it."""

    person_id: int
    requirement: Requirement
    day: date
    authorisation: Authorisation | None


class Competence:
    """Judges any number of runs, and reads the authorisations once. It makes no query in a lab that has none."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._methods: dict[str, str] = {}
        self._findings: dict[tuple[int, str, date], Finding] = {}

    @cached_property
    def requirements(self) -> list[Requirement]:
        return list(Requirement.objects.all()) if self._lab.has_authorisations else []

    @cached_property
    def granted(self) -> dict[tuple[int, str], list[Authorisation]]:
        """The authorisations of each person's id and method, in order of their start."""
        found = defaultdict(list)
        for each in Authorisation.objects.defer("evidence") if self._lab.has_authorisations else ():
            found[each.person_id, each.method].append(each)
        return dict(found)

    @cached_property
    def required(self) -> dict[str, Requirement]:
        """The requirements that are not withdrawn, by their methods."""
        return {each.method: each for each in self.requirements if not each.withdrawn_at}

    def method_of(self, task: SettingsCombination, schedule: Schedule) -> str:
        if task.kind_of.definition_model is None:
            return task.kind
        values = schedule.values()
        if (key := repr((task.kind, values))) not in self._methods:
            definition = task.kind_of.definition_in(values)
            self._methods[key] = definition.audit_key if definition else task.kind
        return self._methods[key]

    def covering(self, person_id: int, method: str, moment: Moment) -> Authorisation | None:
        own, day = self.granted.get((person_id, method), []), self._lab.day_of(moment[0])
        return next((each for each in own if each.covers(moment, day)), None)

    def _judge(self, person_id: int, method: str | None, moment: Moment) -> Judgement | None:
        for each in self.requirements:
            if each.method == method and each.applies_at(moment):
                day = self._lab.day_of(moment[0])
                return Judgement(person_id, each, day, self.covering(person_id, each.method, moment))
        return None

    def finding_for(self, judgement: Judgement) -> Finding:
        """Word the lack of an authorisation."""
        key = judgement.person_id, judgement.requirement.method, judgement.day
        if key not in self._findings:
            person = User.objects.get(pk=judgement.person_id)
            with self._lab.use_record_language():
                values = {"person": person, "method": judgement.requirement.method_name, "day": judgement.day}
                self._findings[key] = finding(UNAUTHORISED, "warning", _NOT_AUTHORISED, "", **values)
        return self._findings[key]

    def _lack_in(self, judgement: Judgement | None) -> Finding | None:
        return self.finding_for(judgement) if judgement and not judgement.authorisation else None

    def warning(
        self, person_id: int, task: SettingsCombination, schedule: Schedule, moment: Moment
    ) -> Finding | None:
        """Give the finding that this person's run of the task would get at this moment, if any."""
        if not self.requirements:
            return None
        return self._lack_in(self._judge(person_id, self.method_of(task, schedule), moment))

    def warning_on(self, draft: CalibrationRun, schedule: Schedule, moment: Moment) -> Finding | None:
        if draft.imported_from_id or not self.requirements:
            return None
        method = method_of_run(draft.run_type, self.method_of(draft.combination, schedule))
        return self._lack_in(self._judge(measurer_id(draft), method, moment))

    def judge_all(self, runs: Runs) -> dict[int, Judgement]:
        """Judge those of these submitted runs that needed authorisation, by today's records. The keys are their ids.

        Imported history is not judged, because its author is whoever imported it.
        """
        if not self.requirements:
            return {}
        first = min(each.since for each in self.requirements) - timedelta(minutes=1)
        # Asked for `imported_from=None`, SQLite would read nearly every run by that column's index.
        runs = runs.exclude(imported_from__gt=0).filter(measured_at__gte=first).order_by()
        schedules = Schedule.objects.filter(pk__in=runs.values("schedule"))
        methods = {
            each.pk: self.method_of(each.combination, each)
            for each in schedules.select_related("combination__instrument")
        }
        measurers = {each.pk: measurer_id(each) for each in runs.exclude(amends=None).light()}
        rows: Iterator[Any] = runs.values_list(
            "pk", "author", "run_type", "schedule", "measured_at", "entered_at"
        ).iterator()
        judged = {}
        for pk, author, run_type, schedule, measured_at, entered_at in rows:
            method = method_of_run(run_type, methods[schedule])
            if judgement := self._judge(measurers.get(pk, author), method, (measured_at, entered_at)):
                judged[pk] = judgement
        return judged

    def unauthorised(self, runs: Runs) -> dict[int, Judgement]:
        return {pk: each for pk, each in self.judge_all(runs).items() if each.authorisation is None}

    def not_warned_of(self, runs: Runs) -> list[int]:
        """List the ids of the runs that have lost their authorisation since they were submitted."""
        voided = [each for own in self.granted.values() for each in own if each.void_from]
        if not voided:
            return []
        # An amendment's author may be someone other than who measured.
        theirs = runs.filter(author__in={each.person_id for each in voided}) | runs.exclude(amends=None)
        lacking = self.unauthorised(theirs)
        rows = theirs.values_list("pk", "entry_findings").iterator() if lacking else ()
        return [
            pk for pk, found in rows if pk in lacking and all(each["code"] != UNAUTHORISED for each in found)
        ]

    def to_renew(self) -> Iterator[Authorisation]:
        """Yield the authorisations that have expired or soon will, where nothing follows and the method needs one."""
        horizon = self._lab.today() + RENEWAL_NOTICE
        for (_person, method), own in self.granted.items():
            standing = [each for each in own if not each.withdrawn_at]
            if method not in self.required or not standing:
                continue
            # The withdrawal of one that had begun settles the matter of those before it.
            last = standing[-1]
            is_settled = any(self._was_in_force_after(each, last) for each in own)
            if last.valid_until and last.valid_until <= horizon and not is_settled:
                yield last

    def _was_in_force_after(self, withdrawn: Authorisation, earlier: Authorisation) -> bool:
        at = withdrawn.withdrawn_at
        return at is not None and earlier.valid_from < withdrawn.valid_from <= self._lab.day_of(at)
