"""The texts about the forecast on the control chart's page, above the charts and under each."""

from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure
from calibrations.metrology.forecast import MIN_CHANGES
from calibrations.state import UNCOVERED, State
from instruments.schedules.working_days import WorkCalendar

from . import sentences
from .analysis import most_pressing
from .results import Analysis, NoAdvice, Prospect, Status


@dataclass(frozen=True)
class Line:
    sentence: str
    rate: str = ""
    warns: bool = False


def _is_warning(prospect: Prospect, due: date | None) -> bool:
    return prospect.status is Status.AT_LIMIT or prospect.falls_by(due)


def lines(analysis: Analysis, chart: ChartDefinition, due: date | None) -> list[Line]:
    if not chart.drifts:
        return []
    own = [each for each in analysis.forecasts if each.chart == chart.key and chart.shows(each.series)]
    if not own:
        return [
            Line(
                _(
                    "Each adjustment starts the drift afresh from these values. The chart as found has the forecast."
                )
            )
        ]
    if len(own) > 1 and all(each.status is Status.TOO_FEW for each in own):
        text = _(
            "There are too few results for a forecast. It needs at least "
            "{count} for each quantity, on different days."
        )
        return [Line(text.format(count=MIN_CHANGES + 1))]
    return [
        Line(
            sentences.describe_forecast_on(each, chart),
            sentences.format_rate(each, chart),
            _is_warning(each, due),
        )
        for each in own
    ]


@dataclass(frozen=True)
class Panel:
    analysis: Analysis
    procedure: Procedure
    state: State

    @property
    def due(self) -> date | None:
        """Return the due date, or None while the instrument is not covered and so needs a check at once."""
        return None if self.state.condition in UNCOVERED else self.state.due

    @property
    def forecast(self) -> Line | None:
        prospect = most_pressing(self.analysis)
        if prospect is None:
            return None
        advice = self.analysis.advice
        if (
            advice
            and advice.is_shorter_for_wander(self.analysis.interval_days)
            and not prospect.falls_by(self.due)
        ):
            return Line(sentences.describe_wander(advice.leading, self.procedure))
        sentence = sentences.describe_forecast(prospect, self.procedure)
        if prospect.falls_by(self.due):
            sentence += " " + _("The task is not due until {due}.").format(due=self.due)
        return Line(sentence, warns=_is_warning(prospect, self.due))

    @property
    def interval(self) -> str:
        timing = self.state.schedule.timing
        is_set_by_the_lab = self.analysis.why_no_advice is NoAdvice.SET_BY_THE_LAB
        return str(timing) if is_set_by_the_lab else sentences.format_interval(timing)

    @property
    def advice(self) -> str:
        if advice := self.analysis.advice:
            return sentences.advise(advice, self.state.schedule.timing, self.procedure)
        return ""

    @property
    def grounds(self) -> str:
        """Say why there is no advice, or else when the next check would be due if it is taken."""
        if not (advice := self.analysis.advice):
            prospect = most_pressing(self.analysis)
            expected = prospect.expected if prospect and prospect.falls_by(self.due) else None
            return sentences.explain_no_advice(self.analysis.why_no_advice, expected)
        present, due = (
            timing.next_due(advice.calibrated, WorkCalendar())
            for timing in (self.state.schedule.timing, advice.timing)
        )
        # The due date may count from another day than the forecast does, as while the last run waits for review.
        is_moved = self.analysis.has_offer and self.due == present
        return _("The next check would be due by {day}.").format(day=due) if is_moved else ""

    @property
    def newest_signal(self) -> str:
        return next(
            (sentences.describe_signal(each, self.procedure) for each in self.analysis.open_signals), ""
        )
