from django.conf import settings
from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext
from django.views.decorators.cache import never_cache

from calibrations.notices import outbox
from calibrations.notices.models import Message
from labqa import __version__
from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import User
from labqa.accounts.roles import Can, requires
from labqa.exceptions import InputError
from labqa.jobs import liveness
from labqa.jobs.models import Job, Pulse
from labqa.web import addresses
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

from . import checks, workflows

#: The most jobs and messages that the page shows. The downloads have them all.
SHOWN = 20


@requires(Can.ADMINISTER)
@never_cache
def status(request: LabRequest) -> HttpResponse:
    unfinished = [Job.State.FAILED, Job.State.RUNNING, Job.State.QUEUED]
    # "failed" comes first in the alphabet
    jobs = Job.objects.filter(state__in=unfinished).order_by("state", "pk")
    errors_first = Case(When(error="", then=1), default=0)
    mails = (
        Message.objects.exclude(state=Message.State.DROPPED)
        .select_related("user")
        .order_by(errors_first, "-pk")
    )
    context = {
        "version": __version__,
        "checks": checks.everything(request.lab),
        "pulses": Pulse.objects.order_by("-role", "name"),
        "alive_since": timezone.now() - liveness.SILENCE,
        "jobs": jobs[:SHOWN],
        "more_jobs": jobs.count() - SHOWN,
        "job_sheet": sheet_from(
            _("Jobs"),
            jobs,
            Column(_("Job"), "label", 30),
            Column(_("State"), "get_state_display", 20),
            Column(_("Attempts"), "attempts", 10),
            datetime_column(_("Since"), "touched_at"),
            Column(_("Error"), "error", 80),
        ),
        "server": settings.MAIL_SERVER,
        "base_url": addresses.base(),
        "unaddressed": User.objects.filter(is_active=True, email=""),
        "mails": mails[:SHOWN],
        "awaited": mails.filter(state=Message.State.WAITING, attempts=0).exists(),
        "mail_sheet": sheet_from(
            _("Messages"),
            mails,
            Column(_("Message"), "get_kind_display"),
            Column(_("To"), "user", 28),
            datetime_column(_("Queued"), "queued_at"),
            Column(_("State"), "get_state_display"),
            datetime_column(pgettext("date", "Sent"), "sent_at"),
            Column(_("Attempts"), "attempts", 10),
            Column(_("Error"), "error", 80),
        ),
    }
    return render(request, "status/page.html", context)


@requires(Can.ADMINISTER)
def retry_jobs(request: LabRequest, pk: int | None = None) -> HttpResponse:
    if request.method == "POST" and (count := workflows.retry_jobs(request.user, pk)):
        text = ngettext("{n} job is queued again.", "{n} jobs are queued again.", count)
        messages.success(request, text.format(n=count))
    return redirect("status")


@requires(Can.ADMINISTER)
def retry_mail(request: LabRequest) -> HttpResponse:
    if request.method == "POST" and (count := outbox.try_again(request.user)):
        text = ngettext("{n} message is tried again now.", "{n} messages are tried again now.", count)
        messages.success(request, text.format(n=count))
    return redirect("status")


@requires(Can.ADMINISTER)
def send_test(request: LabRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            outbox.queue_test(request.user, request.lab, request.POST.get("request_key", ""))
        except InputError as error:
            messages.error(request, error.message(_))
        else:
            text = _("A test message to {address} is queued. Its outcome appears below in a few seconds.")
            messages.info(request, text.format(address=request.user.email))
    return redirect("status")
