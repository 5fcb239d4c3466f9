"""The other laboratory's result, as it stated it."""

from django.utils.translation import gettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.control import Verdict
from calibrations.reports.blocks import Facts, Report, Section

from ..labels import VERDICTS


def report(evaluation: Evaluation) -> Report:
    result = evaluation.result
    rows = [
        (gettext("Laboratory"), result.laboratory),
        (gettext("Their certificate number"), result.certificate_number),
        (gettext("As found"), str(VERDICTS[result.as_found])),
        (gettext("As left"), str(VERDICTS[result.as_left])),
        (gettext("Adjusted"), gettext("Yes") if result.adjusted else gettext("No")),
        (gettext("Main results"), result.results or "–"),
    ]
    summary = gettext("As stated by {laboratory} in its certificate {certificate_number}.")
    advice = []
    if result.as_left is Verdict.OUT_OF_TOLERANCE:
        advice = [gettext("Do not use the instrument until a passing run is approved.")]
    if result.as_found is Verdict.OUT_OF_TOLERANCE:
        advice.append(gettext("What was measured with it since its last good calibration must be assessed."))
    section = Section(gettext("Their result"), [Facts(rows)], restates_entry=True)
    return Report(summary.format(**result.model_dump()), advice, [section])
