"""An approved study's PDF report."""

from django.utils import translation
from django.utils.translation import gettext, gettext_noop

from calibrations.certificates import documents
from calibrations.studies.models import Study, StudyReport, StudyState
from calibrations.studies.report.document import content_of
from labqa import canonical
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import files, trail
from labqa.jobs import queue
from labqa.jobs.models import Job

RENDER = "render-study-report"


def render(study_id: int) -> None:
    """Render and store the report, in a worker. It uses the stored result, and computes nothing."""
    study = Study.objects.get(pk=study_id)
    assert study.approved_at
    with (lab := Lab.current()).use_certificate_language():
        content = canonical.plain(content_of(study, lab))
    document = documents.render_sealed(content, study.approved_at)
    with trail.writing():
        if not StudyReport.objects.filter(study=study).exists():
            report = StudyReport(study=study, content=content, pdf_id=files.store(document))
            trail.save(report, None, gettext_noop("made"))


def pending_job(study: Study) -> Job | None:
    waits = study.approved_at and not StudyReport.objects.filter(study=study).exists()
    return queue.job_for(RENDER, study.pk) if waits else None


def retry(actor: User, study: Study) -> Study:
    require(actor, Can.REVIEW)
    if pending_job(study):
        queue.enqueue(RENDER, study.pk)
    return study


def withdrawal_notice(study: Study) -> str:
    """Explain why an approved study no longer stands, or return "" while it does."""
    if study.state == StudyState.REPLACED:
        successor = study.amendments.exclude(approved_at=None).defer(*Study.BULKY).get()
        return gettext("Replaced by {number}. Do not rely on this document.").format(number=successor)
    if study.state == StudyState.VOIDED:
        day = Lab.current().day_of(study.signatures.get(meaning=study.state).at)
        return gettext("Voided on {day}. Do not rely on this document.").format(day=day)
    return ""


def document(study: Study) -> tuple[str, bytes] | None:
    """Return the report's file name and bytes, or None until a worker has made it."""
    report = StudyReport.objects.filter(study=study).first()
    if report is None or study.approved_at is None:
        return None
    with translation.override(report.content.get("language", "en")):
        withdrawn = {"mark": study.get_state_display().upper(), "notice": withdrawal_notice(study)}
    if withdrawn["notice"]:
        return f"{study}-{study.state}.pdf", documents.render_unsealed(
            report.content | {"withdrawn": withdrawn}, study.approved_at
        )
    return f"{study}.pdf", files.load(report.pdf_id)
