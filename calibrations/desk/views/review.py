"""The page that steps through the runs of the review queue."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html

from calibrations.desk import queue
from calibrations.models import CalibrationRun
from calibrations.views.review import DECISIONS, sign_decision
from calibrations.views.runs import review_form, run_context
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires


@requires(Can.REVIEW)
def step(request: LabRequest, pk: int) -> HttpResponse:
    submitted = CalibrationRun.objects.submitted()
    run = get_object_or_404(submitted.select_related("combination__instrument", "author"), pk=pk)
    form = review_form(run, request.POST) if request.POST.get("decision") in DECISIONS else None
    if form and sign_decision(request, run, form):
        link = format_html('<a href="{}">{}</a>: {}.', run.get_absolute_url(), run, run.get_state_display())
        messages.success(request, link)
        following = queue.place_of(run).next
        return redirect(reverse("review-run", args=[following]) if following else reverse("review-queue"))
    if form:
        run.refresh_from_db()
    context = run_context(request, run) | {"place": queue.place_of(run)}
    return render(request, "desk/review.html", context | ({"form": form} if form else {}))
