from importlib import import_module

from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "calibrations"

    def ready(self) -> None:
        from instruments.kinds import KINDS

        from .procedures.registry import procedures

        KINDS.update({key: procedure.kind for key, procedure in procedures().items()})
        import_module("calibrations.tasks")
        import_module("calibrations.export.tasks")
