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
from django.db.models.functions import Lower

PREFIX = "labqa_guard"


@dataclass(frozen=True)
class Guard:
    """A rule that refuses a write when the SQL condition `when` is true and one of the guarded columns changes."""

    message: str
    when: str = "TRUE"
    #: The guarded fields. If none is named, all fields but those in `except_for` are guarded.
    fields: tuple[str, ...] = ()
    except_for: tuple[str, ...] = ()
    event: str = "UPDATE"
    #: Refuse an update even if no column changes.
    any_change: bool = False

    def condition(self, model: type[models.Model], vendor: str) -> str:
        if self.event != "UPDATE" or self.any_change:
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


def _collisions(model: type[models.Model]) -> Iterator[str]:
    """Yield, for each unique key, the SQLite condition that an existing row has the same key as NEW."""
    columns = {field.name: f'"{field.column}"' for field in model._meta.concrete_fields}
    yield "rowid = NEW.rowid"
    for field in model._meta.concrete_fields:
        if field.unique:
            yield f"{columns[field.name]} = NEW.{columns[field.name]}"
    for constraint in model._meta.constraints:
        if isinstance(constraint, models.UniqueConstraint) and constraint.condition is None:
            terms = [f"{columns[name]} = NEW.{columns[name]}" for name in constraint.fields]
            for expression in constraint.expressions:
                assert isinstance(expression, Lower), "a guard cannot yet be made for this unique key"
                column = columns[expression.get_source_expressions()[0].name]
                terms.append(f"LOWER({column}) = LOWER(NEW.{column})")
            yield " AND ".join(terms)


def _no_replacing(model: type[models.Model]) -> Iterator[Guard]:
    """Yield guards against SQLite's OR REPLACE, which deletes a conflicting row without firing a trigger."""
    for event, other in (("INSERT", ""), ("UPDATE", " AND rowid <> OLD.rowid")):
        taken = " OR ".join(
            f'EXISTS (SELECT 1 FROM "{model._meta.db_table}" WHERE {same}{other})'
            for same in _collisions(model)
        )
        yield Guard("records are never replaced", when=taken, event=event, any_change=True)


def _triggers(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str]]:
    """Yield the name of each trigger, with the SQL that creates it."""
    for model in guarded_models():
        table = model._meta.db_table
        guards: list[Guard] = [*getattr(model, "guards"), _NO_DELETE]  # noqa: B009
        if connection.vendor == "sqlite":
            guards.extend(_no_replacing(model))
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


def _installed(connection: BaseDatabaseWrapper) -> dict[str, str]:
    """Return the code of each trigger that is in force, by the trigger's name."""
    query = (
        "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        if connection.vendor == "sqlite"
        else "SELECT tgname, '$$' || prosrc || '$$' FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
        "WHERE tgenabled IN ('O', 'A') AND tgqual IS NULL AND pg_table_is_visible(tgrelid)"
    )
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name: code for name, code in cursor.fetchall() if name.startswith(PREFIX)}


def missing(using: str = "default") -> list[str]:
    """List the triggers that are gone, switched off or rewritten."""
    connection = connections[using]
    installed = _installed(connection)
    return sorted(
        name for name, sql in _triggers(connection) if name not in installed or installed[name] not in sql
    )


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
    # Installing locks every table, so a web process that joins a running lab must not do it for nothing.
    if not migrations_pending(using) and missing(using):
        install(using)
