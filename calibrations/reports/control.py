"""The control chart of any procedure, from its drift points."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from calibrations import history
from calibrations.metrology.control import WARNING_FRACTION
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits
from calibrations.models import RunState, VerdictChoice
from calibrations.models.runs import STANDING, run_number
from calibrations.procedures.base import ChartDefinition
from instruments.models import Schedule, SettingsCombination
from labqa.accounts.models import Lab

from .blocks import Table
from .charts import LIMIT, NEUTRAL, SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Event, Trace

DEFAULT_SPAN = timedelta(days=365)


@dataclass(frozen=True)
class ControlChart:
    definition: ChartDefinition
    combination: SettingsCombination
    lab: Lab
    start: datetime
    end: datetime
    points: list[Any]

    def _local(self, moment: datetime) -> datetime:
        return moment.astimezone(self.lab.zone).replace(tzinfo=None)

    def _figures(self, point: Any) -> tuple[str, str]:
        signed = self.definition.fixed_limits is None
        return fixed(point.value, places_for(point.uncertainty), signed=signed), two_digits(point.uncertainty)

    def _status(self, point: Any) -> str:
        verdict = VerdictChoice(point.verdict).label
        return (
            f"{verdict}, {RunState.SUBMITTED.label.lower()}"
            if point.run__state == RunState.SUBMITTED
            else str(verdict)
        )

    def _hover(self, point: Any) -> str:
        value = " ± ".join(self._figures(point))
        return (
            f"{run_number(point.run_id)} · {self._local(point.measured_at):%Y-%m-%d %H:%M}\n"
            f"{self.definition.label_of(point.series)}: {value} {self.definition.unit}\n{self._status(point)}"
        )

    def _tolerance(self, schedule: Schedule) -> float | None:
        text = self.definition.tolerance(schedule.values())
        return float(text) if text else None

    def _limits(self, left: datetime, right: datetime) -> list[Trace]:
        if ends := self.definition.fixed_limits:
            x, y = [left, right, None, left, right], [ends[0], ends[0], None, ends[1], ends[1]]
            return [Trace(_("Expected range"), x, y, WARNING, "dash")]
        changes = self.combination.schedules.filter(valid_from__gt=self.start, valid_from__lte=self.end)
        times, levels = [left], [self._tolerance(self.combination.schedule_at(self.start))]
        for change in changes:
            times += [self._local(change.valid_from)] * 2
            levels += [levels[-1], self._tolerance(change)]
        times, levels = [*times, right], [*levels, levels[-1]]
        if not any(levels):
            return []

        def both_sides(factor: float) -> list[float | None]:
            upper, lower = ([each and side * factor * each for each in levels] for side in (1, -1))
            return [*upper, None, *lower]

        return [
            Trace(_("Tolerance ±δ"), [*times, None, *times], both_sides(1), LIMIT, "solid"),
            Trace(_("Warning ±0.7δ"), [*times, None, *times], both_sides(WARNING_FRACTION), WARNING, "dash"),
        ]

    def _series(self) -> list[Trace]:
        traces: list[Trace] = []
        for key in dict.fromkeys([*self.definition.series, *sorted({each.series for each in self.points})]):
            if points := [point for point in self.points if point.series == key]:
                traces.append(
                    Trace(
                        self.definition.label_of(key),
                        [self._local(point.measured_at) for point in points],
                        [point.value for point in points],
                        SERIES_COLOURS[len(traces) % len(SERIES_COLOURS)],
                        marker=SERIES_MARKERS[len(traces) % len(SERIES_MARKERS)],
                        errors=[point.uncertainty for point in points],
                        hollow=[point.run__state == RunState.SUBMITTED for point in points],
                        hover=[self._hover(point) for point in points],
                        links=[reverse("run", args=[point.run_id]) for point in points],
                    )
                )
        return traces

    def _corrections(self, level: float) -> list[Trace]:
        applied = history.applied_corrections(self.combination).filter(
            effective_at__range=(self.start, self.end)
        )
        rows = list(applied.values_list("effective_at", "run_id"))
        if not rows or self.definition.fixed_limits:
            return []
        hover = _("Correction from {run} applied")
        return [
            Trace(
                _("Correction applied"),
                [self._local(at) for at, _run in rows],
                [level] * len(rows),
                NEUTRAL,
                marker="triangle-up",
                hover=[hover.format(run=run_number(run)) for _at, run in rows],
                links=[reverse("run", args=[run]) for _at, run in rows],
                size=7,
            )
        ]

    def chart(self) -> Chart:
        margin = max((self.end - self.start) / 60, timedelta(hours=12))
        left, right = self._local(self.start) - margin, self._local(self.end) + margin
        traces = self._series() + self._limits(left, right)
        title, y_label = str(self.definition.title), f"{self.definition.quantity} / {self.definition.unit}"
        floor = Chart(title, "", y_label, traces).y_range()[0]
        service = self.combination.instrument.service_events.filter(
            withdrawn_at=None, occurred_at__range=(self.start, self.end)
        )
        events = [Event(self._local(event.occurred_at), event.get_kind_display()) for event in service]
        return Chart(title, "", y_label, traces + self._corrections(floor), events, (left, right))

    def table(self) -> Table:
        unit, newest_first = self.definition.unit, self.points[::-1]
        columns = [_("Run"), _("Measured"), _("Series"), _("Verdict"), f"{self.definition.quantity} / {unit}"]
        rows = [
            [
                run_number(point.run_id),
                f"{self._local(point.measured_at):%Y-%m-%d %H:%M}",
                self.definition.label_of(point.series),
                self._status(point),
                *self._figures(point),
                f"{plain(point.centre - point.tolerance)} … {plain(point.centre + point.tolerance)}"
                if point.tolerance
                else "–",
            ]
            for point in newest_first
        ]
        links = [reverse("run", args=[point.run_id]) for point in newest_first]
        return Table(
            [*columns, f"U₉₅ / {unit}", f"{_('Limits')} / {unit}"], rows, numbers_from=4, links=links
        )


def control_chart(
    definition: ChartDefinition,
    combination: SettingsCombination,
    lab: Lab,
    start: datetime | None,
    end: datetime,
    states: tuple[RunState, ...] = STANDING,
) -> ControlChart:
    """Without a start, the chart begins at its first point."""
    series = [("series__startswith" if key.endswith(":") else "series", key) for key in definition.series]
    found = combination.points.filter(
        Q(*series, _connector=Q.OR), history.counts("run__"), run__state__in=states, measured_at__lte=end
    )
    columns = "run_id run__state series measured_at value uncertainty centre tolerance verdict"
    points = list(
        (found.filter(measured_at__gte=start) if start else found).values_list(*columns.split(), named=True)
    )
    start = start or min([end - timedelta(days=30), *(point.measured_at for point in points[:1])])
    return ControlChart(definition, combination, lab, start, end, points)
