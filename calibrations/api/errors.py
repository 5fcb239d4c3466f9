"""The API's error responses. Each has a code for programs, and a message and a field for each cause."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, RequestDataTooBig, SuspiciousOperation
from django.http import Http404, JsonResponse
from django.utils.translation import gettext as _
from rest_framework.exceptions import APIException, UnsupportedMediaType

from calibrations.workflows import drafts, signing, submit
from labqa.exceptions import Conflict, InputError
from labqa.text import storable

_CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "method-not-allowed",
    409: "conflict",
    413: "too-large",
    415: "unsupported-media-type",
}
_MAX_CAUSES = 100


class Cause(NamedTuple):
    #: The field is None when no single field is to blame.
    field: str | None
    message: str

    @classmethod
    def of(cls, error: InputError) -> "Cause":
        return cls(error.field or None, error.message(_))


class Refusal(Exception):
    """An error with several causes, or with one of the API's own codes. An `InputError` can carry neither."""

    def __init__(self, causes: Sequence[Cause], status: int = 400, code: str = "") -> None:
        self.causes, self.status, self.code = causes, status, code or _CODES.get(status, "refused")


def refusal(status: int, message: str, *, code: str = "", field: str | None = None) -> Refusal:
    return Refusal([Cause(field, message)], status, code)


def _format_messages(error: forms.ValidationError, field: forms.Field | None) -> list[str]:
    """Return an error's messages. A wrong choice lists the valid ones, which a client cannot see on a page."""
    is_listed = error.code == "invalid_choice" and not isinstance(field, forms.ModelChoiceField)
    choices = getattr(field, "choices", ()) if is_listed else ()
    names = ", ".join(str(value) for value, _label in choices if value != "")
    return [_("This is not one of: {names}.").format(names=names)] if names else error.messages


def causes_in(form: forms.BaseForm, prefix: str = "") -> list[Cause]:
    return [
        Cause(prefix.rstrip(".") or None if name == NON_FIELD_ERRORS else prefix + name, message)
        for name, errors in form.errors.as_data().items()
        for error in errors
        for message in _format_messages(error, form.fields.get(name))
    ]


def _as_refusal(error: Exception) -> Refusal | None:
    match error:
        case Refusal():
            return error
        case submit.Unconfirmed():
            questions = [Cause(each.field or None, each.text(_)) for each in error.assessment.questions]
            return Refusal(questions, code="unconfirmed")
        case submit.NotReady():
            return Refusal(causes_in(error.assessment.form), code="not-ready")
        case drafts.Stale():
            return refusal(409, error.message(_), code="stale", field="revision")
        case signing.Changed():
            return refusal(409, error.message(_), code="stale", field="version")
        case InputError():
            return Refusal([Cause.of(error)], 409 if isinstance(error, Conflict) else 400)
        case PermissionDenied():
            return refusal(403, str(error) or _("You may not do this."))
        case Http404():
            return refusal(404, _("There is no such record."))
        case RequestDataTooBig():
            return refusal(413, _("The request is too large."))
        case SuspiciousOperation():
            return refusal(400, _("The request has too many parts, or cannot be read."))
        case UnsupportedMediaType():
            text = _("Send the header “Content-Type: application/json”, or multipart/form-data with files.")
            return refusal(415, text)
        case APIException():
            return refusal(error.status_code, str(error.detail))
    return None


def respond(error: Exception, context: Any = None) -> JsonResponse | None:
    """Turn an exception into an error response. Return None for a bug, so that Django handles and logs it."""
    refused = _as_refusal(error)
    if refused is None:
        return None
    # The field and the message may quote the request, which may contain characters that cannot be encoded.
    causes = [
        Cause(field and storable(field[:200]), storable(message))
        for field, message in refused.causes[:_MAX_CAUSES]
    ]
    body = {
        "code": refused.code,
        "message": " ".join(f"{field}: {message}" if field else message for field, message in causes),
        "errors": [cause._asdict() for cause in causes],
    }
    headers = {"WWW-Authenticate": "Bearer"} if refused.status == 401 else {}
    return JsonResponse(
        body, status=refused.status, headers=headers, json_dumps_params={"ensure_ascii": False}
    )
