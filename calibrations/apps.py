from importlib import import_module

from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "calibrations"

    def ready(self) -> None:
        from instruments.kinds import KINDS
        from instruments.signals import logbook_entry_recorded
        from labqa.web.navigation import LINKS

        from . import installed
        from .framework.registry import procedures
        from .workflows.nonconformities import after_logbook_entry

        KINDS.update({key: procedure.kind for key, procedure in procedures().items()})
        LINKS[:] = installed.collected("navigation", "LINKS")
        logbook_entry_recorded.connect(after_logbook_entry)
        for folder in ("calibrations", "calibrations.export", *installed.having("tasks")):
            import_module(f"{folder}.tasks")
