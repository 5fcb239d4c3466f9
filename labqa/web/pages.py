"""Helpers for views: pagination, and the page that every ordinary form is shown on."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext, gettext_noop

from labqa.audit import trail
from labqa.audit.records import Record
from labqa.exceptions import Conflict, InputError

from .uploads import Uploads

PAGE_SIZE = 50
COUNTED = 1000

_STALE = gettext_noop(
    "Someone changed this while you were editing, so nothing was saved. "
    "Open the page again in a new tab to see their changes; yours are still below."
)


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def page_of(request: HttpRequest, rows: Any) -> Page:
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))


class _OpenEndedPaginator(Paginator):
    def __init__(self, rows: QuerySet, most: int) -> None:
        super().__init__(rows, PAGE_SIZE)
        found = rows.order_by().values("pk")[: most + 1].count()
        self.count, self.more_than = found, most if found > most else None


def open_ended_page_of(request: HttpRequest, rows: QuerySet) -> Page:
    """Paginate rows that would take seconds to count, by counting only a little past the requested page."""
    asked = request.GET.get("page", "")
    before = PAGE_SIZE * int(asked[:15]) if asked.isdecimal() else 0
    return _OpenEndedPaginator(rows, (before // COUNTED + 1) * COUNTED).get_page(asked)


def show_refusal(form: forms.BaseForm, error: InputError) -> None:
    form.add_error(error.field if error.field in form.fields else None, error.message(gettext))


def refuse_if_stale(record: Record, version: str | None) -> None:
    """Raise Conflict if a record has changed since the `version` that the user's page showed. Call it in
    `trail.writing`.
    """
    if version and type(record)._base_manager.get(pk=record.pk).version != version:
        raise Conflict(_STALE)


def form_page(
    request: HttpRequest,
    make_form: Callable[..., forms.BaseForm],
    save: Callable[[Any], str],
    *,
    instance: Record | None = None,
    based_on: Record | None = None,
    template: str = "forms/page.html",
    slow: bool = False,
    **context: Any,
) -> HttpResponse:
    """Show a form, and on a valid post call `save`, which gives the address to go to.

    A second click saves nothing more. A post is refused if the instance, or the record that the form
    is `based_on`, changed after the page was made. A workflow's refusal is shown at its field.
    A form that is shown again keeps the files that were chosen in it.
    A `slow` save is called without the lock. It must take the lock itself, and do nothing when it is repeated.
    """
    watched = based_on or (instance if instance and not instance._state.adding else None)
    version = request.POST.get("version") or (watched.version if watched else "")
    options = {} if instance is None else {"instance": instance}
    uploads = Uploads(request)
    form = make_form(posted(request), uploads.files or None, **options)

    def act() -> str | None:
        if not form.is_valid():
            raise forms.ValidationError("")
        if watched:
            refuse_if_stale(watched, version)
        uploads.refuse_if_lost()
        address = save(form)
        uploads.forget()
        return address

    if form.is_bound:
        try:
            if slow:
                return redirect(act() or "")
            if (key := request.POST.get("request_key")) and request.user.is_authenticated:
                return redirect(trail.run_once(request.user, [request.path, key, _fingerprint(request)], act))
            with trail.writing():
                return redirect(act() or "")
        except InputError as error:
            show_refusal(form, error)
        except forms.ValidationError:
            pass  # the form holds the errors
        uploads.cache_for(form)
    return render(request, template, {"form": form, "version": version, **context})


def _fingerprint(request: HttpRequest) -> list[Any]:
    """Summarise what was posted, so that a form sent again with other values counts as new, though its key is the same."""
    values = [
        item for item in sorted(request.POST.lists()) if "password" not in item[0] and "csrf" not in item[0]
    ]
    return [values, [[file.name, file.size] for _, files in request.FILES.lists() for file in files]]
