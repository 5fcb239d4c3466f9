"""Finding and reading runs."""

import json
from typing import Any

from django.db.models import F
from django.http import HttpResponse, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django_htmx.http import trigger_client_event

from calibrations.control_chart.around_run import charts_around
from calibrations.evaluation.amendment_diff import differences, entry_rows
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework.remarks import remarks
from calibrations.framework.risks import report_with_risks
from calibrations.listings import runs as listings
from calibrations.listings.filters import RunFilter
from calibrations.listings.queries import for_list
from calibrations.models import CalibrationRun, Nonconformity, RunFile, RunState
from calibrations.models.choices import STANDING
from calibrations.reports.blocks import Figure, Report, Section
from calibrations.state import fitness, reliance
from calibrations.state.advice import is_advice_open, is_latest
from calibrations.state.instrument_state import instrument_state
from calibrations.workflows import amend, corrections, jobs, review
from calibrations.workflows.forms import ReviewFailureForm, ReviewForm
from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can, requires
from labqa.audit import files
from labqa.jobs.models import Job
from labqa.web.pages import open_ended_page_of


def runs(request: LabRequest) -> HttpResponse:
    rows = for_list(
        CalibrationRun.objects.all() if request.GET.get("state") else CalibrationRun.objects.submitted()
    )
    newest_first = rows.order_by(F("measured_at").desc(), "-entered_at", "-pk")
    chosen = RunFilter(request.GET, newest_first)
    context = {
        "form": chosen.form,
        "page": open_ended_page_of(request, chosen.qs),
        "sheet": listings.runs(chosen.qs),
    }
    return render(request, "calibrations/runs.html", context)


def review_form(run: CalibrationRun, data: QueryDict | None = None) -> ReviewForm:
    return (ReviewFailureForm if fitness.counts_against_instrument(run) else ReviewForm)(data)


def _present_state(run: CalibrationRun, lab: Lab) -> dict[str, Any]:
    """A task's latest run shows its advice and the task's state, and the instrument's if another task bars its use."""
    if not run.verdict:
        return {}
    if not is_latest(run):
        return {"is_superseded": run.state in STANDING, "hide_advice": True}
    whole = instrument_state(run.combination.instrument, lab)
    own = next(task for task in whole.tasks if task.combination.pk == run.combination_id)
    is_barred = not whole.is_fit and whole.deciding_task not in (None, own)
    return {
        "state": own,
        "barred_instrument": whole if is_barred else None,
        "hide_advice": not is_advice_open(run),
    }


def _arranged(report: Report, charts: list[Figure]) -> dict[str, Any]:
    """Keep one chart and the results in view, and fold the rest away.

    A run that is on no control chart, such as a study, shows the first of its own plots instead.
    """
    plotted = [] if charts else [each for each in report.sections if each.has_figure][:1]
    in_view = [each for each in report.sections if each in (*report.sections[:1], *plotted)]
    details = [each for each in report.sections if each not in in_view]
    if charts[1:]:
        details.insert(0, Section(_("Other control charts"), list(charts[1:])))
    return {"chart": charts[0] if charts else None, "results": in_view, "details": details}


def run_context(request: LabRequest, run: CalibrationRun) -> dict[str, Any]:
    context: dict[str, Any] = {
        "run": run,
        "files": run.attached(),
        "differences": differences(run.amends, run) if run.amends else [],
        "amendments": run.amendments.exclude(state=RunState.DISCARDED),
    }
    if not run.submitted_at:
        return context | {"entry_rows": entry_rows(run)}
    job = jobs.pending_job(run)
    context |= _present_state(run, request.lab) | {
        "verdict": run.shown_verdict,
        "job": job,
        "remarks": remarks(run.all_findings(), run.type.place_of),
        "flags": reliance.flags_of(run),
        "signatures": run.signatures.all(),
        "standards": run.standards.select_related("standard", "certificate"),
        "corrections": run.corrections.select_related("by"),
        "relying": reliance.relying_on(run)[:31],
        "nonconformities": Nonconformity.objects.about(run),
        "can_declare_in_error": review.can_declare_in_error(run),
        "can_amend": amend.can_amend(run),
        "can_apply": corrections.can_apply(run),
    }
    if run.computed_at:
        report = report_with_risks(run.type, stored_evaluation(run))
        context |= {"report": report, **_arranged(report, charts_around(run, request.lab))}
    else:
        context["entry_rows"] = entry_rows(run)
    reviewable = run.computed_at or (job and job.is_stopped)
    if reviewable and run.state == RunState.SUBMITTED and request.user.can[Can.REVIEW]:
        obstacle = review.obstacle_to_approval(request.user, run, request.lab)
        context |= {
            "form": review_form(run),
            "version": review.version_of(run, is_flagged=bool(context["flags"])),
            "obstacle": obstacle.message(_) if obstacle else "",
            "lifts": review.failures_lifted_by(run),
        }
    return context


def run(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(
        CalibrationRun.objects.select_related("combination__instrument", "author"), pk=pk
    )
    if shown.state == RunState.DRAFT and shown.author == request.user and request.user.can[Can.MEASURE]:
        return redirect("run-entry", pk)
    return render(request, "calibrations/run.html", run_context(request, shown))


def progress(request: LabRequest, pk: int) -> HttpResponse:
    """Answer a page that polls for a job's progress, and tell it to redraw itself once the job has ended."""
    shown = get_object_or_404(CalibrationRun.objects.light(), pk=pk)
    job = jobs.pending_job(shown)
    if job is None or job.state not in (Job.State.QUEUED, Job.State.RUNNING):
        return trigger_client_event(HttpResponse(), "job-ended")
    return render(request, "calibrations/parts/progress.html", {"run": shown, "job": job})


@requires(Can.MEASURE)
def retry(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(CalibrationRun, pk=pk)
    if request.method == "POST":
        jobs.retry(request.user, shown)
    return redirect(shown)


@requires(Can.MEASURE)
def cancel(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(CalibrationRun, pk=pk)
    if request.method == "POST":
        jobs.cancel(request.user, shown)
    return redirect(shown)


def typed_input(request: LabRequest, pk: int) -> HttpResponse:
    """Send a run's input as `labqa compute` takes it, so that anyone can recompute the run."""
    shown = get_object_or_404(CalibrationRun.objects.exclude(submitted_at=None), pk=pk)
    disposition = content_disposition_header(True, f"{shown.number}-input.json") or ""
    text = json.dumps(shown.input, ensure_ascii=False, sort_keys=True)
    return HttpResponse(text, "application/json", headers={"Content-Disposition": disposition})


def raw_file(request: LabRequest, pk: int) -> HttpResponseBase:
    attached = get_object_or_404(RunFile, pk=pk)
    return files.download(attached.file_id, attached.name)
