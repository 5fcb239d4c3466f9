"""The pages that add results: typed into a grid, or from a table after a preview."""

import secrets
from functools import partial

from django.contrib import messages
from django.core.cache import cache
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django_htmx.http import reselect, retarget

from calibrations.studies.entry.attempt import Attempt, Outdated, Upload
from calibrations.studies.entry.forms import TypedForm, UploadForm
from calibrations.studies.models import Batch
from calibrations.studies.workflows import results
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.audit import trail
from labqa.exceptions import InputError
from labqa.web.pages import form_page, posted, show_refusal
from labqa.web.uploads import Uploads

from .frame import contents_of

#: An upload waits this long for its preview to be accepted. Only then does it become a record.
WAITING_SECONDS = 24 * 3600


def _announce(request: LabRequest, batch: Batch) -> None:
    text = ngettext("{count} result was added.", "{count} results were added.", batch.count)
    messages.success(request, text.format(count=batch.count))


def _cache_key(request: LabRequest, pk: int, token: str) -> str:
    return f"study-upload:{request.user.pk}:{pk}:{token[:32]}"


@requires(Can.REVIEW)
def type_in(request: LabRequest, pk: int) -> HttpResponse:
    contents = contents_of(pk)

    def save(form: TypedForm) -> str:
        _announce(
            request, results.add_typed(request.user, contents.study, form.cleaned_data["method"], form.rows())
        )
        return request.path if "another" in request.POST else contents.study.get_absolute_url()

    form = partial(TypedForm, materials=contents.distinct("material"))
    return form_page(request, form, save, template="studies/typed.html", study=contents.study)


@requires(Can.REVIEW)
def upload(request: LabRequest, pk: int) -> HttpResponse:
    uploads = Uploads(request)
    study, form = contents_of(pk).study, UploadForm(posted(request), uploads.files or None)
    if form.is_valid():
        try:
            uploads.refuse_if_lost()
            token = secrets.token_hex(16)
            cache.set(
                _cache_key(request, pk, token), (*form.table(), form.cleaned_data["method"]), WAITING_SECONDS
            )
            uploads.forget()
            return redirect("study-preview", pk, token)
        except InputError as error:
            show_refusal(form, error)
    uploads.cache_for(form)
    context = {
        "form": form,
        "title": _("Import results"),
        "intro": _("You will see how the table is read before anything is added."),
        "about": study,
        "button": _("Preview"),
    }
    return render(request, "forms/page.html", context)


@requires(Can.REVIEW)
def preview(request: LabRequest, pk: int, token: str) -> HttpResponse:
    contents = contents_of(pk)
    if (waiting := cache.get(_cache_key(request, pk, token))) is None:
        messages.warning(request, _("That upload is no longer kept. Choose the file again."))
        return redirect("study-import", pk)
    attempt = Attempt(contents, Upload(*waiting), posted(request))
    previewed = request.POST.get("previewed", "")

    def add() -> str:
        attempt.refuse_if_outdated(previewed)
        _announce(request, attempt.add(request.user))
        return contents.study.get_absolute_url()

    if "import" in request.POST:
        try:
            return redirect(
                trail.run_once(request.user, [request.path, previewed, request.POST.get("request_key")], add)
            )
        except Outdated:
            attempt.notice = _(
                "Nothing was imported yet, as the study or your choices have changed. Check the new preview."
            )
        except InputError as error:
            attempt.problems = [error.message(_)]
    page = render(request, "studies/preview.html", {"study": contents.study, "attempt": attempt})
    if attempt.shape == request.POST.get("shape"):
        return page
    # The columns were guessed anew, so a live update must redraw their choices along with the preview.
    return reselect(retarget(page, "form.study-import"), "form.study-import")
