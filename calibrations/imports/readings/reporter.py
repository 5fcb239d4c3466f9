"""The preview's errors, questions and notes about each run, and the findings that importing adds to it."""

from contextlib import suppress
from itertools import product

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibrations.framework.computation import finding
from calibrations.imports.cells import is_same, parse_cell
from calibrations.imports.source import Source
from calibrations.imports.synonyms import in_every_language, normalise
from calibrations.imports.targets import choices_of
from calibrations.metrology.control import Verdict
from calibrations.models import CalibrationRun, VerdictChoice
from calibrations.readers.tables import Header, split_unit
from instruments.kinds import Kind
from labqa.exceptions import InputError
from labqa.web.forms import format_value

from .assessor import AssessedRun
from .blocks import NOON, Block
from .duplicates import NO_TIME
from .entries import Entry, Origin
from .fields import MEASURED_AT, MEASURED_BY, RUN_TYPE, STANDARDS, is_standard_field

_LONGEST_NAME = CalibrationRun._meta.get_field("measured_by").max_length or 0
_SAMPLED_VALUES = 3
_TEXT = forms.CharField()


class Reporter:
    def __init__(self, source: Source, kind: Kind) -> None:
        self._source, fields = source, kind.settings_form().fields
        labels = in_every_language(
            lambda: {normalise(str(field.label)): name for name, field in kind.settings_form().fields.items()}
        )
        by_heading = {label: (name, fields[name]) for each in labels for label, name in each.items()}
        #: The columns that are not imported, but state a setting such as the pass energy.
        self._settings = {
            column: setting
            for column, heading in enumerate(source.header.names)
            if column not in source.mapping.columns.values()
            and (setting := by_heading.get(normalise(split_unit(heading)[0])))
        }
        #: For each such column and row, the row that states the setting. It may be written once for a block.
        self._stated_in = {column: _last_filled(source.header, column) for column in self._settings}
        #: The first message for each finding's code, and the form fields and units already checked against a
        #: heading.
        self._examples, self._checked = dict[str, str](), set[tuple[int, ...]]()
        #: For each combination, the block of the first new run that later runs may come to rest on.
        self._first: dict[int, Block] = {}

    def check_run(self, assessed: AssessedRun) -> bool:
        """Report the errors that would stop a technician from submitting the run. Return True if there are
        none.
        """
        entry, assessment = assessed.entry, assessed.assessment
        errors: list[tuple[Origin, InputError | str]] = [*entry.errors]
        if len(assessed.run.measured_by) > _LONGEST_NAME:
            errors.append((entry.origin_of(MEASURED_BY), _("A name takes at most 150 characters.")))
        if assessed.lacks_baseline:
            self._source.report.lacks_baseline = True
        # If a cell cannot be read, the form's complaints about missing values would only repeat that error.
        unread = {
            name for name, origin in entry.origins.items() if any(origin == at for at, _why in entry.errors)
        }
        errors += [
            (entry.origin_of("" if name == NON_FIELD_ERRORS else name), str(message))
            for name, messages in assessment.form.errors.items()
            if not unread or (name in entry.origins.keys() - unread) or name == MEASURED_AT
            for message in messages
        ]
        if not errors and assessment.missing:
            errors.append(_missing_value_error(entry, assessment.missing))
        for (row, name), error in errors:
            self._source.refuse(row, name, error)
        return not errors

    def report_duplicate(self, assessed: AssessedRun, *, is_on_record: bool) -> None:
        self._source.report.known += len(assessed.entry.rows)
        if not is_on_record:
            self._source.add_problem(
                "notes", assessed.entry.rows, None, _("It repeats another row, and is imported once.")
            )

    def report_separate_runs(self, block: Block) -> None:
        text = _(
            "These have the same time, and are taken as separate runs. If they are rounds, say so under “Rows”."
        )
        self._source.add_problem("notes", block.rows, None, text)

    def report_new_run(self, block: Block, assessed: AssessedRun) -> None:
        self._check_cells(assessed.entry)
        self._check_empty_cells(assessed.entry)
        self._check_settings(block, assessed.entry)
        self._report_findings(assessed)
        self._report_assumptions(block, assessed)
        self._report_verdict(block, assessed)
        if assessed.entry.run_type.form.corrects or assessed.entry.run_type.is_baseline:
            self._first.setdefault(block.combination.pk, block)

    def _check_cells(self, entry: Entry) -> None:
        source = self._source
        for row, name in entry.surplus:
            text = _(
                "A run of the type “{type}” has no place for this. It stays in the file only. Go on without it?"
            )
            source.add_problem("questions", [row], name, text.format(type=entry.run_type.label))
        for row, name in entry.overruled:
            text = _(
                "An earlier row of the same run has another value, which is the one taken. Is that right?"
            )
            source.add_problem("questions", [row], name, text)
        units = {name: value for name, value in entry.values.items() if name.endswith("unit")}
        for name, (row, target) in entry.origins.items():
            field = entry.fields[name]
            if name != target or (seen := (id(field), *map(hash, units.values()))) in self._checked:
                continue
            self._checked.add(seen)
            source.check_unit(
                row, target, getattr(field, "unit", "") or self._chosen_unit(entry, target, units)
            )
            if field.label and str(field.label) != str(source.targets[target].field.label):
                text = _(
                    "From this row on, this column is read as “{label}”, because the type of "
                    "run, the task or its limits differ. Is that right?"
                )
                source.add_problem("questions", [row], target, text.format(label=field.label))

    def _check_empty_cells(self, entry: Entry) -> None:
        """Ask about an empty type, unit or standard, which may be written only once for a block of rows.

        An empty cell for the correction raises no question, since a correction is written down when it is
        made.
        """
        source, row = self._source, entry.rows[0]
        source.ask_if_not_repeated(row, RUN_TYPE, source.targets[RUN_TYPE].field, entry.run_type.key)
        for name in source.mapping.columns:
            if name not in entry.fields or name in entry.origins or name == "as_left":
                continue
            if name == STANDARDS or is_standard_field(name):
                source.ask_if_not_repeated(row, name, _TEXT, source.mapping.values.get(name, ""))
            elif isinstance(entry.fields[name], forms.ChoiceField):
                source.ask_if_not_repeated(row, name, entry.fields[name], entry.values.get(name, ""))

    def _check_settings(self, block: Block, entry: Entry) -> None:
        """Ask about rows that state other settings. A logbook may mix several, which must not share a chart."""
        table = self._source.table
        for (column, (name, field)), row in product(self._settings.items(), entry.rows):
            at = self._stated_in[column].get(row, row)
            with suppress(InputError):
                expected = block.combination.settings.get(name)
                if (
                    expected
                    and table.cell(at, column)
                    and not is_same(field, parse_cell(table, at, column, name, field), expected)
                ):
                    text = _(
                        "The task “{settings}” has “{value}” here. Do these rows belong to it? If "
                        "not, leave them out, or name their task in a column."
                    )
                    values = {"settings": block.combination.name, "value": format_value(field, expected)}
                    self._source.add_problem("questions", [row], column, text.format_map(values))

    def _chosen_unit(self, entry: Entry, target: str, units: dict[str, str]) -> str:
        """Return the unit that the entry chose for a reading, if its heading names one of the form's choices."""
        if not units or not self._source.targets[target].is_number:
            return ""
        stated = self._source.header.units[self._source.mapping.columns[target]].casefold()
        own = f"{target.rpartition('.')[2]}_unit"
        name = own if own in units else "unit"
        offered = {each.casefold() for each in choices_of(entry.fields.get(name))}
        return units.get(name, "") if stated in offered else ""

    def _report_findings(self, assessed: AssessedRun) -> None:
        for each in assessed.assessment.findings:
            row, name = assessed.entry.origin_of(each.field)
            if each.severity == "question":
                self._source.add_problem("questions", [row], name, each.text(_))
            elif each.severity == "warning":
                if each.code not in self._examples:
                    text = _("A finding goes on the record. In row {row}: {finding}")
                    self._examples[each.code] = text.format(row=row + 1, finding=each.text(_))
                self._source.add_problem("notes", [row], None, self._examples[each.code])

    def _report_assumptions(self, block: Block, assessed: AssessedRun) -> None:
        source, entry, findings = self._source, assessed.entry, assessed.assessment.entry_findings
        if not block.has_time:
            text = gettext_noop("The time of day was not recorded. {noon} stands in for it.")
            findings.append(finding(NO_TIME, "info", text, noon=f"{NOON:%H:%M}"))
            source.add_problem("notes", entry.rows, MEASURED_AT, findings[-1].text(_))
        if entry.assumed:
            text = gettext_noop(
                "Not in the file, but stated for all of its rows by whoever imported it: {labels}."
            )
            labels = "; ".join(source.targets[name].label for name in entry.assumed)
            findings.append(finding("stated-on-import", "info", text, labels=labels))
        if len(entry.rows) > 1:
            text = _("Rows that follow each other here make one run of the type “{type}”.")
            source.add_problem("notes", entry.rows, None, text.format(type=entry.run_type.label))

    def _report_verdict(self, block: Block, assessed: AssessedRun) -> None:
        source, entry, assessment = self._source, assessed.entry, assessed.assessment
        assert assessment.outcome and assessment.evaluation  # noqa: PT018
        found, left = assessment.outcome.verdict, assessment.outcome.as_left(assessment.evaluation.applied)
        if Verdict.OUT_OF_TOLERANCE in (found, left):
            text = _(
                "Out of tolerance. It is charted as such, and opens a nonconformity only if it is the last "
                "failure and no later run passes."
            )
            source.add_problem("notes", entry.rows[:1], None, text)
        if not source.wants_sample:
            return
        shown = (
            found
            and left
            and entry.run_type.shown_verdict(found, left, assessment.basis.baseline is not None)
        )
        targets = {name: source.targets[origin[1]] for name, origin in entry.origins.items()}
        numbers = [
            f"{entry.values[name]} {getattr(entry.fields[name], 'unit', '')}".strip()
            for name, target in targets.items()
            if target.is_number
        ]
        facts = {
            _("Measured"): block.written[: 16 if block.has_time else 10].replace("T", " "),
            _("Instrument"): block.combination.instrument.asset_number,
            _("Type"): entry.run_type.label,
            _("By"): assessed.run.measured_by or "–",
            _("Values"): "; ".join(numbers[:_SAMPLED_VALUES]) + "; …" * (len(numbers) > _SAMPLED_VALUES),
            _("Verdict"): VerdictChoice(shown).label if shown else "–",
        }
        source.add_sample(entry.rows[0], facts)

    def report_later_runs(self) -> None:
        text = _(
            "{settings} has runs on record that were measured after the first new one. They keep their "
            "verdicts, and are flagged if the import changes what was in force for them."
        )
        for first in self._first.values():
            if (
                CalibrationRun.objects.standing()
                .filter(combination=first.combination, measured_at__gt=first.measured_at)
                .exists()
            ):
                self._source.add_problem("notes", [], None, text.format(settings=first.combination))


def _last_filled(header: Header, column: int) -> dict[int, int]:
    found, last = {}, header.first_row
    for row in header.body():
        found[row] = last = row if header.table.cell(row, column) else last
    return found


def _missing_value_error(entry: Entry, missing: InputError) -> tuple[Origin, InputError | str]:
    """Word the error about a missing value. The entry page's own message would speak of ticks and files."""
    name = missing.field or STANDARDS
    field: forms.Field | None = entry.fields.get(name)
    if field is None or name in entry.values or name in entry.origins or name in entry.assumed:
        return entry.origin_of(missing.field), missing
    text = _("“{label}” is missing, which a run of the type “{type}” needs.")
    return entry.origin_of(name), text.format(label=field.label, type=entry.run_type.label)
