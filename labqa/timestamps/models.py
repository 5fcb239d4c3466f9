from django.db import models
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import APPEND_ONLY
from labqa.audit.models import StoredFile
from labqa.audit.records import Record


class TrailStamp(Record):
    """An authority's time stamp on the audit events since the stamp before it."""

    first = models.BigIntegerField(_("first event"), unique=True)
    last = models.BigIntegerField(_("last event"))
    #: The authority's time, copied from the token.
    at = models.DateTimeField(_("stamped"))
    token = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name="SHA-256")

    guards = APPEND_ONLY

    class Meta:
        ordering = ["first"]
        verbose_name = _("time stamp")

    def __str__(self) -> str:
        return f"{self.first}–{self.last}"


class Failure(models.Model):
    """The last time that the authority gave no stamp. There is at most one row, for the status page."""

    at = models.DateTimeField()
    cause = models.TextField()
    #: Whether the authority has given a stamp since.
    is_over = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.cause
