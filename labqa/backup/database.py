"""The database as a whole: a consistent snapshot of it, and its schema at any migration."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.functions import Lower

from labqa.exceptions import InputError

#: Each migration is given as its app and name.
Migrations = set[tuple[str, str]]


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the lab as it stands at the first query, without making any writer wait."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic():
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:
        sqlite: Any = connection
        sqlite.ensure_connection()  # connecting sets the mode
        usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"  # IMMEDIATE locks writers out
        try:
            with transaction.atomic():
                yield
        finally:
            sqlite.transaction_mode = usual


def known_migrations() -> Migrations:
    return set(MigrationLoader(None).graph.nodes)


def applied_migrations() -> Migrations:
    applied = set(MigrationRecorder(connection).applied_migrations())
    refuse_newer(applied, "This lab")
    return applied


def refuse_newer(migrations: Migrations, what: str) -> None:
    if unknown := migrations - known_migrations():
        raise InputError(
            "{what} is from a newer LabQA: this one does not have the migration {name}. Upgrade LabQA first.",
            what=what,
            name=".".join(min(unknown)),
        )


def models_at(migrations: Migrations) -> dict[str, type[models.Model]]:
    """Return the historical models that have a table once these migrations are applied, by label."""
    state = MigrationLoader(None).project_state(sorted(migrations))
    return {
        model._meta.label_lower: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy and model._meta.app_label not in state.real_apps
    }


def allow_case_twins(model: type[models.Model]) -> None:
    """Have PostgreSQL's unique indexes ignore the case of ASCII letters only, as SQLite's do.

    A lab of release 0.1.0 may hold both Özlem and özlem. New twins are refused by `labqa.identifiers`.
    """
    if connection.vendor != "postgresql":
        return
    for constraint in model._meta.constraints:
        if isinstance(constraint, models.UniqueConstraint):
            match constraint.expressions:
                case [Lower() as lowered]:
                    in_ascii = Lower(
                        models.Func(*lowered.get_source_expressions(), template='%(expressions)s COLLATE "C"')
                    )
                    with connection.schema_editor() as editor:
                        editor.remove_constraint(model, constraint)
                        editor.add_constraint(model, models.UniqueConstraint(in_ascii, name=constraint.name))


def migrate_to(wanted: Migrations) -> None:
    """Migrate to exactly these migrations, inside the caller's transaction.

    Going backwards drops every table, so that is only for a lab with no records.
    """
    applied = applied_migrations()
    if applied - wanted:  # starting again also gets past a migration that cannot be reversed
        with connection.schema_editor() as editor:
            for model in models_at(applied).values():
                if not model._meta.auto_created:
                    editor.delete_model(model)
        MigrationRecorder(connection).flush()
        applied = set()

    def check_deferred_constraints(action: str, *details: Any) -> None:
        # PostgreSQL alters no table while a check that a data migration left on it is pending.
        if action == "apply_success" and connection.vendor == "postgresql":
            connection.check_constraints()

    executor = MigrationExecutor(connection, check_deferred_constraints)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    plan = [(each, False) for each, _ in everything if (each.app_label, each.name) in wanted - applied]
    if plan:
        executor.migrate(sorted(wanted), plan=plan)
