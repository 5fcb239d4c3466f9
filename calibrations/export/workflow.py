"""Requesting and downloading an export. Every role may, since an export contains only what every role can read."""

from datetime import date

from django.core.exceptions import PermissionDenied
from django.http import StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_noop

from calibrations.models import Export
from instruments.models import Instrument
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.audit import trail
from labqa.exceptions import Conflict, InputError
from labqa.jobs import queue
from labqa.jobs.models import Job

from . import parts

BUILD = "build-export"


def _require_login(actor: User) -> None:
    if not (actor.is_authenticated and actor.is_active):
        raise PermissionDenied


def check_days(first_day: date | None, last_day: date | None) -> None:
    for field, day in (("first_day", first_day), ("last_day", last_day)):
        if day and not 1900 <= day.year <= 2200:
            raise InputError(gettext_noop("Check the year."), field=field)
    if first_day and first_day > Lab.current().today():
        raise InputError(gettext_noop("The first day is in the future."), field="first_day")
    if first_day and last_day and last_day < first_day:
        raise InputError(gettext_noop("The last day is before the first."), field="last_day")


def request_export(
    actor: User, instruments: list[Instrument], first_day: date | None, last_day: date | None
) -> Export:
    """Queue an export. An empty list of instruments means all of them, and a day of None leaves that end open."""
    _require_login(actor)
    check_days(first_day, last_day)
    ids = sorted({each.pk for each in instruments})
    export = Export(
        requested_by=actor,
        requested_at=clock.now(),
        instruments=ids,
        first_day=first_day,
        last_day=last_day,
    )
    with trail.writing():
        trail.save(export, actor, gettext_noop("asked for"))
        queue.enqueue(BUILD, export.pk)
    return export


def job_of(export: Export) -> Job | None:
    return queue.job_for(BUILD, export.pk)


def retry(actor: User, export: Export) -> None:
    """Queue an export whose job failed, or was left behind by a restore. Otherwise this does nothing."""
    _require_login(actor)
    with trail.writing():
        export.refresh_from_db()
        job = job_of(export)
        if not export.finished_at and (job is None or job.state == Job.State.FAILED):
            trail.note(actor, gettext_noop("asked again for"), export)
            queue.enqueue(BUILD, export.pk)


def download(actor: User, export: Export) -> HttpResponseBase:
    _require_login(actor)
    export.refresh_from_db()
    if not export.finished_at:
        raise Conflict(gettext_noop("{export} is not finished yet."), export=export)
    if not parts.is_complete(export):
        raise Conflict(
            gettext_noop("The file of {export} is no longer kept. Make a new export."), export=export
        )
    trail.note(actor, gettext_noop("downloaded"), export)
    name = f"labqa-{export}-{Lab.current().day_of(export.finished_at)}.zip"
    headers = {
        "Content-Length": str(export.size),
        "Content-Disposition": content_disposition_header(True, name),
    }
    return StreamingHttpResponse(parts.read(export), content_type="application/zip", headers=headers)
