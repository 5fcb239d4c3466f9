"""The pages that list a study's results, and that exclude, reinstate or withdraw them."""

from collections.abc import Iterable
from decimal import Decimal
from functools import partial

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibrations.studies.contents import Contents, Result, Scope
from calibrations.studies.forms import ExclusionForm, ResultFilter
from calibrations.studies.models import Batch, Exclusion
from calibrations.studies.models.results import Method
from calibrations.studies.report.exclusions import cells
from calibrations.studies.workflows import exclusions
from calibrations.studies.workflows import results as workflow
from instruments.forms import ReasonForm
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.audit import files
from labqa.web.pages import form_page, page_of
from labqa.web.spreadsheets import Cell, Sheet

from .frame import contents_of, presenter_for, study_page


def _cells(contents: Contents, result: Result) -> list[Cell]:
    exclusion = contents.excluded.get(result.number)
    return [
        result.number,
        str(Method(result.method).label),
        contents.labs.shown(result.lab),
        result.material,
        result.test_set,
        result.session,
        Decimal(result.value),
        result.batch.number,
        result.cell,
        f"X{exclusion.number}" if exclusion else "",
    ]


def _sheet(contents: Contents, results: Iterable[Result]) -> Sheet:
    headings = [
        _("No."),
        _("Method"),
        _("Laboratory"),
        _("Material"),
        _("Test set"),
        _("Session"),
        _("Result"),
    ]
    columns = [(each, 14) for each in (*headings, _("Batch"), _("Cell"), _("Excluded by"))]
    return Sheet(_("Results"), columns, (_cells(contents, each) for each in results))


def _chosen(request: LabRequest, contents: Contents, form: ResultFilter) -> list[Result]:
    if batch := next(
        (each for each in contents.batches if str(each.number) == request.GET.get("batch")), None
    ):
        return list(contents.results_of(batch))
    if not form.is_valid():
        return []
    unwanted = {"kept": True, "excluded": False}.get(form.cleaned_data["standing"])
    return [
        each for each in contents.within(form.scope()) if (each.number in contents.excluded) is not unwanted
    ]


def _in_order(contents: Contents, chosen: list[Result]) -> list[Result]:
    place = {code: at for at, code in enumerate(contents.labs.ordered(contents.labs.names))}
    return sorted(chosen, key=lambda each: (each.method != Method.TEST, place[each.lab]))


def results(request: LabRequest, pk: int) -> HttpResponse:
    presenter = presenter_for(request, pk)
    contents = presenter.contents
    form = ResultFilter(request.GET, contents=contents)
    chosen = _in_order(contents, _chosen(request, contents, form))
    page = page_of(request, chosen)
    return study_page(
        request,
        presenter,
        "results",
        form=form,
        page=page,
        rows=[(each, contents.labs.shown(each.lab), contents.excluded.get(each.number)) for each in page],
        sheet=_sheet(contents, chosen),
        has_reference=any(each.method == Method.REFERENCE for each in page),
        has_sets=any(each.test_set for each in page),
        has_sessions=any(each.session for each in page),
        batches=[(each, contents.labs.masked(each.withdrawal_reason)) for each in contents.batches],
        can_see_names=workflow.can_see_names(request.user, presenter.study),
    )


def source(request: LabRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(Batch.objects.defer("rows"), pk=pk)
    if not workflow.can_see_names(request.user, batch.study):
        raise PermissionDenied(_("This file names the laboratories, so only a QA manager may open it."))
    return files.download(batch.source.file_id, batch.source.details["name"])


@requires(Can.REVIEW)
def withdraw(request: LabRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)

    def save(form: ReasonForm) -> str:
        workflow.withdraw(request.user, batch, form.cleaned_data["reason"])
        return reverse("study-results", args=[batch.study_id])

    intro = _(
        "For a wrong file, method or layout. Its {count} results stay visible, but count in no analysis, "
        "with or without the exclusions. This cannot be undone, though the file can be imported again."
    )
    return form_page(
        request,
        ReasonForm,
        save,
        title=_("Withdraw batch {number}").format(number=batch.number),
        intro=intro.format(count=batch.count),
        about=batch.study,
        button=_("Withdraw"),
    )


def _exclude(request: LabRequest, contents: Contents, scope: Scope, reason: str) -> str:
    count = exclusions.exclude(request.user, contents.study, scope, reason).count
    text = ngettext("{count} result is excluded.", "{count} results are excluded.", count)
    messages.success(request, text.format(count=count))
    return contents.study.get_absolute_url()


@requires(Can.REVIEW)
def exclude(request: LabRequest, pk: int) -> HttpResponse:
    contents = contents_of(pk)
    suggested = {**request.GET.dict(), "materials": request.GET.getlist("materials")}
    return form_page(
        request,
        partial(ExclusionForm, contents=contents, initial=suggested),
        lambda form: _exclude(request, contents, form.scope(), form.cleaned_data["reason"]),
        # otherwise the exclusion would cover results that were added meanwhile, unseen
        based_on=contents.study,
        template="studies/exclude.html",
        title=_("Exclude results"),
        intro=_(
            "They stay in the study, every analysis can still be seen with them, and they can be reinstated."
        ),
        about=contents.study,
        button=_("Exclude"),
    )


@requires(Can.REVIEW)
def exclude_one(request: LabRequest, pk: int, number: int) -> HttpResponse:
    contents = contents_of(pk)
    result = next((each for each in contents.results if each.number == number), None)
    if result is None:
        raise Http404
    scope = Scope(result.method, result.lab, [result.material], result=number)
    headings = (heading for heading, _width in _sheet(contents, []).columns)
    return form_page(
        request,
        ReasonForm,
        lambda form: _exclude(request, contents, scope, form.cleaned_data["reason"]),
        title=_("Exclude one result"),
        facts=[
            (heading, cell)
            for heading, cell in zip(headings, _cells(contents, result), strict=True)
            if cell != ""
        ],
        about=contents.study,
        button=_("Exclude"),
    )


@requires(Can.REVIEW)
def reinstate(request: LabRequest, pk: int) -> HttpResponse:
    exclusion = get_object_or_404(Exclusion, pk=pk)

    def save(form: ReasonForm) -> str:
        return exclusions.reinstate(
            request.user, exclusion, form.cleaned_data["reason"]
        ).study.get_absolute_url()

    number, *described = cells(Contents(exclusion.study), exclusion)
    return form_page(
        request,
        ReasonForm,
        save,
        title=_("Reinstate the results of {number}").format(number=number),
        facts=list(
            zip((_("Laboratory"), _("Results"), _("Excluded because"), _("By")), described, strict=True)
        ),
        about=exclusion.study,
        button=_("Reinstate"),
    )
