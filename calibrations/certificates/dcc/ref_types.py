"""The definitions of the `refType` names that a DCC uses."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from django.utils.translation import gettext as _

from .elements import description, element, named

_BASIC_LINK = "https://digilab.ptb.de/dkd/refType/vocab/index.php?tema=2"
#: The schema asks for a link. This names LabQA's vocabulary, which each DCC spells out for itself.
_OWN_LINK = "urn:uuid:6d1b3c0e-5f0a-4c57-9a53-2f1e8b7c94d6"


def _own_types(parts: tuple[Element, ...]) -> str:
    """List each `labqa_` type on a line, with the names of the elements that carry it."""
    names: dict[str, list[str]] = defaultdict(list)
    for each in (inner for part in parts for inner in part.iter()):
        for ref_type in each.get("refType", "").split():
            if ref_type.startswith("labqa_"):
                names[ref_type].append(" ".join("".join(each[0].itertext()).split()))
    return "\n".join(f"{ref_type}: {'; '.join(dict.fromkeys(names[ref_type]))}" for ref_type in sorted(names))


def definitions(*parts: Element) -> Element:
    return element(
        "refTypeDefinitions",
        named(
            "refTypeDefinition",
            _("The types that all fields of calibration share"),
            element("namespace", "basic"),
            element("link", _BASIC_LINK),
        ),
        named(
            "refTypeDefinition",
            _("The types that LabQA defines"),
            description(_own_types(parts)),
            element("namespace", "labqa"),
            element("link", _OWN_LINK),
        ),
    )
