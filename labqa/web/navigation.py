"""Links that an app puts on pages which do not know of it."""

from dataclasses import dataclass
from typing import Any, Literal

from django.urls import reverse

#: The menu; the heading of a list or of an instrument's page; a combination's tabs.
Place = Literal["menu", "register", "standards", "runs", "instrument", "combination"]


@dataclass(frozen=True)
class Link:
    place: Place
    label: Any
    #: On the page of an instrument or a combination, it takes that record's id.
    route: str
    #: Only for a user with this permission, or an instrument of this kind.
    can: str = ""
    kind: str = ""


LINKS: list[Link] = []


def links_on(place: Place, user: Any, record: Any = None) -> list[tuple[Any, str]]:
    kind = getattr(getattr(record, "instrument", record), "kind", "")
    return [
        (link.label, reverse(link.route, args=[record.pk] if record else []))
        for link in LINKS
        if link.place == place and link.kind in ("", kind) and (not link.can or user.can.get(link.can))
    ]
