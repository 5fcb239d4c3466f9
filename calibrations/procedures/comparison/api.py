"""Definitions and their versions. Runs, charts and certificates are served as for every procedure."""

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from calibrations.api.forms import RowsField, check_version, version_field
from calibrations.api.operations import Call, lists, reads, writes
from calibrations.api.routing import route
from calibrations.api.serializers import RecordSerializer, id_field
from instruments.forms import ReasonForm
from instruments.models import SettingsCombination
from labqa.accounts.roles import Can
from labqa.web.forms import reason_field

from . import workflows
from .definitions.fields import TABLES, HeadForm
from .definitions.form import as_texts
from .definitions.uses import Use, uses
from .models import Content, Definition, DefinitionVersion


class ComparisonVersionSerializer(RecordSerializer):
    content = serializers.DictField(
        help_text="As it is sent to define a comparison, with every number as text."
    )

    class Meta:
        model = DefinitionVersion
        fields = ["id", "definition", "number", "content", "created_at", "author", "reason"]


class ComparisonUseSerializer(serializers.Serializer):
    combination = id_field("combination.pk")
    definition_version = id_field("version.pk")
    number = serializers.IntegerField(source="version.number")


class ComparisonSerializer(RecordSerializer):
    version = serializers.CharField()
    latest = ComparisonVersionSerializer()

    class Meta:
        model = Definition
        fields = ["id", "name", "retired_at", "version", "latest"]


class NewComparison(HeadForm):
    points = RowsField(*TABLES["points"], label=_("Test points"))
    components = RowsField(*TABLES["components"], label=_("Further uncertainties"), required=False)
    checklist = RowsField(*TABLES["checklist"], label=_("Checklist"), required=False)

    def content(self) -> Content:
        head = as_texts({name: self.cleaned_data[name] for name in HeadForm.base_fields})
        return head | {
            table: [as_texts(row.cleaned_data) for row in self.cleaned_data[table]] for table in TABLES
        }


class NewComparisonVersion(NewComparison):
    reason = reason_field()
    combinations = forms.ModelMultipleChoiceField(
        SettingsCombination.objects.all(),
        required=False,
        help_text=_("Those that follow the new version from now on. The others keep theirs."),
    )
    version = version_field()


def _find(pk: int) -> Definition:
    return get_object_or_404(Definition, pk=pk)


@lists(ComparisonSerializer)
def list_comparisons(call: Call) -> QuerySet:
    """The definitions of comparisons with a standard, each with its latest version."""
    return Definition.objects.order_by("pk")


@writes(ComparisonSerializer, NewComparison, Can.REVIEW, status=201)
def define_comparison(call: Call) -> Definition:
    """Define a comparison.

    An instrument of the kind `comparison` follows it once its schedule has `latest.id` as `definition_version`.
    """
    return workflows.define(call.user, call.form().content()).definition


@reads(ComparisonSerializer)
def get_comparison(call: Call, pk: int) -> Definition:
    """A comparison's definition."""
    return _find(pk)


@lists(ComparisonVersionSerializer)
def list_comparison_versions(call: Call, pk: int) -> QuerySet:
    """Every version of a definition."""
    return _find(pk).versions.all()


@writes(ComparisonVersionSerializer, NewComparisonVersion, Can.REVIEW, status=201)
def revise_comparison(call: Call, pk: int) -> DefinitionVersion:
    """Add a version to a definition. Send the whole content, and not only what changes."""
    definition, form = _find(pk), call.form()
    check_version(definition, form)
    cleaned = form.cleaned_data
    return workflows.revise(call.user, definition, form.content(), cleaned["reason"], cleaned["combinations"])


@lists(ComparisonUseSerializer)
def list_comparison_uses(call: Call, pk: int) -> list[Use]:
    """The settings combinations that follow a definition now, each with its version."""
    return uses(_find(pk))


@writes(ComparisonSerializer, ReasonForm, Can.REVIEW)
def retire_comparison(call: Call, pk: int) -> Definition:
    """Retire a definition that no instrument follows."""
    return workflows.retire(call.user, _find(pk), call.form().cleaned_data["reason"])


urlpatterns = [
    route("comparisons/", list_comparisons, define_comparison),
    route("comparisons/<id:pk>/", get_comparison),
    route("comparisons/<id:pk>/versions/", list_comparison_versions, revise_comparison),
    route("comparisons/<id:pk>/uses/", list_comparison_uses),
    route("comparisons/<id:pk>/retire/", retire_comparison),
]
