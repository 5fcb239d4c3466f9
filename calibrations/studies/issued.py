"""The hook through which the public check of a PDF finds study reports."""

from calibrations.certificates.checking import Issued

from .models import Study, StudyReport, StudyState


def find_issued(sha256: str) -> Issued | None:
    reports = StudyReport.objects.filter(pdf=sha256)
    if not (study := Study.objects.filter(pk__in=reports.values("study")).defer(*Study.BULKY).first()):
        return None
    answer = "genuine" if study.state == StudyState.APPROVED else study.state
    return Issued(study.number, answer, study.get_absolute_url(), study.title)
