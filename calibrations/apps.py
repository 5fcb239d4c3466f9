from importlib import import_module
from pathlib import Path

from django.apps import AppConfig
from django.core.exceptions import ImproperlyConfigured

from . import installed


def _refuse_misnamed_hooks() -> None:
    """A hook in a misnamed module would be skipped, and records would be missing from a search or an export."""
    for package in installed.PACKAGES:
        if faults := installed.find_misnamed_hooks(Path(import_module(package).__path__[0])):
            raise ImproperlyConfigured(" ".join(faults))


class CalibrationsConfig(AppConfig):
    name = "calibrations"

    def ready(self) -> None:
        """Register with the apps below this one, which cannot import it."""
        from instruments.kinds import KINDS
        from instruments.models import Instrument
        from instruments.register.custom_values import custom_vocabularies
        from instruments.signals import logbook_entry_recorded
        from labqa.audit.descriptions import VOCABULARIES
        from labqa.web.navigation import LINKS

        from .evaluation.blank_forms import entry_vocabularies
        from .framework.registry import procedures
        from .imports.summary import mapping_vocabularies
        from .models import CalibrationRun, Import
        from .workflows.nonconformities import after_logbook_entry

        _refuse_misnamed_hooks()
        KINDS.update({key: procedure.kind for key, procedure in procedures().items()})
        LINKS[:] = installed.load_all("navigation")
        VOCABULARIES.update({CalibrationRun: entry_vocabularies, Import: mapping_vocabularies})
        VOCABULARIES[Instrument] = custom_vocabularies
        logbook_entry_recorded.connect(after_logbook_entry)
        for package in ("calibrations", "calibrations.export", *installed.packages_with("tasks")):
            import_module(f"{package}.tasks")
        import_module("labqa.backup.schedule")
