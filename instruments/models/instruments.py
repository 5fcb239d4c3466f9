from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.kinds import KINDS, Kind, kind_choices
from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.records import Record
from labqa.paths import path_of

from .register import CustomField, InstrumentType, Site


class Status(models.TextChoices):
    IN_SERVICE = "in-service", _("In service")
    OUT_OF_SERVICE = "out-of-service", _("Out of service")
    RETIRED = "retired", _("Retired")


def is_listed(path: str = "") -> models.Q:
    """Match the instruments that lists show unasked, at a lookup path such as "instruments__"."""
    return models.Q((f"{path}taken_back", False)) | ~models.Q((f"{path}status", Status.RETIRED))


class Instrument(Record):
    asset_number = models.CharField(_("asset number"), max_length=40)
    name = models.CharField(_("name"), max_length=120)
    #: Its tasks follow this procedure unless they name another. It is empty for ordinary equipment.
    kind = models.CharField(_("kind"), max_length=40, choices=kind_choices, blank=True)
    type = models.ForeignKey(
        InstrumentType,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="instruments",
        verbose_name=_("type"),
    )
    maker = models.CharField(_("maker"), max_length=120, blank=True)
    model = models.CharField(_("model"), max_length=120, blank=True)
    serial_number = models.CharField(_("serial number"), max_length=120, blank=True)
    site = models.ForeignKey(
        Site, models.PROTECT, null=True, blank=True, related_name="instruments", verbose_name=_("site")
    )
    location = models.CharField(_("location"), max_length=120, blank=True)
    owner = models.CharField(_("owner"), max_length=120, blank=True, help_text=_("A person or a group."))
    portable = models.BooleanField(
        _("portable"), default=False, help_text=_("Moving it does not void its calibration.")
    )
    #: The values of the lab's own fields, as text, by `CustomField.key`. Dates are in ISO form.
    custom = models.JSONField(_("custom fields"), default=dict, blank=True)
    #: A copy of the latest `StatusChange`'s status, so that lists need no join.
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.IN_SERVICE)
    created_at = models.DateTimeField(_("registered"))
    #: It was retired because the import that added it was a mistake. The register lists it only on request.
    taken_back = models.BooleanField(_("taken back with its import"), default=False)

    combination_path = "combinations"
    audit_by_key = ("custom",)
    identifier_fields = ("asset_number",)
    guards = (Guard("an instrument keeps its kind", fields=("id", "kind", "created_at")),)

    class Meta:
        ordering = ["asset_number"]
        verbose_name = _("instrument")
        constraints = [
            models.UniqueConstraint(
                Lower("asset_number"),
                name="one_instrument_per_asset_number",
            )
        ]

    def __str__(self) -> str:
        return f"{self.asset_number} {self.name}"

    def get_absolute_url(self) -> str:
        return path_of("instrument", self.pk)

    def kinds(self) -> list[Kind]:
        """List the instrument's own kind, if it has one, and the kinds of its tasks."""
        keys = dict.fromkeys([self.kind, *self.combinations.values_list("procedure", flat=True)])
        return [KINDS[key] for key in keys if key]

    def facts(self) -> list[tuple[str, str]]:
        """Give what identifies the instrument. Certificates print this, so the lab's own fields are not in it."""
        names = ["asset_number", "name", "maker", "model", "serial_number", "site", "location", "owner"]
        return self.labelled(*names)

    def all_facts(self) -> list[tuple[str, str]]:
        facts = [*self.facts(), *self.labelled("type")]
        if self.portable:
            facts.append((gettext("Portable"), gettext("Yes")))
        fields = (
            [each for each in CustomField.objects.all() if each.key in self.custom] if self.custom else []
        )
        return facts + [(each.name, each.shown(self.custom[each.key])) for each in fields]


class StatusChange(Record):
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="status_changes")
    status = models.CharField(_("status"), max_length=20, choices=Status)
    at = models.DateTimeField(_("time"))
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by"))
    reason = models.TextField(_("reason"))

    guards = APPEND_ONLY

    class Meta:
        ordering = ["at", "pk"]
        verbose_name = _("status change")

    def __str__(self) -> str:
        return f"{self.instrument.asset_number}: {self.get_status_display()}"

    @property
    def audit_subject(self) -> Record:
        return self.instrument
