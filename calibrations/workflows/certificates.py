"""Issuing a certificate, and its PDF."""

from django.db.models import Max
from django.utils.translation import gettext, gettext_noop

from calibrations.models import CalibrationRun, Certificate, RunState, Signature
from calibrations.reports import pdf
from calibrations.reports.certificate import content_of
from labqa import canonical
from labqa.accounts.models import Lab
from labqa.audit import files, trail
from labqa.jobs import queue

RENDER = "render-certificate"


def issue(run: CalibrationRun, signature: Signature, original: CalibrationRun | None) -> Certificate:
    """Inside the approval's transaction, so that numbers have neither gap nor repeat."""
    lab = Lab.current()
    year = lab.day_of(signature.at).year
    last = Certificate.objects.filter(year=year).aggregate(last=Max("serial"))["last"] or 0
    replaces = Certificate.objects.filter(run=original).first() if original else None
    certificate = Certificate(run=run, year=year, serial=last + 1, issued_at=signature.at, replaces=replaces)
    certificate.content = canonical.plain(content_of(certificate, signature, lab))
    trail.save(certificate, signature.signer, gettext_noop("issued"))
    queue.enqueue(RENDER, certificate.pk)
    return certificate


def render(certificate_id: int) -> None:
    """The worker's part."""
    certificate = Certificate.objects.get(pk=certificate_id)
    document = pdf.render(certificate.content, certificate.issued_at)
    with trail.writing():
        certificate.refresh_from_db()
        if certificate.pdf_id is None:
            certificate.pdf_id = files.store(document)
            trail.save(certificate, None, gettext_noop("made the PDF of"))


def withdrawal_notice(certificate: Certificate) -> str:
    """Why a certificate no longer stands; empty while it does."""
    if certificate.run.state == RunState.REPLACED:
        return gettext("Replaced by {number}. Do not rely on this document.").format(
            number=certificate.replaced_by
        )
    if certificate.run.state == RunState.VOIDED:
        day = Lab.current().day_of(certificate.run.signatures.get(meaning=Signature.Meaning.VOIDED).at)
        return gettext("Voided on {day}. Do not rely on this document.").format(day=day)
    return ""


def document(certificate: Certificate) -> tuple[str, bytes] | None:
    """The name and bytes to hand out, or None until a worker has made them.

    The stored PDF never changes, so one that no longer stands is set again with that on every page.
    """
    if notice := withdrawal_notice(certificate):
        withdrawn = {"mark": certificate.run.get_state_display().upper(), "notice": notice}
        content = pdf.render(certificate.content | {"withdrawn": withdrawn}, certificate.issued_at)
        return f"{certificate.number}-{certificate.standing}.pdf", content
    return (f"{certificate.number}.pdf", files.load(certificate.pdf_id)) if certificate.pdf_id else None
