"""Ten years of daily checks for a large lab. Two tasks go through a year of real workflows, and SQL copies that."""

import sys
import time
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, models, transaction

from calibrations.drift import cache
from calibrations.drift.models import StoredOutlook
from calibrations.models import CalibrationRun, DriftPoint, Nonconformity, Signature
from calibrations.workflows import nonconformities, review
from calibrations.workflows.signing import Signer
from instruments.models import Schedule, SettingsCombination
from labqa import clock
from labqa.accounts.models import User
from labqa.accounts.roles import Role
from labqa.audit import checkpoint
from labqa.audit.models import AuditEvent

from .building import QUICK_HASH
from .cloning import execute, later, unguarded
from .daily_work import SIGNING, check
from .pages import INSTRUMENT

#: A year has whole weeks, so that a copy keeps its weekdays.
YEARS, DAYS_IN_A_YEAR = 10, 364
TABLES = [CalibrationRun, DriftPoint, Nonconformity, Signature, AuditEvent]
#: The numbers, within its year, of the check that fails and of the day that is missed.
FAILED, MISSED = 100, 180
NOTED_EVERY = 20


def _last_ids():
    return {model: model.objects.aggregate(last=models.Max("pk"))["last"] or 0 for model in TABLES}


def _one_year(task):
    """A check on each working day but one. One fails and is repeated, and every twentieth has a note."""
    manager, technician = (User.objects.get(username=name) for name in ("manager", "technician"))
    signer, now = Signer(manager, Role.MANAGER), clock.now()

    def do(days_ago, **entry):
        run = CalibrationRun.objects.get(pk=check(technician, task, days_ago, **entry))
        if run.is_waiting:
            with clock.set_to(now - timedelta(days_ago)):
                review.approve(signer, run)
        return run

    days = [ago for ago in range(DAYS_IN_A_YEAR + 1, 1, -1) if (now - timedelta(ago)).weekday() < 5]
    for number, ago in enumerate(days):
        if number == FAILED:
            opened = do(ago + 0.01, reading="9.4").nonconformity
            do(ago)
            with clock.set_to(now - timedelta(ago)):
                opened = nonconformities.update(manager, opened, "The door was ajar.", "None.", "Closed it.")
                nonconformities.close(signer, opened)
        elif number != MISSED:
            do(ago, notes="" if number % NOTED_EVERY else "Wiped the door seal and the probe.")


class Year:
    """The rows that one task's year added. In the copies, all tasks' rows of a day lie together, as they would."""

    def __init__(self, task):
        self.before = _last_ids()
        with transaction.atomic():
            _one_year(task)
        self.after = _last_ids()

    def copy(self, tasks, years_back):
        starts = _last_ids()

        def moved(model, original):
            return f"({original} - {self.before[model] + 1}) * {len(tasks)} + place + {starts[model] + 1}"

        def value(field):
            column = f't."{field.column}"'
            if field.primary_key or field.related_model in TABLES:
                return moved(field.related_model or field.model, column)
            if field.related_model in (SettingsCombination, Schedule):
                return f"tasks.{field.name}"
            if isinstance(field, models.DateTimeField):
                return later(column, -years_back * DAYS_IN_A_YEAR) if years_back else column
            if field.name in ("record", "subject"):
                cases = (
                    f"WHEN {column} LIKE '{prefix}%' THEN '{prefix}' || ({moved(model, number)})"
                    for model in TABLES
                    for prefix in [f"{model._meta.label_lower}:"]
                    for number in [f"CAST(substr({column}, {len(prefix) + 1}) AS bigint)"]
                )
                return f"CASE {' '.join(cases)} ELSE {column} END"
            if field.name in ("hash", "previous_hash"):
                return f"substr({column}, 1, 54) || (1000000000 + {moved(AuditEvent, 'sequence')})"
            return column

        schedules = dict(Schedule.objects.values_list("combination", "pk"))
        targets = ", ".join(f"({place}, {task.pk}, {schedules[task.pk]})" for place, task in enumerate(tasks))
        for model in TABLES:
            fields, table, key = model._meta.concrete_fields, model._meta.db_table, model._meta.pk.column
            names = ", ".join(f'"{field.column}"' for field in fields)
            execute(
                f"INSERT INTO {table} ({names}) "
                f"WITH tasks(place, combination, schedule) AS (VALUES {targets}) "
                f"SELECT {', '.join(map(value, fields))} FROM {table} t CROSS JOIN tasks "
                f"WHERE t.{key} > {self.before[model]} AND t.{key} <= {self.after[model]}"
                + (" ORDER BY 1" if connection.vendor == "postgresql" else "")
            )


@contextmanager
def _without_indexes():
    """Sorting each index once is quicker than adding millions of rows to it."""
    tables = ", ".join(f"'{model._meta.db_table}'" for model in TABLES)
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name IN ({tables})"
            if connection.vendor == "sqlite"
            else f"SELECT indexname, indexdef FROM pg_indexes WHERE tablename IN ({tables})"
        )
        indexes = {name: sql for name, sql in cursor.fetchall() if sql and sql.startswith("CREATE INDEX")}
    for name in indexes:
        execute(f'DROP INDEX "{name}"')
    yield
    for sql in indexes.values():
        execute(sql)


def _make_working_days(tasks):
    """The tasks are made ten years older, and due on working days only."""
    start = clock.now() - timedelta(YEARS * DAYS_IN_A_YEAR + 2)
    SettingsCombination.objects.filter(pk__in=[task.pk for task in tasks]).update(created_at=start)
    for schedule in Schedule.objects.filter(combination__in=tasks):
        options = schedule.options | {"interval": "1", "interval_unit": "working-days"}
        Schedule.objects.filter(pk=schedule.pk).update(options=options, valid_from=start)


def _make_due_today(tasks):
    """From yesterday they are due every day again, so that the pages show the same work on a weekend."""
    schedules = list(Schedule.objects.filter(combination__in=tasks))
    for each in schedules:
        each.pk, each.valid_from = None, clock.now() - timedelta(1)
        each.options = {
            name: value for name, value in each.options.items() if not name.startswith("interval")
        }
    Schedule.objects.bulk_create(schedules)


def add(items):
    """Give the first instruments' daily checks their history. Those that need a review have been signed."""
    settings.PASSWORD_HASHERS, began = QUICK_HASH, time.monotonic()
    tasks = list(SettingsCombination.objects.filter(name="Daily check").order_by("instrument")[:items])
    with unguarded():
        _make_working_days(tasks)
    groups = [each for each in (tasks[:SIGNING], tasks[SIGNING:]) if each]
    years = [Year(group[0]) for group in groups]
    with unguarded(), _without_indexes():
        for years_back in reversed(range(YEARS)):
            print(f"{time.monotonic() - began:4.0f} s: copying year {-years_back}", file=sys.stderr)
            for year, group in zip(years, groups, strict=True):
                # Two tasks have their last year already.
                lacking = [task for task in group[1:] if task.instrument_id != INSTRUMENT]
                year.copy(group if years_back else lacking, years_back)
        for statement in connection.ops.sequence_reset_sql(no_style(), TABLES):
            execute(statement)
    _make_due_today(tasks)
    if connection.vendor == "postgresql":
        execute("VACUUM ANALYZE")  # as its autovacuum would
    checkpoint.advance()
    print(f"{time.monotonic() - began:4.0f} s: making the forecasts", file=sys.stderr)
    StoredOutlook.objects.filter(pk__in=[task.pk for task in tasks]).update(changes=models.F("changes") + 1)
    cache.refresh([tasks[0].pk, tasks[-1].pk])
    for group, original in zip(groups, (tasks[0], tasks[-1]), strict=False):
        made = StoredOutlook.objects.values("changes", "seen", "version", "summary", "analysis")
        StoredOutlook.objects.filter(pk__in=[task.pk for task in group]).update(**made.get(pk=original.pk))
