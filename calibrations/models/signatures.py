from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from labqa.accounts.roles import Role
from labqa.audit.guards import APPEND_ONLY
from labqa.audit.records import Record

from .nonconformities import Nonconformity
from .runs import CalibrationRun


class Signing(Record):
    """A name, role, time and meaning, bound to the hash of a record. Each subclass links to its kind of record."""

    class Meaning(models.TextChoices):
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        VOIDED = "voided", _("Voided")
        CLOSED = "closed", _("Closed")
        #: A rejected or voided failure says nothing about the instrument.
        IN_ERROR = "in-error", _("The run was in error")

    signer = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("signer")
    )
    name = models.CharField(_("name"), max_length=150)
    role = models.CharField(_("role"), max_length=20, choices=Role)
    meaning = models.CharField(_("meaning"), max_length=10, choices=Meaning)
    at = models.DateTimeField(_("time"))
    comment = models.TextField(_("comment"), blank=True)
    own_work = models.BooleanField(_("signed their own work"), default=False)
    record_hash = models.CharField(_("hash of the record"), max_length=64)

    guards = APPEND_ONLY

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.signed}: {self.get_meaning_display()}"

    @property
    def signed(self) -> Any:
        """The signed `Record`, which has a `record_hash`."""
        raise NotImplementedError

    @property
    def audit_subject(self) -> Record:
        return self.signed

    @property
    def is_intact(self) -> bool:
        return self.record_hash == self.signed.record_hash


class Signature(Signing):
    """The signature of a run or of a nonconformity."""

    run = models.ForeignKey(CalibrationRun, models.PROTECT, null=True, related_name="signatures")
    nonconformity = models.ForeignKey(Nonconformity, models.PROTECT, null=True, related_name="signatures")

    class Meta:
        ordering = ["pk"]
        verbose_name = _("signature")
        constraints = [
            models.UniqueConstraint(fields=["run", "meaning"], name="one_signature_per_step"),
            models.UniqueConstraint(fields=["nonconformity"], name="one_closure"),
            models.CheckConstraint(
                condition=models.Q(run__isnull=True) ^ models.Q(nonconformity__isnull=True),
                name="signs_one_record",
            ),
        ]

    @property
    def signed(self) -> CalibrationRun | Nonconformity:
        record = self.run or self.nonconformity
        assert record
        return record
