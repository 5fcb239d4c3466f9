from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.kinds import KINDS, Kind, kind_choices
from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.records import Record


class Status(models.TextChoices):
    IN_SERVICE = "in-service", _("In service")
    OUT_OF_SERVICE = "out-of-service", _("Out of service")
    RETIRED = "retired", _("Retired")


class Instrument(Record):
    asset_number = models.CharField(_("asset number"), max_length=40)
    name = models.CharField(_("name"), max_length=120)
    kind = models.CharField(_("kind"), max_length=40, choices=kind_choices)
    maker = models.CharField(_("maker"), max_length=120, blank=True)
    model = models.CharField(_("model"), max_length=120, blank=True)
    serial_number = models.CharField(_("serial number"), max_length=120, blank=True)
    location = models.CharField(_("location"), max_length=120, blank=True)
    owner = models.CharField(_("owner"), max_length=120, blank=True, help_text=_("A person or a group."))
    #: A copy of the latest `StatusChange`'s status, so that lists need no join.
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.IN_SERVICE)
    created_at = models.DateTimeField(_("registered"))

    combination_path = "combinations"
    identifier_fields = ("asset_number",)
    guards = (Guard("an instrument keeps its kind", fields=("id", "kind", "created_at")),)

    class Meta:
        ordering = ["asset_number"]
        verbose_name = _("instrument")
        constraints = [
            models.UniqueConstraint(
                Lower("asset_number"),
                name="one_instrument_per_asset_number",
            )
        ]

    def __str__(self) -> str:
        return f"{self.asset_number} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])

    @property
    def kind_of(self) -> Kind:
        return KINDS[self.kind]

    def facts(self) -> list[tuple[str, str]]:
        names = ["asset_number", "name", "maker", "model", "serial_number", "location", "owner"]
        return self.labelled(*names)


class StatusChange(Record):
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="status_changes")
    status = models.CharField(_("status"), max_length=20, choices=Status)
    at = models.DateTimeField(_("time"))
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by"))
    reason = models.TextField(_("reason"))

    guards = APPEND_ONLY

    class Meta:
        ordering = ["at", "pk"]
        verbose_name = _("status change")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number}: {self.get_status_display()}"

    @property
    def audit_subject(self) -> Record:
        return self.instrument
