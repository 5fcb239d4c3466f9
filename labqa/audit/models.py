from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from labqa import canonical

from .guards import APPEND_ONLY

CHAIN_START = "0" * 64


class AuditEvent(models.Model):
    """One link of the trail. Names are copied in, so that it reads the same after a rename."""

    sequence = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.TextField(blank=True)
    action = models.CharField(max_length=60, db_index=True)
    #: `audit_key` of the record changed, and of the one in whose history this is shown.
    record = models.CharField(max_length=120, blank=True, db_index=True)
    subject = models.CharField(max_length=120, blank=True, db_index=True)
    label = models.TextField(blank=True)
    #: Field: [old, new].
    changes = models.JSONField(default=dict)
    reason = models.TextField(blank=True)
    previous_hash = models.CharField(max_length=64, unique=True)
    hash = models.CharField(max_length=64)
    #: Every event is a signed checkpoint, so that whoever has only the database can forge none.
    public_key = models.CharField(max_length=64)
    signature = models.CharField(max_length=128)

    guards = APPEND_ONLY

    class Meta:
        ordering = ["sequence"]
        verbose_name = _("audit event")

    def __str__(self) -> str:
        return f"#{self.sequence} {self.actor_name} {self.action} {self.label}"

    def content(self) -> dict[str, Any]:
        """All that `hash` covers. The list is fixed: a change would break every stored chain."""
        names = "sequence at actor_id actor_name action record subject label changes reason previous_hash"
        return canonical.plain({name: getattr(self, name) for name in names.split()})


class StoredFile(models.Model):
    """A file's bytes, kept once under their SHA-256. Its name belongs to whatever refers to it."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    size = models.BigIntegerField()
    content = models.BinaryField()

    guards = APPEND_ONLY

    def __str__(self) -> str:
        return self.sha256


class Receipt(models.Model):
    """The answer to a request that made something, so that a repeat of it makes nothing more."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)
    answer = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_receipt_per_request")]

    def __str__(self) -> str:
        return self.key
