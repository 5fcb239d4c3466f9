from datetime import date

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.kinds import kind_choices
from labqa.audit.models import StoredFile
from labqa.audit.records import Record, Withdrawable


class ReferenceStandard(Record):
    code = models.CharField(_("identifier"), max_length=40, help_text=_("As marked on it, such as AU-01."))
    name = models.CharField(_("description"), max_length=120)
    maker = models.CharField(_("maker"), max_length=120, blank=True)
    serial_number = models.CharField(_("serial or lot number"), max_length=120, blank=True)
    kind = models.CharField(
        _("used for"),
        max_length=40,
        choices=kind_choices,
        blank=True,
        help_text=_("It is offered on these instruments' entry pages; on all, if left open."),
    )
    retired = models.BooleanField(_("retired"), default=False)

    identifier_fields = ("code",)

    class Meta:
        ordering = ["code"]
        verbose_name = _("reference standard")
        constraints = [models.UniqueConstraint(Lower("code"), name="one_standard_per_code")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("standard", args=[self.pk])

    def certificate_on(self, day: date) -> "StandardCertificate | None":
        """Return the newest certificate that is valid on a day, or else the one that expired last before it."""
        begun = [each for each in self.certificates.all() if not each.withdrawn_at and each.valid_from <= day]
        valid = [each for each in begun if each.covers(day)]
        return valid[-1] if valid else max(begun, key=lambda each: each.valid_until or day, default=None)


class StandardCertificate(Withdrawable):
    standard = models.ForeignKey(ReferenceStandard, models.PROTECT, related_name="certificates")
    number = models.CharField(_("certificate number"), max_length=80)
    issuer = models.CharField(_("issued by"), max_length=200)
    traceability = models.CharField(
        _("traceable to"), max_length=300, blank=True, help_text=_("As the certificate states it.")
    )
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(
        _("valid until"), null=True, blank=True, help_text=_("Leave it empty if it does not expire.")
    )
    #: Each item has quantity, value, unit, uncertainty and k, as text with the digits as typed.
    values = models.JSONField(_("certified values"), default=list)
    scan = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", verbose_name=_("scan"))
    scan_name = models.CharField(_("file name"), max_length=200, blank=True)

    identifier_fields = ("number",)

    class Meta:
        ordering = ["valid_from", "pk"]
        verbose_name = _("standard's certificate")

    def __str__(self) -> str:
        return f"{self.standard.code}: {self.number}"

    def get_absolute_url(self) -> str:
        return f"{reverse('standard', args=[self.standard_id])}#certificate-{self.pk}"

    @property
    def audit_subject(self) -> Record:
        return self.standard

    def covers(self, day: date) -> bool:
        return self.valid_from <= day <= (self.valid_until or day)

    def stated_values(self) -> list[str]:
        texts = []
        for each in self.values:
            spread = f" ± {each['uncertainty']}" if each.get("uncertainty") else ""
            coverage = f" (k\u00a0=\u00a0{each['k']})" if each.get("k") else ""
            texts.append(
                f"{each['quantity']}: {each['value']}{spread} {each.get('unit', '')}".strip() + coverage
            )
        return texts
