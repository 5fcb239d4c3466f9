from typing import Any

from django import forms
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.studies.labs import Labs
from labqa import canonical
from labqa.audit.guards import Guard
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record


class StudyState(models.TextChoices):
    DRAFT = "draft", _("Draft")
    DISCARDED = "discarded", _("Discarded")
    APPROVED = "approved", _("Approved")
    REPLACED = "replaced", _("Replaced")
    VOIDED = "voided", _("Voided")


_ALLOWED_STEP = """
    (OLD.state = 'draft' AND NEW.state = 'discarded')
    OR (((OLD.state = 'draft' AND NEW.state = 'approved' AND NEW.approved_at IS NOT NULL)
         OR (OLD.state = 'approved' AND NEW.state = 'voided'))
        AND EXISTS (SELECT 1 FROM studies_studysignature s WHERE s.study_id = OLD.id AND s.meaning = NEW.state))
    OR (OLD.state = 'approved' AND NEW.state = 'replaced'
        AND EXISTS (SELECT 1 FROM studies_study a WHERE a.amends_id = OLD.id AND a.state = 'approved'))
"""


def only_in_a_draft(study_id: str) -> tuple[Guard, Guard]:
    """Build the guards that let a study's parts change only in a draft.

    `study_id` is an SQL expression for the id of the study that the row NEW belongs to.
    """
    closed = f"EXISTS (SELECT 1 FROM studies_study s WHERE s.id = {study_id} AND s.state <> 'draft')"
    message = "only a draft study can change"
    return Guard(message, closed, event="INSERT"), Guard(message, closed)


class Study(Record):
    title = models.CharField(_("title"), max_length=200)
    description = models.TextField(_("description"), blank=True, max_length=5000)
    quantity = models.CharField(_("quantity measured"), max_length=100)
    unit = models.CharField(_("unit"), max_length=30, blank=True)
    reference_quantity = models.CharField(_("quantity by the reference method"), max_length=100, blank=True)
    reference_unit = models.CharField(_("unit of the reference method"), max_length=30, blank=True)
    #: The coefficient is given in this unit too. Numbers are kept as typed.
    second_unit = models.CharField(_("second unit for the coefficient"), max_length=30, blank=True)
    second_unit_factor = models.CharField(_("factor to the second unit"), max_length=80, blank=True)
    range_limit = models.CharField(_("largest range of replicates"), max_length=80, blank=True)
    consensus_sets = models.JSONField(_("test sets of the consensus"), default=list, blank=True)
    #: By a reference laboratory's code, the test set whose specimens it measured.
    reference_sets = models.JSONField(_("test sets of the reference laboratories"), default=dict, blank=True)
    by_code = models.BooleanField(_("show laboratories by code only"), default=False)

    state = models.CharField(_("state"), max_length=10, choices=StudyState, default=StudyState.DRAFT)
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("author")
    )
    created_at = models.DateTimeField(_("created"))
    amends = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="amendments", verbose_name=_("amends")
    )
    amendment_reason = models.TextField(_("reason for the amendment"), blank=True)

    #: These fields are written once, at approval. They name laboratories by code.
    approved_at = models.DateTimeField(_("approved"), null=True)
    computation_version = models.PositiveSmallIntegerField(_("version of the computation"), null=True)
    input = models.JSONField(_("input"), null=True)
    result = models.JSONField(_("result"), null=True)
    findings = models.JSONField(_("findings"), default=list)

    BULKY = audit_hashed = ("input", "result", "findings")
    audit_by_key = ("reference_sets",)
    guards = (
        Guard("only a draft study can change", "OLD.state <> 'draft'", except_for=("state",)),
        Guard("a study cannot take this step", f"NOT ({_ALLOWED_STEP})", fields=("state",)),
        Guard("a study starts as a draft", "NEW.state <> 'draft'", event="INSERT"),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("study")
        verbose_name_plural = _("studies")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @property
    def number(self) -> str:
        return f"S-{self.pk:04}"

    @property
    def is_draft(self) -> bool:
        return self.state == StudyState.DRAFT

    @property
    def version(self) -> str:
        """Return a hash that changes with the results and exclusions too, so a signature is for what was
        read.
        """
        return (
            AuditEvent.objects.filter(subject=self.audit_key).values_list("hash", flat=True).last() or ""
        )[:32]

    def labs(self) -> Labs:
        names: dict[str, str] = {}
        for added in self.batches.values_list("source__details__labs", flat=True):
            names |= added
        return Labs(names, self.by_code)

    def audit_vocabulary(self) -> dict[str, forms.Field]:
        labs, label = self.labs(), gettext("Test set of laboratory {lab}")
        return {
            f"reference_sets.{code}": forms.Field(label=label.format(lab=labs.shown(code)))
            for code in labs.names
        }

    def signed_content(self) -> dict[str, Any]:
        """Return the audited values of the study and its parts, which have the bulky fields as hashes."""
        batches = self.batches.select_related("source")
        return {
            "id": self.pk,
            "study": {name: value for name, value in self.audit_values().items() if name != "state"},
            "batches": [each.audit_values() | {"source": each.source.audit_values()} for each in batches],
            "exclusions": [each.audit_values() for each in self.exclusions.all()],
        }

    @property
    def record_hash(self) -> str:
        return canonical.digest(self.signed_content())
