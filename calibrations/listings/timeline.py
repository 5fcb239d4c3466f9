"""An instrument's timeline: its runs, service, problems, shipments and meter readings in one list, newest first."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import models
from django.db.models import F, QuerySet, Value
from django.utils.translation import gettext_lazy as _

from calibrations.models import CalibrationRun, Nonconformity
from calibrations.models.run_queryset import IS_IN_WARNING, IS_OUT_OF_TOLERANCE
from calibrations.state import State
from calibrations.state.instrument_state import InstrumentState
from calibrations.state.shipment_stages import trips_of
from instruments.models import Observation, ServiceEvent, Shipment, StatusChange, UsageReading
from labqa.accounts.models import Lab

from .queries import for_list

#: The passes of a task that is done this often would bury everything else.
FREQUENT_DAYS = 7


class Filter(models.TextChoices):
    MAIN = "main", _("Main events")
    RUNS = "runs", _("Runs")
    SERVICE = "service", _("Service")
    PROBLEMS = "problems", _("Problems")
    SHIPMENTS = "shipments", _("Shipments")
    STATUS = "status", _("Status")
    HOURS = "hours", _("Meter readings")
    ALL = "all", _("All")


@dataclass(frozen=True)
class Entry:
    #: The name of its model, which is also that of its template.
    kind: str
    at: datetime
    record: Any


def is_repetitive(task: State) -> bool:
    """Whether the main events leave out a task's earlier passes."""
    return task.is_routine or task.schedule.interval_days <= FREQUENT_DAYS


def _keys(rows: QuerySet, happened: str, entered: str) -> QuerySet:
    kind = Value(rows.model._meta.model_name)
    columns = {"happened": F(happened), "entered": F(entered), "model": kind, "key": F("pk")}
    return rows.order_by().annotate(**columns).values_list(*columns)


def _run_keys(*conditions: models.Q, **lookups: Any) -> QuerySet:
    """Only a submitted run has a time of measurement. Asking for that, and not for its state, reads only an index."""
    runs = CalibrationRun.objects.filter(*conditions, measured_at__isnull=False, **lookups)
    return _keys(runs, "measured_at", "entered_at")


def _logbook_keys(rows: QuerySet) -> QuerySet:
    return _keys(rows, "occurred_at", "recorded_at")


def _main_runs(tasks: Iterable[State]) -> list[QuerySet]:
    """Each part has an index of its own, which one condition with OR would not use."""
    repetitive = [task for task in tasks if is_repetitive(task)]
    ids = [task.combination.pk for task in repetitive]
    return [
        _run_keys(combination__in=[task.combination.pk for task in tasks if not is_repetitive(task)]),
        _run_keys(IS_OUT_OF_TOLERANCE, combination__in=ids),
        _run_keys(IS_IN_WARNING, combination__in=ids),
        _run_keys(pk__in=[run.pk for task in repetitive for run in (task.good, task.waiting) if run]),
    ]


def keys_of(state: InstrumentState, shown: Filter) -> QuerySet:
    """Select the times, the model and the id of each entry. Page this, and give one page to `entries_of`."""
    instrument, tasks = state.instrument, [task.combination.pk for task in state.tasks]
    readings = instrument.usage_readings.all()
    parts = {
        Filter.RUNS: [_run_keys(combination__in=tasks)],
        Filter.SERVICE: [_logbook_keys(instrument.service_events.all())],
        Filter.PROBLEMS: [
            _logbook_keys(instrument.observations.all()),
            _keys(Nonconformity.objects.of_instruments([instrument]), "opened_at", "opened_at"),
        ],
        Filter.SHIPMENTS: [_keys(Shipment.objects.of(instrument), "recorded_at", "recorded_at")],
        Filter.STATUS: [_keys(instrument.status_changes.all(), "at", "at")],
        Filter.HOURS: [_logbook_keys(readings)],
    }
    if shown is Filter.MAIN:
        parts[Filter.RUNS] = _main_runs(state.tasks)
        parts[Filter.HOURS] = [_logbook_keys(readings.filter(pk__in=readings.reverse().values("pk")[:1]))]
    first, *others = parts.get(shown) or [each for own in parts.values() for each in own]
    return (first.union(*others) if others else first).order_by("-happened", "-entered", "-model", "-key")


def entries_of(keys: Iterable[tuple[datetime, datetime, str, int]], lab: Lab) -> list[Entry]:
    """Load the records of one page, with one query for each model on it. A shipment is given as its `Trip`."""
    sources: list[QuerySet] = [
        for_list(CalibrationRun.objects.all()),
        ServiceEvent.objects.select_related("recorded_by").prefetch_related("files"),
        Observation.objects.select_related("recorded_by"),
        UsageReading.objects.select_related("recorded_by"),
        Nonconformity.objects.with_instrument().select_related("reported_by").prefetch_related("actions"),
        StatusChange.objects.select_related("by"),
        Shipment.objects.select_related("combination__instrument"),
    ]
    keys, ids = list(keys), defaultdict(list)
    for _happened, _entered, model, pk in keys:
        ids[model].append(pk)
    records = {(model := rows.model._meta.model_name): rows.in_bulk(ids[model]) for rows in sources}
    records["shipment"] = {trip.shipment.pk: trip for trip in trips_of(records["shipment"].values(), lab)}
    return [Entry(model, happened, records[model][pk]) for happened, _entered, model, pk in keys]
