"""Asking the lab's time-stamp authority for a stamp, over HTTP (RFC 3161, section 3.4)."""

import logging
import secrets
import ssl
import threading
from base64 import b64encode
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import datetime, timedelta
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib import request
from urllib.error import URLError
from urllib.parse import unquote, urlsplit

from django.conf import settings

from labqa import clock
from labqa.exceptions import InputError
from labqa.text import storable
from labqa.tls import accept_private_authorities

from .errors import StampError
from .models import Failure

log = logging.getLogger(__name__)

#: The longest wait for a whole answer.
TIMEOUT_SECONDS = 5.0
#: The largest answer. A sealed PDF keeps this much room for its stamp.
MAX_BYTES = 16_000
#: After a failure, PDFs are sealed without a stamp for this long, so that a queue of them does not wait one by one.
REST = timedelta(minutes=5)


class Stamp(NamedTuple):
    token: bytes
    at: datetime


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirect would lose the request's body, and could take the password to another host."""

    def redirect_request(self, *arguments: Any, **named: Any) -> None:
        return None


def is_worth_asking() -> bool:
    """Return whether an authority is configured, and has not just failed."""
    just_failed = Failure.objects.filter(is_over=False, at__gt=clock.now() - REST)
    return bool(settings.TIMESTAMP_URL) and not just_failed.exists()


@contextmanager
def noting_outcome() -> Iterator[None]:
    """Record for the status page whether the block got its stamp. A StampError is passed on."""
    try:
        yield
    except StampError as error:
        log.warning("No time stamp: %s", error)
        failure = {"at": clock.now(), "cause": storable(str(error)), "is_over": False}
        Failure.objects.update_or_create(pk=1, defaults=failure)
        raise
    Failure.objects.filter(is_over=False).update(is_over=True)


def _post(query: bytes) -> bytes:
    address = urlsplit(settings.TIMESTAMP_URL)
    headers = {"Content-Type": "application/timestamp-query"}
    if address.username:
        login = f"{unquote(address.username)}:{unquote(address.password or '')}"
        headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
    url = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
    https = request.HTTPSHandler(context=accept_private_authorities(ssl.create_default_context()))
    opener = request.build_opener(_NoRedirects, https)
    with opener.open(request.Request(url, query, headers), timeout=TIMEOUT_SECONDS) as response:
        return response.read(MAX_BYTES + 1)


def _answer_to(query: bytes) -> bytes:
    """Post from a thread of its own, since a socket's timeout covers neither a slow name server nor a trickle of bytes."""
    answer: Future[bytes] = Future()

    def post() -> None:
        try:
            answer.set_result(_post(query))
        except (OSError, HTTPException, ValueError) as error:
            answer.set_exception(error)

    threading.Thread(target=post, daemon=True).start()
    try:
        content = answer.result(TIMEOUT_SECONDS)
    except TimeoutError:
        raise StampError(f"The authority did not answer within {TIMEOUT_SECONDS:g} seconds.") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if type(error) is URLError else error  # an HTTPError's own text has the status
        raise StampError(f"The authority gave no stamp: {str(cause)[:200]}.") from None
    if len(content) > MAX_BYTES:
        raise StampError(f"The authority's answer is longer than {MAX_BYTES} bytes.")
    return content


def _token_in(answer: bytes) -> bytes:
    from asn1crypto import core, tsp

    from .tokens import MALFORMED

    try:
        # asn1crypto's TimeStampResp demands a token, which a refusal lacks.
        parts = core.Sequence.load(answer)
        status = tsp.PKIStatusInfo.load(parts[0].dump()).native
        if status["status"] in ("granted", "granted_with_mods"):
            return parts[1].dump()
        reasons = [status["status"], *sorted(status["fail_info"] or ()), *(status["status_string"] or ())]
    except MALFORMED:
        raise StampError("The answer is not that of a time-stamp authority.") from None
    raise StampError(f"The authority refused: {', '.join(map(str, reasons))[:200]}.")


def stamp(digest: bytes, algorithm: str = "sha256") -> Stamp:
    """Get a stamp on a digest, and check it as verifying will. This uses no database, so any thread can call it."""
    from asn1crypto import tsp

    from . import tokens

    nonce = secrets.randbits(63)
    imprint = {"hash_algorithm": {"algorithm": algorithm}, "hashed_message": digest}
    query = tsp.TimeStampReq({"version": 1, "message_imprint": imprint, "nonce": nonce, "cert_req": True})
    token = _token_in(_answer_to(query.dump()))
    try:
        roots = tokens.read_roots(settings.TIMESTAMP_ROOTS) if settings.TIMESTAMP_ROOTS else ()
        checked = tokens.check(token, digest, roots, algorithm)
    except InputError as error:
        raise StampError(f"LABQA_TIMESTAMP_ROOTS: {error}") from None
    except StampError as error:
        raise StampError(f"The time stamp {error}.") from None
    if checked.nonce != nonce:
        raise StampError("The time stamp answers another request.")
    return Stamp(token, checked.at)
