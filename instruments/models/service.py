from datetime import datetime

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import APPEND_ONLY
from labqa.audit.records import Attachment, Record, Withdrawable

from .instruments import Instrument


class ServiceEvent(Withdrawable):
    class Kind(models.TextChoices):
        REPAIR = "repair", _("Repair")
        MODIFICATION = "modification", _("Modification")
        MOVE = "move", _("Move")
        BAKE_OUT = "bake-out", _("Bake-out")
        DEGAS = "degas", _("Degas")
        ADJUSTMENT = "adjustment", _("Adjustment")

    #: ASTM E2108, 8.6; it holds for any instrument.
    ALWAYS_VOIDING = (Kind.REPAIR, Kind.MODIFICATION, Kind.MOVE)

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="service_events")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    occurred_at = models.DateTimeField(_("when"))
    description = models.TextField(_("what was done"), max_length=2000)
    voids_calibration = models.BooleanField(
        _("voids the calibration"),
        default=False,
        help_text=_("A repair, a modification or a move always does."),
    )
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("recorded by")
    )
    recorded_at = models.DateTimeField(_("recorded"))

    class Meta:
        ordering = ["occurred_at", "recorded_at", "pk"]
        verbose_name = _("service event")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number}: {self.get_kind_display()}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.instrument_id]) + "#service"

    @property
    def audit_subject(self) -> Record:
        return self.instrument

    @property
    def moment(self) -> tuple[datetime, datetime]:
        return self.occurred_at, self.recorded_at


class ServiceFile(Attachment):
    event = models.ForeignKey(ServiceEvent, models.PROTECT, related_name="files")

    guards = APPEND_ONLY

    class Meta:
        ordering = ["pk"]
        verbose_name = _("file")

    def get_absolute_url(self) -> str:
        return reverse("service-file", args=[self.pk])

    @property
    def audit_subject(self) -> Record:
        return self.event.instrument
