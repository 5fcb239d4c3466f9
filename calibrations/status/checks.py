"""The health checks, each of which rates one part of the installation and explains that in a sentence."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.db.models import Count, Max
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from calibrations.certificates import seal_keys
from calibrations.certificates.models import SealKey
from calibrations.notices import outbox
from calibrations.notices.models import Message, Survey
from calibrations.watchers.health import health_of
from calibrations.watchers.models import Watcher
from labqa import clock, logs, storage
from labqa.accounts.models import Lab
from labqa.audit import integrity
from labqa.audit.models import AuditEvent
from labqa.backup import schedule
from labqa.backup.create import ABANDONED
from labqa.celery import app
from labqa.jobs import liveness
from labqa.jobs.models import BackupOutcome, FinishedBackup, Job, NightlyVerification, Pulse
from labqa.labels import Label
from labqa.timestamps import stamping
from labqa.timestamps.models import Failure, TrailStamp
from labqa.web import addresses

OLD_BACKUP = timedelta(days=7)
LATE_BACKUP = timedelta(hours=2)
OLD_TRIAL = timedelta(days=366)
OLD_VERIFICATION = timedelta(days=2)
OLD_FAILURE = timedelta(days=1)
#: The notices are refreshed every hour, even if nothing changes.
OLD_SURVEY = timedelta(minutes=65)


class Health(models.TextChoices):
    """The outcome of a check. The values are the CSS classes of the badges."""

    GOOD = "success", _("In order")
    DOUBTFUL = "warning", _("Look at this")
    BAD = "error", _("Not working")
    OFF = "off", _("Not in use")


@dataclass(frozen=True)
class Check:
    part: Label
    health: Health
    text: str
    #: The URL name of the page on which the problem can be mended.
    route: str = ""


def _format_time(moment: datetime) -> str:
    return date_format(timezone.localtime(moment), "DATETIME_FORMAT")


def _check_pulse(role: Pulse.Role, part: Label, consequence: str) -> Check:
    last = Pulse.objects.filter(role=role).aggregate(at=Max("at"))["at"]
    if last and timezone.now() - last < liveness.SILENCE:
        text = (
            gettext("In the web server's own process. Last sign of life: {time}.")
            if settings.EMBEDDED_WORKER
            else gettext("Celery. Last sign of life: {time}.")
        )
        return Check(part, Health.GOOD, text.format(time=_format_time(last)))
    silent = (
        gettext("Silent since {time}.").format(time=_format_time(last))
        if last
        else gettext("No sign of life yet.")
    )
    return Check(part, Health.BAD, f"{silent} {consequence}")


def workers() -> Check:
    consequence = gettext(
        "Results, certificates and exports wait for a worker. An idle one is silent too if beat is."
    )
    return _check_pulse(Pulse.Role.WORKER, _("Workers"), consequence)


def beat() -> Check:
    consequence = gettext(
        "Without it no notice is raised, no e-mail is sent and no lost job is queued again."
    )
    return _check_pulse(Pulse.Role.BEAT, Pulse.Role.BEAT.label, consequence)


def broker() -> Check:
    try:
        with app.connection_for_write(settings.CELERY_BROKER_URL) as connection:
            connection.transport_options = connection.transport_options | {"socket_timeout": 2}
            connection.ensure_connection(max_retries=0)
    except Exception as error:
        text = gettext("It does not answer, so jobs wait in the database until it does. {error}")
        return Check("Redis", Health.BAD, text.format(error=logs.without_secrets(str(error))))
    return Check("Redis", Health.GOOD, gettext("It answers."))


def jobs() -> Check:
    shown = [Job.State.QUEUED, Job.State.RUNNING, Job.State.FAILED]
    counts = dict(Job.objects.filter(state__in=shown).values_list("state").annotate(Count("pk")))
    waiting, working, failed = (counts.get(state, 0) for state in shown)
    text = gettext("{waiting} waiting, {working} at work, {failed} failed.")
    health = Health.DOUBTFUL if failed else Health.GOOD
    return Check(_("Jobs"), health, text.format(waiting=waiting, working=working, failed=failed))


def notices() -> Check:
    part, last = _("Notices"), Survey.objects.values_list("at", flat=True).first()
    sentence = (
        gettext("Last brought up to date at {time}.").format(time=_format_time(last))
        if last
        else gettext("They have never been brought up to date.")
    )
    if last and clock.now() - last < OLD_SURVEY:
        return Check(part, Health.GOOD, sentence)
    return Check(
        part, Health.BAD, f"{sentence} {gettext('If beat and a worker are running, their log says why.')}"
    )


def mail(lab: Lab) -> Check:
    part = _("E-mail")
    if reason := outbox.why_no_mail(lab):
        return Check(part, Health.OFF, reason)
    last_sent = Message.objects.aggregate(at=Max("sent_at"))["at"]
    sentence = (
        gettext("The last message was sent at {time}.").format(time=_format_time(last_sent))
        if last_sent
        else gettext("No message has been sent yet.")
    )
    with_errors = Message.objects.exclude(error="")
    if errors := list(with_errors.filter(state=Message.State.WAITING).values_list("error", flat=True)):
        postponed = len(errors)
        # 4xx replies are temporary, as from greylisting
        only_deferred = all(each.startswith("4") for each in errors)
        text = ngettext(
            "{n} message waits for another attempt.", "{n} messages wait for another attempt.", postponed
        )
        return Check(
            part, Health.DOUBTFUL if only_deferred else Health.BAD, f"{text.format(n=postponed)} {sentence}"
        )
    if failed := with_errors.filter(state=Message.State.FAILED).count():
        text = ngettext("{n} message could not be sent.", "{n} messages could not be sent.", failed)
        return Check(part, Health.DOUBTFUL, f"{text.format(n=failed)} {sentence}")
    if addresses.is_local():
        text = gettext("Its links open on this machine only. Set LABQA_URL.")
        return Check(part, Health.DOUBTFUL, f"{sentence} {text}")
    return Check(part, Health.GOOD, sentence)


def seal(lab: Lab) -> Check:
    part = _("Seal")
    if problem := seal_keys.describe_problem():
        return Check(part, Health.DOUBTFUL, problem, "seal")
    if own := SealKey.current():
        text = gettext("The lab's own key, {subject}, valid until {day}.")
        return Check(
            part, Health.GOOD, text.format(subject=own.subject, day=lab.day_of(own.valid_until)), "seal"
        )
    return Check(part, Health.GOOD, gettext("A generated key, which no authority has certified."), "seal")


def time_stamps() -> Check:
    part, last, failure = _("Time stamps"), TrailStamp.objects.last(), Failure.objects.first()
    if not settings.TIMESTAMP_URL:
        text = gettext("No time-stamp authority is configured. LABQA_TIMESTAMP_URL names one.")
        return Check(part, Health.OFF, text)
    sentence = (
        gettext("The audit trail was last stamped at {time}.").format(time=_format_time(last.at))
        if last
        else gettext("The audit trail has not been stamped yet.")
    )
    if failure and (not failure.is_over or clock.now() - failure.at < OLD_FAILURE):
        failed = gettext("A request failed at {time}. {cause}").format(
            time=_format_time(failure.at), cause=failure.cause
        )
        if failure.is_over:
            return Check(part, Health.DOUBTFUL, f"{sentence} {failed} {gettext('A later one succeeded.')}")
        consequence = gettext("Work goes on, and PDFs are sealed without a time stamp meanwhile.")
        return Check(part, Health.BAD, f"{sentence} {failed} {consequence}")
    is_recent = last and clock.now() - last.at < 2 * stamping.INTERVAL
    return Check(part, Health.GOOD if is_recent else Health.DOUBTFUL, sentence)


def saving() -> Check:
    part, present, last = _("Saving"), storage.current_failure(), storage.last_failure()
    if not last:
        return Check(part, Health.GOOD, gettext("The database and the data folder can be written."))
    sentence = gettext("A write failed at {time}: {cause}.").format(
        time=_format_time(last.at), cause=last.cause
    )
    if present:
        advice = gettext(
            "Check the free space and the limits of the database, the data folder and the temporary folder."
        )
        return Check(part, Health.BAD, f"{sentence} {advice}")
    health = Health.DOUBTFUL if timezone.now() - last.at < OLD_FAILURE else Health.GOOD
    return Check(part, health, f"{sentence} {gettext('A trial write succeeds now.')}")


def key_and_checkpoint() -> Check:
    part, diagnosis = _("Key and checkpoint"), integrity.diagnose()
    if diagnosis.is_sound:
        return Check(part, Health.GOOD, gettext("The audit trail agrees with both."))
    text = gettext("Stop the server and run “labqa serve”, which says how to recover the lab.")
    return Check(part, Health.BAD, " ".join([*diagnosis.faults(), text]))


def _describe_backup(last: FinishedBackup | None) -> str:
    if not last:
        return gettext("None is on record. Make one with “labqa backup FILE”.")
    return gettext("The last backup was made at {time}: {size}, in {path}.").format(
        time=_format_time(last.at), size=filesizeformat(last.size), path=last.path
    )


def backup(lab: Lab) -> Check:
    part, last = _("Backup"), FinishedBackup.objects.order_by("at").last()
    sentence, plan = _describe_backup(last), settings.BACKUPS
    if plan.folder:
        text = gettext("One is scheduled every day at {times}, and the last {count} are kept.")
        times = ", ".join(f"{each:%H:%M}" for each in plan.times)
        sentence += f" {text.format(times=times, count=plan.keep)}"
        attempt = BackupOutcome.objects.filter(kind=BackupOutcome.Kind.SCHEDULED).last()
        if attempt and attempt.problem:
            text = gettext("The scheduled backup failed at {time}: {problem}")
            failure = text.format(time=_format_time(attempt.at), problem=attempt.problem)
            return Check(part, Health.BAD, f"{failure} {sentence}")
        if attempt and attempt.at < schedule.last_slot(lab, clock.now() - LATE_BACKUP):
            return Check(part, Health.DOUBTFUL, f"{gettext('The scheduled backup is late.')} {sentence}")
    if not last:
        return Check(part, Health.DOUBTFUL, sentence)
    if clock.now() - last.at > OLD_BACKUP:
        return Check(part, Health.DOUBTFUL, f"{gettext('The last one is over a week old.')} {sentence}")
    if AuditEvent.objects.filter(at__gt=last.at, action=ABANDONED).exists():
        return Check(part, Health.DOUBTFUL, f"{sentence} {gettext('A later one could not be finished.')}")
    return Check(part, Health.GOOD, sentence)


def trial_restore() -> Check:
    part, last = _("Trial restore"), BackupOutcome.objects.filter(kind=BackupOutcome.Kind.TRIAL).last()
    if not last:
        return Check(
            part, Health.OFF, gettext("None is on record. Make one with “labqa trial-restore FILE”.")
        )
    facts = {"time": _format_time(last.at), "path": last.path, "problem": last.problem}
    if last.problem:
        return Check(part, Health.BAD, gettext("{path} failed at {time}: {problem}").format(**facts))
    sentence = gettext("{path} was restored and verified at {time}.").format(**facts)
    if clock.now() - last.at > OLD_TRIAL:
        return Check(part, Health.DOUBTFUL, f"{gettext('The last one is over a year old.')} {sentence}")
    return Check(part, Health.GOOD, sentence)


def verification() -> Check:
    part, last = _("Nightly verification"), NightlyVerification.objects.last()
    if not last:
        return Check(part, Health.OFF, gettext("None has run yet. The first is in the coming night."))
    facts = {"time": _format_time(last.at), "problem": last.problem, "number": last.last_event}
    if last.problem:
        return Check(part, Health.BAD, gettext("It failed at {time}: {problem}").format(**facts))
    sentence = (
        gettext("The whole lab passed at {time}, up to audit event {number}.")
        if last.was_whole
        else gettext("The new records and a part of the old passed at {time}, up to audit event {number}.")
    ).format(**facts)
    if clock.now() - last.at > OLD_VERIFICATION:
        return Check(part, Health.DOUBTFUL, f"{gettext('The last one is over two days old.')} {sentence}")
    return Check(part, Health.GOOD, sentence)


def watchers() -> list[Check]:
    checks = []
    for watcher in Watcher.objects.filter(retired_at=None).select_related("heartbeat"):
        health = health_of(watcher)
        part = gettext("Watcher “{name}”").format(name=watcher)
        checks.append(Check(part, Health(health.tone), health.sentence, "watchers"))
    return checks


def everything(lab: Lab) -> list[Check]:
    redis = [] if settings.EMBEDDED_WORKER else [broker()]
    return [
        saving(),
        key_and_checkpoint(),
        verification(),
        workers(),
        beat(),
        *redis,
        jobs(),
        notices(),
        mail(lab),
        seal(lab),
        time_stamps(),
        backup(lab),
        trial_restore(),
        *watchers(),
    ]
