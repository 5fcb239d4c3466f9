"""The entry page. Every keystroke is saved, and answered with the parts of the page that it changes."""

import io
import secrets
from typing import Any

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django_htmx.http import HttpResponseClientRedirect

from calibrations.evaluation.assess import Assessment, assess
from calibrations.framework.entry import Group
from calibrations.framework.registry import procedure_of
from calibrations.framework.remarks import remarks
from calibrations.framework.risks import report_with_risks
from calibrations.models import CalibrationRun, RunState
from calibrations.state.instrument_state import InstrumentState, instrument_state
from calibrations.state.other_tasks import barred_by_other_tasks
from calibrations.workflows import drafts, submit
from instruments.models import SettingsCombination
from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can, requires
from labqa.audit import files
from labqa.exceptions import Conflict, InputError
from labqa.web.forms import Form
from labqa.web.pages import form_page

#: The page posts these names besides the entry's fields.
_CONTROLS = {
    "csrfmiddlewaretoken",
    "editor",
    "revision",
    "layout",
    "drawn_for",
    "action",
    "confirmation",
    "files",
}


@requires(Can.MEASURE)
def start(request: LabRequest, pk: int) -> HttpResponse:
    combination = get_object_or_404(SettingsCombination, pk=pk)
    if request.method != "POST":
        return redirect(combination)
    try:
        run = drafts.start(request.user, combination, request.POST.get("run_type", ""), resume=True)
    except InputError as error:
        messages.error(request, error.message(_))
        return redirect(combination)
    if run.revision:
        messages.info(
            request, _("You had already begun this draft. Check its time of measurement, or discard it.")
        )
    return redirect("run-entry", run.pk)


def _preview(run: CalibrationRun, assessment: Assessment) -> dict[str, Any]:
    form, evaluation = assessment.form, assessment.evaluation
    groups, own = (
        form.groups(),
        ["measured_at", "standards.", "notes", "customer", *(["as_left"] * form.corrects)],
    )
    context: dict[str, Any] = {
        "run": run,
        "form": form,
        "assessment": assessment,
        "groups": groups,
        "layout": " ".join(group.layout for group in groups),
        "plain_fields": form.bound(*own) + [field for group in groups for field in group.fields],
        "files": [(each, form.describe_file(each.file_id)) for each in run.attached()],
        "revisions": submit.documents_to_keep(run, assessment.basis),
        "remarks": remarks(assessment.findings, run.type.place_of),
        "missing": assessment.missing.message(_) if assessment.missing else "",
    }
    if evaluation:
        context["report"] = report_with_risks(run.type, evaluation)
        context["hide_advice"] = not assessment.is_advice_current
        context["verdict"] = assessment.shown_verdict(run.type)
    return context


def _barred(run: CalibrationRun, lab: Lab) -> InstrumentState | None:
    """Find whether another task bars the instrument, so that this run's pass is not read as "fit for use"."""
    task = run.combination
    if not task.instrument.combinations.exclude(pk=task.pk).exists():
        return None
    return barred_by_other_tasks(instrument_state(task.instrument, lab), task)


def _announce_submission(request: LabRequest, run: CalibrationRun) -> None:
    text = _("{run} is submitted for review.") if run.is_waiting else _("{run} is recorded.")
    messages.success(request, text.format(run=run))
    # After a failure, that is the instrument's news, and another task's would be a second answer.
    if not run.leaves_unfit and (barred := _barred(run, request.lab)):
        messages.warning(request, f"{barred.instrument}: {barred.sentence}")


def _uploads(request: LabRequest) -> tuple[list[tuple[str, bytes]], list[InputError]]:
    read, refused = [], []
    for upload in request.FILES.getlist("files"):
        try:
            read.append(files.read_upload(upload, "files"))
        except InputError as error:
            refused.append(error)
    return read, refused


def _redirect_to_run(request: LabRequest, run: CalibrationRun) -> HttpResponse:
    return HttpResponseClientRedirect(run.get_absolute_url()) if request.htmx else redirect(run)


def _reload(request: LabRequest, refusals: list[str]) -> HttpResponse:
    """Draw the whole page again, since its next save would undo what a file has filled in."""
    for refusal in refusals:
        messages.error(request, refusal)
    return HttpResponseClientRedirect(request.path) if request.htmx else redirect(request.path)


def _posted_entry(request: LabRequest) -> dict[str, str]:
    return {
        name: value for name, value in request.POST.dict().items() if name not in _CONTROLS and value.strip()
    }


def _parse_id(text: str) -> int:
    """Parse a posted count or id. Anything else gives -1, which matches no record."""
    return int(text) if text.isdecimal() and len(text) < 18 else -1


def _pressed_button(request: LabRequest) -> str:
    """Name the button that sent the request. An automatic save has none, though htmx adds the focused button."""
    return "" if request.htmx.trigger == "entry" else request.POST.get("action", "")


def _save_and_act(request: LabRequest, run: CalibrationRun, editor: str) -> dict[str, Any]:
    """Save the entry, then do what the pressed button asks. Return what the answer has to show."""
    posted, action = request.POST, _pressed_button(request)
    revision, drawn_for = _parse_id(posted.get("revision", "")), _parse_id(posted.get("drawn_for", ""))
    drafts.save(
        request.user, run, _posted_entry(request), revision, editor, None if drawn_for < 0 else drawn_for
    )
    shown: dict[str, Any] = {}
    if action == "submit" and drawn_for not in (-1, run.schedule_id):
        shown["not_submitted"] = _(
            "The run was not submitted, because the task had other limits or "
            "another interval at the new time. Look it over again."
        )
    if request.FILES:
        (uploads, refused), saved = _uploads(request), run.entry
        shown["refusals"] = [
            each.message(_) for each in refused + drafts.attach(request.user, run, uploads, editor)
        ]
        if run.type.is_done_outside and run.entry != saved:
            return shown | {"is_filled": True}  # nothing is submitted that its author has not seen
    if action.startswith("remove-"):
        drafts.detach(request.user, run, _parse_id(action.removeprefix("remove-")), editor)
    if action == "submit" and not shown.get("refusals") and "not_submitted" not in shown:
        try:
            submit.submit(request.user, run, run.revision, editor, posted.get("confirmation", ""))
        except submit.NotReady as refusal:
            shown |= {"assessment": refusal.assessment, "not_submitted": refusal.message(_)}
    return shown


def _has_other_cards(request: LabRequest, run: CalibrationRun, groups: list[Group]) -> bool:
    """Whether the page has more or fewer cards than it needs, or was drawn for another schedule."""
    drawn, drawn_for = request.POST.get("layout", "").split(), _parse_id(request.POST.get("drawn_for", ""))
    return len(drawn) not in (0, len(groups)) or drawn_for not in (-1, run.schedule_id)


@never_cache
@requires(Can.MEASURE)
def edit(request: LabRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(CalibrationRun.objects.select_related("combination__instrument"), pk=pk)
    editor = request.POST.get("editor", "")
    editor = editor if editor.isalnum() and len(editor) <= 64 else secrets.token_hex(8)
    if request.method == "POST":
        # A second click, or a save that trails this tab's own submission, has nothing to add.
        if run.submitted_at and run.author == request.user and _posted_entry(request) == run.entry:
            return _redirect_to_run(request, run)
    elif run.state != RunState.DRAFT or run.author != request.user:
        return redirect(run)
    shown: dict[str, Any] = {}
    if request.method == "POST":
        try:
            shown = _save_and_act(request, run, editor)
        except InputError as error:
            status = 409 if isinstance(error, Conflict) else 400
            return HttpResponse(error.message(_), status=status, content_type="text/plain; charset=utf-8")
        if run.state != RunState.DRAFT:
            _announce_submission(request, run)
            return _redirect_to_run(request, run)
        if "is_filled" in shown:
            return _reload(request, shown["refusals"])
    assessment = shown.pop("assessment", None) or assess(run, request.lab, preview=True)
    confirmed = request.POST.get("confirmation") == assessment.confirmation
    context: dict[str, Any] = (
        _preview(run, assessment)
        | shown
        | {"editor": editor, "confirmed": confirmed, "drawn": request.POST.get("layout", "")}
    )
    if request.htmx:
        context["has_other_cards"] = _has_other_cards(request, run, context["groups"])
        return render(request, "calibrations/entry/update.html", context)
    context["barred"] = _barred(run, request.lab)
    context["manual_page"] = procedure_of(run.combination).manual_page
    if unauthorised := assessment.context.unauthorised:
        context["unauthorised"] = unauthorised.text(_)
    if request.lab.simulated:
        names = run.type.sample_files(assessment.form.context)
        context["samples"] = [(name, reverse("run-sample", args=[run.pk, name])) for name in names]
    return render(request, "calibrations/entry/page.html", context)


def sample(request: LabRequest, pk: int, name: str) -> HttpResponseBase:
    """Send a simulated file that suits a draft. Only the demo has such files."""
    run = get_object_or_404(CalibrationRun, pk=pk, state=RunState.DRAFT)
    content = run.type.sample_files(assess(run).form.context).get(name) if request.lab.simulated else None
    if content is None:
        raise Http404
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name)


@requires(Can.MEASURE)
def discard(request: LabRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(CalibrationRun, pk=pk)

    def save(form: Form) -> str:
        drafts.discard(request.user, run)
        messages.success(request, _("The draft is discarded."))
        return (run.amends or run.combination).get_absolute_url()

    intro = _("It will have no effect on the instrument, but the audit trail keeps it.")
    if run.failed_on_arrival_at:
        intro = _(
            "This measurement failed as it arrived, so only a QA manager can discard it. That ends the warning "
            "on the instrument, and the audit trail keeps the draft and your name."
        )
    return form_page(
        request, Form, save, title=_("Discard this draft?"), intro=intro, about=run, button=_("Discard")
    )
