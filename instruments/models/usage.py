from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from .instruments import Instrument
from .logbook import LogbookEntry, LogbookQuerySet


class UsageReading(LogbookEntry):
    """What an instrument's hour meter showed."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="usage_readings")
    #: The hours are text, so that their digits stay as typed.
    hours = models.CharField(_("hours on the meter"), max_length=120)
    restarted = models.BooleanField(
        _("the meter was reset or replaced since the last reading"), default=False
    )

    objects = LogbookQuerySet.as_manager()

    timeline_filter = "hours"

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

    objects = LogbookQuerySet.as_manager()

    timeline_filter = "problems"

    class Meta(LogbookEntry.Meta):
        verbose_name = _("observation")

    def __str__(self) -> str:
        return self.instrument.asset_number
