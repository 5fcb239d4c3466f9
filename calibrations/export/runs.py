"""Each run: its data, page, raw files and certificate."""

from collections.abc import Callable
from typing import Any

from django.db.models import Prefetch
from django.utils.translation import gettext as _

from calibrations.certificates import issuing
from calibrations.evaluation.amendment_diff import differences
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework.remarks import remarks
from calibrations.framework.risks import report_with_risks
from calibrations.listings.queries import with_instrument
from calibrations.models import CalibrationRun, Certificate, RunState, VerdictChoice
from calibrations.models.choices import STANDING
from calibrations.reports.blocks import Report
from calibrations.state import fitness, reliance
from labqa.audit import files
from labqa.audit.bulk import memory_bounded_batches
from labqa.audit.models import AuditEvent

from . import documents, names
from .site import Site, histories_of

_BATCH = 200


def _related() -> list[Any]:
    """List the relations to prefetch for a run's page and JSON. An amended, flagged or failed run needs further queries."""
    brief = CalibrationRun.objects.light()
    return [
        *("combination__instrument", "author", "schedule", "imported_from__author", "nonconformity"),
        *(
            "files",
            "points",
            "signatures",
            "corrections__by",
            "standards__standard",
            "standards__certificate",
        ),
        Prefetch("baseline", brief),
        Prefetch("correction_in_force__run", brief),
        Prefetch("amendments", brief.submitted(), to_attr="submitted_amendments"),
        "certificate",
    ]


def add_runs(site: Site, done: Callable[[float], None]) -> None:
    scope = site.scope
    total, written = scope.runs.count(), 0
    for batch in memory_bounded_batches(scope.runs.order_by("pk"), _BATCH, *_related()):
        histories = histories_of(batch)
        for run in batch:
            _add_run(site, run, histories[run.audit_key])
        written += len(batch)
        done(written / total)
    site.add_run_list("runs", _("Runs"), scope.runs)
    issued = with_instrument(scope.certificates, "run__").defer("content")
    site.add_list("certificates", "certificates", _("Certificates"), issued)


def _add_certificate(site: Site, certificate: Certificate) -> None:
    # A PDF that no worker has rendered yet is rendered here, from the content that approval fixed.
    _name, content = issuing.pdf_download(certificate) or ("", issuing.render_unsealed_copy(certificate))
    site.container.add(names.certificate_pdf(certificate), content)
    if certificate.pdf_id and certificate.run.state != RunState.APPROVED:
        site.container.add(names.issued_pdf(certificate), files.load(certificate.pdf_id))


def _report(run: CalibrationRun) -> Report | None:
    """Build a run's report, or return None if this release cannot. Its data are still exported, for the checker to judge."""
    try:
        return report_with_risks(run.type, stored_evaluation(run))
    except ValueError:
        return None


def _add_run(site: Site, run: Any, events: list[AuditEvent]) -> None:
    flags = [flag.text for flag in reliance.flags_of(run)] if run.pk in site.scope.flagged else []
    in_period = site.scope.covers(run)
    document = documents.of_run(run, flags, in_period)
    site.container.add_json(f"{names.folder_of(run)}/run.json", document)
    raw = [(each, documents.raw_file(run, each)) for each in run.attached()]
    for each, member in raw:
        site.container.add(member, files.load(each.file_id))
    if certificate := getattr(run, "certificate", None):
        _add_certificate(site, certificate)
    site.cache_run_row(run, certificate)
    report = _report(run) if run.computed_at else None
    versions = reversed([run, *run.originals()])
    site.add_page(
        names.page_of(run),
        "run",
        run=run,
        in_period=in_period,
        flags=flags,
        failure_stands=run.state not in STANDING and fitness.counts_against_instrument(run),
        files=raw,
        source=names.item_folder("imports", run.imported_from) if run.imported_from else "",
        revisions=[
            (each, names.item_folder("documents", each.document)) for each in run.document_revisions()
        ],
        report=report,
        sections=site.sections(report.sections) if report else [],
        certificate=certificate,
        notes=run.entry.get("notes"),
        customer=run.entry.get("customer"),
        corrections=list(run.corrections.all()),
        as_left=VerdictChoice(run.as_left) if run.as_left else None,
        verdict=run.shown_verdict,
        remarks=remarks(run.all_findings(), run.type.place_of),
        signatures=list(run.signatures.all()),
        known_record_hash=document["record_hash"],
        withdrawal=issuing.withdrawal_notice(certificate) if certificate else "",
        as_issued=names.issued_pdf(certificate) if certificate and certificate.pdf_id else "",
        differences=differences(run.amends, run) if run.amends else [],
        amendments=run.submitted_amendments,
        nonconformities=[each.nonconformity for each in versions if hasattr(each, "nonconformity")],
        history=events,
    )
