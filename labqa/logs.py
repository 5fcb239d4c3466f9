"""Log lines: JSON or plain, with the request, user and job that they belong to, and without secrets."""

import json
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

HIDDEN = "***"
#: A URL parameter with one of these names gives access without a login, so its value is hidden.
SECRET_PARTS = ("key", "code", "token")

_PASSWORD_IN_A_URL = re.compile(r"(://[^\s/:@]{0,200}:)[^\s/]{1,500}(?=@)")
_PART = re.compile(r"<(?:\w+:)?(\w+)>")
_SEGMENT = r"[^/\s\"'?]+"

_context: ContextVar[dict[str, Any] | None] = ContextVar("log_context", default=None)
_secret_paths: list[re.Pattern[str]] = []


@contextmanager
def about(**fields: Any) -> Iterator[None]:
    """Add fields to every line that is logged in the block. A function is called for its value at each line."""
    token = _context.set((_context.get() or {}) | fields)
    try:
        yield
    finally:
        _context.reset(token)


def hide_secrets_of(routes: Iterable[str]) -> None:
    """Register the URL routes whose secret parameters are to be hidden.

    Django and the web server put paths in their own messages, so the secrets are removed from the finished line.
    """

    def as_pattern(text: str) -> str:
        return _SEGMENT.join(map(re.escape, _PART.split(text)[::2]))

    _secret_paths[:] = [
        re.compile(
            f"(/{as_pattern(route[: part.start()])}){_SEGMENT}(?={as_pattern(route[part.end() :].rstrip('/'))})"
        )
        for route in routes
        for part in _PART.finditer(route)
        if part[1] in SECRET_PARTS
    ]


def without_secrets(text: str) -> str:
    """
    >>> without_secrets("No answer from redis://:p@ss@cache:6379/0")
    'No answer from redis://:***@cache:6379/0'
    """
    for pattern in (_PASSWORD_IN_A_URL, *_secret_paths):
        text = pattern.sub(rf"\g<1>{HIDDEN}", text)
    return text


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    # Django logs an error's status once the middleware has returned, and passes the request along.
    of_the_request = getattr(getattr(record, "request", None), "log_fields", {})
    given = of_the_request | (_context.get() or {}) | getattr(record, "fields", {})
    values = {name: value() if callable(value) else value for name, value in given.items()}
    return {name: value for name, value in values.items() if value is not None}


class Plain(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        fields = " ".join(f"{name}={value}" for name, value in _fields(record).items())
        line = f"{self.formatTime(record)} {record.levelname} {record.name}: {record.message}"
        return f"{line} [{fields}]" if fields else line

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


class Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_fields(record),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(
            {name: without_secrets(each) if isinstance(each, str) else each for name, each in line.items()},
            default=str,
        )


def configuration(style: str, level: str) -> dict[str, Any]:
    """Build Django's LOGGING setting. `level` applies to LabQA's own loggers, and libraries log only problems."""
    if style not in ("json", "plain"):
        raise ValueError("LABQA_LOG_FORMAT must be json or plain")
    if level not in ("info", "warning", "error"):
        raise ValueError("LABQA_LOG_LEVEL must be info, warning or error")
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": Json}, "plain": {"()": Plain}},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": style}},
        "root": {"handlers": ["console"], "level": "WARNING"},
        "loggers": {
            **{name: {"level": level.upper()} for name in ("labqa", "instruments", "calibrations")},
            **{name: {"level": "ERROR"} for name in ("django.request", "waitress.queue")},
        },
    }
