"""The mail server, as LABQA_MAIL_URL and LABQA_MAIL_FROM name it."""

import re
from dataclasses import dataclass, field
from email.utils import formataddr
from urllib.parse import unquote, urlsplit

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_ADDRESS = r"[\w.+'=-]+@[\w.-]+"
_SENDER = re.compile(rf"(?P<bare>{_ADDRESS})|(?P<name>[^<>\r\n]*)<(?P<address>{_ADDRESS})>", re.ASCII)


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    username: str
    password: str = field(repr=False)
    sender_name: str
    sender_address: str

    def __str__(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def sender(self) -> str:
        return formataddr((self.sender_name, self.sender_address))


def parse(url: str, sender: str) -> MailServer | None:
    """Parse the mail server's URL and the sender. No error message repeats the URL, which may contain a password.

    >>> server = parse("smtps://qa%40example.org:secret@mail.example.org", "qa@example.org")
    >>> str(server), server.username, server.sender
    ('smtps://mail.example.org:465', 'qa@example.org', 'LabQA <qa@example.org>')
    """
    if not url.strip():
        return None
    unusable = ValueError(
        "LABQA_MAIL_URL must be like smtp+starttls://user:password@mail.example.org:587, and may also start with "
        "smtps:// or smtp://. In the user and password, write @ : / ? # and % as %40 %3A %2F %3F %23 and %25"
    )
    try:
        parts = urlsplit(url.strip())
        port = parts.port or _PORTS[parts.scheme]
    except (KeyError, ValueError):
        raise unusable from None
    if (
        parts.scheme not in _PORTS
        or not parts.hostname
        or parts.path.strip("/")
        or parts.query
        or parts.fragment
    ):
        raise unusable
    username, password = unquote(parts.username or ""), unquote(parts.password or "")
    if bool(username) != bool(password) or not (username + password).isascii():
        raise ValueError("LABQA_MAIL_URL needs both a user and a password, in ASCII, or neither")
    if password and parts.scheme == "smtp" and parts.hostname not in ("localhost", "127.0.0.1", "::1"):
        raise ValueError(
            "LABQA_MAIL_URL would send its password unencrypted. Use smtp+starttls:// or smtps://"
        )
    if not (named := _SENDER.fullmatch(sender.strip())):
        raise ValueError("LABQA_MAIL_FROM must be the sender, such as qa@example.org or QA <qa@example.org>")
    name, address = (named["name"] or "").strip(' "') or "LabQA", named["bare"] or named["address"]
    return MailServer(parts.scheme, parts.hostname, port, username, password, name, address)
