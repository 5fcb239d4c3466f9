from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from calibrations.api.forms import RowsField
from calibrations.api.operations import Call, lists, writes
from calibrations.studies.contents import Contents, Scope
from calibrations.studies.entry.forms import NameField, ValueField, method_field
from calibrations.studies.entry.layout import KEYS
from calibrations.studies.models import Batch, Exclusion
from calibrations.studies.workflows import exclusions, results
from instruments.forms import ReasonForm
from labqa.accounts.roles import Can
from labqa.web.forms import Form

from .serializers import StudyBatchSerializer, StudyExclusionSerializer, StudyResultSerializer
from .studies import find

MAX_AT_ONCE = 5000


class StudyResultRow(Form):
    lab = NameField(help_text=_("Its name."))
    material = NameField()
    test_set = NameField(required=False)
    session = NameField(required=False)
    value = ValueField()


class StudyResults(Form):
    method = method_field()
    results = RowsField(StudyResultRow, MAX_AT_ONCE)


class StudyExclusionRequest(ReasonForm):
    method = method_field(required=False)
    lab = NameField(required=False, help_text=_("Its code."))
    material = NameField(required=False)
    test_set = NameField(required=False)
    session = NameField(required=False)
    result = forms.IntegerField(required=False, min_value=1, help_text=_("The number of a single result."))


@lists(StudyResultSerializer)
def list_study_results(call: Call, pk: int) -> list[dict[str, Any]]:
    """A study's results, with the excluded ones but not those of a withdrawn batch."""
    contents = Contents(find(pk))
    return [each._asdict() | {"excluded": each.number in contents.excluded} for each in contents.results]


@writes(StudyBatchSerializer, StudyResults, Can.REVIEW, status=201)
def add_study_results(call: Call, pk: int) -> Batch:
    """Add results to a draft, all or none."""
    study, given = find(pk), call.form().cleaned_data
    rows = [[str(row.cleaned_data[name]) for name in (*KEYS, "value")] for row in given["results"]]
    return results.add_typed(call.user, study, given["method"], rows)


@writes(StudyBatchSerializer, ReasonForm, Can.REVIEW)
def withdraw_study_batch(call: Call, pk: int) -> Batch:
    """Withdraw results that were added in error. They then count in no analysis."""
    return results.withdraw(call.user, get_object_or_404(Batch, pk=pk), **call.form().cleaned_data)


@writes(StudyExclusionSerializer, StudyExclusionRequest, Can.REVIEW, status=201)
def exclude_study_results(call: Call, pk: int) -> Exclusion:
    """Exclude the results that match all that is given."""
    study, given = find(pk), dict(call.form().cleaned_data)
    reason, material = given.pop("reason"), given.pop("material")
    return exclusions.exclude(
        call.user, study, Scope(**given, materials=[material] if material else ()), reason
    )


@writes(StudyExclusionSerializer, ReasonForm, Can.REVIEW)
def reinstate_study_results(call: Call, pk: int) -> Exclusion:
    """Lift an exclusion. It stays on the record."""
    return exclusions.reinstate(call.user, get_object_or_404(Exclusion, pk=pk), **call.form().cleaned_data)
