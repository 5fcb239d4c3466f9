"""Triggers that make the database itself refuse to change or delete records.

A model opts in with a `guards` attribute. Its rows can then never be deleted, and an update must
break none of the guards.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor

PREFIX = "labqa_guard"


@dataclass(frozen=True)
class Guard:
    """Refuse a write when the SQL condition `when` holds and one of the guarded columns changes."""

    message: str
    when: str = "TRUE"
    #: The fields guarded: these, or else all but `except_for`.
    fields: tuple[str, ...] = ()
    except_for: tuple[str, ...] = ()
    event: str = "UPDATE"

    def condition(self, model: type[models.Model], vendor: str) -> str:
        if self.event != "UPDATE":
            return self.when
        differs = "IS NOT" if vendor == "sqlite" else "IS DISTINCT FROM"
        changed = " OR ".join(
            f'OLD."{field.column}" {differs} NEW."{field.column}"'
            for field in model._meta.concrete_fields
            if (field.name in self.fields if self.fields else field.name not in self.except_for)
        )
        return f"({self.when}) AND ({changed})"


APPEND_ONLY = (Guard("this record cannot be changed"),)
_NO_DELETE = Guard("records are never deleted", event="DELETE")


def guarded_models() -> list[type[models.Model]]:
    return [model for model in apps.get_models() if hasattr(model, "guards")]


def _triggers(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str]]:
    """Each trigger's name, and the SQL that makes it."""
    for model in guarded_models():
        table, key = model._meta.db_table, model._meta.pk.column
        guards: list[Guard] = [*getattr(model, "guards"), _NO_DELETE]  # noqa: B009
        if connection.vendor == "sqlite":  # where INSERT OR REPLACE deletes without firing a trigger
            exists = f'EXISTS (SELECT 1 FROM "{table}" WHERE "{key}" = NEW."{key}")'
            guards.append(Guard("records are never replaced", when=exists, event="INSERT"))
        else:
            guards.append(Guard(_NO_DELETE.message, event="TRUNCATE"))
        for number, guard in enumerate(guards):
            name, message = f"{PREFIX}_{table}_{number}", f"LabQA: {guard.message} ({table})"
            head = f'CREATE TRIGGER "{name}" BEFORE {guard.event} ON "{table}"'
            condition = guard.condition(model, connection.vendor)
            if connection.vendor == "sqlite":
                yield name, f"{head} WHEN {condition} BEGIN SELECT RAISE(ABORT, '{message}'); END"
            else:
                each = "STATEMENT" if guard.event == "TRUNCATE" else "ROW"
                yield (
                    name,
                    f'CREATE FUNCTION "{name}"() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN '
                    f"IF {condition} THEN RAISE integrity_constraint_violation USING MESSAGE = '{message}'; "
                    f'END IF; RETURN NEW; END $$; {head} FOR EACH {each} EXECUTE FUNCTION "{name}"()',
                )


def _installed(connection: BaseDatabaseWrapper) -> set[str]:
    query = (
        "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        if connection.vendor == "sqlite"
        else "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D' AND pg_table_is_visible(tgrelid)"
    )
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name for (name,) in cursor.fetchall() if name.startswith(PREFIX)}


def missing(using: str = "default") -> list[str]:
    connection = connections[using]
    return sorted({name for name, _ in _triggers(connection)} - _installed(connection))


def remove(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            drops = [f'DROP TRIGGER "{name}"' for name in _installed(connection)]
        else:
            cursor.execute(
                "SELECT proname FROM pg_proc WHERE starts_with(proname, %s) AND pg_function_is_visible(oid)",
                [PREFIX],
            )
            drops = [f'DROP FUNCTION "{name}"() CASCADE' for (name,) in cursor.fetchall()]
        for statement in drops:
            cursor.execute(statement)


def install(using: str = "default") -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        remove(using)
        for _, statement in _triggers(connection):
            cursor.execute(statement)


def migrations_pending(using: str = "default") -> bool:
    executor = MigrationExecutor(connections[using])
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def before_migrate(using: str, plan: list[Any], **kwargs: Any) -> None:
    if plan:
        remove(using)


def after_migrate(using: str, **kwargs: Any) -> None:
    # The guards name today's columns, which a database stopped at an older migration may not have.
    if not migrations_pending(using):
        install(using)
