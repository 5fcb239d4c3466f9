"""The kind of instrument. Its schedule names the version of a definition, which holds the limits."""

from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.definitions import schedules
from calibrations.definitions.catalogue import FIELD
from instruments.kinds import Facts, Kind, Purpose, ScopeForm, ValuesForm, interval_field

from .definitions.catalogue import CATALOGUE, KIND_KEY
from .definitions.wording import tolerance_of
from .models import Definition


class ScheduleForm(ValuesForm):
    definition_version = forms.ChoiceField(
        label=_("Definition"),
        choices=partial(schedules.every_version, CATALOGUE),
        help_text=_("It sets the test points, the tolerance and the decision rule."),
    )
    interval_days = interval_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields[FIELD].choices = partial(schedules.offered_versions, CATALOGUE)  # type: ignore[attr-defined]

    @classmethod
    def describe(cls, values: dict[str, str]) -> Facts:
        version = CATALOGUE.version_in(values)
        return [
            (gettext("Definition"), str(version)),
            (gettext("Tolerance"), tolerance_of(version.content)),
            *super().describe({name: value for name, value in values.items() if name != FIELD}),
        ]


KIND = Kind(
    KIND_KEY,
    _("Balance, thermometer or other, compared with a standard"),
    ScopeForm,
    ScheduleForm,
    renew_schedule=partial(schedules.with_latest_version, CATALOGUE),
    certified_hint=_(
        "For a comparison, give each weight or block a row: its marking, such as “100 g”, as the quantity, and "
        "its value and uncertainty in one unit. For a standard that is read, such as a reference thermometer, "
        "give each row the role of a correction or an error, as its certificate does, and the reading at which it holds."
    ),
    choices_page=(_("See the definitions, or add one"), "comparisons"),
    purpose=Purpose.CALIBRATION,
    definition_model=Definition,
    definition_in=lambda schedule: CATALOGUE.version_in(schedule).definition,
    label_as_task=_("Comparison with a standard"),
    description=_("The lab calibrates it against its own standards, at the test points of a definition."),
)
