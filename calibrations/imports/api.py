"""The API for imports, with one operation for each step of the pages."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibrations.api.fields import FieldSerializer, describe
from calibrations.api.forms import IdField, ObjectField
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.parsers import validate_text
from calibrations.api.routing import route
from calibrations.api.serializers import JobSerializer, RecordSerializer, text_dict_field
from calibrations.models import Import, Signature
from calibrations.workflows.forms import ReviewForm, VoidForm
from instruments.forms import ReasonForm
from instruments.kinds import kind_choices
from instruments.models import SettingsCombination
from labqa.accounts.roles import Can
from labqa.audit import files
from labqa.exceptions import InputError
from labqa.web.forms import Form

from . import review, take_back, uses, workflow
from .report import Report


class ImportProblemSerializer(serializers.Serializer):
    rows = serializers.ListField(child=serializers.IntegerField(), help_text="As a spreadsheet counts them.")
    column = serializers.CharField(allow_blank=True, help_text="Its letter.")
    heading = serializers.CharField(allow_blank=True)
    message = serializers.CharField()


class ImportOtherColumnSerializer(serializers.Serializer):
    column = serializers.CharField(help_text="Its letter.")
    heading = serializers.CharField(allow_blank=True)
    proposed = serializers.CharField(
        help_text="The kind of custom field that fits. Send it as `keep.LETTER`."
    )
    kept = serializers.CharField(allow_blank=True, help_text="The kind as which it is kept, if it is.")


class ImportStatusWordSerializer(serializers.Serializer):
    word = serializers.CharField(help_text="Send what it means as `status.WORD`.")
    taken_as = serializers.CharField(help_text="The status that it gets otherwise.")


def _names() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class ImportRegisterSerializer(serializers.Serializer):
    overdue = serializers.IntegerField(
        help_text="The instruments in service that are overdue by their dates."
    )
    out_of_service = serializers.IntegerField()
    retired = serializers.IntegerField()
    without_task = serializers.IntegerField()
    new_types, new_sites, new_fields = _names(), _names(), _names()
    other_columns = ImportOtherColumnSerializer(
        many=True, help_text="The filled columns that no field takes."
    )
    status_words = ImportStatusWordSerializer(many=True, help_text="The words that are no status of LabQA's.")


class ImportPreviewSerializer(serializers.Serializer):
    rows = serializers.IntegerField()
    new = serializers.SerializerMethodField(help_text="The records that it adds.")
    known = serializers.IntegerField(help_text="The rows that are on record already, or repeat another.")
    errors = ImportProblemSerializer(many=True)  # type: ignore[assignment]
    questions = ImportProblemSerializer(many=True)
    notes = ImportProblemSerializer(many=True)
    register = ImportRegisterSerializer(
        source="register_preview", allow_null=True, help_text="For instruments."
    )
    is_ready = serializers.BooleanField(help_text="It has no error, and something is new.")
    confirmation = serializers.CharField(
        help_text="Send it back to import this, and to confirm its questions."
    )

    def get_new(self, report: Report) -> int:
        return sum(report.new.values())


class ImportSummarySerializer(RecordSerializer):
    number = serializers.CharField(source="__str__")
    subject = serializers.CharField(help_text="readings, instruments or standards.")
    state = serializers.CharField(help_text="draft, discarded, imported or withdrawn.")
    kind = serializers.CharField(allow_blank=True)
    run_type = serializers.CharField(allow_blank=True)
    sha256 = serializers.CharField(source="file_id")

    class Meta:
        model = Import
        fields = [
            *["id", "number", "subject", "kind", "combination", "run_type", "name", "sha256"],
            *["author", "created_at", "state", "imported_at"],
        ]


class ImportSerializer(ImportSummarySerializer):
    mapping = text_dict_field(
        help_text="By dotted name: `columns.C`, `values.FIELD`, `keep.C`, `status.WORD`, `read.OPTION`, "
        "`same_time`, `leave_out`."
    )
    mappable = serializers.SerializerMethodField(help_text="The fields that a column can hold.")
    preview = ImportPreviewSerializer(
        source="status.report", allow_null=True, help_text="Null until a worker has checked the rows."
    )
    job = JobSerializer(source="status.job", allow_null=True, help_text="The worker's unfinished part.")

    class Meta(ImportSummarySerializer.Meta):
        fields = [*ImportSummarySerializer.Meta.fields, "mapping", "mappable", "preview", "job"]

    @extend_schema_field(FieldSerializer(many=True))
    def get_mappable(self, record: Import) -> Any:
        targets = workflow.importer_for(record).targets.values()
        return FieldSerializer([describe(each.name, each.field) for each in targets], many=True).data

    def to_representation(self, record: Any) -> dict[str, Any]:
        record.status = workflow.status_of(record)
        return super().to_representation(record)


class ImportUploadForm(Form):
    subject = forms.ChoiceField(choices=Import.Subject.choices)
    kind = forms.ChoiceField(
        choices=kind_choices, required=False, help_text=_("For instruments, if all are of one.")
    )
    combination = IdField(SettingsCombination.objects.all(), required=False, help_text=_("For readings."))
    run_type = forms.CharField(required=False, max_length=40, help_text=_("Left out, it is the usual one."))
    file = forms.FileField()


class ImportMappingForm(Form):
    mapping = ObjectField(help_text=_("It replaces the whole mapping."))


class ImportConfirmationForm(Form):
    confirmation = forms.CharField(max_length=64, help_text=_("From the preview."))


def _find(pk: int) -> Import:
    return get_object_or_404(Import, pk=pk)


@lists(ImportSummarySerializer)
def list_imports(call: Call) -> QuerySet:
    """The files that have been uploaded for import."""
    return Import.objects.defer("report", "mapping")


@writes(ImportSerializer, ImportUploadForm, Can.MEASURE, Can.MANAGE, status=202, slow=True)
def upload_import(call: Call) -> Import:
    """Upload a table. Its columns are guessed and a worker checks its rows: read it again until it has a `preview`."""
    given = call.form().cleaned_data
    upload = files.read_upload(given.pop("file"), "file")
    return workflow.upload(call.user, workflow.blank(**given), *upload)


@reads(ImportSerializer)
def get_import(call: Call, pk: int) -> Import:
    """An import with its mapping, preview and progress."""
    return _find(pk)


@reads("application/octet-stream")
def download_import_file(call: Call, pk: int) -> HttpResponseBase:
    """The file as it was uploaded."""
    record = _find(pk)
    return files.download(record.file_id, record.name)


@writes(ImportSerializer, ImportMappingForm, Can.MEASURE, Can.MANAGE, status=202)
def map_import(call: Call, pk: int) -> Import:
    """Replace the mapping and check the rows again. It stops any job that is under way."""
    record, mapping = _find(pk), call.form().cleaned_data["mapping"]
    try:
        for name, value in mapping.items():
            if not isinstance(value, str):
                raise InputError(gettext_noop("Give text or a number."), field=name)
            validate_text(name + value, name)
        return workflow.remap(call.user, record, mapping)
    except InputError as error:
        raise (error.at(f"mapping.{error.field}") if error.field else error) from None


@writes(ImportSerializer, ImportConfirmationForm, Can.MEASURE, Can.MANAGE, status=202)
def confirm_import(call: Call, pk: int) -> Import:
    """Import all that the preview shows. Read it again until its `job` is null.

    If it is then still a draft, the lab's records have changed and there is a new preview to confirm.
    A large import is stored in parts. If its job has failed or was stopped, confirm it again to store the rest.
    """
    return workflow.confirm(call.user, _find(pk), **call.form().cleaned_data)


@writes(ImportSerializer, Form, Can.MEASURE, Can.MANAGE)
def discard_import(call: Call, pk: int) -> Import:
    """Give up a file that has not been imported."""
    return workflow.discard(call.user, _find(pk))


class KeptInstrumentSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    asset_number = serializers.CharField()


class TakenBackImportSerializer(ImportSerializer):
    kept = serializers.SerializerMethodField(
        help_text="The instruments that stay, as they have gained records."
    )

    class Meta(ImportSerializer.Meta):
        fields = [*ImportSerializer.Meta.fields, "kept"]

    @extend_schema_field(KeptInstrumentSerializer(many=True))
    def get_kept(self, record: Import) -> Any:
        return KeptInstrumentSerializer(take_back.kept_instruments(record), many=True).data


@writes(TakenBackImportSerializer, ReasonForm, Can.MANAGE, slow=True)
def take_back_import(call: Call, pk: int) -> Import:
    """Take back an import of instruments or of uses.

    Its instruments are retired, and their asset numbers become free. Its uses are withdrawn.
    """
    record = _find(pk)
    reverse = uses.take_back if record.subject == Import.Subject.USES else take_back.take_back
    return reverse(call.user, record, call.form().cleaned_data["reason"])


def _decide(call: Call, pk: int, meaning: Signature.Meaning) -> Import:
    review.decide(call.signer, record := _find(pk), meaning, call.form().cleaned_data["comment"])
    return record


@writes(ImportSerializer, ReviewForm, Can.REVIEW, signed=True, slow=True)
def approve_import(call: Call, pk: int) -> Import:
    """Approve all of an import's runs that are waiting. No certificate is issued."""
    return _decide(call, pk, Signature.Meaning.APPROVED)


@writes(ImportSerializer, VoidForm, Can.REVIEW, signed=True, slow=True)
def reject_import(call: Call, pk: int) -> Import:
    """Reject all of its runs that are waiting. Their rows can then be imported again."""
    return _decide(call, pk, Signature.Meaning.REJECTED)


@writes(ImportSerializer, VoidForm, Can.REVIEW, signed=True, slow=True)
def void_import(call: Call, pk: int) -> Import:
    """Void all of its approved runs. Their rows can then be imported again."""
    return _decide(call, pk, Signature.Meaning.VOIDED)


urlpatterns = [
    route("imports/", list_imports, upload_import),
    route("imports/<id:pk>/", get_import),
    route("imports/<id:pk>/file/", download_import_file),
    route("imports/<id:pk>/mapping/", map_import),
    route("imports/<id:pk>/confirm/", confirm_import),
    route("imports/<id:pk>/discard/", discard_import),
    route("imports/<id:pk>/take-back/", take_back_import),
    route("imports/<id:pk>/approve/", approve_import),
    route("imports/<id:pk>/reject/", reject_import),
    route("imports/<id:pk>/void/", void_import),
]
