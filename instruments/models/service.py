from typing import Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import APPEND_ONLY
from labqa.audit.records import Attachment, Record

from .instruments import Instrument
from .logbook import LogbookEntry, LogbookQuerySet


class ServiceEventQuerySet(LogbookQuerySet["ServiceEvent"]):
    def voiding(self) -> Self:
        """Keep the events that void a calibration."""
        return self.standing().filter(voids_calibration=True)


class ServiceEvent(LogbookEntry):
    class Kind(models.TextChoices):
        REPAIR = "repair", _("Repair")
        MODIFICATION = "modification", _("Modification")
        MOVE = "move", _("Move")
        BAKE_OUT = "bake-out", _("Bake-out")
        DEGAS = "degas", _("Degas")
        ADJUSTMENT = "adjustment", _("Adjustment")

    #: These always void a calibration. The rule is from ASTM E2108, 8.6, and is applied to every instrument.
    ALWAYS_VOIDING = (Kind.REPAIR, Kind.MODIFICATION, Kind.MOVE)
    anchor = "service"

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="service_events")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    description = models.TextField(_("what was done"), max_length=2000)
    voids_calibration = models.BooleanField(
        _("voids the calibration"),
        default=False,
        help_text=_("A repair, a modification or a move always does."),
    )

    objects = ServiceEventQuerySet.as_manager()

    class Meta(LogbookEntry.Meta):
        verbose_name = _("service event")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number}: {self.get_kind_display()}"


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
