from django.apps import AppConfig
from django.urls import register_converter
from django.urls.converters import IntConverter

from labqa import lookups


class IdConverter(IntConverter):
    """A URL converter for a number that is small enough for the database's keys."""

    regex = "[1-9][0-9]{0,17}"


class WebConfig(AppConfig):
    name = "labqa.web"

    def ready(self) -> None:
        register_converter(IdConverter, "id")
        lookups.register()
