"""The tasks in service, each with its state and its outlook, worst first."""

from dataclasses import dataclass
from datetime import date, timedelta
from operator import attrgetter

from django.utils.functional import cached_property
from django.utils.safestring import SafeString
from django.utils.translation import gettext, ngettext

from calibrations.drift.outlook import Outlook, outlooks
from calibrations.drift.results import Status
from calibrations.framework.registry import procedure_of
from calibrations.state import Condition, Progress, State
from labqa.accounts.models import Lab

from . import trend
from .due import states_in_service

#: Besides its conditions, a row has this mark if the forecast warns or a signal is open.
EARLY_WARNING = "early-warning"
#: A check or maintenance has one of these marks in place of the conditions that only say whether it was done.
MISSED, DUE_TODAY, DONE_TODAY, NOT_DUE = "missed", "due-today", "done-today", "not-due"
#: A limit or an expiry this near is shown as a warning.
NOTICE = timedelta(days=30)

_PLACES = {str(condition): float(place) for place, condition in enumerate(Condition)}
_PLACES[MISSED] = _PLACES[Condition.OVERDUE] + 0.5
_PLACES[EARLY_WARNING] = _PLACES[Condition.WARNING] + 0.5
_PLACES[DUE_TODAY] = _PLACES[Condition.DUE] + 0.5
_PLACES[DONE_TODAY] = _PLACES[NOT_DUE] = _PLACES[Condition.CALIBRATED] + 0.5
#: These conditions are news, even of a check or maintenance.
_NEWS = (Condition.OUT_OF_TOLERANCE, Condition.NEEDS_RECALIBRATION, Condition.WARNING)


def _routine_marks(state: State) -> list[str]:
    marks = [each.value for each in state.conditions if each in _NEWS]
    if state.is_due_today:
        if state.progress is Progress.MISSED:
            return [*marks, MISSED]
        return marks if state.failure else [*marks, DUE_TODAY]
    last = state.waiting or state.good
    return [*marks, DONE_TODAY if last and state.lab.day_of(last.moment[0]) == state.day else NOT_DUE]


def _bars_without_a_date(state: State) -> bool:
    """A required check that has no pass is never missed, as it has no due date. It is news from its second day."""
    has_no_pass = Condition.UNCALIBRATED in state.conditions and not state.waiting
    is_new = state.lab.day_of(state.combination.created_at) == state.day
    return has_no_pass and state.schedule.is_required and not is_new


@dataclass(frozen=True)
class Row:
    state: State
    outlook: Outlook | None

    @cached_property
    def forecast(self) -> Outlook | None:
        """No forecast is shown for an instrument that has failed or has no calibration."""
        return self.outlook if self.state.is_calibrated and not self.state.failure else None

    @cached_property
    def warns(self) -> bool:
        """Whether a limit is forecast before the next check, or within `NOTICE` if that check is due sooner."""
        soon = self.state.lab.day_of(self.state.at) + NOTICE
        return bool(self.forecast and self.forecast.warns(max(self.state.due or soon, soon)))

    @property
    def in_brief(self) -> str:
        """A few words on a forecast that gives no warning."""
        if not (self.forecast and self.forecast.summary.can_be_forecast):
            return ""
        expected, leading = self.forecast.expected, self.forecast.summary.leading
        if self.offered_days and self.offered_days < self.forecast.interval_days:
            is_over_the_cap = (
                self.forecast.interval_days > procedure_of(self.state.combination).longest_interval_days
            )
            return "" if is_over_the_cap else gettext("It could reach its limit before the next check.")
        if expected:
            return gettext("It is expected to near its limit on {day}.").format(day=expected)
        return gettext("Its values are steady.") if leading and leading.status is Status.STEADY else ""

    @cached_property
    def offered_days(self) -> int | None:
        """The recommended interval, unless the outlook dates from before the interval was last changed."""
        ahead = self.forecast
        stands = ahead and ahead.has_offer and ahead.interval_days == self.state.schedule.interval_days
        return ahead.recommended_days if ahead and stands else None

    @property
    def has_early_warning(self) -> bool:
        return self.warns or bool(self.outlook and self.outlook.open_signals)

    @cached_property
    def marks(self) -> list[str]:
        state = self.state
        marks = _routine_marks(state) if state.is_routine else [each.value for each in state.conditions]
        return [*marks, EARLY_WARNING] if self.has_early_warning else marks

    @cached_property
    def is_uneventful(self) -> bool:
        """Whether this is a check or maintenance that takes its course. A lab has hundreds, which would hide the rest."""
        return set(self.marks) <= {DUE_TODAY, DONE_TODAY, NOT_DUE} and not _bars_without_a_date(self.state)

    @cached_property
    def _place(self) -> float:
        """A lab that has just moved in has many dates carried over. Each ranks as a passed task with that date would."""
        places = [_PLACES[mark] for mark in self.marks if mark != Condition.CARRIED_OVER]
        if Condition.CARRIED_OVER in self.marks:
            is_near = self.state.days_left is not None and self.state.days_left <= NOTICE.days
            places.append(_PLACES[Condition.DUE if is_near else Condition.CALIBRATED])
        if self.state.is_routine and _bars_without_a_date(self.state):
            places.append(_PLACES[Condition.UNCALIBRATED])
        return min(places)

    @property
    def needs_attention(self) -> bool:
        return self._place < _PLACES[Condition.CALIBRATED]

    @property
    def due_in_words(self) -> str:
        """Say how near the due date is. A failure or a hold leaves it out, as it would read as time to spare."""
        days = self.state.days_left
        if days is None or self.state.failure or self.state.hold:
            return ""
        condition = self.state.condition
        if (condition is Condition.OVERDUE and days >= 0) or (
            condition is Condition.DUE and days > NOTICE.days
        ):
            return gettext("by its hours")
        if days < 0:
            return ngettext("{n} day late", "{n} days late", -days).format(n=-days)
        return (
            ngettext("due in {n} day", "due in {n} days", days).format(n=days)
            if days
            else gettext("due today")
        )

    @cached_property
    def rank(self) -> tuple[float, date, str]:
        expected = self.outlook.expected if self.outlook and self.warns else None
        day = expected or self.state.due or date.min
        return self._place, day, self.state.combination.instrument.asset_number

    @property
    def url(self) -> str:
        return self.state.combination.get_absolute_url()

    @property
    def instrument_url(self) -> str:
        return self.state.combination.instrument.get_absolute_url()

    @property
    def trend(self) -> SafeString | None:
        return trend.plot(self.outlook.trend) if self.outlook and self.outlook.trend else None


#: The last row of each combination is cached with its rank, and reused while its state and outlook are unchanged.
_rows: dict[int, Row] = {}


def _row(pk: int, state: State, outlook: Outlook | None) -> Row:
    row = _rows.get(pk)
    if row is None or row.state is not state or row.outlook is not outlook:
        row = _rows[pk] = Row(state, outlook)
    return row


def fleet(lab: Lab) -> list[Row]:
    found = {state.combination.pk: state for state in states_in_service(lab)}
    ahead = outlooks(found)
    return sorted((_row(pk, state, ahead.get(pk)) for pk, state in found.items()), key=attrgetter("rank"))
