"""A real SMTP server on loopback, and the rounds that beat would start."""

import socket
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from calibrations.notices import tasks
from labqa import clock
from labqa.accounts.models import User
from tests.lab import at

SENDER = "QA <qa@lab.example>"


class PostOffice:
    """A local mail server.

    While it is down it keeps its port without listening, so a connection reaches nobody else.
    """

    def __init__(self):
        self.received, self.refusals, self._server, self.port = [], {}, None, 0
        self.refusal_after_data = None
        self._reserve()

    def _reserve(self):
        self._socket = socket.socket()
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.bind(("127.0.0.1", self.port))
        self.port = self._socket.getsockname()[1]

    def up(self, **options):
        self._socket.close()
        self._server = Controller(
            self, "127.0.0.1", self.port, server_hostname="post", ready_timeout=60, **options
        )
        self._server.start()

    def down(self):
        self.close()
        self._reserve()

    def hang(self):
        """Accept connections, but never send the greeting."""
        self.down()
        self._socket.listen()
        return self._socket

    def close(self):
        self._socket.close()
        if self._server:
            self._server.stop()
        self._server = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refusal_after_data:
            return self.refusal_after_data
        mail = message_from_bytes(envelope.content, policy=policy.default)
        assert envelope.rcpt_tos == [mail["To"]]
        self.received.append(mail)
        return "250 OK"

    def collect(self):
        """Return the mail that has arrived since the last call."""
        found, self.received = self.received, []
        return found

    def subjects(self):
        """Return the mail that has arrived since the last call, as pairs of login and subject."""
        return sorted(
            (to(mail), mail["Subject"].strip().removeprefix("[Test Laboratory] ")) for mail in self.collect()
        )


def to(mail):
    return mail["To"].partition("@")[0]


def body(mail, form="plain"):
    return mail.get_body([form]).get_content()


def give_addresses():
    for user in User.objects.all():
        User.objects.filter(pk=user.pk).update(email=f"{user.username}@lab.example")


def tick(when):
    with clock.set_to(at(when)):
        tasks.raise_notices()
        tasks.send_mail()


def fail_a_check(lab):
    """Submit a failing check, which calls for one alert to the manager and one to the technician."""
    give_addresses()
    lab.initial("2025-01-10", approve=False)
    lab.check("2025-01-20 00:30", offset=0.3, approve=False)
