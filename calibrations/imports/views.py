"""The pages of an import: choose and upload, map and preview, and review."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from django_htmx.http import HttpResponseClientRefresh

from calibrations.framework.registry import run_types
from calibrations.framework.table_options import TableOptionsForm, shape_of
from calibrations.models import CalibrationRun, Import, Nonconformity, RunState, Signature
from calibrations.readers.tables import Header
from calibrations.views.review import sign_with
from calibrations.workflows.signing import Signer
from instruments.forms import ReasonForm
from instruments.models import Instrument, SettingsCombination
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, require, requires
from labqa.audit import files
from labqa.exceptions import InputError
from labqa.web.downloads import FORMATS
from labqa.web.pages import form_page, page_of, posted, show_refusal
from labqa.web.uploads import Uploads

from . import review, summary, take_back, template, uses, workflow
from .first_columns import first_columns
from .forms import BatchForm, MappingForm, StartForm, tasks_with_readings
from .mapping import part_of
from .readings.fields import importable_types
from .report import Report
from .source import names_for

_SHOWN_FAILURES = 20


def imports(request: LabRequest) -> HttpResponse:
    rows = summary.with_counts(Import.objects.exclude(state=Import.State.DISCARDED)).order_by("-pk")
    page = page_of(request, rows)
    listed = [(each, summary.describe_contents(each), summary.describe_added(each)) for each in page]
    return render(
        request, "imports/list.html", {"page": page, "rows": listed, "sheet": summary.listing(rows)}
    )


def _baseline_context(record: Import) -> dict[str, Any]:
    if not (record.combination and run_types()[record.run_type].needs_baseline):
        return {}
    return {
        "baseline_type": next(
            (each for each in importable_types(record.combination) if each.is_baseline), None
        ),
        "first_baseline": CalibrationRun.objects.filter(combination=record.combination)
        .baselines()
        .light()
        .first(),
    }


def _start_url(record: Import) -> str:
    asked = {"kind": record.kind, "combination": record.combination_id or "", "run_type": record.run_type}
    return f"{reverse(f'import-{record.subject}')}?{urlencode(asked)}"


def start(request: LabRequest, subject: str) -> HttpResponseBase:
    require(request.user, workflow.needs(subject))
    uploads = Uploads(request)
    form = StartForm(subject, posted(request) or request.GET, posted(request), uploads.files or None)
    if form.record and request.GET.get("template") in FORMATS:
        return template.download(form.record, request.GET["template"])
    if form.record and form.is_valid():
        try:
            upload = files.read_upload(form.cleaned_data["file"], "file")
            record = workflow.upload(request.user, form.record, *upload)
            uploads.forget()
            return redirect(record)
        except InputError as error:
            show_refusal(form, error)
    uploads.cache_for(form)
    context = {"form": form, "subject": subject, "record": form.record}
    if form.record:
        context |= {"about": _baseline_context(form.record), "here": _start_url(form.record)}
    return render(request, "imports/start.html", context)


@requires(Can.MEASURE)
def start_for_instrument(request: LabRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(Instrument, pk=pk)
    offered = tasks_with_readings().filter(instrument=instrument)
    if combinations := offered.filter(retired_at=None) or offered:
        asked = {"combination": combinations[0].pk} if len(combinations) == 1 else {}
        return redirect(reverse("import-readings", query=asked))
    messages.warning(
        request, _("Readings belong to a task that takes them, such as a check, so add one first.")
    )
    return redirect(instrument)


def _find(pk: int) -> Import:
    return get_object_or_404(Import.objects.select_related("author", "combination__instrument"), pk=pk)


def _forms(record: Import, data: Any = None) -> tuple[TableOptionsForm, MappingForm]:
    importer, options = workflow.importer_for(record), part_of(record.mapping, "read.")
    names = names_for(importer.targets_in_every_language)
    how = TableOptionsForm(data, content=files.load(record.file_id), initial=options, names=names)
    report = workflow.status_of(record).report
    preview = report.register_preview if report else None
    return how, MappingForm(data, record, how.header, importer.targets, preview)


def _done_context(request: LabRequest, record: Import) -> dict[str, Any]:
    runs = record.runs.submitted().light()
    counts = dict(runs.order_by().values_list("state").annotate(Count("pk")))
    failures = record.runs.failures()
    waiting = review.waiting(record).count()
    context = {
        "sections": summary.sections(record)[1:],
        "states": [(state, counts[state]) for state in RunState if state in counts],
        "charted": SettingsCombination.objects.filter(pk__in=runs.values("combination")).select_related(
            "instrument"
        ),
        "failure_count": failures.count(),
        "failures": failures.select_related("combination__instrument").light().reverse()[:_SHOWN_FAILURES],
        "nonconformities": Nonconformity.objects.filter(run__imported_from=record, closed_at=None),
        "waiting": waiting,
        "flagged": len(review.flagged(record)),
        "sheets_left": workflow.sheets_left(record),
        "amended": review.waiting(record).exclude(amends=None).count(),
        "can_take_back": record.state == Import.State.IMPORTED
        and record.subject in (Import.Subject.INSTRUMENTS, Import.Subject.USES),
        "kept": take_back.kept_instruments(record),
        "approved": counts.get(RunState.APPROVED, 0),
    }
    if request.user.can[Can.REVIEW] and (waiting or context["approved"]):
        obstacle = review.obstacle_to_approval(request.user, record, request.lab)
        form = BatchForm(initial={"version": review.version_of(record)})
        context |= {"form": form, "obstacle": obstacle.message(_) if obstacle else ""}
    return context


def _page(request: LabRequest, record: Import, **more: Any) -> HttpResponse:
    status = workflow.status_of(record)
    context: dict[str, Any] = {"record": record, "facts": summary.facts(record), "status": status}
    mine = context["mine"] = (
        record.author == request.user and request.user.can[workflow.needs(record.subject)]
    )
    incomplete = context["incomplete"] = record.is_incomplete
    if incomplete and status.is_working:
        return render(request, "imports/draft.html", context)
    if record.state != Import.State.DRAFT:
        return render(request, "imports/done.html", context | _done_context(request, record) | more)
    context |= {"report": status.report, "again": _start_url(record)}
    if status.report:
        context["sheet"] = summary.problems(status.report)
        context["dropped"] = summary.dropped_columns(status.report)
        context["register_facts"] = summary.register_facts(status.report)
    if mine and not status.is_working:
        context |= dict(zip(("how", "form"), _forms(record), strict=True))
        context["about"] = _baseline_context(record)
    return render(request, "imports/draft.html", context | more)


def show(request: LabRequest, pk: int) -> HttpResponse:
    return _page(request, _find(pk))


def _adapt_mapping(
    record: Import, mapping: dict[str, str], header: Header, options: dict[str, str]
) -> dict[str, str]:
    """Adapt a mapping to new options of the table reader.

    The rows to leave out are dropped if the sheet changed, and the columns are mapped afresh if the headings
    did.
    """
    before = _forms(record)[0].header
    if not before or before.table.name != header.table.name:
        mapping = {name: value for name, value in mapping.items() if name != "leave_out"}
    if shape_of(before) == shape_of(header):
        return mapping
    remaining = {name: value for name, value in mapping.items() if not name.startswith(("columns.", "keep."))}
    return remaining | first_columns(workflow.importer_for(record), files.load(record.file_id), options)


def _apply_form(request: LabRequest, record: Import, how: TableOptionsForm, form: MappingForm) -> None:
    """Save the mapping or confirm the preview. A changed mapping is checked again, whichever button was
    pressed.
    """
    mapping, confirming = form.mapping(how.options), "confirm" in request.POST
    if how.options != part_of(record.mapping, "read.") and how.header:
        mapping = _adapt_mapping(record, mapping, how.header, how.options)
    if mapping != record.mapping or not confirming:
        workflow.remap(request.user, record, mapping)
        if confirming:
            messages.warning(
                request, _("You changed the mapping, so nothing was imported. Here is the new preview.")
            )
        return
    report = workflow.status_of(record).report
    if report and report.questions and request.POST.get("answered") != request.POST["confirm"]:
        raise InputError(_("Nothing was imported. Correct the rows that have a question, or confirm them."))
    workflow.confirm(request.user, record, request.POST["confirm"])


def go_on(request: LabRequest, pk: int) -> HttpResponse:
    record = _find(pk)
    workflow.require_author(request.user, record)
    if request.method != "POST":
        return redirect(record)
    if "stop" in request.POST:
        return redirect(workflow.stop(request.user, record))
    if record.is_incomplete and "finish" in request.POST:
        workflow.confirm(request.user, record, Report.model_validate(record.report).confirmation)
    if record.state != Import.State.DRAFT:
        return redirect(record)
    how, form = _forms(record, request.POST)
    try:
        if form.is_valid():
            _apply_form(request, record, how, form)
            return redirect(record)
    except InputError as error:
        show_refusal(form, error)
        record.refresh_from_db()
    return _page(
        request, record, **({"how": how, "form": form} if record.state == Import.State.DRAFT else {})
    )


def other_sheet(request: LabRequest, pk: int) -> HttpResponse:
    record = _find(pk)
    workflow.require_author(request.user, record)
    if request.method == "POST":
        try:
            record = workflow.begin_other_sheet(request.user, record, request.POST.get("sheet", ""))
        except InputError as error:
            messages.error(request, error.message(_))
    return redirect(record)


def progress(request: LabRequest, pk: int) -> HttpResponse:
    status = workflow.status_of(_find(pk))
    if not status.is_working:
        return HttpResponseClientRefresh()
    return render(request, "imports/progress.html", {"status": status})


def discard(request: LabRequest, pk: int) -> HttpResponse:
    record = _find(pk)
    workflow.require_right_to_discard(request.user, record)
    if request.method == "POST":
        try:
            workflow.discard(request.user, record)
        except InputError as error:
            messages.error(request, error.message(_))
    return redirect(record)


@requires(Can.REVIEW)
def decide(request: LabRequest, pk: int) -> HttpResponse:
    record, form = _find(pk), BatchForm(request.POST)
    meaning = request.POST.get("decision")
    if meaning not in review.ACTIONS or record.state == Import.State.DRAFT:
        return redirect(record)

    def act(signer: Signer) -> None:
        given = form.cleaned_data
        if count := review.decide(
            signer, record, Signature.Meaning(meaning), given["comment"], given["version"]
        ):
            messages.success(request, _("Runs signed: {count}.").format(count=count))

    if sign_with(request, form, act):
        return redirect(record)
    # the page now shows this version
    form.data = {**request.POST.dict(), "version": review.version_of(record)}
    return _page(request, record, form=form)


def _take_back_uses(request: LabRequest, record: Import) -> HttpResponse:
    return form_page(
        request,
        ReasonForm,
        lambda form: uses.take_back(request.user, record, form.cleaned_data["reason"]).get_absolute_url(),
        about=record,
        title=_("Take back {number}").format(number=record),
        intro=_("All its uses are withdrawn. They stay visible, and you can import a corrected file."),
        button=pgettext("import", "Take it back"),
    )


@requires(Can.MANAGE)
def take_back_page(request: LabRequest, pk: int) -> HttpResponse:
    record = _find(pk)
    if record.subject == Import.Subject.USES and record.state == Import.State.IMPORTED:
        return _take_back_uses(request, record)
    if record.subject != Import.Subject.INSTRUMENTS or record.state != Import.State.IMPORTED:
        return redirect(record)

    def save(form: ReasonForm) -> str:
        take_back.take_back(request.user, record, form.cleaned_data["reason"], request.POST.get("shown", ""))
        return record.get_absolute_url()

    reversal = take_back.reversal_of(record)
    return form_page(
        request,
        ReasonForm,
        save,
        template="imports/take_back.html",
        slow=True,
        about=record,
        title=_("Take back {number}").format(number=record),
        intro=_(
            "What it added is retired, and leaves the calendar and the due dates. The asset numbers become free, "
            "so that you can import a corrected file. This cannot be undone."
        ),
        button=pgettext("import", "Take it back"),
        facts=summary.reversal_facts(reversal),
        reversal=reversal,
        kept=list(reversal.kept.items()),
    )


def source_file(request: LabRequest, pk: int) -> HttpResponseBase:
    record = _find(pk)
    return files.download(record.file_id, record.name)
