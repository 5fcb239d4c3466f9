from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.records import Record, Withdrawable

from .instruments import Instrument
from .timeline import Model, Moment, TimelineQuerySet


class LogbookQuerySet(TimelineQuerySet[Model]):
    moment_columns = ("occurred_at", "recorded_at")

    def standing(self) -> Self:
        """Leave out the entries that were withdrawn."""
        return self.filter(withdrawn_at=None)


class LogbookEntry(Withdrawable):
    """Something that happened to an instrument."""

    #: The filter of the instrument's timeline that shows such entries.
    timeline_filter = "all"

    instrument: "models.ForeignKey[Instrument, Instrument]"
    instrument_id: int
    occurred_at = models.DateTimeField(_("when"))
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("recorded by")
    )
    recorded_at = models.DateTimeField(_("recorded"))

    class Meta:
        abstract = True
        ordering = ["occurred_at", "recorded_at", "pk"]

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.instrument_id], query={"show": self.timeline_filter})

    @property
    def audit_subject(self) -> Record:
        return self.instrument

    @property
    def moment(self) -> Moment:
        return self.occurred_at, self.recorded_at
