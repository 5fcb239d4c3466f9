"""The forms of the pages on which tasks are added and changed."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.forms import CHOOSE
from instruments.kinds import Kind
from instruments.models import SettingsCombination, Team
from labqa import canonical
from labqa.accounts.models import User
from labqa.accounts.roles import Can
from labqa.labels import Label
from labqa.web.forms import DateField, Form

from .rules import schedule_fields
from .timing import Unit

#: A page shows these fields of a schedule only on request, unless the task has an unusual value in one of them.
_FOLDED = ("fixed_from", "grace_days", "review", "advisory", "no_certificate")


def _ask_for_a_choice(field: Any) -> None:
    """Add an empty choice to a required select. Without one, a browser sends the first as if it had been chosen."""
    if (
        isinstance(field.widget, forms.Select)
        and field.required
        and not (field.initial or field.valid_value(""))
    ):
        field.choices = [CHOOSE, *field.choices]


class AssignmentField(forms.ChoiceField):
    """One choice among the people who measure and the groups. It is cleaned to a task's `assignee` and `team`."""

    def __init__(self, current: User | Team | None = None) -> None:
        people = [each for each in User.objects.all() if each.can[Can.MEASURE] or each == current]
        teams = Team.objects.filter(
            Q(retired=False) | Q(pk=current.pk if isinstance(current, Team) else None)
        )
        self._records = {each.audit_key: each for each in (*people, *teams)}
        lists = (gettext("Groups"), list(teams)), (gettext("People"), people)
        choices = [
            (title, [(each.audit_key, str(each)) for each in listed]) for title, listed in lists if listed
        ]
        super().__init__(
            choices=[("", gettext("Nobody in particular")), *choices],
            initial=current.audit_key if current else "",
            label=_("Assigned to"),
            required=False,
        )

    def clean(self, value: Any) -> dict[str, Any]:
        chosen = self._records.get(super().clean(value))
        return {
            "assignee": chosen if isinstance(chosen, User) else None,
            "team": chosen if isinstance(chosen, Team) else None,
        }


def name_field() -> forms.CharField:
    return forms.CharField(
        label=_("Name"), max_length=120, required=False, help_text=_("Left empty, LabQA names it.")
    )


def carried_fields() -> dict[str, forms.Field]:
    return {
        "carried_last": DateField(label=_("Last done, by your earlier records"), required=False),
        "carried_due": DateField(
            label=_("Next due, by your earlier records"),
            required=False,
            help_text=_(
                "It shows in the calendar until the first run, but is no evidence that the task was done."
            ),
        ),
    }


class TaskForm(Form):
    """A form that is put together from parts. The workflow validates the settings and the schedule."""

    template_name = "instruments/task_fields.html"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._folded: set[str] = set()
        #: The values that a new task of this kind starts with, by the names of their fields.
        self._usual: dict[str, str] = {}
        #: This hash names the schedule's fields, which change if another definition is chosen.
        self.layout = ""

    def add_name(self, initial: str = "") -> None:
        self.fields["name"], self.initial["name"] = name_field(), initial

    def add_settings(self, kind: Kind, values: dict[str, str] | None = None) -> None:
        fields = kind.settings_form().fields
        self._add_part("settings", fields, values or {}, _("Settings"))
        for field in [] if values else fields.values():
            _ask_for_a_choice(field)  # a run freezes the settings, so none may be chosen by accident

    def add_schedule(self, kind: Kind, values: dict[str, str] | None = None, title: Label = "") -> None:
        """Add a schedule's fields, with these values or else the suggested ones. The interval can be in any unit."""
        stated = (self.data if self.is_bound else self.initial).items()
        chosen = {name.removeprefix("schedule."): text for name, text in stated}
        fields = schedule_fields(kind, (values or {}) | chosen)
        self.layout = canonical.digest([[name, getattr(each, "unit", "")] for name, each in fields.items()])[
            :8
        ]
        in_days = fields.pop("interval_days")
        fields["interval"].help_text = in_days.help_text
        usual = {name: each.initial for name, each in fields.items()} | kind.suggested_schedule
        self._usual = {f"schedule.{name}": str(value) for name, value in usual.items()}
        shown = values or usual
        if not shown.get("interval_unit"):
            shown = shown | {
                "interval": shown.get("interval_days", in_days.initial),
                "interval_unit": Unit.DAYS,
            }
        self._add_part("schedule", fields, shown, title)
        self._folded |= {f"schedule.{name}" for name in _FOLDED}
        self._folded |= {
            f"schedule.{name}" for name, each in fields.items() if getattr(each, "is_folded", False)
        }

    def add_planning(self, task: SettingsCombination, *, folded: bool = False) -> None:
        """Add who the task is assigned to, and the dates from the lab's earlier records."""
        added = {"responsible": AssignmentField(task.responsible)} | carried_fields()
        self.fields |= added
        self.initial.update({name: getattr(task, name) for name in carried_fields()})
        self._folded |= set(added) if folded else set()

    def _add_part(self, prefix: str, fields: dict[str, Any], values: dict[str, Any], title: Label) -> None:
        for position, (name, field) in enumerate(fields.items()):
            self.fields[f"{prefix}.{name}"] = field
            field.heading = getattr(field, "heading", "") if position else title
            if values:
                self.initial[f"{prefix}.{name}"] = values.get(name)

    def clean(self) -> None:
        if self.data.get("layout", self.layout) != self.layout:
            text = gettext(
                "This definition asks for other values, which are now shown. Look them over and save again."
            )
            raise forms.ValidationError(text)

    def part(self, prefix: str) -> dict[str, str]:
        return {
            name.removeprefix(f"{prefix}."): str(value)
            for name, value in self.cleaned_data.items()
            if name.startswith(f"{prefix}.") and value not in (None, "")
        }

    def planning(self) -> dict[str, Any]:
        """Give the values of `add_planning`, by the names of a task's fields."""
        return self.cleaned_data["responsible"] | {name: self.cleaned_data[name] for name in carried_fields()}

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self._folded and field.name != "reason"]

    def folded_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in self._folded]

    def is_unfolded(self) -> bool:
        """Whether a folded field has an error, or a value other than the one that a new task starts with."""
        return any(
            field.errors or (field.value() and str(field.value()) != self._usual.get(field.name))
            for field in self.folded_fields()
        )
