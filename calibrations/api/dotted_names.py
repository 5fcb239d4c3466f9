"""Merging of JSON changes into entries, settings and schedules.

These are stored flat, as text by dotted name, but a request may give them as nested JSON.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext_noop

from labqa.exceptions import InputError

from .parsers import validate_text


def _with_parents(name: str) -> list[str]:
    steps = name.split(".")
    return [".".join(steps[: count + 1]) for count in range(len(steps))]


def _walk(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    yield name, value
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _walk(f"{name}.{key}", each)


def merge_changes(
    current: dict[str, str], changes: dict[str, Any], fields: Iterable[str], prefix: str = ""
) -> dict[str, str]:
    """Return `current` with the changes applied, as a JSON merge patch (RFC 7386).

    An object is merged and an array replaces the old one. Null, false and "" remove a value.

    >>> merge_changes({"a.0": "1", "a.1": "2", "b": "3", "c": "4"}, {"a": ["0.50"], "b": None, "d.e": True}, ["d.e"])
    {'c': '4', 'a.0': '0.50', 'd.e': 'on'}
    """
    leaves = {*fields, *current}
    known = {parent for name in leaves for parent in _with_parents(name)}
    cleared, given = set(), dict[str, str]()
    for name, value in (pair for key, each in changes.items() for pair in _walk(key, each)):
        if name not in known:
            raise InputError(gettext_noop("There is no such field."), field=prefix + name)
        if isinstance(value, dict | list) and name in leaves:
            raise InputError(gettext_noop("Give one value here."), field=prefix + name)
        if value is None or value is False or value == "" or isinstance(value, list):
            cleared.add(name)
        elif not isinstance(value, dict):
            if name not in leaves:
                raise InputError(gettext_noop("Give an object or an array here."), field=prefix + name)
            if name in given:
                raise InputError(gettext_noop("This is given twice."), field=prefix + name)
            given[name] = "on" if value is True else validate_text(value, prefix + name)
    return {name: text for name, text in current.items() if cleared.isdisjoint(_with_parents(name))} | given
