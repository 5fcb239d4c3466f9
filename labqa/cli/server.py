"""`labqa serve` and `labqa demo`."""

import os
import signal
import socket
import sys
from argparse import Namespace
from contextlib import suppress

from labqa import datafolder
from labqa.exceptions import InputError
from labqa.web import addresses

from .lab import chosen_folder, open_lab


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        text = "Cannot listen on port {port}: {why}. Choose another with --port."
        raise InputError(text, port=port, why=os.strerror(error.errno or 0)) from None
    addresses.listening_on(*listener.getsockname()[:2])
    return listener


def _empty_write_ahead_log() -> None:
    """Leave the whole lab in labqa.sqlite3 when the server stops.

    SQLite keeps recent changes in a second file. A copy of the first alone would lack them, and an older copy
    that is put back beside the second would be corrupted by it.
    """
    from django.db import DatabaseError, connection

    if connection.vendor == "sqlite":
        with suppress(DatabaseError), connection.cursor() as cursor:
            cursor.execute("PRAGMA busy_timeout = 2000")  # a long export must not hold up the stop
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _terminate(number: int, _frame: object) -> None:
    signal.signal(number, signal.SIG_DFL)
    _empty_write_ahead_log()
    signal.raise_signal(number)


def _serve(listener: socket.socket) -> None:
    from django.conf import settings
    from django.urls import reverse

    from labqa.accounts.workflows import setup_key
    from labqa.web import server
    from labqa.wsgi import application

    host, port = listener.getsockname()[:2]
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    # Behind a proxy, the address that we listen on would only redirect.
    behind_proxy = settings.SECURE_PROXY_SSL_HEADER is not None
    address = addresses.base() if behind_proxy or settings.PUBLIC_URL else f"http://{shown}:{port}"
    signal.signal(signal.SIGTERM, _terminate)
    print(f"LabQA is at {address}/ with its data in {settings.DATA_DIR}. Ctrl+C stops it.")
    if key := setup_key():
        print(f"Set up the lab with this one-time link: {address}{reverse('setup', args=[key])}")
    # Each row that a query fetches releases the GIL, and by default waits 5 ms to get it back.
    sys.setswitchinterval(0.0005)
    server.run(application, listener, behind_proxy)  # until Ctrl+C
    _empty_write_ahead_log()


def serve(options: Namespace) -> None:
    with _listen(options.host, options.port) as listener:
        open_lab(chosen_folder(options))
        _serve(listener)


def demo(options: Namespace) -> None:
    # The port is bound first, so that a busy one is reported before the wait for the demo's data.
    listener = None if options.no_serve else _listen("127.0.0.1", options.port)
    open_lab(options.data or datafolder.default("demo"))
    from calibrations import demo

    password = demo.prepare(announce=print)
    print(f"Log in as {', '.join(demo.LOGINS)} with the password {password}")
    if listener:
        _serve(listener)
