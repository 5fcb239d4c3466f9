from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import Guard
from labqa.audit.models import StoredFile
from labqa.audit.records import Record

from .choices import RunState
from .runs import CalibrationRun


class Certificate(Record):
    run = models.OneToOneField(CalibrationRun, models.PROTECT, related_name="certificate")
    year = models.PositiveSmallIntegerField(_("year"))
    serial = models.PositiveIntegerField(_("serial number"))
    issued_at = models.DateTimeField(_("issued"))
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="replaced_by", verbose_name=_("replaces")
    )
    #: Every word and figure, fixed at approval. A worker then sets it as a PDF.
    content = models.JSONField(_("content"))
    pdf = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", verbose_name="PDF")

    audit_hashed = ("content",)
    guards = (
        Guard("a certificate cannot change", except_for=("pdf",)),
        Guard("a certificate keeps its PDF", "OLD.pdf_id IS NOT NULL"),
    )

    class Meta:
        ordering = ["year", "serial"]
        verbose_name = _("certificate")
        constraints = [models.UniqueConstraint(fields=["year", "serial"], name="one_certificate_per_number")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @property
    def number(self) -> str:
        return f"C-{self.year}-{self.serial:04}"

    @property
    def standing(self) -> str:
        """The certificate is `valid`, `replaced` or `voided`."""
        return "valid" if self.run.state == RunState.APPROVED else self.run.state

    @property
    def audit_subject(self) -> Record:
        return self.run
