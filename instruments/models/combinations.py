from datetime import datetime

from django import forms
from django.conf import settings as django_settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.kinds import Facts
from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.records import Record

from .instruments import Instrument


class SettingsCombination(Record):
    """The settings that a calibration is valid for."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="combinations")
    name = models.CharField(_("name"), max_length=120)
    settings = models.JSONField(_("settings"))
    frozen = models.BooleanField(_("used by a run"), default=False)
    created_at = models.DateTimeField(_("added"))
    retired_at = models.DateTimeField(_("retired"), null=True)

    combination_path = "pk"
    audit_by_key = ("settings",)
    guards = (
        Guard("settings that a run has used cannot change", "OLD.frozen", except_for=("name", "retired_at")),
        Guard("retired settings stay retired", "OLD.retired_at IS NOT NULL"),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("settings combination")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number} · {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("combination", args=[self.pk])

    def audit_vocabulary(self) -> dict[str, forms.Field]:
        return {
            f"settings.{name}": field
            for name, field in self.instrument.kind_of.settings_form.base_fields.items()
        }

    def facts(self) -> Facts:
        return self.instrument.kind_of.settings_form.describe(self.settings)

    @property
    def schedule(self) -> "Schedule":
        return self.schedules.latest("valid_from", "pk")

    def schedule_at(self, moment: datetime) -> "Schedule":
        """Return the schedule in force at a moment. The first one also covers the time before it was entered."""
        first, *later = self.schedules.all()
        return next((each for each in reversed(later) if each.valid_from <= moment), first)


class Schedule(Record):
    """One version of a combination's limits. A change is a new version, so old verdicts keep theirs."""

    combination = models.ForeignKey(SettingsCombination, models.PROTECT, related_name="schedules")
    #: The tolerance δ in the procedure's unit, with its digits as typed. It is empty if the lab wants results only.
    tolerance = models.CharField(_("tolerance"), max_length=120, blank=True)
    interval_days = models.PositiveIntegerField(_("interval in days"))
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
        fields = self.combination.instrument.kind_of.schedule_form.base_fields
        return {f"options.{name}": field for name, field in fields.items()}

    def values(self) -> dict[str, str]:
        tolerance = {"tolerance": self.tolerance} if self.tolerance else {}
        return {**tolerance, "interval_days": str(self.interval_days), **self.options}

    def facts(self) -> Facts:
        return self.combination.instrument.kind_of.schedule_form.describe(self.values())
