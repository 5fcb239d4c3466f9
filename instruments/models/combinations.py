from datetime import datetime
from functools import cached_property

from django import forms
from django.conf import settings as django_settings
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.kinds import KINDS, Facts, Kind, Purpose, task_kind_choices
from instruments.schedules.rules import Review, RulesForm
from instruments.schedules.timing import Timing
from labqa.accounts.models import User
from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.records import Record
from labqa.paths import path_of

from .instruments import Instrument
from .teams import Team


def is_of_kind(key: str, path: str = "") -> models.Q:
    """Match the tasks of one kind, or the rows whose task, at a lookup path such as "combination__", is of it."""
    by_default = models.Q((f"{path}procedure", ""), (f"{path}instrument__kind", key))
    return models.Q((f"{path}procedure", key)) | by_default


class SettingsCombination(Record):
    """One of an instrument's tasks, with the settings that its runs are valid for. The pages call it a task."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="combinations")
    #: If this is empty, the procedure is that of the instrument's kind.
    procedure = models.CharField(_("procedure"), max_length=40, choices=task_kind_choices, blank=True)
    name = models.CharField(_("name"), max_length=120)
    settings = models.JSONField(_("settings"))
    frozen = models.BooleanField(_("used by a run"), default=False)
    created_at = models.DateTimeField(_("added"))
    retired_at = models.DateTimeField(_("retired"), null=True)
    #: A task is assigned to a person, to a group or to nobody.
    assignee = models.ForeignKey(
        django_settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("assigned to"),
    )
    team = models.ForeignKey(
        Team,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="tasks",
        verbose_name=_("assigned to the group"),
    )
    #: These dates are carried over from the lab's earlier register. They are no evidence that the task was done.
    carried_last = models.DateField(_("last done, as carried over"), null=True, blank=True)
    carried_due = models.DateField(_("due, as carried over"), null=True, blank=True)

    combination_path = "pk"
    audit_by_key = ("settings",)
    guards = (
        Guard(
            "settings that a run has used cannot change",
            "OLD.frozen",
            except_for=("name", "retired_at", "assignee", "team", "carried_last", "carried_due"),
        ),
        Guard("retired settings stay retired", "OLD.retired_at IS NOT NULL"),
        Guard("a task keeps its procedure", fields=("procedure",)),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("task")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number} · {self.name}"

    def get_absolute_url(self) -> str:
        return path_of("combination", self.pk)

    @property
    def kind(self) -> str:
        return self.procedure or self.instrument.kind

    @property
    def kind_of(self) -> Kind:
        return KINDS[self.kind]

    @property
    def is_maintenance(self) -> bool:
        return self.kind_of.purpose is Purpose.MAINTENANCE

    @property
    def can_certify(self) -> bool:
        """Whether the task's runs can be the certificates of a standard that its instrument serves as."""
        return self.kind_of.purpose is Purpose.CALIBRATION and not self.retired_at

    def is_routine_under(self, schedule: "Schedule") -> bool:
        """Whether the task is a check or maintenance, or a calibration that its schedule makes into one."""
        is_calibration = self.kind_of.purpose in (Purpose.METHOD, Purpose.CALIBRATION)
        return not (is_calibration and schedule.allows_certificate and schedule.interval_days > 1)

    @property
    def responsible(self) -> User | Team | None:
        """The person or the group that the task is assigned to."""
        return self.assignee or self.team

    @property
    def assigned_ids(self) -> list[int]:
        """The ids of its assignee or of its group's members. If none of them can measure, it counts as unassigned."""
        return self.team.members if self.team else [self.assignee_id] if self.assignee_id else []

    def audit_vocabulary(self) -> dict[str, forms.Field]:
        return {f"settings.{name}": field for name, field in self.kind_of.settings_form.base_fields.items()}

    def facts(self) -> Facts:
        return self.kind_of.settings_form.describe(self.settings)

    def details(self) -> Facts:
        """List all that describes the task apart from its schedule. Certificates print only `facts`."""
        planning = self.labelled("assignee", "team", "carried_last", "carried_due")
        return [(gettext("Procedure"), str(self.kind_of.task_label)), *self.facts(), *planning]

    @property
    def schedule(self) -> "Schedule":
        return self.schedules.latest("valid_from", "pk")

    def schedule_at(self, moment: datetime) -> "Schedule":
        """Return the schedule in force at a moment. The first one also covers the time before it was entered."""
        first, *later = self.schedules.all()
        return next((each for each in reversed(later) if each.valid_from <= moment), first)


class Schedule(Record):
    """One version of a task's limits, timing and rules. A change is a new version, so old verdicts keep theirs."""

    combination = models.ForeignKey(SettingsCombination, models.PROTECT, related_name="schedules")
    #: The tolerance δ in the procedure's unit, with its digits as typed. It is empty if the lab wants results only.
    tolerance = models.CharField(_("tolerance"), max_length=120, blank=True)
    #: For an interval in another unit, this is its mean length. Due dates follow from `timing`.
    interval_days = models.PositiveIntegerField(_("interval in days"))
    #: The procedure's other values, and those of `RulesForm`.
    options = models.JSONField(_("options"), default=dict)
    valid_from = models.DateTimeField(_("valid from"))
    set_by = models.ForeignKey(
        django_settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("set by")
    )
    reason = models.TextField(_("reason"), blank=True)

    audit_by_key = ("options",)
    guards = APPEND_ONLY

    class Meta:
        ordering = ["valid_from", "pk"]
        verbose_name = _("schedule")

    def __str__(self) -> str:
        return str(self.combination)

    @property
    def audit_subject(self) -> Record:
        return self.combination

    def audit_vocabulary(self) -> dict[str, forms.Field]:
        fields = self.combination.kind_of.schedule_form.fields_for(self.options) | RulesForm.base_fields
        return {f"options.{name}": field for name, field in fields.items()}

    def values(self) -> dict[str, str]:
        tolerance = {"tolerance": self.tolerance} if self.tolerance else {}
        return {**tolerance, "interval_days": str(self.interval_days), **self.options}

    @cached_property
    def timing(self) -> Timing:
        return Timing.of(self.values())

    @property
    def review(self) -> Review:
        return Review(self.options.get("review", ""))

    @property
    def is_required(self) -> bool:
        """Whether the instrument may be used only while this task is in order."""
        return "advisory" not in self.options

    @property
    def allows_certificate(self) -> bool:
        return "no_certificate" not in self.options

    def facts(self) -> Facts:
        own = {name: text for name, text in self.values().items() if name != "interval_days"}
        return [*self.combination.kind_of.schedule_form.describe(own), *RulesForm.describe(self.values())]
