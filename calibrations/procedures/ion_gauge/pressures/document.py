"""A pressure report as PDF."""

from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.certificates import documents
from calibrations.certificates.content import format_time
from calibrations.reports import pdf
from calibrations.reports.blocks import Facts, Section, Text
from labqa import __version__
from labqa.accounts.models import Lab

from ..models import PressureReport
from .result import Corrected
from .sections import all_sections


def _files(report: PressureReport) -> list[Section]:
    if report.log is None:
        return []
    columns = _("Times in column {time}, readings in column {reading}, in {unit}").format(
        time=report.entry["time_column"], reading=report.entry["reading_column"], unit=report.entry["unit"]
    )
    return [
        Section(
            _("The log"),
            [Facts([(_("File"), report.log.name), (_("Read as"), columns), ("SHA-256", report.log.file_id)])],
        )
    ]


def render(report: PressureReport, corrected: Corrected, made_at: datetime, lab: Lab) -> bytes:
    with timezone.override(lab.zone):
        sections = all_sections(corrected, report.entry)
    method = _("ASTM E296: the gas by 8.2, the temperatures by X2. Clause numbers are that practice's.")
    content = {
        "title": _("Pressure report"),
        "number": str(report),
        **documents.letterhead(lab),
        "notices": [_("Demonstration: the data in this document are simulated.")] if lab.simulated else [],
        "head": [
            {"title": _("Gauge"), "rows": report.combination.instrument.facts()},
            {
                "title": _("Record"),
                "rows": [(_("Made"), format_time(lab, made_at)), (_("For"), str(report.author))],
            },
            {"title": _("Settings"), "rows": report.combination.facts()},
        ],
        "sections": pdf.document_sections([*sections, *_files(report), Section(_("Method"), [Text(method)])]),
        "closing": _(
            "This is a calculation from the records as they stood. It is not reviewed, and is no certificate."
        ),
        "end_mark": _("End of document"),
        "page_label": _("Page {n} of {m}"),
        "software": f"LabQA {__version__}",
    }
    if report.withdrawn_at:
        notice = _("Withdrawn on {day}. Do not rely on this document.").format(
            day=lab.day_of(report.withdrawn_at)
        )
        return documents.render_unsealed(
            content | {"withdrawn": {"mark": _("Withdrawn").upper(), "notice": notice}}, made_at
        )
    return documents.render_sealed(content, made_at)
