"""What a certificate says (ISO/IEC 17025, 7.8). It is fixed at approval, as JSON."""

from datetime import date, datetime
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.control_chart.chart import control_chart, span_for
from calibrations.evaluation.entry_checks import BASELINE_VOIDED
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework.registry import method_of, procedure_of
from calibrations.framework.remarks import remarks
from calibrations.framework.risks import report_with_risks
from calibrations.models import CalibrationRun, Certificate, RunState, Signature, VerdictChoice
from calibrations.reports.blocks import Block, Facts, Figure, Section, Table, Text, Verdicts
from calibrations.reports.pdf import document_sections
from calibrations.reports.quantities import Stage
from calibrations.state import fitness, reliance
from calibrations.state.reliance.chain import chain_of, with_levels
from calibrations.state.reliance.standard_doubts import SUSPECT, UNFIT, UNTRACED
from instruments.schedules.working_days import WorkCalendar
from labqa import __version__
from labqa.accounts.models import Lab

#: The codes of the findings that head the first page, besides being listed with the others.
_PROMINENT = (BASELINE_VOIDED, reliance.NOT_COVERED, reliance.SUSPECT_PERIOD, UNFIT, SUSPECT, UNTRACED)


def format_time(lab: Lab, moment: datetime) -> str:
    return f"{moment.astimezone(lab.zone):%Y-%m-%d %H:%M %Z}"


def _standards(run: CalibrationRun) -> list[Block]:
    rows = []
    for use in run.standards.all():
        if issued := use.certificate:
            paper = f"{issued.number}\n{issued.issuer}\n{issued.validity}"
            rows.append([str(use.standard), paper, "\n".join(issued.stated_values()), issued.traceability])
        else:
            rows.append([str(use.standard), _("None on record"), "", ""])
    columns = [_("Standard"), _("Certificate"), _("Certified values"), _("Traceable to")]
    return [Table(columns, rows, numbers_from=4) if rows else Text(_("No reference standard was named."))]


def _chain(run: CalibrationRun, lab: Lab) -> list[Block]:
    """List the calibrations between the run's standards and the outside laboratories, if the lab did any of them."""
    links = chain_of(run, lab) if run.standards.filter(standard__task__isnull=False).exists() else []
    if not any(link.above or link.is_broken_off for link in links):
        return []
    rows = []
    for level, link in with_levels(links):
        issued, against = link.certificate, ", ".join(each.standard.code for each in link.above)
        paper = f"{issued.number}\n{issued.validity}" if issued else _("None on record")
        source = _("No standard is named") if link.is_broken_off else issued and issued.traceability
        rows.append(
            [f"{level}. {link.standard}", paper, issued.issuer if issued else "", against or source or ""]
        )
    columns = [_("Level and standard"), _("Certificate"), _("Issued by"), _("Traceable to")]
    return [
        Text(_("The chain of traceability, from this run's standards upwards:")),
        Table(columns, rows, numbers_from=4),
    ]


def _charts(run: CalibrationRun, lab: Lab) -> list[Block]:
    end, plotted = run.moment[0], {point.series for point in run.points.all()}
    start = end - span_for(run.schedule or run.combination.schedule)
    caption = _("{title}: approved runs up to this one. Error bars show the expanded uncertainty U₉₅.")
    return [
        Figure(
            control_chart(definition, run.combination, lab, start, end, (RunState.APPROVED,))
            .trimmed()
            .chart(),
            caption.format(title=definition.title),
        )
        for definition in procedure_of(run.combination).charts
        if definition.on_certificate and any(map(definition.label_of, plotted))
    ]


def _people(run: CalibrationRun, signature: Signature, lab: Lab) -> list[tuple[str, str]]:
    first = [run, *run.originals()][-1]
    rows = [(_("Measured by"), first.operator if first.origin else str(first.author))]
    if first != run:
        rows.append((_("Amended by"), str(run.author)))
    rows.append(
        (
            _("Authorised by"),
            f"{signature.name}, {signature.get_role_display()}, {format_time(lab, signature.at)}",
        )
    )
    if signature.own_work:
        rows.append(
            (_("Review"), _("Approved by the person who made the record, as this laboratory allows."))
        )
    if signature.comment:
        rows.append((_("Comment"), signature.comment))
    return [*rows, (_("Record hash (SHA-256)"), signature.record_hash)]


def _notices(certificate: Certificate, flags: list[str], lab: Lab) -> list[str]:
    notices = [_("Demonstration: the data in this document are simulated.")] if lab.simulated else []
    notices += [each.text(_) for each in certificate.run.all_findings() if each.code in _PROMINENT]
    notices += flags
    if original := certificate.replaces:
        chain = [certificate.run, *certificate.run.originals()]
        reasons = " ".join(each.amendment_reason for each in reversed(chain[: chain.index(original.run)]))
        notices.append(
            _("This replaces {number}. The change: {reason}").format(number=original, reason=reasons)
        )
    return notices


def _verdicts(run: CalibrationRun) -> list[tuple[Stage, str, str, str]]:
    found = (Stage.AS_FOUND, _("As found"), run.get_verdict_display(), run.verdict)
    left = (Stage.AS_LEFT, _("As left"), run.get_as_left_display(), run.as_left)
    if run.type.form.corrects:
        return [found, left] if run.baseline else [left]
    if run.as_left != run.verdict or run.corrections.filter(applied=True).exists():
        return [found, left]
    if run.verdict in ("", VerdictChoice.RESULTS_ONLY):
        return []
    return [(Stage.AS_FOUND, _("As found, with no adjustment"), *found[2:])]


class Approval:
    """The facts of an approval. The PDF and the DCC are both written from it, so that they cannot differ."""

    def __init__(self, certificate: Certificate, signature: Signature, lab: Lab, flags: list[str]) -> None:
        self.certificate, self.signature, self.lab = certificate, signature, lab
        self.run = run = certificate.run
        self.evaluation = stored_evaluation(run)
        self.report = report_with_risks(run.type, self.evaluation)
        #: Each verdict as its stage, its label, its display text and its value.
        self.verdicts = _verdicts(run)
        #: The flags on what has changed between the run's submission and its approval.
        self.flags = flags
        findings = [each.text for each in remarks(run.all_findings(), run.type.place_of)]
        self.remarks = findings + [flag for flag in self.flags if flag not in findings]
        self.due: date | None = None
        if lab.print_due_date and run.schedule and fitness.is_good(run):
            self.due = run.schedule.timing.next_due(lab.day_of(run.moment[0]), WorkCalendar.of(lab))


def content_of(approval: Approval) -> dict[str, Any]:
    certificate, signature, lab = approval.certificate, approval.signature, approval.lab
    run, report = approval.run, approval.report
    combination = run.combination
    dates = [
        (_("Type"), f"{run.type.label} ({run.number})"),
        (_("Measured"), format_time(lab, run.moment[0])),
        (_("Issued"), str(lab.day_of(certificate.issued_at))),
    ]
    if approval.due:
        dates.append((_("Next check due"), str(approval.due)))
    if customer := run.entry.get("customer"):
        dates.append((_("Customer"), customer))
    if run.type.needs_baseline and run.baseline:
        dates.append(
            (str(run.baseline.type.label), f"{run.baseline.number}, {lab.day_of(run.baseline.moment[0])}")
        )
    if run.type.form.corrects and run.correction_in_force:
        dates.append((_("Correction from"), run.correction_in_force.run.number))
    verdicts = [row[1:] for row in approval.verdicts]
    used = [(_("Instrument"), str(combination.instrument))] if report.item else []
    settings = [*used, *combination.facts()]
    verdict: list[Block] = [Verdicts(verdicts)] if verdicts else []
    departures: list[Block] = [Text(text) for text in approval.remarks]
    sections = [
        Section(
            _("Verdict") if verdicts else _("Conclusion"),
            [*verdict, Text(report.summary), Text(report.decision_rule)],
        ),
        *(section for section in report.sections if section.on_certificate),
        Section(_("Control chart"), _charts(run, lab)),
        Section(_("Method"), [Text(str(method_of(run.type, combination)))]),
        Section(_("Deviations and remarks"), departures or [Text(_("None."))]),
        Section(_("Standards and traceability"), [*_standards(run), *_chain(run, lab)]),
        Section(_("Notes"), [Text(run.entry.get("notes", ""))]),
        Section(_("Authorisation"), [Facts(_people(run, signature, lab))]),
    ]
    return {
        "title": str(run.type.document_title),
        "number": certificate.number,
        "notices": _notices(certificate, approval.flags, lab),
        "head": [
            {"title": pgettext("calibrated", "Item"), "rows": report.item or combination.instrument.facts()},
            {"title": _("Record"), "rows": dates},
            *([{"title": _("Settings"), "rows": settings}] if settings else []),
        ],
        "sections": document_sections(sections),
        "closing": _(
            "The results apply only to this item at these settings. Reproduce this document only in full."
        ),
        "end_mark": _("End of document"),
        "page_label": _("Page {n} of {m}"),
        "software": f"LabQA {__version__}",
    }
