"""The operations on a draft run, from its start to its submission."""

from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.api.dotted_names import merge_changes
from calibrations.api.errors import Cause, Refusal, refusal
from calibrations.api.forms import IdField, ObjectField
from calibrations.api.operations import Call, writes
from calibrations.evaluation.blank_forms import blank_form
from calibrations.framework.registry import run_type_choices
from calibrations.models import CalibrationRun
from calibrations.workflows import drafts, submit
from instruments.models import SettingsCombination
from labqa.accounts.roles import Can
from labqa.audit import files
from labqa.web.forms import Form, ManyFilesField

from .run_serializers import RunSerializer
from .runs import find

_ENTRY = _("By dotted name, or nested. Numbers keep their digits; null or false removes a value.")


class NewRun(Form):
    combination = IdField(SettingsCombination.objects.all())
    run_type = forms.ChoiceField(choices=run_type_choices)
    entry = ObjectField(required=False, help_text=_ENTRY)


class RevisionForm(Form):
    revision = forms.IntegerField(
        required=False,
        min_value=0,
        help_text=_("The `revision` that you last read. If the draft has changed since, the answer is 409."),
    )


class EntryEdit(RevisionForm):
    entry = ObjectField(required=False, help_text=_ENTRY)


class Submission(RevisionForm):
    confirmation = forms.CharField(
        required=False, max_length=64, help_text=_("From the assessment, if it has questions.")
    )


class Upload(Form):
    files = ManyFilesField()  # type: ignore[assignment]


def _save_entry(call: Call, run: CalibrationRun, changes: dict[str, Any] | None) -> CalibrationRun:
    if changes:
        drafts.save(call.user, run, merge_changes(run.entry, changes, blank_form(run).fields))
    return run


@writes(RunSerializer, NewRun, Can.MEASURE, status=201)
def start_run(call: Call) -> CalibrationRun:
    """Start a draft.

    As on the page, it begins with the present time, and with what is carried over from the last run.
    """
    given = call.form().cleaned_data
    return _save_entry(call, drafts.start(call.user, given["combination"], given["run_type"]), given["entry"])


@writes(RunSerializer, EntryEdit, Can.MEASURE, method="PATCH")
def edit_run(call: Call, pk: int) -> CalibrationRun:
    """Change your draft's entry.

    An object is merged and an array replaces. A wrong value is kept, and named in the assessment.
    """
    run, given = find(pk), call.form().cleaned_data
    drafts.open_for_editing(call.user, run, given["revision"])
    return _save_entry(call, run, given["entry"])


@writes(RunSerializer, Upload, Can.MEASURE)
def upload_run_files(call: Call, pk: int) -> CalibrationRun:
    """Attach files to your draft, and put them to use.

    If one is refused, none is attached.
    """
    run = find(pk)
    uploads = [files.read_upload(each, "files") for each in call.form().cleaned_data["files"]]
    if not uploads:
        raise refusal(400, gettext("Send at least one file."), field="files")
    if refused := drafts.attach(call.user, run, uploads):
        raise Refusal([Cause.of(each) for each in refused])
    return run


@writes(RunSerializer, Form, Can.MEASURE)
def remove_run_file(call: Call, pk: int, file: int) -> CalibrationRun:
    """Take a file out of your draft."""
    run = find(pk)
    drafts.detach(call.user, run, get_object_or_404(run.files, pk=file).pk)
    return run


@writes(RunSerializer, Submission, Can.MEASURE)
def submit_run(call: Call, pk: int) -> CalibrationRun:
    """Submit your draft for review. From then on it cannot change."""
    return submit.submit(call.user, find(pk), **call.form().cleaned_data)


@writes(RunSerializer, Form, Can.MEASURE)
def discard_run(call: Call, pk: int) -> CalibrationRun:
    """Discard a draft: your own, or as a QA manager anyone's."""
    run = find(pk)
    drafts.discard(call.user, run)
    return run
