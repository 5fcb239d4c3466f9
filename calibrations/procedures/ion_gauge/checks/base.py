from typing import Any, ClassVar

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict
from calibrations.reports.blocks import Report, Section
from labqa.web.forms import NumberField

from ..report import wording


class HealthCheck(RunType):
    document_title = _("Health check report")
    moves_due_date = False
    #: What to do about a check that is beyond its limit.
    remedy: ClassVar[Any]

    def place_of(self, field_path: str) -> str:
        return wording.point_number(field_path)

    def reported(self, status: Verdict, summary: str, sections: list[Section]) -> Report:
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
        return Report(summary, [str(self.remedy)], sections, rule)


def scatter_field() -> NumberField:
    return NumberField(
        label=_("Scatter of a reading, for the error bars"), unit="%", near=1, least=0, most=100
    )
