"""Multiplying a lab's rows with SQL. Keys, links and times are moved; hashes and signatures are not made again."""

from contextlib import contextmanager

from django.core.management.color import no_style
from django.db import connection, models, transaction

from calibrations.models import Certificate
from labqa.audit import guards
from labqa.audit.models import AuditEvent


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@contextmanager
def unguarded():
    """One transaction that neither the guards nor the foreign keys check."""
    guards.remove()
    if connection.vendor == "sqlite":
        execute("PRAGMA cache_size = -1000000")
        execute("PRAGMA journal_mode = MEMORY")
    else:
        execute("SET session_replication_role = replica")
        execute("SET maintenance_work_mem = '1GB'")
        execute("SET work_mem = '256MB'")
    with connection.constraint_checks_disabled(), transaction.atomic():
        yield
    connection.close()
    guards.install()


def later(column, days):
    if connection.vendor == "sqlite":  # whose datetime() drops the fraction of a second
        return f"datetime({column}, ({days}) || ' days') || substr({column}, 20)"
    return f"{column} + ({days}) * interval '1 day'"


def _moved_key(column, strides):
    """Such as `instruments.instrument:7`."""
    cases = (
        f"WHEN {column} LIKE '{prefix}%' "
        f"THEN '{prefix}' || (CAST(substr({column}, {len(prefix) + 1}) AS bigint) + n * {stride})"
        for model, stride in strides.items()
        for prefix in [f"{model._meta.label_lower}:"]
    )
    return f"CASE {' '.join(cases)} ELSE {column} END"


def _copy_of(field, strides, days):
    """A column's value in copy number `n`."""
    column, model = f't."{field.column}"', field.model
    if field.primary_key or field.related_model in strides:
        return f"{column} + n * {strides[field.related_model or model]}"
    if isinstance(field, models.DateTimeField):
        return later(column, days)
    if field.name in ("record", "subject"):
        return _moved_key(column, strides)
    if field.name in ("hash", "previous_hash"):
        return f"substr({column}, 1, 54) || (1000000000 + sequence + n * {strides[AuditEvent]})"
    if field.name == "content":  # a certificate's text and charts, 40 kB that no list reads
        return "'{}'"
    if field.name == "serial":
        return f"t.id + n * {strides[Certificate]}"
    if field.name == "asset_number":
        return f"'XPS-' || (1000 + t.id + n * {strides[model]})"
    return column


def multiply(tables, times, days):
    """Make it `times` as many rows, with their events. `days` is SQL for how much later copy `n` is."""
    strides = {
        model: model.objects.aggregate(last=models.Max("pk"))["last"] for model in (*tables, AuditEvent)
    }
    strides = {model: last for model, last in strides.items() if last}
    copies = (
        f"WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < {times - 1})"
    )
    about_them = " OR ".join(f"record LIKE '{model._meta.label_lower}:%'" for model in tables)
    for model in strides:
        fields, table = model._meta.concrete_fields, model._meta.db_table
        names = ", ".join(f'"{field.column}"' for field in fields)
        values = ", ".join(_copy_of(field, strides, days) for field in fields)
        only = f"WHERE {about_them}" if model is AuditEvent else ""
        execute(
            f"INSERT INTO {table} ({names}) {copies} SELECT {values} FROM copies CROSS JOIN {table} t {only}"
        )
    for statement in connection.ops.sequence_reset_sql(no_style(), tables):
        execute(statement)
