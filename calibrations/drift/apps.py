from django.apps import AppConfig
from django.db.models.signals import post_save


class DriftConfig(AppConfig):
    name = "calibrations.drift"

    def ready(self) -> None:
        from labqa.audit.models import AuditEvent

        from .cache import note_event

        post_save.connect(note_event, AuditEvent)
