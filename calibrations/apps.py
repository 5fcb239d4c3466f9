from importlib import import_module

from django.apps import AppConfig


class CalibrationsConfig(AppConfig):
    name = "calibrations"

    def ready(self) -> None:
        from instruments.kinds import KINDS
        from labqa.web.navigation import LINKS

        from . import folders
        from .procedures.registry import procedures

        KINDS.update({key: procedure.kind for key, procedure in procedures().items()})
        LINKS[:] = folders.collected("navigation", "LINKS")
        for folder in ("calibrations", "calibrations.export", *folders.having("tasks")):
            import_module(f"{folder}.tasks")
