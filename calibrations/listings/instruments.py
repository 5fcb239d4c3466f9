"""The register, and each instrument's gaps, service and limits."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibrations.state import State
from calibrations.state.coverage import Gap
from instruments.models import Instrument, Schedule, ServiceEvent, SettingsCombination, UsageReading
from labqa.web.spreadsheets import Cell, Column, Sheet, datetime_column, join_facts, sheet_from

from .register.lists import LabLists
from .register.sheets import custom_columns, detail_columns


def register(
    states: Iterable[State],
    unconfigured: Iterable[Instrument],
    day: date,
    *more: Column,
    lists: LabLists | None = None,
) -> Sheet:
    """Make the register's sheet with a row for each task. It also lists the instruments that have none."""
    lists = lists or LabLists()
    details, custom = detail_columns(lists), custom_columns(lists)
    of_task = [
        Column(_("Task"), "combination.name", 34),
        Column(_("As of"), lambda state: day, 12),
        Column(_("State"), lambda state: ", ".join(label for _tone, label in state.badges), 18),
        Column(
            _("Tolerance"), lambda state: Decimal(text) if (text := state.schedule.tolerance) else None, 12
        ),
        Column(_("Interval"), "schedule.timing", 18),
        Column(_("Interval in days"), "schedule.interval_days", 12),
        Column(_("Required for use"), "schedule.is_required", 10),
        Column(_("Last good run"), "good.number", 12),
        datetime_column(_("Measured"), "good.measured_at"),
        Column(_("Due"), "due", 12),
        Column(_("Carried over"), "is_carried_over", 10),
        Column(_("Days left"), "days_left", 10),
        Column(_("Procedure"), "combination.kind_of.task_label", 22),
        Column(_("A passing run counts"), "schedule.review.label", 34),
        Column(_("Assigned to"), "combination.responsible", 22),
        *more,
    ]

    def row(instrument: Instrument, task_cells: list[Cell]) -> list[Cell]:
        padded = task_cells + [None] * (len(of_task) - len(task_cells))
        return [
            *(each.cell(instrument) for each in details),
            *padded,
            *(each.cell(instrument) for each in custom),
        ]

    def rows() -> Iterator[list[Cell]]:
        for state in states:
            yield row(state.combination.instrument, [each.cell(state) for each in of_task])
        for instrument in unconfigured:
            yield row(instrument, [None, day, _("No task yet")])

    return Sheet(
        _("Register"), [(each.heading, each.width) for each in (*details, *of_task, *custom)], rows()
    )


def gaps(found: Iterable[tuple[SettingsCombination, Gap]]) -> Sheet:
    return sheet_from(
        _("Gaps"),
        found,
        Column(_("Asset number"), lambda pair: pair[0].instrument.asset_number),
        Column(_("Settings"), lambda pair: pair[0].name, 34),
        Column(_("State"), lambda pair: pair[1].label, 18),
        datetime_column(_("From"), lambda pair: pair[1].start),
        datetime_column(_("Until"), lambda pair: pair[1].end),
    )


def service(events: QuerySet[ServiceEvent]) -> Sheet:
    return sheet_from(
        _("Service"),
        events,
        datetime_column(_("When"), "occurred_at"),
        Column(_("Kind"), "get_kind_display"),
        Column(_("What was done"), "description", 60),
        Column(_("Voids the calibration"), "voids_calibration"),
        Column(_("Recorded by"), "recorded_by", 22),
        datetime_column(_("Withdrawn"), "withdrawn_at"),
        Column(_("Reason for withdrawal"), "withdrawal_reason", 40),
    )


def schedules(versions: QuerySet[Schedule]) -> Sheet:
    return sheet_from(
        _("Tolerance and interval"),
        versions,
        datetime_column(_("Valid from"), "valid_from"),
        Column(_("Set by"), "set_by", 22),
        Column(_("Reason"), "reason", 40),
        Column(_("Interval in days"), "interval_days", 12),
        Column(_("Limits"), lambda schedule: join_facts(schedule.facts()), 80),
    )


def meter_readings(readings: QuerySet[UsageReading]) -> Sheet:
    return sheet_from(
        _("Meter readings"),
        readings,
        datetime_column(_("When"), "occurred_at"),
        Column(_("Meter / h"), "value"),
        Column(_("Reset or replaced"), "restarted"),
        Column(_("Recorded by"), "recorded_by", 22),
        datetime_column(_("Withdrawn"), "withdrawn_at"),
    )
