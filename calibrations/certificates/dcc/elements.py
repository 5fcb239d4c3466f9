"""The DCC's building blocks. Every text passes through `element`, which makes it fit for XML."""

import re
from xml.etree.ElementTree import Element

from django.utils.translation import get_language

from labqa import __version__

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
#: What XML forbids, and the other control characters.
_UNFIT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def language() -> str:
    """Return the active language's ISO 639-1 code."""
    return (get_language() or "en")[:2]


def _xml_text(text: object) -> str:
    """Spell out the characters that XML forbids, as the PDF does. An empty text, which the schema refuses, becomes a
    dash.
    """
    lines = str(text).replace("\r\n", "\n")
    return _UNFIT.sub(lambda found: f"[U+{ord(found[0]):04X}]", lines).strip() or "–"


def element(tag: str, *inside: object, **attributes: str) -> Element:
    """Build an element from child elements or one text. Any None among them is left out."""
    made = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    for each in inside:
        if isinstance(each, Element):
            made.append(each)
        elif each is not None:
            made.text = _xml_text(each)
    return made


def optional(tag: str, *inside: object) -> Element | None:
    """Build an element, or return None if there is nothing to put in it."""
    given = [each for each in inside if each is not None and each != ""]
    return element(tag, *given) if given else None


def text_element(tag: str, text: object) -> Element:
    """Build an element whose text is marked with the active language."""
    return element(tag, element("content", text, lang=language()))


def named(tag: str, name: object, *inside: object, **attributes: str) -> Element:
    return element(tag, text_element("name", name), *inside, **attributes)


def software(tag: str) -> Element:
    return element(tag, named("software", "LabQA", element("release", f"v{__version__}")))


def description(text: object) -> Element | None:
    return text_element("description", text) if text else None


def join_rows(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{label}: {value}" for label, value in rows)


def identification(issuer: str, value: object, name: object) -> Element | None:
    if not value:
        return None
    return element(
        "identification", element("issuer", issuer), element("value", value), text_element("name", name)
    )
