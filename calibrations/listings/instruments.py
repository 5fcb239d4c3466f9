"""The register, and each instrument's gaps, service and limits."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibrations.state import State
from calibrations.state.coverage import Gap
from instruments.models import Instrument, Schedule, ServiceEvent, SettingsCombination, UsageReading
from labqa.web.spreadsheets import Cell, Column, Sheet, datetime_column, join_facts, sheet_from

_IDENTITY = ("asset_number", "name", "maker", "model", "serial_number", "location", "owner")


def register(states: Iterable[State], unconfigured: Iterable[Instrument], day: date, *more: Column) -> Sheet:
    """Make the register's sheet. It also lists the instruments that have no settings, and so no state."""
    labels = {field.name: str(capfirst(field.verbose_name)) for field in Instrument._meta.concrete_fields}
    sheet = sheet_from(
        _("Register"),
        states,
        *(
            Column(labels[name], f"combination.instrument.{name}", 28 if name == "name" else 16)
            for name in _IDENTITY
        ),
        Column(_("Settings"), "combination.name", 34),
        Column(_("As of"), lambda state: day, 12),
        Column(_("State"), lambda state: ", ".join(str(each.label) for each in state.conditions), 18),
        Column(
            _("Tolerance"), lambda state: Decimal(text) if (text := state.schedule.tolerance) else None, 12
        ),
        Column(_("Interval in days"), "schedule.interval_days", 12),
        Column(_("Last good run"), "good.number", 12),
        datetime_column(_("Measured"), "good.measured_at"),
        Column(_("Due"), "due", 12),
        Column(_("Days left"), "days_left", 10),
        *more,
    )

    def rows() -> Iterator[list[Cell]]:
        yield from sheet.rows
        for each in unconfigured:
            cells = [*(getattr(each, name) for name in _IDENTITY), None, day, _("No settings registered")]
            yield cells + [None] * (len(sheet.columns) - len(cells))

    return replace(sheet, rows=rows())


def gaps(found: Iterable[tuple[SettingsCombination, Gap]]) -> Sheet:
    return sheet_from(
        _("Gaps"),
        found,
        Column(_("Asset number"), lambda pair: pair[0].instrument.asset_number),
        Column(_("Settings"), lambda pair: pair[0].name, 34),
        Column(_("State"), lambda pair: pair[1].condition.label, 18),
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
