from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class AuditConfig(AppConfig):
    name = "labqa.audit"

    def ready(self) -> None:
        from labqa.backup import upgrade

        from . import guards, numbering

        # The backup comes first, so that the guards are still on if it fails.
        pre_migrate.connect(upgrade.before_migrate, sender=self)

        # SQLite rebuilds a table to alter it and loses its triggers, so they are not kept in migrations.
        pre_migrate.connect(guards.before_migrate, sender=self)
        post_migrate.connect(guards.after_migrate, sender=self)
        post_migrate.connect(numbering.move_sequences, sender=self)
