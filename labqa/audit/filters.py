"""Searching the trail, on its page and in the API."""

from functools import reduce
from operator import or_

import django_filters
from django.apps import apps
from django.contrib.auth import get_user_model
from django.db.models import Q, QuerySet
from django.forms import CheckboxInput, HiddenInput
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from labqa.languages import SOURCE
from labqa.text import folded
from labqa.web.filters import DayFilter, FilterSet

from .models import AuditEvent
from .trail import DRAFTED

Events = QuerySet[AuditEvent]


def _containing(events: Events, word: str) -> Events:
    """Keep the events that contain a word.

    Actions and kinds of record are stored in English, so they are also matched in the reader's language.
    """
    fields = ("actor_name", "action", "record", "label", "reason", "changes")
    conditions = [Q((f"{field}__icontains", word)) for field in fields]
    if get_language() != SOURCE:
        word = folded(word)
        actions = AuditEvent.objects.order_by().values_list("action", flat=True).distinct()
        conditions.append(Q(action__in=[each for each in actions if word in folded(gettext(each))]))
        conditions += [
            Q(record__startswith=f"{model._meta.label_lower}:")
            for model in apps.get_models()
            if word in folded(str(model._meta.verbose_name))
        ]
    return events.filter(reduce(or_, conditions))


class EventFilter(FilterSet):
    q = django_filters.CharFilter(label=_("Search"), method="search", max_length=200)
    actor = django_filters.ModelChoiceFilter(label=_("Who"), queryset=get_user_model().objects.all())
    day_from = DayFilter("at", "date__gte", label=_("From"))
    day_to = DayFilter("at", "date__lte", label=_("To"))
    subject = django_filters.CharFilter(widget=HiddenInput)
    drafts = django_filters.BooleanFilter(
        label=_("With edits of drafts"), method="with_drafts", widget=CheckboxInput
    )

    def search(self, events: Events, name: str, text: str) -> Events:
        for word in text.split():
            events = _containing(events, word)
        return events

    def with_drafts(self, events: Events, name: str, wanted: bool) -> Events:
        return events if wanted else events.exclude(action=DRAFTED)
