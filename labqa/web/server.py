"""The waitress server, with LabQA's own answers to the uploads that never reach Django.

Waitress has no documented hook for these answers, so this extends its request parser and its channel.
"""

import socket
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import waitress
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import RequestEntityTooLarge

from labqa import storage

from . import errors


@dataclass
class _Refusal:
    """A Django response, in the form in which waitress sends its own errors."""

    response: HttpResponse

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        status = f"{self.response.status_code} {self.response.reason_phrase}"
        return status, list(self.response.items()), self.response.content


class _Body:
    """A wrapper for waitress's upload buffer, which drops the rest of an upload if its temporary file cannot be
    written.

    A client that is still sending would otherwise see only a broken connection, and not the answer.
    """

    def __init__(self, buffer: Any) -> None:
        self._buffer, self.is_lost = buffer, False

    def append(self, data: bytes) -> None:
        if self.is_lost:
            return
        try:
            self._buffer.append(data)
        except OSError as error:
            storage.note_failure(error)
            self.is_lost = True
            self.close()

    def getfile(self) -> Any:
        return self._buffer.getfile()

    def close(self) -> None:
        with suppress(OSError):  # closing tries the failed write again
            self._buffer.close()

    def __len__(self) -> int:
        return len(self._buffer)


class _Parser(HTTPRequestParser):
    error: Any

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.body_rcv.buf)

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if isinstance(self.error, RequestEntityTooLarge):
            self.error = _Refusal(errors.too_large(self._request()))
        elif self.completed and self.body_rcv is not None and self.body_rcv.buf.is_lost:
            self.error = _Refusal(errors.cannot_write(self._request()))
        return consumed

    def _request(self) -> HttpRequest:
        request = HttpRequest()
        request.path, request.META = self.path, {f"HTTP_{name}": text for name, text in self.headers.items()}
        return request


class _Channel(HTTPChannel):
    parser_class = _Parser


def run(application: Any, listener: socket.socket, behind_proxy: bool) -> None:
    # Waitress drops X-Forwarded-Proto unless told that a proxy sets it; LABQA_HTTPS says so.
    server = waitress.create_server(
        application,
        sockets=[listener],
        threads=8,
        max_request_body_size=settings.MAX_REQUEST_BYTES,
        clear_untrusted_proxy_headers=not behind_proxy,
    )
    server.channel_class = _Channel
    server.run()
