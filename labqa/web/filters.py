from datetime import date, datetime, time, timedelta
from html import escape
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.forms.utils import flatatt
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from .forms import DateField, Form


class FilterSet(django_filters.FilterSet):
    def get_form_class(self) -> type:
        return type("FilterForm", (Form,), {name: each.field for name, each in self.filters.items()})


class DayFilter(django_filters.DateFilter):
    """A calendar day in the lab's time zone."""

    field_class = DateField

    def filter(self, rows: QuerySet, day: date | None) -> QuerySet:
        """Turn a bound on a timestamp's day into a bound on the timestamp itself, which an index can serve."""
        bounds = {"date__gte": ("gte", 0), "date__lte": ("lt", 1)}
        if not day or self.lookup_expr not in bounds:
            return super().filter(rows, day)
        lookup, later = bounds[self.lookup_expr]
        midnight = datetime.combine(day + timedelta(later), time.min, timezone.get_current_timezone())
        return rows.filter(**{f"{self.field_name}__{lookup}": midnight})


class LongSelect(forms.Select):
    """A fast select for a thousand choices, without groups. Django's own renders two templates for each choice."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or []
        options = mark_safe(
            "".join(
                f'<option value="{escape(key)}"{" selected" * (key in chosen)}>{escape(str(label))}</option>'
                for key, label in ((str(key), label) for key, label in self.choices)
            )
        )
        return format_html(
            '<select name="{}"{}>{}</select>', name, flatatt(self.build_attrs(self.attrs, attrs)), options
        )
