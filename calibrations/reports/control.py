"""The control chart of any procedure, from its drift points."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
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
from calibrations.procedures.registry import procedure_of
from instruments.models import Schedule, SettingsCombination
from labqa.accounts.models import Lab

from .blocks import Table
from .charts import LIMIT, NEUTRAL, SERIES_COLOURS, SERIES_MARKERS, WARNING, Chart, Event, Trace

DEFAULT_SPAN = timedelta(days=365)


def _heading(quantity: Any, unit: str) -> str:
    return f"{quantity} / {unit}" if unit else str(quantity)


def _limit(tolerance: float) -> str:
    """One that follows from a measured value has more digits than mean anything."""
    return plain(float(f"{tolerance:.4g}"))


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
        """The value and its uncertainty. Where none is stated, the value has three digits."""
        signed = self.definition.fixed_limits is None and self.definition.plain_limit != "upper"
        if not point.uncertainty:
            return fixed(point.value, places_for(abs(point.value), if_zero=-1) + 1, signed=signed), ""
        return fixed(point.value, places_for(point.uncertainty), signed=signed), two_digits(point.uncertainty)

    def _scale(self, point: Any) -> float:
        return 100 / point.tolerance if self.definition.relative else 1

    def _status(self, point: Any) -> str:
        said = [str(VerdictChoice(point.verdict).label)]
        said += [RunState.SUBMITTED.label.lower()] if point.run__state == RunState.SUBMITTED else []
        return ", ".join([*said, _("imported")] if point.run__imported_from else said)

    @cached_property
    def _addresses(self) -> dict[int, str]:
        """By run, since one has many points."""
        return {run: reverse("run", args=[run]) for run in {point.run_id for point in self.points}}

    def _hover(self, point: Any) -> str:
        unit = self.definition.unit_of(point.series)
        value = f"{' ± '.join(filter(None, self._figures(point)))} {unit}"
        value += f", δ = {_limit(point.tolerance)} {unit}" if self.definition.relative else ""
        return (
            f"{run_number(point.run_id)} · {self._local(point.measured_at):%Y-%m-%d %H:%M}\n"
            f"{self.definition.label_of(point.series)}: {value}\n{self._status(point)}"
        )

    def _range(self, point: Any) -> str:
        if not point.tolerance:
            return "–"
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

        def lines(factor: float) -> tuple[list[datetime | None], list[float | None]]:
            upper, lower = ([each and side * factor * each for each in levels] for side in (1, -1))
            if self.definition.plain_limit == "upper":
                return [*times], upper
            return [*times, None, *times], [*upper, None, *lower]

        if self.definition.plain_limit:
            return [Trace(_("Limit"), *lines(1), LIMIT, "solid")]
        return [
            Trace(_("Tolerance ±δ"), *lines(1), LIMIT, "solid"),
            Trace(_("Warning ±0.7δ"), *lines(WARNING_FRACTION), WARNING, "dash"),
        ]

    def _series(self) -> list[Trace]:
        traces: list[Trace] = []
        found = [each.series for each in self.points]
        for key in dict.fromkeys(
            [*self.definition.series, *(found if self.definition.relative else sorted(found))]
        ):
            if points := [point for point in self.points if point.series == key]:
                traces.append(
                    Trace(
                        self.definition.label_of(key),
                        [self._local(point.measured_at) for point in points],
                        [point.value * self._scale(point) for point in points],
                        SERIES_COLOURS[len(traces) % len(SERIES_COLOURS)],
                        marker=SERIES_MARKERS[len(traces) % len(SERIES_MARKERS)],
                        errors=[point.uncertainty * self._scale(point) for point in points],
                        hollow=[point.run__state == RunState.SUBMITTED for point in points],
                        hover=[self._hover(point) for point in points],
                        links=[self._addresses[point.run_id] for point in points],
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
        name, hover = _("Adjusted"), _("Adjusted in {run}")
        if any(each.form.corrects for each in procedure_of(self.combination).run_types):
            name, hover = _("Correction applied"), _("Correction from {run} applied")
        return [
            Trace(
                name,
                [self._local(at) for at, _run in rows],
                [level] * len(rows),
                NEUTRAL,
                marker="triangle-up",
                hover=[hover.format(run=run_number(run)) for _at, run in rows],
                links=[reverse("run", args=[run]) for _at, run in rows],
                size=7,
                is_mark=True,
            )
        ]

    def chart(self) -> Chart:
        margin = max((self.end - self.start) / 60, timedelta(hours=12))
        left, right = self._local(self.start) - margin, self._local(self.end) + margin
        traces = self._series() + self._limits(left, right)
        unit = _("% of δ") if self.definition.relative else self.definition.unit
        title, y_label = str(self.definition.title), _heading(self.definition.quantity, unit)
        floor = Chart(title, "", y_label, traces).y_range()[0]
        service = self.combination.instrument.service_events.filter(
            withdrawn_at=None, occurred_at__range=(self.start, self.end)
        )
        events = [Event(self._local(event.occurred_at), event.get_kind_display()) for event in service]
        return Chart(title, "", y_label, traces + self._corrections(floor), events, (left, right))

    def table(self) -> Table:
        """In the points' own units. Where these differ, they get a column."""
        newest_first, unit_of = self.points[::-1], self.definition.unit_of
        unit, *others = {unit_of(point.series) for point in self.points} or [self.definition.unit]
        measures = [self.definition.quantity, "U₉₅", _("Limits")]
        columns = [_("Run"), _("Measured"), _("Series"), _("Verdict")]
        columns += [*map(str, measures), _("Unit")] if others else [_heading(each, unit) for each in measures]
        rows = [
            [
                run_number(point.run_id),
                f"{self._local(point.measured_at):%Y-%m-%d %H:%M}",
                self.definition.label_of(point.series),
                self._status(point),
                *(text or "–" for text in self._figures(point)),
                self._range(point),
                *([unit_of(point.series)] if others else []),
            ]
            for point in newest_first
        ]
        links = [self._addresses[point.run_id] for point in newest_first]
        return Table(columns, rows, numbers_from=4, links=links)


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
    columns = (
        "run_id run__state run__imported_from series measured_at value uncertainty centre tolerance verdict"
    )
    points = list(
        (found.filter(measured_at__gte=start) if start else found).values_list(*columns.split(), named=True)
    )
    start = start or min([end - timedelta(days=30), *(point.measured_at for point in points[:1])])
    return ControlChart(definition, combination, lab, start, end, points)
