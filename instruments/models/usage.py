from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.records import Record, Withdrawable

from .instruments import Instrument


class LogbookEntry(Withdrawable):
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
        return reverse("instrument", args=[self.instrument_id]) + "#usage"

    @property
    def audit_subject(self) -> Record:
        return self.instrument

    @property
    def moment(self) -> tuple[datetime, datetime]:
        return self.occurred_at, self.recorded_at


class UsageReading(LogbookEntry):
    """What an instrument's hour meter showed."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="usage_readings")
    #: With its digits as typed.
    hours = models.CharField(_("hours on the meter"), max_length=120)
    restarted = models.BooleanField(
        _("the meter was reset or replaced since the last reading"), default=False
    )

    class Meta(LogbookEntry.Meta):
        verbose_name = _("meter reading")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number}: {self.hours} h"

    @property
    def value(self) -> Decimal:
        return Decimal(self.hours)


class Observation(LogbookEntry):
    """A sign that the calibration may have changed. The instrument is due until it is calibrated again."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="observations")
    description = models.TextField(_("what was seen"), max_length=2000)

    class Meta(LogbookEntry.Meta):
        verbose_name = _("observation")

    def __str__(self) -> str:
        return self.instrument.asset_number
