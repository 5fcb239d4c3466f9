from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibrations.framework.registry import run_type_choices
from instruments.kinds import kind_choices
from instruments.models import SettingsCombination
from labqa.audit.guards import Guard
from labqa.audit.models import StoredFile
from labqa.audit.records import Record

_ALLOWED_STEP = """
    (OLD.state = 'draft' AND NEW.state IN ('imported', 'discarded'))
    OR (OLD.state = 'imported' AND NEW.state = 'withdrawn')
"""


class Import(Record):
    """A table that was brought in, byte for byte, with how it was read and what came of it."""

    class Subject(models.TextChoices):
        READINGS = "readings", _("Past readings")
        INSTRUMENTS = "instruments", _("Instruments")
        STANDARDS = "standards", _("Reference standards")
        USES = "uses", _("Uses of instruments")

    class State(models.TextChoices):
        DRAFT = "draft", _("Not imported yet")
        DISCARDED = "discarded", _("Discarded")
        IMPORTED = "imported", _("Imported")
        #: Its runs were rejected or voided as a whole, or its instruments taken back. Its rows can be imported again.
        WITHDRAWN = "withdrawn", _("Withdrawn")

    subject = models.CharField(_("holds"), max_length=12, choices=Subject)
    #: The next three fields are the defaults for rows that do not name their kind, settings or type of run.
    kind = models.CharField(_("kind"), max_length=40, choices=kind_choices, blank=True)
    combination = models.ForeignKey(
        SettingsCombination, models.PROTECT, null=True, related_name="+", verbose_name=_("settings")
    )
    run_type = models.CharField(_("type of run"), max_length=40, choices=run_type_choices, blank=True)
    name = models.CharField(_("file"), max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name="SHA-256")
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by")
    )
    created_at = models.DateTimeField(_("uploaded"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    #: How the file is read, as texts by dotted name. See `calibrations.imports.mapping`.
    mapping = models.JSONField(_("mapping"), default=dict)
    imported_at = models.DateTimeField(_("imported"), null=True)
    #: The preview that was carried out; see `calibrations.imports.report`.
    report = models.JSONField(_("report"), null=True)

    combination_path = "runs__combination"
    audit_hashed = ("report",)
    audit_by_key = ("mapping",)
    guards = (
        Guard("an import keeps its file", except_for=("state", "mapping", "imported_at", "report")),
        Guard("a finished import cannot change", "OLD.state <> 'draft'", except_for=("state",)),
        Guard("an import cannot take this step", f"NOT ({_ALLOWED_STEP})", fields=("state",)),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("import")

    def __str__(self) -> str:
        return import_number(self.pk)

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def is_incomplete(self) -> bool:
        """Whether only some of its rows are stored. A large import is stored in parts, and the last deletes its preview."""
        return self.state == self.State.IMPORTED and ImportPreview.objects.filter(of=self).exists()


def import_number(pk: int) -> str:
    return f"I-{pk:04}"


class ImportPreview(models.Model):
    """A worker's check of an import's rows. It is not an audited record, and the next check replaces it."""

    of = models.OneToOneField(Import, models.CASCADE, related_name="preview")
    report = models.JSONField(null=True)
    #: What the check worked out, sealed with the lab's key, and the last audit event before it began.
    work_done = models.BinaryField(default=b"")
    trail_end = models.BigIntegerField(default=0)
    #: Whether the lab's records changed after the last preview was confirmed, and this preview differs from it.
    outdated_another = models.BooleanField(default=False)

    def __str__(self) -> str:
        return import_number(self.of_id)
