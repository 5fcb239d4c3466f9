"""The review queue. Runs that someone must look at come first, and plain passes can be approved together."""

from dataclasses import dataclass
from functools import cache, cached_property

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import prefetch_related_objects
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibrations.desk import queue
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework.remarks import Remark, remarks
from calibrations.listings import runs as listings
from calibrations.models import CalibrationRun
from calibrations.state import reliance
from calibrations.state.current import current_states
from calibrations.views.review import sign_with
from calibrations.workflows.approve_together import approve_together, is_plain_pass
from calibrations.workflows.forms import ApproveTogetherForm
from calibrations.workflows.signing import Signer
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, require
from labqa.paths import path_of
from labqa.web.pages import posted
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

#: A page has so many rows, or so many if the reader asks for more, to sign them at once.
ROWS, MORE_ROWS = 100, 200
REMARKS = 2


def _is_short(run: CalibrationRun) -> bool:
    return run.combination.kind_of.is_only_a_task and run.computed_at is not None


@dataclass(frozen=True)
class Row:
    run: CalibrationRun
    #: Whether the user may not approve it, because it is their own.
    is_own_work: bool
    #: Whether its approval would make a failed task fit again. “Choose all” leaves such a run out.
    ends_failure: bool
    is_flagged: bool
    is_chosen: bool
    #: Its first findings, as HTML.
    remarks: str

    @cached_property
    def needs_own_review(self) -> bool:
        return self.is_flagged or not is_plain_pass(self.run)

    @property
    def review_url(self) -> str:
        return path_of("review-run", self.run.pk)

    @property
    def subject(self) -> str:
        return self.run.type.subject_of(self.run.entry)

    @property
    def summary(self) -> str:
        """A check's whole result fits in its row. Other runs have theirs on their own page."""
        return self.run.type.report(stored_evaluation(self.run)).summary if _is_short(self.run) else ""


def _rows(request: LabRequest, runs: list[CalibrationRun]) -> list[Row]:
    states, chosen = current_states(request.lab) if runs else {}, request.POST.getlist("runs")

    def ends_failure(run: CalibrationRun) -> bool:
        failure = states[run.combination_id].failure
        return failure is not None and failure.moment < run.moment and is_plain_pass(run)

    def is_own_work(run: CalibrationRun) -> bool:
        return run.author_id == request.user.pk and not request.lab.self_approval

    @cache  # most runs have the same few findings, and a template for each would be much of the page's time
    def shown(*found: Remark) -> str:
        context = {"remarks": found[:REMARKS], "more": len(found[REMARKS:])}
        return render_to_string("desk/queue_remarks.html", context)

    prefetch_related_objects(list(filter(_is_short, runs)), "files")
    flagged = reliance.flagged_among(runs, request.lab)
    return [
        Row(
            run,
            is_own_work(run),
            ends_failure(run),
            run.pk in flagged,
            str(run.pk) in chosen,
            shown(*remarks(run.all_findings(), run.type.place_of)),
        )
        for run in runs
    ]


def _approve(request: LabRequest, form: ApproveTogetherForm) -> bool:
    require(request.user, Can.REVIEW)

    def act(signer: Signer) -> None:
        approve_together(signer, form.cleaned_data["runs"], form.cleaned_data["comment"])
        count = len(form.cleaned_data["runs"])
        messages.success(
            request, ngettext("{n} run is approved.", "{n} runs are approved.", count).format(n=count)
        )

    return sign_with(request, form, act)


def waiting(request: LabRequest) -> HttpResponse:
    form = ApproveTogetherForm(posted(request))
    if form.is_bound and _approve(request, form):
        return redirect("review-queue")
    runs = queue.waiting_runs().select_related("combination__instrument", "author", "schedule")
    batches = queue.waiting_batches()
    size = MORE_ROWS if "more" in request.GET else ROWS
    page = Paginator(runs, size).get_page(request.GET.get("page"))
    rows = _rows(request, list(page))
    context = {
        "form": form,
        "page": page,
        "more_rows": MORE_ROWS if size < min(MORE_ROWS, page.paginator.count) else 0,
        "to_look_at": [row for row in rows if row.needs_own_review],
        "passes": [row for row in rows if not row.needs_own_review],
        "sheet": listings.runs(runs),
        "batches": batches,
        "batches_sheet": sheet_from(
            _("Signed as a whole"),
            batches,
            Column(_("Number"), "number"),
            Column(_("Kind"), "kind"),
            Column(_("Name"), "name", 40),
            Column(_("Holds"), "size", 30),
            datetime_column(_("Since"), "since"),
        ),
    }
    return render(request, "desk/queue.html", context)
