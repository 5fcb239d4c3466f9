"""Every string that the source marks for translation, found without GNU gettext."""

import ast
import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from babel.messages.extract import extract
from django.utils.translation.template import templatize

FOLDERS = ("labqa", "instruments", "calibrations", "templates")
#: Which arguments of each marking function are text.
_MARKERS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop"), ("text",)),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), ("text", "plural")),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ("context", "text")),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), ("context", "text", "plural")),
}


class Marked(NamedTuple):
    text: str
    plural: str | None = None
    context: str | None = None


def in_python(source: str) -> Iterator[Marked]:
    """Find the marked strings in Python source. It walks the syntax tree, since Babel misses a call inside an f-string.

    >>> [each.text for each in in_python('''f"{_('Due')}: {_(name)}"''')]
    ['Due']
    """
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        roles = _MARKERS.get(getattr(call.func, "id", None) or getattr(call.func, "attr", ""), ())
        texts = [each.value for each in call.args[: len(roles)] if isinstance(each, ast.Constant)]
        if roles and len(texts) == len(roles) and all(texts):
            yield Marked(**dict(zip(roles, map(str, texts), strict=True)))


def in_template(source: str) -> Iterator[Marked]:
    """
    >>> [each.text for each in in_template('<p>\\n  {% translate "5 % of δ" %}</p>')]
    ['5 %% of δ']
    """
    code = re.sub(r"(?m)^\s+", "", templatize(source))
    for _line, texts, _comments, context in extract("python", BytesIO(code.encode())):
        text, plural = (texts, None) if isinstance(texts, str) else texts
        yield Marked(text, plural, context)


def find_marked(root: Path) -> dict[Marked, list[str]]:
    """Map each marked string to the files that contain it, in the order of the source."""
    found: dict[Marked, dict[str, None]] = {}
    for path in (path for folder in FOLDERS for path in sorted((root / folder).rglob("*.*"))):
        if path.suffix in (".py", ".html", ".txt"):
            source = path.read_text(encoding="utf-8")
            if re.search(r"gettext|trans|\b_\(", source):
                for marked in (in_python if path.suffix == ".py" else in_template)(source):
                    found.setdefault(marked, {})[path.relative_to(root).as_posix()] = None
    return {marked: list(files) for marked, files in found.items()}
