from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from labqa import canonical

from .guards import APPEND_ONLY

CHAIN_START = "0" * 64
#: The fields that an event's hash covers. Changing this list would break every stored chain.
HASHED_FIELDS = (
    *("sequence", "at", "actor_id", "actor_name", "action", "record"),
    *("subject", "label", "changes", "reason", "previous_hash"),
)


class AuditEvent(models.Model):
    """One event of the trail. Names are copied into it, so that it reads the same after a rename."""

    sequence = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.TextField(blank=True)
    action = models.CharField(max_length=60, db_index=True)
    #: The `audit_key` of the changed record, and that of the record in whose history the event is shown.
    record = models.CharField(max_length=120, blank=True, db_index=True)
    subject = models.CharField(max_length=120, blank=True, db_index=True)
    label = models.TextField(blank=True)
    #: Maps the name of each changed field to its old and new value.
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
        """Return the values that `hash` covers."""
        return canonical.plain({name: getattr(self, name) for name in HASHED_FIELDS})


class StoredFile(models.Model):
    """A file's content, stored once under its SHA-256. The record that refers to it has its name."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    size = models.BigIntegerField()
    content = models.BinaryField()

    guards = APPEND_ONLY

    def __str__(self) -> str:
        return self.sha256


class Receipt(models.Model):
    """The stored answer to a request that created something, so that repeating the request creates nothing more."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)
    answer = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_receipt_per_request")]

    def __str__(self) -> str:
        return self.key
