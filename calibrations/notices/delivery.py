"""The delivery of queued messages to the mail server.

SMTP and the database share no transaction. If a worker dies after the server took a message and before
that is recorded, the message is sent again, with the same Message-ID: twice is better than never.
"""

import logging
import re
import smtplib
import ssl
import uuid
from contextlib import suppress
from datetime import timedelta
from functools import cached_property

from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend
from django.db.models import QuerySet

from labqa import clock, logs
from labqa.accounts.models import Lab
from labqa.mail_server import MailServer
from labqa.text import one_line
from labqa.tls import accept_private_authorities

from .emails import compose
from .models import Message

log = logging.getLogger(__name__)

TIMEOUT_S = 30
#: A worker has a message to itself for this long, which exceeds the time-outs of all its SMTP steps.
LEASE = timedelta(minutes=5)
LONGEST_PAUSE = timedelta(minutes=30)
#: With the pauses between them, these attempts take about a week.
MAX_ATTEMPTS = 340
#: The enhanced status codes (RFC 3463) that blame the recipient's address or mailbox, or the message's size or content.
_ABOUT_THE_MESSAGE = re.compile(r"5\.(1\.([1-46]|10)|2\.[1-4]|3\.4|6\.\d+)")
_ENHANCED_CODE = re.compile(r"\d{3} #?(5\.\d{1,3}\.\d{1,3})\b")
_ABOUT_THE_SENDER = re.compile(r"sender|relay|authenticat", re.IGNORECASE)


class _ServerDown(Exception):
    """The connection or the login failed, so the other messages would fail too."""


def pause_after(attempts: int) -> timedelta:
    """Return the pause before the next attempt, which doubles up to a limit.

    >>> [pause_after(attempts).seconds // 60 for attempts in (1, 2, 3, 4, 5, 6, 300)]
    [1, 2, 4, 8, 16, 30, 30]
    """
    return min(timedelta(minutes=2 ** min(attempts - 1, 10)), LONGEST_PAUSE)


class _Backend(EmailBackend):
    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        return accept_private_authorities(ssl.create_default_context())


def _backend(server: MailServer) -> EmailBackend:
    """Build a backend that checks the server's certificate, and never falls back from TLS to plain text."""
    return _Backend(
        host=server.host,
        port=server.port,
        username=server.username,
        password=server.password,
        use_tls=server.scheme == "smtp+starttls",
        use_ssl=server.scheme == "smtps",
        timeout=TIMEOUT_S,
    )


def _parse_error(error: BaseException) -> tuple[int, str]:
    """Return the server's reply code, or 0 if it gave none, and the text of the error."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return 0, f"{type(error).__name__}: {error}"
    return code, f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}"


def _is_final(error: BaseException) -> bool:
    """Check whether the server refused this recipient or this message for good.

    A refused login, sender or relay is a setting to mend, after which everything should still go out. Servers
    report those at any step: Postfix in answer to the recipient, and Microsoft 365 after the message.
    """
    code, text = _parse_error(error)
    if code < 500 or not isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError):
        return False
    if enhanced := _ENHANCED_CODE.match(text):
        return bool(_ABOUT_THE_MESSAGE.fullmatch(enhanced[1]))
    if isinstance(error, smtplib.SMTPDataError):
        return code == 552  # the message is too large
    return not _ABOUT_THE_SENDER.search(text)


def _leased(message: Message) -> QuerySet[Message]:
    return Message.objects.filter(pk=message.pk, holder=message.holder, state=Message.State.WAITING)


def _postpone(message: Message, error: BaseException) -> None:
    (_code, text), attempts = _parse_error(error), message.attempts + 1
    gives_up = _is_final(error) or attempts >= MAX_ATTEMPTS or message.kind == Message.Kind.TEST
    _leased(message).update(
        state=Message.State.FAILED if gives_up else Message.State.WAITING,
        holder=None,
        attempts=attempts,
        error=one_line(text)[:500],
        due_at=clock.now() + pause_after(attempts),
    )


def _send(message: Message, lab: Lab, server: MailServer) -> None:
    """Send a message over a connection of its own, so that its failure cannot affect the next message."""
    if not (mail := compose(message, lab)):
        _leased(message).update(state=Message.State.DROPPED, holder=None, error="")
        return
    backend = _backend(server)
    try:
        try:
            backend.open()
        except (OSError, ValueError) as error:  # smtplib's and ssl's errors are among these
            raise _ServerDown from error
        if not _leased(message).update(due_at=clock.now() + LEASE):
            return  # this worker was so slow that another has taken over
        backend.send_messages([mail])
        done = {"sent_at": clock.now(), "attempts": message.attempts + 1, "through": message.through}
        Message.objects.filter(pk=message.pk).update(state=Message.State.SENT, holder=None, error="", **done)
        log.info("The %s is sent", message.kind)
    finally:
        with suppress(OSError):
            backend.close()


def _lease_due_messages() -> list[Message]:
    """Lease every message that is due, with the alerts first.

    One worker takes them all, so that a server which hangs ties up that worker and not each in turn.
    """
    now, holder = clock.now(), uuid.uuid4()
    waiting = Message.objects.filter(state=Message.State.WAITING)
    due = waiting.filter(due_at__lte=now)
    if not (due.exists() and due.update(holder=holder, due_at=now + LEASE)):
        return []
    return list(waiting.filter(holder=holder).select_related("user__mail_preference").order_by("kind", "pk"))


def deliver(lab: Lab) -> None:
    taken, server = [] if lab.simulated else _lease_due_messages(), settings.MAIL_SERVER
    for position, message in enumerate(taken):
        with logs.about(mail=message.pk, user=message.user_id):
            try:
                if not server:
                    raise _ServerDown from LookupError("LABQA_MAIL_URL is not set for the worker.")
                _send(message, lab, server)
            except _ServerDown as down:
                cause = down.__cause__ or down
                log.warning("No mail can be sent for now. %s", _parse_error(cause)[1])
                for each in taken[position:]:
                    _postpone(each, cause)
                return
            except Exception as error:
                unforeseen = not isinstance(error, OSError)
                log.warning(
                    "The %s was not sent. %s", message.kind, _parse_error(error)[1], exc_info=unforeseen
                )
                _postpone(message, error)
