"""The three kinds of task that follow a lab's own test. A schedule names a version, and may set its own values."""

from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.definitions import schedules
from calibrations.definitions.catalogue import FIELD
from instruments.kinds import Facts, Kind, Purpose, ScopeForm, ValuesForm, interval_field

from .computations import LAB_CHECK, LAB_MAINTENANCE, LAB_TEST
from .computations.definition import Definition
from .computations.definition_checks import check_definition
from .definitions.catalogue import CATALOGUE
from .definitions.content import definition_of
from .definitions.form_fields import FormulaField, ValueField
from .definitions.own_values import OwnValue, own_limits, own_values_of
from .definitions.questions import with_unit
from .models import LabTest


def _named_definition(values: dict[str, Any]) -> Definition | None:
    """Find the definition that a schedule's values name, which may not have been validated yet."""
    pk = str(values.get(FIELD, ""))
    version = CATALOGUE.versions.filter(pk=pk).first() if pk.isdecimal() and len(pk) < 18 else None
    return definition_of(version.content) if version else None


def _field_for(own: OwnValue) -> forms.Field:
    usual = gettext("Left empty, it is {value}.").format(value=with_unit(own.default, own.unit))
    field: forms.Field = (FormulaField if own.bound else ValueField)(
        label=own.label,
        unit=own.unit,
        required=not own.default,
        help_text=f"{'' if own.bound else own.field.hint} {usual if own.default else ''}".strip(),
    )
    field.is_folded = bool(own.bound)  # type: ignore[attr-defined]
    return field


def _own_fields(definition: Definition | None) -> dict[str, forms.Field]:
    return {each.key: _field_for(each) for each in own_values_of(definition)} if definition else {}


class ScheduleForm(ValuesForm):
    definition_version = forms.ChoiceField(
        label=_("Test definition"),
        choices=partial(schedules.every_version, CATALOGUE),
        help_text=_(
            "It sets the fields, the formulas and the limits. This task can set other limits under “More options”."
        ),
    )
    interval_days = interval_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields[FIELD].choices = partial(schedules.offered_versions, CATALOGUE)  # type: ignore[attr-defined]
        self.definition = _named_definition(dict(self.data if self.is_bound else self.initial))
        self.fields |= _own_fields(self.definition)

    @classmethod
    def fields_for(cls, values: dict[str, str]) -> dict[str, forms.Field]:
        return cls.base_fields | _own_fields(_named_definition(values))

    def clean(self) -> None:
        if self.definition is None or self.errors:
            return
        for fault in check_definition(self.definition, own_limits(self.definition, self.values())):
            own = (name for name in self.values() if name.startswith(f"{fault.field.rpartition('.')[0]}."))
            self.add_error(
                fault.field if fault.field in self.values() else next(own, None), fault.message(gettext)
            )

    @classmethod
    def describe(cls, values: dict[str, str]) -> Facts:
        version = CATALOGUE.version_in(values)
        own = (each for each in own_values_of(definition_of(version.content)) if each.key in values)
        return [
            (gettext("Test definition"), str(version)),
            *((each.label, with_unit(values[each.key], each.unit)) for each in own),
            *super().describe({name: value for name, value in values.items() if name != FIELD}),
        ]


def _offers() -> list[tuple[str, dict[str, str]]]:
    in_use = CATALOGUE.latest_versions().filter(definition__retired_at=None)
    return [(each.definition.name, {f"schedule.{FIELD}": str(each.pk)}) for each in in_use]


CALIBRATION = Kind(
    LAB_TEST.name,
    _("Lab-defined calibration"),
    ScopeForm,
    ScheduleForm,
    renew_schedule=partial(schedules.with_latest_version, CATALOGUE),
    choices_page=(_("Define a test, or start from a ready one"), CATALOGUE.key),
    purpose=Purpose.CALIBRATION,
    description=_("It follows one of the lab's test definitions, and its approval issues a certificate."),
    definition_model=LabTest,
    definition_in=lambda schedule: CATALOGUE.version_in(schedule).definition,
    offers=_offers,
    offered_as=_("As a calibration"),
)
_ROUTINE = replace(
    CALIBRATION,
    settings_form=ValuesForm,
    is_only_a_task=True,
    description=_("It follows one of the lab's test definitions, and issues no certificate."),
)
CHECK = replace(
    _ROUTINE,
    key=LAB_CHECK.name,
    label=_("Lab-defined check"),
    purpose=Purpose.CHECK,
    suggested_schedule={"interval": "1", "interval_unit": "working-days", "review": "later"},
    offered_as=_("As a check"),
)
MAINTENANCE = replace(
    _ROUTINE,
    key=LAB_MAINTENANCE.name,
    label=_("Lab-defined maintenance"),
    purpose=Purpose.MAINTENANCE,
    suggested_schedule={"interval": "3", "interval_unit": "months", "review": "none", "advisory": "True"},
    offered_as=_("As maintenance"),
)
KINDS = [CHECK, MAINTENANCE, CALIBRATION]
