"""The control chart of any procedure, from its drift points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.registry import procedure_of
from calibrations.metrology.control import WARNING_FRACTION
from calibrations.metrology.rounding import fixed, places_for, plain, roughly, two_digits
from calibrations.models import Correction, DriftPoint, RunState, VerdictChoice
from calibrations.models.choices import STANDING, PassChoice
from calibrations.models.runs import run_number
from calibrations.reports.blocks import Table
from calibrations.reports.charts import (
    LIMIT,
    NEUTRAL,
    SERIES_COLOURS,
    SERIES_MARKERS,
    WARNING,
    Chart,
    Event,
    Trace,
)
from instruments.models import Schedule, SettingsCombination
from instruments.schedules.rules import Review
from labqa.accounts.models import Lab
from labqa.labels import Label
from labqa.lookups import any_of

from .method_changes import method_changes

DEFAULT_SPAN = timedelta(days=365)
#: A chart of a first run still shows this much time before it.
MIN_SPAN = timedelta(days=30)
#: A year is too short a span unless it holds this many intervals.
MIN_INTERVALS = 4
#: The table on the page has at most this many rows. Its downloads have them all.
MAX_TABLE_ROWS = 500
#: A number that may have been typed or computed is shown with at most this many digits.
MOST_DIGITS = 9
#: A chart on which a run failed comes first, and then one on which it reached the warning limit.
URGENCY = {VerdictChoice.OUT_OF_TOLERANCE.value: 2, VerdictChoice.RECALIBRATE.value: 1}


def _heading(quantity: Label, unit: str) -> str:
    return f"{quantity} / {unit}" if unit else str(quantity)


def _limit(tolerance: float) -> str:
    """Format a limit. One that follows from a measured value would otherwise show meaningless digits."""
    return roughly(tolerance, 4)


def _range_between(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "–" if upper is None else f"≤ {plain(upper)}"
    return f"≥ {plain(lower)}" if upper is None else f"{plain(lower)} … {plain(upper)}"


def _on_both_sides(
    times: list[datetime], levels: list[float | None]
) -> tuple[list[datetime | None], list[float | None]]:
    return [*times, None, *times], [*levels, None, *(each and -each for each in levels)]


class ChartPoint(NamedTuple):
    """The columns of a drift point that a chart or its table shows, named by their lookups."""

    run_id: int
    run__state: str
    run__review: str
    run__schedule: int
    run__imported_from: int | None
    series: str
    measured_at: datetime
    value: float
    uncertainty: float
    centre: float
    tolerance: float | None
    verdict: str
    lower_limit: float | None = None
    upper_limit: float | None = None

    @property
    def is_waiting(self) -> bool:
        return self.run__state == RunState.SUBMITTED and self.run__review != Review.NONE


def _load_points(rows: QuerySet[DriftPoint]) -> list[ChartPoint]:
    return [ChartPoint(*row) for row in rows.values_list(*ChartPoint._fields)]


@dataclass(frozen=True)
class ControlChart:
    definition: ChartDefinition
    combination: SettingsCombination
    lab: Lab
    start: datetime
    end: datetime
    #: The query behind its points, oldest first.
    rows: QuerySet[DriftPoint]

    @cached_property
    def points(self) -> list[ChartPoint]:
        return _load_points(self.rows)

    def trimmed(self) -> "ControlChart":
        """Begin the time axis at the first point, so that a short history is not squeezed against its right end."""
        first = min([self.end - MIN_SPAN, *self.rows.values_list("measured_at", flat=True)[:1]])
        return replace(self, start=max(self.start, first))

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(self.lab.zone).replace(tzinfo=None)

    @property
    def is_signed(self) -> bool:
        own = self.definition
        return not (own.fixed_limits or own.bounds or own.per_quantity or own.plain_limit == "upper")

    def status(self, verdict: str, *, waiting: bool, imported: bool) -> str:
        is_routine = self.definition.per_unit and self.combination.kind_of.is_only_a_task
        words = PassChoice if is_routine and verdict in PassChoice.values else VerdictChoice
        parts = [str(words(verdict).label), *[RunState.SUBMITTED.label.lower()] * waiting]
        return ", ".join([*parts, _("imported")] if imported else parts)

    @cached_property
    def _schedules(self) -> dict[int, Schedule]:
        return self.combination.schedules.in_bulk()

    def _bounds_under(self, schedule: Schedule) -> list[float | None]:
        assert self.definition.bounds
        texts = self.definition.bounds(schedule.values(), self.definition.unit)
        return [None if text is None else float(text) for text in texts]

    def _figures(self, point: ChartPoint) -> tuple[str, str]:
        """Format a point's value and its uncertainty. A value without an uncertainty gets three digits."""
        signed = self.is_signed
        if self.definition.per_quantity and not point.uncertainty:
            return roughly(point.value, MOST_DIGITS), ""
        if self.definition.per_unit and not self.definition.per_quantity:
            sign = "+" if signed and point.value > 0 else ""
            return sign + plain(point.value), plain(point.uncertainty) if point.uncertainty else ""
        if not point.uncertainty:
            return fixed(point.value, places_for(abs(point.value), if_zero=-1) + 1, signed=signed), ""
        return fixed(point.value, places_for(point.uncertainty), signed=signed), two_digits(point.uncertainty)

    def _range(self, point: ChartPoint) -> str:
        if self.definition.bounds:
            return _range_between(*self._bounds_under(self._schedules[point.run__schedule]))
        if self.definition.per_quantity:
            return _range_between(point.lower_limit, point.upper_limit)
        if not point.tolerance:
            return "–"
        if self.definition.per_unit:
            return f"±{plain(point.tolerance)}"
        if self.definition.relative:
            return f"±{_limit(point.tolerance)}"
        upper = plain(point.centre + point.tolerance)
        return (
            f"≤ {upper}"
            if self.definition.plain_limit == "upper"
            else f"{plain(point.centre - point.tolerance)} … {upper}"
        )

    def _tolerance(self, schedule: Schedule) -> float | None:
        text = "100" if self.definition.relative else self.definition.tolerance(schedule.values())
        return float(text) if text else None

    def _schedule_steps(self, left: datetime, right: datetime) -> tuple[list[datetime], list[Schedule]]:
        """Give the corners of a line that steps where the schedule changes, and the schedule at each."""
        changes = self.combination.schedules.filter(valid_from__gt=self.start, valid_from__lte=self.end)
        times, schedules = [left], [self.combination.schedule_at(self.start)]
        for change in changes:
            times += [self.local(change.valid_from)] * 2
            schedules += [schedules[-1], change]
        return [*times, right], [*schedules, schedules[-1]]

    def _bound_lines(self, left: datetime, right: datetime) -> list[Trace]:
        times, schedules = self._schedule_steps(left, right)
        lower, upper = zip(*map(self._bounds_under, schedules), strict=True)
        return [
            Trace(name, times, levels, LIMIT, "solid")
            for name, levels in ((_("Upper limit"), upper), (_("Lower limit"), lower))
            if any(each is not None for each in levels)
        ]

    def _limits_of(self, point: ChartPoint) -> tuple[float | None, float | None]:
        if self.definition.per_quantity:
            return point.upper_limit, point.lower_limit
        return point.tolerance, point.tolerance and -point.tolerance

    def _stated_limits(self, left: datetime, right: datetime) -> list[Trace]:
        """Draw each point's limits until the next point of its series. Series that agree share one pair of lines."""
        lines = []
        for place, key in enumerate(self.definition.in_order(each.series for each in self.points)):
            own = [each for each in self.points if each.series == key]
            changes = [next(same) for _limits, same in groupby(own, key=self._limits_of)]
            edges = [left, *(self.local(each.measured_at) for each in changes[1:]), right]
            times = [time for pair in pairwise(edges) for time in pair]
            upper, lower = zip(*(self._limits_of(each) for each in changes for _end in range(2)), strict=True)
            colour = SERIES_COLOURS[place % len(SERIES_COLOURS)]
            lines.append(Trace("", [*times, None, *times], [*upper, None, *lower], colour, "dash"))
        is_own = self.definition.per_quantity
        drawn = [each for each in lines if any(level or (is_own and level == 0) for level in each.y)]
        if all((each.x, each.y) == (lines[0].x, lines[0].y) for each in lines):
            name = _("Limits") if is_own else _("Tolerance")
            return [replace(each, name=name, colour=LIMIT, line="solid") for each in drawn[:1]]
        legend = Trace(_("Tolerance, in the colour of its points"), [None], [None], NEUTRAL, "dash")
        return [*drawn, legend] if drawn else []

    def _limits(self, left: datetime, right: datetime) -> list[Trace]:
        if ends := self.definition.fixed_limits:
            x, y = [left, right, None, left, right], [ends[0], ends[0], None, ends[1], ends[1]]
            return [Trace(_("Expected range"), x, y, WARNING, "dash")]
        if self.definition.bounds:
            return self._bound_lines(left, right)
        if self.definition.per_unit:
            return self._stated_limits(left, right)
        times, schedules = self._schedule_steps(left, right)
        levels = [self._tolerance(each) for each in schedules]
        if not any(levels):
            return []
        if self.definition.plain_limit == "upper":
            return [Trace(_("Limit"), times, levels, LIMIT, "solid")]
        if self.definition.plain_limit:
            return [Trace(_("Limit"), *_on_both_sides(times, levels), LIMIT, "solid")]
        warning_levels = [each and WARNING_FRACTION * each for each in levels]
        return [
            Trace(_("Tolerance"), *_on_both_sides(times, levels), LIMIT, "solid"),
            Trace(_("Warning limit"), *_on_both_sides(times, warning_levels), WARNING, "dash"),
        ]

    def trace_of(self, place: int, series: str, x: list[datetime], y: list[float]) -> Trace:
        """Each series has the colour and shape of its place in the legend."""
        colour, marker = (
            SERIES_COLOURS[place % len(SERIES_COLOURS)],
            SERIES_MARKERS[place % len(SERIES_MARKERS)],
        )
        return Trace(self.definition.label_of(series), x, y, colour, marker=marker)

    def _series(self) -> Iterator[Trace]:
        for place, key in enumerate(self.definition.in_order(each.series for each in self.points)):
            points = [
                (each, self.definition.scale_for(each.tolerance))
                for each in self.points
                if each.series == key
            ]
            x, y = (
                [self.local(each.measured_at) for each, _by in points],
                [each.value * by for each, by in points],
            )
            yield replace(
                self.trace_of(place, key, x, y),
                errors=[] if self.definition.bounds else [each.uncertainty * by for each, by in points],
                hollow=[each.is_waiting for each, _by in points],
            )

    @property
    def corrections(self) -> QuerySet[Correction]:
        applied = Correction.objects.applied().filter(
            combination=self.combination, effective_at__range=(self.start, self.end)
        )
        if self.definition.per_unit:  # a correction that is added to readings does not move these values
            return applied.filter(values={})
        return applied.none() if self.definition.fixed_limits else applied

    @property
    def marks_corrections(self) -> bool:
        """Whether its marks are corrections that the lab applied, and not adjustments."""
        return procedure_of(self.combination).corrected_chart is not None and not self.definition.per_unit

    def correction_marks(self, x: list[datetime], level: float) -> Trace:
        name = _("Correction applied") if self.marks_corrections else _("Adjusted")
        return Trace(name, x, [level] * len(x), NEUTRAL, marker="triangle-up", size=7, is_mark=True)

    def _ends(self, until: datetime | None = None) -> tuple[datetime, datetime]:
        margin = max((self.end - self.start) / 60, timedelta(hours=12))
        return self.local(self.start) - margin, self.local(until or self.end) + margin

    def bare_chart(self) -> Chart:
        """Make a chart of only the values and their limits, which can be drawn very small."""
        series = [replace(each, errors=()) for each in self._series()]
        ends = self._ends()
        return Chart(str(self.definition.title), "", "", series + self._limits(*ends), x_range=ends)

    def around(self, series: list[Trace], until: datetime | None = None) -> Chart:
        """Make a chart of these series with the limits and the service events. `until` leaves room for a forecast."""
        left, right = self._ends(until)
        unit = _("% of the tolerance") if self.definition.relative else self.definition.unit
        title, y_label = str(self.definition.title), _heading(self.definition.quantity, unit)
        service = self.combination.instrument.service_events.standing().filter(
            occurred_at__range=(self.start, self.end)
        )
        events = [Event(self.local(event.occurred_at), event.get_kind_display()) for event in service]
        events += [
            Event(self.local(at), str(label))
            for (at, _entered_at), label in method_changes(self.combination, self.rows)
        ]
        return Chart(title, "", y_label, series + self._limits(left, right), events, (left, right))

    def chart(self) -> Chart:
        """Make the chart for a document. Pages use `ControlPlot`, which is quick with any number of points."""
        chart = self.around(list(self._series()))
        times = [self.local(each) for each in self.corrections.values_list("effective_at", flat=True)]
        marks = [self.correction_marks(times, chart.y_range()[0])] if times else []
        return replace(chart, traces=chart.traces + marks)

    def table(self) -> Table:
        return self.table_of(_load_points(self.rows.reverse()[:MAX_TABLE_ROWS]))

    def table_of(self, newest_first: list[ChartPoint]) -> Table:
        """Make a table of the points in their own units. If the units differ, they get a column."""
        unit_of = self.definition.unit_of
        unit, *others = {unit_of(point.series) for point in newest_first} or [self.definition.unit]
        has_uncertainty = self.definition.has_uncertainty
        if self.definition.per_quantity:
            has_uncertainty = any(point.uncertainty for point in newest_first)
        uncertainty = (
            [_("Uncertainty U") if self.definition.per_unit else _("Expanded uncertainty U₉₅")]
            if has_uncertainty
            else []
        )
        measures = [self.definition.quantity, *uncertainty, _("Limits")]
        columns = [_("Run"), _("Measured"), _("Series"), _("Verdict")]
        columns += [*map(str, measures), _("Unit")] if others else [_heading(each, unit) for each in measures]
        rows = [
            [
                run_number(point.run_id),
                f"{self.local(point.measured_at):%Y-%m-%d %H:%M}",
                self.definition.label_of(point.series),
                self.status(
                    point.verdict,
                    waiting=point.is_waiting,
                    imported=bool(point.run__imported_from),
                ),
                *(text or "–" for text in self._figures(point)[: 1 + len(uncertainty)]),
                self._range(point),
                *([unit_of(point.series)] if others else []),
            ]
            for point in newest_first
        ]
        links = [reverse("run", args=[point.run_id]) for point in newest_first]
        return Table(columns, rows, numbers_from=4, links=links)


def charted_points(combination: SettingsCombination) -> QuerySet[DriftPoint]:
    return DriftPoint.objects.effective().filter(combination=combination)


def span_for(schedule: Schedule) -> timedelta:
    """Give the time that a chart must look back to show a trend."""
    return max(DEFAULT_SPAN, timedelta(days=MIN_INTERVALS * schedule.interval_days))


def control_chart(
    definition: ChartDefinition,
    combination: SettingsCombination,
    lab: Lab,
    start: datetime | None,
    end: datetime,
    states: tuple[RunState, ...] = STANDING,
) -> ControlChart:
    """Select the points of one chart. Without a start, the chart begins at its first point."""
    series = [("series__startswith" if key.endswith(":") else "series", key) for key in definition.series]
    on_chart = Q(series__in=definition.only) if definition.only else any_of(series)
    rows = charted_points(combination).filter(on_chart, run__state__in=states, measured_at__lte=end)
    if start is None:
        start = min([end - MIN_SPAN, *rows.values_list("measured_at", flat=True)[:1]])
    return ControlChart(definition, combination, lab, start, end, rows.filter(measured_at__gte=start))
