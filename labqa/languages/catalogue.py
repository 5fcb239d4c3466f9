"""Updating, checking and compiling a translation catalogue with Babel, so that GNU gettext is not needed."""

import re
from collections import Counter
from io import BytesIO
from pathlib import Path

from babel.messages import mofile, pofile
from babel.messages.catalog import Catalog, Message

from .extraction import Marked

#: A translation must keep what the code fills in or the browser reads: {name}, %(name)s, %%, tags and entities.
_PLACEHOLDERS = re.compile(r"\{[^{}]*\}|[{}]|%\(\w+\)[sd]|%%|</?[a-z][^<>]*>|&\w+;")


def read(path: Path) -> Catalog:
    with path.open("rb") as file:
        return pofile.read_po(file, ignore_obsolete=True, abort_invalid=True)


def write(path: Path, catalogue: Catalog) -> None:
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=0, include_lineno=False)


def compile_mo(catalogue: Catalog) -> bytes:
    """Return the content of the .mo file. It does not depend on the order of the entries or on their comments."""
    compiled = BytesIO()
    mofile.write_mo(compiled, catalogue)
    return compiled.getvalue()


def marked(message: Message) -> Marked:
    text, plural = (message.id, None) if isinstance(message.id, str) else message.id
    return Marked(text, plural, message.context)


def translations(message: Message) -> list[str]:
    return [message.string] if isinstance(message.string, str) else list(message.string or [""])


def update(catalogue: Catalog, found: dict[Marked, list[str]]) -> None:
    """Make the catalogue contain just these strings, in this order, each with the translation that it had."""
    known = {(marked(each).text, each.context): each for each in catalogue if each.id}
    for text, context in known:
        catalogue.delete(text, context)
    for (text, plural, context), files in found.items():
        old = known.get((text, context))
        fits = old is not None and old.pluralizable >= bool(plural)
        catalogue.add(
            (text, plural) if plural else text,
            old.string if old and fits else None,
            [(files[0], 0)],
            ["fuzzy"] if old and old.fuzzy else [],
            user_comments=old.user_comments if old else [],
            context=context,
        )
    for message in catalogue:
        message.flags &= {"fuzzy"}  # Babel takes "95 % of" for a format


def missing(catalogue: Catalog) -> list[Message]:
    return [each for each in catalogue if each.id and (each.fuzzy or not all(translations(each)))]


def fault(source: str, translated: str) -> str:
    """Say how a translation's placeholders and markup differ from those of its source, or return "".

    >>> fault("{n} days", "{n} 天"), fault("<b>{n}</b> days", "<b>{m} 天")
    ('', 'lacks {n} </b>; adds {m}')
    >>> fault("%(n)s %% of it", "其 %(n)s %")
    'lacks %%; has a lone %'
    """
    wanted, given = (Counter(_PLACEHOLDERS.findall(each)) for each in (source, translated))
    faults = [
        f"{verb} {' '.join(parts)}"
        for verb, parts in (("lacks", wanted - given), ("adds", given - wanted))
        if parts
    ]
    if "%" in _PLACEHOLDERS.sub("", translated) and "%" not in _PLACEHOLDERS.sub("", source):
        faults.append("has a lone %")
    return "; ".join(faults)


def faults(catalogue: Catalog) -> list[str]:
    return [
        f"The translation of “{marked(message).text}” {found}."
        for message in catalogue
        for translated in translations(message)
        if message.id and translated
        if (found := fault(marked(message).plural or marked(message).text, translated))
    ]
