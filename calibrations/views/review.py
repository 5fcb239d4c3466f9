"""The steps that change a submitted run's standing."""

from collections.abc import Callable
from functools import partial

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun
from calibrations.state import fitness, reliance
from calibrations.workflows import amend, corrections, review
from calibrations.workflows.forms import ApplyForm, ReviewForm, VoidFailureForm, VoidForm
from calibrations.workflows.signing import Signer, identify
from instruments.forms import ReasonForm
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.exceptions import InputError
from labqa.web.pages import form_page, posted, show_refusal

from .runs import review_form, run_context

DECISIONS = ("approve", "reject")


def sign_with(request: LabRequest, form: forms.Form, act: Callable[[Signer], object]) -> bool:
    """Check the password in a posted form, and call `act` with the signer. A refusal goes on the form, and gives False."""
    if not form.is_valid():
        return False
    try:
        act(identify(request.user, form.cleaned_data["password"]))
    except InputError as error:
        show_refusal(form, error)
        return False
    return True


def sign_decision(request: LabRequest, run: CalibrationRun, form: ReviewForm) -> bool:
    """Approve or reject a run, as the pressed button says. Return whether that succeeded."""
    version = request.POST.get("version", "")

    def act(signer: Signer) -> None:
        comment, in_error = form.cleaned_data["comment"], form.cleaned_data.get("in_error", False)
        if request.POST["decision"] == "reject":
            review.reject(signer, run, comment, version, in_error=in_error)
        elif in_error:
            raise InputError(gettext_noop("A run that was in error cannot be approved."), field="in_error")
        else:
            review.approve(signer, run, comment, version)

    return sign_with(request, form, act)


@requires(Can.REVIEW)
def decide(request: LabRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(CalibrationRun, pk=pk)
    form = review_form(run, request.POST)
    if request.POST.get("decision") not in DECISIONS:
        return redirect(run)
    if sign_decision(request, run, form):
        messages.success(request, f"{run}: {run.get_state_display()}.")
        return redirect(run)
    run.refresh_from_db()
    return render(request, "calibrations/run.html", run_context(request, run) | {"form": form})


@requires(Can.REVIEW)
def void(request: LabRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(CalibrationRun, pk=pk)
    form = (VoidFailureForm if fitness.counts_against_instrument(run) else VoidForm)(posted(request))

    def act(signer: Signer) -> None:
        comment, in_error = form.cleaned_data["comment"], form.cleaned_data.get("in_error", False)
        review.void(signer, run, comment, request.POST.get("version", ""), in_error=in_error)

    if sign_with(request, form, act):
        return redirect(run)
    intro = _(
        "A voided run stays visible but no longer counts: not for the due date, the chart "
        "or the correction in force. Its certificate is marked as voided. This cannot be "
        "undone; to correct an error, amend the run."
    )
    if relying := len(reliance.relying_on(run)):
        intro += " " + _("Later records that relied on it, and will be flagged: {count}.").format(
            count=relying
        )
    context = {
        "form": form,
        "version": review.version_of(run),
        "title": _("Void this run"),
        "intro": intro,
        "about": run,
        "button": _("Sign and void"),
    }
    return render(request, "forms/page.html", context)


@requires(Can.REVIEW)
def declare_in_error(request: LabRequest, pk: int) -> HttpResponse:
    run, form = get_object_or_404(CalibrationRun, pk=pk), VoidForm(posted(request))
    if sign_with(
        request, form, lambda signer: review.declare_in_error(signer, run, form.cleaned_data["comment"])
    ):
        return redirect(run)
    intro = _(
        "You sign that this failure came from the measurement or its entry, and not from the instrument. "
        "The instrument is then as fit as it was before the run. This cannot be undone."
    )
    context = {
        "form": form,
        "title": _("The run was in error"),
        "intro": intro,
        "about": run,
        "button": _("Sign"),
    }
    return render(request, "forms/page.html", context)


@requires(Can.MEASURE)
def start_amendment(request: LabRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(CalibrationRun, pk=pk)

    def save(form: ReasonForm) -> str:
        return reverse(
            "run-entry", args=[amend.start_amendment(request.user, run, form.cleaned_data["reason"]).pk]
        )

    intro = _(
        "You get a copy to correct and submit. Both stay visible, and the reason is printed on a new certificate."
    )
    return form_page(
        request, ReasonForm, save, title=_("Amend this run"), intro=intro, about=run, button=_("Open a copy")
    )


@requires(Can.MEASURE)
def apply_correction(request: LabRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(CalibrationRun, pk=pk)

    def save(form: ApplyForm) -> str:
        corrections.apply_later(request.user, run, **form.cleaned_data)
        return run.get_absolute_url()

    decision = run.corrections.first()
    return form_page(
        request,
        partial(ApplyForm, initial={"effective_at": clock.this_minute()}),
        save,
        title=_("Record that the correction was applied"),
        intro=_("From that time on, drift is measured against it."),
        facts=decision.facts() if decision else [],
        about=run,
    )
