"""Links between the archive's pages."""

from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibrations.models import CalibrationRun, Certificate, Nonconformity
from instruments.models import StandardCertificate

from . import names

register = template.Library()


@register.simple_tag(takes_context=True)
def link(context: template.Context, record: Any, text: str = "", anchor: str = "") -> SafeString:
    """To a record's page, or a certificate's PDF. One that the export does not hold is only named."""
    run = record.run if isinstance(record, Certificate | Nonconformity) else record
    if isinstance(run, CalibrationRun) and not context["scope"].holds(run):
        return format_html("{} <small>({})</small>", text or record, _("not in this export"))
    path = names.certificate_pdf(record) if isinstance(record, Certificate) else names.page_of(record)
    return format_html('<a href="{}{}{}">{}</a>', context["root"], path, anchor, text or record)


@register.simple_tag(takes_context=True)
def outside_mark(context: template.Context, run: CalibrationRun) -> str:
    if context["scope"].covers(run):
        return ""
    return format_html('<small class="under">{}</small>', _("outside the dates"))


@register.filter
def anchor(certificate: StandardCertificate) -> str:
    return f"#certificate-{certificate.pk}"
