"""Pressure reports, for the public check."""

from calibrations.certificates.checking import Issued

from .models import PressureReport


def find_issued(sha256: str) -> Issued | None:
    if not (report := PressureReport.objects.filter(pdf=sha256).defer("result").first()):
        return None
    answer = "voided" if report.withdrawn_at else "genuine"
    return Issued(str(report), answer, report.get_absolute_url(), str(report.combination.instrument))
