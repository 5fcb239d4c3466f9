from importlib import import_module

from django.apps import AppConfig


class TimestampsConfig(AppConfig):
    name = "labqa.timestamps"

    def ready(self) -> None:
        import_module("labqa.timestamps.tasks")
