"""The filter classes that the API's lists share."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from labqa.lookups import any_of

from .forms import IdField


class IdFilter(django_filters.Filter):
    field_class = IdField


class SearchFilter(django_filters.CharFilter):
    """A text search, in which every word must occur in at least one of the columns."""

    def __init__(self, *columns: str) -> None:
        super().__init__(label=_("Search"), max_length=200)
        self.columns = columns

    def filter(self, rows: QuerySet, text: Any) -> QuerySet:
        for word in (text or "").split():
            rows = rows.filter(any_of((f"{name}__icontains", word) for name in self.columns))
        return rows


def presence_filter(column: str) -> django_filters.BooleanFilter:
    return django_filters.BooleanFilter(column, "isnull", exclude=True)
