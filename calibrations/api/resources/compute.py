"""`labqa compute`, over HTTP."""

from functools import cache
from typing import Any

from django.utils.translation import gettext
from rest_framework import serializers

from calibrations.api.errors import refusal
from calibrations.api.operations import Call, calculates, lists
from calibrations.api.parsers import convert_numbers
from calibrations.api.serializers import FindingSerializer
from calibrations.framework.computation import Computation, computation_named, computations
from labqa.exceptions import InputError


class ComputationSerializer(serializers.Serializer):
    name = serializers.CharField()
    version = serializers.IntegerField(help_text="Raised whenever the same input would give another result.")
    input_schema = serializers.DictField(help_text="A JSON Schema.")
    result_schema = serializers.DictField(help_text="A JSON Schema.")


class ComputedSerializer(serializers.Serializer):
    result = serializers.DictField()
    findings = FindingSerializer(many=True)


@cache
def _describe(computation: Computation) -> dict[str, Any]:
    return {
        "name": computation.name,
        "version": computation.version,
        "input_schema": computation.input.model_json_schema(),
        "result_schema": computation.result.model_json_schema(mode="serialization"),
    }


@lists(ComputationSerializer)
def list_computations(call: Call) -> list[dict[str, Any]]:
    """The computations, with what each takes and gives."""
    return [_describe(each) for each in computations()]


@calculates(ComputedSerializer)
def compute(call: Call, name: str) -> dict[str, Any]:
    """Compute a result, and store nothing."""
    try:
        computation = computation_named(name)
    except InputError as error:
        raise refusal(404, error.message(gettext)) from None
    result, findings = computation(convert_numbers(call.payload.values))
    return {"result": result.model_dump(mode="json"), "findings": findings}
