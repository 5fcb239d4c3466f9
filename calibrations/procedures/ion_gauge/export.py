"""Pressure reports in the audit export, each with its log as uploaded and as corrected."""

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.export.chapter import Chapter, Computed, Item, ItemFile
from calibrations.export.scope import Scope
from calibrations.reports.blocks import Facts, Section, Text

from .computations import READING
from .dependents import flags_of
from .models import PressureReport
from .pressures.result import Corrected
from .pressures.sections import all_sections

_COLUMNS = [_("Gauge"), _("Log or reading"), _("Asked for"), _("Author"), _("State")]


def _reports(scope: Scope) -> QuerySet[PressureReport]:
    reports = scope.in_period(
        PressureReport.objects.filter(combination__in=scope.combinations), "requested_at"
    )
    return reports.select_related("combination__instrument", "log", "author")


def _cells(report: PressureReport) -> list[str]:
    asked = f"{timezone.localtime(report.requested_at):%Y-%m-%d %H:%M}"
    return [str(report.combination), report.subject, asked, str(report.author), report.standing[1]]


def _item(report: PressureReport) -> Item:
    notices = filter(None, [report.withdrawal_reason, report.problem, *map(str, flags_of(report))])
    record = Section(
        gettext("Record"),
        [Facts(list(zip(map(str, _COLUMNS), _cells(report), strict=True))), *map(Text, notices)],
    )
    held = [ItemFile(report.log, "file", report.log.name)] if report.log else []
    held += [ItemFile(report, "corrected", f"{report}-corrected.gz")] if report.corrected_id else []
    held += [ItemFile(report, "pdf", f"{report}.pdf")] if report.pdf_id else []
    return Item(
        [record, *(all_sections(Corrected(**report.result), report.entry) if report.result else [])],
        parts=[report.log] if report.log else [],
        files=held,
        computed=[
            Computed(READING.name, each["version"], each["input"], each["result"], each["findings"])
            for each in (report.result or {}).get("periods", [])
        ],
    )


CHAPTERS = [Chapter("pressure-reports", _("Pressure reports"), _reports, _COLUMNS, _cells, _item)]
