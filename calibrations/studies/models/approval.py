from django.db import models
from django.utils.translation import gettext_lazy as _

from calibrations.models import Signing
from labqa.audit.guards import APPEND_ONLY
from labqa.audit.models import StoredFile
from labqa.audit.records import Record

from .studies import Study


class StudySignature(Signing):
    study = models.ForeignKey(Study, models.PROTECT, related_name="signatures", verbose_name=_("study"))

    class Meta:
        ordering = ["pk"]
        verbose_name = _("signature")
        constraints = [
            models.UniqueConstraint(fields=["study", "meaning"], name="one_study_signature_per_step")
        ]

    @property
    def signed(self) -> Study:
        return self.study


class StudyReport(Record):
    study = models.OneToOneField(Study, models.PROTECT, related_name="report", verbose_name=_("study"))
    #: All of the report's text and figures, so that it can be rendered again with a mark once it is
    #: withdrawn.
    content = models.JSONField(_("content"))
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name="PDF")

    audit_hashed = ("content",)
    guards = APPEND_ONLY

    class Meta:
        verbose_name = _("study report")

    def __str__(self) -> str:
        return f"S-{self.study_id:04}"

    @property
    def audit_subject(self) -> Record:
        return self.study
