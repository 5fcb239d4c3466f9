"""Filters for runs, shared by the list page and the API."""

import django_filters
from django.db.models import QuerySet
from django.forms import CheckboxInput, HiddenInput
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from calibrations.framework.registry import run_type_choices
from calibrations.models import CalibrationRun, Import, Runs, RunState, VerdictChoice
from calibrations.state import reliance
from instruments.models import Instrument, SettingsCombination
from labqa.web.filters import DayFilter, FilterSet, LongSelect

#: This is how the pages name a submitted run that needs no review.
RECORDED = "recorded"


class RunFilter(FilterSet):
    instrument = django_filters.ModelChoiceFilter(
        "combination__instrument",
        label=_("Instrument"),
        queryset=Instrument.objects.only("asset_number", "name"),
        widget=LongSelect,
    )
    combination = django_filters.ModelChoiceFilter(
        queryset=SettingsCombination.objects.all(), widget=HiddenInput
    )
    imported_from = django_filters.ModelChoiceFilter(queryset=Import.objects.all(), widget=HiddenInput)
    run_type = django_filters.ChoiceFilter(label=_("Type"), choices=run_type_choices)
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[*RunState.choices, (RECORDED, pgettext_lazy("state of a run", "Recorded"))],
        method="by_shown_state",
    )
    verdict = django_filters.ChoiceFilter(label=_("As found"), choices=VerdictChoice.choices)
    measured_from = DayFilter("measured_at", "date__gte", label=_("From"))
    measured_to = DayFilter("measured_at", "date__lte", label=_("To"))
    flagged = django_filters.BooleanFilter(
        label=_("Flagged only"), method="only_flagged", widget=CheckboxInput
    )

    def by_shown_state(self, runs: Runs, name: str, state: str) -> Runs:
        if state == RECORDED:
            return runs.recorded()
        if state == RunState.APPROVED:
            return runs.approved()
        return runs.waiting() if state == RunState.SUBMITTED else runs.filter(state=state)

    def only_flagged(
        self, runs: QuerySet[CalibrationRun], name: str, wanted: bool
    ) -> QuerySet[CalibrationRun]:
        if not wanted:
            return runs
        return runs.filter(pk__in=reliance.flagged_runs())
