"""The fields that columns of readings map to. They come from the entry forms, so a procedure needs no code
here.
"""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from calibrations.framework.context import EntryContext
from calibrations.framework.entry import EntryForm, Incomplete
from calibrations.framework.registry import procedure_of, run_types_of
from calibrations.framework.run_type import RunType
from calibrations.imports.targets import Target, by_name, choices_of, split_counter
from calibrations.readers.tables import OPTIONS
from instruments.models import Schedule, SettingsCombination
from labqa.exceptions import InputError

MEASURED_AT, TIME_OF_DAY, MEASURED_BY = "measured_at", "time_of_day", "measured_by"
INSTRUMENT, SETTINGS, RUN_TYPE, STANDARDS = "asset_number", "settings_name", "run_type", "standards"
#: These fields say where and when a row belongs, and are not read as part of its entry.
PLACING = (MEASURED_AT, TIME_OF_DAY, MEASURED_BY, INSTRUMENT, SETTINGS, RUN_TYPE)


def is_standard_field(name: str) -> bool:
    return name.endswith("standard")


def blank_form(
    run_type: RunType,
    combination: SettingsCombination,
    schedule: Schedule,
    entry: dict[str, str] | None = None,
) -> EntryForm:
    return run_type.form(entry or {}, EntryContext(combination.settings, schedule.values()))


def _is_file_option(name: str, field: forms.Field | None) -> bool:
    if name.rpartition(".")[2] in OPTIONS:
        return True
    return isinstance(field, forms.ChoiceField) and not choices_of(field) and not is_standard_field(name)


def typed_fields(form: EntryForm) -> dict[str, forms.Field]:
    """Return a form's fields, except those that point into an attached file or say how to read it."""
    return {name: field for name, field in form.fields.items() if not _is_file_option(name, field)}


def _needs_a_file(run_type: RunType, combination: SettingsCombination, schedule: Schedule) -> bool:
    if run_type.needs_baseline:  # its form cannot build an input without a baseline
        return False
    form = blank_form(run_type, combination, schedule, run_type.initial_entry(schedule.values()))
    try:
        if form.is_valid():
            form.typed_input()
    except InputError as error:
        lacking = error.field if isinstance(error, Incomplete) else ""
        return lacking == "files" or _is_file_option(lacking, form.fields.get(lacking))
    return False


def importable_types(combination: SettingsCombination) -> list[RunType]:
    """List the run types that can be entered without a raw file, the usual one first."""
    schedule = combination.schedule
    return [
        each
        for each in run_types_of(procedure_of(combination))
        if each.applies_to(combination.settings) and not _needs_a_file(each, combination, schedule)
    ]


def _page_field_names(
    blank: EntryForm, run_type: RunType, combination: SettingsCombination, schedule: Schedule
) -> list[str]:
    """List the entry page's fields in the order of measurement, with those that a checkbox would reveal."""
    ticked = {name: "on" for name, field in blank.fields.items() if isinstance(field, forms.BooleanField)}
    form = blank_form(run_type, combination, schedule, run_type.initial_entry(schedule.values()) | ticked)
    form.full_clean()
    names = []
    for group in form.groups():
        rows: list[Any] = [cells for _label, cells in group.grid.rows] if group.grid else []
        lines = zip(*rows, strict=False) if group.grid and group.grid.down else rows
        names += [each.name for each in group.fields]
        names += [cell.value.name for line in lines for cell in line if cell.value is not None]
    return [*names, "as_left", "customer", "notes"]


def _text(label: str, help_text: str = "") -> forms.CharField:
    return forms.CharField(label=label, max_length=150, required=False, help_text=help_text)


def _entry_targets(
    run_type: RunType, combination: SettingsCombination, schedule: Schedule, *, in_template: bool
) -> Iterator[Target]:
    form = blank_form(run_type, combination, schedule)
    fields, shown = typed_fields(form), _page_field_names(form, run_type, combination, schedule)
    about_files = {name.rpartition(".")[0] for name in form.fields if name not in fields} - {""}
    for name in filter(fields.__contains__, dict.fromkeys([*shown, *fields])):
        field = fields[name]
        if name not in shown and not split_counter(name) and name.rpartition(".")[0] in about_files:
            continue  # this field says how to read a file, and the page shows it only once there is one
        shared = not split_counter(name) or isinstance(field, forms.ChoiceField)
        if is_standard_field(name):
            field = _text(str(field.label), _("Its identifier in the register."))
        yield Target.of(name, field, in_template=in_template and name in shown, shared=shared)
    if form.uses_standards:
        field = _text(_("Standards"), _("Their identifiers in the register, with commas between."))
        yield Target.of(STANDARDS, field, in_template=in_template)


def targets_of(combination: SettingsCombination, usual: RunType) -> dict[str, Target]:
    """Return the targets of every importable run type, since one file may hold several types.

    The template has only those of the `usual` type and of its baseline.
    """
    types, schedule = importable_types(combination), combination.schedule
    when = forms.DateTimeField(label=_("Measured at"))
    choices = [(each.key, each.label) for each in types]
    of_type = forms.ChoiceField(label=_("Type of run"), choices=choices, required=False)
    targets = [
        Target.of(MEASURED_AT, when, needed=True, shared=False),
        Target.of(TIME_OF_DAY, forms.TimeField(label=_("Time of day")), in_template=False, shared=False),
        Target.of(MEASURED_BY, _text(_("Measured by"))),
        Target.of(RUN_TYPE, of_type, in_template=usual.needs_baseline),
        Target.of(INSTRUMENT, _text(_("Asset number")), in_template=False, shared=False),
        Target.of(SETTINGS, _text(_("Name of the settings")), in_template=False, shared=False),
    ]
    for each in sorted(types, key=lambda each: each is not usual):
        in_template = each is usual or (usual.needs_baseline and each.is_baseline)
        targets += _entry_targets(each, combination, schedule, in_template=in_template)
    return by_name(targets)
