"""Definitions, and their versions. A schedule names one version, so an edit never reaches an old run."""

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.records import Record

#: A definition's values as text by field name, with the digits as typed. The keys `points`, `components` and
#: `checklist` each have a list of such dictionaries.
Content = dict[str, Any]


class Definition(Record):
    #: The name and number are copies of the latest version's, so that lists need no join.
    name = models.CharField(_("name"), max_length=120)
    latest_number = models.PositiveIntegerField(_("latest version"))
    retired_at = models.DateTimeField(_("retired"), null=True)

    guards = (Guard("a retired definition cannot change", "OLD.retired_at IS NOT NULL"),)

    class Meta:
        ordering = [Lower("name"), "pk"]
        verbose_name = _("comparison definition")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("comparison", args=[self.pk])

    @property
    def latest(self) -> "DefinitionVersion":
        return self.versions.get(number=self.latest_number)


class DefinitionVersion(Record):
    definition = models.ForeignKey(Definition, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField(_("version"))
    content = models.JSONField(_("content"))
    created_at = models.DateTimeField(_("saved"))
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by")
    )
    reason = models.TextField(_("reason"), blank=True)

    audit_hashed = ("content",)
    guards = APPEND_ONLY

    class Meta:
        ordering = ["pk"]
        verbose_name = _("comparison definition")
        constraints = [
            models.UniqueConstraint(fields=["definition", "number"], name="one_version_per_number")
        ]

    def __str__(self) -> str:
        return gettext("{name}, version {number}").format(name=self.content["name"], number=self.number)

    def get_absolute_url(self) -> str:
        return reverse("comparison-version", args=[self.definition_id, self.number])

    @property
    def audit_subject(self) -> Record:
        return self.definition
