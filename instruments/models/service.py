from collections.abc import Collection
from typing import Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import APPEND_ONLY
from labqa.audit.records import Attachment, Record

from .combinations import SettingsCombination
from .instruments import Instrument
from .logbook import LogbookEntry, LogbookQuerySet


def reaches(voided_tasks: Collection[str], task: SettingsCombination) -> bool:
    """Whether service that voids these tasks of an instrument, or all if it names none, voids this one."""
    return (not voided_tasks or str(task.pk) in voided_tasks) and not task.is_maintenance


class ServiceEventQuerySet(LogbookQuerySet["ServiceEvent"]):
    def voiding(self) -> Self:
        """Keep the events that void any task."""
        return self.standing().filter(voids_calibration=True)

    def voiding_task(self, task: SettingsCombination) -> Self:
        """Keep the events for which `ServiceEvent.voids` is true."""
        if task.is_maintenance:
            return self.none()
        names_it = models.Q(voided_tasks={}) | models.Q(voided_tasks__has_key=str(task.pk))
        return self.voiding().filter(names_it, instrument=task.instrument_id)


class ServiceEvent(LogbookEntry):
    class Kind(models.TextChoices):
        REPAIR = "repair", _("Repair")
        MODIFICATION = "modification", _("Modification")
        MOVE = "move", _("Move")
        BAKE_OUT = "bake-out", _("Bake-out")
        DEGAS = "degas", _("Degas")
        ADJUSTMENT = "adjustment", _("Adjustment")

    #: These always void a calibration, except that a portable item may move. The rule is from ASTM E2108, 8.6.
    ALWAYS_VOIDING = (Kind.REPAIR, Kind.MODIFICATION, Kind.MOVE)
    timeline_filter = "service"

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="service_events")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    description = models.TextField(_("what was done"), max_length=2000)
    voids_calibration = models.BooleanField(
        _("voids the calibration"),
        default=False,
        help_text=_(
            "A repair or a modification always does, and so does moving an item that is not portable."
        ),
    )
    #: The names of the tasks that it voids, by their ids. If there are none, it voids all but maintenance.
    voided_tasks = models.JSONField(_("voids only"), default=dict, blank=True)

    objects = ServiceEventQuerySet.as_manager()

    class Meta(LogbookEntry.Meta):
        verbose_name = _("service event")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number}: {self.get_kind_display()}"

    def voids(self, task: SettingsCombination) -> bool:
        return self.voids_calibration and reaches(self.voided_tasks, task)

    @property
    def voided_task_ids(self) -> list[int]:
        return sorted(map(int, self.voided_tasks))

    @property
    def always_voids(self) -> bool:
        may_move = self.kind == self.Kind.MOVE and self.instrument.portable
        return self.kind in self.ALWAYS_VOIDING and not may_move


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
