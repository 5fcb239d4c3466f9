"""The two kinds of secret URL that work without a login: an instrument's label and a calendar feed."""

from typing import Self, TypeVar

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.models import Instrument
from labqa.audit.guards import Guard
from labqa.audit.records import Record

Address = TypeVar("Address", bound=models.Model)


class SecretAddressQuerySet(models.QuerySet[Address]):
    def active(self) -> Self:
        """Keep the addresses that have not been revoked."""
        return self.filter(revoked_at=None)


class SecretAddress(Record):
    created_at = models.DateTimeField(_("created"))
    revoked_at = models.DateTimeField(_("revoked"), null=True)

    guards = (
        Guard("an address can only be revoked", except_for=("revoked_at",)),
        Guard("a revoked address stays revoked", "OLD.revoked_at IS NOT NULL"),
    )

    class Meta:
        abstract = True


class Label(SecretAddress):
    """The URL in an instrument's QR code. Its key is stored unhashed, so that it can be printed again."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="labels")
    key = models.CharField(max_length=32, unique=True)

    objects = SecretAddressQuerySet.as_manager()

    audit_hashed = ("key",)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("label")
        constraints = [
            models.UniqueConstraint(
                fields=["instrument"], condition=models.Q(revoked_at=None), name="one_label_per_instrument"
            )
        ]

    def __str__(self) -> str:
        return self.instrument.asset_number

    @property
    def path(self) -> str:
        return reverse("label", args=[self.key])

    @property
    def audit_subject(self) -> Record:
        return self.instrument


class CalendarFeed(SecretAddress):
    """A user's calendar URL. Only the key's hash is stored, so a copy of the database gives no access."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    key_hash = models.CharField(max_length=64, unique=True)

    objects = SecretAddressQuerySet.as_manager()

    audit_hashed = ("key_hash",)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("calendar address")
        constraints = [
            models.UniqueConstraint(
                fields=["user"], condition=models.Q(revoked_at=None), name="one_feed_per_user"
            )
        ]

    def __str__(self) -> str:
        return self.user.username

    @property
    def audit_subject(self) -> Record:
        return self.user
