"""Request parsers, which keep every digit of a JSON number and refuse text that cannot be stored."""

import json
import math
from collections.abc import Mapping
from typing import IO, Any, NoReturn

from django.utils.translation import gettext, gettext_noop
from rest_framework.parsers import BaseParser, MultiPartParser

from labqa.exceptions import InputError
from labqa.text import storable

from .errors import refusal

MAX_JSON_BYTES = 10_000_000
MAX_DEPTH = 20

_TOO_DEEP = gettext_noop("The JSON is nested too deeply.")


class Digits(str):
    """A JSON number as it was written, so that 0.50 stays 0.50."""

    __slots__ = ()


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(name)


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise InputError(gettext_noop("This is given twice."), field=key)
        seen[key] = value
    return seen


def _check_depth(value: Any) -> None:
    level = [value]
    for _depth in range(MAX_DEPTH):
        branches = [each for each in level if isinstance(each, dict | list)]
        level = [child for each in branches for child in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise InputError(_TOO_DEEP)


def load(text: str | bytes) -> Any:
    try:
        value = json.loads(
            text,
            parse_float=Digits,
            parse_int=Digits,
            parse_constant=_refuse_constant,
            object_pairs_hook=_refuse_repeated_keys,
        )
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        raise InputError(gettext_noop("This is not valid JSON: {why}."), why=error) from None
    _check_depth(value)
    return value


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        text = stream.read(MAX_JSON_BYTES + 1)
        if len(text) > MAX_JSON_BYTES:
            raise refusal(413, gettext("The JSON is larger than the limit of 10 MB."))
        body = load(text)
        if not isinstance(body, dict):
            raise InputError(gettext_noop("The body must be one JSON object."))
        return body


class PartsParser(MultiPartParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().parse(*args, **kwargs)
        except TypeError:  # Python's parser of RFC 2231 parameters raises this, as for `a*=1; a*0=2`
            raise InputError(gettext_noop("The header of a part cannot be read.")) from None


def validate_text(text: str, field: str) -> str:
    if storable(text) != text:
        raise InputError(gettext_noop("This holds a NUL or half of a surrogate pair."), field=field)
    return str(text)


def convert_numbers(value: Any, path: str = "") -> Any:
    """Replace each `Digits` in loaded JSON with an int or a float, for a computation.

    >>> convert_numbers(load('{"a": [0.50, 2, "3"]}'))
    {'a': [0.5, 2, '3']}
    """
    prefix = f"{path}." if path else ""
    match value:
        case Digits() if not math.isfinite(float(value)):
            raise InputError(gettext_noop("This number is too large."), field=path)
        case Digits():
            return int(value) if value.lstrip("-").isdecimal() else float(value)
        case str():
            return validate_text(value, path)
        case list():
            return [convert_numbers(each, f"{prefix}{index}") for index, each in enumerate(value)]
        case dict():
            return {
                validate_text(key, path): convert_numbers(each, prefix + key) for key, each in value.items()
            }
    return value
