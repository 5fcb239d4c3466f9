from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibrations.desk.search.source import Source, prefixed_id

from .models import PressureLog, PressureReport

_GAUGE = ["combination__instrument__asset_number", "combination__instrument__name"]

SEARCH_SOURCES = [
    Source(
        "pressure-logs",
        _("Pressure logs"),
        PressureLog.objects.select_related("combination__instrument").reverse(),
        ["name"],
        _GAUGE,
        hashes=["file"],
        about=lambda log: log.combination,
        url=lambda log: reverse("pressure-reports", args=[log.combination_id]),
        when="uploaded_at",
    ),
    Source(
        "pressure-reports",
        _("Pressure reports"),
        PressureReport.objects.select_related("combination__instrument", "log").defer("result").reverse(),
        ["log__name", "entry__notes"],
        _GAUGE,
        hashes=["corrected", "pdf"],
        number=prefixed_id("P"),
        about=lambda report: f"{report.subject} · {report.combination} · {report.standing[1]}",
        when="requested_at",
    ),
]
