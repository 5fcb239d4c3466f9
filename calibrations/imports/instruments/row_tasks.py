"""The tasks that a row gives its instrument: its method's settings, its type's defaults, or a calibration."""

import json
from dataclasses import replace
from functools import cached_property

from django.utils.translation import gettext as _

from calibrations.framework.registry import OUTSIDE
from calibrations.imports.cells import is_same
from calibrations.imports.register import RegisterImporter
from instruments.kinds import KINDS
from instruments.models import InstrumentType
from instruments.register.default_tasks import schedule_for_a_copy
from instruments.schedules.rules import clean_schedule
from instruments.schedules.timing import Timing
from labqa import identifiers
from labqa.accounts.models import Lab
from labqa.exceptions import InputError
from labqa.text import folded

from .carried import Carried, CarriedReader
from .fields import DUE, INTERVAL, LAST, METHOD_PARTS, TASK_NAME, TYPE, is_of_method
from .intervals import due_after, schedule_values
from .plan import Item, Task

_TIMING = ("interval", "interval_unit", "interval_days", "weekdays")
_MAX_NAME = 120


class TaskPlanner:
    def __init__(self, importer: RegisterImporter, dates: CarriedReader, lab: Lab) -> None:
        self._importer, self._source, self._dates, self._lab = importer, importer.source, dates, lab
        self._schedules: dict[str, dict[str, str]] = {}
        self._defaults: dict[int, list[Task]] = {}
        mapping = self._source.mapping
        self._method_columns = [name for name in mapping.columns if is_of_method(name)]
        self._has_method_for_all = any(map(is_of_method, mapping.values))

    @cached_property
    def _calibration_name(self) -> str:
        with self._lab.use_record_language():
            return _("Calibration")

    def has_method(self, row: int, item: Item) -> bool:
        """Say whether a row gives settings or a schedule for its instrument's own kind."""
        is_named = self._source.text(row, TASK_NAME) or TASK_NAME in self._source.mapping.values
        has_cells = any(self._source.text(row, name) for name in self._method_columns)
        return bool(self._has_method_for_all or has_cells or (is_named and item.instrument.kind))

    def new_tasks(self, row: int, item: Item, carried: Carried, *, is_new: bool) -> list[Task]:
        """List the tasks that a row adds. Raises BadRow."""
        defaults = self._defaults_of(row, item.instrument.type) if is_new else []
        place = next((place for place, task in enumerate(defaults) if task.is_calibration), None)
        if self.has_method(row, item):
            own = self._method_task(row, item, carried)
            others = [each for each in defaults if not own or each.procedure != own.procedure]
            return self._with_distinct_names(row, [*filter(None, [own]), *others])
        if place is not None and carried.is_exempt:
            note = _(
                "The row says that no calibration is needed, so it does not get its type's task “{task}”."
            )
            self._source.add_problem("notes", [row], TYPE, note.format(task=defaults.pop(place).name))
        elif place is not None and carried:
            defaults[place] = self._with_dates(row, defaults[place], carried)
        elif carried and (is_new or self._is_another_task(row, item, carried)):
            defaults.insert(0, self._outside_task(row, item, carried))
        return self._with_distinct_names(row, defaults)

    def _with_distinct_names(self, row: int, tasks: list[Task]) -> list[Task]:
        if len({folded(each.name) for each in tasks}) < len(tasks):
            text = _(
                "Its type has a default task named “{name}”, which is of another kind. Rename that task."
            )
            raise self._importer.refuse(row, TYPE, text.format(name=tasks[0].name))
        return tasks

    def _defaults_of(self, row: int, its_type: InstrumentType | None) -> list[Task]:
        if not (its_type and its_type.pk):
            return []
        if its_type.pk not in self._defaults:
            tasks = []
            for each in its_type.current_tasks():
                try:
                    settings = each.kind_of.settings_form.validate(each.settings, "")
                    schedule = clean_schedule(each.kind_of, schedule_for_a_copy(each))
                except InputError as error:
                    text = _(
                        "The default task “{task}” cannot be added. {why} Change it on the page of its type."
                    )
                    raise self._importer.refuse(
                        row, TYPE, text.format(task=each, why=error.message(_))
                    ) from None
                task = Task(each.procedure, each.name, settings, schedule, origin="")
                tasks.append(replace(task, assignee_id=each.assignee_id, team_id=each.team_id))
            self._defaults[its_type.pk] = tasks
        return [replace(each, origin=_origin(row)) for each in self._defaults[its_type.pk]]

    def _schedule(
        self, row: int, procedure: str, values: dict[str, str], timing: Timing | None
    ) -> dict[str, str]:
        """Validate a schedule, with the row's interval in place of its own. Most rows have one of a few."""
        if timing:
            values = {name: text for name, text in values.items() if name not in _TIMING} | schedule_values(
                timing
            )
        key = json.dumps([procedure, values])
        if key not in self._schedules:
            try:
                self._schedules[key] = clean_schedule(KINDS[procedure], values)
            except InputError as error:
                raise self._importer.refuse(row, INTERVAL, error) from None
        return self._schedules[key]

    def _with_dates(self, row: int, task: Task, carried: Carried) -> Task:
        schedule = self._schedule(row, task.procedure, task.schedule, carried.timing)
        task = replace(task, schedule=schedule, last=carried.last, due=carried.due)
        self._dates.compare_dates(row, carried, task.timing)
        return task

    def _name(self, row: int) -> str:
        """Give the task's name, if the row has one."""
        name = self._importer.values(row, {TASK_NAME: self._source.targets[TASK_NAME].field}).get(
            TASK_NAME, ""
        )
        try:
            identifiers.check(name, TASK_NAME)
        except InputError as error:
            raise self._importer.refuse(row, TASK_NAME, error) from None
        if len(name) > _MAX_NAME:
            raise self._importer.refuse(row, TASK_NAME, _("A name takes at most 120 characters."))
        return name

    def _outside_task(self, row: int, item: Item, carried: Carried) -> Task:
        if item.instrument.kind:
            note = _(
                "The row has no settings, so its dates go on an outside calibration. Retire that task once you "
                "have added the method's own."
            )
            self._source.add_problem("notes", [row], None, note)
        if not (carried.last or carried.due):
            self._source.add_problem(
                "notes", [row], INTERVAL, _("There is no date, so it shows as not calibrated.")
            )
        task = Task(OUTSIDE, self._name(row) or self._calibration_name, {}, {}, _origin(row))
        return self._with_dates(row, task, self._dates.with_interval(row, carried))

    def _is_another_task(self, row: int, item: Item, carried: Carried) -> bool:
        """Say whether a row adds a task to an instrument that is known. If it contradicts one, report that."""
        name = folded(self._name(row))
        if not (rivals := [each for each in item.tasks if name in ("", folded(each.name))]):
            return True
        if not any(_agrees(each, carried) for each in rivals):
            self._report_other_dates(row, item, rivals[0])
        return False

    def _report_other_dates(self, row: int, item: Item, rival: Task) -> None:
        where = next((name for name in (DUE, LAST, INTERVAL) if self._source.text(row, name)), None)
        if item.instrument.pk:
            text = _(
                "The instrument is registered already, and its tasks do not have these dates or this "
                "interval. An import changes no record, so they are skipped. Go on?"
            )
            self._source.add_problem("questions", [row], where, text)
        else:
            text = _(
                "{holder} has this asset number too, with other dates. Correct one of the two, or leave the row out."
            )
            raise self._importer.refuse(row, where, text.format(holder=rival.origin))

    def _method_task(self, row: int, item: Item, carried: Carried) -> Task | None:
        importer, key = self._importer, item.instrument.kind
        forms = (
            dict(zip(METHOD_PARTS, (KINDS[key].settings_form, KINDS[key].schedule_form), strict=True))
            if key
            else {}
        )
        fields = {part: form().fields for part, form in forms.items()}
        known = {part + name for part, each in fields.items() for name in each}
        for target in self._method_columns:
            if target not in known and self._source.text(row, target):
                raise importer.refuse(row, target, _("This kind of instrument has no such setting."))
        given = {part: importer.values(row, each, part) for part, each in fields.items()}
        timing = None if "interval_days" in given["schedule."] else carried.timing
        if timing:
            given["schedule."]["interval_days"] = str(timing.mean_days)
        settings, schedule = (form(given[part]) for part, form in forms.items())
        named = self._name(row)
        importer.validate(row, settings=settings, schedule=schedule)
        name = named or KINDS[key].name_for(settings.values(), self._lab)
        if len(name) > _MAX_NAME:
            raise importer.refuse(row, TASK_NAME, _("A name takes at most 120 characters."))

        def has_these_settings(other: Task) -> bool:
            mine, theirs = settings.values(), other.settings
            return other.procedure == key and all(
                is_same(settings.fields.get(each), mine.get(each), theirs.get(each)) for each in mine | theirs
            )

        alike = [each for each in item.tasks if folded(each.name) == folded(name) and not each.is_retired]
        alike += [each for each in item.tasks if has_these_settings(each) and (each.is_retired or not named)]
        carried = replace(carried, timing=timing)
        if not alike:
            return self._with_dates(
                row, Task(key, name, settings.values(), schedule.values(), _origin(row)), carried
            )
        for part, form, existing in (
            ("settings.", settings, alike[0].settings),
            ("schedule.", schedule, alike[0].schedule),
        ):
            importer.require_same(row, form.values(), fields[part], existing, alike[0].origin, part)
        if not _agrees(alike[0], carried):
            self._report_other_dates(row, item, alike[0])
        return None


def _origin(row: int) -> str:
    return _("Row {row}").format(row=row + 1)


def _agrees(task: Task, carried: Carried) -> bool:
    """Say whether a task has all that a row states."""
    return (
        carried.last in (None, task.last)
        and carried.due in (None, task.due or (task.last and due_after(task.last, task.timing)))
        and (carried.timing is None or carried.timing.mean_days == task.timing.mean_days)
    )
