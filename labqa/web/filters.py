import django_filters

from .forms import DateField, Form


class FilterSet(django_filters.FilterSet):
    def get_form_class(self) -> type:
        return type("FilterForm", (Form,), {name: each.field for name, each in self.filters.items()})


class DayFilter(django_filters.DateFilter):
    """A calendar day in the lab's time zone."""

    field_class = DateField
