from django.db import models
from django.utils.translation import gettext_lazy as _

from calibrations.models import Certificate
from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.models import StoredFile
from labqa.audit.records import Record


class StampedCopy(Record):
    """The copy that is handed out once a certificate no longer stands. It is stored, so that it can be recognised."""

    certificate = models.OneToOneField(
        Certificate, models.PROTECT, related_name="stamped", verbose_name=_("certificate")
    )
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name="PDF")

    guards = APPEND_ONLY

    class Meta:
        verbose_name = _("stamped copy")

    def __str__(self) -> str:
        return self.certificate.number

    @property
    def audit_subject(self) -> Record:
        return self.certificate.run


class SealKey(Record):
    """A sealing key that the lab has installed. The one that is not retired is in use."""

    subject = models.TextField(_("issued to"))
    issuer = models.TextField(_("issued by"))
    fingerprint = models.CharField(_("SHA-256 fingerprint"), max_length=64)
    valid_from = models.DateTimeField(_("valid from"))
    valid_until = models.DateTimeField(_("valid until"))
    #: The key's own X.509 certificate and then those of its issuers, in PEM.
    chain = models.TextField(_("certificate chain"))
    #: The private key, encrypted with the lab's key, which is not in the database. It is erased on retirement.
    encrypted_key = models.TextField(blank=True)
    retired_at = models.DateTimeField(_("retired"), null=True)

    audit_ignored = ("encrypted_key",)
    audit_hashed = ("chain",)
    guards = (
        Guard("a seal key can only be retired", except_for=("retired_at", "encrypted_key")),
        Guard("a retired seal key stays retired", "OLD.retired_at IS NOT NULL"),
    )

    class Meta:
        verbose_name = _("seal key")

    def __str__(self) -> str:
        return self.subject

    @classmethod
    def current(cls) -> "SealKey | None":
        return cls.objects.filter(retired_at=None).last()
