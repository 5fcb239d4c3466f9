import io
from dataclasses import asdict
from functools import partial
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.api.errors import refusal
from calibrations.api.forms import ObjectField, Payload, bind, check_version, version_field
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.studies.analysis import analysis_of
from calibrations.studies.computations.study import findings_of
from calibrations.studies.contents import Contents
from calibrations.studies.forms import ReferenceSetsForm, StudyForm
from calibrations.studies.models import Study
from calibrations.studies.workflows import drafts, reports, review
from calibrations.workflows.forms import ReviewForm, VoidForm
from instruments.forms import ReasonForm
from labqa.accounts.roles import Can
from labqa.web.forms import Form

from .serializers import StudyAnalysisSerializer, StudySerializer, StudySummarySerializer


class StudyEdit(StudyForm):
    reference_sets = ObjectField(
        required=False, help_text=_("By a reference laboratory's code, the test set that it measured.")
    )
    version = version_field()


class StudyApproval(ReviewForm):
    version = version_field(required=True)  # the signature is for the study that the signer read


class ViewForm(Form):
    results = forms.ChoiceField(
        required=False,
        choices=[("all", "all")],
        help_text=_("With `all`, the excluded results count as well."),
    )


def find(pk: int) -> Study:
    return get_object_or_404(Study, pk=pk)


@lists(StudySummarySerializer)
def list_studies(call: Call) -> QuerySet:
    """The interlaboratory studies."""
    return Study.objects.defer(*Study.BULKY)


@reads(StudySerializer)
def get_study(call: Call, pk: int) -> Study:
    """A study, with its laboratories, batches of results and exclusions."""
    return find(pk)


@writes(StudySerializer, StudyForm, Can.REVIEW, status=201)
def create_study(call: Call) -> Study:
    """Start a study."""
    return drafts.create(call.user, **call.form().settings())


@writes(StudySerializer, StudyEdit, Can.REVIEW, method="PATCH")
def edit_study(call: Call, pk: int) -> Study:
    """Change a draft's settings."""
    form = call.form(editing=find(pk))
    settings = form.settings()
    if (sets := settings.pop("reference_sets")) is not None:
        checker: Any = partial(ReferenceSetsForm, contents=Contents(form.instance))
        settings["reference_sets"] = bind(checker, Payload(sets), prefix="reference_sets.").chosen()
    return drafts.update(call.user, form.instance, **settings)


@reads(StudyAnalysisSerializer, ViewForm)
def get_study_analysis(call: Call, pk: int) -> dict[str, Any]:
    """Every figure and flag. An approved study gives those that were signed."""
    analysis = analysis_of(Contents(find(pk)), everything=bool(call.query["results"]))
    return {"analysis": asdict(analysis), "findings": findings_of(analysis)}


@writes(StudySerializer, StudyApproval, Can.REVIEW, signed=True)
def approve_study(call: Call, pk: int) -> Study:
    """Sign and freeze a study. A worker then makes its report."""
    study, form = find(pk), call.form()
    if study.is_draft:
        check_version(study, form)
    return review.approve(call.signer, study, form.cleaned_data["version"], form.cleaned_data["comment"])


@writes(StudySerializer, VoidForm, Can.REVIEW, signed=True)
def void_study(call: Call, pk: int) -> Study:
    """Void an approved study. It stays visible, but no longer counts."""
    return review.void(call.signer, find(pk), call.form().cleaned_data["comment"])


@writes(StudySerializer, ReasonForm, Can.REVIEW, status=201)
def amend_study(call: Call, pk: int) -> Study:
    """Start an amendment. The answer is the new draft, with the study's results and exclusions."""
    return drafts.amend(call.user, find(pk), **call.form().cleaned_data)


@writes(StudySerializer, ReasonForm, Can.REVIEW)
def discard_study(call: Call, pk: int) -> Study:
    """Give up a draft. It stays visible."""
    return drafts.discard(call.user, find(pk), **call.form().cleaned_data)


@reads("application/pdf")
def download_study_report(call: Call, pk: int) -> FileResponse:
    """An approved study's report. One that no longer stands says so on every page."""
    study = find(pk)
    if document := reports.document(study):
        return FileResponse(io.BytesIO(document[1]), filename=document[0], content_type="application/pdf")
    if study.approved_at:
        raise refusal(409, gettext("The PDF is still being made. Try again in a moment."), code="pending")
    raise refusal(409, gettext("Only an approved study has a report."))
