"""The errors for refused input. A page can translate their messages, and a command can print them without Django."""

from collections.abc import Callable
from typing import Any


def gettext_noop(message: str) -> str:
    """Mark a message for the translation catalogue in code that must not import Django."""
    return message


class InputError(ValueError):
    """Input that cannot be used. `field` is the dotted path of the culprit, where there is one.

    >>> str(InputError("“{text}” is not a number.", field="readings_ev.au_4f7.0", text="8x"))
    'readings_ev.au_4f7.0: “8x” is not a number.'
    """

    def __init__(self, template: str, *, field: str = "", **values: object) -> None:
        super().__init__(template)
        self.template = template
        self.field = field
        self.values = values

    def message(self, translate: Callable[[str], str] = str) -> str:
        return translate(self.template).format(**self.values)

    def at(self, field: str) -> "InputError":
        """Return the same error for a field, which the caller knows and the code that raised it did not."""
        return InputError(self.template, field=field, **self.values)

    def __str__(self) -> str:
        return f"{self.field}: {self.message()}" if self.field else self.message()


class PlacedError(InputError):
    """An InputError that wraps another with the place where it arose. Both parts are translated when it is shown."""

    def __init__(self, template: str, cause: InputError, **place: Any) -> None:
        super().__init__(template, why=cause.message(), **place)
        self.cause = cause

    def message(self, translate: Callable[[str], str] = str) -> str:
        return translate(self.template).format_map(self.values | {"why": self.cause.message(translate)})


class Conflict(InputError):
    """The input is sound, but the record is no longer in a state to take it."""


def require_reason(reason: str, field: str = "reason") -> str:
    if not reason.strip():
        raise InputError(gettext_noop("Give a reason; it goes on the record."), field=field)
    return reason.strip()
