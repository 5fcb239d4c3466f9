"""The queueing of e-mails. Each user has one unique row for each occasion, however many workers queue it."""

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext, gettext_noop

from labqa import canonical, clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.exceptions import InputError

from .models import Message, Notice, Preference

WAITING = Message.State.WAITING


def why_no_mail(lab: Lab) -> str:
    """Explain why this lab sends no e-mail, or return "" if it does."""
    if lab.simulated:
        return gettext("The demonstration lab sends no e-mail.")
    return (
        "" if settings.MAIL_SERVER else gettext("No mail server is set up, so notices are shown here only.")
    )


def _recipients() -> list[Preference]:
    users = User.objects.filter(is_active=True).exclude(email="").select_related("mail_preference")
    return [Preference.of(user) for user in users]


def _queue(kind: Message.Kind, occasion: str, users: list[User]) -> None:
    now = clock.now()
    messages = [Message(user=user, kind=kind, occasion=occasion, queued_at=now, due_at=now) for user in users]
    Message.objects.bulk_create(messages, ignore_conflicts=True)


def queue_alerts(lab: Lab, survey: int) -> None:
    """Queue one alert for each user about a survey's urgent notices. Call it in the survey's transaction."""
    if why_no_mail(lab):
        return
    urgent = Notice.objects.open().filter(survey=survey, urgent=True)
    if topics := set(urgent.values_list("topic", flat=True)):
        users = [each.user for each in _recipients() if each.alerts and topics.intersection(each.topics)]
        _queue(Message.Kind.ALERT, str(survey), users)


def queue_digests(lab: Lab) -> None:
    """Queue today's digest for each user whose chosen hour has come, and who has none yet.

    An hour that the clocks skip or repeat thus gives one digest, and days that were missed give none.
    """
    if why_no_mail(lab):
        return
    local = clock.now().astimezone(lab.zone)
    digests, today = Message.objects.filter(kind=Message.Kind.DIGEST), local.date().isoformat()
    served = set(digests.filter(occasion__gte=today).values_list("user", flat=True))
    users = [
        each.user
        for each in _recipients()
        if each.digest != Preference.Digest.NEVER
        and each.topics
        and each.hour <= local.hour
        and each.user.pk not in served
    ]
    if users:
        with transaction.atomic():
            unsent = digests.filter(
                user__in=users, occasion__lt=today, state__in=[WAITING, Message.State.FAILED]
            )
            unsent.update(state=Message.State.DROPPED)
            _queue(Message.Kind.DIGEST, today, users)


def queue_test(actor: User, lab: Lab, request_key: str) -> None:
    """Queue a test message. It goes the way of every other message, and so tests the workers' settings too."""
    require(actor, Can.ADMINISTER)
    if reason := why_no_mail(lab):
        raise InputError("{reason}", reason=reason)
    if not actor.email:
        raise InputError(gettext_noop("Give yourself an e-mail address first: the test message goes there."))
    occasion = canonical.digest(request_key)[:32]
    failed = Message.objects.filter(kind=Message.Kind.TEST, state=Message.State.FAILED)
    failed.exclude(occasion=occasion).update(state=Message.State.DROPPED)  # this test takes their place
    _queue(Message.Kind.TEST, occasion, [actor])


def try_again(actor: User) -> int:
    """Make every failed or postponed message due now, except those that a worker is sending."""
    require(actor, Can.ADMINISTER)
    unsent = Message.objects.filter(state__in=[WAITING, Message.State.FAILED], holder=None)
    return unsent.update(state=WAITING, due_at=clock.now(), attempts=0)
