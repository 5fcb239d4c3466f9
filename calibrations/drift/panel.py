"""What the control chart's page says of the forecast, above the charts and under each."""

from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from calibrations.metrology.forecast import LEAST_CHANGES
from calibrations.procedures.base import ChartDefinition, Procedure

from . import words
from .analysis import leading
from .results import Analysis, Prospect, Status


@dataclass(frozen=True)
class Line:
    sentence: str
    rate: str = ""
    warns: bool = False


def _warns(told: Prospect, due: date | None) -> bool:
    return told.status is Status.AT_LIMIT or told.falls_by(due)


def lines(analysis: Analysis, chart: ChartDefinition, due: date | None) -> list[Line]:
    own = [each for each in analysis.forecasts if each.chart == chart.key]
    if not own:
        return [
            Line(
                _(
                    "Each adjustment starts the drift afresh from these values. The chart as found has the forecast."
                )
            )
        ]
    if len(own) > 1 and all(each.status is Status.TOO_FEW for each in own):
        text = _("Too few points for a forecast. Each series needs at least {count}, on different days.")
        return [Line(text.format(count=LEAST_CHANGES + 1))]
    return [Line(words.prospect_on(each, chart), words.rate(each, chart), _warns(each, due)) for each in own]


@dataclass(frozen=True)
class Panel:
    analysis: Analysis
    procedure: Procedure
    due: date | None

    @property
    def forecast(self) -> Line | None:
        told = leading(self.analysis)
        if told is None:
            return None
        said = words.prospect(told, self.procedure)
        if told.falls_by(self.due):
            said += " " + _("The next check is not due until {due}.").format(due=self.due)
        return Line(said, warns=_warns(told, self.due))

    @property
    def grounds(self) -> str:
        analysis = self.analysis
        if analysis.advice:
            hint = words.better_corrected(analysis.advice, analysis.interval_days)
            return f"{words.grounds(analysis.advice, analysis.interval_days)} {hint}".strip()
        if analysis.is_near_limit:
            return _("The limit is too near for any interval to be safe. Correct or adjust the instrument.")
        return _("None is recommended until a calibration's drift can be forecast against a limit.")

    @property
    def newest_signal(self) -> str:
        return next((words.signal(each, self.procedure) for each in self.analysis.open_signals), "")
