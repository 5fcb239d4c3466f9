from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import Guard
from labqa.audit.records import Record


class Export(Record):
    """An audit export that was asked for on its page or through the API."""

    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("asked for by")
    )
    requested_at = models.DateTimeField(_("asked for"))
    #: The ids of the instruments. An empty list stands for all of them.
    instruments = models.JSONField(_("instruments"), default=list)
    first_day = models.DateField(_("from"), null=True, blank=True)
    last_day = models.DateField(_("to"), null=True, blank=True)
    finished_at = models.DateTimeField(_("finished"), null=True)
    size = models.BigIntegerField(_("size in bytes"), null=True)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True)

    guards = (
        Guard("an export keeps its scope", except_for=("finished_at", "size", "sha256")),
        Guard("a finished export cannot change", "OLD.finished_at IS NOT NULL"),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("export")

    def __str__(self) -> str:
        return f"E-{self.pk:04}"

    def get_absolute_url(self) -> str:
        return reverse("exports")


class ExportPart(models.Model):
    """A slice of an export's archive, so that neither worker nor web process holds the whole.

    It is a copy of records and not itself one: it may be deleted, and backups leave it out.
    """

    export = models.ForeignKey(Export, models.CASCADE, related_name="parts")
    position = models.PositiveIntegerField()
    content = models.BinaryField()

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["export", "position"], name="one_part_per_position")]

    def __str__(self) -> str:
        return f"{self.export_id}/{self.position}"
