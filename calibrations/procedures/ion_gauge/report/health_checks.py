"""The verdict and the decision rule, which the reports of all health checks share."""

from django.utils.translation import gettext

from calibrations.metrology.control import Verdict
from calibrations.reports.blocks import Report, Section
from labqa.labels import Label


def check_report(remedy: Label, status: Verdict, summary: str, sections: list[Section]) -> Report:
    rule = gettext(
        "The limit is the laboratory's own, and applies with no guard band. This check is no calibration."
    )
    if status is Verdict.RESULTS_ONLY:
        return Report(
            summary,
            [],
            sections,
            gettext("No statement of conformity is made. This check is no calibration."),
        )
    if status is Verdict.IN_TOLERANCE:
        return Report(summary + " " + gettext("The check is passed."), [], sections, rule)
    summary += " " + gettext("The check is not passed, so the gauge needs recalibration.")
    return Report(summary, [str(remedy)], sections, rule)
