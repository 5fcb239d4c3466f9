import hashlib
import io
from typing import Any

from allauth.core import ratelimit
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from calibrations.models import Certificate
from labqa.accounts.countries import UNKNOWN, country_of
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.web import addresses
from labqa.web.forms import Form
from labqa.web.pages import form_page

from . import checking, issuing, seal_keys
from .forms import CodeCheckForm, FileCheckForm, SealKeyForm
from .models import SealKey

MAX_UPLOAD_MB = 20


def _check_page(request: LabRequest, status: int = 200, **context: Any) -> HttpResponse:
    blank = {"file_form": FileCheckForm(), "code_form": CodeCheckForm()}
    return render(request, "certificates/verify.html", blank | context, status=status)


def _answer(request: LabRequest, found: checking.Issued | None, by: str, **context: Any) -> HttpResponse:
    """Show the result of a check. A visitor gets only the answer and the number, which is printed on their document."""
    if found is None:
        return _check_page(request, answer="unknown", by=by, **context)
    known = found if request.user.is_authenticated else None
    return _check_page(request, answer=found.answer, by=by, number=found.number, document=known)


def _answer_to_code(request: LabRequest, code: str) -> HttpResponse:
    """Show the result for a check code. An unknown code stays in its field, so that a typo can be corrected."""
    return _answer(request, checking.by_code(code), "code", code_form=CodeCheckForm(initial={"code": code}))


@login_not_required
@csrf_exempt  # it changes nothing, and the token's check would read the upload before its size is refused
@never_cache
def verify(request: LabRequest) -> HttpResponse:
    if request.method != "POST":
        form = CodeCheckForm(request.GET if "code" in request.GET else None)
        if form.is_valid():
            return _answer_to_code(request, form.cleaned_data["code"])
        return _check_page(request, code_form=form)
    length = request.META.get("CONTENT_LENGTH") or ""
    if length.isdecimal() and int(length) > MAX_UPLOAD_MB * 1_000_000:
        text = _("The file is larger than the limit of {limit} MB, so it was not checked.")
        return _check_page(request, 413, refusal=text.format(limit=MAX_UPLOAD_MB))
    if not request.user.is_authenticated and not ratelimit.consume(request, action="verify_file"):
        return _check_page(
            request, 429, refusal=_("Too many files were sent from here. Try again in a minute.")
        )
    upload = FileCheckForm(request.POST, request.FILES)
    if upload.is_valid():
        return _answer(request, checking.by_file(upload.cleaned_data["file"].chunks()), "file")
    return _check_page(request, file_form=upload)


@login_not_required
@never_cache
def verify_code(request: LabRequest, code: str) -> HttpResponse:
    return _answer_to_code(request, code)


@never_cache
def dcc(request: LabRequest, pk: int) -> HttpResponseBase:
    certificate = get_object_or_404(Certificate, pk=pk)
    if (document := issuing.dcc_download(certificate)) is None:
        return redirect(certificate)
    name, content = document
    return FileResponse(
        io.BytesIO(content), as_attachment=True, filename=name, content_type="application/xml"
    )


@requires(Can.ADMINISTER)
def seal(request: LabRequest) -> HttpResponse:
    def save(form: SealKeyForm) -> str:
        seal_keys.install(request.user, form.cleaned_data["key_file"], form.cleaned_data["password"])
        messages.success(request, _("The key is installed. It seals every document from now on."))
        return reverse("seal")

    return form_page(
        request,
        SealKeyForm,
        save,
        template="certificates/seal.html",
        own=SealKey.current(),
        problem=seal_keys.describe_problem(),
        generated_name=seal_keys.GENERATED_NAME,
        generated_fingerprint=hashlib.sha256(seal_keys.generated(request.lab.name).chain[0]).hexdigest(),
        address=addresses.absolute(reverse("verify")),
        lacks_country=country_of(request.lab.country, request.lab.time_zone) == UNKNOWN,
        address_is_local=addresses.is_local(),
    )


@requires(Can.ADMINISTER)
def retire_key(request: LabRequest) -> HttpResponse:
    def save(form: Form) -> str:
        seal_keys.retire(request.user)
        messages.success(request, _("The key is erased. The generated key seals documents from now on."))
        return reverse("seal")

    if not (own := SealKey.current()):
        return redirect("seal")
    intro = _("What it has sealed stays sealed. To use the key of {subject} again, you will need its file.")
    return form_page(
        request,
        Form,
        save,
        based_on=own,
        title=_("Erase this key"),
        intro=intro.format(subject=own.subject),
        button=_("Erase this key"),
        back=reverse("seal"),
    )


@requires(Can.ADMINISTER)
def seal_certificate(request: LabRequest) -> FileResponse:
    """Serve the seal's X.509 certificate, for a customer to trust in a PDF reader."""
    content = io.BytesIO(seal_keys.in_use(request.lab.name).chain[0])
    return FileResponse(
        content, as_attachment=True, filename="seal.cer", content_type="application/pkix-cert"
    )
