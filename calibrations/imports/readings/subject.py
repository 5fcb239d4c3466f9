"""Past readings: each run is judged in the order of measurement, against what was in force by then."""

from collections import Counter
from functools import partial

from django.core.exceptions import NON_FIELD_ERRORS
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibrations import history
from calibrations.imports.source import Source
from calibrations.imports.subject import Subject, Write
from calibrations.imports.targets import Target
from calibrations.models import CalibrationRun, VerdictChoice
from calibrations.procedures.computation import Progress, finding
from calibrations.procedures.registry import run_types
from calibrations.workflows import corrections, submit
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can
from labqa.audit.models import AuditEvent
from labqa.audit.trail import DRAFTED

from .fields import MEASURED_AT, MEASURED_BY, targets_of
from .judging import Judge, Judged
from .placing import NOON, Block, Placing
from .recorded import NO_TIME, Recorded
from .writing import Writer

_LONGEST_NAME = CalibrationRun._meta.get_field("measured_by").max_length or 0


class Readings(Subject):
    can = Can.MEASURE
    most_rows = 20_000

    def find_targets(self) -> dict[str, Target]:
        assert self.record.combination
        return targets_of(self.record.combination, run_types()[self.record.run_type])

    def usual_values(self) -> dict[str, str]:
        """Leaving claims no act that the file does not record."""
        return {"as_left": "left"} if run_types()[self.record.run_type].form.corrects else {}

    def check(self, source: Source, progress: Progress, *, for_real: bool) -> Write:
        assert self.record.combination
        self._source, self._lab, self._writer = source, Lab.current(), Writer(self.record)
        self._examples, self._checked = dict[str, str](), set[int]()
        placing = Placing(source, self.record.combination, self._lab)
        blocks = placing.blocks()
        self._combinations = {block.combination.pk for block in blocks}
        judge, recorded = Judge(self.record, source, self._lab), Recorded(blocks, self._lab)
        first_new: dict[int, Block] = {}
        for done, block in enumerate(blocks):
            progress(done / len(blocks))
            part_done = partial(_within, progress, done, len(blocks))
            runs = Counter[bool]()
            for judged in judge.runs_in(block, newest_first=placing.newest_first):
                twin = None if judged.entry.errors else recorded.twin_of(block, judged.entry)
                runs[twin is None] += 1
                if twin:
                    source.report.known += len(judged.entry.rows)
                    if not twin.versions:
                        text = _("It repeats another row, and is imported once.")
                        source.say("notes", judged.entry.rows, None, text)
                elif self._is_sound(judged):
                    self._take(block, judged, judge, part_done if for_real else None)
                    first_new.setdefault(block.combination.pk, block)
            if runs[True] > 1:
                text = _(
                    "These have the same time, and are taken as separate runs. If they are rounds, say so under “Rows”."
                )
                source.say("notes", block.rows, None, text)
        recorded.report_contradictions(source)
        for block in first_new.values():
            self._mention_later_runs(block)
        return self._writer.write

    def _is_sound(self, judged: Judged) -> bool:
        """Report what would stop a technician from submitting it."""
        source, entry, assessment = self._source, judged.entry, judged.assessment
        errors = list(entry.errors)
        if len(judged.run.measured_by) > _LONGEST_NAME:
            errors.append(((entry.rows[0], MEASURED_BY), _("A name takes at most 150 characters.")))
        if judged.lacks_baseline:
            source.report.lacks_baseline = True
            text = _(
                "There was no initial calibration yet at this time, so there is nothing to check against."
            )
            errors.append(((entry.rows[0], MEASURED_AT), text))
        if not entry.errors:  # or else these would only follow from the cell that could not be read
            errors += [
                (entry.origin_of("" if name == NON_FIELD_ERRORS else name), str(message))
                for name, messages in assessment.form.errors.items()
                if not (name == MEASURED_AT and judged.lacks_baseline)
                for message in messages
            ]
        if not errors and (missing := assessment.missing):
            errors.append((entry.origin_of(missing.field), self._lacking(judged, missing.field) or missing))
        for (row, name), error in errors:
            source.refuse(row, name, error)
        return not errors

    def _lacking(self, judged: Judged, name: str) -> str:
        """The entry page's own words would speak of dropping files and choosing spectra."""
        if name not in judged.entry.fields:
            return ""
        text = _("“{label}” is missing, which a run of the type “{type}” needs.")
        return text.format(label=judged.entry.fields[name].label, type=judged.entry.run_type.label)

    def _take(self, block: Block, judged: Judged, judge: Judge, progress: Progress | None) -> None:
        """With `progress`, it is computed in full and is to be written."""
        run, assessment = judged.run, judged.assessment
        evaluation, outcome = assessment.evaluation, assessment.outcome
        assert evaluation and outcome  # noqa: PT018
        self._remark_on_cells(judged)
        self._remark_on_findings(block, judged)
        submit.take_assessment(run, assessment)
        self._source.count(run.type.label, [run.source_row, run.combination_id, run.input])
        self._show(block, judged)
        decision = corrections.stated_decision(self.record.author, run, outcome, bool(evaluation.applied))
        if progress and run.type.is_slow:
            evaluation = submit.in_full(run, evaluation, progress)
            outcome = run.type.outcome(evaluation)
        points = submit.take_result(run, evaluation, outcome)
        judge.timeline(block.combination).add(run, points, decision)
        if progress:
            self._writer.add(run, assessment.standards, points, decision)

    def _remark_on_cells(self, judged: Judged) -> None:
        source, entry = self._source, judged.entry
        for row, name in entry.surplus:
            text = _(
                "A run of the type “{type}” has no place for this. It stays in the file only. Go on without it?"
            )
            source.say("questions", [row], name, text.format(type=entry.run_type.label))
        for row, name in entry.overruled:
            text = _(
                "An earlier row of the same run has another value, which is the one taken. Is that right?"
            )
            source.say("questions", [row], name, text)
        for name, (row, target) in entry.origins.items():
            if id(field := entry.fields[name]) in self._checked or name != target:
                continue
            self._checked.add(id(field))
            source.check_unit(row, target, getattr(field, "unit", ""))
            if field.label and str(field.label) != str(source.targets[target].field.label):
                text = _(
                    "From this row on, its settings and schedule make this column “{label}”. Is that right?"
                )
                source.say("questions", [row], target, text.format(label=field.label))

    def _remark_on_findings(self, block: Block, judged: Judged) -> None:
        source, entry, assessment = self._source, judged.entry, judged.assessment
        for each in assessment.findings:
            row, name = entry.origin_of(each.field)
            if each.severity == "question":
                source.say("questions", [row], name, each.text(_))
            elif each.severity == "warning":
                if each.code not in self._examples:
                    text = _("A finding goes on the record. In row {row}: {finding}")
                    self._examples[each.code] = text.format(row=row + 1, finding=each.text(_))
                source.say("notes", [row], None, self._examples[each.code])
        if not block.has_time:
            text = gettext_noop("The time of day was not recorded. {noon} stands in for it.")
            assessment.entry_findings.append(added := finding(NO_TIME, "info", text, noon=f"{NOON:%H:%M}"))
            source.say("notes", entry.rows, MEASURED_AT, added.text(_))
        if entry.assumed:
            text = gettext_noop(
                "Not in the file, but stated for all of its rows by whoever imported it: {labels}."
            )
            labels = "; ".join(source.targets[name].label for name in entry.assumed)
            assessment.entry_findings.append(finding("stated-on-import", "info", text, labels=labels))
        if len(entry.rows) > 1:
            text = _("Rows that follow each other here make one run of the type “{type}”.")
            source.say("notes", entry.rows, None, text.format(type=entry.run_type.label))

    def _show(self, block: Block, judged: Judged) -> None:
        run, source = judged.run, self._source
        if VerdictChoice.OUT_OF_TOLERANCE in (run.verdict, run.as_left):
            text = _(
                "Out of tolerance. It is charted as such, and opens a nonconformity only if it is the last "
                "failure and no later run passes."
            )
            source.say("notes", judged.entry.rows[:1], None, text)
        if not source.wants_sample:
            return
        numbers = [
            name for name, (_row, target) in judged.entry.origins.items() if source.targets[target].is_number
        ]
        verdicts = judged.assessment.outcome, judged.assessment.basis.baseline is not None
        shown = run.verdict and run.type.shown_verdict(run.verdict, run.as_left, verdicts[1])
        facts = {
            _("Measured"): block.written[: 16 if block.has_time else 10].replace("T", " "),
            _("Instrument"): block.combination.instrument.asset_number,
            _("Type"): run.type.label,
            _("By"): run.measured_by or "–",
            _("Values"): "; ".join(run.entry[name] for name in numbers[:4]) + "; …" * (len(numbers) > 4),
            _("Verdict"): VerdictChoice(shown).label if shown else "–",
        }
        source.show(judged.entry.rows[0], facts)

    def _mention_later_runs(self, first: Block) -> None:
        later = history.standing_runs().filter(
            combination=first.combination, measured_at__gt=first.measured_at
        )
        if any(each.form.corrects for each in run_types().values() if each.key == self.record.run_type) and (
            count := later.count()
        ):
            text = _(
                "Runs of {settings} on record that were measured after the first new one: {count}. They keep their "
                "verdicts, and are flagged if the import changes what was in force for them."
            )
            self._source.say("notes", [], None, text.format(settings=first.combination, count=count))

    def is_affected_by(self, events: QuerySet[AuditEvent]) -> bool:
        """Anything in the register or the lab's profile is taken to matter; of runs, only those of these settings."""
        subjects = set(events.exclude(action=DRAFTED).order_by().values_list("subject", flat=True).distinct())
        if any(each.startswith(("instruments.", "accounts.lab:")) for each in subjects):
            return True
        runs = [
            int(each.partition(":")[2])
            for each in subjects
            if each.startswith("calibrations.calibrationrun:")
        ]
        submitted = CalibrationRun.objects.filter(combination__in=self._combinations).exclude(
            submitted_at=None
        )
        return not set(submitted.values_list("pk", flat=True)).isdisjoint(runs) if runs else False


def _within(progress: Progress, done: int, total: int, fraction: float) -> None:
    progress((done + fraction) / total)
