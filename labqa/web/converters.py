from django.urls.converters import IntConverter


class IdConverter(IntConverter):
    """A number small enough for the database's keys."""

    regex = "[1-9][0-9]{0,17}"
