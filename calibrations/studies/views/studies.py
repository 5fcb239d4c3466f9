"""The list of studies, and the pages that set one up."""

from functools import partial

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.reports.blocks import Section, Table
from calibrations.studies.forms import ReferenceSetsForm, StudyForm
from calibrations.studies.models import Study
from calibrations.studies.workflows import drafts
from calibrations.studies.workflows.results import can_see_names
from instruments.forms import ReasonForm
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.web.pages import form_page, page_of
from labqa.web.spreadsheets import Sheet, datetime_heading

from .frame import contents_of, presenter_for, study_page


def studies(request: LabRequest) -> HttpResponse:
    rows = Study.objects.select_related("author").defer(*Study.BULKY).reverse()
    columns = [(_("Number"), 10), (_("Title"), 50), (_("Quantity"), 30), (_("Author"), 24), (_("State"), 12)]
    sheet = Sheet(
        _("Studies"),
        [*columns, datetime_heading(_("Created")), datetime_heading(pgettext("date", "Approved"))],
        (
            [
                each.number,
                each.title,
                each.quantity,
                str(each.author),
                each.get_state_display(),
                each.created_at,
                each.approved_at,
            ]
            for each in rows.iterator()
        ),
    )
    return render(request, "studies/list.html", {"page": page_of(request, rows), "sheet": sheet})


@requires(Can.REVIEW)
def add(request: LabRequest) -> HttpResponse:
    def save(form: StudyForm) -> str:
        return drafts.create(request.user, **form.settings()).get_absolute_url()

    intro = _("Results come next. All of this can be changed until the study is approved.")
    return form_page(request, StudyForm, save, title=_("New study"), intro=intro, back=reverse("studies"))


@requires(Can.REVIEW)
def edit(request: LabRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)

    def save(form: StudyForm) -> str:
        return drafts.update(request.user, study, **form.settings()).get_absolute_url()

    return form_page(request, StudyForm, save, instance=study, title=_("Edit the study"), about=study)


@requires(Can.REVIEW)
def reference_sets(request: LabRequest, pk: int) -> HttpResponse:
    contents = contents_of(pk)

    def save(form: ReferenceSetsForm) -> str:
        drafts.update(request.user, contents.study, reference_sets=form.chosen())
        return reverse("study-conversion", args=[pk])

    return form_page(
        request,
        partial(ReferenceSetsForm, contents=contents),
        save,
        based_on=contents.study,
        title=_("The test set that each reference laboratory measured"),
        intro=_(
            "It gives the systematic part of the uncertainty. A test set that came with a result goes before this."
        ),
        about=contents.study,
    )


@requires(Can.REVIEW)
def discard(request: LabRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)

    def save(form: ReasonForm) -> str:
        return drafts.discard(request.user, study, form.cleaned_data["reason"]).get_absolute_url()

    intro = _("It stays visible, with its results, but can no longer be changed or approved.")
    return form_page(
        request,
        ReasonForm,
        save,
        title=_("Discard this study"),
        intro=intro,
        about=study,
        button=_("Discard"),
    )


@requires(Can.REVIEW)
def amend(request: LabRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)

    def save(form: ReasonForm) -> str:
        return drafts.amend(request.user, study, form.cleaned_data["reason"]).get_absolute_url()

    intro = _(
        "You get a draft with the same results and exclusions. Once approved, it replaces this study. Both stay visible."
    )
    return form_page(
        request,
        ReasonForm,
        save,
        title=_("Amend this study"),
        intro=intro,
        about=study,
        button=_("Open a copy"),
    )


def key(request: LabRequest, pk: int) -> HttpResponse:
    presenter = presenter_for(request, pk)
    if not can_see_names(request.user, presenter.study):
        raise PermissionDenied(_("This study shows laboratories by code only. QA managers keep the key."))
    rows = [[code, presenter.labs.names[code]] for code in presenter.labs.ordered(presenter.labs.names)]
    table = Table([_("Code"), _("Laboratory")], rows, numbers_from=2)
    return study_page(request, presenter, "key", sections=[Section(_("Key to the codes"), [table])])
