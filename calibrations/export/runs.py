"""Each run: its data, page, raw files and certificate."""

from collections.abc import Callable
from dataclasses import replace

from django.utils.translation import gettext as _

from calibrations import history, reliance
from calibrations.differences import differences
from calibrations.listings.queries import light, listed
from calibrations.models import CalibrationRun, Certificate, Nonconformity, RunState
from calibrations.models.runs import UNSUBMITTED
from calibrations.reports.blocks import Report
from calibrations.reports.findings import remarks
from calibrations.stored import stored_evaluation
from calibrations.workflows import certificates
from labqa.audit import files

from . import documents, names
from .site import Site, history_of, unlinked

#: A run with its spectra is large, so few are held at a time.
_BATCH = 20


def add_runs(site: Site, done: Callable[[float], None]) -> None:
    scope = site.scope
    runs = (
        scope.runs.select_related("combination__instrument", "author", "schedule", "certificate")
        .defer("certificate__content")
        .prefetch_related(
            "files",
            "imported_from__author",
            "points",
            "signatures",
            "corrections__by",
            "standards__standard",
            "standards__certificate",
        )
    )
    total = runs.count()
    for number, run in enumerate(runs.iterator(_BATCH), 1):
        _add_run(site, run)
        done(number / total)
    site.add_list("runs", "runs", _("Runs"), listed(scope.runs))
    issued = light(scope.certificates, "run__").defer("content")
    site.add_list("certificates", "certificates", _("Certificates"), issued)


def _add_certificate(site: Site, certificate: Certificate) -> None:
    # One that no worker has set yet is set here, from the content that approval fixed.
    _name, content = certificates.document(certificate) or ("", certificates.stand_in(certificate))
    site.container.add(names.certificate_pdf(certificate), content)
    if certificate.pdf_id and certificate.run.state != RunState.APPROVED:
        site.container.add(names.issued_pdf(certificate), files.load(certificate.pdf_id))


def _report(run: CalibrationRun) -> Report | None:
    """None if this release cannot present it. The data are exported all the same, for the check to judge."""
    try:
        report = run.type.report(stored_evaluation(run))
    except ValueError:
        return None
    return replace(report, sections=unlinked(report.sections))


def _add_run(site: Site, run: CalibrationRun) -> None:
    flags, in_period = reliance.flags_of(run), site.scope.covers(run)
    site.container.add_json(f"{names.folder_of(run)}/run.json", documents.of_run(run, flags, in_period))
    raw = [(each, documents.raw_file(run, each)) for each in run.attached()]
    for each, member in raw:
        site.container.add(member, files.load(each.file_id))
    if certificate := getattr(run, "certificate", None):
        _add_certificate(site, certificate)
    site.add_page(
        names.page_of(run),
        "run",
        run=run,
        in_period=in_period,
        flags=flags,
        files=raw,
        source=names.item_folder("imports", run.imported_from) if run.imported_from else "",
        report=_report(run) if run.computed_at else None,
        verdict=run.shown_verdict,
        remarks=remarks(run.all_findings(), run.type.place_of),
        signatures=list(run.signatures.all()),
        withdrawal=certificates.withdrawal_notice(certificate) if certificate else "",
        as_issued=names.issued_pdf(certificate) if certificate and certificate.pdf_id else "",
        differences=differences(run.amends, run) if run.amends else [],
        amendments=run.amendments.exclude(state__in=UNSUBMITTED).defer(*history.BULKY),
        nonconformities=Nonconformity.objects.filter(run__in=[run, *run.originals()]),
        history=history_of(run),
    )
